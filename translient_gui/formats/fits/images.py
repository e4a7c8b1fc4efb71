"""The pixels of a FITS file's images, plain or tile-compressed."""

import io
import math
import warnings
from collections.abc import Iterator
from functools import partial
from typing import BinaryIO

import numpy as np

from translient_gui.formats.atomic import cause_of
from translient_gui.formats.fits.hdus import Hdu, walk
from translient_gui.formats.header import Header
from translient_gui.formats.stored import (
    CHUNK,
    StoredImage,
    Unreadable,
    check_unpacked,
    keeps_bits,
    physical_copy,
    to_physical,
)
from translient_gui.model.arrays import Array, Image


def fits_images(file: BinaryIO, size: int | None) -> Iterator[StoredImage]:
    """One entry for each unit; those that hold no image have an empty shape."""
    for hdu in walk(file, size):
        if hdu.header.text("ZIMAGE") == "T":
            shape, read = hdu.axes("Z"), _read_tiles
        elif hdu.header.text("XTENSION").upper() in ("", "IMAGE", "IUEIMAGE"):
            shape, read = hdu.axes(), _read_plain
        else:
            shape, read = (), _read_plain
        yield StoredImage(
            index=hdu.index,
            header=hdu.header,
            shape=shape,
            read=partial(read, file, size, hdu),
            check=partial(_check_end, file, size, hdu),
        )


def _read_plain(file: BinaryIO, size: int | None, hdu: Hdu, plane: int | None) -> Array:
    _check_complete(hdu, size)
    dtype = np.dtype(hdu.pixel_type)
    shape = hdu.axes() if plane is None else hdu.axes()[-2:]
    count = math.prod(shape)
    file.seek(hdu.start + (plane or 0) * count * dtype.itemsize)
    scale, zero, blank = _scaling(hdu.header)
    bits = keeps_bits(hdu.header, dtype)
    out = np.empty(count, np.int64 if bits else np.float32)
    for start in range(0, count, CHUNK):
        part = out[start : start + CHUNK]
        data = file.read(part.size * dtype.itemsize)
        if len(data) < part.size * dtype.itemsize:
            raise Unreadable("is truncated: it ends before its last pixel")
        raw = np.frombuffer(data, dtype)
        if bits:
            part[...] = _flags(raw, zero)
        else:
            to_physical(raw, part, scale, zero, blank)
    if dtype == ">i2" and not bits and (scale, zero) == (1, 0):
        _unwrap_unsigned(out)
    return out.reshape(shape)


def _read_tiles(file: BinaryIO, size: int | None, hdu: Hdu, plane: int | None) -> Array:
    from astropy.io import fits

    _check_complete(hdu, size)
    tile = (hdu.header.integer(f"ZTILE{n + 1}", 1) for n in range(len(hdu.axes("Z"))))
    check_unpacked(4 * math.prod(map(min, tile, reversed(hdu.axes("Z")))))
    file.seek(0)
    # astropy closes what it is given, so it gets the file's name or a copy of its bytes.
    source = file.name if isinstance(file, io.BufferedReader) else io.BytesIO(file.read(hdu.end))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            options = {"do_not_scale_image_data": True, "ignore_missing_simple": True}
            with fits.open(source, memmap=False, **options) as hdus:
                where = () if plane is None else np.unravel_index(plane, hdu.axes("Z")[:-2])
                raw = hdus[hdu.index].section[(*map(int, where), ...)]
    except MemoryError:
        raise
    except Exception as error:  # Each codec has an exception of its own.
        raise Unreadable(f"has damaged compressed data ({cause_of(error)})") from error
    scale, zero, blank = _scaling(hdu.header)
    if keeps_bits(hdu.header, raw.dtype):
        return _flags(raw, zero)
    return physical_copy(raw, scale, zero, blank)


def _check_complete(hdu: Hdu, size: int | None) -> None:
    if size is not None and size < hdu.end:
        raise Unreadable(f"is truncated: it has {size:,} of the {hdu.end:,} bytes that it declares")


def _check_end(file: BinaryIO, size: int | None, hdu: Hdu) -> None:
    """As `_check_complete`, also where that takes unpacking the file."""
    _check_complete(hdu, size)
    file.seek(hdu.end - 1)
    if not file.read(1):
        raise Unreadable("is truncated: it ends before its last pixel")


def _scaling(header: Header) -> tuple[float, float, float | None]:
    return header.number("BSCALE") or 1.0, header.number("BZERO") or 0.0, header.number("BLANK")


def _flags(raw: Array, zero: float) -> Array:
    return raw.astype(np.int64) + np.uint64(int(zero) % 2**64).astype(np.int64)


def _unwrap_unsigned(pixels: Image) -> None:
    """Some old programs write unsigned counts without BZERO, so that bright cores turn negative."""
    if not (pixels.min() < -16384 and pixels.max() > 24576):
        return
    negative = np.flatnonzero(pixels < 0)
    values = pixels[negative]
    # Real negative values are noise, and crowd just below zero; a fill value is always the same.
    if np.median(values[values != -1]) < -8192 and np.unique(values).size > 2:
        pixels[negative] += 65536
