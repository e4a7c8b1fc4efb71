"""The middle of an exposure, from the many ways in which headers tell the time."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from translient_gui.formats.header import Header

DAY = 86400.0
JD_OF_MJD_ZERO = 2_400_000.5
_MJD_ZERO = datetime(1858, 11, 17)

_EXPOSURES = "EXPTIME EXPOSURE EXP_TIME EXP-TIME XPOSURE ITIME INTTIME EXPOS EXPOINUS TELAPSE"
_MIDDLES = (
    "DATE-AVG DATE-MID MIDPOINT MJD-AVG MJD-MID MJD_MID MJDMID EXPMID "
    "JD-AVG JD-MID JD_MID MIDTIMJD JD_UTC"
)
_DATES = (
    "DATE-BEG DATE-OBS DATE_OBS DATEOBS UT-OBS UT-DATE UTDATE UTC-DATE DATE-UTC OBS-DATE OBSDATE "
    "SHUTOPEN UTSHUT UTSTART UTC UT"
)
_CLOCKS = (
    "UTCSTART UTSTART UT-START UT-STR TIME-BEG TIME-OBS TIME_OBS TIMEOBS UTC-OBS UT-OBS UT UTC "
    "UT-TIME UTC-TIME UTTIME UTIME OBS-TIME OBSTIME START TIME"
)
_DAY_NUMBERS = (
    "MJD-BEG MJD-OBS MJD_OBS MJDOBS MJD-STR OBSMJD EXPSTART MJD JD-OBS JD JULDAT OBSJD JULIAN"
)
_ENDS = "DATE-END MJD-END EXPEND"
_AWAY_FROM_EARTH = "HJD-OBS JD-HELIO HJD HELJD BJD-OBS BJD BJD_TDB"
_SECONDS_IN = {"s": 1.0, "ms": 1e-3, "min": 60.0, "h": 3600.0, "d": DAY}
_AHEAD_OF_TAI = {"TAI": 0.0, "TT": 32.184, "TDT": 32.184, "TDB": 32.184, "GPS": -19.0}

_DATE = re.compile(
    r"(?:(\d{1,4})[-/.](\d\d?|[A-Z]{3})[-/.](\d{1,4})|(\d{4})(\d\d)(\d\d))(?:[T _:-]+(.*))?"
)
_CLOCK = re.compile(
    r"(\d\d?)(?:[:. H-](\d\d?)(?:[:. M-](\d\d?(?:[.,]\d*)?)S?)?|(\d\d)(\d\d(?:\.\d*)?))"
    r"\s*(Z|UTC?|GMT)?\s*(?:([+-])(\d\d?):?(\d\d)?)?"
)
_MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC"


@dataclass(frozen=True)
class Timing:
    middle: float | None
    """UTC modified Julian date."""
    exposure: float | None
    """Seconds."""
    notice: str = ""
    """Worded to follow the frame's name."""


def timing(header: Header, plane: int | None = None) -> Timing:
    """When a frame was taken; `plane` is its 0-based place in a time cube."""
    exposure, notice = _exposure(header), ""
    if "DRIFT" in header.text("CCDMODE", "OBSMODE", "READMODE").upper():
        exposure = None  # EXPTIME counts the scan's lines, and each has a time of its own.
        notice = "is a drift scan, so its time is that of the scan's start"
    half = (exposure or 0) / 2 / DAY
    moment, key = _moment(header)
    middle = _first(header, _MIDDLES) if plane is None else None
    end = _first(header, _ENDS) if plane is None else None
    if middle is not None and (moment is None or -half - 60 / DAY <= middle - moment <= 1):
        time = middle
    elif moment is not None and exposure is None and end is not None and 0 < end - moment < 1:
        time = (moment + end) / 2
    elif moment is not None:
        time = moment + half * _halves_to_middle(header.comments[key])
    elif end is not None:
        time = end - half
    elif (shifted := _first(header, _AWAY_FROM_EARTH)) is not None:
        time, notice = shifted, "has only a heliocentric or barycentric time, up to 9 minutes off"
    else:
        dated = any(_calendar(header.text(key)) for key in _DATES.split())
        return Timing(None, exposure, "has a date but no time of day" if dated else "")
    if plane is not None:
        if (interval := plane_interval(header)) is None:
            return Timing(None, exposure)
        time += plane * interval / DAY
    return Timing(_to_utc(time, header.text("TIMESYS").upper()), exposure, notice)


def plane_interval(header: Header) -> float | None:
    """Seconds from one plane of a cube to the next, if the header says."""
    step, unit = header.number("CDELT3", "CD3_3"), header.text("CUNIT3").lower()
    if step and unit in _SECONDS_IN:
        return step * _SECONDS_IN[unit]
    if step and header.text("CTYPE3").upper().startswith(("TIME", "UTC")):
        return step
    return header.number("KCT", "FRAMETIM", "CYCLETIM", "CADENCE") or None


