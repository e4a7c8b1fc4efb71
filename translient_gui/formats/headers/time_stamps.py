"""Time keywords: their values, their time scales, and which moment of the exposure they mean."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from translient_gui.formats.headers.dates import (
    DAY,
    JD_OF_MJD_ZERO,
    SCALE,
    ZONES,
    calendar,
    hours_east,
    names_its_zone,
    seconds_of,
    to_utc,
)
from translient_gui.formats.headers.exposure import seconds_in
from translient_gui.formats.headers.header import Header

Keywords = tuple[str, ...]


def _spelt(keys: str) -> Keywords:
    """Return the keywords in all their spellings, such as DATE-END, DATE_END and DATEEND."""
    return tuple(
        dict.fromkeys(k.replace("-", dash) for k in keys.split() for dash in ("-", "_", ""))
    )


MIDDLES = _spelt(
    "DATE-AVG DATE-MID MIDPOINT MJD-AVG MJD-MID EXP-MID JD-AVG JD-MID MIDTIMJD JD_UTC AVG-MJD"
)
DATES = _spelt(
    "DATE-BEG DATE-OBS UT-OBS UT-DATE UTC-DATE DATE-UTC OBS-DATE SHUTOPEN UTSHUT UT-START UTC UT "
    "UTC-OBS UTC-START"
)
CLOCKS = _spelt(
    "UTC-START UT-START UT-STR TIME-BEG TIME-OBS UTC-OBS UT-OBS UT UTC UT-TIME UTC-TIME UTIME "
    "OBS-TIME START TIME"
)
DAY_NUMBERS = _spelt(
    "MJD-BEG MJD-OBS MJD-STR OBSMJD EXPSTART MJD JD-OBS JD JULDAT OBSJD JULIAN MJD-START JD-START "
    "JD-BEG MJD-UTC MJDATE"
)
VAGUE = _spelt("DATE-STA DATESTRT DATE-START TIME-OBS OBS-TIME DATE-TIME TIMESTMP TIMESTAMP")
"""Keywords whose time may be in any zone, and so is never used to contradict the others."""
ENDS = _spelt("DATE-END MJD-END EXP-END JD-END END-OBS DATE-STOP MJD-STOP")
END_CLOCKS = _spelt("TIME-END UTC-END UT-END UT-STOP UTC-STOP")
AWAY_FROM_EARTH = _spelt("HJD-OBS JD-HELIO HJD HELJD BJD-OBS BJD BJD-TDB HJD-UTC BJD-UTC")
LOCAL_DATES = _spelt("DATE-LOC LOCALTIM")
_END_WORDS = re.compile(
    r"\b(end(ed)?\b|stop|finish|clos|receiv|arriv|read ?out|download|saved|written|complet|"
    r"after (the )?exp|file (was )?creat)",
    re.I,
)
_MIDDLE_WORDS = re.compile(
    r"\b(mid(?!night)|cent(er|re)|half|average|(?<!greenwich )(?<!local )mean)", re.I
)


@dataclass(frozen=True)
class Stamp:
    """A time read from a header, and the keyword that gave it."""

    mjd: float
    """The modified Julian date in UTC."""
    key: str
    step: float = 0.0
    """The rounding step in days, if the keyword holds a JD or an MJD."""


def present(header: Header, keys: Keywords) -> list[str]:
    """Return those of the keywords that the header has, in the order given."""
    return list(filter(header.values.__contains__, keys))


def stamps(header: Header, keys: Keywords) -> Iterator[Stamp]:
    """Yield a stamp for each keyword that holds a full time: a date and time, a JD or an MJD."""
    for key in present(header, keys):
        if (number := header.number(key)) is not None and number < 1e7:
            mjd = number - JD_OF_MJD_ZERO if number > JD_OF_MJD_ZERO else number
            if re.search(r"reduced|2400000(?!\.5)", header.comments[key], re.I) and mjd == number:
                mjd -= 0.5
            if 5_000 < mjd < 125_000 and key not in CLOCKS:
                decimals = len(repr(number).partition(".")[2].rstrip("0"))
                yield Stamp(utc(header, key, mjd), key, 10.0**-decimals)
        elif (parsed := calendar(header.text(key))) and parsed[1] is not None:
            yield Stamp(utc(header, key, parsed[0] + parsed[1] / DAY), key)


def best_stamp(header: Header) -> Stamp | None:
    """Return the header's most reliable time stamp, or None.

    A date and time is preferred to a JD or an MJD, which is often rounded.
    """
    number, local = next(stamps(header, DAY_NUMBERS), None), None
    for date_key in present(header, DATES):
        if not (parsed := calendar(header.text(date_key))):
            continue
        swapped = calendar(header.text(date_key), swapped=True)
        day, clock = swapped if swapped and number and abs(number.mjd - swapped[0]) < 2 else parsed
        # A bare midnight is as likely to be padding as a time.
        moment, key = (None, "") if clock is None else (day + clock / DAY, date_key)
        if not clock:
            for clock_key in present(header, CLOCKS):
                if (clock := time_of_day(header, clock_key)) is not None:
                    moment, key = day + clock / DAY, clock_key
                    if not is_local(header, key):
                        break
            if moment is not None and number is not None and number.step < 1:
                if key == date_key:
                    return number
                if abs(number.mjd - moment) < 1.4:  # The date may be the local evening's.
                    moment += round(number.mjd - moment)
        if moment is not None:
            local = Stamp(utc(header, key, moment), key)
            if not is_local(header, key):
                return local
    return number or local or next(stamps(header, VAGUE + DATES), None) or _from_epoch(header)


def _from_epoch(header: Header) -> Stamp | None:
    """Return the time from TSTART and MJDREF, as space missions count from their own epoch."""
    epoch = header.number("MJDREF")
    if epoch is None and (whole := header.number("MJDREFI")) is not None:
        epoch = whole + (header.number("MJDREFF") or 0)
    if epoch is None or (count := header.number("TSTART")) is None:
        return None
    unit = seconds_in(Header({"TELAPSE": 1, "TIMEUNIT": header.text("TIMEUNIT")}), "TELAPSE") or 1
    mjd = epoch + count * unit / DAY
    return Stamp(utc(header, "TSTART", mjd), "TSTART") if 5_000 < mjd < 125_000 else None


def end_stamp(header: Header, start: Stamp | None) -> Stamp | None:
    """Return the time at which the exposure ended, or None."""
    if end := next(stamps(header, ENDS), None):
        return end
    days = (calendar(header.text(key)) for key in present(header, ENDS))
    day = next(filter(None, days), None)
    for key in present(header, END_CLOCKS):
        if (clock := time_of_day(header, key)) is not None and start is not None:
            if day and (mjd := utc(header, key, day[0] + clock / DAY)) > start.mjd:
                return Stamp(mjd, key)
            span = (utc(header, key, int(start.mjd) + clock / DAY) - start.mjd) % 1
            if span < 0.5:
                return Stamp(start.mjd + span, key)
    return None


def is_local(header: Header, key: str) -> bool:
    """Return whether a keyword holds a local time whose offset from UTC is unknown."""
    text, comment = header.text(key).upper(), header.comments[key]
    if names_its_zone(text) or "JD" in key or _zone(header, key) is not None:
        return False
    if re.search(r"\b(LT|LOCAL|CST|IST|BST|AST)\b", text):
        return True
    universal = re.search(r"(?<!not )UT", comment)
    said = re.search(r"(?i:\blocal|\bcivil)|\b(LT|CST|IST|BST|AST)\b", comment)
    system = re.match(r"LOCAL|(LT|CST|IST|BST|AST)\b", header.text("TIMESYS").upper())
    return bool(said or (system and "UT" not in key)) and not universal


def is_away_from_earth(header: Header, key: str) -> bool:
    """Return whether a keyword's comment says that its time is heliocentric or barycentric."""
    return bool(re.search("helio|bary|[HB]JD", header.comments[key], re.I))


