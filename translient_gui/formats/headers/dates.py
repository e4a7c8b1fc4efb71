"""Parses dates and times of day as headers write them, and converts time scales."""

import re
from datetime import date, datetime

DAY = 86400.0
MJD_ZERO = datetime(1858, 11, 17)
JD_OF_MJD_ZERO = 2_400_000.5
_AHEAD_OF_TAI = {"TAI": 0.0, "IAT": 0.0, "GPS": -19.0} | dict.fromkeys(
    ("TT", "TDT", "TDB", "ET"), 32.184
)
SCALE = re.compile(r"\b(UTC|TAI|TT|TDT|TDB|(?<=\d\()GPS|(?<=\d \()GPS)\b")
"""Matches a time scale. GPS counts only in brackets after a value.

In a comment, GPS means where the camera got its UTC from.
"""
ZONES = {
    **{"HST": -10, "AKST": -9, "AKDT": -8, "PST": -8, "PDT": -7, "MST": -7, "MDT": -6, "CDT": -5},
    **{"EST": -5, "EDT": -4, "CLT": -4, "CLST": -3, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2},
    **{"EET": 2, "SAST": 2, "EEST": 3, "MSK": 3, "AWST": 8, "JST": 9, "KST": 9, "AEST": 10},
    **{"AEDT": 11, "NZST": 12, "NZDT": 13},
}
"""Hours east of UTC. CST, IST, BST and AST each name several zones, so count as local time."""
_OFFSET = r"([+-])(\d\d?):?(\d\d)?"
_SUFFIX = re.compile(
    r"\s*[(\[][A-Z1 ]{1,12}[)\]]$|\s*(TAI|TT|TDT|TDB|GPS|LT|LOCAL|(?<![A-Z])[CIBA]ST)$"
)
_ZONE_AT_END = re.compile(
    rf"\s*[(\[]?((?<![A-Z])(?:{'|'.join(ZONES)})|(?:UTC?|GMT) ?{_OFFSET})[)\]]?$"
)
_DATE = re.compile(
    r"(?:(\d{1,4})[-/.](\d\d?|[A-Z]{3})[-/.](\d{1,4})|(\d{4})(\d\d)(\d\d))(?:[T _:-]+(.*))?"
)
_CLOCK = re.compile(
    r"(\d\d?)(?:[:. H-](\d\d?)(?:[:. M-](\d\d?(?:[.,:]\d*)?)S?)?|(\d\d)(\d\d(?:\.\d*)?))"
    rf"\s*(Z|UTC?|GMT|[AP]M)?\s*(?:{_OFFSET})?"
)
_MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC"
_MONTH, _WEEKDAY = rf"({_MONTHS.replace(' ', '|')})[A-Z]*\.?", r"(?:[A-Z]{3,9},? +)?"
_OTHER_FORMS = {
    re.compile(r"^(\d{4}):(\d\d):(\d\d)(?=[ T]|$)"): r"\1-\2-\3",
    re.compile(r"^(\d{8})(\d{6}(\.\d*)?)$"): r"\1T\2",
    re.compile(rf"^{_WEEKDAY}(\d\d?) +{_MONTH},? +(\d{{4}}),?"): r"\3-\2-\1",
    re.compile(rf"^{_WEEKDAY}{_MONTH} +(\d\d?),? +(\d{{4}}),?"): r"\3-\1-\2",
    re.compile(rf"^{_WEEKDAY}{_MONTH} +(\d\d?) +(\d\d?:.*) (\d{{4}})$"): r"\4-\1-\2 \3",
}
"""Rewrites for other date forms: EXIF, digits alone, the month in words, and C's ctime."""
_DAY_OF_YEAR = re.compile(r"(\d{4})[-:](\d{3})[T: ](.*)")
_DECIMAL_DAY = re.compile(r"(\d{4}[-/ ]\d\d[-/ ]\d\d)(\.\d{3,})")


