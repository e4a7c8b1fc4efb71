"""From a name such as ``night/m31.fits.gz[SCI,2]`` to the images in that file."""

import bz2
import gzip
import lzma
import os
import re
import stat
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from translient_gui.formats.atomic import cause_of
from translient_gui.formats.fits.images import fits_images
from translient_gui.formats.stored import StoredImage, Unreadable
from translient_gui.model.errors import InputError
from translient_gui.model.settings import FilePath

_BRACKETS = re.compile(
    r"(?P<file>.+?)(?:\[(?P<extension>[^\[\]=*/\\]+)\])?(?:\[(?:plane=|\*,\*,)(?P<plane>\d+)\])?",
    re.I | re.S,
)
_PACKERS: dict[bytes, Callable[[BinaryIO, str], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\0": lzma.open,
}
_OTHER_FORMATS = {
    b"\x89PNG": "a PNG picture",
    b"\xff\xd8\xff": "a JPEG picture",
    b"II*\0": "a TIFF or a camera's raw file",
    b"MM\0*": "a TIFF or a camera's raw file",
    b"PK\x03\x04": "a ZIP archive",
    b"\x1f\x9d": "packed with Unix compress",
    b"Obj\x01": "an alert packet",
    b"version https://git-lfs": "a Git LFS pointer",
}


@dataclass(frozen=True)
class FilePart:
    """A file, and the part of it that was asked for."""

    path: Path
    extension: str | None = None
    plane: int | None = None
    """From 1."""

    @classmethod
    def parse(cls, source: FilePath) -> "FilePart":
        text = os.path.expanduser(source)  # noqa: PTH111 (Path.expanduser raises on "~nobody")
        match = _BRACKETS.fullmatch(text)
        if match is None or os.path.lexists(text):
            return cls(Path(text))
        plane = int(match["plane"]) if match["plane"] else None
        return cls(Path(match["file"]), match["extension"], plane)

    @property
    def brackets(self) -> str:
        extension = f"[{self.extension}]" if self.extension else ""
        return extension + ("" if self.plane is None else f"[plane={self.plane}]")

    @property
    def name(self) -> str:
        return self.path.name + self.brackets

    def __str__(self) -> str:
        return f"{self.path}{self.brackets}"


@contextmanager
def open_input(path: FilePath) -> Iterator[BinaryIO]:
    """Open an ordinary file; any failure to read it becomes a sentence that names it."""
    name = Path(path).name
    try:
        status = Path(path).stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path} is a folder, not a file.")
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path} is not an ordinary file.")
        if status.st_size == 0:
            raise InputError(f"{name} is empty.")
        with Path(path).open("rb") as file:
            yield file
    except FileNotFoundError:
        raise InputError(f"{path} does not exist.") from None
    except Unreadable as error:
        raise InputError(f"{name} {error}.") from error
    except EOFError as error:
        raise InputError(f"{name} is truncated: its compressed data end too soon.") from error
    except (zlib.error, gzip.BadGzipFile, lzma.LZMAError) as error:
        raise InputError(f"{name} has damaged compressed data.") from error
    except OSError as error:
        raise InputError(f"{path} cannot be read: {cause_of(error)}.") from error


@contextmanager
def images_in(file: BinaryIO) -> Iterator[Iterator[StoredImage]]:
    """The file's images, told by its first bytes rather than by its name."""
    size: int | None = file.seek(0, 2)
    with ExitStack() as stack:
        stream: Any = file
        start = _first_bytes(file)
        for signature, unpack in _PACKERS.items():
            if start.startswith(signature):
                stream, size = stack.enter_context(unpack(file, "rb")), None
        start = _first_bytes(stream)
        for signature, what in _OTHER_FORMATS.items():
            if start.startswith(signature):
                raise Unreadable(f"is {what}, not a FITS or XISF image")
        if start.startswith(b"XISF0100"):
            from translient_gui.formats.xisf import xisf_images

            yield xisf_images(stream)
        else:
            yield fits_images(stream, size)


def _first_bytes(file: BinaryIO) -> bytes:
    file.seek(0)
    start = file.read(32)
    file.seek(0)
    return start
