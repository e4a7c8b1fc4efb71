"""One frame's `Readings` of the light at fixed places or on tracks, and the errors of that."""

import numpy as np

from translient_gui.detect.places import distance_to_trail
from translient_gui.measure import star_residuals, surroundings
from translient_gui.measure.blends import deblended
from translient_gui.measure.dipoles import fit_dipoles
from translient_gui.measure.stamps import Stamps, View
from translient_gui.measure.star_residuals import HALF
from translient_gui.model.arrays import Array
from translient_gui.model.field import FLUX, SHIFT
from translient_gui.numerics.stamps import values_at
from translient_gui.subtract.difference import Difference

RESOLVED = 2.0
"""FWHMs from its other place at which the difference shows a mover by itself."""
CENTRED_FROM = 4.0
"""The S/N from which a source is centred on in a frame, and not just read where it should be."""
CENTRING_REACH = 0.7
"""FWHMs by which a source may lie off the place where it was expected."""
HOSTED_FROM = 3.5
"""The S/N of other light under a mover from which it is read in the difference, not the frame."""
LOBE_DISTANCE = 0.6
"""FWHMs from a source to either lobe that a small shift leaves in S."""
STEEPEST_DIPOLE, MOST_HIDDEN = 1.2, 3.0
"""The steepest slope that a unit source's two ends leave between them; and how many times the flux
that follows from it a mover is taken to have at most, since the rest may be its host's."""
NEAR_FULL_WELL, BRIGHTEST_PEAKS = 0.5, 20
"""A peak above this share of the highest of so many stars may be past the detector's linearity."""
LOSS_BY_BLUNTNESS = 1.5
"""The share of its flux that such a star loses, over the share of its sharpness."""
BLUNTEST = (0.3, 0.4)
"""The shares of its sharpness between which what a source lacks makes it a galaxy instead."""
PLAINLY_BLUNT, SURE_SHAPE = 0.04, 200.0
"""The share of its sharpness that a star has lost with 6% of its flux; and the S/N to tell it."""
PIXEL_PHASE = 1.0
"""Over the square of the FWHM: the share by which a star's peak depends on its place in a pixel."""
GLARE_SCATTER = 0.025
"""Ghosts and spikes move with the pointing, so a bright star's halo repeats no better than this."""


def at_place(difference: Difference, stamps: Stamps, first: bool) -> dict[str, Array]:
    points, changed, (frame, other) = (
        stamps.points,
        stamps.difference,
        deblended(stamps, stamps.points),
    )
    sample, (noise, blur) = changed.at(points), changed.own_errors(points)
    centre = frame.climb(points, CENTRING_REACH * stamps.pair.fwhm)
    own = _own_light(frame, points, centre)
    host = np.maximum(np.minimum(own["flux"], other.at(points).value), 0)
    steady, nearby, speckle = _floors(difference, (frame, other), host, sample.value, noise)
    doubt, blunt = _nonlinearity(difference, (frame, other), centre)
    steady = np.hypot(steady, host * doubt)
    peers = star_residuals.excess_of_peers(difference, points, host, FLUX)
    peers = np.maximum(
        peers / star_residuals.excess_at_edge(difference, points, HALF * host / noise), 1
    )
    later = float(not first)
    return own | {
        "place": points,
        "centre_error": _centre_error(own["centre_flux"], noise, blur, centre - points, stamps),
        "change": sample.value * later,
        "offset": changed.offset(sample) * later,
        "bend": changed.bend(sample) * later,
        "lobes": np.zeros(len(points)),
        "blunt": blunt & (own["flux"] > SURE_SHAPE * noise),
        "noise": noise,
        "steady": _raised(steady, noise, np.where(host > 3 * noise, peers, 1)),
        "nearby": nearby,
        "speckle": speckle,
        "jitter": star_residuals.jitter(difference, points),
    }


