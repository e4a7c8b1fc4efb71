"""Which filters were in the beam, from the keywords of one wheel or of several."""

import re

from translient_gui.formats.headers.header import Header

_WHOLE_BEAM = "FILTER FILTNAME FILTNAM FILTERS FILT INSFLNAM FILTERID FILTBAND BAND PASSBAND"
"""The keywords that name the filter regardless of its wheel, the most common first."""
_WHEEL = re.compile(
    r"(FILTER|FILT|FILTNAM|FILTNM|FLTNAM|FLT|FWHEEL|WHEEL|FW|[A-Z]{2}FLTNM)[-_ ]?(\d\d?|[A-D])"
    r"(_?NAME?|N)?|FILTER_?NAME\d|[AB]FILTER|PUPIL|(AL|FA|FB)FLTNM|ESO INS\d? FILT\d? NAME"
)
_ANY_NAME = re.compile(
    r"(.*[ .]|[A-Z]{0,3})(FILTER|FILTRE|FILTE?|FLTR?|FW)[-_ ]?\d?[-_ ]?"
    r"(N|NM|NME|NAME?|ID|POS|SLOT)?|(WFF|CLR)BAND"
)
"""Matches other keywords for a filter or its slot, but not FILTTEMP, FLATFILE or FWHM."""
_EMPTY = re.compile(
    r"(no[ _-]?filter|none|open|empty|clear|air|free|blank|hole|unknown|n/?a|not?[ _]?present|-+)"
    r"([ _-]?slot)?[ _-]?\d*[LSP]?|0",
    re.I,
)


def band_of(header: Header) -> str:
    """Return the filters, as ``V`` or ``V+ND2``. An empty slot is named only if all are empty."""
    whole = [header.text(key) for key in _WHOLE_BEAM.split() if key in header]
    wheels = [header.text(key) for key in sorted(filter(_WHEEL.fullmatch, header.values))]
    names = [name for name in whole if not _EMPTY.fullmatch(name)]
    # A name says more than the number of its slot, and a number cannot overrule "Clear".
    worded = [name for name in names if not name.isdecimal()]
    found = (worded or [name for name in names if name == whole[0]])[:1]
    for name in wheels:
        if not _EMPTY.fullmatch(name) and not any(_repeats(name, other) for other in found):
            found.append(name)
    # "Clear" names a filter; the other empty values only mean that this keyword knows none.
    if not found and not any(name.casefold().startswith("clear") for name in whole):
        others = (header.text(key) for key in filter(_ANY_NAME.fullmatch, header.values))
        found = [name for name in others if not _EMPTY.fullmatch(name) and name not in "TF"]
        found = sorted(found, key=str.isdecimal)[:1]
    return "+".join(found) or next(iter(whole + wheels), "")


def _repeats(name: str, other: str) -> bool:
    """Return whether one filter name repeats the other, as "Bessell V" repeats "V"."""
    first, second = (set(re.split(r"[\s+,;/~_]+", text)) for text in (name, other))
    return first <= second or second <= first
