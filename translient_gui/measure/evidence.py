"""The frames stacked along one track, and the checks that tell a faint mover from noise."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from translient_gui.model.arrays import Array, Image
from translient_gui.model.errors import InputError
from translient_gui.model.progress import Progress, silent
from translient_gui.model.quality import Defect
from translient_gui.numerics.stamps import cut_stamps, whole
from translient_gui.stats.significance import z_significance
from translient_gui.subtract.maps import LOST
from translient_gui.subtract.references import Comparisons

PATCH_FWHMS = 14
"""The stack's half-width, in FWHMs: enough sky to measure a frame's noise to 5%."""
LEAD_FWHMS, LEAD_STEPS = 3.0, 41
"""Try velocities that end up to this many FWHMs off the track, in this many steps per axis."""
LEAST_SKY = 100
"""Skip a frame with fewer usable pixels than this in its patch, since its noise is unknown."""


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """Square stacks with the track on the middle pixel. Significance is against the static sky."""

    new: Image
    ref: Image
    d: Image
    s: Image
    z_sigma: Image
    mask: Array
    halves: tuple[Image, Image]
    """S of the earlier and of the later frames, split into halves of equal weight."""
    clock: float
    """The mean time of the frames by weight, about which other velocities pivot."""
    steps: Array
    by_velocity: Image
    """Significance with `steps` added to the velocity: [step in y, step in x]."""
    used: Array
    """Which frames have usable data on the track."""
    growth: Array
    expected: Array
    """The significance up to each frame; and that of a steady source with the same total."""

    @property
    def significance(self) -> float:
        return float(self.growth[-1])

    @property
    def half_significances(self) -> list[float]:
        return [float(half[len(half) // 2, len(half) // 2]) for half in self.halves]


def sky_scatter(values: Array) -> float:
    """Return a robust standard deviation of the sky, ignoring any sources among the values."""
    return 1.4826 * float(np.median(np.abs(values - np.median(values))))


def stack_along(comparisons: Comparisons, path: Array, progress: Progress = silent) -> Evidence:
    """Stack the frames along a (frames, 2) path by inverse variance, skipping masked pixels."""
    series = comparisons.series
    half, count = math.ceil(PATCH_FWHMS * series.fwhm), len(series)
    lead = math.ceil(LEAD_FWHMS * series.fwhm)
    middle = slice(half - lead - 1, half + lead + 2)
    sums = np.zeros((2, 3, 2 * half + 1, 2 * half + 1))
    pictures = np.zeros((4, 2 * half + 1, 2 * half + 1))
    near = np.zeros((count, 2, 2 * lead + 3, 2 * lead + 3), np.float32)
    later = _later_half(comparisons, path)
    for index in range(count):
        progress("Stacking along the track", index / count)
        weight, (excess, new, ref, d) = _patches(comparisons, index, path[index], half)
        compared = comparisons.partner(index) != index
        sums[int(later[index])] += weight * excess, weight, weight * compared
        pictures += weight * new, weight * ref, weight * d, weight > 0
        near[index] = (weight * excess)[middle, middle], weight[middle, middle]
    psi, phi = np.cumsum(near[:, :, lead + 1, lead + 1], axis=0, dtype=float).T
    if not phi[-1] > 0:
        raise InputError("No frame has sound data on this track.")
    weights = np.diff(phi, prepend=0)
    clock = float(np.average(series.clock, weights=weights))
    steps = np.linspace(-lead, lead, LEAD_STEPS) / (np.abs(series.clock - clock).max() or 1)
    total, depth, compared_depth = sums.sum(axis=0)
    s, growth = _over(total, np.sqrt(depth)), _over(psi, np.sqrt(phi))
    return Evidence(
        new=_over(pictures[0], depth),
        ref=_over(pictures[1], depth),
        d=_over(pictures[2], compared_depth),
        s=s,
        z_sigma=_shift_significance(s, depth > 0),
        mask=np.where(pictures[3] > 0, 0, Defect.NO_DATA).astype(np.uint8),
        halves=(_over(sums[0, 0], np.sqrt(sums[0, 1])), _over(sums[1, 0], np.sqrt(sums[1, 1]))),
        clock=clock,
        steps=steps,
        by_velocity=_by_velocity(near, series.clock - clock, steps),
        used=near[:, 1, lead + 1, lead + 1] > 0,
        growth=growth,
        expected=growth[-1] * np.sqrt(phi / phi[-1]),
    )


def _over(top: Array, bottom: Array) -> Image:
    return np.divide(top, bottom, out=np.zeros(top.shape), where=bottom > 0).astype(np.float32)


def _later_half(comparisons: Comparisons, path: Array) -> Array:
    """Return a mask of the later half of the frames, by weight, while the track is in the field."""
    series = comparisons.series
    inside = ((path > -0.5) & (path < np.array(series.shape[::-1]) - 0.5)).all(axis=1)
    depths = inside * np.array([placed.conditions.limit**-2.0 for placed in series.placed])
    return np.cumsum(depths) - depths / 2 > depths.sum() / 2


def _patches(
    comparisons: Comparisons, index: int, place: Array, half: int
) -> tuple[Array, list[Array]]:
    """Return the pixel weights around a position, and the excess flux, New, Reference and D."""
    size, x, y = 2 * half + 1, place[:1], place[1:]
    pair, maps = comparisons.pair(index), comparisons.maps(index)
    sound = cut_stamps(pair.mask, x, y, size, int(Defect.NO_DATA))[0] & LOST == 0
    nothing = np.zeros((size, size), np.float32)
    if np.count_nonzero(sound) < LEAST_SKY:
        return nothing, [nothing] * 4
    offsets = np.arange(-half, half + 1)
    points = np.stack(np.meshgrid(offsets, offsets), axis=-1) + whole(place)
    excess = np.nan_to_num(comparisons.series.excess(index, points))
    # The usual sky is trimmed from above, so it lies low; that offset would grow as √N.
    excess -= np.median(excess[sound])
    new = cut_stamps(pair.new.image, x, y, size)[0]
    ref, d = new, nothing
    if maps is not None:
        ref, d = (cut_stamps(image, x, y, size)[0] for image in (pair.ref.image, maps.d))
    noise = sky_scatter(excess[sound])
    weight = sound * np.float32(noise**-2 if noise > 0 else 0)
    shift = np.c_[np.eye(2), whole(place) - place]
    return weight, [
        cv2.warpAffine(
            np.where(sound, patch, 0).astype(np.float32),
            shift,
            (size, size),
            flags=cv2.INTER_LANCZOS4,
            borderMode=cv2.BORDER_REFLECT,
        )
        for patch in (excess, new, ref, d)
    ]


def _by_velocity(near: Array, times: Array, steps: Array) -> Image:
    total = np.zeros((2, len(steps), len(steps)))
    for patches, time in zip(near, times, strict=True):
        x, y = np.meshgrid(*[(near.shape[-1] // 2 + steps * time).astype(np.float32)] * 2)
        total += [cv2.remap(patch, x, y, cv2.INTER_LINEAR) for patch in patches]
    return _over(total[0], np.sqrt(total[1]))


def _shift_significance(s: Image, sound: Array) -> Image:
    """Return Z_σ from the gradient of S, in units of the gradient's scatter over the stack."""
    z2 = sum((slope / (sky_scatter(slope[sound]) or np.inf)) ** 2 for slope in np.gradient(s))
    return z_significance(z2 * sound)
