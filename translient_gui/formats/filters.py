"""Which filters were in the beam, from the keywords of one wheel or of several."""

import re

from translient_gui.formats.header import Header

_WHOLE_BEAM = "FILTER FILTNAME FILTNAM FILTERS FILT INSFLNAM FILTERID FILTBAND BAND PASSBAND"
"""Names for one and the same thing, the usual first."""
_WHEEL = re.compile(
    r"(FILTER|FILT|FILTNAM|FILTNM|FLTNAM|FLT|FWHEEL|WHEEL|FW|[A-Z]{2}FLTNM)[-_ ]?(\d\d?|[A-D])"
    r"(_?NAME?)?|FILTER_?NAME\d|[AB]FILTER|PUPIL|(AL|FA|FB)FLTNM|ESO INS\d? FILT\d? NAME"
)
_EMPTY = re.compile(
    r"(no[ _-]?filter|none|open|empty|clear|air|free|blank|hole|unknown|n/?a|not?[ _]?present|-+)"
    r"[ _-]?\d*[LSP]?|0",
    re.I,
)


def band_of(header: Header) -> str:
    """As ``V`` or ``V+ND2``. An empty slot is named only if all are empty."""
    whole = [header.text(key) for key in _WHOLE_BEAM.split() if key in header]
    wheels = [header.text(key) for key in sorted(filter(_WHEEL.fullmatch, header.values))]
    names = [name for name in whole if not _EMPTY.fullmatch(name)]
    # A name says more than the number of its slot, and a number cannot overrule "Clear".
    worded = [name for name in names if not name.isdecimal()]
    found = (worded or [name for name in names if name == whole[0]])[:1]
    for name in wheels:
        if not _EMPTY.fullmatch(name) and not any(_repeats(name, other) for other in found):
            found.append(name)
    return "+".join(found) or next(iter(whole + wheels), "")


def _repeats(name: str, other: str) -> bool:
    """As "Bessell V" repeats "V"."""
    first, second = (set(re.split(r"[\s+,;/~_]+", text)) for text in (name, other))
    return first <= second or second <= first
