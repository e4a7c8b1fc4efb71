"""The best fit in each of the three forms, and whether the data can support that form."""

import math
from dataclasses import dataclass

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.stats.fit import FitState
from translient_gui.stats.joint.forms import Form, Parameter, from_source, parameters

_DEGENERATE = {"dx", "dy", "flux_ref", "flux_new", "shift", "flux_sum"}
_FROM_TERMS = np.array([[0, 0, 0.5, -0.5], [1, 0, 0, 0], [0, 1, 0, 0]])
"""The matrix from `forms.linear_terms` to (Δx, Δy, αr, αn), for a flux sum of one."""


@dataclass(frozen=True)
class Estimate:
    """The best-fit value of one parameter, with its standard error."""

    parameter: Parameter
    value: float
    error: float
    """1σ; infinite where the data do not determine the parameter."""


def estimates(fit: FitState, form: Form) -> list[Estimate]:
    """Return the form's parameters, with errors from the likelihood's curvature at its peak."""
    loose = fit.degenerate and fit.host is None
    if loose or form == "linearised":
        source, covariance = linearised_fit(fit)
    else:
        source, covariance = fit.solution.source, fit.solution.covariance
    values, errors = _propagate(form, source, covariance, fit.fix_centre)

    unknown = _DEGENERATE if loose else set()
    if not fit.has_shift:
        unknown = {"dx", "dy", "shift", "dipole", "theta"}
    return [
        Estimate(parameter, value, math.inf if parameter.name in unknown else error)
        for parameter, value, error in zip(
            parameters(form, fit.fix_centre), values.tolist(), errors.tolist(), strict=True
        )
    ]


def linearised_fit(fit: FitState) -> tuple[Array, Array]:
    """Return the linearised model's mean and covariance, as a source whose fluxes sum to one.

    The model is linear at a fixed centre, so a free centre is marginalised on a shrinking grid.
    """
    likelihood, origin = fit.scene.likelihood, fit.scene.origin
    centre = fit.anchor.source[:2]
    reach = np.full(2, 0.0 if fit.fix_centre else fit.scene.optics.fwhm)
    ticks = np.linspace(-1, 1, 21) if reach.any() else np.zeros(1)
    grid = np.stack(np.meshgrid(ticks, ticks), axis=-1).reshape(-1, 2)
    for _ in range(6 if reach.any() else 1):
        centres = centre + reach * grid
        terms, term_covariance = likelihood.best_linearised(centres - origin)
        log_p = likelihood.linearised(centres - origin, terms) + centre_prior(fit, centres)
        weights = np.exp(log_p - log_p.max())
        weights /= weights.sum()
        sources = np.column_stack([centres, [0, 0, 0.5, 0.5] + terms @ _FROM_TERMS])
        mean = weights @ sources
        covariance = (weights * (sources - mean).T) @ (sources - mean)
        finer = np.minimum(reach, 4 * np.sqrt(np.diag(covariance)[:2]) + reach / 10)
        if (finer >= 0.6 * reach).all():
            break
        centre, reach = mean[:2], finer
    covariance[2:, 2:] += _FROM_TERMS.T @ term_covariance @ _FROM_TERMS
    return mean, covariance


def centre_prior(fit: FitState, centres: Array) -> Array | float:
    """Return the log prior of each centre, from the position fitted in the images.

    The linearised form has no flux sum, so the position is all that the images add.
    """
    if fit.host is None or fit.fix_centre:
        return 0.0
    return -np.sum(((centres - fit.anchor.source[:2]) / fit.anchor.errors[:2]) ** 2, axis=-1) / 2


def _propagate(form: Form, source: Array, covariance: Array, fixed: bool) -> tuple[Array, Array]:
    theta = math.atan2(source[3], source[2])
    values = from_source(form, source, fixed, theta)
    steps = 1e-4 * np.sqrt(np.abs(np.diag(covariance))) + 1e-300
    slopes = (from_source(form, source + np.diag(steps), fixed, theta) - values) / steps[:, None]
    slopes[np.diag(covariance) == 0] = 0
    return values, np.sqrt(np.abs(np.einsum("ik,ij,jk->k", slopes, covariance, slopes)))
