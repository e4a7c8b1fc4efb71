"""Stars whose saturated cores a survey has masked or blanked.

Left as holes they would not be searched, and the brightest new source would be the one missed.
"""

import cv2
import numpy as np

from translient_gui.model.arrays import Array, Image, Mask
from translient_gui.model.quality import Defect

BRIGHT_RIM = 20.0
"""The rim of a blanked core is at least this many σ above the sky. No camera saturates lower, and
no star falls so low within one pixel."""
FALLING = 1.15
"""The least ratio of the rim's level to that two pixels further out. A hole in a galaxy or a nebula
has less."""
REACH = 48
"""A hole that reaches more than this many pixels from its rim is not a star's core."""


def restore_cores(image: Image, mask: Array, blank: Mask, noise: float) -> None:
    """Fill each hole at the top of a star to the level of its rim, and flag it as saturated.

    ``image`` is sky-subtracted, with the edges of its holes interpolated.
    """
    y, x = np.divmod(np.flatnonzero(blank & (image > BRIGHT_RIM * noise)), image.shape[1])
    seen = set[tuple[int, int]]()
    for row, column in zip(y.tolist(), x.tolist(), strict=True):
        if (row, column) in seen:
            continue
        top, left = max(row - REACH, 0), max(column - REACH, 0)
        near = np.s_[top : row + REACH, left : column + REACH]
        holes = cv2.connectedComponents(blank[near].astype(np.uint8))[1]
        hole = holes == holes[row - top, column - left]
        down, across = np.nonzero(hole)
        seen.update(zip((down + top).tolist(), (across + left).tolist(), strict=True))
        if hole[[0, -1]].any() or hole[:, [0, -1]].any():
            continue
        away = cv2.distanceTransform((~hole).view(np.uint8), cv2.DIST_C, 3)
        rim, beyond = (image[near][away == pixels] for pixels in (1, 3))
        if not beyond.size or rim.max() < beyond.max():
            continue
        if np.median(rim) > max(BRIGHT_RIM * noise, FALLING * np.median(beyond)):
            image[near][hole] = rim.max()
            mask[near][hole] = Defect.SATURATED
