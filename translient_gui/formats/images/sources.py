"""From a name such as ``night/m31.fits.gz[SCI,2]`` to the images in that file."""

import bz2
import gzip
import lzma
import os
import re
import stat
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from translient_gui.formats.atomic import cause_of
from translient_gui.formats.images.names import RAW_SUFFIXES
from translient_gui.formats.images.stored import StoredImage, Unreadable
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
_PICTURES = {
    "png": rb"\x89PNG",
    "jpeg": rb"\xff\xd8\xff",
    "ser": rb"LUCAM-RECORDER",
    "raw": rb"II\*\0....CR|....ftypcrx |FUJIFILMCCD|IIR[OS]|MMOR|IIU\0|II....HEAPCCDR",
    "tiff": rb"II[*+]\0|MM\0[*+]",
}
_OTHER_FORMATS = {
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
    """The plane's number, counted from 1."""

    @classmethod
    def parse(cls, source: FilePath) -> "FilePart":
        """Split a name into its path and any ``[extension]`` and ``[plane=N]``."""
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
def unpacked(file: BinaryIO) -> Iterator[BinaryIO]:
    """Give the file itself, or its unpacked content if it is gzip, bzip2 or xz."""
    start = _first_bytes(file)
    unpack = next((how for mark, how in _PACKERS.items() if start.startswith(mark)), None)
    with unpack(file, "rb") if unpack else nullcontext(file) as stream:
        yield stream


@contextmanager
def images_in(file: BinaryIO, suffix: str = "") -> Iterator[Iterator[StoredImage]]:
    """Give an iterator over a file's images, recognising the format by its first bytes.

    Only some raw files need their `suffix` as well.
    """
    length = file.seek(0, 2)
    with unpacked(file) as stream:
        size, start = length if stream is file else None, _first_bytes(stream)
        for signature, what in _OTHER_FORMATS.items():
            if start.startswith(signature):
                raise Unreadable(f"is {what}, not an image")
        kind = next((kind for kind, mark in _PICTURES.items() if re.match(mark, start, re.S)), "")
        if kind and size is None:
            raise Unreadable(f"is a compressed {kind.upper()} file; unpack it first")
        if kind:
            raw = kind == "tiff" and suffix.lower() in RAW_SUFFIXES
            with closing(_pictures(file, "raw" if raw else kind)) as images:
                yield images
        elif start.startswith(b"XISF0100"):
            from translient_gui.formats.images.xisf import xisf_images

            yield xisf_images(stream, size)
        else:
            from translient_gui.formats.images.fits import fits_images

            yield fits_images(stream, size)


def _pictures(file: BinaryIO, kind: str) -> Generator[StoredImage, None, None]:
    """Yield a picture's images, importing its reader only now, since that takes time."""
    if kind == "tiff":
        from translient_gui.formats.images.pictures.tiff import tiff_images as images
    elif kind == "raw":
        from translient_gui.formats.images.pictures.raw import raw_images as images
    elif kind == "ser":
        from translient_gui.formats.images.pictures.ser import ser_images as images
    elif kind == "png":
        from translient_gui.formats.images.pictures.png_jpeg import png_images as images
    else:
        from translient_gui.formats.images.pictures.png_jpeg import jpeg_images as images
    yield from images(file)


def _first_bytes(file: BinaryIO) -> bytes:
    file.seek(0)
    start = file.read(32)
    file.seek(0)
    return start
