"""What every frame shows along straight lines through the sequence."""

from dataclasses import dataclass

import numpy as np

from translient_gui.measure.stamps import Stamps, in_batches
from translient_gui.model.arrays import Array
from translient_gui.model.progress import Progress
from translient_gui.search.candidates import Search
from translient_gui.search.sequence.readings import (
    defects_at,
    own_noise,
    ring_around,
    roughness,
    side_by_side,
)
from translient_gui.subtract.series import Series

RESOLVED = 2.0
"""FWHMs from its first place at which the difference shows a mover by itself."""
CENTRED_FROM = 4.0
"""The S/N from which a mover is centred on in a frame, and not just read on its line."""


@dataclass(frozen=True, kw_only=True)
class Sightings:
    """Arrays of (lines, frames, …)."""

    valid: Array
    repaired: Array
    place: Array
    place_error: Array
    """NaN where the place is the line's."""
    flux: Array
    noise: Array
    error: Array
    """With what steady stars, and the mess around bright ones, leave at such a place."""
    shape: Array
    """(…, 2): least and greatest curvature, as a share of a point source's."""
    ring: Array
    """(…, RING_POINTS): what the difference holds around it, with both of its ends taken out."""


def follow(series: Series, starts: Array, velocities: Array, progress: Progress) -> Sightings:
    frames = []
    for index, search in series.each(progress, "Following the movers"):
        places = starts + velocities * series.clock[index]

        def batch(
            part: slice, search: Search = search, places: Array = places, index: int = index
        ) -> Sightings:
            other = starts[part] + velocities[part] * series.clock[int(index == 0)]
            return _sight(search, places[part], other, index == 0)

        frames.append(in_batches(search.pair, len(starts), batch))
    return side_by_side(frames)


def _sight(search: Search, places: Array, others: Array, earliest: bool) -> Sightings:
    """``others`` is where the same movers are in the pair's reference."""
    pair, fwhm = search.pair, search.pair.fwhm
    points = np.clip(places, -2 * fwhm, np.array(pair.mask.shape[::-1]) + 2 * fwhm)
    stamps = Stamps(pair, search.maps, points)
    new, ref = stamps.direct
    # On empty sky the frame by itself has less noise; on other light, the difference is unbiased.
    behind = np.hypot(ref.at(points).value, np.linalg.norm(ref.dipole(points), axis=1))
    resolved = np.linalg.norm(places - others, axis=1) > RESOLVED * fwhm
    hosted = resolved & (behind > 3.5 * ref.errors(points)[0])
    readings = []
    for view in (stamps.difference, new):
        noise, blur = own_noise(view, points)
        if view is stamps.difference:
            both = view.errors(points)[0]
            noise, blur = both, blur * both / noise
        peak = view.climb(points, 0.7 * fwhm)
        bright = view.at(peak).value > CENTRED_FROM * noise
        bright &= np.abs(peak - points).max(axis=1) < 0.69 * fwhm
        place = np.where(bright[:, None], peak, points)
        flux = view.at(place).value
        place_error = np.where(bright, blur / np.maximum(flux, noise), np.nan)
        readings.append((place, place_error, flux, noise, view.shape(place)))
    place, place_error, flux, noise, shape = (
        np.where(hosted, a.T, b.T).T for a, b in zip(*readings, strict=True)
    )
    floor = search.field.floor(pair, points, behind * resolved, 0) * resolved
    # A stamp wraps round, so an end outside it must not be taken from it.
    in_stamp = np.abs(others - points).max(axis=1) < 0.5 * stamps.size
    origin = np.where(
        resolved[:, None],
        others,
        ref.climb(np.where(in_stamp[:, None], others, points), 0.5 * fwhm),
    )
    lost = np.where(resolved, flux, ref.at(origin).value) * in_stamp
    left = stamps.difference.without(place, flux).without(origin, -lost)
    stamps.close()
    valid, repaired = defects_at(search, points, earliest)
    return Sightings(
        valid=valid,
        repaired=repaired,
        place=np.where((valid & np.isfinite(place_error))[:, None], place, places),
        place_error=np.where(valid, place_error, np.nan),
        flux=flux,
        noise=noise,
        error=np.hypot(noise * roughness(search, points, flux), floor),
        shape=shape,
        ring=ring_around(left, place),
    )
