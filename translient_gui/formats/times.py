"""The middle of an exposure, from the many ways in which headers tell the time."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta

from translient_gui.formats.dates import (
    DAY,
    JD_OF_MJD_ZERO,
    MJD_ZERO,
    SCALE,
    calendar,
    is_clock_origin,
    seconds_of,
    to_utc,
)
from translient_gui.formats.header import Header

SAME_SPAN = 3.0
"""Seconds by which start to end may differ from the exposure, for the shutter and for rounding."""
SAME_TIME = 120.0
"""Seconds by which two keywords may differ beyond the exposure: a readout may lie between them."""

_EXPOSURES = (
    "EXPTIME EXPOSURE EXP_TIME EXP-TIME XPOSURE ITIME INTTIME EXPOS EXPOINUS EFFEXPTM EXP TELAPSE"
)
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
_END_CLOCKS = "TIME-END UTCEND UTEND UT-END UTSTOP"
_LOCAL_DATES = "DATE-LOC LOCALTIM"
_LOCAL = "has only a local time, which was taken as UTC: intervals hold, but it may be hours off"
_UNIT_WORDS = {
    "ms": r"\b(ms|msec|millisec\w*)\b",
    "s": r"[\[(]s[\])]|\bsec",
    "d": r"[\[(]d[\])]|\bdays?\b",
    "min": r"[\[(]min[\])]|\bminutes\b",
    "h": r"[\[(]hr?[\])]|\bhours\b",
}


@dataclass(frozen=True)
class Timing:
    middle: float | None
    """UTC modified Julian date."""
    exposure: float | None
    """Seconds."""
    doubts: tuple[tuple[str, str], ...] = ()
    """A code for each, and words to follow the frame's name."""


@dataclass(frozen=True)
class _Stamp:
    mjd: float
    """UTC."""
    key: str
    step: float = 0.0
    """Days; what it is rounded to, if it is a day number."""


def timing(header: Header, plane: int | None = None) -> Timing:
    """When a frame was taken; `plane` is its 0-based place in a time cube."""
    exposure, doubts = _exposure(header), dict[str, str]()
    if "DRIFT" in header.text("CCDMODE", "OBSMODE", "READMODE").upper():
        exposure = None  # EXPTIME counts the scan's lines, and each has a time of its own.
        doubts["drift_scan"] = "is a drift scan, so its time is that of the scan's start"
    time = _middle(header, exposure, plane is None, doubts)
    if time is None:
        if any(calendar(header.text(key)) for key in _DATES.split()):
            doubts["no_time_of_day"] = "has a date but no time of day"
    elif plane is not None:
        interval = plane_interval(header)
        time = None if interval is None else time + plane * interval / DAY
        if time is not None and not 5_000 < time < 125_000:  # The step is no real one.
            time = None
    if time is not None and is_clock_origin(time):
        doubts["clock_unset"] = f"is dated {iso_time(time)[:10]}, as by a clock that was never set"
    return Timing(time, exposure, tuple(doubts.items()))


def _middle(
    header: Header, exposure: float | None, whole: bool, doubts: dict[str, str]
) -> float | None:
    """`whole` is false for a cube, whose stated middle and end are not those of its first plane."""
    length = (exposure or 0) / DAY
    stamp = _moment(header)
    middle = next(_stamps(header, _MIDDLES), None) if whole else None
    end = _end(header, stamp) if whole else None
    if stamp is None or (_is_local(header, stamp.key) and (middle or end)):
        if middle and not _is_local(header, middle.key):
            return middle.mjd
        if end and end.step:  # A day number is never local.
            return end.mjd - length / 2
    if stamp is None:
        return _last_resort(header, middle, end, length, doubts)
    if _is_local(header, stamp.key):
        doubts["local_time"] = _LOCAL
    halves = _halves_to_middle(header.comments[stamp.key])
    span = _span(header, stamp, end, length, doubts) if whole and halves == 1 else length
    stamp = _cross_checked(header, stamp, max(span, length) if whole else 1, doubts)
    time = stamp.mjd + span / 2 * _halves_to_middle(header.comments[stamp.key])
    if middle is None:
        return time
    ended = end is not None and end.mjd > stamp.mjd
    slack = max(span, length) / 2 + middle.step + stamp.step + SAME_TIME / DAY
    # A stack often keeps the start and the end of its first frame.
    open_ended = (_is_stack(header) or not (ended or length)) and 0 < middle.mjd - stamp.mjd < 1
    if abs(middle.mjd - time) <= slack or open_ended:
        doubts.pop("stack_without_end", None)
        return middle.mjd
    used = middle if -slack < middle.mjd - time < 1 - slack else stamp
    doubts["times_disagree"] = _disagreement(stamp, middle, used)
    return middle.mjd if used is middle else time


