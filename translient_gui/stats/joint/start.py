"""Where to start the fit, from a position that is only roughly known."""

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.stats.call import local_maxima
from translient_gui.stats.fourier import forward, inverse
from translient_gui.stats.joint.scene import Scene, peak_near

_SIGNIFICANT = 4.5
_RESOLVED = 2.5
"""Opposite peaks of S mark the source's two positions if more than this many FWHM apart.

The lobes of even the smallest shift are 1.2 FWHM apart.
"""
_MOST_PEAKS = 200


def tolerance(fwhm: float) -> float:
    """Return how far the given position may be from the source, in pixels."""
    return max(5.0, 1.5 * fwhm)


def search_radius(fwhm: float) -> float:
    """Return the radius in pixels of the search for the other end of a large shift."""
    return max(64.0, 8 * fwhm)


def first_guesses(scene: Scene, x: float, y: float) -> list[Array]:
    """Return starting sources, without fluxes, whose midpoint or either end is near (x, y)."""
    filters, width, fwhm = scene.filters, scene.shape[1], scene.optics.fwhm
    place = np.array([x, y]) - scene.origin
    s_hat = forward(scene.difference) * filters.matched * filters.sigma
    z2 = sum(inverse(s_hat * factor, width) ** 2 for factor in filters.whitened_gradient)
    s = inverse(s_hat, width)
    flux = scene.per_flux()

    rows, columns = np.indices(scene.shape)
    offset = np.hypot(columns - place[0], rows - place[1]) / tolerance(fwhm)
    # Of two sources in reach, the nearer wins unless the other is far stronger.
    nearness = np.exp(-4 * offset**2) * (offset <= 1)
    change = s**2 + z2
    light = flux[0] / scene.optics.sigmas[0] ** 2 + flux[1] / scene.optics.sigmas[1] ** 2

    centre = place
    for image, least in ((change, 1.5 * _SIGNIFICANT**2), (np.maximum(light, 0), 0.0)):
        px, py = local_maxima(image * (offset <= 1.5), least)
        if (scores := image[py, px] * nearness[py, px]).any():
            centre = np.array([px, py])[:, scores.argmax()]
            break
    pair = _opposite_peaks(scene, s, flux, place)
    if pair is not None and np.linalg.norm(pair[1] - pair[0]) > _RESOLVED * fwhm:
        guesses = [pair, (centre, centre)]
    else:
        q, p = pair or (centre, centre)
        seen = peak_near(flux[1], q, 1.2 * fwhm), peak_near(flux[0], p, 1.2 * fwhm)
        guesses = [seen, (centre, centre), pair or (place, place)]
    return [np.array([*((p + q) / 2 + scene.origin), *(p - q), 0, 0]) for q, p in guesses]


def _opposite_peaks(
    scene: Scene, s: Array, flux: Array, place: Array
) -> tuple[Array, Array] | None:
    """Return (q, p), a negative and a positive peak of S that belong to one source, or None.

    One of the peaks, or their midpoint, must lie near `place`.
    """
    fwhm, reach = scene.optics.fwhm, tolerance(scene.optics.fwhm)
    px, py = local_maxima(s, _SIGNIFICANT)
    nearest = np.argsort(np.hypot(px - place[0], py - place[1]))[:_MOST_PEAKS]
    px, py = px[nearest], py[nearest]
    peaks, height = np.column_stack([px, py]).astype(float), s[py, px]
    distance = np.linalg.norm(peaks - place, axis=1)
    here = np.max(np.abs(height[distance <= reach]), initial=0)
    # A source that left a place took most of the light there with it; a variable star did not.
    left = flux[:, py, px].min(axis=0) / (np.abs(flux[:, py, px]).max(axis=0) + 1e-300)

    i, j = (index.ravel() for index in np.meshgrid(*map(np.flatnonzero, (height < 0, height > 0))))
    apart = np.linalg.norm(peaks[i] - peaks[j], axis=1) / fwhm
    weaker, stronger = np.minimum(-height[i], height[j]), np.maximum(-height[i], height[j])
    from_middle = np.linalg.norm((peaks[i] + peaks[j]) / 2 - place, axis=1)
    from_end = np.minimum(distance[i], distance[j])
    by_middle = (from_middle <= reach) & ((here < 0.2 * weaker) | (from_end <= reach))
    vacated = (np.minimum(left[i], left[j]) < 0.3) & (np.maximum(left[i], left[j]) < 0.6)
    alike = (weaker > 0.2 * stronger) & (weaker > _SIGNIFICANT + 1)
    by_end = (from_end <= reach) & ((apart < _RESOLVED) | (vacated & alike))
    miss = np.minimum(from_middle, from_end) / reach
    score = weaker * np.exp(-2 * miss**2) / np.sqrt(apart)
    score *= (by_middle | by_end) & (stronger >= 0.5 * here)
    return (peaks[i[score.argmax()]], peaks[j[score.argmax()]]) if score.any() else None
