"""Matches rows with minor planets, by where both were in each frame and by how both moved."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from translient_gui.formats.headers.wcs import from_icrs, to_icrs
from translient_gui.model.arrays import Array
from translient_gui.model.candidate import Candidate
from translient_gui.model.known import CatalogueMatch, Ephemerides
from translient_gui.model.sequence import SkyObject
from translient_gui.sky.known import SearchedField, field_scale, match_radius
from translient_gui.sky.projection import directions

if TYPE_CHECKING:
    from astropy.wcs import WCS

RATE_TOLERANCE = 0.1
"""A mover may drift from an ephemeris by this fraction of its motion, or by one FWHM if more."""


@dataclass(frozen=True)
class Sighting:
    """Where a row was in each of some frames."""

    id: int
    places: Array
    """The (frames, 2) pixel positions; NaN in a frame that gives none."""
    moves: bool = False
    anywhen: bool = False
    """Whether the source was there in just one of the frames, and it is not known which."""
    measured: bool = True
    """Whether the positions were measured, and not merely requested."""

    def in_frames(self, frames: Array) -> "Sighting":
        """Return the sighting in the given frames only."""
        return replace(self, places=self.places[frames])


def of_candidate(row: Candidate) -> Sighting:
    """Return a pair candidate's positions in the reference frame and in the new frame."""
    places = row.ends
    if row.verdict == "mover" and math.isfinite(row.dx + row.dy):
        return Sighting(row.id, places, moves=True)
    if row.verdict == "transient":
        places[int(row.s < 0)] = np.nan
    # A star that an asteroid passes in one frame is not that asteroid.
    return Sighting(row.id, places, anywhen=row.verdict in ("artifact", "mover"))


def of_object(row: SkyObject, clock: Array, frames: Array) -> Sighting:
    """Return a sequence object's positions in the given frames; `clock` covers all frames."""
    places = row.path(clock[frames])
    seen = np.array([(m.x, m.y, m.x_err, m.flux) for m in row.measurements]).reshape(-1, 4)
    if row.moves:
        centred = np.isfinite(seen[frames, 2]) if len(seen) else np.zeros(0, bool)
        if centred.sum() < 2:
            return Sighting(row.id, places, moves=True, measured=not row.requested)
        return Sighting(row.id, np.where(centred[:, None], seen[frames, :2], np.nan), moves=True)
    if row.on_star or row.requested:
        return Sighting(row.id, places, measured=not row.requested)
    if not np.isfinite(seen[:, 3]).any():
        return Sighting(row.id, places, anywhen=True)
    places[frames != np.nanargmax(seen[:, 3])] = np.nan
    return Sighting(row.id, places)


def pixel_paths(ephemerides: Ephemerides, wcs: "WCS") -> Array:
    """Return the bodies' (objects, times, 2) pixel positions; NaN where the WCS is not valid."""
    sky = ephemerides.sky.reshape(-1, 2)
    pixels = np.full_like(sky, np.nan)
    if (given := np.isfinite(sky).all(axis=1)).any():
        with np.errstate(all="ignore"):
            there = np.transpose(from_icrs(wcs, *sky[given].T))
            back = directions(*to_icrs(wcs, *there.T))
        error = np.linalg.norm(back - directions(*sky[given].T), axis=1)
        pixels[given] = np.where(error[:, None] < math.radians(1 / 3600), there, np.nan)
    return pixels.reshape(ephemerides.sky.shape)


def match_sightings(
    field: SearchedField,
    sightings: Iterable[Sighting],
    ephemerides: Ephemerides,
    radius: float | None = None,
) -> dict[int, CatalogueMatch]:
    """Return the nearest matching minor planet for each sighting, by row id.

    Each sighting must have a position for each time of the ephemerides.
    """
    scale, fwhm = field_scale(field), field.quality.fwhm_difference
    paths = pixel_paths(ephemerides, field.wcs)
    leeway = ephemerides.leeway if radius is None else np.zeros(len(paths))
    reach = np.maximum(leeway, radius or match_radius(field)) / scale
    low = np.fmin.reduce(paths, axis=1) - reach[:, None]
    high = np.fmax.reduce(paths, axis=1) + reach[:, None]
    matches: dict[int, CatalogueMatch] = {}
    for sighting in sightings:
        least, most = np.fmin.reduce(sighting.places), np.fmax.reduce(sighting.places)
        best = math.inf
        for body in np.flatnonzero(((most >= low) & (least <= high)).all(axis=1)):
            frames = _agreeing(sighting, paths[body], ephemerides.times, reach[body], fwhm)
            squares = np.square(sighting.places - paths[body])[frames]
            if len(frames) and squares.mean() < best:
                best = squares.mean()
                matches[sighting.id] = _match(field.wcs, sighting, ephemerides, int(body), frames)
    return matches


def _agreeing(sighting: Sighting, path: Array, times: Array, reach: float, fwhm: float) -> Array:
    """Return the frames in which the sighting matches this body; none if it is another object."""
    residuals = sighting.places - path
    apart = np.hypot(*residuals.T)
    frames = np.flatnonzero(np.isfinite(apart))
    if not len(frames):
        return frames
    if sighting.anywhen:
        frames = frames[[apart[frames].argmin()]]
    if not sighting.moves:
        absent = not sighting.anywhen and len(frames) < np.isfinite(sighting.places[:, 0]).sum()
        return frames[:0] if absent or apart[frames].max() > reach else frames
    if len(frames) < min(2, len(times)) or np.median(apart[frames]) > reach:
        return frames[:0]
    if len(frames) > 1:
        elapsed = times[frames] - times[frames[0]]
        drift = np.polyfit(elapsed / elapsed[-1], residuals[frames], 1)[0]
        moved = math.dist(path[frames[0]], path[frames[-1]])
        if math.hypot(*drift) > max(fwhm, RATE_TOLERANCE * moved):
            return frames[:0]
    return frames


def _match(
    wcs: "WCS", sighting: Sighting, ephemerides: Ephemerides, body: int, frames: Array
) -> CatalogueMatch:
    ra, dec = ephemerides.sky[body, frames].T
    offset = directions(*to_icrs(wcs, *sighting.places[frames].T)) - directions(ra, dec)
    east, north = (
        3600 * math.degrees((offset * axis).sum(axis=1).mean())
        for axis in (directions(ra + 90, 0 * dec), directions(ra, dec + 90))
    )
    match = CatalogueMatch(
        name=ephemerides.names[body],
        kind=ephemerides.kinds[body],
        source=ephemerides.source,
        separation=math.hypot(east, north),
        unit="arcsec",
        designation=ephemerides.designations[body],
    )
    if sighting.measured:
        return replace(match, oc_ra=east, oc_dec=north)
    return replace(match, kind=", ".join(filter(None, (match.kind, "no position measured"))))