def _last_resort(
    header: Header, middle: _Stamp | None, end: _Stamp | None, length: float, doubts: dict[str, str]
) -> float | None:
    for stamp, shift in ((middle, 0.0), (end, -length / 2)):
        if stamp is not None:
            if _is_local(header, stamp.key):
                doubts["local_time"] = _LOCAL
            return stamp.mjd + shift
    if stamp := next(_stamps(header, _AWAY_FROM_EARTH), None):
        doubts["barycentric_time"] = (
            "has only a heliocentric or barycentric time, up to 9 minutes off"
        )
        return stamp.mjd
    if stamp := next(_stamps(header, _LOCAL_DATES), None):
        doubts["local_time"] = _LOCAL
        return stamp.mjd + length / 2
    return None


def _is_stack(header: Header) -> bool:
    count = header.number("NCOMBINE", "STACKCNT", "NSTACK", "SNAPSHOT", "NDRIZIM") or 0
    return count > 1 or any(re.search("integrat|stack|combin", s, re.I) for s in header.history)


def _span(
    header: Header, start: _Stamp, end: _Stamp | None, length: float, doubts: dict[str, str]
) -> float:
    """Days from start to end, which for a stack is not its exposure."""
    if end is not None and (span := end.mjd - start.mjd) > 0:
        if span > 1:
            doubts["long_stack"] = f"spans {span:,.1f} days, and its time is their middle"
        agrees = length and abs(span - length) <= SAME_SPAN / DAY + start.step + end.step
        return length if agrees else span
    if (elapsed := _seconds(header, "TELAPSE")) and elapsed / DAY > length:
        return elapsed / DAY
    total = (_seconds(header, "LIVETIME") or _seconds(header, "TOTALEXP") or 0) / DAY
    if _is_stack(header) and total > length + SAME_SPAN / DAY:
        doubts["stack_without_end"] = (
            "is a stack that does not say when it ended, so it was taken to have no pauses"
        )
        return total
    return length


def _end(header: Header, start: _Stamp | None) -> _Stamp | None:
    if (end := next(_stamps(header, _ENDS), None)) or start is None:
        return end
    for key in _END_CLOCKS.split():
        if (clock := _time_of_day(header, key)) is not None:
            span = (_utc(header, key, int(start.mjd) + clock / DAY) - start.mjd) % 1
            if span < 0.5:
                return _Stamp(start.mjd + span, key)
    return None


def _cross_checked(header: Header, stamp: _Stamp, span: float, doubts: dict[str, str]) -> _Stamp:
    """The stamp, unless the other keywords show that it is in a time zone or a day out."""
    others = [
        other
        for other in _stamps(header, f"{_DAY_NUMBERS} {_DATES}")
        if other.key != stamp.key
        and (other.step or other.mjd % 1)  # A bare midnight is padding.
        and not _is_local(header, other.key)
        and not re.search("helio|bary|[HB]JD", header.comments[other.key], re.I)
    ]
    slack = span + stamp.step + SAME_TIME / DAY
    against = [other for other in others if abs(other.mjd - stamp.mjd) > slack + other.step]
    if not against:
        return stamp
    rival = against[0]
    hours, rounding = 24 * abs(rival.mjd - stamp.mjd), 24 * (rival.step + SAME_TIME / DAY)
    # Twelve hours is rather the half day between JD and MJD, forgotten.
    zones = [zone / 2 for zone in (*range(2, 24), 25, 26, 28, 48)]
    zoned = any(abs(hours - zone) < rounding for zone in zones) and rounding < 0.25
    used = rival if len(against) == len(others) and (zoned or is_clock_origin(stamp.mjd)) else stamp
    doubts["times_disagree"] = _disagreement(stamp, rival, used)
    return used


def _disagreement(first: _Stamp, second: _Stamp, used: _Stamp) -> str:
    apart = duration(abs(first.mjd - second.mjd))
    return f"has times {apart} apart in {first.key} and {second.key}; {used.key} was used"


def duration(days: float) -> str:
    """As ``19 years`` or ``2.5 hours``."""
    units = (("years", 365.25), ("days", 1.0), ("hours", 1 / 24), ("minutes", 1 / 1440))
    name, size = next((unit for unit in units if days >= 1.5 * unit[1]), units[-1])
    return f"{days / size:.{0 if days >= 10 * size else 1}f} {name}"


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
    moment = MJD_ZERO + timedelta(milliseconds=round(mjd * DAY * 1000))
    return moment.isoformat(timespec="milliseconds")


