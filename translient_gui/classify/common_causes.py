"""Compares candidates with each other: real changes are independent, similar ones share a cause."""

from dataclasses import replace

import numpy as np

from translient_gui.classify.evidence import sharpness
from translient_gui.model.arrays import Array
from translient_gui.model.features import Features
from translient_gui.numerics.stamps import Neighbours

SAME_WAY = (0.4, 8.0)
"""Two tracks move together if their displacements agree within this many FWHMs: a floor, and a term
that is divided by each track's significance."""
LEAST_GHOSTS = 4
"""A ghost field needs this many tracks of one velocity; a few asteroids may agree by chance."""
SHAPE_DOUBT = 0.04
"""The error of a sharpness that no number of tracks averages away."""
PEERS = 30
"""Compare each track with this many others, the nearest in velocity."""
PIXEL_LIKE = 1.25
"""If a single pixel's sharpness is below this, shape cannot tell a cosmic ray from a star."""
RAY_LIKE = 1.2
"""Above this sharpness, a point may be a cosmic ray in any frame."""
LEAST_RAYS = 3
"""The other frame needs this many sharp points of its own to show that cosmic rays are common."""


def with_ghost_fields(f: Features, ways: Array, stand_ins: Array) -> Features:
    """Return the tracks' features with `ghost_field` filled in.

    ``ways`` are the (n, 2) displacements over the whole run, in FWHMs. ``stand_ins`` is the row of
    the best track of the same source, or negative for a track that is not significant.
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
