"""Where to look: each frame's S less what all frames share, which takes out the reference's noise.

Nothing is judged here. The thresholds are low, and what passes is then measured in every frame.
"""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from translient_gui.model.arrays import Array, Image
from translient_gui.model.progress import Progress
from translient_gui.model.quality import Defect
from translient_gui.prepare.defects import grow
from translient_gui.prepare.stamps import cut_stamps
from translient_gui.search.candidates import Search
from translient_gui.stats.call import local_maxima
from translient_gui.stats.profiles import FWHM_PER_SIGMA
from translient_gui.stats.tiles import strips
from translient_gui.subtract.maps import LOST
from translient_gui.subtract.series import Series

TEMPLATE_FRAMES = 15
PEAK_THRESHOLD = 3.0
MOST_PEAKS = 1500
SEED_THRESHOLD = 4.0
MOST_SEEDS = 300


@dataclass(frozen=True)
class Leads:
    peaks: list[Array]
    """For each frame, rows of x, y and flux of what it has more than the others; highest first."""
    seeds: Array
    """(n, 2) places that are restless, or that trend, over the whole sequence."""


def find_leads(series: Series, progress: Progress) -> Leads:
    template = _template(series)
    light = _steady_light(series, template)
    squares, trend = (np.zeros(series.shape, np.float32) for _ in range(2))
    slopes = np.linspace(-1, 1, len(series))
    slopes = (slopes / np.linalg.norm(slopes)).tolist()
    highest, peaks = np.zeros_like(squares), []
    for index, search in series.each(progress, "Looking through the differences"):
        residual, unit = _residual(series, index, search, template, light)
        peaks.append(_peaks(np.maximum(residual, 0), PEAK_THRESHOLD, MOST_PEAKS) * (1, 1, unit))
        trend += slopes[index] * np.clip(residual, -4, 4)
        squares += residual**2
        np.maximum(highest, residual, out=highest)
    # A cosmic ray counts for little, so that hundreds of them cannot crowd out the rest.
    squares -= highest**2 - np.minimum(highest, 6) ** 2
    freedom = len(series) - 1
    # Wilson and Hilferty's cube root makes χ² nearly Gaussian.
    restless = (np.cbrt(squares / freedom) - 1) * math.sqrt(4.5 * freedom) + 1 / math.sqrt(freedom)
    seeds = _peaks(np.maximum(restless, np.abs(trend)), SEED_THRESHOLD, MOST_SEEDS)
    return Leads(peaks, seeds[:, :2])


def _change(series: Series, index: int, search: Search, rows: slice = slice(None)) -> Image:
    """The flux gained since the earliest frame; NaN where either has no data."""
    gained = search.maps.s[rows] * np.float32(series.placed[index].noise * (index > 0))
    mask = (search.pair.mask if index else series.earliest.mask)[rows]
    gained[mask & LOST > 0] = np.nan
    return gained


def _template(series: Series) -> Image:
    """A mean trimmed more from above than from below, since a mover only ever adds light."""
    chosen = series.deepest(TEMPLATE_FRAMES)
    template = np.zeros(series.shape, np.float32)
    for rows in strips(series.shape, 1 << 17):
        stack = np.stack([_change(series, i, series.search(i), rows) for i in chosen], axis=-1)
        stack.sort(axis=-1)
        count = np.count_nonzero(stack == stack, axis=-1, keepdims=True).astype(np.int8)
        rank = np.arange(len(chosen), dtype=np.int8)
        kept = (rank >= count // 5) & (rank < count - count // 3)
        template[rows] = np.where(kept, stack, 0).sum(axis=-1) / np.maximum(kept.sum(axis=-1), 1)
    return template


def _steady_light(series: Series, template: Image) -> Image:
    """The flux of the stars at and beside each pixel, whose scatter is no news."""
    sigma = series.fwhm / FWHM_PER_SIGMA
    flux = cv2.GaussianBlur(series.earliest.image, (0, 0), sigma) * (4 * math.pi * sigma**2)
    flux = np.maximum(flux + np.minimum(template, 0), 0)
    return grow(flux, max(round(0.6 * series.fwhm), 1))


def _residual(
    series: Series, index: int, search: Search, template: Image, light: Image
) -> tuple[Image, float]:
    """In units of its noise and of the stars' scatter; and the flux of one such unit on sky."""
    residual = _change(series, index, search) - template
    sample = residual.ravel()[:: residual.size // 50_000 + 1 | 1]
    sample = sample[np.isfinite(sample)]
    if sample.size < 50:
        return np.zeros_like(template), 1.0
    middle, high = np.quantile(sample, (0.5, 0.95)).tolist()
    unit = max((high - middle) / 1.645, 0.1 * series.placed[index].noise)
    scatter = math.hypot(float(search.field.scatter.max()), 0.005)
    residual -= middle
    residual /= np.hypot(np.float32(unit), light * np.float32(0.6 * scatter))
    saturated = search.pair.mask & np.uint8(Defect.SATURATED)
    residual[np.isnan(residual) | (grow(saturated, round(2 * series.fwhm)) > 0)] = 0
    return residual, unit


def _peaks(image: Image, threshold: float, most: int) -> Array:
    """Rows of x, y and height of the highest maxima, placed between pixels by a parabola."""
    x, y = local_maxima(image, threshold)
    order = np.argsort(-image[y, x], kind="stable")[:most]
    x, y = x[order], y[order]
    around = cut_stamps(image, x, y, 3).astype(float)
    steps = [
        (line[:, 2] - line[:, 0]) / np.maximum(2 * (2 * line[:, 1] - line[:, 0] - line[:, 2]), 1e-9)
        for line in (around[:, 1], around[:, :, 1])
    ]
    return np.column_stack([x + steps[0], y + steps[1], around[:, 1, 1]])
