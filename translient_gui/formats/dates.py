"""Dates and clocks as text, in the forms that headers hold them, and their time scales."""

import re
from datetime import date, datetime

DAY = 86400.0
JD_OF_MJD_ZERO = 2_400_000.5
MJD_ZERO = datetime(1858, 11, 17)
_AHEAD_OF_TAI = {"TAI": 0.0, "TT": 32.184, "TDT": 32.184, "TDB": 32.184, "GPS": -19.0}
SCALE = re.compile(r"\b(UTC|TAI|TT|TDT|TDB)\b")
_SUFFIX = re.compile(r"\s*[(\[][A-Z1 ]{1,12}[)\]]$|\s*(TAI|TT|TDT|TDB|GPS|LT|LOCAL)$")
_DATE = re.compile(
    r"(?:(\d{1,4})[-/.](\d\d?|[A-Z]{3})[-/.](\d{1,4})|(\d{4})(\d\d)(\d\d))(?:[T _:-]+(.*))?"
)
_CLOCK = re.compile(
    r"(\d\d?)(?:[:. H-](\d\d?)(?:[:. M-](\d\d?(?:[.,]\d*)?)S?)?|(\d\d)(\d\d(?:\.\d*)?))"
    r"\s*(Z|UTC?|GMT)?\s*(?:([+-])(\d\d?):?(\d\d)?)?"
)
_MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC"


def calendar(text: str) -> tuple[int, float | None] | None:
    """A date's MJD, and the UTC seconds since its midnight if a clock follows it."""
    if not (match := _DATE.fullmatch(_SUFFIX.sub("", text.upper()))):
        return None
    first, middle, last = match.group(1, 2, 3) if match[1] else match.group(4, 5, 6)
    year, day = map(int, (first, last) if len(first) == 4 or int(first) > 31 else (last, first))
    month = int(middle) if middle.isdigit() else _MONTHS.find(middle) // 4 + 1
    if month > 12 and len(first) < 4:
        month, day = day, month
    if year < 200:  # Two digits, or the years since 1900 of programs that outlived 1999.
        year += 2000 if year < 50 else 1900
    try:
        mjd = (date(year, month, day) - MJD_ZERO.date()).days
    except ValueError:
        return None
    return (mjd, seconds_of(match[7] or "")) if 5_000 < mjd < 125_000 else None


def seconds_of(text: str) -> float | None:
    if not (match := _CLOCK.fullmatch(_SUFFIX.sub("", text))):
        return None
    hours, minutes = int(match[1]), int(match[2] or match[4])
    seconds = float((match[3] or match[5] or "0").replace(",", "."))
    if hours > 24 or minutes > 59 or seconds >= 61:
        return None
    zone = int(match[8] or 0) * 3600 + int(match[9] or 0) * 60
    return hours * 3600 + minutes * 60 + seconds + (zone if match[7] == "-" else -zone)


def to_utc(mjd: float, system: str) -> float:
    if system not in _AHEAD_OF_TAI:
        return mjd
    import erfa

    whole, fraction, _ = erfa.ufunc.taiutc(JD_OF_MJD_ZERO, mjd - _AHEAD_OF_TAI[system] / DAY)
    return float(whole - JD_OF_MJD_ZERO + fraction)


def is_clock_origin(mjd: float) -> bool:
    """Whether this is in the first day of a clock that was never set: Unix, DOS, GPS or a chip."""
    return any(-0.6 < mjd - origin < 1 for origin in (40587, 44239, 44244, 51544))
