"""Finds tracks that only a stack shows, each with its false-alarm probability."""

import math
from dataclasses import replace

import cv2
import numpy as np

from translient_gui.detect.climb import SLOWEST, climb
from translient_gui.detect.cube import Cube
from translient_gui.detect.places import Places
from translient_gui.detect.shift_and_stack import CELL, IN_CELL, Plan, highest_sums
from translient_gui.model.arrays import Array, Image
from translient_gui.model.notice import Notice
from translient_gui.model.progress import Progress, span
from translient_gui.stats.call import local_maxima

PIXELS_A_PEAK, PEAKS = 1500, (150, 1500)
"""Refine one peak per this many pixels, within the bounds `PEAKS`. That includes the peaks down to
1.5σ below the highest that noise gives."""
SLOW_TRAVEL, SLOW_SHARE = 16.0, 0.2
"""Tracks shorter than `SLOW_TRAVEL` pixels stay on the residuals of stars, so their noise is
estimated separately. They get the fraction `SLOW_SHARE` of the false alarms and of the peaks."""
MOST_SLOW_MOVERS = 10
"""If a field has more real slow movers than this, the faintest are mistaken for slow drifts."""
SLOW_START = 3.0
"""The initial travel, in pixels, from which a peak in the stack of z is refined."""
SAME_LIGHT_DISTANCE = 3.0
"""Two tracks within this many pixels share the same light, which is assigned to the better one."""
SHUFFLES, TAIL_PEAKS = 2, 50
"""The number of searches with shuffled times, and the number of their best tracks that are used to
fit the slope of the noise's tail."""
GAUSSIAN_TAIL = 2.1
"""The rise in σ² over which the peaks of Gaussian noise become e times as rare. No tail is
steeper."""
FALSE_TRACKS = 0.01
"""The number of false tracks that Gaussian noise may give in all the stacks of a search."""
DOUBTFUL, MOST_TRACKS = 0.9, 200
"""Measure the tracks with a false-alarm probability below `DOUBTFUL`, at most `MOST_TRACKS`."""


def tried_against_shuffles(
    cube: Cube, tracks: Array, heights: Array, times: Array, searches: int, progress: Progress
) -> tuple[Places, tuple[Notice, ...]]:
    """Return those of the `best_tracks` that stand out against searches with shuffled times.

    The positions are given at the frames' ``times``. ``searches`` is the number of stacks in the
    whole search, each of which is a further trial for noise.
    """
    rng = np.random.default_rng(len(cube.times))
    shuffles = [
        best_tracks(_shuffled(cube, rng), span(progress, n / SHUFFLES, (n + 1) / SHUFFLES))
        for n in range(SHUFFLES)
    ]
    false_tracks, noise = map(np.concatenate, zip(*shuffles, strict=True))
    is_slow, was_slow = (np.hypot(*t[:, 2:].T) < SLOW_TRAVEL for t in (tracks, false_tracks))
    expected = np.where(
        is_slow,
        np.maximum(
            false_alarms(heights, noise[was_slow], SHUFFLES), drifts(heights, heights[is_slow])
        )
        / SLOW_SHARE,
        false_alarms(heights, noise[~was_slow], SHUFFLES) / (1 - SLOW_SHARE),
    )
    chance = -np.expm1(-searches * expected)
    kept = np.flatnonzero(chance < DOUBTFUL)
    notices: tuple[Notice, ...] = ()
    if len(kept) > MOST_TRACKS:
        text = (
            f"So many tracks stand out in the stack that only those above "
            f"{heights[kept[MOST_TRACKS]]:.1f}σ were measured: fainter movers are missing."
        )
        kept, notices = kept[:MOST_TRACKS], (Notice("too_many_stacked", text),)
    paths = cube.paths(tracks[kept], times)
    fast, slow = (
        gaussian_limit(noise[chosen], SHUFFLES * share / searches)
        for chosen, share in ((~was_slow, 1 - SLOW_SHARE), (was_slow, SLOW_SHARE))
    )
    columns = {
        "stacked": heights,
        "noise_chance": chance,
        "stack_limit": np.where(is_slow, slow, fast),
    }
    return Places.tracks(paths, **{name: own[kept] for name, own in columns.items()}), notices


def best_tracks(cube: Cube, progress: Progress) -> tuple[Array, Array]:
    """Return the best tracks, as rows of x, y and travel, and their significances in σ.

    The best comes first, and no two tracks share the same light.
    """
    plan, novelty = Plan.of(cube.times, cube.reach), _novelty(cube, cube.reach + CELL)
    speeds = np.maximum(np.hypot(*plan.cells.T), CELL / 2)
    sums, cells = highest_sums(cube.values, plan, _at(novelty, speeds) ** -0.5, progress)
    count = int(np.clip(sums.size / PIXELS_A_PEAK, *PEAKS))
    # Slow tracks on the residuals of stars must not take the places of the fast ones.
    is_slow, few = (speeds < SLOW_TRAVEL)[cells], int(SLOW_SHARE * count)
    x, y = np.hstack([_highest(sums * ~is_slow, count), _highest(sums * is_slow, few)])
    slow = _slow_tracks(cube, few)
    tracks = np.vstack([np.column_stack([x, y, plan.cells[cells[y, x]]]), slow])
    values = climb(cube.values, cube.times, cube.variances, novelty, tracks, IN_CELL)
    return _each_once(cube, tracks, values, _at(novelty, np.hypot(*tracks[:, 2:].T)))


