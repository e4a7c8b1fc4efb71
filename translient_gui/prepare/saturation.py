"""The level at which a frame's stars go flat, and the pixels that reach it."""

import math

import cv2
import numpy as np

from translient_gui.model.arrays import Array, Image
from translient_gui.model.quality import Defect
from translient_gui.prepare.stamps import cut_stamps
from translient_gui.prepare.stars import Sources

SATURATED_FROM = 0.9
"""Detectors turn non-linear short of the level at which they clip."""

LOWEST_LEVEL = 0.55
"""A flat field, or another amplifier, can put a star's ceiling this far below the highest."""


def mark_saturation(
    stored: Image,
    image: Image,
    mask: Array,
    sky: float,
    fwhm: float,
    stars: Sources,
    claimed: float | None,
) -> float | None:
    """Flag the pixels at which stars go flat, and return that level in counts as stored.

    ``image`` is the same frame less its sky and hot pixels; ``claimed`` is the header's level.
    """
    brightest = image.max()
    y, x = np.divmod(np.flatnonzero(image >= 0.3 * brightest), image.shape[1])
    values = np.nan_to_num(stored[y, x], nan=sky)
    good = np.where(mask[y, x] == 0, values, sky)
    highest = float(good.max())
    repeated = np.count_nonzero(values == highest) >= 3
    if repeated or highest + 1 in (2**12, 2**14, 2**15, 2**16):
        levels = [highest]
    else:
        widest = _widest_top(image, stars, fwhm, LOWEST_LEVEL * brightest)
        levels = [sky + top for top in _plateaus(image, x, y, good - sky, fwhm, widest)]
    # A header's level can be left over from before a rescaling; the pixels then pass it by far.
    if claimed is not None and claimed - sky > 0.5 * (highest - sky):
        levels.append(claimed)
    if not levels:
        return None
    clipped = values >= sky + SATURATED_FROM * (min(levels) - sky)
    mask[y[clipped], x[clipped]] |= np.uint8(Defect.SATURATED)
    # Charge that bleeds from a full well runs along the column somewhat below the clipping level.
    full = values >= sky + 0.5 * (min(levels) - sky)
    x, y = x[full], y[full]
    order = np.lexsort((y, x))
    x, y, clipped = x[order], y[order], clipped[full][order]
    run = np.cumsum((np.diff(x, prepend=-1) != 0) | (np.diff(y, prepend=-1) != 1))
    bled = np.isin(run, run[clipped]) | (np.bincount(run)[run] > 4 * fwhm)
    mask[y[bled], x[bled]] |= np.uint8(Defect.SATURATED)
    return min(levels)


def _widest_top(image: Image, stars: Sources, fwhm: float, unclipped_below: float) -> float:
    """The most pixels that an unclipped star has above nine tenths of its peak.

    A Gaussian has 0.12 FWHM² of them. Out of focus every star is flat, as the fainter ones show.
    """
    stamps = cut_stamps(image, stars.x, stars.y, 2 * math.ceil(0.7 * fwhm) + 1)
    peaks = stamps.max(axis=(1, 2))
    areas = np.count_nonzero(stamps > 0.8 * peaks[:, None, None], axis=(1, 2))
    areas = areas[peaks < unclipped_below][:5]
    return max(0.3 * fwhm**2, 1.3 * float(np.median(areas)) if len(areas) else 0) + 2.5


def _plateaus(
    image: Image, x: Array, y: Array, height: Array, fwhm: float, widest: float
) -> list[float]:
    """The heights of the flat tops among the brightest sources, whose pixels are given."""
    reach, flat = round(12 * fwhm), []
    keep = height > LOWEST_LEVEL * max(height.max(), 0)
    for rank in range(30):
        if not keep.any():
            break
        x, y, height = x[keep], y[keep], height[keep]
        top = height.argmax()
        around = cut_stamps(image, x[[top]], y[[top]], 2 * reach + 1)[0]
        if _flat_topped(around / max(around[reach, reach], 1e-30), widest):
            flat.append((rank, float(height[top])))
        keep = np.hypot(x - x[top], y - y[top]) > reach
    # A close double star is flat too, so one below the top is not enough.
    return [level for rank, level in flat if rank == 0 or len(flat) >= 3]


def _flat_topped(height: Array, widest: float) -> bool:
    """Whether the source in the middle, of height one, is a plateau with steep sides."""
    labels = cv2.connectedComponents((height > 0.5).view(np.uint8))[1]
    body = labels == labels[len(labels) // 2, len(labels) // 2]
    top = body & (height > 0.9)
    # A galaxy's core is as broad, but at most 0.39 of its own FWHM. Bleeding spoils one axis.
    steep = any(top.any(axis=axis).sum() > 0.48 * body.any(axis=axis).sum() for axis in (0, 1))
    return steep and bool(top.sum() > widest)
