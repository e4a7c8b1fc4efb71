"""What a header says about the mount and the camera."""

import re
from collections.abc import Callable
from contextlib import suppress

from translient_gui.formats.headers.header import Header
from translient_gui.formats.headers.wcs import PLAUSIBLE_SCALES
from translient_gui.formats.tables.angles import declination, right_ascension
from translient_gui.model.setup import Setup

HOTTEST_SENSOR = 70.0
"""The highest sensor temperature in °C; a higher number is taken to be in kelvins."""
# MaxIm DL's letter in CALSTAT, then the keywords of ccdproc and IRAF.
_STEPS = {
    "bias": ("B", "SUBBIAS", "ZEROCOR"),
    "dark": ("D", "SUBDARK", "DARKCOR"),
    "flat": ("F", "FLATCOR"),
}
_POINTINGS = ("OBJCTRA", "OBJCTDEC"), ("RA", "DEC"), ("TELRA", "TELDEC"), ("RA-MNT", "DEC-MNT")
_NOT_DONE = ("", "F", "0", "NO", "NONE", "FALSE", "OMIT", "PERFORM", "SKIPPED")


def read_setup(header: Header, typed: bool) -> Setup:
    """Return a header's camera and mount settings. `typed` says if it states a frame type."""
    order = re.sub("[^A-Z]", "", header.text("ROWORDER").upper())
    return Setup(
        binning=_binning(header),
        top_down={"TOPDOWN": True, "BOTTOMUP": False}.get(order),
        gain=header.number("GAIN", "ISOSPEED", "ISO"),
        offset=header.number("OFFSET", "BLKLEVEL"),
        temperature=_temperature(header),
        pointing=pointing_of(header),
        scale=_scale(header),
        aspect=_aspect(header),
        typed=typed,
        applied=_applied(header),
    )


def _temperature(header: Header) -> float | None:
    """Return the sensor's temperature in °C, or None."""
    keys = "CCD-TEMP", "CCD_TEMP", "CCDTEMP", "DET-TEMP", "DETTEMP", "SET-TEMP"
    value = Header({key: header.text(key).rstrip("CK °") for key in keys}).number(*keys)
    return value - 273.15 if value is not None and value > HOTTEST_SENSOR else value


def _binning(header: Header) -> tuple[int, int] | None:
    across = header.number("XBINNING", "CCDXBIN", "CCDBIN1", "XBIN", "BINX", "XFACTOR", "HBIN")
    if across:
        down = header.number("YBINNING", "CCDYBIN", "CCDBIN2", "YBIN", "BINY", "YFACTOR", "VBIN")
        return int(across), int(down or across)
    both = re.fullmatch(r"(\d{1,2})(?:\D+(\d{1,2}))?", header.text("CCDSUM", "BINNING"))
    return (int(both[1]), int(both[2] or both[1])) if both else None


def pointing_of(header: Header) -> tuple[float, float] | None:
    """Return the right ascension and declination in degrees that the mount reported."""
    for ra_key, dec_key in _POINTINGS:
        ra, dec = _degrees(header, ra_key, right_ascension), _degrees(header, dec_key, declination)
        # A mount that is not connected reports zeros, or the pole where it is parked.
        if ra is not None and dec is not None and (ra or dec) and abs(dec) < 90:
            return ra % 360, dec
    return None


def _aspect(header: Header) -> float:
    width, height = header.number("XPIXSZ"), header.number("YPIXSZ")
    return height / width if width and height and 0.2 < height / width < 5 else 1.0


def _scale(header: Header) -> float | None:
    scale = header.number("IM_SCALE", "PIXSCALE", "SECPIX", "SECPIX1", "PIXSCAL1", "SCALE")
    microns, millimetres = header.number("XPIXSZ"), header.number("FOCALLEN")
    if not scale and microns and millimetres:
        scale = 206.265 * microns / millimetres
    return scale if scale and PLAUSIBLE_SCALES[0] < scale < PLAUSIBLE_SCALES[1] else None


def _degrees(header: Header, key: str, read: Callable[[str], float]) -> float | None:
    if (number := header.number(key)) is not None or key not in header:
        return number
    with suppress(ValueError):
        return read(header.text(key))
    return None


def _applied(header: Header) -> tuple[str, ...]:
    letters = header.text("CALSTAT").upper()
    letters = letters if re.fullmatch("[BDFM]+", letters) else ""
    return tuple(
        step
        for step, (letter, *keys) in _STEPS.items()
        if letter in letters or header.text(*keys).upper() not in _NOT_DONE
    )
