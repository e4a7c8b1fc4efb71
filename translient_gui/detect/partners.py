"""Pairs peaks that vanished with peaks that appeared, as the two ends of one mover."""

import numpy as np

from translient_gui.detect.peaks import Peaks
from translient_gui.model.arrays import Array, Image
from translient_gui.numerics.stamps import Neighbours, values_at

LEAST_LOBE = 0.3
"""A nearby opposite peak is a dipole's other lobe if it has this fraction of the peak's height."""
SMALL_SHIFT_LOBES = 1.2
"""The separation, in FWHMs, of the two lobes of an infinitesimal shift. Only the excess over this
measures the shift."""
FARTHEST_PARTNER = 30.0
"""Beyond this many FWHMs, a source that vanished and one that appeared are two transients."""
NEAR_PARTNER = 10.0
FLUX_CHANGE = (0.7, 0.35)
"""The allowed change in log flux, since asteroids rotate. The first value holds within
`NEAR_PARTNER` FWHMs, and the second beyond, where a chance pair is likelier."""
CHANCE_PARTNERS, SURE_PARTNER = 0.015, 6.0
"""Accept a partner if fewer than `CHANCE_PARTNERS` are expected so near by chance, or if it is
within `SURE_PARTNER` FWHMs."""
LONGEST_TRAIL = 15.0
"""The longest trail, in FWHMs. A longer line is a satellite or an artefact."""
RIDGE_LEVEL = 0.45
"""A trail ends where S falls to this fraction of its peak: just under half, to allow for noise."""
TRAIL_MISMATCH = 0.45
"""Two trails of one mover agree within this in log length, and in log flux."""


def dipoles(peaks: Peaks, fwhm: float) -> tuple[Array, Array]:
    """Return the indices of the peaks that have an opposite lobe, and the ends of each shift.

    The ends have the shape (n, 2, 2): the position in the reference, then in the new frame.
    """
    found = np.flatnonzero(-peaks.lobe_s * np.sign(peaks.s) > LEAST_LOBE * np.abs(peaks.s))
    own, other = peaks.place[found], peaks.lobe[found]
    step = (own - other) * np.sign(peaks.s[found])[:, None]
    length = np.linalg.norm(step, axis=1, keepdims=True)
    step *= np.sqrt(np.maximum(1 - (SMALL_SHIFT_LOBES * fwhm / (length + 1e-9)) ** 2, 0.01))
    return found, ((own + other) / 2)[:, None] + np.array([-0.5, 0.5])[:, None] * step[:, None]


def distinct(ends: Array, fwhm: float) -> Array:
    """Return a mask of the (n, 2, 2) pairs of ends that do not repeat an earlier pair.

    A dipole is found twice, once from each lobe.
    """
    middle = ends.mean(axis=1)
    near, apart = Neighbours(middle).nearest(middle, 3)
    # Doubled stars give a mover side lobes, which have the same midpoint but other ends.
    same = (apart < 0.5 * fwhm) & (np.abs(ends[near] - ends[:, None]).max(axis=(2, 3)) < fwhm)
    return np.sum(same & (near < np.arange(len(ends))[:, None]), axis=1) == 0


