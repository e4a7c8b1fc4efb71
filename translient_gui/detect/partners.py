"""Which peak that vanished and which that appeared could be the two ends of one mover."""

import numpy as np

from translient_gui.detect.peaks import Peaks
from translient_gui.model.arrays import Array, Image
from translient_gui.numerics.stamps import Neighbours, values_at

LEAST_LOBE = 0.3
"""The share of a peak that an opposite one beside it must have to be its other lobe."""
SMALL_SHIFT_LOBES = 1.2
"""FWHMs between the two lobes of a vanishing shift; only what exceeds this is the shift's."""
FARTHEST_PARTNER = 30.0
"""FWHMs; beyond this, a source that vanished and one that appeared are two transients."""
NEAR_PARTNER = 10.0
FLUX_CHANGE = (0.7, 0.35)
"""Asteroids turn, so the log of their flux may change by this much: within `NEAR_PARTNER` FWHMs,
and beyond, where a chance pair is likelier."""
CHANCE_PARTNERS, SURE_PARTNER = 0.015, 6.0
"""A partner counts if chance would put fewer than this many as near, or within so many FWHMs."""
LONGEST_TRAIL = 15.0
"""FWHMs; a longer line is a satellite's, or a fault."""
RIDGE_LEVEL = 0.45
"""A trail ends where S falls to this share of its peak; a little under half, for noise."""
TRAIL_MISMATCH = 0.45
"""Two trails of one mover agree to this much in the log of their length, and of their light."""


def dipoles(peaks: Peaks, fwhm: float) -> tuple[Array, Array]:
    """The peaks with an opposite lobe beside them, and (n, 2, 2) ends in reference and new."""
    found = np.flatnonzero(-peaks.lobe_s * np.sign(peaks.s) > LEAST_LOBE * np.abs(peaks.s))
    own, other = peaks.place[found], peaks.lobe[found]
    step = (own - other) * np.sign(peaks.s[found])[:, None]
    length = np.linalg.norm(step, axis=1, keepdims=True)
    step *= np.sqrt(np.maximum(1 - (SMALL_SHIFT_LOBES * fwhm / (length + 1e-9)) ** 2, 0.01))
    return found, ((own + other) / 2)[:, None] + np.array([-0.5, 0.5])[:, None] * step[:, None]


def distinct(ends: Array, fwhm: float) -> Array:
    """Which (n, 2, 2) pairs of ends do not repeat an earlier one, as seen from its other lobe."""
    middle = ends.mean(axis=1)
    near, apart = Neighbours(middle).nearest(middle, 3)
    # The echoes that doubled stars give a mover have its middle too, but other ends.
    same = (apart < 0.5 * fwhm) & (np.abs(ends[near] - ends[:, None]).max(axis=(2, 3)) < fwhm)
    return np.sum(same & (near < np.arange(len(ends))[:, None]), axis=1) == 0


def partners(
    points: Array, change: Array, blur: Array, reach: Array, fwhm: float, area: int
) -> Array:
    """(n, 2) indices of a loss and of the gain most like it; the nearest first, and each once.

    ``blur`` is each flux's relative error, and ``reach`` how many FWHMs its partner may be away;
    ``area`` is the field's, in pixels.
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
    """A line that vanished, and one like it that appeared farther along it: the (n, 2, 2) middles
    in reference and new, and (n,) lengths in pixels."""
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
    """The middle and the end-to-end span, as complex numbers, of the ridge through each peak."""
    half = 60
    directions = np.exp(1j * np.pi * np.arange(2 * half) / half)
    steps = np.arange(1, 4 * LONGEST_TRAIL + 1) * fwhm / 4
    places = peaks[:, None, None] + directions[:, None] * steps
    heights = values_at(s, peaks.real, peaks.imag)
    share = values_at(s, places.real, places.imag) / heights[:, None, None]
    on_ridge = np.cumprod(share > RIDGE_LEVEL, axis=-1)
    # The light along each line turns more smoothly with its direction than its length does.
    light = np.sum(share * on_ridge, axis=-1).reshape(len(peaks), 2, half).sum(axis=1)
    weights = np.maximum(light - 0.85 * light.max(axis=1, keepdims=True), 0)
    axis = np.angle(weights @ directions[:half] ** 2) / 2
    best, rows = np.round(axis / np.pi * half).astype(int) % half, np.arange(len(peaks))
    ahead, behind = (on_ridge[rows, best + turn].sum(axis=1) + 0.5 for turn in (0, half))
    unit = directions[best] * fwhm / 4
    return peaks + unit * (ahead - behind) / 2, unit * (ahead + behind)