def calendar(text: str, swapped: bool = False) -> tuple[int, float | None] | None:
    """Return a date's MJD, and the UTC seconds since midnight if a time of day follows.

    Where the year comes last the day comes first, unless the clock has AM or PM. `swapped` asks
    for the other reading, if there is one.
    """
    text = text.upper()
    for form, usual in _OTHER_FORMS.items():
        text = form.sub(usual, text)
    if not swapped and (match := _DAY_OF_YEAR.fullmatch(text)):
        start = calendar(f"{match[1]}-01-01T{match[3]}")
        return (start[0] + int(match[2]) - 1, start[1]) if start and int(match[2]) < 367 else None
    if not swapped and (match := _DECIMAL_DAY.fullmatch(text)):
        start = calendar(match[1].replace(" ", "-"))
        return start and (start[0], float(match[2]) * DAY)
    if not (match := _DATE.fullmatch(text) or _DATE.fullmatch(_SUFFIX.sub("", text))):
        return None
    first, middle, last = match.group(1, 2, 3) if match[1] else match.group(4, 5, 6)
    year_first = len(first) == 4 or int(first) > 31
    year, day = map(int, (first, last) if year_first else (last, first))
    month = int(middle) if middle.isdigit() else _MONTHS.find(middle) // 4 + 1
    either = not year_first and middle.isdigit() and day != month and max(day, month) <= 12
    if swapped and not either:
        return None
    american = bool(re.search("[AP]M", match[7] or ""))
    if (month > 12 and len(first) < 4) or (either and american != swapped):
        month, day = day, month
    if year < 200:  # Two digits, or the years since 1900 of programs that outlived 1999.
        year += 2000 if year < 50 else 1900
    try:
        mjd = (date(year, month, day) - MJD_ZERO.date()).days
    except ValueError:
        return None
    return (mjd, seconds_of(match[7] or "")) if 5_000 < mjd < 125_000 else None


def seconds_of(text: str) -> float | None:
    """Return the UTC seconds since midnight of a time of day given as text, or None."""
    zone = _ZONE_AT_END.search(text)
    if not (match := _CLOCK.fullmatch(text[: zone.start()] if zone else _SUFFIX.sub("", text))):
        return None
    hours, minutes = int(match[1]), int(match[2] or match[4])
    seconds = float(re.sub("[,:]", ".", match[3] or match[5] or "0"))
    if hours > 24 or minutes > 59 or seconds >= 61:
        return None
    if match[6] in ("AM", "PM") and hours <= 12:
        hours = hours % 12 + 12 * (match[6] == "PM")
    east = _hours(*match.group(7, 8, 9)) if match[7] else zone and hours_east(zone[1])
    return (hours - (east or 0)) * 3600 + minutes * 60 + seconds


def names_its_zone(text: str) -> bool:
    """Return whether a time ends with its time zone or its offset from UTC."""
    ending = r":.*(Z|UTC?\)?|GMT|[+-]\d\d:?(\d\d)?)$"
    return bool(re.search(ending, text.upper()) or _ZONE_AT_END.search(text.upper()))


def hours_east(zone: str) -> float | None:
    """Return the hours east of UTC of a zone such as ``CET`` or ``UTC+5:30``, or None."""
    offset = re.fullmatch(rf"(?:UTC?|GMT) ?{_OFFSET}", zone)
    return _hours(*offset.groups()) if offset else ZONES.get(zone)


def _hours(sign: str, hours: str, minutes: str | None) -> float:
    return (int(hours) + int(minutes or 0) / 60) * (-1 if sign == "-" else 1)


def to_utc(mjd: float, system: str) -> float:
    """Convert an MJD in a time scale such as TAI or TT to UTC; other scales count as UTC."""
    if system not in _AHEAD_OF_TAI:
        return mjd
    import erfa

    whole, fraction, _ = erfa.ufunc.taiutc(JD_OF_MJD_ZERO, mjd - _AHEAD_OF_TAI[system] / DAY)
    return float(whole - JD_OF_MJD_ZERO + fraction)


def is_clock_origin(mjd: float) -> bool:
    """Return whether an MJD is in the first day of an unset clock: 1970, 1980, GPS or 2000."""
    return any(-0.6 < mjd - origin < 1 for origin in (40587, 44239, 44244, 51544))
