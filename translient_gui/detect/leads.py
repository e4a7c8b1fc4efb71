"""Finds where to look in a sequence, from each frame's S minus what all frames share.

The thresholds are low, and what passes is then measured in every frame.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from translient_gui.detect.cube import CubeBuilder
from translient_gui.detect.linking import Line, link
from translient_gui.detect.peaks import MOST_PEAKS, between_pixels
from translient_gui.detect.reach import reach_of
from translient_gui.detect.residual import CLIP_SIGMA, STRIP, residual_of, steady_light
from translient_gui.model.arrays import Array, Image
from translient_gui.model.notice import Notice
from translient_gui.model.progress import Progress, span
from translient_gui.stats.call import local_maxima
from translient_gui.stats.tiles import in_parallel, strips
from translient_gui.subtract.series import Series

PEAK_THRESHOLD, FAINT_PEAKS = 3.0, 1500
"""The σ above which a single frame's peak may be linked, and the most faint peaks per frame."""
SEED_THRESHOLD, FAINT_SEEDS = 4.0, 1000
"""The same two limits for seeds: the positions that vary over the whole sequence."""
FAINT_PEAK_MARGIN = 1.5
"""A peak within this many σ of its threshold is faint: it could hardly be listed by itself."""
SMALL_FIELD = 5e4
"""`SEED_THRESHOLD` holds up to this area in square FWHMs, where noise gives a few dozen seeds."""
MOST_FREEDOM = 50
"""The most degrees of freedom assumed for a pixel's scatter. More frames do not improve the
estimate, since all of them contain the template's noise."""
FRAMES_AT_ONCE = 2
"""The number of frames processed in parallel; each needs one image's worth of memory."""


@dataclass(frozen=True)
class Leads:
    """The peaks, seeds, lines and cubes from which the routes of a sequence start."""

    peaks: list[Array]
    """For each frame, rows of x, y, flux and σ of its excess over the other frames; best first."""
    seeds: Array
    """The (n, 2) positions that show excess scatter, or a trend, over the whole sequence."""
    lines: list[tuple[Array, list[Line]]]
    """The frames of each of `searched_runs`, and the straight lines through their peaks."""
    cubes: list[CubeBuilder]
    """The cubes for shift-and-stack, which removes each from this list to free its memory."""
    notices: tuple[Notice, ...]


def find_leads(series: Series, progress: Progress) -> Leads:
    """Collect the starting points for all of a sequence's routes, in one pass over the frames."""
    reach = reach_of(series)
    cubes = [CubeBuilder(series, frames, travel) for frames, travel in reach.stacks]
    light = steady_light(series)
    squares, trend, highest = (np.zeros(series.shape, np.float32) for _ in range(3))
    slopes = np.linspace(-1, 1, len(series))
    slopes = (slopes / np.linalg.norm(slopes)).tolist()
    peaks, reached = [], []

    def look(index: int) -> tuple[Image, Array, float]:
        progress("Looking through the differences", 0.7 * index / len(series))
        residual, unit = residual_of(series, index, light)
        found, lowest = _peaks(residual, PEAK_THRESHOLD, FAINT_PEAKS)
        return residual, np.column_stack([found[:, :2], found[:, 2] * unit, found[:, 2]]), lowest

    def add_up(residuals: dict[int, Image], rows: slice) -> None:
        for index, residual in residuals.items():
            trend[rows] += slopes[index] * np.clip(residual[rows], -CLIP_SIGMA, CLIP_SIGMA)
            squares[rows] += np.square(residual[rows])
            np.maximum(highest[rows], residual[rows], out=highest[rows])

    for first in range(0, len(series), FRAMES_AT_ONCE):
        batch, residuals = range(len(series))[first : first + FRAMES_AT_ONCE], {}
        for index, (residual, found, lowest) in zip(batch, in_parallel(look, batch), strict=True):
            residuals[index] = residual
            peaks.append(found)
            reached.append(lowest)
        jobs: list[Callable[[], None]] = [partial(_fill, cubes, residuals)]
        jobs += [partial(add_up, residuals, rows) for rows in strips(series.shape, STRIP)]
        in_parallel(lambda job: job(), jobs)
        residuals.clear()

    def vary(rows: slice) -> None:
        scatter = _scatter(squares[rows], highest[rows], len(series) - 1)
        trend[rows] = np.maximum(scatter, np.abs(trend[rows]))

    in_parallel(vary, strips(series.shape, STRIP))
    seeds, lowest = _peaks(trend, _seed_threshold(series), FAINT_SEEDS)
    notices, lines = list(reach.notices), []
    if lowest := max(lowest, *reached):
        text = (
            f"The differences hold over {MOST_PEAKS:,} clear peaks, and only those above "
            f"{lowest:.1f}σ were followed up: weaker changes are missing from the list."
        )
        notices.append(Notice("too_many_peaks", text))
    for frames in series.searched_runs:
        own, clock = [peaks[index][:, :3] for index in frames], series.clock[frames]
        linking = span(progress, 0.7, 1.0 if len(frames) == len(series) else 0.7)
        lines.append((frames, link(own, clock, series.shape, series.fwhm, linking)))
    return Leads(peaks, seeds[:, :2], lines, cubes, tuple(notices))


def _fill(cubes: list[CubeBuilder], residuals: dict[int, Image]) -> None:
    for cube in cubes:
        for index, residual in residuals.items():
            cube.add(index, residual)


def _scatter(squares: Image, highest: Image, freedom: int) -> Image:
    """Return the σ by which each pixel's sum of squares exceeds that expected from noise."""
    # A cosmic ray counts for little, so that hundreds of them cannot crowd out the rest.
    # Beyond the cap it still counts a little more, or its peak would be a plateau with no centre.
    squares = (
        squares - highest**2 + np.minimum(highest, 1.5 * CLIP_SIGMA + 0.2 * np.log1p(highest)) ** 2
    )
    # Wilson and Hilferty's cube root makes χ² nearly Gaussian.
    known = min(freedom, MOST_FREEDOM)
    return (np.cbrt(squares / freedom) - 1) * math.sqrt(4.5 * known) + 1 / math.sqrt(known)


def _seed_threshold(series: Series) -> float:
    """Return the threshold for seeds, which rises with field size like the detection limit."""
    cells = series.shape[0] * series.shape[1] / series.fwhm**2
    return math.sqrt(SEED_THRESHOLD**2 + 2 * math.log(max(cells / SMALL_FIELD, 1)))


def _peaks(image: Image, threshold: float, most_faint: int) -> tuple[Array, float]:
    """Return rows of x, y and height of the maxima, highest first.

    Also returns the height below which clear peaks were left out, or 0 if none was.
    """
    x, y = local_maxima(image, threshold)
    x, y = x[image[y, x] > 0], y[image[y, x] > 0]
    order = np.argsort(-image[y, x], kind="stable")
    heights = image[y, x][order]
    clear = int(np.count_nonzero(heights > threshold + FAINT_PEAK_MARGIN))
    most = min(max(clear, most_faint), MOST_PEAKS)
    pixels = np.column_stack([x, y])[order[:most]]
    rows = np.column_stack([between_pixels(image, pixels), heights[:most]])
    return rows, float(heights[most]) if clear > most else 0.0
