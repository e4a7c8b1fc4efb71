"""Cameras' raw files, through LibRaw: the sensor's own counts, not turned and not balanced."""

from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from translient_gui.formats.images.pictures.common import colours_first, decoding, grey
from translient_gui.formats.images.pictures.metadata import exif_tags, picture_header
from translient_gui.formats.images.stored import (
    StoredImage,
    Unreadable,
    check_pixels,
    check_unpacked,
    physical_copy,
)
from translient_gui.model.arrays import Array

MOSAIC_BLUR = 0.9
"""Blur a colour mosaic by this Gaussian σ in pixels, enough to bridge X-Trans's red pixels."""


def raw_images(file: BinaryIO) -> Iterator[StoredImage]:
    """Yield the image of a camera's raw file, which needs the package rawpy."""
    try:
        import rawpy
    except ImportError:
        raise Unreadable(
            "is a camera's raw file, which needs the package rawpy: "
            "install it with `python -m pip install rawpy`"
        ) from None
    check_unpacked(file.seek(0, 2))
    header, _ = picture_header([], exif_tags(file))
    file.seek(0)
    raw: Any
    with rawpy.RawPy() as raw:
        with decoding("raw"):
            try:
                # Opening by name avoids reading the whole file, but LibRaw needs an ASCII name.
                name = str(getattr(file, "name", ""))
                if name and name.isascii():
                    raw.open_file(name)
                else:
                    raw.open_buffer(file)
            except rawpy.LibRawFileUnsupportedError:
                raise Unreadable(
                    "is damaged, or is the raw file of a camera that rawpy does not know"
                ) from None
            shape = raw.sizes.height, raw.sizes.width
            check_pixels(*shape)  # Asking for the pattern unpacks them.
            if "DATE-OBS" not in header:  # Its tags are not laid out as a TIFF's, as in CR3.
                other = raw.other
                if other.timestamp and other.timestamp.year > 1970:
                    header.add("DATE-OBS", other.timestamp.isoformat(), "local time")
                header.add("EXPTIME", other.shutter_speed or None)
            if _is_bayer(raw):
                header.add(
                    "BAYERPAT", "".join(chr(raw.color_desc[n]) for n in raw.raw_pattern.flat)
                )
                header.add("SATURATE", raw.white_level)
        yield StoredImage(index=0, header=header, shape=shape, read=lambda _: _pixels(raw, shape))


def _is_bayer(raw: Any) -> bool:
    return raw.raw_pattern is not None and raw.raw_pattern.shape == (2, 2)


def _pixels(raw: Any, shape: tuple[int, int]) -> Array:
    with decoding("raw"):
        if raw.raw_image_visible.ndim == 3:
            pixels = grey(colours_first(raw.raw_image_visible))
        elif raw.num_colors == 1 or _is_bayer(raw):
            pixels = physical_copy(raw.raw_image_visible)
        else:
            pixels = _luminance(physical_copy(raw.raw_image_visible), raw.raw_colors_visible)
    if pixels.shape != shape:
        raise Unreadable("is the raw file of a sensor whose pixels are not on a square grid")
    return pixels


def _luminance(mosaic: Array, colours: Array) -> Array:
    """Return the mean of the interpolated colours of any mosaic pattern, such as X-Trans.

    LibRaw's own interpolation gives zeros on some builds.
    """
    import cv2

    total, kinds = np.zeros(mosaic.shape, np.float32), np.unique(colours[:12, :12])
    for kind in kinds:
        own = (colours == kind).astype(np.float32)
        light, weight = (cv2.GaussianBlur(a, (0, 0), MOSAIC_BLUR) for a in (mosaic * own, own))
        total += light / weight / len(kinds)
    return total