def partners(
    points: Array, change: Array, blur: Array, reach: Array, fwhm: float, area: int
) -> Array:
    """Pair each loss of flux with the most similar gain, and return their (n, 2) indices.

    The nearest pairs come first, and each point is used once. ``blur`` is each flux's relative
    error, ``reach`` is the greatest distance to a partner in FWHMs, and ``area`` is the field's
    area in pixels.
    """
    losses, gains = np.flatnonzero(change < 0), np.flatnonzero(change > 0)
    if not (len(losses) and len(gains)):
        return np.zeros((0, 2), int)
    near, apart = Neighbours(points[losses]).nearest(points[gains], 6)
    new, ref, apart = np.broadcast_to(gains[:, None], near.shape), losses[near], apart / fwhm
    allowed = np.hypot(
        2.5 * np.hypot(blur[new], blur[ref]), np.where(apart < NEAR_PARTNER, *FLUX_CHANGE)
    )
    mismatch = np.abs(np.log(-change[new] / change[ref])) / allowed
    possible = (mismatch < 1) & (apart < np.minimum(reach[new], reach[ref]))
    # The more unrelated changes there are, the nearer a partner must be to be more than chance.
    sizes = [np.sort(np.log(np.abs(change[side]))) for side in (losses, gains)]
    level = np.log(change[new])
    alike = [
        np.searchsorted(s, level + allowed) - np.searchsorted(s, level - allowed) for s in sizes
    ]
    chance = np.maximum(np.maximum(*alike) - 1, 0) * np.pi * (apart * fwhm) ** 2 / area
    possible &= (chance < CHANCE_PARTNERS) | (apart < SURE_PARTNER)
    order = np.argsort((apart * (1 + mismatch))[possible], kind="stable")
    return _each_once(np.column_stack([ref[possible], new[possible]])[order])


def trails(s: Image, points: Array, change: Array, fwhm: float) -> tuple[Array, Array]:
    """Pair each trail that vanished with a similar one that appeared farther along its line.

    Returns the (n, 2, 2) midpoints in the reference and new frames, and the lengths in pixels.
    """
    if len(points) < 2:
        return np.zeros((0, 2, 2)), np.zeros(0)
    middle, span = _ridges(s, points @ [1, 1j], fwhm)
    step, length = middle - middle[:, None], np.abs(span)
    # Doubling the angles makes a line and its reverse the same.
    askew = np.abs(np.angle(step**2 * span.conj() ** 2)) / 2
    fits = (askew < np.hypot(0.08, 0.5 * fwhm / length)) & (length < LONGEST_TRAIL * fwhm)
    fits &= np.abs(step) > 0.7 * length
    for size in (length, np.abs(change)):
        fits &= np.abs(np.log(size[:, None] / size)) < TRAIL_MISMATCH
    pairs = _each_once(np.argwhere(fits & fits.T & (change[:, None] < 0) & (change > 0)))
    ends = np.stack([middle[pairs].real, middle[pairs].imag], axis=-1)
    return ends, length[pairs].max(axis=1, initial=0)


def _each_once(pairs: Array) -> Array:
    taken, kept = set[int](), []
    for pair in pairs.tolist():
        if taken.isdisjoint(pair):
            taken.update(pair)
            kept.append(pair)
    return np.reshape(kept, (-1, 2)).astype(int)


def _ridges(s: Image, peaks: Array, fwhm: float) -> tuple[Array, Array]:
    """Return the midpoint and end-to-end vector, both complex, of the ridge through each peak."""
    half = 60
    directions = np.exp(1j * np.pi * np.arange(2 * half) / half)
    steps = np.arange(1, 4 * LONGEST_TRAIL + 1) * fwhm / 4
    places = peaks[:, None, None] + directions[:, None] * steps
    heights = values_at(s, peaks.real, peaks.imag)
    share = values_at(s, places.real, places.imag) / heights[:, None, None]
    on_ridge = np.cumprod(share > RIDGE_LEVEL, axis=-1)
    # The flux along a line varies more smoothly with direction than the line's length does.
    light = np.sum(share * on_ridge, axis=-1).reshape(len(peaks), 2, half).sum(axis=1)
    weights = np.maximum(light - 0.85 * light.max(axis=1, keepdims=True), 0)
    axis = np.angle(weights @ directions[:half] ** 2) / 2
    best, rows = np.round(axis / np.pi * half).astype(int) % half, np.arange(len(peaks))
    ahead, behind = (on_ridge[rows, best + turn].sum(axis=1) + 0.5 for turn in (0, half))
    unit = directions[best] * fwhm / 4
    return peaks + unit * (ahead - behind) / 2, unit * (ahead + behind)
