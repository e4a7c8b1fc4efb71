"""The level at which a frame's stars go flat, and the pixels that reach it."""

import math

import cv2
import numpy as np

from translient_gui.model.arrays import Array, Image
from translient_gui.model.quality import Defect
from translient_gui.numerics.stamps import cut_stamps, radii, values_at, whole
from translient_gui.prepare.stars import Sources

SATURATED_FROM = 0.9
"""Flag pixels above this fraction of the clipping level, since detectors turn non-linear early."""

LOWEST_LEVEL = 0.55
"""A flat field or another amplifier can lower a star's ceiling to this fraction of the highest."""

RINGING = 2
"""Pixels beyond its mask to which resampling carries the clipped edge of a saturated star."""

TRAIL_GAP = 3
"""Pixels that may be missing between two pieces of one bleed trail."""
LONE_SHARE = 0.6
"""A saturated core is a real change if the other frame lacks this fraction of its light."""
LEAST_WINGS = 0.02
"""Just outside its saturated core, a point source still has this share of the core's level."""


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

    ``image`` is the same frame without its sky and hot pixels; ``claimed`` is the header's level.
    """
    brightest = image.max()
    y, x = np.divmod(np.flatnonzero(image >= 0.3 * brightest), image.shape[1])
    values = np.nan_to_num(stored[y, x], nan=sky)
    good = np.where(mask[y, x] == 0, values, sky)
    highest = float(good.max())
    # A frame that was enlarged by repeating its pixels has every value several times.
    lower = np.unique(values[values < highest], return_counts=True)[1][-5:].tolist()
    repeated = np.count_nonzero(values == highest) >= 3 * min(lower, default=1)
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
    x, y, clipped = x[full], y[full], clipped[full]
    columns, rows = _runs(x, y), _runs(y, x)
    # Some cameras are read out along their rows, and some frames were turned later.
    longest = [np.bincount(each).max(initial=0) for each in (columns, rows)]
    run = rows if longest[1] > 2 * longest[0] else columns
    bled = np.isin(run, run[clipped]) | (np.bincount(run)[run] > 4 * fwhm)
    mask[y[bled], x[bled]] |= np.uint8(Defect.SATURATED)
    _mark_repaired_trails(mask, sky + 0.5 * (min(levels) - sky), stored)
    return min(levels)


def _runs(line: Array, along: Array) -> Array:
    """Number the unbroken runs of these pixels along their lines, and return each pixel's."""
    order, run = np.lexsort((along, line)), np.zeros(len(line), int)
    breaks = (np.diff(line[order], prepend=-1) != 0) | (np.diff(along[order], prepend=-1) != 1)
    run[order] = np.cumsum(breaks)
    return run


def _mark_repaired_trails(mask: Array, full: float, stored: Image) -> None:
    """Flag as saturated the repaired spikes that touch a saturated star: thin bleed trails."""
    y, x = np.divmod(np.flatnonzero(mask & np.uint8(Defect.SPIKE)), mask.shape[1])
    y, x = y[stored[y, x] >= full], x[stored[y, x] >= full]
    if len(x) < 2:
        return
    near = np.s_[max(y.min() - TRAIL_GAP, 0) : y.max() + TRAIL_GAP + 1]
    saturated, y = mask[near] & np.uint8(Defect.SATURATED), y - near.start
    both = saturated.copy()
    both[y, x] = 1
    patches = cv2.connectedComponents(cv2.dilate(both, np.ones((TRAIL_GAP,) * 2, np.uint8)))[1]
    attached = np.isin(patches[y, x], patches[saturated > 0])
    mask[near][y[attached], x[attached]] |= np.uint8(Defect.SATURATED)


