"""Where to look in a sequence: each frame's S less what all frames share.

The thresholds are low, and what passes is then measured in every frame.
"""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from translient_gui.detect.cube import CubeBuilder
from translient_gui.detect.peaks import between_pixels
from translient_gui.model.arrays import Array, Image
from translient_gui.model.notice import Notice
from translient_gui.model.progress import Progress
from translient_gui.prepare.defects import grow
from translient_gui.stats.call import local_maxima
from translient_gui.stats.profiles import FWHM_PER_SIGMA
from translient_gui.subtract.difference import Difference, each_difference
from translient_gui.subtract.series import Series

PEAK_THRESHOLD, MOST_PEAKS = 3.0, 1500
"""The σ from which a peak of one frame may be linked, and how many a frame at most."""
SEED_THRESHOLD, MOST_SEEDS = 4.0, 1000
"""The same for the places that vary over the whole sequence."""
HARMLESS = 1.0
"""σ by which a budget may raise the first threshold unannounced, and twice that the second:
what it then drops could hardly be listed."""
ROUGHNESS_BOX = 12.0
"""FWHMs over which the scatter is taken, so that a ghost or a bad border cannot fill a budget."""
ROUGHNESS_ALLOWANCE, LINE_ALLOWANCE = 1.25, 0.5
"""On plain sky it varies by this factor in such a box, and by this share more along a line."""
CAP = 4.0
"""σ; no one pixel or frame counts for more in a scatter or a trend."""


@dataclass(frozen=True)
class Leads:
    peaks: list[Array]
    """For each frame, rows of x, y, flux and σ of what it has more than the others; best first."""
    seeds: Array
    """(n, 2) places that scatter, or that trend, over the whole sequence."""
    notices: tuple[Notice, ...]


def find_leads(series: Series, progress: Progress, cube: CubeBuilder | None = None) -> Leads:
    """``cube`` is filled on the way."""
    light = _steady_light(series)
    squares, trend, highest = (np.zeros(series.shape, np.float32) for _ in range(3))
    slopes = np.linspace(-1, 1, len(series))
    slopes = (slopes / np.linalg.norm(slopes)).tolist()
    peaks, reached = [], []
    for index, difference in each_difference(series, progress, "Looking through the differences"):
        residual, unit = _residual(series, index, difference, light)
        if cube is not None:
            cube.add(index, residual)
        found, lowest = _peaks(np.maximum(residual, 0), PEAK_THRESHOLD, MOST_PEAKS)
        peaks.append(np.column_stack([found[:, :2], found[:, 2] * unit, found[:, 2]]))
        reached.append(lowest)
        trend += slopes[index] * np.clip(residual, -CAP, CAP)
        squares += residual**2
        np.maximum(highest, residual, out=highest)
    # A cosmic ray counts for little, so that hundreds of them cannot crowd out the rest.
    # Beyond the cap it still counts a little more, or its peak would be a plateau with no centre.
    squares -= highest**2 - np.minimum(highest, 1.5 * CAP + 0.2 * np.log1p(highest)) ** 2
    freedom = len(series) - 1
    # Wilson and Hilferty's cube root makes χ² nearly Gaussian.
    scatter = (np.cbrt(squares / freedom) - 1) * math.sqrt(4.5 * freedom) + 1 / math.sqrt(freedom)
    seeds, lowest = _peaks(np.maximum(scatter, np.abs(trend)), SEED_THRESHOLD, MOST_SEEDS)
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


def _steady_light(series: Series) -> Image:
    """The flux of the stars at and beside each pixel, whose scatter is no news."""
    sigma = series.fwhm / FWHM_PER_SIGMA
    flux = cv2.GaussianBlur(series.earliest.image, (0, 0), sigma) * (4 * math.pi * sigma**2)
    flux = np.maximum(flux + np.minimum(series.template, 0), 0)
    return grow(flux, max(round(0.6 * series.fwhm), 1))


def _residual(
    series: Series, index: int, difference: Difference, light: Image
) -> tuple[Image, float]:
    """In units of its noise and of the stars' scatter; and the flux of one such unit on sky."""
    residual = series.gain_map(index) - series.template
    sample = residual.ravel()[:: residual.size // 50_000 + 1 | 1]
    sample = sample[np.isfinite(sample)]
    if sample.size < 50:
        return np.zeros_like(light), 1.0
    middle, high = np.quantile(sample, (0.5, 0.95)).tolist()
    unit = max((high - middle) / 1.645, 0.1 * difference.flux_per_sigma)
    scatter = math.hypot(float(difference.field.scatter.max()), 0.005)
    residual -= middle
    residual /= np.hypot(np.float32(unit), light * np.float32(0.6 * scatter))
    residual[grow(np.isnan(residual).view(np.uint8), round(series.fwhm) + 2) > 0] = 0
    residual /= _roughness(residual, series.fwhm)
    return residual, unit


def _roughness(residual: Image, fwhm: float) -> Image:
    """How many times noise the scatter is around each pixel, or along its row or its column."""
    side, sizes = round(ROUGHNESS_BOX * fwhm) | 1, np.minimum(np.abs(residual), CAP)
    usual = math.sqrt(2 / math.pi)
    mean = cv2.blur(sizes, (side, side))
    for line in ((3 * side, 1), (1, 3 * side)):
        np.maximum(mean, cv2.blur(sizes, line) - np.float32(LINE_ALLOWANCE * usual), out=mean)
    # The cap hides how far a scatter passes it, so the last of the range stands for ever more.
    top = CAP - LINE_ALLOWANCE * usual
    beyond = np.float32(top - usual) / np.maximum(np.float32(top) - mean, np.float32(0.02 * CAP))
    return np.maximum(mean * np.maximum(beyond, 1) / np.float32(usual * ROUGHNESS_ALLOWANCE), 1)


def _peaks(image: Image, threshold: float, most: int) -> tuple[Array, float]:
    """Rows of x, y and height of the highest maxima; and the height above which that is all."""
    x, y = local_maxima(image, threshold)
    order = np.argsort(-image[y, x], kind="stable")
    x, y, heights = x[order[:most]], y[order[:most]], image[y, x][order]
    rows = np.column_stack([between_pixels(image, np.column_stack([x, y])), heights[:most]])
    return rows, float(heights[most]) if len(heights) > most else threshold
