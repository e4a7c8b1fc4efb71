"""Static, varied, moved, or both? The four nested models of one source."""

import math
from dataclasses import dataclass

import numpy as np

from translient_gui.stats.fit import FitState, brighter_end
from translient_gui.stats.joint.solve import WITH_MOTION, Hypothesis, solve

EXTRA_PARAMETERS: dict[Hypothesis, int] = {
    "static": 0,
    "varied": 1,
    "moved": 2,
    "moved and varied": 3,
}


@dataclass(frozen=True)
class Model:
    """One hypothesis about a source, and how well it fits compared with the others."""

    hypothesis: Hypothesis
    chi2: float
    """χ² minus that of the best-fitting model."""
    bic: float
    """The Bayesian information criterion, minus that of the preferred model."""
    weight: float
    """exp(−BIC/2), scaled so that the four sum to one."""


def compare_models(fit: FitState) -> list[Model]:
    """Fit the four models and return their χ², BIC and weights.

    Each model is fitted anew, to the same pixels and against their noise alone.
    """
    source = fit.anchor.source
    still = [brighter_end(source, fit.fix_centre), source]

    def best(hypothesis: Hypothesis) -> float:
        starts = [source, fit.solution.source] if hypothesis in WITH_MOTION else still
        return min(
            solve(fit.scene, fit.host, start, hypothesis, fit.fix_centre).chi2 for start in starts
        )

    chi2 = np.array([best(hypothesis) for hypothesis in EXTRA_PARAMETERS])
    # A model contains the simpler ones, even where its own search stopped short of them.
    chi2[1:3] = np.minimum(chi2[1:3], chi2[0])
    chi2[3] = chi2.min()
    pixels = fit.scene.difference[fit.scene.window(source, 3.0)].size
    bic = chi2 + math.log(pixels) * np.array(list(EXTRA_PARAMETERS.values()))
    chi2, bic = chi2 - chi2.min(), bic - bic.min()
    weights = np.exp(-bic / 2) / np.exp(-bic / 2).sum()
    columns = chi2.tolist(), bic.tolist(), weights.tolist()
    return [Model(*row) for row in zip(EXTRA_PARAMETERS, *columns, strict=True)]
