"""Makes a survey's image linear, and matches its band to the user's, on the field's stars.

A survey may be stored as asinh of the flux, or be photographic, and its header does not say.
Both are undone by flux = sinh(u) + bend × (cosh(u) − 1), where u is the value over a scale.
"""

from dataclasses import dataclass

import numpy as np

from translient_gui.model.arrays import Array, Image
from translient_gui.numerics.stamps import cut_stamps, radii

LEAST_STARS = 5
PLATEAU = 0.95
"""A pixel above this fraction of the image's highest value counts as saturated."""
MOST_COMPRESSION = 20.0
"""The largest u of the brightest pixel: a range of 2 × 10⁸ in flux."""
COLOUR_SCATTER = 0.05
"""A log flux ratio beyond this counts only linearly, so that red stars do not dominate the fit."""
MIXES = np.linspace(-0.5, 1.5, 41)
"""The weights of a second band that are tried. Outside 0 to 1 they extrapolate the colour."""


@dataclass(frozen=True, eq=False)
class LinearSurvey:
    """A survey image that has been made linear and scaled to the user's frame."""

    image: Image
    """The sky-subtracted image on the survey's pixels, in the user's counts; 0 where blank."""
    unusable: Array
    """A mask of the blank or saturated pixels."""
    star_flux: Array
    """The fluxes of the stars used for the match; NaN for those with unusable pixels."""


def linearised(image: Image, places: Array, flux: Array, radius: float) -> LinearSurvey | None:
    """Fit the response on stars at these (n, 2) pixels, whose ``flux`` the user's frame gives.

    ``radius`` is the aperture in pixels. Returns nothing if there are too few stars.
    """
    from scipy.optimize import minimize

    values = image - np.nanmedian(image[::3, ::3])
    values /= np.nanmax(values)
    unusable = ~(values < PLATEAU)
    side = 2 * int(np.ceil(radius)) + 1
    pixels = cut_stamps(values, places[:, 0], places[:, 1], side, np.nan)[
        :, radii(side) <= radius
    ].astype(float)
    sound = (pixels < PLATEAU).all(axis=1) & (pixels.sum(axis=1) > 0)
    if np.count_nonzero(sound) < LEAST_STARS:
        return None

    def star_flux(response: Array) -> Array:
        return _flux(pixels[sound], *response).sum(axis=1)

    def cost(response: Array) -> float:
        return _mismatch(star_flux(response), flux[sound])

    tried = [
        np.array([top, bend]) for top in np.geomspace(0.05, MOST_COMPRESSION, 25) for bend in (0, 1)
    ]
    bounds = (0.01, MOST_COMPRESSION), (0, 1)
    best = minimize(cost, min(tried, key=cost), method="Nelder-Mead", bounds=bounds).x
    found, scale = np.full(len(flux), np.nan), np.median(flux[sound] / star_flux(best))
    found[sound] = star_flux(best) * scale
    linear = _flux(np.nan_to_num(values), *best.astype(np.float32)) * np.float32(scale)
    return LinearSurvey(linear, unusable, found)


def mixed(first: LinearSurvey, second: LinearSurvey, flux: Array) -> LinearSurvey:
    """Return the sum of two bands that best gives the stars' ``flux`` in the user's filter."""
    both = np.isfinite(first.star_flux + second.star_flux)
    if np.count_nonzero(both) < 2 * LEAST_STARS:
        return first
    step = second.star_flux - first.star_flux
    costs = [_mismatch((first.star_flux + w * step)[both], flux[both]) for w in MIXES]
    # Of mixes that fit alike, the one with least of the second band has the least noise.
    weight = float(MIXES[np.argmin(costs * (1 + MIXES**2 / np.count_nonzero(both)))])
    if abs(weight) < 0.01:
        return first
    image = first.image + np.float32(weight) * (second.image - first.image)
    return LinearSurvey(image, first.unusable | second.unusable, first.star_flux + weight * step)


def _flux(values: Array, top: float, bend: float) -> Array:
    return np.sinh(top * values) + bend * (np.cosh(top * values) - 1)


def _mismatch(survey: Array, own: Array) -> float:
    ratio = np.log(np.maximum(survey, 1e-30) / own)
    return float(np.mean(np.hypot(np.clip(ratio - np.median(ratio), -2, 2), COLOUR_SCATTER)))
