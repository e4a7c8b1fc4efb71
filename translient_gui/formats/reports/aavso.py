"""Light curves in the AAVSO's Extended format."""

import math
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from translient_gui import __version__
from translient_gui.formats.atomic import atomic_write
from translient_gui.formats.headers.dates import JD_OF_MJD_ZERO
from translient_gui.formats.plain_text import in_ascii, one_line
from translient_gui.model.errors import InputError
from translient_gui.model.reports import AavsoHeader, Brightness, LightCurve, Objection
from translient_gui.model.sky import UNNAMED_BAND

SUFFIXES = (".txt", ".csv")
CAMERAS = {"CCD": "CCD or CMOS", "DSLR": "DSLR"}
BANDS = {
    "U": "Johnson U",
    "B": "Johnson B",
    "V": "Johnson V",
    "R": "Cousins R",
    "I": "Cousins I",
    "SU": "Sloan u",
    "SG": "Sloan g",
    "SR": "Sloan r",
    "SI": "Sloan i",
    "SZ": "Sloan z",
    "TB": "blue of a colour camera",
    "TG": "green of a colour camera",
    "TR": "red of a colour camera",
    "CV": "clear, on V magnitudes",
    "CR": "clear, on R magnitudes",
    "J": "1.2 µm",
    "H": "1.6 µm",
    "K": "2.2 µm",
}
_FIELDS = "NAME,DATE,MAG,MERR,FILT,TRANS,MTYPE,CNAME,CMAG,KNAME,KMAG,AMASS,GROUP,CHART,NOTES"
_SCALES = {
    **{"SU": "u", "SG": "g", "SR": "r", "SI": "i", "SZ": "z"},
    **{"TB": "B", "TG": "V", "TR": "R", "CV": "V", "CR": "R"},
}
"""The catalogue band on which a filter is reported, where that differs from the filter's code."""
_PLAIN_FILTERS = {
    "U": r"U|(?i:(johnson|bessell?)u|uj)",
    "B": r"(?i:(johnson|bessell?)b|bj)",
    "V": r"V|(?i:(johnson|bessell?)v|vj)",
    "R": r"(?i:(cousins|bessell?)r|rc)",
    "I": r"I|(?i:(cousins|bessell?)i|ic)",
    **{f"S{c.upper()}": rf"{c}|(?i:{c}['′p]|(sloan|sdss){c}['′p]?)" for c in "ugriz"},
}
"""The filter names that are unambiguous, by AAVSO code; the user is asked about any other.

A bare R or B may belong to an LRGB wheel, H may be Hα, and K may be the calcium line.
"""
_SPELT = "alf bet gam del eps zet eta tet iot kap lam miu niu ksi omi pi rho sig sig tau ups"
_SPELT += " phi khi psi ome"
_GREEK = dict(enumerate(_SPELT.split(), ord("\N{GREEK SMALL LETTER ALPHA}")))
"""The Greek letters as the AAVSO's index spells them; Unicode has two sigmas."""
CHECK_TOLERANCE = 0.1
"""Warn if the check star differs from its catalogue value by more than this many magnitudes.

Untransformed colours can explain smaller differences.
"""


def write_aavso(curves: Sequence[LightCurve], header: AavsoHeader, path: Path) -> None:
    """Write light curves to a file in the AAVSO's Extended format."""
    text = aavso_text(curves, header)
    with atomic_write(path) as temporary:
        temporary.write_text(text, encoding="ascii", newline="\n")


def aavso_text(curves: Sequence[LightCurve], header: AavsoHeader) -> str:
    """Return light curves as text in the AAVSO's Extended format."""
    if not curves:
        raise InputError("There is no light curve to report.")
    lines = header_lines(header) + [line for curve in curves for line in _lines(curve, header)]
    return "\n".join(lines) + "\n"


def header_lines(header: AavsoHeader) -> list[str]:
    """Return the report's header lines, after checking the observer code and the camera."""
    observer = header.observer.strip().upper()
    if not re.fullmatch(r"[A-Z0-9]{1,5}", observer):
        raise InputError("The observer code must be one to five letters or digits.")
    if header.camera not in CAMERAS:
        raise InputError("The camera must be CCD or DSLR.")
    return [
        "#TYPE=EXTENDED",
        f"#OBSCODE={observer}",
        f"#SOFTWARE=Translient {__version__}",
        "#DELIM=,",
        "#DATE=JD",
        f"#OBSTYPE={header.camera}",
        f"#{_FIELDS}",
    ]


def reportable(curve: LightCurve) -> list[Brightness]:
    """Return the points that have a time and a magnitude or a limit, in order of time."""
    if not curve.points:
        raise InputError("There is no point to report.")
    timed = [point for point in curve.points if math.isfinite(point.time)]
    if not timed:
        raise InputError("The light curve has no times: the frames' headers do not give them.")
    points = [p for p in timed if math.isfinite(p.mag + (0 if curve.catalogue else p.comparison))]
    if not points:
        raise InputError(
            "No frame gives a magnitude of both the target and its comparison: one of them is "
            "too faint, or saturated."
        )
    return sorted(points, key=lambda point: point.time)


