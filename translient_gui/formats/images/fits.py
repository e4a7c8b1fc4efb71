"""Reads FITS files through astropy, within the size limits and no further than is asked."""

import io
import math
import re
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from gzip import BadGzipFile
from itertools import count
from lzma import LZMAError
from typing import Any, BinaryIO

import numpy as np
from astropy.io import fits

from translient_gui.formats.atomic import cause_of
from translient_gui.formats.headers.header import Header
from translient_gui.formats.images.stored import (
    CHUNK,
    MOST_PLANES,
    MOST_UNPACKED,
    StoredImage,
    Unreadable,
    check_unpacked,
    keeps_bits,
    to_physical,
)
from translient_gui.model.arrays import Array, Image
from translient_gui.stats.tiles import strips

BLOCK, CARD = 2880, 80
MOST_HEADER_BYTES = 3000 * BLOCK
_ENDLESS = 2**62
_END = re.compile(rb"END[ \0\r\n]{5}")
_PRINTABLE = bytes(range(32, 127))
_AS_STORED = {"memmap": False, "lazy_load_hdus": True, "do_not_scale_image_data": True}


class _LazyFile(io.RawIOBase):
    """A file that seeks only when it is read, and that astropy cannot close.

    astropy seeks past the pixels to list a header, which would unpack all of a gzipped file.
    """

    def __init__(self, file: BinaryIO, size: int | None) -> None:
        self._file, self._size, self._position = file, size, 0
        self.was_cut_short = False
        self.end = self.allowance = _ENDLESS
        """The offset at which the file seems to end, and how many more bytes may be read."""

    def readable(self) -> bool:
        return True

    def close(self) -> None:
        pass

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size or _ENDLESS)[whence]
        return self._position

    def read(self, size: int = -1) -> bytes:
        self.was_cut_short |= self._position >= self.end
        if self._position >= min(self.end, self._size or _ENDLESS):
            return b""
        if self._size is None:
            check_unpacked(self._position + size)
        if self.allowance < 0:
            raise Unreadable("has a header that never ends")
        self._file.seek(self._position)
        data = self._file.read(size)
        self._position, self.allowance = self._position + len(data), self.allowance - len(data)
        return data


def fits_units(file: BinaryIO, size: int | None) -> Iterator[tuple[Any, Header]]:
    """Yield each HDU with its keywords. `size` is unknown for a compressed file."""
    file, size, first_header_end = _with_standard_header(file, size)
    lazy = _LazyFile(file, size)
    for index in count():
        if index > MOST_PLANES:
            raise Unreadable(f"has more extensions than the limit of {MOST_PLANES:,}")
        # On opening, astropy looks for an extension; it is shown one only when that is wanted.
        lazy.end, lazy.allowance = _ENDLESS if index else first_header_end, 4 * MOST_HEADER_BYTES
        try:
            with _reading("has a damaged header"):
                if index == 0 or (index == 1 and lazy.was_cut_short):
                    lazy.seek(0)
                    hdus = fits.open(lazy, ignore_missing_simple=True, **_AS_STORED)
                try:
                    hdu = hdus[index]
                except IndexError:
                    return
                header, end = Header.of_cards(hdu.header.cards), _end_of(hdu)
        finally:
            lazy.end = lazy.allowance = _ENDLESS
        if header.integer("BITPIX") not in (8, 16, 32, 64, -32, -64):
            raise Unreadable("has a damaged header that gives no valid pixel type (BITPIX)")
        if size is None:
            check_unpacked(end)
        yield hdu, header


def _with_standard_header(file: BinaryIO, size: int | None) -> tuple[BinaryIO, int | None, int]:
    """Return the file, its size, and where its first header ends.

    Some cameras leave out SIMPLE, END or the padding, so such a file is mended in memory.
    """
    file.seek(0)
    cards: list[bytes] = []
    while len(card := file.read(CARD)) == CARD and _is_text(card) and not _END.match(card):
        cards.append(card)
        if len(cards) * CARD > MOST_HEADER_BYTES:
            raise Unreadable("has a header that never ends")
    if not any(each.startswith((b"BITPIX", b"NAXIS")) for each in cards):
        raise Unreadable("is not a FITS or XISF image, nor TIFF, PNG, JPEG, SER or raw")
    if not (ended := bool(_END.match(card))) and len(card) < CARD:
        raise Unreadable("is truncated inside a header")
    start = (len(cards) + ended) * CARD
    out_of_step = bool(size and size % BLOCK)
    while start % BLOCK and not (out_of_step and _is_pixels(file.read(CARD))):
        start += CARD
    if ended and not start % BLOCK and cards[0].startswith(b"SIMPLE"):
        return file, size, start
    text = b"".join(
        [b"SIMPLE  = %20s" % b"T" + b" " * 50, *cards[cards[0][:6] == b"SIMPLE" :], b"END"]
    )
    text = text.ljust(len(text) + -len(text) % BLOCK)
    file.seek(start)
    check_unpacked(len(whole := text + file.read(size or MOST_UNPACKED + 1)))
    return io.BytesIO(whole), len(whole), len(text)