def halves_to_middle(header: Header, key: str) -> int:
    """Return the half exposures from a keyword's time to mid-exposure: 1, 0 or −1.

    Most time stamps mean the start; the few that do not say so in their comment.
    """
    comment = header.comments[key]
    if re.search(r"start|begin|open", comment, re.I):
        return 1
    return 0 if _MIDDLE_WORDS.search(comment) else -1 if _END_WORDS.search(comment) else 1


def utc(header: Header, key: str, mjd: float) -> float:
    """Convert a keyword's MJD to UTC. The card's own time scale or zone outranks TIMESYS."""
    own = SCALE.findall(header.text(key).upper()) or SCALE.findall(header.comments[key])
    general = "UTC" if "UTC" in key else header.text("TIMESYS").upper().partition("(")[0].strip()
    scale = own[0] if len(set(own)) == 1 else general
    return to_utc(mjd - (_zone(header, key) or 0) / 24, scale)


def _zone(header: Header, key: str) -> float | None:
    """Return the hours east of UTC that a comment or TIMESYS gives for a time with no zone."""
    if "JD" in key or "UT" in key or ":" not in (text := header.text(key)) or names_its_zone(text):
        return None
    comment = header.comments[key]
    if universal := re.findall(r"(?:UTC?|GMT)(?: ?[+-]\d\d?(?::?\d\d)?(?![\d.]))?", comment):
        # "UT; local is UTC-7" is universal.
        return hours_east(universal[0]) if len(universal) == 1 else None
    # In a comment, HST is the telescope.
    named = (word for word in re.findall(r"\w+", comment) if word in ZONES and word != "HST")
    return hours_east(next(named, header.text("TIMESYS").upper()))


def time_of_day(header: Header, key: str) -> float | None:
    """Return a keyword's time of day in seconds since midnight, or None."""
    if (number := header.number(key)) is None:
        return seconds_of(header.text(key).upper())
    if key == "UTC":  # ESO counts seconds since midnight.
        return number if 0 <= number < DAY else None
    return number * 3600 if 0 <= number < 24 and key.startswith(("UT", "TIME-")) else None
