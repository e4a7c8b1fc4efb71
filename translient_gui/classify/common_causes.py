"""Judges the list as well as its rows. Real changes are independent; like ones share a cause."""

from dataclasses import replace

import numpy as np

from translient_gui.classify.evidence import sharpness
from translient_gui.model.arrays import Array
from translient_gui.model.features import Features
from translient_gui.numerics.stamps import Neighbours

SAME_WAY = (0.4, 8.0)
"""FWHMs by which two ghosts' travels differ: at the least, and over the significance of each."""
LEAST_GHOSTS = 4
"""Tracks of one velocity; a few main-belt asteroids share one by chance."""
SHAPE_DOUBT = 0.04
"""The error of a sharpness that no number of tracks averages away."""
PEERS = 30
"""Tracks of the nearest velocities that are asked."""
PIXEL_LIKE = 1.25
"""The sharpness of one pixel under which no shape tells a cosmic ray from a star."""
RAY_LIKE = 1.2
"""The sharpness from which a point is suspect in any frame."""
LEAST_RAYS = 3
"""Points that vanished, or that appeared, from which they are no chance."""


def with_ghost_fields(f: Features, ways: Array, stand_ins: Array) -> Features:
    """Return the tracks' features with `ghost_field` filled in.

    ``ways`` are their (n, 2) travels over the whole run in FWHMs, and ``stand_ins`` is the row
    of the best track of each one's light; negative for those that are not clear of the noise.
    """
    evidence, rows = np.full(len(ways), np.nan), np.flatnonzero(stand_ins == np.arange(len(ways)))
    if len(rows) >= LEAST_GHOSTS:
        near, apart = Neighbours(ways[rows]).nearest(ways, PEERS)
        near, blur = rows[near], SAME_WAY[1] / np.maximum(f.significance, 1)
        alike = apart < np.hypot(SAME_WAY[0], np.hypot(blur[:, None], blur[near]))
        own, error = sharpness(f), np.hypot(f.sharpness_err, SHAPE_DOUBT)
        weights = alike / np.maximum(error[near], 0.1) ** 2 + 1e-30
        shared = np.average(own[near], weights=weights, axis=1)
        unlike_stars = np.abs(shared - 1) / np.hypot(weights.sum(axis=1) ** -0.5, SHAPE_DOUBT)
        # An asteroid that happens to keep pace with them looks like a star all the same.
        starlike = ((own - shared) ** 2 - (own - 1) ** 2) / error**2
        evidence = np.sqrt(np.maximum(unlike_stars**2 - np.maximum(starlike, 0), 0))
        evidence[alike.sum(axis=1) < LEAST_GHOSTS] = np.nan
    return replace(f, ghost_field=np.where(stand_ins >= 0, evidence[stand_ins], evidence))


def with_opposite_points(f: Features, transients: Array, gained: Array) -> Features:
    """Return a pair's features with `opposite_points` filled in for these listed transients.

    ``gained`` marks the places that are brighter in the second frame.
    """
    points = transients & ((f.pixel_sharpness < PIXEL_LIKE) | (f.sharpest > RAY_LIKE))
    ratio = np.full(len(transients), np.nan)
    for own in (gained, ~gained):
        if (others := np.count_nonzero(points & ~own)) >= LEAST_RAYS:
            ratio[points & own] = others / max(int(np.count_nonzero(points & own)), 1)
    return replace(f, opposite_points=ratio)
