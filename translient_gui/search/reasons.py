"""The one plain sentence that says why a candidate has its verdict."""

import math

from translient_gui.model.candidate import Candidate
from translient_gui.model.quality import FieldStars

_FLAGS = {
    "saturated": "It lies on or beside a saturated star, whose light cannot be subtracted.",
    "spike": "It is sharper than a star or sits on a repaired pixel: a hot pixel or cosmic ray.",
    "edge": "It is cut by the edge of the sky that both frames cover.",
    "masked": "It is cut by pixels that one of the frames lacks.",
    "streak": "It is part of a line: a trail, a diffraction spike or a bad column.",
    "bright_neighbor": "It is no more than a brighter neighbour leaves around itself.",
    "bad_shape": "It has the shape of neither a point source nor a shifted one.",
}


def explain(row: Candidate, field: FieldStars, threshold: float, hosted: bool) -> str:
    """``hosted`` says that both frames have light there."""
    frame = "new frame" if row.s > 0 else "reference"
    if row.verdict == "artifact":
        return _FLAGS[row.flags[0]]
    if row.verdict == "mover":
        moved = f"Moved {_with_error(row.shift, row.shift_err)} px"
        if "streak" in row.flags:
            return f"{moved}, trailing in both exposures, so its place is rough and its flux low."
        if row.call == "variability":
            return f"{moved}: a source vanished at one end and one like it appeared at the other."
        return f"{moved}, where the field's bright stars jitter by {field.jitter:.2g} px."
    if row.verdict == "variable" and math.isfinite(row.dmag):
        return (
            f"{'Faded' if row.dmag > 0 else 'Brightened'} by "
            f"{_with_error(abs(row.dmag), row.dmag_err)} mag, where the field's bright stars "
            f"scatter by {field.flux_scatter:.1%}."
        )
    if row.listed:
        # A smooth galaxy goes with the sky, so the lack of a host does not prove the sky empty.
        place = " on extended or blended light," if hosted else ""
        return f"A point source in the {frame} only,{place} with no partner nearby."
    if max(abs(row.s), row.z_sigma) < threshold:
        return f"Nothing here changed by {threshold:g}σ."
    if not hosted:
        return "Noise alone makes a peak this high somewhere in a frame of this size."
    did = "shifted" if row.call == "motion" else "changed"
    return f"It {did} by no more than stars of this brightness do in this part of the field."


def _with_error(value: float, error: float) -> str:
    digits = min(max(-math.floor(math.log10(error)), 1), 3) if 0 < error < math.inf else 2
    return f"{value:.{digits}f} ± {error:.{digits}f}"
