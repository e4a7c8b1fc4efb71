"""How significantly a light curve departs from a constant, for any number of frames from two."""

from dataclasses import dataclass

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.numerics.robust import median_of
from translient_gui.numerics.stamps import Neighbours

FRAMES_AN_OUTLIER = 40
"""Discard one point as a possible cosmic ray, and one more for every this many frames."""
FRAMES_FOR_TWO_OUTLIERS, CLEAR_OUTLIER = 6, 2.0
"""From this many frames, also discard a second point that departs this many times as far as the
third."""
ERROR_OF_ERRORS = 0.25
"""However many frames there are, no star's errors are known to better than this fraction."""
PEERS, LEAST_PEERS = 15, 5
"""The number of similar control stars that set the usual scatter, and the fewest needed."""
VARIABLE_PEER = 8.0
"""Drop a control star as variable if it varies this many times more than the median one."""
USUAL_STEP = 1.5
"""The median significance, for noise alone, of the largest of all trial steps."""


@dataclass(frozen=True)
class Variation:
    """The significance of variation, as parallel arrays with one entry a light curve."""

    lasting: Array
    """The significance without the farthest point; 0 with fewer than three frames."""
    single: Array
    """The significance of the farthest point; with two frames, of the whole change."""
    farthest: Array
    """The frame of the farthest point."""
    kept: Array
    """(n, frames): the points used for `lasting`."""
    lone_pair: Array
    """Whether `lasting` leaves out two separate outliers."""


def weighted_mean(values: Array, weights: Array) -> Array:
    """Return the weighted mean over the frames, for values of (n, frames, …)."""
    shares = weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
    return np.einsum("nf,nf...->n...", shares, values)


def about_median(change: Array, valid: Array, bands: Array) -> Array:
    """Subtract each filter's median, so that a star's colour does not look like a change."""
    offsets = np.zeros_like(change)
    for band in np.unique(bands):
        chosen = bands == band
        own, used = change[:, chosen], valid[:, chosen]
        offsets[:, chosen] = np.where(used, own - median_of(own, used)[:, None], 0)
    return offsets


def variation(
    change: Array, weights: Array, light: Array, drifts: Array, controls: Array
) -> Variation:
    """Return the significance of each light curve's lasting change and of its farthest point.

    ``change`` is relative to its median, ``weights`` are inverse variances, and ``light`` is the
    S/N of each steady star. ``drifts`` marks the positions on or beside a star. The ``controls``
    are stars picked by brightness alone.
    """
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
    """Return the highest significance of a step between earlier and later frames."""
    before = np.cumsum(weights, axis=1)[:, :-1]
    total = np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
    gained = np.cumsum(weights * offsets, axis=1)[:, :-1]
    variance = np.maximum(before * (1 - before / total), 1e-6 * total)
    return np.abs(gained / np.sqrt(variance)).max(axis=1)


def _usual(values: Array, light: Array, controls: Array) -> Array:
    """Return the median of the steady control stars nearest in brightness; 0 if too few."""
    if np.count_nonzero(controls) < LEAST_PEERS:
        return np.zeros(len(values))
    level = np.log(np.maximum(light, 1))[:, None]
    known, values = level[controls], values[controls]
    # A cluster's variables are all about as bright, and must not set each other's usual scatter.
    steady = values <= VARIABLE_PEER * max(float(np.median(values)), 1)
    return np.median(values[steady][Neighbours(known[steady]).nearest(level, PEERS)[0]], axis=1)