def _is_text(card: bytes) -> bool:
    """Return whether a card is text, allowing a few odd characters and padding with zeros."""
    return len(card.rstrip(b"\0").translate(None, _PRINTABLE)) <= CARD // 4 and card[:1] != b"\0"


def _is_pixels(card: bytes) -> bool:
    return not _is_text(card) and bool(card.strip(b"\0 "))


def fits_images(file: BinaryIO, size: int | None) -> Iterator[StoredImage]:
    """Yield an entry for each HDU; one that holds no image has an empty shape."""
    for index, (hdu, header) in enumerate(fits_units(file, size)):
        shape = hdu.shape if getattr(hdu, "is_image", False) else ()
        if not all(isinstance(n, int) and n >= 0 for n in shape):
            raise Unreadable("has a damaged header that gives no valid image size (NAXIS)")
        yield StoredImage(
            index=index,
            header=header,
            shape=shape,
            read=partial(_pixels, hdu, header),
            check=partial(_check_end, hdu),
        )


@contextmanager
def _reading(failure: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Cameras break the standard in many harmless ways.
            yield
    except (Unreadable, MemoryError, EOFError, zlib.error, BadGzipFile, LZMAError):
        raise
    except Exception as error:  # astropy and each of its codecs fail in ways of their own.
        raise Unreadable(f"{failure} ({cause_of(error)})") from error


def _pixels(hdu: Any, header: Header, plane: int | None) -> Array:
    _check_complete(hdu)
    if tiled := isinstance(hdu, fits.CompImageHDU):
        with _reading("has a damaged header"):
            check_unpacked(4 * math.prod(map(min, hdu.tile_shape, hdu.shape)))
    scale, zero = header.number("BSCALE") or 1.0, header.number("BZERO") or 0.0
    planes = np.arange(math.prod(hdu.shape[:-2])) if plane is None else np.array([plane])
    flags = keeps_bits(header, np.dtype(int if header.integer("BITPIX") > 0 else float))
    out = np.empty((len(planes), *hdu.shape[-2:]), np.int64 if flags else np.float32)
    with _reading("has damaged compressed data" if tiled else "is truncated or damaged"):
        for image, number in zip(out, planes, strict=True):
            where = tuple(map(int, np.unravel_index(number, hdu.shape[:-2])))
            for rows in [slice(None)] if tiled else strips(image.shape, 2 * CHUNK):
                raw = hdu.section[(*where, rows, slice(None))]
                if flags:
                    image[rows] = _flags(raw, zero)
                else:
                    to_physical(raw, image[rows], scale, zero, header.number("BLANK"))
    if header.integer("BITPIX") == 16 and not (flags or tiled) and (scale, zero) == (1, 0):
        _unwrap_unsigned(out.ravel())
    return out.reshape(hdu.shape if plane is None else hdu.shape[-2:])


def _end_of(hdu: Any) -> int:
    """Return the offset at which an HDU's data end, without the padding."""
    place = hdu.fileinfo()
    tiled = isinstance(hdu, fits.CompImageHDU)
    return int(place["datLoc"] + (place["datSpan"] - 2879 if tiled else hdu.size))


def _check_complete(hdu: Any) -> None:
    if (size := hdu.fileinfo()["file"].size) < (end := _end_of(hdu)):
        raise Unreadable(f"is truncated: it has {size:,} of the {end:,} bytes that it declares")


def _check_end(hdu: Any) -> None:
    """Raise `Unreadable` if the HDU is truncated, unpacking the file if needed to find out."""
    _check_complete(hdu)
    file = hdu.fileinfo()["file"]
    file.seek(_end_of(hdu) - 1)
    if not file.read(1):
        raise Unreadable("is truncated: it ends before its last pixel")


def _flags(raw: Array, zero: float) -> Array:
    return raw.astype(np.int64) + np.uint64(int(zero) % 2**64).astype(np.int64)


def _unwrap_unsigned(pixels: Image) -> None:
    """Mend unsigned counts that were written without BZERO, whose bright cores turn negative."""
    if not (pixels.min() < -16384 and pixels.max() > 24576):
        return
    negative = np.flatnonzero(pixels < 0)
    values = pixels[negative]
    # Real negative values are noise, and crowd just below zero; a fill value is always the same.
    if np.median(values[values != -1]) < -8192 and np.unique(values).size > 2:
        pixels[negative] += 65536
