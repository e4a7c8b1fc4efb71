"""The one plain sentence that says why a row of a pair has its verdict."""

import math

from translient_gui.model.candidate import Candidate
from translient_gui.model.quality import FieldStars

HOSTED = 0.15
"""The share of a change from which the light beneath it is worth a word."""

_CAVEATS = {
    "saturated": "It is saturated, so its flux is too low.",
    "streak": "It is trailed or lies on a line, so its place and flux are rough.",
    "bad_shape": "The light around it changed too, and was taken off its flux.",
}


def explain(row: Candidate, field: FieldStars, threshold: float) -> str:
    """Return the sentence for a row that comes with the reason of the rule it failed, if any."""
    unremarked = not (row.listed or row.flags or row.features["clipped"])
    if unremarked and max(abs(row.s), row.z_sigma) < threshold:
        return f"Nothing here changed by {threshold:g}σ."
    if row.listed:
        return with_caveats(_what_it_did(row, field), row.flags)
    if not (row.flags or field.measured) and row.features["margin_field_stars"] < 0:
        return "It changed by no more than steady stars are assumed to."
    return row.reason


def with_caveats(sentence: str, flags: tuple[str, ...]) -> str:
    """Followed by what each flag on a listed row means for its numbers."""
    return " ".join([sentence, *(_CAVEATS[flag] for flag in flags)])


def _what_it_did(row: Candidate, field: FieldStars) -> str:
    if row.verdict == "mover":
        moved = f"Moved {_with_error(row.shift, row.shift_err)} px"
        if row.features["confused"]:
            return f"{moved} on other light, so its flux and the length of its shift are rough."
        if row.call == "variability":
            return f"{moved}: a source vanished at one end and one like it appeared at the other."
        return f"{moved}, where {_stars(field)} jitter by {field.jitter:.2g} px."
    if row.verdict == "variable" and math.isfinite(row.dmag):
        return (
            f"{'Faded' if row.dmag > 0 else 'Brightened'} by "
            f"{_with_error(abs(row.dmag), row.dmag_err)} mag, where {_stars(field)} "
            f"scatter by {field.flux_scatter:.1%}."
        )
    # A smooth galaxy goes with the sky, so the lack of a host does not prove the sky empty.
    hosted = row.features["host_ratio"] > HOSTED and row.features["host_snr"] > 4
    place = " on extended or blended light," if hosted else ""
    frame = "new frame" if row.s > 0 else "reference"
    return f"A point source in the {frame} only,{place} with no partner nearby."


def _stars(field: FieldStars) -> str:
    return "the field's bright stars" if field.measured else "steady stars are assumed to"


def _with_error(value: float, error: float) -> str:
    if not 0 < error < math.inf:
        return f"{value:.1f}"
    digits = min(max(-math.floor(math.log10(error)), 1), 3)
    return f"{value:.{digits}f} ± {error:.{digits}f}"