def _exposure(header: Header) -> float | None:
    found = (_seconds(header, key) for key in _EXPOSURES.split())
    return next((seconds for seconds in found if seconds is not None), None)


def _seconds(header: Header, key: str) -> float | None:
    if (value := header.number(key)) is None or value < 0:
        return None
    comment = header.comments[key]
    unit = next((u for u, words in _UNIT_WORDS.items() if re.search(words, comment, re.I)), None)
    factor = 1e-6 if key == "EXPOINUS" else _SECONDS_IN[unit or "s"]
    general = _SECONDS_IN.get(header.text("TIMEUNIT").lower()) if unit is None else None
    # TIMEUNIT rules the standard's own keywords; the older ones often stay in seconds.
    if general and (key in ("XPOSURE", "TELAPSE") or value * general < DAY / 4):
        factor = general
    return value * factor if value * factor < 100 * DAY else None


def _moment(header: Header) -> _Stamp | None:
    """The best time stamp. Day numbers come last: they are often rounded."""
    number, local = next(_stamps(header, _DAY_NUMBERS), None), None
    for date_key in _DATES.split():
        if not (parsed := calendar(header.text(date_key))):
            continue
        day, clock = parsed
        # A bare midnight is as likely to be padding as a time.
        moment, key = (None, "") if clock is None else (day + clock / DAY, date_key)
        if not clock:
            for clock_key in _CLOCKS.split():
                if (clock := _time_of_day(header, clock_key)) is not None:
                    moment, key = day + clock / DAY, clock_key
                    if not _is_local(header, key):
                        break
            if moment is not None and number is not None and number.step < 1:
                if key == date_key:
                    return number
                if abs(number.mjd - moment) < 1.4:  # The date may be the local evening's.
                    moment += round(number.mjd - moment)
        if moment is not None:
            local = _Stamp(_utc(header, key, moment), key)
            if not _is_local(header, key):
                return local
    return number or local


def _is_local(header: Header, key: str) -> bool:
    text, comment = header.text(key).upper(), header.comments[key]
    if re.search(r":.*(Z|UTC?\)?|[+-]\d\d:?(\d\d)?)$", text) or "JD" in key:
        return False
    if re.search(r"\b(LT|LOCAL)\b", text):
        return True
    universal = re.search(r"(?<!not )UT", comment)
    said = re.search(r"(?i:\blocal|\bcivil)|\bLT\b", comment)
    system = header.text("TIMESYS").upper() in ("LOCAL", "LT") and "UT" not in key
    return bool(said or system) and not universal


def _halves_to_middle(comment: str) -> int:
    """Most time stamps mean the start; the few that do not say so in their comment."""
    if re.search(r"start|begin|open", comment, re.I):
        return 1
    if re.search(r"\b(mid|cent(er|re))", comment, re.I):
        return 0
    after = r"\b(end(ed)?\b|stop|finish|clos|receiv|arriv|read ?out|download|saved|written)"
    return -1 if re.search(after, comment, re.I) else 1


def _stamps(header: Header, keys: str) -> Iterator[_Stamp]:
    """Each keyword that holds a full time, be it a date and clock, a JD or an MJD."""
    for key in keys.split():
        if (number := header.number(key)) is not None:
            mjd = number - JD_OF_MJD_ZERO if number > JD_OF_MJD_ZERO else number
            if 5_000 < mjd < 125_000 and key not in _CLOCKS.split():
                decimals = len(repr(number).partition(".")[2].rstrip("0"))
                yield _Stamp(_utc(header, key, mjd), key, 10.0**-decimals)
        elif (parsed := calendar(header.text(key))) and parsed[1] is not None:
            yield _Stamp(_utc(header, key, parsed[0] + parsed[1] / DAY), key)


def _utc(header: Header, key: str, mjd: float) -> float:
    """A card's own word on its time scale outranks TIMESYS."""
    own = SCALE.findall(header.text(key).upper()) or SCALE.findall(header.comments[key])
    general = "UTC" if "UTC" in key else header.text("TIMESYS").upper()
    return to_utc(mjd, own[0] if len(set(own)) == 1 else general)


def _time_of_day(header: Header, key: str) -> float | None:
    if (number := header.number(key)) is None:
        return seconds_of(header.text(key).upper())
    if key == "UTC":  # ESO counts seconds since midnight.
        return number if 0 <= number < DAY else None
    return number * 3600 if 0 <= number < 24 and key.startswith(("UT", "TIME-")) else None
