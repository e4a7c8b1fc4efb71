"""Shallow changes that last, such as a transit, which apertures show and the differences may not.

Boxes (Kovács et al. 2002, A&A 391, 369), steps and waves are fitted together with what the night
itself did. All are called dips here, whichever way they go.
"""

from dataclasses import replace

import numpy as np

from translient_gui.measure.aperture import FIRST_APERTURE, NARROW, WIDE
from translient_gui.measure.ensemble import LEAST_SOUND, FieldCurves, band_levels, mean_of
from translient_gui.model.arrays import Array
from translient_gui.model.sequence import FRAMES_FOR_DIPS
from translient_gui.numerics.stamps import Neighbours

LEAST_INSIDE, LEAST_BESIDE = 3, 2
"""The fewest frames inside a dip, and on each side: a jump of the mount also leaves a step."""
MANY_FRAMES = 20
"""Also try brightenings, steps and waves from this many frames; fewer would fit by chance."""
LEAST_STEP = 5
"""The fewest frames on each side of a step, such as half a transit."""
FRAMES_A_CYCLE, MOST_CYCLES = 6, 15
"""The fewest frames per cycle of a wave, and the most cycles: a night seldom holds more."""
MOST_EDGES = 40
"""The most trial times at which a box may begin or end."""
FRAMES_A_TREND = 3
"""Fit at most one trend for every this many frames."""
DEEPEST_DIP = 0.15
"""Leave a dip deeper than this fraction of the star's flux to the differences and their rules."""
SAME_DEPTH = 0.3
"""A real dip has the same depth in a narrow and a wide aperture, within this fraction. One caused
by the seeing or a neighbour does not."""

USUAL_BOX = 2.5
"""With noise alone, the best box stays below this significance in three stars of four."""
PEERS, LEAST_COMPARISONS = 15, 3
PEERS_AS_FRAMES, SYSTEMATIC_SCATTER = 8, (0.004, 0.007)
"""The excess scatter of similar stars weighs as much as this many of a star's own frames, and is
clipped to this range of fractions of the flux. Scintillation and flat fields give every star about
that much; a larger value comes from faint stars."""