def iso_time(mjd: float) -> str:
    """As ``2019-03-26T02:50:37.260``."""
    moment = _MJD_ZERO + timedelta(milliseconds=round(mjd * DAY * 1000))
    return moment.isoformat(timespec="milliseconds")


def _exposure(header: Header) -> float | None:
    for key in _EXPOSURES.split():
        if (value := header.number(key)) is not None and value >= 0:
            if key == "EXPOINUS":
                value /= 1e6
            elif re.search(r"\b(ms|msec|millisec\w*)\b", header.comments[key], re.I):
                value /= 1e3
            if value < 100 * DAY:
                return value
    return None


def _moment(header: Header) -> tuple[float | None, str]:
    """The best time stamp and its keyword. Day numbers come last: they are often rounded."""
    number, number_key = next(_stamps(header, _DAY_NUMBERS), (None, ""))
    local: tuple[float | None, str] = (None, "")
    for date_key in _DATES.split():
        if not (parsed := _calendar(header.text(date_key))):
            continue
        day, clock = parsed
        # A bare midnight is as likely to be padding as a time.
        moment, key = (None, "") if clock is None else (day + clock / DAY, date_key)
        if not clock:
            for clock_key in _CLOCKS.split():
                if (clock := _time_of_day(header, clock_key)) is not None:
                    moment, key = day + clock / DAY, clock_key
                    break
            if moment is not None and number is not None:
                if key == date_key:
                    return number, number_key
                moment += round(number - moment)  # The date may be the local evening's.
        if moment is not None and not _is_local(header, key):
            return moment, key
        local = local if moment is None else (moment, key)
    return local if number is None else (number, number_key)


def _is_local(header: Header, key: str) -> bool:
    zoned = re.search(r":.*(Z|[+-]\d\d:?(\d\d)?)$", header.text(key))
    comment = header.comments[key]
    return not zoned and bool(re.search(r"(?i:\blocal)|\bLT\b", comment)) and "UT" not in comment


def _halves_to_middle(comment: str) -> int:
    """Most time stamps mean the start; the few that do not say so in their comment."""
    if re.search(r"start|begin|open", comment, re.I):
        return 1
    if re.search(r"\b(mid|cent(er|re))", comment, re.I):
        return 0
    return -1 if re.search(r"\bend\b", comment, re.I) else 1


def _first(header: Header, keys: str) -> float | None:
    return next((moment for moment, _ in _stamps(header, keys)), None)


def _stamps(header: Header, keys: str) -> Iterator[tuple[float, str]]:
    """Each keyword that holds a full time, be it a date and clock, a JD or an MJD."""
    for key in keys.split():
        if (number := header.number(key)) is not None:
            mjd = number - JD_OF_MJD_ZERO if number > JD_OF_MJD_ZERO else number
            if 5_000 < mjd < 125_000:
                yield mjd, key
        elif (parsed := _calendar(header.text(key))) and parsed[1] is not None:
            yield parsed[0] + parsed[1] / DAY, key


def _calendar(text: str) -> tuple[int, float | None] | None:
    """A date's MJD, and the UTC seconds since its midnight if a clock follows it."""
    if not (match := _DATE.fullmatch(text.upper())):
        return None
    first, middle, last = match.group(1, 2, 3) if match[1] else match.group(4, 5, 6)
    year, day = map(int, (first, last) if len(first) == 4 or int(first) > 31 else (last, first))
    month = int(middle) if middle.isdigit() else _MONTHS.find(middle) // 4 + 1
    if month > 12 and len(first) < 4:
        month, day = day, month
    if year < 200:  # Two digits, or the years since 1900 of programs that outlived 1999.
        year += 2000 if year < 50 else 1900
    try:
        mjd = (date(year, month, day) - _MJD_ZERO.date()).days
    except ValueError:
        return None
    return (mjd, _clock(match[7] or "")) if 5_000 < mjd < 125_000 else None


def _time_of_day(header: Header, key: str) -> float | None:
    if (number := header.number(key)) is None:
        return _clock(header.text(key).upper())
    if key == "UTC":  # ESO counts seconds since midnight.
        return number if 0 <= number < DAY else None
    return number * 3600 if 0 <= number < 24 and key.startswith(("UT", "TIME-")) else None


def _clock(text: str) -> float | None:
    if not (match := _CLOCK.fullmatch(text)):
        return None
    hours, minutes = int(match[1]), int(match[2] or match[4])
    seconds = float((match[3] or match[5] or "0").replace(",", "."))
    if hours > 24 or minutes > 59 or seconds >= 61:
        return None
    zone = int(match[8] or 0) * 3600 + int(match[9] or 0) * 60
    return hours * 3600 + minutes * 60 + seconds + (zone if match[7] == "-" else -zone)


def _to_utc(mjd: float, system: str) -> float:
    if system not in _AHEAD_OF_TAI:
        return mjd
    import erfa

    whole, fraction, _ = erfa.ufunc.taiutc(JD_OF_MJD_ZERO, mjd - _AHEAD_OF_TAI[system] / DAY)
    return float(whole - JD_OF_MJD_ZERO + fraction)
