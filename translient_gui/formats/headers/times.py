"""The middle of an exposure, from the many ways in which headers tell the time."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from translient_gui.formats.headers.dates import (
    DAY,
    JD_OF_MJD_ZERO,
    MJD_ZERO,
    calendar,
    is_clock_origin,
)
from translient_gui.formats.headers.exposure import SECONDS_IN, exposure_of, seconds_in, unit_called
from translient_gui.formats.headers.header import Header
from translient_gui.formats.headers.setup import pointing_of
from translient_gui.formats.headers.time_stamps import (
    AWAY_FROM_EARTH,
    DATES,
    DAY_NUMBERS,
    ENDS,
    LOCAL_DATES,
    MIDDLES,
    Stamp,
    best_stamp,
    end_stamp,
    halves_to_middle,
    is_away_from_earth,
    is_local,
    present,
    stamps,
)
from translient_gui.model.errors import InputError

SAME_SPAN = 3.0
"""End minus start agrees with the exposure within this many seconds, for shutter and rounding."""
SAME_TIME = 120.0
"""Two time keywords agree within the exposure plus this many seconds, to allow for a readout."""
LONGEST_LIGHT_TIME = 0.006
"""An upper limit on the light travel time from the Sun to the Earth, in days."""

_AWAY = re.compile("SOLARSYS|BARY|HELIO")
_LOCAL = "has only a local time, which was taken as UTC: intervals hold, but it may be hours off"
_BARYCENTRIC = "has only a heliocentric or barycentric time, up to 9 minutes off"


@dataclass(frozen=True)
class Timing:
    """The time and length of an exposure, and any warnings about them."""

    middle: float | None
    """Mid-exposure, as a UTC modified Julian date."""
    exposure: float | None
    """The exposure time in seconds."""
    doubts: tuple[tuple[str, str], ...] = ()
    """Warnings, each a code and the words that follow the frame's name."""
    others: tuple[float, ...] = ()
    """Mid-exposure according to each overruled keyword, to check against the night's frames."""


def timing(header: Header, plane: int | None = None) -> Timing:
    """Return when a frame was taken; `plane` is its 0-based index in a time cube."""
    exposure, doubts = exposure_of(header), dict[str, str]()
    if "DRIFT" in header.text("CCDMODE", "OBSMODE", "READMODE").upper():
        exposure = None  # EXPTIME counts the scan's lines, and each has a time of its own.
        doubts["drift_scan"] = "is a drift scan, so its time is that of the scan's start"
    time = _middle(header, exposure, plane is None, doubts)
    if time is None:
        if any(calendar(header.text(key)) for key in present(header, DATES)):
            doubts["no_time_of_day"] = "has a date but no time of day"
    elif plane is not None:
        interval = plane_interval(header)
        time = None if interval is None else time + plane * interval / DAY
        if time is not None and not 5_000 < time < 125_000:  # The step is no real one.
            time = None
    if time is not None and _AWAY.match(header.text("TIMEREF", "TREFPOS").upper()):
        doubts["barycentric_time"] = _BARYCENTRIC
    if time is not None and "barycentric_time" in doubts and (delay := _light_time(header, time)):
        time -= delay
        del doubts["barycentric_time"]
    if time is not None and is_clock_origin(time):
        doubts["clock_unset"] = f"is dated {iso_time(time)[:10]}, as by a clock that was never set"
    others = () if time is None or plane is not None else _overruled(header, time, exposure or 0)
    return Timing(time, exposure, tuple(doubts.items()), others)


def _light_time(header: Header, time: float) -> float | None:
    """Return the days by which the light reached the Sun later, if the header tells."""
    if (stated := header.number("BARYCORR")) and abs(stated) < LONGEST_LIGHT_TIME:
        return stated
    if (place := pointing_of(header)) is None:
        return None
    import erfa

    earth = erfa.epv00(JD_OF_MJD_ZERO, time)[1]["p"]
    return float(earth @ erfa.s2c(*map(math.radians, place)) / erfa.DC)


def _overruled(header: Header, time: float, exposure: float) -> tuple[float, ...]:
    if _is_stack(header):
        return ()
    middles = _middles(header, exposure / DAY)
    slack = (exposure + SAME_TIME) / DAY
    return tuple(mjd for stamp, mjd in middles if abs(mjd - time) > slack > stamp.step)


def _middles(header: Header, length: float) -> list[tuple[Stamp, float]]:
    """Return the mid-exposure time that each keyword gives on its own."""
    found = [(s, halves_to_middle(header, s.key)) for s in stamps(header, DAY_NUMBERS + DATES)]
    found += [
        (s, halves) for keys, halves in ((MIDDLES, 0), (ENDS, -1)) for s in stamps(header, keys)
    ]
    return [(s, s.mjd + halves * length / 2) for s, halves in found if not is_local(header, s.key)]


