"""Checks that a dark's hot pixels and a flat's dust lie where a light frame has them."""

import cv2
import numpy as np

from translient_gui.model.arrays import Array, Image

FLIPS = {
    "upside down": np.s_[::-1, :],
    "mirrored": np.s_[:, ::-1],
    "turned by 180°": np.s_[::-1, ::-1],
}
BLOCKS = 64
"""The number of blocks across a frame. Dust shadows span a few; a block's median ignores stars."""
CORRELATION_SIGMA = 6.0
"""The significance, in σ, needed for a correlation between a light frame's sky and a flat."""
HOT = 10.0
"""A dark's pixel is hot if it exceeds its neighbours by this many times the dark's noise."""
FEWEST_HOT, MOST_HOT = 20, 2000
PRESENT, FITTING = 0.04, 0.5
"""Thresholds on the fraction of a dark's hot-pixel signal that a light frame has. Below `PRESENT`
the hot pixels are absent, as when they are cosmic rays; below `FITTING` the dark adds more than it
removes."""


def better_turn_of_flat(light: Image, flat: Image) -> str:
    """Return the key in `FLIPS` that the flat needs to match the light frame's sky, or ""."""
    sky, pattern = _detail(light), _detail(flat)
    if sky is None or pattern is None:
        return ""
    as_given = float(np.sum(sky * pattern))
    fits = {name: float(np.sum(sky * pattern[turn])) for name, turn in FLIPS.items()}
    best = max(fits, key=fits.__getitem__)
    return best if fits[best] > max(CORRELATION_SIGMA / np.sqrt(sky.size), 3 * as_given) else ""


def _detail(image: Image) -> Array | None:
    """Return the small-scale pattern with unit norm, on blocks that are symmetric under flips."""
    side = max(min(image.shape) // BLOCKS, 4)
    rows, columns = (n // side for n in image.shape)
    if min(rows, columns) < 16:
        return None
    top, left = (n % side // 2 for n in image.shape)
    blocks = image[top : top + rows * side, left : left + columns * side]
    step = max(side // 8, 1) | 1  # Odd, to meet every colour of a mosaic.
    levels = np.median(blocks.reshape(rows, side, columns, side)[:, ::step, :, ::step], axis=(1, 3))
    if not (known := np.isfinite(levels)).any():
        return None
    levels = np.where(known, levels, np.median(levels[known])).astype(np.float32)
    # Dust only darkens, and stars only brighten. The edges have vignetting and overscan.
    detail = (levels - _surroundings(levels))[2:-2, 2:-2].astype(float)
    detail = np.minimum(detail, np.quantile(np.abs(detail), 0.68))
    detail -= detail.mean()
    length = np.linalg.norm(detail)
    return detail / length if length > 0 else None


def _surroundings(levels: Array) -> Array:
    return cv2.medianBlur(cv2.blur(cv2.medianBlur(levels, 5), (7, 7)), 5)


def misfit_of_dark(light: Image, dark: Image, noise: float) -> str:
    """Describe any mismatch between a dark's hot pixels and a light frame; "" if none.

    The words follow "the hot pixels of the dark". ``dark`` is scaled as it would be subtracted, and
    ``noise`` is the dark's own.
    """
    step = max(round(np.sqrt(dark.size / 1e6)), 1)
    y, x = np.nonzero(dark[2:-2:step, 2:-2] - dark[2:-2:step, :-4] > HOT * noise)
    y, x = (index[:: len(index) // MOST_HOT + 1] for index in (step * y + 2, x + 2))
    signal = _excess(dark, y, x)
    # A bad column or an amplifier's edge is as sharp on one side only.
    y, x, signal = (values[signal > HOT * noise] for values in (y, x, signal))
    if len(signal) < FEWEST_HOT or not noise > 0:
        return ""

    def share(image: Image) -> float:
        return float(np.median(np.nan_to_num(_excess(image, y, x) / signal)))

    if (own := share(light)) >= FITTING:
        return ""
    for name, turn in FLIPS.items():
        if share(light[turn]) > max(FITTING, 3 * own):
            return f"match only {name}"
    return f"are {1 / own:.0f} times as strong" if own > PRESENT else ""


def _excess(image: Image, y: Array, x: Array) -> Array:
    """Return each pixel's excess over those two away, which have the same colour in a mosaic."""
    around = [image[y + dy, x + dx] for dy, dx in ((0, 2), (0, -2), (2, 0), (-2, 0))]
    return image[y, x] - np.median(around, axis=0)
