"""A frame's S minus what all frames share, in units of the local noise and stellar residuals."""

import math

import cv2
import numpy as np

from translient_gui.model.arrays import Array, Image
from translient_gui.prepare.clean.dead_pixels import grow
from translient_gui.stats.profiles import FWHM_PER_SIGMA
from translient_gui.stats.tiles import strips
from translient_gui.subtract.series import Series

ROUGHNESS_BOX = 12.0
"""The side, in FWHMs, of the box in which the local scatter is measured. Dividing by that scatter
keeps a ghost or a bad border from filling the list of peaks."""
ROUGHNESS_ALLOWANCE, LINE_ALLOWANCE = 1.25, 0.5
"""On blank sky, the scatter in such a box varies by up to `ROUGHNESS_ALLOWANCE` times, and along a
row or column by the further fraction `LINE_ALLOWANCE`."""
CLIP_SIGMA = 4.0
"""Clip values at this many σ, so that no single pixel or frame dominates a scatter or a trend."""
BINS_A_BOX = 7
STRIP = 1 << 16
"""The number of pixels processed at once, small enough to stay in the processor's cache."""


def steady_light(series: Series) -> Image:
    """Return the flux of the stars at and beside each pixel, where extra scatter is expected."""
    sigma = series.fwhm / FWHM_PER_SIGMA
    flux = cv2.GaussianBlur(series.earliest.image, (0, 0), sigma) * (4 * math.pi * sigma**2)
    flux = np.maximum(flux + np.minimum(series.template, 0), 0)
    return grow(flux, max(round(0.6 * series.fwhm), 1))


def residual_of(series: Series, index: int, light: Image) -> tuple[Image, float]:
    """Return a frame's residual in units of its noise and of the stars' scatter.

    Also returns the flux that one such unit stands for on blank sky.
    """
    difference, residual = series.difference(index), series.gain_map(index)
    residual -= series.template
    sample = residual.ravel()[:: residual.size // 50_000 + 1 | 1]
    sample = sample[np.isfinite(sample)]
    if sample.size < 50:
        return np.zeros_like(light), 1.0
    middle, high = np.quantile(sample, (0.5, 0.95)).tolist()
    unit = max((high - middle) / 1.645, 0.1 * difference.flux_per_sigma)
    scatter = 0.6 * math.hypot(float(difference.field.scatter.max()), 0.005) / unit
    side = 2 * round(series.fwhm) + 3
    blank = cv2.dilate(np.isnan(residual).view(np.uint8), np.ones((side, side), np.uint8))
    for rows in strips(series.shape, STRIP):
        part = residual[rows]
        part -= middle
        part /= unit * np.sqrt(1 + np.square(light[rows] * scatter))
        np.copyto(part, 0, where=blank[rows].view(bool))
    _level_roughness(residual, series.fwhm)
    return residual, unit


def _level_roughness(residual: Image, fwhm: float) -> None:
    """Divide each pixel by the scatter around it, or along its row or column, if that exceeds 1."""
    (h, w), step = residual.shape, max(round(ROUGHNESS_BOX * fwhm / BINS_A_BOX), 1)
    side, usual = round(ROUGHNESS_BOX * fwhm / step) | 1, math.sqrt(2 / math.pi)
    # Bytes, which OpenCV bins quickly; they saturate at the cap.
    sizes = cv2.convertScaleAbs(residual, alpha=255 / CLIP_SIGMA)
    sizes = cv2.copyMakeBorder(sizes, 0, -h % step, 0, -w % step, cv2.BORDER_REFLECT)
    columns = sizes.reshape(-1, step, sizes.shape[1]).sum(axis=1, dtype=np.uint16)
    rows = cv2.resize(sizes, (sizes.shape[1] // step, len(sizes)), interpolation=cv2.INTER_AREA)
    columns, rows = (
        columns * np.float32(CLIP_SIGMA / 255 / step),
        rows * np.float32(CLIP_SIGMA / 255),
    )
    boxes = cv2.blur(rows.reshape(len(columns), step, -1).mean(axis=1), (side, side))
    allowance = np.float32(LINE_ALLOWANCE * usual)
    rows = np.maximum(cv2.blur(rows, (3 * side, 1)) - allowance, boxes.repeat(step, axis=0))
    columns = cv2.blur(columns, (1, 3 * side)) - allowance

    # Most of a frame is smooth, so only the rough bins are visited.
    y, x = np.nonzero(rows[:h] > usual * ROUGHNESS_ALLOWANCE)
    along = np.minimum(x[:, None] * step + np.arange(step), w - 1)
    level = np.maximum(rows[y, x][:, None], columns[y[:, None] // step, along])
    residual[y[:, None], along] /= _roughness(level)
    y, x = np.nonzero(columns[:, :w] > usual * ROUGHNESS_ALLOWANCE)
    down = np.minimum(y[:, None] * step + np.arange(step), h - 1)
    untouched = rows[down, x[:, None] // step] <= usual * ROUGHNESS_ALLOWANCE
    residual[down, x[:, None]] /= _roughness(columns[y, x][:, None] * untouched)


def _roughness(mean: Array) -> Array:
    """Return the factor to divide by, given the mean absolute value of the clipped residuals."""
    usual = math.sqrt(2 / math.pi)
    # Clipping hides how large a scatter is, so means near the clip level are scaled up steeply.
    top = CLIP_SIGMA - LINE_ALLOWANCE * usual
    beyond = (top - usual) / np.maximum(top - mean, 0.02 * CLIP_SIGMA)
    return np.maximum(mean * np.maximum(beyond, 1) / (usual * ROUGHNESS_ALLOWANCE), 1)