def _outvoted(header: Header, stamp: Stamp, length: float, doubts: dict[str, str]) -> Stamp:
    """Return the stamp, or a JD or MJD that outvotes it.

    That happens if no keyword is within a day of the stamp, and a stated middle or end of the
    exposure confirms the JD or MJD.
    """
    middles, slack = _middles(header, length), length + SAME_TIME / DAY
    if _is_stack(header) or any(s.key != stamp.key and abs(m - stamp.mjd) < 1 for s, m in middles):
        return stamp
    witnesses = [mjd for other, mjd in middles if other.key in MIDDLES + ENDS]
    for rival, mjd in middles:
        borne_out = any(abs(mjd - witness) < slack for witness in witnesses)
        if rival.key in DAY_NUMBERS and rival.key != stamp.key and borne_out:
            doubts["times_disagree"] = _disagreement(stamp, rival, rival)
            return rival
    return stamp


def _doubt_stamp(header: Header, stamp: Stamp, doubts: dict[str, str]) -> None:
    """Add a warning to `doubts` for each ambiguity of the stamp that no keyword settles."""
    if is_local(header, stamp.key):
        doubts["local_time"] = _LOCAL
    if stamp.step and is_away_from_earth(header, stamp.key):
        doubts["barycentric_time"] = _BARYCENTRIC
    shortened = stamp.key.startswith(("JD", "JUL")) and (header.number(stamp.key) or 0) < 1e6
    if shortened and not re.search("modif|MJD|reduced|2400000", header.comments[stamp.key], re.I):
        doubts["date_ambiguous"] = (
            f"has a shortened {stamp.key}, which was taken as an MJD: it may be 12 hours off"
        )
    text = header.text(*DATES)
    # Two digits for the year are the old standard's, which has the day first.
    either = re.match(r"\d\d?[-/]\d\d?[-/]\d{4}", text) and calendar(text, swapped=True)
    if either and not next(stamps(header, DAY_NUMBERS), None):
        doubts["date_ambiguous"] = (
            f"is dated {text[:10].strip()}, which was taken as {iso_time(stamp.mjd)[:10]}; "
            "the day and the month may be the other way round"
        )


def _middle(
    header: Header, exposure: float | None, whole: bool, doubts: dict[str, str]
) -> float | None:
    """Return the UTC MJD of mid-exposure, or None, adding any warnings to `doubts`.

    `whole` is false for a cube, whose stated middle and end are not those of its first plane.
    """
    length = (exposure or 0) / DAY
    stamp = best_stamp(header)
    middle = next(stamps(header, MIDDLES), None) if whole else None
    end = end_stamp(header, stamp) if whole else None
    if stamp is None or (is_local(header, stamp.key) and (middle or end)):
        if middle and not is_local(header, middle.key):
            return middle.mjd
        if end and end.step:  # A day number is never local.
            return end.mjd - length / 2
    if stamp is None:
        return _last_resort(header, middle, end, length, doubts)
    _doubt_stamp(header, stamp, doubts)
    stamp = _outvoted(header, stamp, length, doubts) if whole else stamp
    halves = halves_to_middle(header, stamp.key)
    span = _span(header, stamp, end, length, doubts) if whole and halves == 1 else length
    stamp = _cross_checked(header, stamp, max(span, length) if whole else 1, doubts)
    time = stamp.mjd + span / 2 * halves_to_middle(header, stamp.key)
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
    header: Header, middle: Stamp | None, end: Stamp | None, length: float, doubts: dict[str, str]
) -> float | None:
    for stamp, shift in ((middle, 0.0), (end, -length / 2)):
        if stamp is not None:
            if is_local(header, stamp.key):
                doubts["local_time"] = _LOCAL
            return stamp.mjd + shift
    if stamp := next(stamps(header, AWAY_FROM_EARTH), None):
        doubts["barycentric_time"] = _BARYCENTRIC
        return stamp.mjd
    if stamp := next(stamps(header, LOCAL_DATES), None):
        doubts["local_time"] = _LOCAL
        return stamp.mjd + length / 2
    return None


def _is_stack(header: Header) -> bool:
    count = header.number("NCOMBINE", "STACKCNT", "NSTACK", "SNAPSHOT", "NDRIZIM") or 0
    return count > 1 or any(re.search("integrat|stack|combin", s, re.I) for s in header.history)


