"""Checks on each point of an object against its other points."""

import numpy as np

from translient_gui.measure.aperture import DIFFERENCE, FIRST_APERTURE, Estimates
from translient_gui.model.arrays import Array
from translient_gui.prepare.stamps import cut_stamps, fitted_to, radii
from translient_gui.stats.profiles import FWHM_PER_SIGMA
from translient_gui.subtract.difference import Epochs

LEAST_POINTS = 5
"""Among fewer, none can be told to be the odd one."""
WIDE = FIRST_APERTURE + 5
"""The aperture of 2.1 FWHM, which takes in over twice as much of a trail as the PSF's fit does."""
FOREIGN, FOREIGN_SHARE = 5.0, 0.1
"""σ, and the share of the object's flux, from which light in that aperture is another's."""
UNRESOLVED, CLEAR = 2.0, 2.5
"""FWHMs within which a mover overlaps its first image, and from which it has left a place."""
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


def starts_on_other_light(epochs: Epochs, places: Array, flux: Array) -> Array:
    """Return the frames in which a mover is still near its first place, and on a star there.

    The first frame then shows both, so no difference takes the star off. A later frame shows it.
    """
    fwhm, seen = epochs.fwhm, np.isfinite(flux)
    gone = np.linalg.norm(places - places[0], axis=1) * seen
    far, spoilt = int(gone.argmax()), np.zeros(len(places), bool)
    rows = np.flatnonzero(seen & (gone < UNRESOLVED * fwhm) & (gone[far] - gone > CLEAR * fwhm))
    if not len(rows):
        return spoilt
    frame, size = epochs.difference(far).pair.new, 2 * round(CLEAR * fwhm) + 1
    stamps = cut_stamps(frame.image, places[rows, 0], places[rows, 1], size)
    kernel = np.exp(-0.5 * (radii(size) * FWHM_PER_SIGMA / (1.3 * fwhm)) ** 2)
    kernel *= 1 / np.sum(kernel * fitted_to(frame.psf.at(*places[0])[None], size))
    light = np.tensordot(stamps - np.median(stamps, axis=(1, 2), keepdims=True), kernel, axes=2)
    noise = frame.noise.nearest(*places[rows].T) * np.linalg.norm(kernel)
    spoilt[rows] = light > np.maximum(FOREIGN * noise, FOREIGN_SHARE * np.median(flux[seen]))
    return spoilt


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