def on_track(difference: Difference, stamps: Stamps, others: Array) -> dict[str, Array]:
    """``others`` is where the same movers are in the other frame of the difference."""
    points, fwhm = stamps.points, stamps.pair.fwhm
    resolved = distance_to_trail(points - others, 2 * stamps.trail) > RESOLVED * fwhm
    # A stamp wraps round, so an end outside it must not be taken from it.
    in_stamp = np.abs(others - points).max(axis=1) < 0.45 * stamps.size
    others = np.where(in_stamp[:, None], others, points)
    (frame, other), changed = deblended(stamps, others), stamps.difference
    changed = changed.without(others, changed.at(others).value * (resolved & in_stamp))
    # On empty sky the frame by itself has less noise; on other light, the difference is unbiased.
    behind = np.hypot(other.at(points).value, np.linalg.norm(other.dipole(points), axis=1))
    noises = frame.own_errors(points), changed.own_errors(points)
    both = changed.errors(points)[0]
    hosted = resolved & (behind > HOSTED_FROM * np.sqrt(both**2 - noises[1][0] ** 2))
    noise = np.where(hosted, both, noises[0][0])
    blur = np.where(hosted[:, None], noises[1][1] * (both / noises[1][0])[:, None], noises[0][1])
    spectrum, response = (
        np.where(hosted[:, None, None], getattr(changed, name), getattr(frame, name))
        for name in ("spectrum", "response")
    )
    view = View(stamps, spectrum, response, ())

    centre = view.climb(points, _reach(stamps))
    error = _centre_error(view.at(centre).value, noise, blur, centre - points, stamps)
    place = np.where(np.isfinite(error), centre, points)
    sample = view.at(place)
    host = np.maximum(np.minimum(frame.at(place).value, other.at(place).value), 0)
    steady, nearby, speckle = _floors(difference, (frame, other), host, sample.value, noise)
    peers = np.where(resolved, 1, star_residuals.excess_of_peers(difference, points, host, SHIFT))
    origin = other.climb(others, CENTRING_REACH * fwhm)
    bright = view.at(centre).value > CENTRED_FROM * noise
    return _own_light(frame, place, np.where(bright[:, None], centre, points)) | {
        "place": place,
        "centre_error": error,
        "change": sample.value,
        "offset": view.offset(sample),
        "bend": view.bend(sample),
        "lobes": np.where(resolved, 1, _lobes(stamps.difference, place, origin, noise)),
        "noise": noise,
        "steady": _raised(steady * resolved, noise, peers),
        "nearby": nearby,
        "speckle": speckle,
        "jitter": star_residuals.jitter(difference, points, peers),
    }


def in_difference(difference: Difference, stamps: Stamps, others: Array) -> dict[str, Array]:
    """Small shifts, where the frames have too much other light to show the mover itself."""
    points, changed, (frame, other) = stamps.points, stamps.difference, deblended(stamps, others)
    middle, both = (points + others) / 2, changed.errors(points)[0]
    # Curvature is little moved by the light around, and no flux under the lobes' could make them.
    bent = sum(np.trace(view.bend(view.at(middle)), axis1=1, axis2=2) for view in (frame, other))
    least = np.maximum(np.linalg.norm(changed.dipole(middle), axis=1) / STEEPEST_DIPOLE, both)
    fit = fit_dipoles(changed, points, others, np.clip(bent / 4, least, MOST_HIDDEN * least), both)
    view, place = changed.without(fit.loss, -fit.flux), fit.gain
    sample, (noise, blur) = view.at(place), changed.own_errors(points)
    light = np.maximum(np.minimum(frame.at(middle).value, other.at(middle).value), fit.flux)
    steady, nearby, speckle = _floors(difference, (frame, other), light - fit.flux, fit.flux, noise)
    peers = star_residuals.excess_of_peers(difference, points, light, SHIFT)
    return _own_light(frame, place, place) | {
        "place": place,
        "centre_error": blur / fit.flux[:, None],
        "change": sample.value,
        "offset": view.offset(sample),
        "bend": view.bend(sample),
        "lobes": _lobes(changed, place, fit.loss, noise),
        "noise": noise,
        "steady": _raised(steady, noise, peers),
        "nearby": nearby,
        "speckle": speckle,
        "jitter": star_residuals.jitter(difference, points, peers) * light / fit.flux,
    }


def _own_light(frame: View, points: Array, centre: Array) -> dict[str, Array]:
    here, there = frame.at(points), frame.at(centre)
    return {
        "flux": here.value,
        "flux_bend": frame.bend(here),
        "centre": centre.copy(),
        "centre_flux": there.value,
        "centre_bend": frame.bend(there),
    }


