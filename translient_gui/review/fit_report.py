"""A joint fit as the window shows it: numbers, cutouts, models, and what to be wary of."""

import math
from dataclasses import dataclass

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.candidate import Candidate
from translient_gui.model.cutout import IdealCutout
from translient_gui.model.progress import Progress, silent
from translient_gui.review.readout import sigmas, with_error
from translient_gui.stats.fit import FitState, fit_pair
from translient_gui.stats.joint.comparison import Model, compare_models
from translient_gui.stats.joint.corner import Corner, corner_of
from translient_gui.stats.joint.estimates import Estimate, estimates
from translient_gui.stats.joint.forms import FORMS, Form, from_source
from translient_gui.stats.joint.posterior import Posterior, sample_posterior

_ORIGINS = {
    "images": "The fluxes are measured in the two images, and turn the dipole into a shift.",
    "images on a host": "The fluxes are measured in the two images, on top of other light; "
    "the errors allow for it.",
    "difference": "Only the difference is fitted, as in the paper.",
}
_STRONG_DEPENDENCE = 0.9


@dataclass(frozen=True)
class FitReport:
    fit: FitState
    estimates: dict[Form, list[Estimate]]
    models: list[Model]
    data: Array
    model: Array
    """Cutouts of D and of its best model, in units of the noise."""

    @property
    def residual(self) -> Array:
        return self.data - self.model

    @property
    def origin(self) -> str:
        return _ORIGINS[self.fit.summary.flux_from]

    @property
    def preferred(self) -> Model:
        return min(self.models, key=lambda model: model.bic)

    @property
    def misfit(self) -> bool:
        """The residual holds clearly more than noise."""
        excess = np.mean(self.residual**2) - 1
        return bool(excess > max(0.3, 5 * math.sqrt(2 / self.residual.size)))

    def rows(self, form: Form, posterior: Posterior | None, truth: Array | None) -> list[list[str]]:
        """A table of the form's parameters, under its heading."""
        found = self.estimates[form]
        columns = [
            ["", *(estimate.parameter.label for estimate in found)],
            ["Best fit", *map(_estimate_text, found)],
            ["Posterior", *(interval_texts(posterior) if posterior else ["…"] * len(found))],
        ]
        if truth is not None:
            theta = math.atan2(*self.fit.anchor.source[3:1:-1])
            values = from_source(form, truth, self.fit.fix_centre, theta).round(2) + 0
            columns.append(["Truth", *(f"{value:g}".replace("-", "−") for value in values)])
        return [list(row) for row in zip(*columns, strict=True)]

    def model_rows(self) -> list[list[str]]:
        return [["Model", "Δχ²", "ΔBIC", "Weight"]] + [
            [m.hypothesis.capitalize(), sigmas(m.chi2), sigmas(m.bic), f"{m.weight:.0%}"]
            for m in self.models
        ]

    def notice(self, form: Form) -> tuple[str, bool]:
        """What to be wary of in this form, and whether the linearised form would mend it."""
        fit = self.fit
        if not fit.has_shift:
            return "The source is not measured in both images, so it has no shift.", False
        if form == "linearised":
            shift = math.hypot(*fit.anchor.source[2:4]) / fit.scene.optics.fwhm
            if shift > 0.5 and not fit.degenerate:
                return f"A shift of {shift:.1f} FWHM is too large for the linearised form.", False
        elif fit.degenerate:
            return (
                "Degenerate: a bright source that moved a little looks like a faint one that "
                "moved further. Only (αr + αn)‖Δ‖ is measured.",
                True,
            )
        if self.misfit:
            return "The residual is more than noise, so the errors are too small.", False
        return "", False


def report_fit(
    pair: IdealCutout,
    candidate: Candidate,
    progress: Progress = silent,
    *,
    fix_centre: bool = False,
    use_images: bool = True,
) -> FitReport:
    """Starts from the candidate's own place and shift; a fixed centre is the candidate's."""
    known = candidate.verdict == "mover" and math.isfinite(candidate.dx + candidate.dy)
    shift = (candidate.dx, candidate.dy) if known else (0.0, 0.0)
    fit = fit_pair(
        pair, candidate.x, candidate.y, fix_centre=fix_centre, use_images=use_images, shift=shift
    )
    progress("Comparing models", 0.5)
    window = fit.scene.window(fit.anchor.source, 2.5)
    return FitReport(
        fit,
        {form: estimates(fit, form) for form in FORMS},
        compare_models(fit),
        fit.scene.difference[window],
        fit.solution.model[0][window],
    )


@dataclass(frozen=True)
class Sampled:
    posterior: Posterior
    corner: Corner
    truth: Array | None
    """In the posterior's parameters."""


def sample(
    fit: FitState, form: Form, truth: Array | None, steps: int, progress: Progress = silent
) -> Sampled:
    """The posterior with all that drawing it would otherwise wait for."""
    posterior = sample_posterior(fit, form, steps=steps, progress=progress)
    values = None if truth is None else posterior.values_of(truth)
    corner = corner_of(posterior.samples, values)
    _ = corner.outlines, posterior.converged, posterior.strongest_dependence
    return Sampled(posterior, corner, values)


def _estimate_text(estimate: Estimate) -> str:
    if not math.isfinite(estimate.error):
        return "not determined"
    return with_error(estimate.value, estimate.error)


def interval_texts(posterior: Posterior) -> list[str]:
    """Each median with its 68% interval, as two numbers where that is lopsided."""
    texts = []
    for low, median, high in posterior.intervals.T.tolist():
        below, above = median - low, high - median
        text = with_error(median, (below + above) / 2)
        if max(below, above) > 1.3 * min(below, above):
            decimals = len(text.split(" ")[0].partition(".")[2])
            text = f"{text.split(' ')[0]} +{above:.{decimals}f} −{below:.{decimals}f}"
        texts.append(text)
    return texts


def describe_chain(posterior: Posterior) -> str:
    lengths = len(posterior.chain) / posterior.autocorrelation
    if not posterior.converged:
        return (
            f"Not converged: {lengths:.0f} autocorrelation times, and the intervals "
            f"still move by {posterior.drift:.1f}σ."
        )
    text = f"Converged: about {posterior.independent_samples:,} independent samples."
    first, second, correlation = posterior.strongest_dependence
    if abs(correlation) > _STRONG_DEPENDENCE:
        text += f" {first.symbol} and {second.symbol} depend strongly on each other."
    return text
