"""One row a source, where several peaks and tracks describe the same light."""

import math
from collections.abc import Sequence

import numpy as np

from translient_gui.classify.verdicts import Judgement
from translient_gui.detect.paths import ABOUT_HALF, votes
from translient_gui.model.arrays import Array
from translient_gui.prepare.stamps import Neighbours

SAME_SOURCE = 1.5
"""FWHMs within which two listed rows cannot be told apart."""
SAME_MESS = 2.2
"""FWHMs within which a hidden peak is a part of a higher one that outranks it."""


def best_of_neighbours(points: Array, judgements: Sequence[Judgement], fwhm: float) -> Array:
    """Which of these rows no better one nearby stands for."""
    near, apart = Neighbours(points).nearest(points, 12)
    reach = fwhm * np.array([SAME_SOURCE if j.listed else SAME_MESS for j in judgements])
    height = np.array([j.features["significance"] for j in judgements])
    kept, taken = (np.zeros(len(points), bool) for _ in range(2))
    for i in sorted(range(len(points)), key=lambda i: judgements[i].rank):
        if not taken[i]:
            kept[i] = True
            within = np.where(height[near[i]] > height[i], SAME_SOURCE * fwhm, reach[near[i]])
            taken[near[i, apart[i] < within]] = True
    return kept


def best_of_tracks(
    paths: Array, seen: Array, judgements: Sequence[Judgement], fwhm: float
) -> Array:
    """Two movers may cross, but only one can be at a place in half of the frames that ``seen``
    marks. Which tracks are not a better one over again, or pieced together from several?"""
    kept, weights = np.zeros(len(paths), bool), votes(paths, seen, fwhm)
    # The true path gathers the most light. The score knows its shape, but also what lies beside it.
    light = [
        math.sqrt(j.features["against_neighbors"] * j.score) * j.features["presence"]
        for j in judgements
    ]
    for i in sorted(range(len(paths)), key=lambda i: (judgements[i].rank[0], -light[i])):
        shared = np.linalg.norm(paths[kept] - paths[i], axis=2) < SAME_SOURCE * fwhm
        kept[i] = weights[i] @ shared.any(axis=0) <= ABOUT_HALF * weights[i].sum()
    return kept
