"""A light curve in the AAVSO's Extended format."""

import math
import re
from pathlib import Path

from translient_gui import __version__
from translient_gui.formats.atomic import atomic_write
from translient_gui.formats.plain_text import in_ascii, one_line
from translient_gui.model.errors import InputError
from translient_gui.model.reports import AavsoHeader, DifferentialFlux, LightCurve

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
_MAG_PER_FRACTION = 2.5 / math.log(10)


def write_aavso(curve: LightCurve, header: AavsoHeader, path: Path) -> None:
    text = aavso_text(curve, header)
    with atomic_write(path) as temporary:
        temporary.write_text(text, encoding="ascii", newline="\n")


def aavso_text(curve: LightCurve, header: AavsoHeader) -> str:
    points = reportable(curve)
    observer = header.observer.strip().upper()
    if not re.fullmatch(r"[A-Z0-9]{1,5}", observer):
        raise InputError("The observer code must be one to five letters or digits.")
    if not -2 <= header.comparison_mag <= 30:
        raise InputError("The comparison star needs a magnitude between −2 and 30.")
    if header.band not in BANDS:
        raise InputError("Choose the filter that the frames were taken through.")
    star = _name(curve.name, 30, "variable star")
    comparison = _name(header.comparison, 20, "comparison star")
    chart = _text(header.chart, 20) or "na"
    # The comparison's magnitude comes first, so a note never starts the field as a formula.
    notes = _text(f"CREFMAG={header.comparison_mag:.3f} {curve.note}", 100)
    lines = [
        "#TYPE=EXTENDED",
        f"#OBSCODE={observer}",
        f"#SOFTWARE=Translient {__version__}",
        "#DELIM=,",
        "#DATE=JD",
        f"#OBSTYPE={header.camera}",
        f"#{_FIELDS}",
    ]
    for point in points:
        instrumental = -2.5 * math.log10(point.comparison_flux)
        magnitude = -2.5 * math.log10(point.flux) - instrumental + header.comparison_mag
        lines.append(
            f"{star},{point.time + 2_400_000.5:.6f},{magnitude:.3f},{_error(point)},{header.band},"
            f"NO,STD,{comparison},{instrumental:.3f},na,na,na,na,{chart},{notes}"
        )
    return "\n".join(lines) + "\n"


def reportable(curve: LightCurve) -> list[DifferentialFlux]:
    """The points that have a time and two positive fluxes, in order of time."""
    timed = [point for point in curve.points if math.isfinite(point.time)]
    if not timed:
        raise InputError("The light curve has no times: the frames' headers do not give them.")
    points = [p for p in timed if 0 < p.flux < math.inf and 0 < p.comparison_flux < math.inf]
    if not points:
        raise InputError("No frame shows both the target and the comparison star.")
    return sorted(points, key=lambda point: point.time)


def guess_band(name: str) -> str:
    """The AAVSO's code for a header's filter, where that is beyond doubt; else nothing."""
    bare = name.strip().rstrip("'′p")
    if bare in ("u", "g", "r", "i", "z"):
        return f"S{bare.upper()}"
    bare = {"Rc": "R", "Ic": "I"}.get(bare, bare)
    return bare if bare in BANDS else ""


def _error(point: DifferentialFlux) -> str:
    error = _MAG_PER_FRACTION * math.hypot(
        point.flux_err / point.flux, point.comparison_flux_err / point.comparison_flux
    )
    return f"{max(error, 0.001):.3f}" if error < 99 else "na"


def _name(name: str, limit: int, what: str) -> str:
    text = _text(name, limit + 1)
    if not text or len(text) > limit:
        raise InputError(f"The {what} needs a name of 1 to {limit} characters.")
    return text


def _text(words: str, limit: int) -> str:
    # At the start of a field, # makes a comment of the line and the others make a formula.
    return one_line(in_ascii(words), limit, {",": ";", '"': "'"}).lstrip("#=+-@ ")
