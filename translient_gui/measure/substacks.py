"""Where a mover is that single frames are too shallow to centre on."""

import numpy as np

from translient_gui.measure.readings import Readings
from translient_gui.measure.summary import or_all, sound
from translient_gui.measure.variation import weighted_mean
from translient_gui.model.arrays import Array
from translient_gui.stats.profiles import peak_width
from translient_gui.subtract.difference import Epochs

SUBSTACK_SNR, LEAST_SNR = 6.0, 4.0
"""The S/N that a sub-stack should have, and that each of two must have."""
LEAST_SIGMA, LINEAR = 3.0, 0.6
"""The σ that a sub-stack must show, and the FWHMs within which a slope points to the centre."""
CENTRED_SHARE = 0.5
"""With fewer of its frames centred on, those are the ones in which noise happened to add to it."""


def faint_centres(r: Readings) -> tuple[Array, Array]:
    """The (n, frames, 2) centres that each frame's slope points to, and their (n, frames) weights,
    the square of its S/N. One is mostly noise, but they are linear in it, and so average well."""
    weights = or_all(sound(r), 2) / r.noise**2
    error = weights.sum(axis=1) ** -0.5
    flux = np.maximum(weighted_mean(r.change, weights), 3 * error)[:, None]
    return r.place + r.offset / flux[..., None], weights * flux**2


def substack_places(epochs: Epochs, r: Readings, paths: Array) -> tuple[Array, Array, Array]:
    """Each mover's (n, frames, 2) places, their errors, and the frames that each rests on.

    A faint mover has a place only in the middle frame of each sub-stack; elsewhere it is on its
    path, with no error. For a bright one, all three are NaN.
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
