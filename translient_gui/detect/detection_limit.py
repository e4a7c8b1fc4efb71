"""Sets the significance that a change must reach to be listed."""

import math

from translient_gui.stats.profiles import peak_width
from translient_gui.subtract.difference import Epochs

FALSE_ALARMS = 0.02
"""The number of false detections that pure noise may give in one search."""
USUAL_THRESHOLD = 5.0


def noise_limit(epochs: Epochs, threshold: float) -> float:
    """Return the significance that noise alone is unlikely to reach in a field of this size.

    From the density of peaks in a smooth Gaussian field (Bardeen et al. 1986), for both signs of S
    and for Z_σ. A light curve can vary in many ways, so a sequence's is at least 6. It falls with a
    threshold that is set below the usual one.
    """
    area = epochs.shape[0] * epochs.shape[1]
    cells = 4 * area / ((2 * math.pi) ** 1.5 * peak_width(epochs.fwhm) ** 2)
    limit = USUAL_THRESHOLD
    for _ in range(4):
        limit = math.sqrt(2 * math.log(max(cells, 1) * limit / FALSE_ALARMS))
    limit = max(limit, USUAL_THRESHOLD + (len(epochs) > 2))
    return limit - max(USUAL_THRESHOLD - threshold, 0.0)
