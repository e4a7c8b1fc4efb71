"""Saturated cores and bleed trails whose counts overflowed, and so start again from zero."""

import cv2
import numpy as np

from translient_gui.model.arrays import Image
from translient_gui.numerics.robust import scatter

LEAST_RANGE = 200.0
"""Look for overflow only if the highest pixel is this many σ above the sky; no converter overflows
sooner."""
RIM_SHARE = 0.3
"""A pixel above this fraction of the range from sky to maximum may rim an overflowed core."""
CLIFF = 0.5
"""In an overflowed core, the counts fall by this fraction of the rim's height from one pixel to the
next. The hole of a defocused star slopes gently."""
UNDER_THE_SKY = 10.0
"""A pixel this many σ below the sky, beside a full one, has overflowed, since light only adds."""
LEAST_AREA = 4
"""The least area of a core, in pixels. A smaller bright patch is a defect, which may well have a
dark pixel beside it."""


def unwrapped(data: Image) -> Image:
    """Return the frame with its overflowed pixels set to its highest value, as if saturated.

    The result is a copy if any pixel overflowed.
    """
    sample = data.ravel()[:: data.size // 10_000 | 1]
    sample = sample[np.isfinite(sample) & (sample != 0)]
    if not sample.size:
        return data
    sky, top = float(np.median(sample)), float(np.fmax.reduce(data, axis=None))
    noise = float(scatter(sample - sky))
    if not LEAST_RANGE * noise < top - sky < np.inf:
        return data
    bright, mended = (data > sky + RIM_SHARE * (top - sky)).view(np.uint8), data
    for outline in cv2.findContours(bright, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        left, bottom, w, h = cv2.boundingRect(outline)
        if w * h < LEAST_AREA:
            continue
        near = np.s_[max(bottom - 2, 0) : bottom + h + 2, max(left - 2, 0) : left + w + 2]
        if (lost := _overflowed(data[near] - sky, bright[near], noise, top - sky)).any():
            mended = data.copy() if mended is data else mended
            mended[near][lost] = top
    return mended


def _overflowed(light: Image, bright: Image, noise: float, top: float) -> Image:
    """Return which pixels of one bright patch overflowed."""
    square = np.ones((3, 3), np.uint8)
    highest = cv2.dilate(np.nan_to_num(light), square)
    lost = (light < -UNDER_THE_SKY * noise) & (highest > (1 - RIM_SHARE) * top)
    # All that a closed cliff surrounds is the core, however often its counts wrapped round.
    foot = (highest - light > CLIFF * highest) & (highest > CLIFF * top)
    outside = np.pad(bright | lost, 1).astype(np.uint8)
    cv2.floodFill(outside, None, (0, 0), (2,))
    enclosed = (outside[1:-1, 1:-1] != 2) & (bright == 0)
    count, holes = cv2.connectedComponents(enclosed.view(np.uint8), connectivity=4)
    for hole in (holes == label for label in range(1, count)):
        if foot[hole].any() and np.isfinite(light[hole]).all():
            core = np.pad(hole.view(np.uint8), 1)
            cv2.floodFill(core, None, (0, 0), (2,))
            lost |= core[1:-1, 1:-1] != 2
    return lost
