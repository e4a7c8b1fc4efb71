"""Raw frames from colour cameras, announced by the header or not."""

import cv2
import numpy as np

from translient_gui.model.arrays import Image
from translient_gui.numerics.robust import clipped_rows

_BINOMIAL = np.array([0.25, 0.5, 0.25], np.float32)


def level_colours(data: Image) -> bool:
    """Bring the four pixels of a 2×2 cell to one sky level in place, if the frame is a mosaic.

    Returns whether it is one: the two greens agree across a diagonal while red and blue do not.
    """
    h, w = (n // 2 * 2 for n in data.shape)
    step = 2 * max(round(np.sqrt(h * w) / 400), 1)
    cells = np.array([data[i:h:step, j:w:step].ravel() for i in (0, 1) for j in (0, 1)])
    offsets, noise = clipped_rows(cells - cells.mean(axis=0))
    least = np.max(noise) * max(0.25, 8 / np.sqrt(cells.shape[1]))
    a, b, c, d = offsets
    greens_agree = min(abs(a - d), abs(b - c)) < 0.3 * np.ptp(offsets)
    if not (np.ptp(offsets) > least and greens_agree):
        return False
    for offset, (i, j) in zip(offsets, ((0, 0), (0, 1), (1, 0), (1, 1)), strict=True):
        data[i::2, j::2] -= offset
    return True


def luminance(data: Image) -> Image:
    """Return R + 2G + B at every pixel, by the one 3×3 kernel that cancels the Bayer pattern."""
    return cv2.sepFilter2D(data, -1, _BINOMIAL, _BINOMIAL)
