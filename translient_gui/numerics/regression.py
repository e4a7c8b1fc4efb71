"""Fits over the field in which every star is judged by what the other stars predict for it.

A fit bends towards a star that changed, most of all in a corner, and the star's own residual then
hides the change. Its leave-one-out residual, r / (1 − leverage), does not.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.numerics.robust import middle_of

OUTLIER_SIGMA = 4.7
"""Where Tukey's biweight reaches zero; the usual value, 95% efficient on Gaussian errors."""
MOST_LEVERAGE = 0.999
"""Cap the leverage, to keep the division finite where one star alone fixes a term."""
TAIL_DEGREES = 4
"""Models are scored by Student's t with this many degrees of freedom: one mover counts for
little, and a whole edge that is off still counts."""


@dataclass(frozen=True)
class Fit:
    """A robust linear fit, with its leave-one-out residuals."""

    solution: Array
    held_out: Array
    """Each star's residual from the fit to all the others."""
    errors: Array
    """Each star's error per component, including the scatter common to all stars."""
    covariance: Array

    def error_at(self, design: Array) -> Array:
        """Return the standard error of the fit at other positions, per component."""
        return np.sqrt(np.abs(np.sum(design @ self.covariance * design.conj(), axis=1)))


def fit_robustly(design: Array, target: Array, errors: Array) -> Fit:
    """Fit a linear model, down-weighting outliers.

    ``design`` is (stars, terms). A complex ``target`` has two components, such as x and y.
    """
    weights, variances = np.ones(len(target)), errors**2
    # The median of χ² per degree of freedom, for two of them or for one.
    usual = 0.693 if np.iscomplexobj(target) else 0.455
    best = np.argsort(errors, kind="stable")[: max(len(errors) // 2, 7)]
    transposed, ridge, own = design.conj().T, 1e-13 * np.eye(design.shape[1]), variances
    for step in range(8):
        weighted = transposed * (weights / variances)
        normal = weighted @ design
        # Stars in a row leave some terms free; the tiny ridge holds those at zero.
        covariance = np.linalg.inv(normal + normal.trace() * ridge)
        solution = covariance @ (weighted @ target)
        misses = target - design @ solution
        # Least absolute deviations first, which needs no good start; then the biweight.
        if step >= 4:
            leverage = np.einsum("ij,ji->i", design @ covariance, weighted).real
            misses /= 1 - np.minimum(leverage, MOST_LEVERAGE)
        squares = _squares(misses)
        variances = _true_variances(squares / usual, own, best)
        squares /= variances
        if step < 4:
            weights = 1 / np.maximum(np.sqrt(squares), 0.3)
        else:
            weights = np.maximum(1 - squares / OUTLIER_SIGMA**2, 1e-3) ** 2
    return Fit(solution, misses, np.sqrt(variances), covariance)


def cross_validate(fits: Iterable[Fit], margin: float) -> list[Fit]:
    """Return the fits up to the simplest that no other beats by ``margin`` standard errors.

    ``fits`` is read until three in a row have brought no gain.
    """
    tried: list[Fit] = []
    for fit in fits:
        tried.append(fit)
        errors = min((each.errors for each in tried), key=np.mean)
        losses = np.log1p([_squares(each.held_out) / errors**2 / TAIL_DEGREES for each in tried])
        chosen = _simplest_within(losses, margin)
        if len(tried) - chosen > 3:
            break
    return tried[: chosen + 1]


def _simplest_within(losses: Array, margin: float) -> int:
    """Return the first row of (models, stars) within ``margin`` standard errors of the best."""
    excess = losses - losses[losses.sum(axis=1).argmin()]
    error = excess.std(axis=1) / np.sqrt(max(excess.shape[1] - 1, 1))
    return int(np.argmax(excess.mean(axis=1) <= margin * error))


def _squares(residuals: Array) -> Array:
    """Return the squared residuals per component."""
    return (residuals * residuals.conj()).real / 2 if residuals.dtype.kind == "c" else residuals**2


def _true_variances(seen: Array, own: Array, best: Array) -> Array:
    """Return the ``own`` variances, increased by the excess scatter of the ``best`` stars."""
    total = own + max(middle_of((seen - own)[best]), 0)
    return total * max(middle_of(seen / total), 1)
