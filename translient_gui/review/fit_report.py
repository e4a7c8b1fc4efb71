"""A joint fit as the window shows it: numbers, cutouts, models and warnings."""

import math
from dataclasses import dataclass, replace

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.candidate import Candidate
from translient_gui.model.cutout import IdealCutout
from translient_gui.model.progress import Progress, silent
from translient_gui.review.readout import sigmas, with_error
from translient_gui.stats.fit import FitState, fit_pair, residual_near
from translient_gui.stats.fourier import forward, inverse
from translient_gui.stats.joint.comparison import Model, compare_models
from translient_gui.stats.joint.corner import Corner, corner_of
from translient_gui.stats.joint.estimates import Estimate, estimates
from translient_gui.stats.joint.forms import FORMS, Form, from_source
from translient_gui.stats.joint.posterior import Posterior, sample_posterior
from translient_gui.stats.joint.solve import WITH_FLUX_CHANGE, WITH_MOTION

_ORIGINS = {
    "images": "Fluxes are measured in the two images.",
    "images on a host": "Fluxes are measured in the two images, allowing for other light.",
    "difference": "Only the difference is fitted, as in the paper.",
}
_OVERRULED = "Only the difference is fitted: the images hold other light at the same place."
_STRONG_DEPENDENCE = 0.9


@dataclass(frozen=True)
class FitReport:
    """The result of a joint fit, with its estimates and its comparison of models."""

    fit: FitState
    estimates: dict[Form, list[Estimate]]
    models: list[Model]
    cutouts: dict[str, Array]
    """D and S, each as (3, h, w): the data, the best model and the residual, in σ."""
    widening: float
    """The factor by which the noise was raised to account for the residual."""
    overruled: bool
    """Whether the images were left out of the fit because they contradict the difference."""

    @property
    def origin(self) -> str:
        found = self.fit.summary
        source = _OVERRULED if self.overruled else _ORIGINS[found.flux_from]
        return f"{source}\nThe flux changed by {with_error(found.dflux, found.dflux_err, '+')}."

    @property
    def preferred(self) -> Model:
        return min(self.models, key=lambda model: model.bic)

    def rows(self, form: Form, posterior: Posterior | None, truth: Array | None) -> list[list[str]]:
        """Return the table of this form's parameters, with its heading row first."""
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
        """Return the table that compares the models, with its heading row first."""
        return [["Model", "Δχ²", "ΔBIC", "Weight"]] + [
            [m.hypothesis.capitalize(), sigmas(m.chi2), sigmas(m.bic), f"{m.weight:.0%}"]
            for m in self.models
        ]

    def notice(self, form: Form) -> tuple[str, bool]:
        """Return any warning about this form, and whether the linearised form would avoid it."""
        fit = self.fit
        if not fit.has_shift:
            return "The source does not stand out in both images, so it has no shift.", False
        if form == "linearised":
            shift = math.hypot(*fit.anchor.source[2:4]) / fit.scene.optics.fwhm
            if shift > 0.5 and not fit.degenerate:
                return f"A shift of {shift:.1f} FWHM is too large for the linearised form.", False
        elif fit.degenerate:
            return (
                "Degenerate: a bright source that moved a little looks like a faint one that "
                "moved further. Only flux times shift is measured.",
                True,
            )
        if self.widening > 1:
            excess = f"The residual is {self.widening:.1f} times the noise"
            return f"{excess}; the errors are widened to match.", False
        return "", False


def report_fit(
    pair: IdealCutout,
    candidate: Candidate,
    progress: Progress = silent,
    *,
    fix_centre: bool = False,
    use_images: bool = True,
) -> FitReport:
    """Fit a candidate jointly in both frames, and compare the models.

    The fit starts from the candidate's position and shift; a fixed centre is that position.
    """
    known = candidate.verdict == "mover" and math.isfinite(candidate.dx + candidate.dy)
    shift = (candidate.dx, candidate.dy) if known else (0.0, 0.0)

    def fitted(widening: float) -> FitState:
        noisier = replace(
            pair, sigma_new=widening * pair.sigma_new, sigma_ref=widening * pair.sigma_ref
        )
        x, y = candidate.x, candidate.y
        return fit_pair(noisier, x, y, fix_centre=fix_centre, use_images=use_images, shift=shift)

    fit = fitted(1.0)
    # A real star never quite has the model's PSF, and a bright one shows it.
    if (widening := _excess_noise(fit)) > 1:
        progress("Fitting", 0.3)
        fit = fitted(widening)
    progress("Comparing models", 0.6)
    return FitReport(
        fit,
        {form: estimates(fit, form) for form in FORMS},
        compare_models(fit),
        {name: widening * images for name, images in _cutouts(fit).items()},
        widening,
        overruled=use_images and fit.host is None,
    )


def _excess_noise(fit: FitState) -> float:
    """Return the ratio of the residual to the noise, or 1 if there is no clear excess."""
    residual = residual_near(fit.scene, fit.solution)
    variance = float(np.mean(residual**2))
    return math.sqrt(variance) if variance - 1 > max(0.3, 5 * math.sqrt(2 / residual.size)) else 1.0


def _cutouts(fit: FitState) -> dict[str, Array]:
    scene, model = fit.scene, fit.solution.model[0]
    d = np.stack([scene.difference, model, scene.difference - model])
    s = inverse(forward(d) * scene.filters.matched * scene.filters.sigma, scene.shape[1])
    rows, columns = scene.window(fit.anchor.source, max(2.5, 7 / scene.optics.fwhm))
    return {"D": d[:, rows, columns], "S": s[:, rows, columns]}


@dataclass(frozen=True)
class Sampled:
    """A sampled posterior with the data for its corner plot."""

    posterior: Posterior
    corner: Corner
    truth: Array | None
    """The true values of the posterior's parameters, if known."""


def sample(
    fit: FitState, form: Form, truth: Array | None, steps: int, progress: Progress = silent
) -> Sampled:
    """Sample the posterior, and compute its contours and diagnostics off the GUI thread."""
    posterior = sample_posterior(fit, form, steps=steps, progress=progress)
    values = None if truth is None else posterior.values_of(truth)
    corner = corner_of(posterior.samples, values)
    _ = corner.outlines, posterior.converged, posterior.strongest_dependence
    return Sampled(posterior, corner, values)


def caveat(report: FitReport, candidate: Candidate) -> str:
    """Return a warning if the fit finds a change that the verdict denies.

    The fit tests against pixel noise alone, whereas the verdict also uses the field stars.
    """
    preferred = report.preferred.hypothesis
    if preferred in WITH_MOTION and candidate.verdict != "mover":
        return "The fit allows only for pixel noise. Against the field stars, this is no mover."
    if preferred in WITH_FLUX_CHANGE and candidate.verdict not in ("variable", "transient"):
        return "The fit allows only for pixel noise. Steady stars flicker too, often by 1–3%."
    return ""


def _estimate_text(estimate: Estimate) -> str:
    if not math.isfinite(estimate.error):
        return "not determined"
    return with_error(estimate.value, estimate.error)


def interval_texts(posterior: Posterior) -> list[str]:
    """Format each median with its 68% interval, as two errors where that is asymmetric."""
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
    """Return a message on the chain's convergence and on any strong correlation."""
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
