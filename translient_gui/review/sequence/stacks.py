"""A mover's stack as five panels, and its description."""

import math

import numpy as np

from translient_gui.measure.evidence import Evidence, stack_along
from translient_gui.model.progress import Progress, silent
from translient_gui.model.sequence import SkyObject
from translient_gui.pipelines.sequence.describe import LEAST_CHANCE
from translient_gui.pipelines.sequence.known_rate import FieldStack
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.review.panels import LAYERS, Panels
from translient_gui.review.readout import sigmas
from translient_gui.subtract.series import Series

SLOW_FWHMS = 3.0
TOO_SLOW = (
    "This mover is so slow that it is partly subtracted as sky, so the stack understates it: "
    "look for its light changing sides between the two halves."
)


def evidence_for(
    result: SequenceResult, target: SkyObject, progress: Progress = silent
) -> Evidence:
    """Stack all frames along the object's track."""
    path = np.array([target.at(clock) for clock in result.series.clock.tolist()])
    return stack_along(result.comparisons, path, progress)


def is_faint(result: SequenceResult, target: SkyObject) -> bool:
    """Return whether the object is a mover that is too faint to see without the stack."""
    if not target.moves:
        return False
    threshold = result.series.settings.threshold
    clear = [m.flux >= threshold * m.flux_err for m in target.measurements if math.isfinite(m.flux)]
    return math.isfinite(target.noise_chance) or 2 * sum(clear) < len(clear)


def is_slow(result: SequenceResult, target: SkyObject) -> bool:
    """Return whether the object moves by less than `SLOW_FWHMS` over the whole run."""
    series = result.series
    return math.hypot(*target.velocity) * float(series.clock[-1]) < SLOW_FWHMS * series.fwhm


def stack_panels(result: SequenceResult, target: SkyObject, evidence: Evidence) -> Panels:
    """Return a stack's panels, centred on the mover's pixel at the stack's mean time."""
    x, y = (round(at) - len(evidence.s) // 2 for at in target.at(evidence.clock))
    return Panels(
        **{layer: getattr(evidence, layer) for layer in LAYERS},
        x0=x,
        y0=y,
        mask=evidence.mask,
        wcs=result.series.wcs,
    )


def field_panels(series: Series, stack: FieldStack) -> Panels:
    """Return the panels of a whole-field stack, in which only New and S are distinct.

    Negative S is clipped: a deficit is not a detection, but |S| would draw it as one.
    """
    s = stack.s.clip(0)
    panels = Panels(new=stack.image, ref=stack.image, d=s, s=s, z_sigma=s, wcs=series.wcs)
    for layer in ("new", "s"):
        panels.reductions[layer].build()
    _ = panels.noise
    return panels


def stack_heading(evidence: Evidence) -> str:
    """Describe the significance of a stack and of its two halves."""
    first, second = map(sigmas, evidence.half_significances)
    return (
        f"STACK of {np.count_nonzero(evidence.used)} frames along the track: "
        f"{sigmas(evidence.significance)}σ; first half {first}σ, second half {second}σ"
    )


def noise_sentence(target: SkyObject | None) -> str:
    """Describe the chance that a shift-and-stack detection is noise; empty for other objects."""
    if target is None or not math.isfinite(chance := target.noise_chance):
        return ""
    figure = f"under {LEAST_CHANCE:.1%}" if chance < LEAST_CHANCE else f"{chance:.1%}"
    return f"Chance of being noise: {figure}, from the same search with the times shuffled."
