"""Measures the positions of movers that are too faint to centroid in single frames."""

import numpy as np

from translient_gui.measure.readings import Readings
from translient_gui.measure.summary import or_all, sound
from translient_gui.measure.variation import weighted_mean
from translient_gui.model.arrays import Array
from translient_gui.stats.profiles import peak_width
from translient_gui.subtract.difference import Epochs

SUBSTACK_SNR, LEAST_SNR = 6.0, 4.0
"""The target S/N of a sub-stack, and the least S/N of each when there are only two."""
LEAST_SIGMA, LINEAR = 3.0, 0.6
"""The significance that a sub-stack needs, and the largest offset, in FWHMs, that a slope
measures."""
CENTRED_SHARE = 0.5
"""Use sub-stacks if under this fraction of frames has a centroid, as noise then selected them."""


def faint_centres(r: Readings) -> tuple[Array, Array]:
    """Return (n, frames, 2) centres estimated from each frame's slope, and their weights, (S/N)².

    A single centre is mostly noise, but the estimate is linear in the noise and so averages well.
    """
    weights = or_all(sound(r), 2) / r.noise**2
    error = weights.sum(axis=1) ** -0.5
    flux = np.maximum(weighted_mean(r.change, weights), 3 * error)[:, None]
    return r.place + r.offset / flux[..., None], weights * flux**2


def substack_places(epochs: Epochs, r: Readings, paths: Array) -> tuple[Array, Array, Array]:
    """Return each mover's (n, frames, 2) positions, their errors, and the frame count of each.

    A faint mover is measured only in the middle frame of each sub-stack; elsewhere it is on its
    path, with no error. For a bright mover, all three are NaN.
    """
    places = np.full(paths.shape, np.nan)
    errors, counts = np.full((2, *paths.shape[:2]), np.nan)
    usable, (centres, weights) = sound(r), faint_centres(r)
    centred = np.sum(usable & np.isfinite(r.centre_error[..., 0]), axis=1)
    for row in np.flatnonzero(centred < CENTRED_SHARE * usable.sum(axis=1)):
        places[row], weight = paths[row], weights[row] * usable[row]
        total = float(weight.sum())
        groups = max(int(total / SUBSTACK_SNR**2), 2 * (total >= 2 * LEAST_SNR**2))
        group = ((np.cumsum(weight) - weight / 2) / total * groups).astype(int)
        for number in np.unique(group[weight > 0]) if groups else ():
            frames = np.flatnonzero((group == number) & (weight > 0))
            own, clock = weight[frames], epochs.clock[frames]
            middle = frames[np.abs(clock - np.average(clock, weights=own)).argmin()]
            step = np.average((centres - paths)[row, frames], axis=0, weights=own)
            pulls = r.change[row, frames] / r.noise[row, frames]
            if (
                pulls.sum() >= LEAST_SIGMA * np.sqrt(len(frames))
                and np.hypot(*step) < LINEAR * epochs.fwhm
            ):
                places[row, middle] += step
                errors[row, middle] = peak_width(epochs.fwhm) / np.sqrt(own.sum())
                counts[row, middle] = len(frames)
    return places, errors, counts
