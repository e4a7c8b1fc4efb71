"""Where to look in a sequence: each frame's S less what all frames share.

The thresholds are low, and what passes is then measured in every frame.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from translient_gui.detect.cube import CubeBuilder
from translient_gui.detect.peaks import between_pixels
from translient_gui.detect.residual import CAP, STRIP, residual_of, steady_light
from translient_gui.model.arrays import Array, Image
from translient_gui.model.notice import Notice
from translient_gui.model.progress import Progress
from translient_gui.stats.call import local_maxima
from translient_gui.stats.tiles import in_parallel, strips
from translient_gui.subtract.series import Series

PEAK_THRESHOLD, MOST_PEAKS = 3.0, 1500
"""The σ from which a peak of one frame may be linked, and how many a frame at most."""
SEED_THRESHOLD, MOST_SEEDS = 4.0, 1000
"""The same for the places that vary over the whole sequence."""
SMALL_FIELD = 5e4
"""Square FWHMs up to which that threshold holds; noise then gives a few dozen seeds."""
MOST_FREEDOM = 50
"""More frames tell a pixel's scatter no better, since the template's own noise is in them all."""
HARMLESS = 1.0
"""σ by which a budget may raise the first threshold unannounced, and twice that the second:
what it then drops could hardly be listed."""
FRAMES_AT_ONCE = 2
"""Each holds a plane of memory."""


@dataclass(frozen=True)
class Leads:
    peaks: list[Array]
    """For each frame, rows of x, y, flux and σ of what it has more than the others; best first."""
    seeds: Array
    """(n, 2) places that scatter, or that trend, over the whole sequence."""
    notices: tuple[Notice, ...]


def find_leads(series: Series, progress: Progress, cube: CubeBuilder | None = None) -> Leads:
    """``cube`` is filled on the way."""
    light = steady_light(series)
    squares, trend, highest = (np.zeros(series.shape, np.float32) for _ in range(3))
    slopes = np.linspace(-1, 1, len(series))
    slopes = (slopes / np.linalg.norm(slopes)).tolist()
    peaks, reached = [], []

    def look(index: int) -> tuple[Image, Array, float]:
        progress("Looking through the differences", index / len(series))
        residual, unit = residual_of(series, index, light)
        found, lowest = _peaks(residual, PEAK_THRESHOLD, MOST_PEAKS)
        return residual, np.column_stack([found[:, :2], found[:, 2] * unit, found[:, 2]]), lowest

    def add_up(residuals: dict[int, Image], rows: slice) -> None:
        for index, residual in residuals.items():
            trend[rows] += slopes[index] * np.clip(residual[rows], -CAP, CAP)
            squares[rows] += np.square(residual[rows])
            np.maximum(highest[rows], residual[rows], out=highest[rows])

    for first in range(0, len(series), FRAMES_AT_ONCE):
        batch, residuals = range(len(series))[first : first + FRAMES_AT_ONCE], {}
        for index, (residual, found, lowest) in zip(batch, in_parallel(look, batch), strict=True):
            residuals[index] = residual
            peaks.append(found)
            reached.append(lowest)
        jobs: list[Callable[[], None]] = [partial(_fill, cube, residuals)]
        jobs += [partial(add_up, residuals, rows) for rows in strips(series.shape, STRIP)]
        in_parallel(lambda job: job(), jobs)
        residuals.clear()

    def vary(rows: slice) -> None:
        scatter = _scatter(squares[rows], highest[rows], len(series) - 1)
        trend[rows] = np.maximum(scatter, np.abs(trend[rows]))

    in_parallel(vary, strips(series.shape, STRIP))
    seeds, lowest = _peaks(trend, _seed_threshold(series), MOST_SEEDS)
    notices = []
    if (usual := float(np.median(reached))) > PEAK_THRESHOLD + HARMLESS:
        text = (
            f"The frames hold so many peaks that only those above {usual:.1f}σ were linked: "
            "fainter movers are missing from the list."
        )
        notices.append(Notice("too_many_peaks", text))
    if lowest > SEED_THRESHOLD + 2 * HARMLESS:
        text = (
            f"So many places vary that only the {MOST_SEEDS} above {lowest:.1f}σ were measured: "
            "weaker changes are missing from the list."
        )
        notices.append(Notice("too_many_places", text))
    return Leads(peaks, seeds[:, :2], tuple(notices))


def _fill(cube: CubeBuilder | None, residuals: dict[int, Image]) -> None:
    if cube is not None:
        for index, residual in residuals.items():
            cube.add(index, residual)


def _scatter(squares: Image, highest: Image, freedom: int) -> Image:
    """σ by which each pixel's sum of squares passes that of noise."""
    # A cosmic ray counts for little, so that hundreds of them cannot crowd out the rest.
    # Beyond the cap it still counts a little more, or its peak would be a plateau with no centre.
    squares = squares - highest**2 + np.minimum(highest, 1.5 * CAP + 0.2 * np.log1p(highest)) ** 2
    # Wilson and Hilferty's cube root makes χ² nearly Gaussian.
    known = min(freedom, MOST_FREEDOM)
    return (np.cbrt(squares / freedom) - 1) * math.sqrt(4.5 * known) + 1 / math.sqrt(known)


def _seed_threshold(series: Series) -> float:
    """It rises with the size of the field, as the limit for listing does."""
    cells = series.shape[0] * series.shape[1] / series.fwhm**2
    return math.sqrt(SEED_THRESHOLD**2 + 2 * math.log(max(cells / SMALL_FIELD, 1)))


def _peaks(image: Image, threshold: float, most: int) -> tuple[Array, float]:
    """Rows of x, y and height of the highest maxima; and the height above which that is all."""
    x, y = local_maxima(image, threshold)
    x, y = x[image[y, x] > 0], y[image[y, x] > 0]
    order = np.argsort(-image[y, x], kind="stable")
    x, y, heights = x[order[:most]], y[order[:most]], image[y, x][order]
    rows = np.column_stack([between_pixels(image, np.column_stack([x, y])), heights[:most]])
    return rows, float(heights[most]) if len(heights) > most else threshold