def magnitude_of(point: Brightness, curve: LightCurve, header: AavsoHeader) -> float:
    """Return a point's magnitude, on the scale of the catalogue or of the comparison star."""
    return point.mag if curve.catalogue else point.mag - point.comparison + header.comparison_mag


def guess_band(name: str) -> str:
    """Return the AAVSO's code for a header's filter name, or "" if there is any doubt."""
    bare = re.sub(r"[\s_.-]", "", name)
    if bare in ("RP", "BP"):  # Gaia's.
        return ""
    if len(bare) == 2 and bare in BANDS:
        return bare
    return next((code for code, form in _PLAIN_FILTERS.items() if re.fullmatch(form, bare)), "")


def objections(curve: LightCurve) -> list[Objection]:
    """Return the problems that the AAVSO would find in a light curve's report."""
    found, points = [], reportable(curve)
    if curve.catalogue and curve.band:
        _check_scale(curve)
    checks = sorted(point.check for point in points if math.isfinite(point.check))
    if not (checks and curve.check):
        text = "an ensemble needs a check star." if curve.catalogue else "There is no check star."
        found.append(Objection("no_check_star", text, returned=bool(curve.catalogue)))
    elif abs(miss := checks[len(checks) // 2] - curve.check_mag) > CHECK_TOLERANCE:
        text = f"The check star is {miss:+.2f} mag from its value in {curve.catalogue}."
        found.append(Objection("check_star_off", text))
    if curve.catalogue_band == UNNAMED_BAND:
        text = f"{curve.catalogue} names no band: its magnitudes must be in this filter's band."
        found.append(Objection("band_assumed", text))
    if not any(math.isfinite(point.airmass) for point in points):
        found.append(Objection("no_airmass", "The frames' headers give no airmass."))
    if len({round(point.time, 6) for point in points}) < len(points):
        found.append(Objection("same_time", "two points have the same time.", returned=True))
    return found


def _lines(curve: LightCurve, header: AavsoHeader) -> list[str]:
    points = reportable(curve)
    if curve.band not in BANDS:
        raise InputError(f"Choose the AAVSO's code for the frames' filter, {curve.filter!r}.")
    star = _name(curve.name, 30, "variable star")
    check = _name(curve.check, 20, "check star") if curve.check.strip() else "na"
    if curve.catalogue:
        _check_scale(curve)
        comparison, chart = "ENSEMBLE", header.chart or curve.catalogue
        known = f"|KREFMAG={curve.check_mag:.3f}" if math.isfinite(curve.check_mag) else ""
        basis = f"|CATALOGUE={curve.catalogue[:30]}{known}"
    elif -2 <= header.comparison_mag <= 30:
        comparison, chart = _name(header.comparison, 20, "comparison star"), header.chart
        basis = f"|CREFMAG={header.comparison_mag:.3f}"
    else:
        raise InputError("The comparison star needs a magnitude between −2 and 30.")
    # The basis comes first, so a note never starts the field as a formula.
    end = ["na", _text(chart, 20) or "na", _text(f"{basis}|{curve.note}".removesuffix("|"), 100)]
    rows = (
        [
            star,
            f"{point.time + JD_OF_MJD_ZERO:.6f}",
            "<" * point.fainter_than + _number(magnitude_of(point, curve, header)),
            _number(max(point.mag_err, 0.001)),
            *(curve.band, "YES" if point.transformed else "NO", "STD"),
            *(comparison, _number(point.comparison)),
            *((check, _number(point.check)) if check != "na" else ("na", "na")),
            _number(point.airmass),
            *end,
        ]
        for point in points
    )
    return [",".join(row) for row in rows]


def scale_of(code: str) -> str:
    """Return the catalogue band on which the AAVSO reports this filter."""
    return _SCALES.get(code, code)


def _check_scale(curve: LightCurve) -> None:
    wanted = scale_of(curve.band)
    if curve.catalogue_band not in (wanted, UNNAMED_BAND):
        raise InputError(
            f"The filter {curve.band} is reported on {wanted} magnitudes, but these frames are "
            f"tied to {curve.catalogue_band} of {curve.catalogue}: use a catalogue that has "
            f"{wanted}, or one comparison star."
        )


def _number(value: float) -> str:
    return f"{value:.3f}" if abs(value) < 99 else "na"


def _name(name: str, limit: int, what: str) -> str:
    text = _text(unicodedata.normalize("NFKC", name).translate(_GREEK), limit + 1)
    if not text or len(text) > limit:
        raise InputError(f"The {what} needs a name of 1 to {limit} characters.")
    return text


def _text(words: str, limit: int) -> str:
    # At the start of a field, # makes a comment of the line and the others make a formula.
    return one_line(in_ascii(words), limit, {",": ";", '"': "'"}).lstrip("#=+-@ ")
