"""Pixels that hold no sky: padding, dead borders and saturation."""

import cv2
import numpy as np

from translient_gui.model.arrays import Array, Image, Mask
from translient_gui.model.quality import Defect
from translient_gui.prepare.robust import scatter
from translient_gui.prepare.stamps import cut_stamps

PLATEAU = 7
"""A square this wide of one exact value is padding, since sky has noise."""

SATURATED_FROM = 0.9
"""Detectors turn non-linear short of the level at which they clip."""


def grow(mask: Array, pixels: int) -> Array:
    """A uint8 mask widened by a disc of this radius."""
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * pixels + 1, 2 * pixels + 1))
    return cv2.dilate(mask, disc if pixels > 1 else np.ones((3, 3), np.uint8))


def padding(data: Image) -> Mask | None:
    """Where an earlier program filled the frame with a constant, such as outside an overlap."""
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


def mark_saturation(
    stored: Image, image: Image, mask: Array, sky: float, fwhm: float, claimed: float | None
) -> float | None:
    """Flag the pixels at which stars go flat, and return that level in counts as stored.

    ``image`` is the same frame less its sky and hot pixels; ``claimed`` is the header's level.
    """
    y, x = np.divmod(np.flatnonzero(image >= 0.3 * image.max()), image.shape[1])
    values = np.nan_to_num(stored[y, x], nan=sky)
    top = np.where(mask[y, x] == 0, values, sky).argmax()
    level, height = float(values[top]), (values - sky) / max(values[top] - sky, 1e-30)
    near = np.hypot(x - x[top], y - y[top]) < 2 * fwhm
    # A Gaussian is above nine tenths of its peak over 0.12 FWHM².
    flat_topped = np.count_nonzero(near & (height > 0.9)) > 0.3 * fwhm**2 + 2.5
    repeated = np.count_nonzero(values == level) >= 3
    full_scale = level + 1 in (2**12, 2**14, 2**15, 2**16)
    levels = [level] if flat_topped or repeated or full_scale else []
    # A header's level can be left over from before a rescaling; the pixels then pass it by far.
    if claimed is not None and claimed - sky > 0.5 * (level - sky):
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
