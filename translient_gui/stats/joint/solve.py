"""Least squares for one source, in the difference and, if it can be trusted, in the sum."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.stats.joint.host import StaticLight
from translient_gui.stats.joint.scene import Scene

Hypothesis: TypeAlias = Literal["static", "varied", "moved", "moved and varied"]
WITH_MOTION: tuple[Hypothesis, ...] = ("moved", "moved and varied")
WITH_FLUX_CHANGE: tuple[Hypothesis, ...] = ("varied", "moved and varied")

_STEPS = 30
_CONVERGED = 0.002
"""The fit stops when the next step is predicted to lower χ² by less than this."""
_SHIFT_PRIOR = 10.0
"""σ of the prior on positions, in FWHM. It only keeps an unmeasured shift finite."""


@dataclass(frozen=True)
class FitSolution:
    """A least-squares solution for one source, with its covariance and χ²."""

    source: Array
    covariance: Array
    """The 6×6 covariance; zero for parameters that were held fixed."""
    chi2: float
    chi2_difference: float
    """The part of χ² that comes from the difference image: the sum in the paper's eq. 25."""
    responses: Array
    """`Scene.responses` at this source."""

    @property
    def errors(self) -> Array:
        return np.sqrt(np.diag(self.covariance))

    @property
    def flux_significance(self) -> float:
        """αr + αn over its error."""
        return float(self.source[4:].sum() / np.sqrt(np.abs(self.covariance[4:, 4:].sum())))

    @property
    def model(self) -> Array:
        """(2, h, w): what the source adds to the difference and to the sum."""
        return self.source[4] * self.responses[0] + self.source[5] * self.responses[3]


def solve(
    scene: Scene,
    host: StaticLight | None,
    start: Array,
    hypothesis: Hypothesis = "moved and varied",
    fix_centre: bool = False,
) -> FitSolution:
    """Fit one source under a hypothesis by least squares.

    The positions take Gauss–Newton steps; the fluxes are linear, and are solved anew at every step.
    """
    moves, varies = hypothesis in WITH_MOTION, hypothesis in WITH_FLUX_CHANGE
    axes = np.eye(6)
    places = axes[:, [0, 1] * (not fix_centre) + [2, 3] * moves]
    fluxes = axes[:, 4:] if varies else axes[:, 4:].sum(axis=1, keepdims=True)
    free = np.hstack([places, fluxes])
    start = start * [1, 1, moves, moves, 0, 0]

    fwhm = scene.optics.fwhm
    flux_scale = np.abs(scene.images).max() * fwhm**2 + scene.optics.sigmas[0]
    prior = 1 / np.array([_SHIFT_PRIOR * fwhm] * 4 + [1e3 * flux_scale] * 2)
    pixels = scene.difference.size

    def observed(difference: Array, total: Array) -> Array:
        flat = difference.reshape(*difference.shape[:-2], -1)
        return flat if host is None else np.concatenate([flat, host.whiten(total)], axis=-1)

    data = observed(scene.difference, scene.sum)

    def evaluate(source: Array) -> tuple[FitSolution, Array, float]:
        responses = scene.responses(source)
        shapes = observed(responses[:, 0], responses[:, 1])
        design = np.hstack([fluxes[4:].T @ shapes[::3], fluxes.T * prior])
        amounts = np.linalg.lstsq(design.T, np.append(data, np.zeros(6)), rcond=None)[0]
        source = np.append(source[:4], fluxes[4:] @ amounts)
        residual = np.append(data - source[4:] @ shapes[::3], (start - source) * prior)
        slopes = free.T @ np.hstack([_moment_slopes(source) @ shapes, np.diag(prior)])
        covariance = _inverse(slopes @ slopes.T)
        gradient = slopes @ residual
        chi2 = float(residual @ residual), float(residual[:pixels] @ residual[:pixels])
        solution = FitSolution(source, free @ covariance @ free.T, *chi2, responses)
        return solution, free @ covariance @ gradient, float(gradient @ covariance @ gradient)

    best, step, predicted_fall = evaluate(start)
    damping = 1.0
    for _ in range(_STEPS):
        if predicted_fall * damping < _CONVERGED:
            break
        # The model is linear in a position only over a fraction of the PSF.
        damping = min(damping, 0.5 * fwhm / (np.abs(step[:4]).max() + 1e-30))
        trial, trial_step, trial_predicted_fall = evaluate(best.source + damping * step)
        if trial.chi2 < best.chi2:
            best, step, predicted_fall, damping = (
                trial,
                trial_step,
                trial_predicted_fall,
                min(1.0, 3 * damping),
            )
        else:
            damping /= 4
    return best


def _moment_slopes(source: Array) -> Array:
    """Return the derivatives of the six moments of `Scene.responses`, as [parameter, moment]."""
    ref, new = source[4:]
    return np.array(
        [
            [0, ref, 0, 0, new, 0],
            [0, 0, ref, 0, 0, new],
            [0, -ref / 2, 0, 0, new / 2, 0],
            [0, 0, -ref / 2, 0, 0, new / 2],
            [1, 0, 0, 0, 0, 0],
            [0, 0, 0, 1, 0, 0],
        ]
    )


def _inverse(information: Array) -> Array:
    """Invert an information matrix, keeping the variance of an unconstrained direction finite.

    The matrix is scaled first, since positions and fluxes can differ by any factor.
    """
    scale = np.outer(*[np.diag(information) ** -0.5] * 2)
    return np.linalg.inv(information * scale + 1e-14 * np.eye(len(scale))) * scale
