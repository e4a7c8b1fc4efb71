"""The factor that brings the new frame's counts to the reference's, across the field."""

import math
from dataclasses import dataclass

import numpy as np

from translient_gui.model.arrays import Array, Image
from translient_gui.numerics.polynomial import Surface, powers, terms
from translient_gui.numerics.regression import cross_validate, fit_robustly
from translient_gui.numerics.stamps import fitted_to
from translient_gui.prepare.psf.stack import StarStamps
from translient_gui.prepare.target import OUTVOTING_STARS
from translient_gui.stats.tiles import strips

HIGHEST_ORDER = 3
STARS_PER_TERM = 4
"""A polynomial with fewer stars than this for each of its terms is not tried."""
ORDER_MARGIN = 1.5
"""A higher order must predict better by this many standard errors. This is stricter than usual,
since a false gradient makes every star on one side look variable."""
FLUX_FLOOR = 0.01
"""The least relative flux error, so that the brightest star, perhaps the target, cannot
dominate."""
LEAST_SNR = 3.0
"""The least S/N of a star in each frame. Below this, the logarithm of a flux means little."""
STEADY = 0.03
"""The fraction by which a constant star's flux may change, if too few stars can measure that."""
DISAGREEMENT_SIGMA = 4.0
"""If two stars' flux ratios differ by more than this many σ, one of the stars has changed."""
WIDEST_RANGE = 3.0
"""The largest factor by which the scale may depart from its typical value away from the stars."""


@dataclass(frozen=True)
class FluxScale:
    """The fitted flux scale, and the stars that it was fitted on."""

    log: Surface
    """The logarithm of the factor on the resampled frame."""
    places: Array
    """The positions of the stars that were used."""
    dissenter: tuple[Array, Array, float] | None = None
    """If two sources disagree and neither has a majority: the position of the one taken as
    constant, the position of the other, and the factor that the other gives."""


def cross_weights(other_psfs: Image, size: int) -> Image:
    """Return the weights for one frame's photometry: the other frame's PSFs, reflected.

    Weighting each frame by the other's PSF gives blends and galaxies the same sum in both.
    """
    return fitted_to(other_psfs, size)[:, ::-1, ::-1]


def apply_scale(image: Image, log_scale: Surface, typical: float) -> None:
    """Scale the image in place, within bounds, since a polynomial diverges beyond the stars."""
    if log_scale.order == 0:
        image *= np.float32(typical)
        return
    limits = math.log(typical / WIDEST_RANGE), math.log(typical * WIDEST_RANGE)
    for rows in strips(image.shape):
        image[rows] *= np.exp(log_scale.render(rows, slice(0, image.shape[1])).clip(*limits))


def fit_flux_scale(
    stars: list[StarStamps], psfs: list[Image], places: Array, shape: tuple[int, int], usual: float
) -> FluxScale | None:
    """Fit the flux scale across the field; return None if no star is bright in both frames.

    The ``usual`` factor breaks a tie between stars that disagree.
    """
    sums, errors = [], []
    for frame, other in zip(stars, psfs[::-1], strict=True):
        weights = cross_weights(other, frame.pixels.shape[-1])
        sums.append(np.sum(frame.pixels * weights, axis=(1, 2), dtype=float))
        errors.append(frame.noise * np.sqrt(np.sum(weights**2, axis=(1, 2))))
    good = (sums[0] > LEAST_SNR * errors[0]) & (sums[1] > LEAST_SNR * errors[1])
    if not good.any():
        return None
    ratio, places = np.log(sums[1][good] / sums[0][good]), places[good]
    noise = np.hypot(errors[0][good] / sums[0][good], errors[1][good] / sums[1][good])
    if len(ratio) < OUTVOTING_STARS:
        return _by_consensus(ratio, noise, places, shape, usual)
    fits = (
        fit_robustly(
            terms(places[:, 0], places[:, 1], order, shape), ratio, np.hypot(noise, FLUX_FLOOR)
        )
        for order in range(HIGHEST_ORDER + 1)
        if len(ratio) >= STARS_PER_TERM * len(powers(order))
    )
    return FluxScale(Surface(cross_validate(fits, ORDER_MARGIN)[-1].solution, shape), places)


def _by_consensus(
    ratio: Array, noise: Array, places: Array, shape: tuple[int, int], usual: float
) -> FluxScale:
    """Return the mean scale of the largest group of stars that agree, to exclude a variable."""
    errors = np.hypot(noise, STEADY)
    agree = np.abs(ratio[:, None] - ratio) < DISAGREEMENT_SIGMA * np.hypot(errors[:, None], errors)
    # A faint source may agree with both sides, and then it decides nothing.
    votes = agree.sum(axis=1) * (errors < 2 * np.sort(errors)[:2].max())
    tied = np.flatnonzero(votes == votes.max())
    best = tied[np.abs(ratio[tied] - math.log(usual)).argmin()]
    group, rivals = agree[best], tied[~agree[best, tied]]
    mean = np.average(ratio[group], weights=np.hypot(noise[group], FLUX_FLOOR) ** -2)
    dissenter = (
        (places[best], places[rivals[0]], math.exp(ratio[rivals[0]])) if len(rivals) else None
    )
    return FluxScale(Surface(np.array([mean]), shape), places[group], dissenter)
