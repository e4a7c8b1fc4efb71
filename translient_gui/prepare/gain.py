"""How much noise a star adds to its own pixels, measured since headers so often have it wrong."""

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.prepare.robust import scatter

TYPICAL_KNEE = 20.0
"""The light, in units of the sky's noise, at which a source doubles the variance. It equals that
noise in electrons, so it lies between a few and a few hundred for any detector."""

_KNEES = np.geomspace(1.5, 3000, 60)


def photon_knee(stars: Array, models: Array, noise: Array) -> float:
    """Fit variance = σ² (1 + light / (knee σ) + (misfit · light / σ)²) to the stars' residuals.

    Only the pixel-to-pixel part of the residuals is used, which a wrong PSF hardly touches.
    """
    rough = np.diff(np.diff(stars - models, 2, axis=1), 2, axis=2)
    light = models[:, 1:-1, 1:-1] / noise[:, None, None]
    # Each stamp's own rim is the yardstick, since interpolation smooths each one differently.
    rim = np.ones(rough.shape[1:], bool)
    inset = max(len(rim) // 5, 2)
    rim[inset:-inset, inset:-inset] = False
    rough = rough / np.maximum(scatter(rough[:, rim], 0.68, axis=1), 1e-30)[:, None, None]
    bins = np.floor(np.log2(np.maximum(light, 1))).astype(int)
    groups = [bins == b for b in range(1, 14) if np.count_nonzero(bins == b) >= 12]
    level = np.array([light[group].mean() for group in groups])
    variance = np.array([scatter(rough[group], 0.68) ** 2 for group in groups])
    error = np.sqrt([15 / np.count_nonzero(group) + 0.1**2 for group in groups])
    misfit = np.geomspace(1e-4, 0.3, 30)[:, None, None]
    expected = 1 + level / _KNEES[:, None] + (misfit * level) ** 2
    cost = np.sum((np.log(np.maximum(variance, 1e-9) / expected) / error) ** 2, axis=-1)
    cost += (np.log(_KNEES / TYPICAL_KNEE) / np.log(4)) ** 2
    weights = np.exp((cost.min() - cost) / 2).sum(axis=0)
    return float(np.exp(np.average(np.log(_KNEES), weights=weights)))
