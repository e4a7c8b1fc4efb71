"""From Z², which follows χ²(2), to the Gaussian significance Z_σ and back.

Method (i) in section 2.4 of Springer et al. 2024, doi:10.3847/1538-3881/ad408d.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from translient_gui.model.arrays import Array, Image

# Z_σ / √Z² is looked up by the leading bits of Z² as a float32: 1024 steps an octave.
_DROPPED_BITS = 13
_FIRST, _LAST = (int(np.float32(z2).view(np.int32)) >> _DROPPED_BITS for z2 in (2.0**-24, 2.0**28))


def z2_from_significance(sigma: float) -> float:
    """Return the χ²(2) value whose tail, exp(−Z²/2), is the two-sided Gaussian tail of `sigma`."""
    if sigma < 30:
        return -2 * math.log(math.erfc(sigma / math.sqrt(2)))
    # The tail underflows here, but its logarithm has a quickly converging series.
    return sigma**2 + math.log(math.pi * sigma**2 / 2) - 2 * math.log1p(-(sigma**-2) + 3 / sigma**4)


@cache
def _ratios() -> Image:
    sigma = np.geomspace(1e-8, 2e4, 6000)
    z2 = np.array([z2_from_significance(value) for value in sigma])
    steps = np.arange(_FIRST, _LAST + 1, dtype=np.int32)
    middles = ((steps << _DROPPED_BITS) + (1 << _DROPPED_BITS - 1)).view(np.float32)
    log_ratio = np.interp(np.log(middles, dtype=float), np.log(z2), np.log(sigma / np.sqrt(z2)))
    return np.exp(log_ratio).astype(np.float32)


def z_significance(z2: ArrayLike) -> Array:
    """Return the two-sided Gaussian significance of a χ²(2) value, accurate to 0.0002.

    Tabulated from the log of the tail, which stays finite for the brightest stars.
    """
    values = np.asarray(z2, np.float32)
    step = (values.view(np.int32) >> _DROPPED_BITS) - _FIRST
    return _ratios().take(step, mode="clip") * np.sqrt(values)
