"""Links the peaks of many frames into straight lines, each with its odds against chance."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from translient_gui.detect.paths import ABOUT_HALF, votes
from translient_gui.model.arrays import Array
from translient_gui.model.progress import Progress, silent
from translient_gui.numerics.stamps import Neighbours
from translient_gui.stats.tiles import in_parallel

BRIGHTEST_PEAKS = 120
NEAREST_PEAKS = 6
"""Trial lines join any two of the brightest peaks, and every other peak to its nearest ones."""
CHECKING_FRAMES, KEPT_A_PAIR = 6, 40
"""Lines through a pair of frames are checked on `CHECKING_FRAMES` other frames, and the best
`KEPT_A_PAIR` are kept."""
MOST_DOUBTFUL = 150
"""Lines that are probably chance fill the list up to this length. Shift-and-stack finds the
rest."""
CROWDED = 10
"""With this many likely lines, others may have been crowded out, so unused peaks are relinked."""
LEAST_ODDS = -8.0
"""The least log odds for measuring a line, since frames with no peak may add further evidence."""
CENTRING = (0.35, 0.5)
"""Nine in ten 3σ peaks lie within this many FWHMs, plus this many pixels, of their source."""
FLUX_RATIO = 3.0
"""The largest flux ratio between linked peaks. Asteroids rotate, but seldom vary by more."""

PeakSet = set[tuple[int, int]]
"""A set of peaks, each identified by its frame and its rank in that frame."""


@dataclass(frozen=True)
class Line:
    """A straight track through the peaks of several frames."""

    start: Array
    """(x, y) at clock 0."""
    velocity: Array
    odds: float
    """The natural log of the odds against any such line arising by chance in the sequence."""
    hits: Array
    """(frames, 2): the positions of the line's peaks; NaN where a frame has none."""
    ranks: Array
    """(frames,): the rank of each of the line's peaks within its frame, or −1."""


def link(
    peaks: list[Array],
    clock: Array,
    shape: tuple[int, int],
    fwhm: float,
    progress: Progress = silent,
    tolerance: float = 0.0,
) -> list[Line]:
    """Link peaks into straight lines, and return the lines, best first.

    ``peaks`` holds each frame's rows of x, y and flux, brightest first. A peak is on a line if it
    is within ``tolerance`` pixels; the default is the centroid error of a faint peak.
    """
    tolerance, sure = tolerance or float(np.dot(CENTRING, (fwhm, 1))), list[Line]()
    left = [np.arange(len(frame)) for frame in peaks]
    while True:
        field = _Field(
            [p[rows] for p, rows in zip(peaks, left, strict=True)], clock, shape, tolerance
        )
        lines = [
            replace(line, ranks=_among(line.ranks, left))
            for line in _link_once(field, fwhm, progress)
        ]
        likely = [line for line in lines if line.odds > 0]
        if len(likely) < CROWDED:
            return sure + lines
        sure += likely
        taken = np.transpose([line.ranks for line in likely])
        left = [np.setdiff1d(rows, used) for rows, used in zip(left, taken, strict=True)]


def _among(ranks: Array, rows: list[Array]) -> Array:
    """Turn ranks among these rows of each frame's peaks into ranks among all of them."""
    return np.array([own[r] if r >= 0 else -1 for r, own in zip(ranks, rows, strict=True)])


def _link_once(field: "_Field", fwhm: float, progress: Progress) -> list[Line]:
    peaks, clock = field.peaks, field.clock
    pairs = list(_pairs(len(peaks)))

    def through(number: int) -> Array:
        progress("Linking tracks", number / len(pairs))
        a, b = pairs[number]
        usable = clock[a] < clock[b] and len(peaks[a]) and len(peaks[b])
        return _promising(field, a, b, fwhm) if usable else np.zeros((0, 5))

    # Among a few peaks, threads would only wait for each other.
    each = in_parallel if max(map(len, peaks), default=0) >= BRIGHTEST_PEAKS else map
    lines = np.concatenate([np.zeros((0, 5)), *each(through, range(len(pairs)))])
    if not len(lines):
        return []
    everywhere = np.arange(len(peaks))
    for _ in range(2):
        lines = field.refit(lines, field.hits(lines, everywhere)[0])
    hits, errors = field.hits(lines, everywhere)
    odds = field.odds(lines, hits, errors) - math.log(len(pairs) or 1)
    taken, kept = PeakSet(), list[Line]()
    for i in np.argsort(-odds, kind="stable"):
        if odds[i] < LEAST_ODDS or (odds[i] <= 0 and len(kept) >= MOST_DOUBTFUL):
            break
        own = {(frame, peak) for frame, peak in enumerate(hits[i].tolist()) if peak >= 0}
        if _is_new(lines[i], own, taken, clock, fwhm):
            taken |= own
            start, velocity = lines[i, :2], lines[i, 2:4]
            kept.append(Line(start, velocity, float(odds[i]), field.points(hits[i]), hits[i]))
    return kept


