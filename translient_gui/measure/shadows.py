"""Shadows of dust, which dim the sky and the stars that cross them where no flat was applied."""

import cv2
import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.numerics.stamps import values_at
from translient_gui.stats.profiles import peak_width
from translient_gui.subtract.difference import Epochs

MEDIAN_FRAMES = 12
"""The number of frames whose unregistered median shows what is fixed on the detector."""
SEARCH_RADIUS = (2.5, 8.0)
"""Search within this many FWHMs plus this many pixels, since a star hides the shadow under it."""
BOX = 5
"""Smooth the median over this many pixels; dust is never in focus."""
LEAST_SHADOW, CHANCE_DEPTH = 4.5, 2.5
"""The darkest box is a shadow above this many σ; and noise alone adds this many σ to its depth."""
GRID = 3
"""Measure the usual depth of the darkest box on a grid with this many positions a side."""
DEEPEST_SHADOW = 0.2
"""The largest fraction of its flux that a star can lose by drifting within a shadow."""


DIMMED_SHARE, EDGE_SHARE = 0.6, 0.15
"""As fractions of a shadow's depth: the usual dimming of a source, and the flux its edge adds."""


def shadow_depths(epochs: Epochs, places: Array, frames: Array) -> tuple[Array, Array]:
    """Measure the deepest shadow near the detector pixel that each position has in its frame.

    Returns the depth as a fraction of the sky level, and in counts per pixel.
    """
    if not len(places):
        return np.zeros(0), np.zeros(0)
    spread = (np.indices((GRID, GRID)).reshape(2, -1).T + 1) / (GRID + 1) * epochs.shape[::-1]
    count, places = len(places), np.vstack([places, spread])
    frames = np.r_[frames, np.zeros(len(spread), int)]
    half = round(SEARCH_RADIUS[0] * epochs.fwhm + SEARCH_RADIUS[1])
    steps = np.stack(np.meshgrid(*[np.arange(-half, half + 1)] * 2), axis=-1)
    centres = [epochs.transform(f)(*p) for p, f in zip(places, frames.tolist(), strict=True)]
    pixels, seen, skies, noises = np.array(centres)[:, None, None] + steps, [], [], []
    for index in np.unique(
        np.linspace(0, len(epochs) - 1, MEDIAN_FRAMES).round().astype(int)
    ).tolist():
        frame = epochs.difference(index).pair.new
        x, y = epochs.transform(index).back(pixels.reshape(-1, 2)).T
        inside = (x >= 0) & (y >= 0) & (x <= epochs.shape[1] - 1) & (y <= epochs.shape[0] - 1)
        seen.append((values_at(frame.image, x, y) * inside).reshape(pixels.shape[:3]))
        skies.append(frame.sky)
        noises.append(frame.noise.nearest(*places.T))
    noise = np.median(noises, axis=0) * np.sqrt(np.pi / 2 / len(seen)) / BOX
    smooth = (cv2.blur(each, (BOX, BOX)) for each in np.median(seen, axis=0).astype(np.float32))
    darkest = -np.array(
        [each[BOX // 2 : -(BOX // 2), BOX // 2 : -(BOX // 2)].min() for each in smooth]
    )
    # In a crowd the sky between the stars is everywhere darker than their mean light.
    noise = np.maximum(noise, np.median(darkest[count:]) / CHANCE_DEPTH)
    counts = np.where(darkest > LEAST_SHADOW * noise, darkest - CHANCE_DEPTH * noise, 0)[:count]
    share = counts / max(float(np.median(skies)), 1e-30)
    # No shadow takes more than the sky has: darker than that, the sky was taken off too well.
    return np.minimum(share, DEEPEST_SHADOW) * (share < 1), counts * (share < DEEPEST_SHADOW)


def shadow_errors(epochs: Epochs, paths: Array, flux: Array) -> Array:
    """Return the fractional flux error that dust may cause for each source on these paths.

    A shadow dims the source, and the shadow's edge can be mistaken for part of the source.
    """
    on_grid = np.clip(paths, 0, np.array(epochs.shape[::-1]) - 1)
    pixels = np.stack([epochs.transform(i)(*on_grid[:, i].T) for i in range(len(epochs))], axis=1)
    # One look for each part of the detector that a source visits.
    cells = np.round((pixels - pixels[:, :1]) / (SEARCH_RADIUS[0] * epochs.fwhm + SEARCH_RADIUS[1]))
    rows, frames = np.indices(cells.shape[:2]).reshape(2, -1)
    first = np.unique(np.c_[rows, cells.reshape(-1, 2)], axis=0, return_index=True)[1]
    rows, frames, worst = rows[first], frames[first], np.zeros(len(paths))
    share, counts = shadow_depths(epochs, on_grid[rows, frames], frames)
    edge = EDGE_SHARE * counts * 2 * np.pi * peak_width(epochs.fwhm) ** 2 / flux[rows]
    np.maximum.at(worst, rows, np.hypot(DIMMED_SHARE * share, edge))
    return worst
