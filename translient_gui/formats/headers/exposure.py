"""How long an exposure lasted, in whatever keyword and unit a header says it."""

import re

from translient_gui.formats.headers.dates import DAY
from translient_gui.formats.headers.header import Header

LONGEST = 100 * DAY
"""The longest believable exposure in seconds; more is a fill value or a misread unit."""
_EXPOSURES = (
    "EXPTIME EXPOSURE EXP_TIME EXP-TIME XPOSURE ITIME INTTIME EXPOS EXPOINUS EFFEXPTM EXP TELAPSE "
    "TEXPTIME ELAPTIME EXP_MS EXP_US DARKTIME"
)
_UNIT_OF_KEY = {"EXPOINUS": "us", "EXP_US": "us", "EXP_MS": "ms"}
SECONDS_IN = {"us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": DAY}
_UNIT_NAMES = {
    "us": r"us|usecs?|microsec\w*",
    "ms": r"ms|msecs?|millisec\w*",
    "s": r"s|sec\w*",
    "d": r"d|days?",
    "min": r"mins?|minutes?",
    "h": r"h|hrs?|hours?",
}
_STATED_UNIT = re.compile(r"[\[(](\w+)[\])]|\b(?:in|units?)[ :=]+(\w+)|^(\w+)$")
_UNIT_WORD = re.compile(r"\b(ms|[mu]?sec\w*|m\w{4}sec\w*|days?|minutes|hours)\b", re.I)
"""Matches the unit words that are unambiguous in a sentence, unlike "min" and "us"."""
_WITH_UNIT = re.compile(r"(\d+(?:[.,]\d*)?)(?:/([1-9]\d*))? ?([a-z]*)\.?", re.I | re.A)
_AS_A_CLOCK = re.compile(r"(\d\d?):(\d\d):(\d\d(?:\.\d*)?)", re.A)


def exposure_of(header: Header) -> float | None:
    """Return the exposure time in seconds, or None.

    Zero counts only if no keyword gives more, since programs leave zero in keywords they ignore.
    """
    found = {key: seconds_in(header, key) for key in _EXPOSURES.split() if key in header}
    for key, seconds in found.items():
        if seconds and (key not in ("TELAPSE", "DARKTIME") or 0 not in found.values()):
            # An infrared camera adds up several such integrations.
            total = seconds * max(header.integer("COADDS"), 1) if key == "ITIME" else seconds
            return total if total < LONGEST else None
    return 0.0 if 0 in found.values() else None


def seconds_in(header: Header, key: str) -> float | None:
    """Return the duration that a keyword holds, converted to seconds, or None."""
    value, unit = header.number(key), None
    if value is None:
        value, unit = _from_text(header.text(key))
    if value is None or value < 0:
        return None
    unit = unit or _UNIT_OF_KEY.get(key) or _unit_in(header.comments[key])
    factor = SECONDS_IN[unit or "s"]
    general = SECONDS_IN.get(unit_called(header.text("TIMEUNIT")) or "") if unit is None else None
    # TIMEUNIT rules the standard's own keywords; the older ones often stay in seconds.
    if general and (key in ("XPOSURE", "TELAPSE") or value * general < DAY / 4):
        factor = general
    return value * factor if value * factor < LONGEST else None


def unit_called(word: str) -> str | None:
    """Return the key of `SECONDS_IN` for a unit's name, or None."""
    return next((u for u, names in _UNIT_NAMES.items() if re.fullmatch(names, word, re.I)), None)


def _unit_in(comment: str) -> str | None:
    words = [*map("".join, _STATED_UNIT.findall(comment.lower())), *_UNIT_WORD.findall(comment)]
    return next(filter(None, map(unit_called, words)), None)


def _from_text(text: str) -> tuple[float | None, str | None]:
    """Return the value and unit of text such as ``300s``, ``5 min``, ``1/250`` or ``00:05:00``."""
    if clock := _AS_A_CLOCK.fullmatch(text):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3]), "s"
    if (match := _WITH_UNIT.fullmatch(text[:80])) and (not match[3] or unit_called(match[3])):
        return float(match[1].replace(",", ".")) / float(match[2] or 1), unit_called(match[3])
    return None, None