def _is_new(line: Array, own: PeakSet, taken: PeakSet, clock: Array, fwhm: float) -> bool:
    """Return whether half of a line's peaks, or distinct positions, are on no better line."""
    new = [frame for frame, _ in own - taken]
    if len(new) < 3:
        return False
    if len(new) >= len(own) // 2:
        return True
    hit = np.isin(np.arange(len(clock)), [frame for frame, _ in own])
    (weights,) = votes(np.outer(clock, line[2:4])[None], hit[None], fwhm)
    return bool(weights[new].sum() > ABOUT_HALF * weights.sum())


def fit_lines(clock: Array, points: Array, weights: Array) -> tuple[Array, Array]:
    """Fit lines to (n, frames, 2) points by least squares; return (n, 2) starts and velocities."""
    weights = weights + 1e-300
    weights = weights / weights.sum(axis=1, keepdims=True)
    middle = weights @ clock
    offsets = clock - middle[:, None]
    centre = np.einsum("nf,nfk->nk", weights, points)
    spread = np.maximum(np.sum(weights * offsets**2, axis=1), 1e-200)[:, None]
    velocity = np.einsum("nf,nfk->nk", weights * offsets, points - centre[:, None]) / spread
    return centre - velocity * middle[:, None], velocity


def _pairs(count: int) -> Iterator[tuple[int, int]]:
    """Yield the pairs of frames through which trial lines are drawn.

    Short gaps catch fast movers and long gaps slow ones. The number of pairs grows with ``count``.
    """
    if count <= 8:
        yield from ((a, b) for b in range(count) for a in range(b))
        return
    gap = 1
    while gap < count:
        step = max(gap // 2, 1) if gap > 1 else 2
        yield from ((a, a + gap) for a in range(0, count - gap, max(step, min(count // 12, 3))))
        gap *= 2
    yield 0, count - 1


def _promising(field: "_Field", a: int, b: int, fwhm: float) -> Array:
    """Return the lines through peaks of frames ``a`` and ``b`` that nearby frames support best."""
    first, second = field.peaks[a], field.peaks[b]
    near = field.trees[b].nearest(first[:, :2], NEAREST_PEAKS)[0]
    i, j = np.indices(
        (min(len(first), BRIGHTEST_PEAKS), min(len(second), BRIGHTEST_PEAKS))
    ).reshape(2, -1)
    both = np.r_[i, np.repeat(np.arange(len(first)), near.shape[1])], np.r_[j, near.ravel()]
    i, j = np.divmod(np.unique(both[0] * len(second) + both[1]), len(second))
    step = second[j, :2] - first[i, :2]
    alike = np.abs(np.log(first[i, 2] / second[j, 2])) < math.log(FLUX_RATIO)
    velocity = step / (field.clock[b] - field.clock[a])
    usable = alike & (np.hypot(*velocity.T) * np.ptp(field.clock) > max(fwhm, 2 * field.tolerance))
    i, j, velocity = i[usable], j[usable], velocity[usable]
    start = first[i, :2] - velocity * field.clock[a]
    lines = np.column_stack([start, velocity, np.sqrt(first[i, 2] * second[j, 2])])

    gap = b - a
    around = np.setdiff1d(
        np.arange(max(a - gap - 2, 0), min(b + gap + 3, len(field.peaks))), (a, b)
    )
    witnesses = around[
        np.unique(np.linspace(0, len(around) - 1, CHECKING_FRAMES).round().astype(int))
    ]
    seen = sum(field.crowded(lines, frame).astype(int) for frame in witnesses)
    usable = seen >= (1 if len(witnesses) < 5 or gap == 1 else 2)
    lines, i, j = lines[usable], i[usable], j[usable]
    hits = field.hits(lines, witnesses)[0]
    worth = np.where(hits >= 0, np.log(field.cells / (hits + 2)), 0).sum(axis=1)
    worth -= np.log((i + 1.0) * (j + 1.0))
    best = np.argsort(-worth, kind="stable")[:KEPT_A_PAIR]
    return lines[best[(hits[best] >= 0).any(axis=1)]]


class _Field:
    """The peaks, indexed for look-up. Lines are rows of x, y, vx, vy and flux."""

    def __init__(
        self, peaks: list[Array], clock: Array, shape: tuple[int, int], tolerance: float
    ) -> None:
        self.peaks, self.clock, self.shape, self.tolerance = peaks, clock, shape, tolerance
        self.trees = [Neighbours(frame[:, :2]) for frame in peaks]
        self.cells = shape[0] * shape[1] / (math.pi * tolerance**2)

    def places(self, lines: Array, frame: int) -> tuple[Array, Array]:
        """Return each line's position in a frame, and whether that position is on the grid."""
        x, y = (lines[:, axis] + lines[:, axis + 2] * self.clock[frame] for axis in (0, 1))
        h, w = self.shape
        return np.array([x, y]).T, (x > 0) & (x < w - 1) & (y > 0) & (y < h - 1)

    def points(self, hits: Array) -> Array:
        """Return the (frames, 2) positions of one line's peaks."""
        rows = zip(self.peaks, hits, strict=True)
        return np.array([frame[hit, :2] if hit >= 0 else (np.nan, np.nan) for frame, hit in rows])

    def crowded(self, lines: Array, frame: int) -> Array:
        """Return a mask of the lines that may have a peak in this frame.

        This is a quick first test on a coarse raster, and misses no hit.
        """
        side = max(2 * self.tolerance, max(self.shape) / 1000)
        raster = np.zeros([int(n / side) + 3 for n in self.shape], bool)
        for corner in ((-1, -1), (-1, 1), (1, -1), (1, 1)):
            cells = (self.peaks[frame][:, :2] + np.multiply(corner, self.tolerance)) / side + 1
            raster[tuple(cells.astype(int).T[::-1])] = True
        places, inside = self.places(lines, frame)
        cells = np.where(inside[:, None], places / side + 1, 0).astype(int)
        return inside & raster[cells[:, 1], cells[:, 0]]

    def hits(self, lines: Array, frames: Array) -> tuple[Array, Array]:
        """Return the rank of the peak of similar flux on each line (or −1), and its distance.

        Both arrays have the shape (lines, frames).
        """
        hits = np.full((len(lines), len(frames)), -1, np.int16)
        errors = np.zeros(hits.shape, np.float32)
        for column, frame in enumerate(frames):
            if len(self.peaks[frame]):
                places, inside = self.places(lines, frame)
                near, apart = (a[:, 0] for a in self.trees[frame].nearest(places[inside]))
                ratio = np.abs(np.log(self.peaks[frame][near, 2] / lines[inside, 4]))
                alike = (apart < self.tolerance) & (ratio < math.log(FLUX_RATIO))
                hits[inside, column], errors[inside, column] = np.where(alike, near, -1), apart
        return hits, errors

    def refit(self, lines: Array, hits: Array) -> Array:
        """Refit each line through all its peaks, and drop the lines with fewer than three."""
        enough = np.count_nonzero(hits >= 0, axis=1) >= 3
        lines, hits = lines[enough], hits[enough]
        padded = [np.vstack([frame[:, :2], [0, 0]]).astype(np.float32) for frame in self.peaks]
        for part in np.array_split(np.arange(len(lines)), len(lines) // 200 + 1):
            points = np.stack([frame[hits[part, i]] for i, frame in enumerate(padded)], axis=1)
            lines[part, :4] = np.hstack(fit_lines(self.clock, points, 1.0 * (hits[part] >= 0)))
        return lines

    def odds(self, lines: Array, hits: Array, errors: Array) -> Array:
        """Return the log odds against each line arising by chance.

        Any two peaks make a line; each further peak counts by how rare peaks of its height are.
        """
        hit = hits >= 0
        count = hit.sum(axis=1)
        crossed = sum(self.places(lines, frame)[1].astype(int) for frame in range(len(self.peaks)))
        crossed = np.maximum(crossed, count)
        # Two of the hits were used up in placing the line.
        miss = np.sum(hit * errors**2, axis=1) / np.maximum(count - 2, 1)
        closeness = np.clip(2 * miss / self.tolerance**2, 0.1, 1)
        rarity = (count - 2) * np.log(self.cells / closeness)
        ranks = np.sum(np.log(hits + 2, dtype=np.float32) + 0.5, axis=1, where=hit)
        factorials = np.r_[0, np.cumsum(np.log(np.arange(1, len(self.peaks) + 1)))]
        choices = factorials[crossed] - factorials[count] - factorials[crossed - count]
        return rarity - ranks - choices
