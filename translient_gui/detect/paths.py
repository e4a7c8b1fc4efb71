"""Smooth paths through the positions at which a mover was seen."""

import numpy as np

from translient_gui.model.arrays import Array

HIGHEST_ORDER = 3
"""Parallax and a planet's loop bend a track no more than a cubic can follow in one sequence."""
BEND_GAIN = 12.0
"""A path gains one polynomial order if χ² falls by this much: 3σ for two more parameters."""
ABOUT_HALF = 0.45
"""About half of a track's `votes`: one night of two must reach this, despite rounding."""


def path_through(
    clock: Array, frames: Array, points: Array, errors: Array, may_bend: bool = True
) -> Array:
    """Return the (clock, 2) positions on the simplest polynomial through these frames' points.

    Points with an unknown error are ignored; at least two must be left. The fit is robust, since a
    mover's centroid is pulled aside as it passes a star. Before the first of the frames and after
    the last, the path continues in a straight line.
    """
    used, own = np.isfinite(errors), clock[frames]
    everywhen = (clock - own[0]) / (float(np.ptp(own)) or 1.0)
    times, points, variance = everywhen[frames][used], points[used], errors[used] ** 2
    # A curve needs one more epoch than it has parameters, or it would fit any few points.
    highest = int(np.clip(len(np.unique(times)) - 2, 1, HIGHEST_ORDER if may_bend else 1))
    fits = []
    for order in range(1, highest + 1):
        terms, weights = np.vander(times, order + 1, increasing=True), 1 / variance
        for _ in range(5):
            root = np.sqrt(weights)[:, None]
            found = np.linalg.lstsq(terms * root, points * root, rcond=1e-6)[0]
            squares = np.sum((points - terms @ found) ** 2, axis=1)
            weights = 1 / (variance + squares / 4)
        cost = 4 * np.log1p(squares / variance / 4).sum() + BEND_GAIN * order
        fits.append((cost, order, found))
    best, within = min(fits, key=lambda fit: fit[:2])[2], everywhen.clip(0, 1)
    inside = np.vander(within, len(best), increasing=True) @ best
    return inside + np.outer(everywhen - within, best[1:].sum(axis=0))


def votes(paths: Array, usable: Array, fwhm: float) -> Array:
    """Return the (n, frames) weight of each frame as independent evidence for a track.

    Frames that have the mover at the same position, as a whole night's may, share one vote.
    """
    together = np.zeros(usable.shape)
    for index in range(paths.shape[1]):
        near = np.linalg.norm(paths - paths[:, index, None], axis=2) < fwhm / 2
        together[:, index] = np.count_nonzero(near & usable, axis=1)
    return usable / np.maximum(together, 1)
