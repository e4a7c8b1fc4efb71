"""The factor that brings the new frame's counts to the reference's, across the field."""

import numpy as np

from translient_gui.model.arrays import Array, Image
from translient_gui.prepare.polynomial import Surface, terms
from translient_gui.prepare.psf import StarStamps
from translient_gui.prepare.robust import fit_simplest
from translient_gui.prepare.stamps import fitted_to

STARS_FOR_ORDER = {0: 1, 1: 12, 2: 30, 3: 100}

FLUX_FLOOR = 0.01
"""Keeps the brightest star, which may be the target, from owning the fit."""


def fit_log_scale(
    new: StarStamps,
    ref: StarStamps,
    psfs_new: Image,
    psfs_ref: Image,
    places: Array,
    shape: tuple[int, int],
) -> Surface | None:
    """Each frame is weighed by the other's PSF, so that blends and galaxies give the same ratio."""
    sums, errors = [], []
    for frame, other in ((new, psfs_ref), (ref, psfs_new)):
        weights = fitted_to(other, frame.pixels.shape[-1])[:, ::-1, ::-1]
        sums.append(np.sum(frame.pixels * weights, axis=(1, 2)))
        errors.append(frame.noise * np.sqrt(np.sum(weights**2, axis=(1, 2))))
    good = (sums[0] > 3 * errors[0]) & (sums[1] > 3 * errors[1])
    if not good.any():
        return None
    ratio = np.log(sums[1][good] / sums[0][good])[:, None]
    variance = sum(
        (error[good] / total[good]) ** 2 for error, total in zip(errors, sums, strict=True)
    )
    designs = [
        terms(*places[good].T, order, shape)[:, None]
        for order, needed in STARS_FOR_ORDER.items()
        if len(ratio) >= needed
    ]
    spread = np.sqrt(variance + FLUX_FLOOR**2)
    return Surface(fit_simplest(designs, [ratio] * len(designs), spread)[1], shape)
