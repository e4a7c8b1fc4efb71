"""Writing a file whole or not at all, and never over an input."""

import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from translient_gui.model.errors import InputError
from translient_gui.model.settings import FilePath

PARTIAL_PREFIX = ".partial-"


@contextmanager
def atomic_write(path: FilePath) -> Iterator[Path]:
    """Give a temporary path with the same suffix, which becomes `path` if the block succeeds."""
    target = Path(os.path.realpath(path))
    partial = target.with_name(f"{PARTIAL_PREFIX}{os.urandom(6).hex()}{Path(path).suffix}")
    try:
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        partial.replace(target)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {cause_of(error)}.") from error
    finally:
        with suppress(OSError):
            partial.unlink()


@contextmanager
def replaced_together(paths: Sequence[Path]) -> Iterator[list[Path]]:
    """Give a temporary path for each, and put them all in place if the block succeeds.

    All old files are deleted first, so even a killed process leaves no mix of old and new.
    """
    with ExitStack() as stack:
        yield [stack.enter_context(atomic_write(path)) for path in paths]
        for path in paths:
            Path(os.path.realpath(path)).unlink(missing_ok=True)


def cause_of(error: BaseException) -> str:
    """Return an exception's message as a clause that can end a sentence."""
    words = " ".join((getattr(error, "strerror", None) or str(error)).split()).rstrip(".")
    words = words or type(error).__name__
    return words[0].lower() + words[1:] if words[1:2].islower() else words


def check_output(
    path: FilePath, suffixes: Collection[str], inputs: Iterable[FilePath | None] = ()
) -> None:
    """Refuse, before the work is done, an output that could not or must not be written."""
    path = Path(path)
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on an over-long name)
        raise InputError(f"{path} is a folder, but the output must be a file.")
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path} must end in one of {' '.join(suffixes)}.")
    if not os.path.isdir(path.parent):  # noqa: PTH112
        raise InputError(f"{path} cannot be written: the folder {path.parent} does not exist.")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"{path} cannot be written: the folder {path.parent} is read-only.")
    for source in inputs:
        with suppress(OSError):
            if source is not None and path.samefile(source):
                raise InputError(f"{path} is one of the inputs, and will not be overwritten.")


def make_folder(path: FilePath) -> Path:
    """Create an output folder unless it exists, and make sure that it can be written to."""
    folder = Path(path)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except FileExistsError:
        raise InputError(f"{folder} is a file, but the output must be a folder.") from None
    except OSError as error:
        raise InputError(f"The folder {folder} cannot be made: {cause_of(error)}.") from error
    if not os.access(folder, os.W_OK):
        raise InputError(f"The folder {folder} is read-only.")
    return folder