def _reach(stamps: Stamps) -> Array:
    """Return the (n, 2) pixels by which each source may lie off its place."""
    return CENTRING_REACH * stamps.pair.fwhm + np.abs(stamps.trail) / 4


def _centre_error(flux: Array, noise: Array, blur: Array, step: Array, stamps: Stamps) -> Array:
    settled = (np.abs(step) < 0.99 * _reach(stamps)).all(axis=1)
    return blur / np.where(settled & (flux > CENTRED_FROM * noise), flux, np.nan)[:, None]


def _floors(
    difference: Difference, frames: tuple[View, View], host: Array, change: Array, noise: Array
) -> tuple[Array, Array, Array]:
    """This frame's `steady`, `nearby` and `speckle`."""
    stamps = frames[0].stamps
    slope = np.minimum(*(np.linalg.norm(view.dipole(stamps.points), axis=1) for view in frames))
    own, neighbours = star_residuals.star_residuals(difference, stamps.points, host, slope)
    scatter, glare = surroundings.halo(stamps.bright_stars, difference.maps, change)
    neighbours = np.hypot(neighbours, GLARE_SCATTER * glare / stamps.filters.sharpness)
    speckle = noise * np.sqrt(scatter**2 - 1)
    ring = noise * np.sqrt(surroundings.flank(stamps.bright_stars, difference.maps) ** 2 - 1)
    return HALF * own, np.hypot(HALF * neighbours, speckle), np.maximum(speckle, ring)


def _nonlinearity(
    difference: Difference, frames: tuple[View, View], centre: Array
) -> tuple[Array, Array]:
    """Return the share by which a star that nears the full well may seem to change, and whether
    the new frame's is plainly past the detector's linearity.

    Such a star is blunter than the PSF, and loses the more light the higher its peak is.
    """
    pair, stars = difference.pair, difference.pair.static.points[:BRIGHTEST_PEAKS]
    peaks = [values_at(f.image, *np.vstack([centre, stars]).T) for f in (pair.new, pair.ref)]
    high = np.any([p[: len(centre)] > NEAR_FULL_WELL * p.max(initial=0) for p in peaks], axis=0)
    if not (high.any() and len(stars)):
        return np.zeros(len(centre)), np.zeros(len(centre), bool)
    samples = [(view, view.at(centre)) for view in frames]
    bends = [
        np.linalg.eigvalsh(v.bend(s)) / np.maximum(s.value, 1e-30)[:, None] for v, s in samples
    ]
    flattest, sharpest = np.min(bends, axis=0).T
    bluntness = np.interp(1 - sharpest, (0, *BLUNTEST), (0, BLUNTEST[0], 0))
    bluntness *= flattest > BLUNTEST[1]  # The slope of a galaxy bends along one axis only.
    seeing = 2 * np.log(pair.new.fwhm / pair.ref.fwhm)
    higher = np.linalg.norm([seeing, np.log(pair.flux_scale), PIXEL_PHASE / pair.fwhm**2])
    blunt = (bluntness > 0) & (bends[0][:, 1] < 1 - PLAINLY_BLUNT)
    blunt &= peaks[0][: len(centre)] > NEAR_FULL_WELL * peaks[0].max()
    return high * LOSS_BY_BLUNTNESS * bluntness * min(higher, 1), blunt


def _raised(floor: Array, noise: Array, factor: Array) -> Array:
    """The floor that makes the whole error so many times as large."""
    return np.sqrt((factor**2 - 1) * noise**2 + (factor * floor) ** 2)


def _lobes(changed: View, place: Array, origin: Array, noise: Array) -> Array:
    step = place - origin
    length = np.linalg.norm(step, axis=1, keepdims=True)
    least = LOBE_DISTANCE * changed.stamps.pair.fwhm
    reach = step / np.maximum(length, 1e-9) * np.maximum(length / 2, least)
    ahead, behind = (side * changed.at(origin + step / 2 + side * reach).value for side in (1, -1))
    return np.clip(np.minimum(ahead, behind) / np.maximum(np.maximum(ahead, behind), noise), -1, 1)
