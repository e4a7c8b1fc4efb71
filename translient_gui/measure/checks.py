"""Checks on each point of an object against its other points."""

import numpy as np

from translient_gui.measure.aperture import DIFFERENCE, WIDE, Estimates
from translient_gui.model.arrays import Array

LEAST_POINTS = 5
"""With fewer points than this, no outlier can be identified."""
FOREIGN, FOREIGN_SHARE = 5.0, 0.1
"""Extra light in the wide aperture is contamination above this many σ and this fraction of flux."""
OFF_TRACK = 4.0
"""A position is an outlier beyond this many σ from the track through the other positions."""
NEIGHBOURS = 9
"""Predict each position from this many nearest in time; so short an arc is at most a parabola."""


def has_foreign_light(raw: Estimates) -> Array:
    """Return the frames in which a satellite or a cosmic ray contaminates this one source.

    An aperture and a PSF fit agree on the source's own light, but not on other light.
    """
    flux, extra = raw.flux[0, DIFFERENCE], raw.flux[0, WIDE] - raw.flux[0, DIFFERENCE]
    if np.count_nonzero(known := np.isfinite(extra)) < LEAST_POINTS:
        return np.zeros(len(flux), bool)
    extra = extra - np.median(extra[known])
    usual = np.maximum(1.48 * np.median(np.abs(extra[known])), raw.error[0, WIDE])
    return np.abs(extra) > np.maximum(FOREIGN * usual, FOREIGN_SHARE * np.abs(flux))


def against_track(clock: Array, places: Array, errors: Array) -> tuple[Array, float]:
    """Return which of a mover's positions lie off its track, and the factor to scale errors by.

    ``errors`` are NaN where no position was measured.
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
    """Return each position's residual, in σ, from a line or parabola through its neighbours."""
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
