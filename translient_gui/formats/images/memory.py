"""Images that a caller already holds: arrays, astropy's HDUs and CCDData."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from translient_gui.formats.headers.header import Header
from translient_gui.formats.images.stored import (
    StoredImage,
    Unreadable,
    keeps_bits,
    physical_copy,
    plane_of,
)
from translient_gui.model.arrays import Array


def memory_images(source: Any) -> Iterator[StoredImage]:
    """Yield the source's images as a file would, with a CCDData's uncertainty as an extension."""
    if hasattr(source, "index_of"):
        for index, hdu in enumerate(source):
            yield _from_hdu(index, hdu)
    elif hasattr(source, "header") and hasattr(source, "is_image"):
        yield _from_hdu(0, source)
    elif hasattr(source, "uncertainty"):
        yield _from_array(0, source.data, _header(source.meta), source.mask)
        if source.uncertainty is not None:
            kind = getattr(source.uncertainty, "uncertainty_type", "unknown")
            yield _from_array(1, source.uncertainty.array, Header({"EXTNAME": kind}))
    else:
        yield _from_array(0, source, Header(), getattr(source, "mask", None))


def _from_hdu(index: int, hdu: Any) -> StoredImage:
    try:
        data = hdu.data if hdu.is_image else None
    except (TypeError, ValueError, OSError) as error:
        raise Unreadable("has no pixels to read: its file is closed or truncated") from error
    return _from_array(index, np.empty(0) if data is None else data, _header(hdu.header))


def _from_array(index: int, data: Any, header: Header, mask: Any = None) -> StoredImage:
    try:
        array = np.asarray(data)
    except ValueError:
        raise Unreadable("is not a rectangular array of numbers") from None
    if array.dtype.kind not in "biuf":
        raise Unreadable(f"holds {array.dtype} values, not the real numbers of an image")
    blank = header.number("BLANK")
    if blank is not None and array.dtype.kind == "u":
        blank += header.number("BZERO") or 0  # astropy has already made the values unsigned.

    def read(plane: int | None) -> Array:
        if keeps_bits(header, array.dtype):
            return plane_of(array, plane).astype(np.int64)
        pixels = physical_copy(plane_of(array, plane), blank=blank)
        if mask is not None:
            pixels[plane_of(np.broadcast_to(np.asarray(mask, bool), array.shape), plane)] = np.nan
        return pixels

    return StoredImage(index=index, header=header, shape=array.shape, read=read)


def _header(keywords: Any) -> Header:
    if not hasattr(keywords, "cards"):
        return Header(keywords)
    from astropy.io.fits import Undefined, VerifyError

    header = Header()
    for card in keywords.cards:
        with suppress(VerifyError):
            if not isinstance(card.value, Undefined):
                header.add(card.keyword, card.value, card.comment)
    return header
