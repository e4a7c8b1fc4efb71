"""Right ascension and declination as people write them."""

import math
import re

import numpy as np

from translient_gui.formats.tables.spreadsheet import Spreadsheet
from translient_gui.model.arrays import Array
from translient_gui.model.errors import InputError

_MARKS = r"""[\s:hdms°º˚'′’"″”ʰᵐˢ]+"""
_HOURS = re.compile(r"\d\s*[hʰ]", re.I)
_DEGREES = re.compile(r"[\d.,]\s*(d|°|º|˚)", re.I)
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
"""East Asian full-width digits and signs."""
_PLAIN = re.compile(r"([+-]?)(\d{1,3})[: ]([0-5]\d)[: ]([0-5]\d(?:\.\d+)?)", re.A)
LAST_BESSELIAN = 1984
"""Equinoxes before this year are of the FK4 system."""
_CLOCK = re.compile(r"(.*?)\s*([ap])\.?m\.?", re.I)


def right_ascension(text: str, unit: str = "") -> float:
    """Parse a right ascension to degrees, or raise ValueError.

    `unit` is the column's unit for plain numbers: h, rad or nothing.
    Sexagesimal is in hours unless it is marked with d or °, or `unit` is d.
    """
    clock = _CLOCK.fullmatch(text)  # A spreadsheet takes 13:05:00 for 1:05:00 PM.
    value, sexagesimal = _angle(clock[1] if clock else text)
    if clock:
        value = value % 12 + 12 * (clock[2].lower() == "p")
    hours = unit == "h" or (sexagesimal and unit != "d")
    if _HOURS.search(text) or (hours and not _DEGREES.search(text)):
        degrees, least = 15 * value, 0
    else:
        degrees, least = value * _per_unit(unit), -180
    if not least <= degrees <= 360:
        raise ValueError(text)
    return degrees % 360


def declination(text: str, unit: str = "") -> float:
    """Parse a declination to degrees, or raise ValueError. `unit` is rad or nothing."""
    value, sexagesimal = _angle(text)
    degrees = value if sexagesimal else value * _per_unit(unit)
    if abs(degrees) > 90 or _HOURS.search(text):
        raise ValueError(text)
    return degrees


def plain_sexagesimal(text: str) -> float:
    """Quickly parse ``-12:30:49.4`` or ``12 30 49``, in the unit of its first part; else NaN."""
    if not (match := _PLAIN.fullmatch(text)):
        return math.nan
    sign, whole, minutes, seconds = match.groups()
    value = int(whole) + int(minutes) / 60 + float(seconds) / 3600
    return -value if sign == "-" else value


def from_equinox(sky: Array, year: float) -> Array:
    """Convert (n, 2) mean positions for the equinox of `year` to ICRS degrees."""
    from astropy.coordinates import FK4, FK5, SkyCoord
    from astropy.time import Time

    old = year < LAST_BESSELIAN
    frame = (FK4 if old else FK5)(equinox=Time(year, format="byear" if old else "jyear"))
    place = SkyCoord(*sky.T, unit="deg", frame=frame).icrs
    return np.transpose([place.ra.deg, place.dec.deg])


def from_galactic(sky: Array) -> Array:
    """Convert (n, 2) galactic longitudes and latitudes to ICRS degrees."""
    import erfa

    with np.errstate(invalid="ignore"):
        return np.degrees(erfa.g2icrs(*np.radians(sky).T)).T


def split_position(text: str) -> tuple[str, str]:
    """Split ``12 30 49.4 +12 23 28`` or ``187.71, 12.39`` into its RA and Dec texts."""
    signed = re.fullmatch(r"\s*(\S.*?)[\s,;]*([+\-−–].*)", text)
    if signed:
        return signed[1], signed[2]
    words = re.split(r"[,;]?\s+", text.strip())
    if len(words) % 2:
        raise ValueError(text)
    return " ".join(words[: len(words) // 2]), " ".join(words[len(words) // 2 :])


def sky_place(text: str) -> tuple[float, float]:
    """Return the RA and Dec in degrees of a position that the user typed."""
    try:
        ra, dec = text.split(",") if text.count(",") == 1 else split_position(text)
        return right_ascension(ra.strip()), declination(dec.strip())
    except ValueError:
        raise InputError(
            f"“{text}” is not a place on the sky; write 148.89,69.07 or 09:55:33,+69:03:55."
        ) from None


def _per_unit(unit: str) -> float:
    return 57.29577951308232 if unit == "rad" else 1.0


def _angle(text: str) -> tuple[float, bool]:
    """Return an angle in the unit of its first part, and whether it is sexagesimal."""
    text = re.sub(r"^\((.*)\)$", r"-\1", text.translate(_NARROW).strip().lstrip("'"))
    text = re.sub(r"^[−–]", "-", re.sub(r"\s*deg(rees?)?$", "", text, flags=re.I))
    # The sign belongs to the whole, also in -00 30 00.
    sign, digits = (-1, text[1:]) if text.startswith("-") else (1, text.removeprefix("+"))
    digits = re.sub(f"(?<=\\d){_MARKS}(?=[.,]\\d)", "", digits)  # As in 49s.4
    digits = re.sub(r"^(\d\d)([0-5]\d)([0-5]\d(\.\d*)?)$", r"\1 \2 \3", digits)  # As in 123049.4
    parts = [Spreadsheet.number(part) for part in re.split(_MARKS, digits, flags=re.I) if part]
    whole = all(part.is_integer() for part in parts[:-1])
    if not (0 < len(parts) <= 3 and whole and min(parts) >= 0 and max(parts[1:], default=0) <= 60):
        raise ValueError(text)
    return sign * sum(part / 60**place for place, part in enumerate(parts)), len(parts) > 1