def _span(
    header: Header, start: Stamp, end: Stamp | None, length: float, doubts: dict[str, str]
) -> float:
    """Return the days from start to end, which for a stack differ from its exposure time."""
    if end is not None and (span := end.mjd - start.mjd) > 0:
        if span > 1:
            doubts["long_stack"] = f"spans {span:,.1f} days, and its time is their middle"
        # A time that happens to be a round number is as exact as the other.
        rounding = (
            start.step + end.step if not start.step * end.step else 2 * min(start.step, end.step)
        )
        agrees = length and abs(span - length) <= SAME_SPAN / DAY + rounding
        return length if agrees else span
    if (elapsed := seconds_in(header, "TELAPSE")) and elapsed / DAY > length:
        return elapsed / DAY
    total = (seconds_in(header, "LIVETIME") or seconds_in(header, "TOTALEXP") or 0) / DAY
    if _is_stack(header) and total > length + SAME_SPAN / DAY:
        doubts["stack_without_end"] = (
            "is a stack that does not say when it ended, so it was taken to have no pauses"
        )
        return total
    return length


def _cross_checked(header: Header, stamp: Stamp, span: float, doubts: dict[str, str]) -> Stamp:
    """Return the stamp, or another keyword's if all the others show that the stamp is wrong.

    Wrong means off by a time zone or by whole days, or from a clock that was never set.
    """
    others = [
        other
        for other in stamps(header, DAY_NUMBERS + DATES)
        if other.key != stamp.key
        and (other.step or other.mjd % 1)  # A bare midnight is padding.
        and not is_local(header, other.key)
        and not is_away_from_earth(header, other.key)
    ]
    slack = span + stamp.step + SAME_TIME / DAY
    against = [other for other in others if abs(other.mjd - stamp.mjd) > slack + other.step]
    if not against or "times_disagree" in doubts:
        return stamp
    rival = against[0]
    hours, rounding = 24 * abs(rival.mjd - stamp.mjd), 24 * (rival.step + SAME_TIME / DAY)
    # An offset of twelve hours is more likely the forgotten half day between JD and MJD.
    zones = [zone / 2 for zone in (*range(2, 24), 25, 26, 28, 48)]
    zoned = any(abs(hours - zone) < rounding for zone in zones) and rounding < 0.25
    zoned = zoned and (bool(rival.step) or "UT" in rival.key)  # Another date may be the local one.
    used = rival if len(against) == len(others) and (zoned or is_clock_origin(stamp.mjd)) else stamp
    doubts["times_disagree"] = _disagreement(stamp, rival, used)
    return used


def _disagreement(first: Stamp, second: Stamp, used: Stamp) -> str:
    apart = duration(abs(first.mjd - second.mjd))
    return f"has times {apart} apart in {first.key} and {second.key}; {used.key} was used"


def duration(days: float) -> str:
    """Format a number of days as text such as ``19 years`` or ``2.5 hours``."""
    units = (("years", 365.25), ("days", 1.0), ("hours", 1 / 24), ("minutes", 1 / 1440))
    name, size = next((unit for unit in units if days >= 1.5 * unit[1]), units[-1])
    return f"{days / size:.{0 if days >= 10 * size else 1}f} {name}"


def plane_interval(header: Header) -> float | None:
    """Return the seconds from one plane of a cube to the next, if the header gives them."""
    step, unit = header.number("CDELT3", "CD3_3"), unit_called(header.text("CUNIT3"))
    if step and unit:
        return step * SECONDS_IN[unit]
    if step and header.text("CTYPE3").upper().startswith(("TIME", "UTC")):
        return step
    return header.number("KCT", "FRAMETIM", "CYCLETIM", "CADENCE") or None


def typed_time(text: str) -> float:
    """Return the UTC modified Julian date of an ISO 8601 time or a Julian date."""
    with suppress(ValueError):
        if 0 < (mjd := float(text) - JD_OF_MJD_ZERO) < 1e5:
            return mjd
    try:
        time = datetime.fromisoformat(text.upper().removesuffix("UTC").strip())
    except ValueError:
        raise InputError(f"“{text}” is not a time; write 2027-01-03 22:30, in UTC.") from None
    return (time.replace(tzinfo=time.tzinfo or UTC) - MJD_ZERO.replace(tzinfo=UTC)) / timedelta(
        days=1
    )


def iso_time(mjd: float) -> str:
    """Format an MJD as ``2019-03-26T02:50:37.260``."""
    moment = MJD_ZERO + timedelta(milliseconds=round(mjd * DAY * 1000))
    return moment.isoformat(timespec="milliseconds")