def _widest_top(image: Image, stars: Sources, fwhm: float, unclipped_below: float) -> float:
    """Return the most pixels that an unclipped star has above nine tenths of its peak.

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
    """Return the heights of the flat tops among the brightest sources, given their pixels."""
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
    """Return whether the central source, scaled to height one, is a plateau with steep sides."""
    labels = cv2.connectedComponents((height > 0.5).view(np.uint8))[1]
    body = labels == labels[len(labels) // 2, len(labels) // 2]
    top = body & (height > 0.9)
    # A galaxy's core is as broad, but at most 0.39 of its own FWHM. Bleeding spoils one axis.
    steep = any(top.any(axis=axis).sum() > 0.48 * body.any(axis=axis).sum() for axis in (0, 1))
    return steep and bool(top.sum() > widest)


def saturated_cores(mask: Array) -> Array:
    """Return rows of x, y and radius of each saturated patch's widest disc: its star's core."""
    saturated, cores = mask & np.uint8(Defect.SATURATED), []
    if not cv2.countNonZero(saturated):
        return np.zeros((0, 3))
    for outline in cv2.findContours(saturated, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        left, top, w, h = cv2.boundingRect(outline)
        patch = np.zeros((h + 2, w + 2), np.uint8)
        cv2.drawContours(patch, [outline], 0, (1,), cv2.FILLED, offset=(1 - left, 1 - top))
        depth = cv2.distanceTransform(patch, cv2.DIST_L2, 3)
        y, x = np.nonzero(depth >= depth.max() - 0.01)
        middle = np.hypot(x - x.mean(), y - y.mean()).argmin()
        cores.append((left - 1.0 + x[middle], top - 1.0 + y[middle], float(depth.max())))
    return np.reshape(cores, (-1, 3))


def wing_centre(
    image: Image, x: float, y: float, radius: float, fwhm: float
) -> tuple[Array, float]:
    """Return the centre (x, y) and the flux of the bright patch round a core of this radius.

    Pixels above half the maximum have equal weight, so that clipping and bleeding hardly matter.
    """
    reach = radius + fwhm
    size = 2 * math.ceil(2 * reach) + 1
    pixels = cut_stamps(image, np.array([x]), np.array([y]), size)[0]
    down, across = np.indices(pixels.shape) - size // 2
    top = max(float(pixels[np.hypot(across, down) <= reach].max()), 1e-30)
    weights, centre = np.clip((pixels / top - 0.1) / 0.4, 0, 1), np.zeros(2)
    for _ in range(4):
        window = np.clip(reach + 0.5 - np.hypot(across - centre[0], down - centre[1]), 0, 1)
        inside = weights * window + 1e-30
        centre = np.array([np.average(across, weights=inside), np.average(down, weights=inside)])
    return centre + whole(np.array([x, y])), float(np.sum(pixels * window))


def _wings(gained: Array, light: Array, radius: float, fwhm: float) -> float:
    """Return the light gained just outside the core in the middle of these stamps.

    A piece of a bleed trail ends abruptly at its sides; a source has wings all round.
    """

    def ring(edge: float) -> Array:
        turns = np.exp(2j * np.pi * np.arange(12) / 12) * (edge + 0.25 * fwhm)
        return values_at(gained, len(gained) // 2 + turns.real, len(gained) // 2 + turns.imag)

    # The flags reach a pixel or two past the flat top, and steep wings have died out by there.
    top = light > 0.7 * light.max()
    edge = math.sqrt(np.count_nonzero(top & (radii(len(light)) <= radius)) / math.pi)
    # A wide disc is no piece of a trail, however abruptly it ends.
    disc = edge > fwhm and not top[radii(len(light)) > edge + 1].any()
    close = np.quantile(ring(edge - 0.25 * fwhm if disc else edge + 0.25), 0.3)
    return float(max(np.median(ring(radius)), close))


def spare_lone_saturation(
    mask: Array, frames: tuple[tuple[Image, Array], tuple[Image, Array]], fwhm: float
) -> None:
    """Mark as `Defect.CLIPPED` in ``mask`` what saturates one (image, mask) and not the other.

    A source that is far fainter in the other frame is a real change, not a defect. Clipping only
    removes light, so a constant star is never brighter in the frame where it is clipped.
    """
    flag = np.uint8(Defect.SATURATED)
    for (image, own), (other, others) in (frames, frames[::-1]):
        for x, y, radius in saturated_cores(own):
            if others[int(y), int(x)] & (Defect.SATURATED | Defect.NO_DATA):
                continue
            place, size = (np.array([x]), np.array([y])), 2 * math.ceil(radius + fwhm) + 1
            light, before = (cut_stamps(pixels, *place, size)[0] for pixels in (image, other))
            gained, core = light - before, radii(size) <= radius
            # Worse seeing takes light from the core too, but leaves it close by.
            least = LONE_SHARE * light[core].sum()
            wings = _wings(gained, light, radius, fwhm)
            if min(gained[core].sum(), gained.sum()) > least and wings > LEAST_WINGS * light.max():
                near = np.s_[
                    max(int(y) - size, 0) : int(y) + size + 1,
                    max(int(x) - size, 0) : int(x) + size + 1,
                ]
                patches = cv2.connectedComponents(own[near] & flag)[1]
                patch = patches == patches[int(y) - near[0].start, int(x) - near[1].start]
                if max(patch[[0, -1]].sum(), patch[:, [0, -1]].sum()) > 3 * radius:
                    continue  # It goes on to both sides nearly as wide as here: a bar, and no core.
                alone = patch & (others[near] & flag == 0)
                mask[near][alone] = mask[near][alone] & ~flag | np.uint8(Defect.CLIPPED)
