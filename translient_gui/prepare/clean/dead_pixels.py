"""Pixels that hold no sky: padding and dead borders."""

import cv2
import numpy as np

from translient_gui.model.arrays import Array, Image, Mask
from translient_gui.model.quality import Defect
from translient_gui.numerics.robust import scatter
from translient_gui.numerics.stamps import cut_stamps

PLATEAU = 7
"""A square this wide of one exact value is padding, since sky has noise."""


LARGEST_PINHOLE = 4
"""The largest hole, in pixels, that is filled in; each of its pixels has good neighbours."""
MOST_BY_CHANCE = 0.002
"""At most this fraction of the sky's pixels may by chance equal a file's unwritten end."""


def grow(mask: Array, pixels: int) -> Array:
    """Return a uint8 mask dilated by a disc of this radius."""
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * pixels + 1, 2 * pixels + 1))
    return cv2.dilate(mask, disc if pixels > 1 else np.ones((3, 3), np.uint8))


def padding(data: Image) -> Mask | None:
    """Return a mask of where an earlier program padded the frame with a constant, or None."""
    here = data[:-2:3, :-2:3]
    repeated = here == data[1:-1:3, 2::3]
    level = repeated & (here == data[2::3, 1:-1:3])
    y, x = (3 * index[:: len(index) // 2000 + 1] for index in np.nonzero(level[1:] & level[:-1]))
    # Whole counts repeat by chance, and saturated stars are flat too.
    top = np.fmax.reduce(data, axis=None)
    patches = cut_stamps(data, x + 1, y + 2, 3)
    if not ((np.ptp(patches, axis=(1, 2)) == 0) & (data[y, x] < top)).any():
        return None
    square = np.ones((PLATEAU, PLATEAU), np.uint8)
    lowest = cv2.erode(data, square)
    flat = (lowest == cv2.dilate(data, square)) & (lowest < top)
    padded = cv2.dilate(flat.view(np.uint8), square).view(bool)
    rest = ~padded[:-2:3, :-2:3]
    # With noise below one count, or none, plain sky has plateaus too.
    if rest.mean() < 0.1 or repeated[rest].mean() > 0.4:
        return None
    return padded


def unwritten_end(data: Image) -> int:
    """Return how many pixels at the end of a file were never written, and so hold one value.

    Such a run begins within a row of sky. Padding begins with a row, or has padding before it too.
    """
    flat, width = data.ravel(), data.shape[1]
    if not (flat[-width:] == flat[-1]).all():
        return 0
    count = int(np.argmax(flat[::-1] != flat[-1]))
    before = flat[max(flat.size - count - 2 * width, 0) : flat.size - count]
    return count if count % width and np.mean(before == flat[-1]) < MOST_BY_CHANCE else 0


def blank_dead_borders(data: Image) -> None:
    """Set to NaN, in place, overscan that no header declares and the odd lines at a chip's edge.

    Such a strip ends in a step, and is either very narrow or quieter than the sky beside it.
    """
    for side in (data, data[:, ::-1], data.T, data.T[:, ::-1]):
        depth = side.shape[1] // 10
        if depth < 8:
            continue
        lines = np.ascontiguousarray(side[:: len(side) // 150 | 1, : depth + 6].T)
        lines = np.nan_to_num(lines[:, np.isfinite(lines[-1])], nan=np.inf)
        start = int(np.argmax(np.isfinite(lines).all(axis=1)))
        lines = lines[start:, np.isfinite(lines[start:]).all(axis=0)]
        if lines.shape[0] < 10 or lines.shape[1] < 30:
            continue
        noise = scatter(np.diff(lines, axis=1), 0.68, axis=1) / np.sqrt(2)
        steps = np.abs(np.median(lines[2:] - lines[:-2], axis=1))
        sky_noise = np.median(noise[-6:])
        steep = np.flatnonzero(steps[:-4] > max(3 * sky_noise, 10 * np.median(steps)))
        for width in steep[::-1] + 1:
            if width <= 5 or np.median(noise[:width]) < 0.8 * np.median(noise[width:]):
                side[:, : start + width] = np.nan
                break


def interpolate_over(image: Image, x: Array, y: Array) -> None:
    """Replace these pixels by their good neighbours, working inwards for three layers.

    Opposite neighbours are preferred, since their mean is right on a star's slope.
    """
    image[y, x] = np.nan
    for _ in range(3):
        around = cut_stamps(image, x, y, 3, np.nan).reshape(-1, 9)
        across = (around[:, :4] + around[:, :4:-1]) / 2
        choices = np.concatenate([across, around], axis=1)
        weights = np.isfinite(choices) * np.array([1, 20, 1, 20, *[0.01] * 9], np.float32)
        total = weights.sum(axis=1)
        done = total > 0
        image[y[done], x[done]] = (np.nan_to_num(choices) * weights).sum(axis=1)[done] / total[done]
        x, y = x[~done], y[~done]
    image[y, x] = 0


def fill_blanks(image: Image, blank: Mask) -> None:
    """Zero the blanks in place, easing their rims so that resampling does not ring."""
    image[blank] = 0
    inner = cv2.erode(blank.view(np.uint8), np.ones((5, 5), np.uint8)).view(bool)
    y, x = np.divmod(np.flatnonzero(blank & ~inner), image.shape[1])
    interpolate_over(image, x, y)


def flag_pinholes(mask: Array) -> None:
    """Flag the holes that are small enough to be interpolated as filled, instead of as no data."""
    blank = mask & np.uint8(Defect.NO_DATA)
    _, holes, sizes, _ = cv2.connectedComponentsWithStats(blank)
    small = sizes[:, cv2.CC_STAT_AREA] <= LARGEST_PINHOLE
    small[0] = False
    if small.any():
        mask[small[np.asarray(holes, np.int32)]] = Defect.FILLED