def false_alarms(heights: Array, noise: Array, searches: int) -> Array:
    """Return the expected number of noise tracks above each height in one search.

    ``noise`` holds the significances that were found in ``searches`` shuffled searches.
    """
    squares = np.sort(np.maximum(noise, 0))[::-1][: TAIL_PEAKS + 1] ** 2
    if len(squares) < 2:
        return np.ones(len(heights))
    slope = max(float(np.mean(squares[:-1] - squares[-1])), GAUSSIAN_TAIL)
    above = np.maximum(np.maximum(heights, 0) ** 2 - squares[-1], 0)
    expected = (len(squares) - 1) / searches * np.exp(-above / slope)
    # Where the shuffled searches reached this height, their count overrules the fitted tail.
    return np.maximum(expected, np.sum(noise > heights[:, None], axis=1) / (searches + 1))


def gaussian_limit(noise: Array, searches: float) -> float:
    """Return the σ that gives `FALSE_TRACKS`, if the tail of these searches' noise is Gaussian."""
    squares = np.sort(np.maximum(noise, 0))[::-1][: TAIL_PEAKS + 1] ** 2
    if not len(squares):
        return 0.0
    return math.sqrt(squares[-1] + GAUSSIAN_TAIL * math.log(len(squares) / searches / FALSE_TRACKS))


def drifts(heights: Array, slow: Array) -> Array:
    """Return the expected number of false tracks above each height, from the ``slow`` tracks.

    Seeing and ghosts change smoothly, which makes slow tracks that shuffled searches lack. Real
    slow movers are few, so the highest tracks count only as lower limits.
    """
    squares = np.sort(slow)[::-1][: TAIL_PEAKS + 1] ** 2
    if len(squares) < 2 * MOST_SLOW_MOVERS:
        return np.zeros(len(heights))
    rises = np.minimum(squares, squares[MOST_SLOW_MOVERS]) - squares[-1]
    slope = max(float(rises.sum()) / (len(squares) - MOST_SLOW_MOVERS), GAUSSIAN_TAIL)
    return len(squares) * np.exp(-np.maximum(heights**2 - squares[-1], 0) / slope)


def _shuffled(cube: Cube, rng: np.random.Generator) -> Cube:
    """Return the cube with its times shuffled, unlike both the true order and its reverse."""
    orders = [rng.permutation(cube.times) for _ in range(20)]
    offsets = cube.times - cube.times.mean()
    return replace(cube, times=min(orders, key=lambda times: abs(times @ offsets)))


def _novelty(cube: Cube, reach: float) -> Array:
    """Return the fraction of a track's signal and variance left after subtracting pixel means.

    The result is indexed by the track's travel in tenths of a pixel.
    """
    shares = cube.variances / cube.variances.sum()
    gaps = np.abs(cube.times - cube.times[:, None])
    weights, edges = np.histogram(gaps, 1000, (0, 1), weights=np.outer(shares, shares))
    gaps = edges[:-1][weights > 0] / cube.width
    overlap = np.exp(-0.5 * np.outer(np.arange(10 * reach) / 10, gaps) ** 2) @ weights[weights > 0]
    return np.maximum(1 - overlap, 1e-3)


def _at(novelty: Array, travel: Array) -> Array:
    return novelty[np.minimum(np.rint(10 * travel).astype(int), len(novelty) - 1)]


def _highest(image: Image, count: int) -> tuple[Array, Array]:
    sample = image.ravel()[:: image.size // 100_000 + 1 | 1]
    level = float(np.quantile(sample, max(1 - 40 * count / image.size, 0.5)))
    x, y = local_maxima(image, max(level, 1e-9))
    best = np.argsort(-image[y, x], kind="stable")[:count]
    return x[best], y[best]


def _slow_tracks(cube: Cube, count: int) -> Array:
    """Return starting tracks for movers that hardly leave their position.

    For such a mover, z = ∇S grows with time and points along the motion.
    """
    trend = np.zeros(cube.values.shape[1:], np.float32)
    for plane, time in zip(cube.values, cube.times.tolist(), strict=True):
        trend += plane * np.float32(time)
    across, down = (cv2.Scharr(trend, -1, *order) for order in ((1, 0), (0, 1)))
    z = cv2.magnitude(across, down)
    x, y = _highest(z, count)
    return np.column_stack([x, y, *(SLOW_START * part[y, x] / z[y, x] for part in (across, down))])


def _each_once(cube: Cube, tracks: Array, values: Array, novelty: Array) -> tuple[Array, Array]:
    """Return the tracks and their σ, best first, without light that a better track has used."""
    places = tracks[:, :2] @ (1, 1j)
    paths = places[:, None] + (tracks[:, 2:] @ (1, 1j))[:, None] * cube.times
    travel = np.hypot(*tracks[:, 2:].T)
    scale = np.sqrt(((values != 0) @ cube.variances + 1e-9) * novelty)
    heights = np.where(travel < SLOWEST, 0, values.sum(axis=1) / scale)
    for row in np.argsort(-heights, kind="stable"):
        near = np.flatnonzero(
            np.abs(places - places[row]) < (travel + travel[row]) / 2 + SAME_LIGHT_DISTANCE
        )
        near = near[heights[near] < heights[row]]
        values[near] *= np.abs(paths[near] - paths[row]) > SAME_LIGHT_DISTANCE
        heights[near] = np.minimum(heights[near], values[near].sum(axis=1) / scale[near])
        heights[(heights == heights[row]) & (np.arange(len(heights)) > row)] = -math.inf
    order = np.argsort(-heights, kind="stable")
    order = order[heights[order] > 0]
    return tracks[order], heights[order]
