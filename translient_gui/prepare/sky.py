"""The sky's level and noise across a frame."""

import cv2
import numpy as np

from translient_gui.model.arrays import Array, Image
from translient_gui.numerics.mesh import Mesh
from translient_gui.numerics.polynomial import Surface, terms
from translient_gui.numerics.regression import fit_robustly
from translient_gui.numerics.robust import clipped_rows
from translient_gui.stats.tiles import strips

BOX = 56
"""The side of a sky box, in pixels: small enough to follow vignetting, and after a 3×3 median
larger than most galaxies."""

NOISE_LAG = 2
"""Noise is measured from the corners of a square this many pixels wide: beyond most of the
correlation that stacking leaves, and close enough that the slopes of stars and nebulae cancel."""


def sky_level(data: Image) -> Mesh | None:
    """Return the sky level under the stars, or None if the frame is nearly all blank."""
    rows, columns = _sprinkling(data)
    level, _ = _in_boxes(data.take(rows, axis=0).take(columns, axis=1), data.shape)
    if np.isnan(level).all():
        return None
    # A median filter would flatten the dome of vignetting, so the dome is removed first.
    dome = _dome(level)
    return Mesh(Mesh.smoothed(level - dome, data.shape).values + dome, data.shape)


def sky_noise(data: Image) -> Mesh:
    """Return the noise per pixel, from a frame that still has NaN where there is no data."""
    rows, columns = _sprinkling(data)
    steps = data.take(rows, axis=0)
    steps -= data.take(rows + NOISE_LAG, axis=0, mode="wrap")
    corners = steps.take(columns, axis=1) - steps.take(columns + NOISE_LAG, axis=1, mode="wrap")
    sigma = _in_boxes(corners, data.shape)[1] / 2
    if not (sigma > 0).any():
        # A frame drawn without noise still has the rounding of its brightest pixels.
        sigma = np.full_like(sigma, max(1e-5 * np.nanmax(np.abs(data)), 1e-20))
    return Mesh.smoothed(np.where(sigma > 0, sigma, np.nan), data.shape)


def subtract_sky(data: Image, sky: Mesh) -> None:
    """Subtract the sky in place, as a cubic surface that keeps its slope out to the edge."""
    (rows, columns), (h, w) = sky.values.shape, data.shape
    padded = np.pad(sky.values, 2, "reflect", reflect_type="odd")
    down, across = _cubic_weights(h, rows), _cubic_weights(w, columns)
    profile = padded @ across.T
    for top in range(0, h, 128):
        weights = down[top : top + 128]
        used = weights.any(axis=0)
        strip = data[top : top + 128]
        strip -= weights[:, used] @ profile[used]


def remove_broad_residuals(difference: Image, fwhm: float) -> None:
    """Take out, in place, what two sky models, ghosts and haloes leave in a difference.

    A running median over about ten FWHM passes point sources and draws no ring around them.
    """
    cell = max(round(2 * fwhm), 5)
    h, w = difference.shape
    rows, columns = -(-h // cell), -(-w // cell)
    padded = cv2.copyMakeBorder(
        difference, 0, rows * cell - h, 0, columns * cell - w, cv2.BORDER_REFLECT
    )
    coarse = cv2.resize(padded, (columns, rows), interpolation=cv2.INTER_AREA)
    smooth = cv2.blur(cv2.medianBlur(coarse, 5), (3, 3))
    difference -= cv2.resize(smooth, padded.shape[::-1], interpolation=cv2.INTER_LINEAR)[:h, :w]


def _dome(level: Array) -> Image:
    """Fit a quadratic surface robustly to the boxes' levels; return zeros if there are too few."""
    y, x = np.nonzero(np.isfinite(level))
    if min(len(set(x)), len(set(y))) < 5 or np.nanmin(level) == np.nanmax(level):
        return np.zeros(level.shape, np.float32)
    x, y = x[:: len(x) // 500 + 1 | 1], y[:: len(y) // 500 + 1 | 1]
    design, known = terms(x, y, 2, level.shape), level[y, x].astype(float)
    unit = np.full(len(x), 1e-3 * float(np.nanmax(level) - np.nanmin(level)))
    surface = Surface(fit_robustly(design, known, unit).solution, level.shape)
    dome = surface.render(slice(0, len(level)), slice(0, level.shape[1]))
    return dome.clip(np.nanmin(level), np.nanmax(level))


def _cubic_weights(length: int, boxes: int) -> Image:
    """Return Catmull-Rom weights from a row of boxes, padded by two at each end, to pixels."""
    place = (np.arange(length) + 0.5) * boxes / length + 1.5
    d = np.abs(place[:, None] - np.arange(boxes + 4))
    near, far = (1.5 * d - 2.5) * d * d + 1, ((2.5 - 0.5 * d) * d - 4) * d + 2
    return np.where(d < 1, near, np.where(d < 2, far, 0)).astype(np.float32)


def _boxes(length: int) -> int:
    return max(round(length / BOX), 1)


def _sprinkling(data: Image) -> list[Array]:
    """Return the rows and the columns of an even sample, with equally many in each box."""
    per_side = 18 if data.size > 3e6 else 36
    counts = (_boxes(n) * min(per_side, n // _boxes(n)) for n in data.shape)
    return [
        ((np.arange(count) + 0.5) * length / count).astype(int)
        for count, length in zip(counts, data.shape, strict=True)
    ]


def _in_boxes(samples: Image, shape: tuple[int, ...]) -> Array:
    """Return the clipped mean and σ of each box's samples, with the shape (2, rows, columns)."""
    rows, columns = map(_boxes, shape)
    tiled = samples.reshape(rows, -1, columns, samples.shape[1] // columns).swapaxes(1, 2)
    boxed = tiled.reshape(rows * columns, -1)
    # In parts that stay in the processor's cache.
    parts = [clipped_rows(boxed[part]) for part in strips(boxed.shape, 1 << 16)]
    return np.concatenate(parts, axis=1).reshape(2, rows, columns)
