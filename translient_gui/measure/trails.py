"""Finds how far each mover's image is trailed, by trying the trails that its motion allows."""

from contextlib import closing
from dataclasses import replace

import numpy as np

from translient_gui.detect.places import Places
from translient_gui.measure.shapes import Shapes, long_axis
from translient_gui.measure.stamps import Stamps, batches, by_trail
from translient_gui.model.arrays import Array, rows_of
from translient_gui.subtract.difference import Epochs

SHORTEST_TRAIL, LONGEST_TRAIL = 0.6, 16.0
"""The trail lengths tried, in FWHMs. Shorter widens an image by under 10%; longer is a
satellite."""
UNTIMED_TRAILS = 1.3 ** np.arange(10)
"""The lengths tried if the exposure is unknown: 1 to 11 FWHMs, within 15% of any length between."""
TRAILED_STARS = 1.2
"""Above this elongation, the stars are a poor model for a mover that the mount may be tracking."""
FRAMES_TRIED = 6
LEAST_CHI2_GAIN = 4.0
"""The χ² by which a shape must beat the one expected from the exposure and the rates."""


def with_trails(epochs: Epochs, places: Places, asked: Array) -> Places:
    """Return the tracks with the best shape for each of those ``asked`` about.

    A track is also moved to the middle of its trail, since a trail's peak may lie anywhere on it.
    """
    rows, shapes, handicap = _candidates(epochs, places, np.flatnonzero(asked))
    if not len(rows):
        return places
    squares, steps = _matches(epochs, rows_of(places, rows), shapes)
    order = np.lexsort((handicap - squares, rows))
    best = order[np.unique(rows[order], return_index=True)[1]]
    if not np.isfinite(epochs.exposure):
        # A trail fits a comet better than a point does, but so does one at right angles to it.
        across = Shapes(shapes.trail[best] @ [[0, 1], [-1, 0]], shapes.on_seeing_disc[best])
        as_point = squares[np.searchsorted(rows, rows[best], side="right") - 1]
        best = best[_matches(epochs, rows_of(places, rows[best]), across)[0] <= as_point]
    trail, disc, paths = places.trail.copy(), places.on_seeing_disc.copy(), places.paths.copy()
    trail[rows[best]], disc[rows[best]] = shapes.trail[best], shapes.on_seeing_disc[best]
    paths[rows[best]] += steps[best]
    return replace(places, trail=trail, on_seeing_disc=disc, paths=paths)


def _candidates(epochs: Epochs, places: Places, rows: Array) -> tuple[Array, Shapes, Array]:
    """Return the row of each shape that is worth trying, the shapes, and their handicaps in χ².

    The rows are in order, and the last shape of each is a point.
    """
    clock, fwhm, pair = epochs.clock, epochs.fwhm, epochs.difference(1).pair
    trailed = long_axis(pair.new.psf.at(*pair.middle))[1] > TRAILED_STARS
    drift = _drift(epochs) if trailed and len(rows) else np.zeros(2)
    tried: list[tuple[int, Array, bool, float]] = []
    for row in rows.tolist():
        first, last = np.flatnonzero(places.present[row])[[0, -1]]
        way = places.paths[row, last] - places.paths[row, first]
        velocity = way / (clock[last] - clock[first] or 1)
        if np.isfinite(epochs.exposure):
            trails, handicap = [velocity * epochs.exposure], 0.0
        else:
            lengths = fwhm * UNTIMED_TRAILS
            lengths = lengths[lengths < np.hypot(*way) / (last - first)]
            trails, handicap = (
                list(np.outer(lengths, way / (np.hypot(*way) or 1))),
                2 * LEAST_CHI2_GAIN,
            )
        own = [
            (t, False, handicap)
            for t in trails
            if SHORTEST_TRAIL < np.hypot(*t) / fwhm < LONGEST_TRAIL
        ]
        on_detector = np.nan_to_num((velocity + drift) * epochs.exposure)
        if trailed and np.hypot(*on_detector) < LONGEST_TRAIL * fwhm:
            own.append((on_detector, True, 2 * LEAST_CHI2_GAIN))
        if own:
            tried += [(row, *shape) for shape in (*own, (np.zeros(2), False, LEAST_CHI2_GAIN))]
    columns = [np.array(column) for column in zip(*tried, strict=True)] or [np.zeros(0)] * 4
    return columns[0], Shapes(columns[1], columns[2]), columns[3]


def _drift(epochs: Epochs) -> Array:
    """Return the usual velocity at which the stars cross the detector, along the grid's axes."""
    middle = np.array([epochs.shape[::-1]]) / 2
    pointing = np.vstack([epochs.transform(index).back(middle) for index in range(len(epochs))])
    steps = np.maximum(np.diff(epochs.clock), 1e-12)[:, None]
    return -np.median(np.diff(pointing, axis=0) / steps, axis=0)


def _matches(epochs: Epochs, places: Places, shapes: Shapes) -> tuple[Array, Array]:
    """Return the χ² that each shape explains, and the (n, frames, 2) steps to its middle."""
    count, frames = places.present.shape
    total, steps = np.zeros(count), np.zeros((count, frames, 2))
    inside = (
        np.logical_and.reduce((places.paths > 0) & (places.paths < epochs.shape[::-1]), axis=2)
        & places.present
    )
    stride = -(-inside.sum(axis=1, keepdims=True) // FRAMES_TRIED)
    used = np.where(np.cumsum(inside, axis=1) % np.maximum(stride, 1) == 0, inside, False)
    reach = 0.7 * epochs.fwhm + np.abs(shapes.trail) / 2
    order, lengths = by_trail(shapes.trail)
    for index in np.flatnonzero(used.any(axis=0)).tolist():
        difference, here = epochs.difference(index), order[used[order, index]]
        for part in batches(
            Stamps.size_for(difference.pair), len(here), lengths[used[order, index]]
        ):
            rows = here[part]
            points, own = places.paths[rows, index], rows_of(shapes, rows)
            with closing(
                Stamps(difference.pair, difference.maps, points, difference.sign, shapes=own)
            ) as stamps:
                view = stamps.direct[0]
                centre = view.climb(view.climb(points, reach[rows]), 0.5 * reach[rows])
                total[rows] += view.at(centre).value / stamps.direct_noise
                steps[rows, index] = centre - points
    if frames > 2:
        known = np.ma.masked_array(steps, np.repeat(~used[..., None], 2, axis=2))
        steps[:] = np.ma.median(known, axis=1, keepdims=True).filled(0)
    squares = np.maximum(total, 0) ** 2 / np.maximum(used.sum(axis=1), 1)
    return squares, steps * (np.abs(shapes.trail).max(axis=1) > 0)[:, None, None]
