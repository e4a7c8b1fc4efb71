"""The factor that brings the new frame's counts to the reference's, across the field."""

import math

import numpy as np

from translient_gui.model.arrays import Array, Image
from translient_gui.prepare.polynomial import Surface, terms
from translient_gui.prepare.psf import StarStamps
from translient_gui.prepare.regression import cross_validate, fit_robustly
from translient_gui.prepare.stamps import fitted_to
from translient_gui.stats.tiles import strips

STARS_FOR_ORDER = {0: 1, 1: 12, 2: 30, 3: 100}

FLUX_FLOOR = 0.01
"""Keeps the brightest star, which may be the target, from owning the fit."""


def cross_weights(other_psfs: Image, size: int) -> Image:
    """Weighing each frame by the other's PSF gives blends and galaxies the same sum in both."""
    return fitted_to(other_psfs, size)[:, ::-1, ::-1]


def apply_scale(image: Image, log_scale: Surface, typical: float) -> None:
    """In place; bounded, since a polynomial may run wild beyond the last star."""
    if log_scale.order == 0:
        image *= np.float32(typical)
        return
    limits = math.log(typical / 3), math.log(typical * 3)
    for rows in strips(image.shape):
        image[rows] *= np.exp(log_scale.render(rows, slice(0, image.shape[1])).clip(*limits))


def fit_log_scale(
    stars: list[StarStamps], psfs: list[Image], places: Array, shape: tuple[int, int]
) -> Surface | None:
    """The logarithm of the factor; nothing if no star is bright enough in both frames."""
    sums, errors = [], []
    for frame, other in zip(stars, psfs[::-1], strict=True):
        weights = cross_weights(other, frame.pixels.shape[-1])
        sums.append(np.sum(frame.pixels * weights, axis=(1, 2)))
        errors.append(frame.noise * np.sqrt(np.sum(weights**2, axis=(1, 2))))
    good = (sums[0] > 3 * errors[0]) & (sums[1] > 3 * errors[1])
    if not good.any():
        return None
    ratio = np.log(sums[1][good] / sums[0][good])
    variance = sum(
        (error[good] / total[good]) ** 2 for error, total in zip(errors, sums, strict=True)
    )
    designs = [
        terms(places[good, 0], places[good, 1], order, shape)
        for order, needed in STARS_FOR_ORDER.items()
        if len(ratio) >= needed
    ]
    spread = np.sqrt(variance + FLUX_FLOOR**2)
    fits = (fit_robustly(design, ratio, spread) for design in designs)
    return Surface(cross_validate(fits, 2.0)[1].solution, shape)
