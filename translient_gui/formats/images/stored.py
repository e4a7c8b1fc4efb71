"""An image as its container holds it: described, but not yet read."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from translient_gui.formats.headers.header import Header
from translient_gui.model.arrays import Array, Image
from translient_gui.model.notice import Notice

MOST_PIXELS = 500_000_000
"""Refuse an image with more than this many pixels in one plane."""
MOST_PLANES = 20_000
"""The limit on planes, pages or extensions in one file: over five hours at one per second."""
MOST_UNPACKED = 2_100_000_000
"""The limit in bytes on a compressed file's unpacked size: the largest frame, in 32 bits."""
CHUNK = 1 << 17
"""Convert this many pixels at a time, so that they stay in the cache and other threads can run."""
ABSURD = 1e29
_SENTINELS = (-9999.0, -99999.0, -999999.0)

Role: TypeAlias = Literal["science", "sigma", "variance", "weight", "mask", "other"]
_ROLES: dict[Role, str] = {
    "other": "SAMP TIME CON CTX EXP EXPMAP AREA BKG BACKGROUND PSF KERNEL POISSON RNOISE "
    "THUMBNAIL PREVIEW WCSDVARR D2IMARR REJECTION SLOPE",
    "weight": "WHT WEIGHT WEIGHTS WGT WTMAP IVAR INVVAR IVM INVERSEVARIANCE",
    "variance": "VAR VARIANCE STAT VARIANCEUNCERTAINTY",
    "sigma": "ERR ERROR ERRORS SIGMA RMS UNC UNCERT UNCERTAINTY STD STDDEV NOISE",
    "mask": "DQ MASK MSK BPM FLAG FLAGS QUAL QUALITY DQMASK BADPIX "
    "PIXELDQ BADPIXELS BITMASK MASKBITS",
}


class Unreadable(Exception):
    """Why a file cannot be used, worded to follow its name: "is truncated"."""


@dataclass(frozen=True, kw_only=True)
class StoredImage:
    """An image in a file: its header and shape, and a function that reads its pixels."""

    index: int
    """The number by which ``file.fits[2]`` picks it."""
    header: Header
    """The extension number, as in ``file.fits[2]``."""
    shape: tuple[int, ...]
    """Slowest axis first."""
    read: Callable[[int | None], Array]
    """Reads one plane of the last two axes, or with ``None`` all of them, in physical values.

    Masks keep their integer type; everything else is a new float32 array with NaN for blanks.
    """
    check: Callable[[], None] = lambda: None
    """Raises `Unreadable` if the file is too short for all the planes."""
    plane_header: Callable[[int], Header] | None = None
    """Returns a plane's own header, in files such as videos where each plane has one."""
    notices: tuple[Notice, ...] = ()
    """Notices about the file, worded to follow its name."""

    @property
    def name(self) -> str:
        return self.header.text("EXTNAME").upper()

    @property
    def role(self) -> Role:
        return role_of(self.header)


def check_pixels(height: int, width: int) -> None:
    """Raise `Unreadable` if a frame has more pixels than the limit."""
    if height * width > MOST_PIXELS:
        raise Unreadable(
            f"declares {width:,}×{height:,} pixels, "
            f"more than the size limit of {MOST_PIXELS // 10**6} megapixels"
        )


def check_unpacked(size: int) -> None:
    """Raise `Unreadable` if an unpacked size in bytes exceeds the limit."""
    if size > MOST_UNPACKED:
        raise Unreadable(
            f"would unpack to {size / 1e9:,.1f} GB, "
            f"more than the size limit of {MOST_UNPACKED / 1e9:g} GB"
        )


def role_of(header: Header) -> Role:
    """Return what an extension holds (science, variance, mask and so on), judged by its name."""
    words = set(
        re.findall("D2IMARR|[A-Z]+", f"{header.text('EXTNAME')} {header.text('UTYPE')}".upper())
    )
    return next((role for role, names in _ROLES.items() if words & set(names.split())), "science")


def keeps_bits(header: Header, dtype: np.dtype) -> bool:
    """Return whether the pixels are integer flags, which float32 would round."""
    return dtype.kind in "iu" and role_of(header) == "mask"


def to_physical(
    raw: Array, out: Image, scale: float = 1.0, zero: float = 0.0, blank: float | None = None
) -> None:
    """Fill `out` with raw × scale + zero, and with NaN where `raw` holds a blank or fill value."""
    with np.errstate(over="ignore", invalid="ignore"):
        if raw.itemsize > 2 and zero:  # float32 would round before the offset cancels.
            out[...] = raw * np.float64(scale) + zero
        else:
            out[...] = raw
            if scale != 1:
                out *= scale
            if zero:
                out += zero
        if raw.dtype.kind == "f":
            lowest, highest = np.fmin.reduce(out, axis=None), np.fmax.reduce(out, axis=None)
            if lowest <= max(_SENTINELS) or highest > ABSURD:
                out[(np.abs(out) > ABSURD) | np.isin(out, _SENTINELS)] = np.nan
        elif blank is not None:
            out[raw == blank] = np.nan


def physical_copy(
    raw: Array, scale: float = 1.0, zero: float = 0.0, blank: float | None = None
) -> Image:
    """Return raw × scale + zero as a new float32 array, with NaN for blank or fill values."""
    out = np.empty(raw.shape, np.float32)
    step = max(CHUNK * len(raw) // raw.size, 1)
    for start in range(0, len(raw), step):
        to_physical(raw[start : start + step], out[start : start + step], scale, zero, blank)
    return out


def undo_asinh(pixels: Image, header: Header) -> bool:
    """Make the pixels of a Pan-STARRS stack linear, in place, and say whether they needed it."""
    softening, offset = header.number("BSOFTEN"), header.number("BOFFSET")
    # The keywords often outlive the conversion, after which stars far exceed any magnitude.
    if not softening or offset is None or not np.fmax.reduce(np.abs(pixels), axis=None) < 25:
        return False
    pixels *= np.log(10) / 2.5
    np.sinh(pixels, out=pixels)
    pixels *= 2 * softening
    pixels += offset
    return True


def plane_of(array: Array, plane: int | None) -> Array:
    """Return one 0-based plane of the last two axes, or with ``None`` the whole array."""
    return array if plane is None else array[np.unravel_index(plane, array.shape[:-2])]
