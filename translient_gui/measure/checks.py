"""Checks on each point of an object against its other points."""

import numpy as np

from translient_gui.measure.aperture import DIFFERENCE, WIDE, Estimates
from translient_gui.model.arrays import Array

LEAST_POINTS = 5
"""Among fewer, none can be told to be the odd one."""
FOREIGN, FOREIGN_SHARE = 5.0, 0.1
"""σ, and the share of the object's flux, from which light in the wide aperture is another's."""
OFF_TRACK = 4.0
"""σ from the track through the other places, from which a place is not the mover's own."""
NEIGHBOURS = 9
"""Places, nearest in time, that foretell one: over so few even a bent track is a parabola."""


def has_foreign_light(raw: Estimates) -> Array:
    """Return the frames in which a satellite or a cosmic ray lies on this one source.

    A source's own light is the same to an aperture and to the PSF's fit. Other light is not.
    """
    flux, extra = raw.flux[0, DIFFERENCE], raw.flux[0, WIDE] - raw.flux[0, DIFFERENCE]
    if np.count_nonzero(known := np.isfinite(extra)) < LEAST_POINTS:
        return np.zeros(len(flux), bool)
    extra = extra - np.median(extra[known])
    usual = np.maximum(1.48 * np.median(np.abs(extra[known])), raw.error[0, WIDE])
    return np.abs(extra) > np.maximum(FOREIGN * usual, FOREIGN_SHARE * np.abs(flux))


def against_track(clock: Array, places: Array, errors: Array) -> tuple[Array, float]:
    """Return which of a mover's places lie off its track, and how much its errors must grow.

    ``errors`` are NaN where no place was measured.
    """
    off, used = np.zeros(len(clock), bool), np.flatnonzero(np.isfinite(errors))
    if len(used) < LEAST_POINTS:
        return off, 1.0
    while True:
        pulls = _pulls(clock[used], places[used], errors[used])
        growth = max(float(np.median(pulls)) / 1.18, 1.0)  # The median of χ in two dimensions.
        if pulls.max() < OFF_TRACK * growth or len(used) <= max(LEAST_POINTS, 2 * off.sum()):
            return off, growth
        off[used[pulls.argmax()]] = True
        used = np.delete(used, pulls.argmax())


def _pulls(clock: Array, places: Array, errors: Array) -> Array:
    """Return each place's σ from a line or a parabola through its neighbours, whichever fits."""
    apart = clock - clock[:, None]
    near = np.argsort(np.abs(apart), axis=1, kind="stable")[:, 1 : NEIGHBOURS + 1]
    times = np.take_along_axis(apart, near, axis=1)
    times /= np.abs(times).max(axis=1, keepdims=True) + 1e-300
    misses, pulls = (places[near] - places[:, None]) / errors[near, None], []
    for terms in (2, 3):
        solver = np.linalg.pinv(times[..., None] ** np.arange(terms) / errors[near, None])[:, 0]
        step = np.einsum("nk,nkj->nj", solver, misses)
        pulls.append(np.hypot(*step.T) / np.sqrt(errors**2 + np.sum(solver**2, axis=1)))
    line, parabola = pulls
    return parabola if np.median(line) > 2 * max(np.median(parabola), 1) else line