def dip_significance(stars: FieldCurves, trends: Array, limit: float) -> Array:
    """Return the significance, in σ, of each star's best dip.

    ``trends`` are (n, frames): the time, then other causes of a false change, likeliest first.
    """
    found, count = np.zeros(len(stars.points)), len(stars.bands)
    if count < FRAMES_FOR_DIPS:
        return found
    families = [_boxes(count)] + [_other_shapes(trends[0])] * (count >= MANY_FRAMES)
    bands = np.unique(stars.bands)[:, None] == stars.bands
    trends = trends[np.ptp(trends, axis=1) > 0][: count // FRAMES_A_TREND]
    trends = (trends - trends.mean(axis=1, keepdims=True)) / trends.std(axis=1, keepdims=True)
    _, strength, basis = np.linalg.svd(np.vstack([bands, trends]), full_matrices=False)
    basis = basis[strength > 1e-6 * strength[0]]
    if count - len(basis) <= LEAST_INSIDE + LEAST_BESIDE:
        return found
    families = [shapes - shapes @ basis.T @ basis for shapes in families]
    if stars.check is not None:  # It may be the one bright star there is to compare with.
        stars = replace(stars, members=np.r_[stars.members, stars.check], check=None)
    # A comparison star that dips makes all others rise, so the clearest is taken out first.
    for _ in found:
        if len(stars.members) < LEAST_COMPARISONS:
            break
        # Each family is judged against its own chance fits, so that the many do not drown the few.
        heights = np.max([_heights(stars, basis, each, found == 0) for each in families], axis=0)
        if heights[best := int(heights.argmax())] < limit:
            return np.maximum(found, heights)
        found[best] = heights[best]
        stars = replace(stars, members=stars.members[stars.members != best])
    return found


def _boxes(count: int) -> Array:
    edges = np.unique(np.linspace(LEAST_BESIDE, count - LEAST_BESIDE, MOST_EDGES).round())
    start, end = (each.reshape(-1, 1) for each in np.meshgrid(edges, edges))
    frames, long = np.arange(count), (end - start >= LEAST_INSIDE)[:, 0]
    return ((frames >= start[long]) & (frames < end[long])).astype(float)


def _other_shapes(clock: Array) -> Array:
    """Return brightenings, steps and waves, each with a peak-to-peak range of one, like a box."""
    count, phase = len(clock), 2 * np.pi * (clock - clock.min()) / (np.ptp(clock) or 1)
    steps = np.arange(count) >= np.arange(LEAST_STEP, count - LEAST_STEP + 1)[:, None]
    cycles = np.arange(1, min(count / FRAMES_A_CYCLE, MOST_CYCLES), 0.125)[:, None, None]
    waves = np.sin(cycles * phase + np.linspace(0, 2 * np.pi, 16, endpoint=False)[:, None]) / 2
    return np.vstack([-_boxes(count), 1.0 * steps, -1.0 * steps, waves.reshape(-1, count)])


def _heights(stars: FieldCurves, basis: Array, boxes: Array, asked: Array) -> Array:
    """Return each star's best significance. Only the ``asked`` stars are tested and compared."""
    flux, light = stars.compared.flux, stars.brightness[:, None, None]
    loss = (band_levels(flux, stars.bands) - flux) / light
    usable = asked & (np.isfinite(loss).mean(axis=2).min(axis=1) >= LEAST_SOUND)
    if not usable.any():
        return np.zeros(len(flux))
    noise = np.sqrt(mean_of((stars.compared.error / light) ** 2))[usable]
    loss, rows = np.nan_to_num(loss[usable]), np.arange(np.count_nonzero(usable))
    loss -= loss @ basis.T @ basis
    best = FIRST_APERTURE + np.std(np.diff(loss[:, FIRST_APERTURE:]), axis=2).argmin(axis=1)
    lengths = np.maximum(np.linalg.norm(boxes, axis=1), 1e-6)
    box = (loss[rows, best] @ boxes.T / lengths).argmax(axis=1)
    depth = np.einsum("nef,nf->ne", loss, boxes[box]) / lengths[box, None] ** 2
    left = loss - depth[..., None] * boxes[box, None]
    # The box's depth and its two ends were fitted too.
    freedom = loss.shape[2] - len(basis) - 3
    variance = np.sum(left**2, axis=2) / freedom
    level = np.log(stars.brightness[usable])[:, None]
    peers = Neighbours(level).nearest(level, PEERS)[0]
    # In a few frames some star's residuals are small by luck, so pool them with similar stars.
    beyond = np.median((np.sum(loss**2, axis=2) / (freedom + 3) - noise**2)[peers], axis=1)
    expected = noise**2 + np.clip(beyond, *np.square(SYSTEMATIC_SCATTER))
    pooled = (freedom * variance + PEERS_AS_FRAMES * expected) / (freedom + PEERS_AS_FRAMES)
    error = np.sqrt(np.maximum.reduce([variance, pooled, noise**2])) / lengths[box, None]
    own = left[rows, best]
    memory = np.sum(own[:, 1:] * own[:, :-1], axis=1) / (np.sum(own**2, axis=1) + 1e-300)
    memory = memory.clip(0, 0.9)  # Noise that lasts from frame to frame averages down less.
    height = (depth / error)[rows, best] * np.sqrt((1 - memory) / (1 + memory))
    height /= np.maximum(np.quantile(height[peers], 0.75, axis=1) / USUAL_BOX, 1)
    deep = depth[rows, best]
    alike = np.abs(depth - deep[:, None]) < np.hypot(SAME_DEPTH * deep[:, None], 2 * error)
    heights = np.zeros(len(flux))
    heights[usable] = height.clip(0) * (alike[:, NARROW] & alike[:, WIDE] & (deep < DEEPEST_DIP))
    return heights
