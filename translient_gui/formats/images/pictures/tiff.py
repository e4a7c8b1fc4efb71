"""TIFF files of one page or of many."""

import logging
import math
from collections.abc import Iterator
from itertools import islice
from typing import Any, BinaryIO

import numpy as np
import tifffile

from translient_gui.formats.headers.header import Header
from translient_gui.formats.images.pictures.common import colours_first, decoding, grey, not_linear
from translient_gui.formats.images.pictures.metadata import exif_tags, picture_header
from translient_gui.formats.images.stored import (
    MOST_PLANES,
    StoredImage,
    Unreadable,
    check_unpacked,
    physical_copy,
    plane_of,
)
from translient_gui.model.arrays import Array

_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _YCBCR = 0, 1, 2, 6
_OF_A_SENSOR = (32803, 34892)
"""The photometric interpretations of a colour mosaic and of linear raw data."""
_JPEG = (6, 7)

# tifffile's warnings about odd tags would otherwise be printed among the results.
logging.getLogger("tifffile").addHandler(logging.NullHandler())


def tiff_images(file: BinaryIO) -> Iterator[StoredImage]:
    """Yield a TIFF file's image: one frame, a cube of its pages, or a camera's raw data."""
    with decoding("TIFF"):
        tiff = tifffile.TiffFile(file, name="frame.tif")
        first: Any = tiff.pages.first
        raw = first.is_dng or any(p.photometric in _OF_A_SENSOR for p in _with_children(first))
        image = None if raw else _image(tiff, file)
    if image is None:
        from translient_gui.formats.images.pictures.raw import raw_images

        yield from raw_images(file)
    else:
        yield image


def _with_children(page: Any) -> list[Any]:
    return [page, *islice(page.pages or (), 8)]


def _image(tiff: tifffile.TiffFile, file: BinaryIO) -> StoredImage:
    pages: Any = tiff.pages
    if (count := _count(pages)) > MOST_PLANES:
        raise Unreadable(f"has more pages than the limit of {MOST_PLANES:,}")
    # A preview comes before the picture or after it.
    start = int(count > 1 and pages[0].is_reduced)
    first = pages[start]
    while count > start + 1 and (pages[count - 1].is_reduced or pages[count - 1].is_mask):
        count -= 1
    count -= start
    if first.photometric not in (_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _YCBCR):
        raise Unreadable("is a TIFF of indexed or printing colours; save it as grey or RGB")
    if first.dtype is None or first.dtype.kind not in "uif" or first.imagedepth != 1:
        raise Unreadable("is a TIFF whose samples are not those of a sky image")
    header, notices = picture_header([first.description], exif_tags(file))
    if first.compression in _JPEG or first.bitspersample <= 8:
        notices += (not_linear("is a TIFF of 8 bits or with JPEG compression"),)
    shape = int(first.imagelength), int(first.imagewidth)
    # Grey pages may hold planes as samples; otherwise a sample beyond the colours is alpha.
    samples = int(first.samplesperpixel)
    planes = 3 if samples >= 3 and first.photometric in (_RGB, _YCBCR) else 1
    if planes == 1 and samples > 2:
        raise Unreadable(f"is a grey TIFF with {samples} samples a pixel; save each as a page")

    def decoded(number: int) -> Array:
        with decoding("TIFF"):
            page = pages[start + number]
            if page.shaped != first.shaped:
                raise Unreadable(f"has a page {number + 1} of another size than its first")
            return _pixels(page, tiff.filehandle.size)

    def read_colour(plane: int | None) -> Array:
        return physical_copy(plane_of(decoded(0), plane))

    def own_header(number: int) -> Header:
        """Return a page's own header, since the first page's time does not apply to the rest."""
        if number == 0:
            return header
        with decoding("TIFF"):
            own, _ = picture_header([pages[start + number].description], {})
        shared = ("EXPTIME", "EXPOSURE", "FILTER", "OBJECT", "IMAGETYP", "BAYERPAT")
        return own.inherit(Header({key: header.text(key) for key in shared}))

    if count == 1:
        return StoredImage(
            index=0, header=header, shape=(planes, *shape), read=read_colour, notices=notices
        )
    return StoredImage(
        index=0,
        header=Header(),
        shape=(count, *shape),
        read=lambda plane: grey(decoded(plane or 0)),
        plane_header=own_header,
        notices=notices,
    )


def _count(pages: Any) -> int:
    """Count the pages, but stop at one more than `MOST_PLANES`."""
    try:
        pages[MOST_PLANES]
    except IndexError:
        return len(pages)
    return MOST_PLANES + 1


def _pixels(page: Any, size: int) -> Array:
    check_unpacked(max(page.nbytes, math.prod(page.chunks) * page.dtype.itemsize))
    ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=True))
    if max(ends) > size:
        raise Unreadable("is truncated: it ends before its last pixel")
    separate, _, height, width, together = page.shaped
    pixels = page.asarray(maxworkers=1).reshape(separate, height, width, together)
    planes = colours_first(np.moveaxis(pixels[..., 0], 0, -1) if separate > 1 else pixels[0])
    if page.photometric == _WHITE_IS_ZERO and planes.dtype.kind == "u":
        return (2**page.bitspersample - 1) - planes
    return planes
