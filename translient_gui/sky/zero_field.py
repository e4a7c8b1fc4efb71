"""How the zero point changes over the field, by a Gaussian process on the catalogue's stars."""

from itertools import product

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.sky import ZeroField

FALL_OFFS = (0.0, 0.1)
"""The trial sizes of vignetting half way to the corner, in magnitudes: none, or about this."""
PATCHES = (0.0, 0.01, 0.03, 0.08)
"""The trial sizes of patchy changes from cloud, focus or a poor flat, in magnitudes."""
STAR_SCATTERS = 0.004 * 1.6 ** np.arange(11)
"""The trial scatters of single stars about the catalogue, from 0.004 to 0.4 magnitudes."""
ODDS_FOR_MORE = 1.5
"""Vignetting and patches are each accepted only if the data favour them by these log odds."""
LEAST_STARS = 8
"""The fewest stars that can tell a change over the field from their own scatter."""
CLIP = 3.5
"""Reject a star this many σ from what the others predict, as a blend or a wrong match."""


def fit_zero_field(places: Array, offsets: Array, errors: Array) -> ZeroField | None:
    """Fit the stars' offsets from the mean zero point; return None if the field is uniform.

    ``places`` run from about −1 to 1 across the field.
    """
    if len(places) < LEAST_STARS:
        return None
    field = _likeliest(places, offsets, errors)
    kept = np.abs(field.weights) < CLIP * np.sqrt(np.diag(field.precision))
    if LEAST_STARS <= kept.sum() < len(kept):
        field = _likeliest(places[kept], offsets[kept], errors[kept])
    return field if field.fall_off or field.patches else None


def _likeliest(places: Array, offsets: Array, errors: Array) -> ZeroField:
    scored = []
    for fall_off, patches in product(FALL_OFFS, PATCHES):
        shared = ZeroField.covariance(places, places, fall_off, patches)
        price = ODDS_FOR_MORE * (bool(fall_off) + bool(patches))
        for own in STAR_SCATTERS:
            whole = shared + np.diag(errors**2 + own**2)
            cost = offsets @ np.linalg.solve(whole, offsets) + np.linalg.slogdet(whole)[1]
            scored.append((cost / 2 + price, fall_off, patches, own))
    _, fall_off, patches, own = min(scored)
    whole = ZeroField.covariance(places, places, fall_off, patches) + np.diag(errors**2 + own**2)
    precision = np.linalg.inv(whole)
    return ZeroField(places, precision @ offsets, precision, fall_off, patches)
