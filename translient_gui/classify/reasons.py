"""The plain sentences that say why a row has its verdict, and what the frames leave open."""

import math
from collections.abc import Sequence

from translient_gui.model.candidate import Candidate
from translient_gui.model.frame import FrameInfo
from translient_gui.model.notice import has_code
from translient_gui.model.quality import FieldStars
from translient_gui.model.result import Source

HOSTED = 0.15
"""Mention the host if its flux exceeds this fraction of the change."""

CLEAR_HOST = (-4.0, 12.0)
"""Within this range of `star_evidence`, a source may be either a variable or a transient."""
LEAST_HOST_SNR = 4.0
"""Below this S/N, no host is detected under a change."""
WIDE_MOVER = 0.8
"""A mover below this sharpness is clearly extended: a quarter wider than a star."""
MOSAIC_FWHM = 3.0
"""Below this FWHM, in pixels after smoothing a colour mosaic, a star falls mostly on one colour."""

_CAVEATS = {
    "saturated": "It is saturated, so its flux is too low.",
    "streak": "It is trailed or lies on a line, so its position and flux are rough.",
    "bad_shape": "The light around it changed too, and was taken off its flux.",
}


def explain(row: Candidate, field: FieldStars, threshold: float, colour: str = "") -> str:
    """Return the explanation of a row's verdict, given the reason of any rule that it failed."""
    unremarked = not (row.listed or row.flags or row.features["clipped"])
    if unremarked and max(abs(row.s), row.z_sigma) < threshold:
        return f"Nothing here changed by {threshold:g}σ."
    if row.listed:
        size = "" if row.verdict == "transient" else what_changed(row)
        return with_caveats(f"{size}. {_evidence(row, field)}".removeprefix(". "), row, colour)
    if not (row.flags or field.measured) and row.features["margin_field_stars"] < 0:
        return "It changed by no more than steady stars are assumed to."
    return row.reason


def with_caveats(sentence: str, row: Candidate | Source, colour: str = "") -> str:
    """Return the sentence, followed by what may be wrong with this listed row.

    ``colour`` is the frames' `colour_caveat`.
    """
    caveats, f = [_CAVEATS[flag] for flag in row.flags], row.features
    if row.verdict == "variable":
        caveats.append(colour)
    if row.verdict == "mover" and f["sharpest"] + 3 * f["sharpness_err"] < WIDE_MOVER:
        caveats.append(
            "It is wider than a star, as a comet or a reflection in the optics is, and its flux "
            "is that of its middle."
        )
    elif f["host_snr"] > LEAST_HOST_SNR and CLEAR_HOST[0] < f["star_evidence"] < CLEAR_HOST[1]:
        other = "transient" if row.verdict == "variable" else "variable"
        caveats.append(f"It is unclear whether a star lies under it, so it may be a {other}.")
    return " ".join(filter(None, [sentence, *caveats]))


def colour_caveat(frames: Sequence[FrameInfo], fwhm: float) -> str:
    """Return a warning if a steady star's colour could make it seem to vary in these frames."""
    if len({frame.band for frame in frames} - {""}) > 1:
        return "The filters differ, so it may be a steady star of unusual colour."
    if fwhm < MOSAIC_FWHM and any(has_code(text, "colour_mosaic") for text in frames[0].notices):
        return "It is so sharp on the colour mosaic that its colour alone may be the cause."
    return ""


def what_changed(row: Candidate) -> str:
    """Return the change in a few words; nothing for a hidden row."""
    if row.verdict == "mover" and math.isfinite(row.shift):
        return f"Moved {_with_error(row.shift, row.shift_err)} px"
    if row.verdict == "variable" and math.isfinite(row.dmag):
        size = _with_error(abs(row.dmag), row.dmag_err)
        return f"{'Faded' if row.dmag > 0 else 'Brightened'} by {size} mag"
    return ("Appeared" if row.s > 0 else "Vanished") if row.listed else ""


def _evidence(row: Candidate, field: FieldStars) -> str:
    if row.verdict == "mover":
        if row.features["confused"]:
            return "It lies on other light, so its flux and the length of its shift are rough."
        if row.call == "variability":
            return "A source vanished at one end and one like it appeared at the other."
        return f"{_stars(field)} jitter by {field.jitter:.2g} px."
    if row.verdict == "variable" and math.isfinite(row.dmag):
        return f"{_stars(field)} scatter by {field.flux_scatter:.1%}."
    # A smooth galaxy goes with the sky, so the lack of a host does not prove the sky empty.
    hosted = row.features["host_ratio"] > HOSTED and row.features["host_snr"] > LEAST_HOST_SNR
    place = " on extended or blended light," if hosted else ""
    frame = "new frame" if row.s > 0 else "reference"
    return f"A point source in the {frame} only,{place} with no partner nearby."


def _stars(field: FieldStars) -> str:
    return "The field's bright stars" if field.measured else "Steady stars are assumed to"


def _with_error(value: float, error: float) -> str:
    if not 0 < error < math.inf:
        return f"{value:.1f}"
    digits = min(max(-math.floor(math.log10(error)), 1), 3)
    return f"{value:.{digits}f} ± {error:.{digits}f}"
