"""How significantly a light curve departs from a constant, for any number of frames from two."""

from dataclasses import dataclass

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.numerics.robust import median_of
from translient_gui.numerics.stamps import Neighbours

FRAMES_AN_OUTLIER = 40
"""One point, and one more for every so many frames, may be a cosmic ray's."""
FRAMES_FOR_TWO_OUTLIERS, CLEAR_OUTLIER = 6, 2.0
"""From so many frames a second point may be one too, if it departs so many times as far as the
third."""
ERROR_OF_ERRORS = 0.25
"""However many frames there are, no star's errors are known to better than this share."""
PEERS, LEAST_PEERS = 15, 5
"""Control stars of like brightness that show what is usual."""
VARIABLE_PEER = 8.0
"""Times what the usual control star does, from which one is taken to vary and is no peer."""
USUAL_STEP = 1.5
"""The median, for noise alone, of the highest of all the steps that are tried."""


@dataclass(frozen=True)
class Variation:
    """Parallel arrays, one entry a light curve."""

    lasting: Array
    """The significance without the farthest point; 0 with fewer than three frames."""
    single: Array
    """That of the farthest point against the rest; with two frames, the whole change."""
    farthest: Array
    """Which frame that is."""
    kept: Array
    """(n, frames): those that `lasting` rests on."""
    lone_pair: Array
    """Whether it leaves out two points that are not neighbours in time."""


def weighted_mean(values: Array, weights: Array) -> Array:
    """Over the frames, for values of (n, frames, …)."""
    shares = weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
    return np.einsum("nf,nf...->n...", shares, values)


def about_median(change: Array, valid: Array, bands: Array) -> Array:
    """Each filter has its own level, since a star's colour is no change."""
    offsets = np.zeros_like(change)
    for band in np.unique(bands):
        chosen = bands == band
        own, used = change[:, chosen], valid[:, chosen]
        offsets[:, chosen] = np.where(used, own - median_of(own, used)[:, None], 0)
    return offsets


def variation(
    change: Array, weights: Array, light: Array, drifts: Array, controls: Array
) -> Variation:
    """``change`` is about its median, ``weights`` are inverse variances, and ``light`` is the S/N
    of each steady star. ``drifts`` marks the places on or beside one. Those
    marked as ``controls`` were picked for their brightness alone."""
    count, rows = np.count_nonzero(weights, axis=1), np.arange(len(change))
    departure = np.where(weights > 0, np.abs(change) * np.sqrt(weights), -1)
    rank = np.argsort(np.argsort(-departure, axis=1, kind="stable"), axis=1)
    # Two frames that depart alike are one event, unless the light returned between them.
    first, second = (rank == 0).argmax(axis=1), (rank == 1).argmax(axis=1)
    frames, sign = np.arange(change.shape[1]), np.sign(change[rows, first, None])
    between = (frames - first[:, None]) * (frames - second[:, None]) < 0
    returned = (np.abs(change[rows, second, None]) - sign * change) * np.sqrt(weights) > 3
    in_a_row = ~(between & returned & (sign * change < np.abs(change[rows, second, None]) / 2)).any(
        axis=1
    )
    in_a_row &= change[rows, first] * change[rows, second] > 0
    lone_pair = ~in_a_row & (count >= FRAMES_FOR_TWO_OUTLIERS)
    lone_pair &= (
        departure[rows, second]
        > CLEAR_OUTLIER * np.sort(departure, axis=1)[:, -min(3, rank.shape[1])]
    )
    kept = (rank > np.maximum(count // FRAMES_AN_OUTLIER, lone_pair)[:, None]) & (weights > 0)
    rest, farthest, controls = weights * kept, rank.argmin(axis=1), controls & (count >= 3)

    freedom = np.maximum(kept.sum(axis=1) - 1, 1)
    offsets = change - weighted_mean(change, rest)[:, None]
    spread = np.sqrt(np.sum(rest * offsets**2, axis=1) / freedom)
    usual = _usual(spread, light, controls)
    scatter = (spread / np.maximum(usual, 0.9) - 1) / np.hypot(
        (2 * freedom) ** -0.5, ERROR_OF_ERRORS
    )
    step = _largest_step(offsets, rest)
    step /= np.maximum(_usual(step / USUAL_STEP, light, controls), 1)
    # On or beside a star, what drifts with the airmass does not average down.
    lasting = np.maximum(scatter, np.where(drifts, np.minimum(step / 1.3, 2 * scatter), step))

    variance = 1 / (weights[rows, farthest] + 1e-300) + 1 / (rest.sum(axis=1) + 1e-300)
    single = np.abs(offsets[rows, farthest]) / np.sqrt(variance) / np.maximum(usual, 1)
    return Variation(
        np.where(count >= 3, np.maximum(lasting, 0), 0), single, farthest, kept, lone_pair
    )


def _largest_step(offsets: Array, weights: Array) -> Array:
    """The most significant difference between the frames up to some time and those after it."""
    before = np.cumsum(weights, axis=1)[:, :-1]
    total = np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
    gained = np.cumsum(weights * offsets, axis=1)[:, :-1]
    variance = np.maximum(before * (1 - before / total), 1e-6 * total)
    return np.abs(gained / np.sqrt(variance)).max(axis=1)


def _usual(values: Array, light: Array, controls: Array) -> Array:
    """The median among the steady control stars nearest in brightness; 0 if there are too few."""
    if np.count_nonzero(controls) < LEAST_PEERS:
        return np.zeros(len(values))
    level = np.log(np.maximum(light, 1))[:, None]
    known, values = level[controls], values[controls]
    # A cluster's variables are all about as bright, and must not be each other's yardstick.
    steady = values <= VARIABLE_PEER * max(float(np.median(values)), 1)
    return np.median(values[steady][Neighbours(known[steady]).nearest(level, PEERS)[0]], axis=1)
