"""Measures one frame's `Readings`, with their errors, at fixed positions or along tracks."""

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
"""A mover's two images are separate in the difference beyond this many FWHMs."""
CENTRED_FROM = 4.0
"""Centroid a source above this S/N; measure a fainter one at its expected position."""
CENTRING_REACH = 0.7
"""A centroid may lie this many FWHMs from the expected position."""
HOSTED_FROM = 3.5
"""Measure a mover in the difference, not the frame, if other light under it exceeds this S/N."""
LOBE_DISTANCE = 0.6
"""The distance, in FWHMs, from a source to each lobe that a small shift leaves in S."""
STEEPEST_DIPOLE, MOST_HIDDEN = 1.2, 3.0
"""The steepest slope between the lobes of a unit source, which gives a mover's least flux; and the
largest multiple of that flux allowed, since the rest may be the host's."""
NEAR_FULL_WELL, BRIGHTEST_PEAKS = 0.5, 20
"""A peak may be non-linear above this fraction of the highest peak among this many bright stars."""
LOSS_BY_BLUNTNESS = 1.5
"""A non-linear star's fractional loss of flux ÷ its fractional loss of sharpness."""
BLUNTEST = (0.3, 0.4)
"""Across this range of lost sharpness, a source is taken for a galaxy, not a non-linear star."""
PLAINLY_BLUNT, SURE_SHAPE = 0.04, 200.0
"""The fraction of sharpness that a star loses with 6% of its flux; and the S/N to detect that."""
PIXEL_PHASE = 1.0
"""A star's peak varies with its position within a pixel by this fraction, divided by FWHM²."""
GLARE_SCATTER = 0.025
"""The fractional scatter of a bright star's halo, whose ghosts and spikes move with pointing."""


def at_place(difference: Difference, stamps: Stamps, first: bool) -> dict[str, Array]:
    """Return one frame's `Readings` columns at fixed positions."""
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
    """Return one frame's `Readings` columns for movers.

    ``others`` is where the same movers are in the other frame of the difference.
    """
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
    """Return `Readings` columns for small shifts on other light, from a fit of the dipole."""
    points, changed, (frame, other) = stamps.points, stamps.difference, deblended(stamps, others)
    middle, both = (points + others) / 2, changed.errors(points)[0]
    # Curvature hardly depends on the surrounding light, and the lobes set a minimum flux.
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
    """Return this frame's error terms `steady`, `nearby` and `speckle`."""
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
    """Return a star's fractional error from non-linearity, and whether it is clearly non-linear.

    The second value is for the new frame. A star near the full well is less sharp than the PSF, and
    loses more light the higher its peak is.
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
    """Return the error floor that multiplies the total error by ``factor``."""
    return np.sqrt((factor**2 - 1) * noise**2 + (factor * floor) ** 2)


def _lobes(changed: View, place: Array, origin: Array, noise: Array) -> Array:
    step = place - origin
    length = np.linalg.norm(step, axis=1, keepdims=True)
    least = LOBE_DISTANCE * changed.stamps.pair.fwhm
    reach = step / np.maximum(length, 1e-9) * np.maximum(length / 2, least)
    ahead, behind = (side * changed.at(origin + step / 2 + side * reach).value for side in (1, -1))
    return np.clip(np.minimum(ahead, behind) / np.maximum(np.maximum(ahead, behind), noise), -1, 1)
