"""An object's place and flux in every frame, whichever reference is chosen later."""

from dataclasses import dataclass

import numpy as np

from translient_gui.measure.stamps import Stamps
from translient_gui.model.arrays import Array
from translient_gui.model.progress import Progress, span
from translient_gui.model.sequence import SkyObject
from translient_gui.prepare.matched import MatchedFrame
from translient_gui.prepare.stamps import Neighbours, cut_stamps, rim_level
from translient_gui.search.sequence.readings import read_places
from translient_gui.search.sequence.sightings import follow
from translient_gui.search.sequence.tracks import path_of
from translient_gui.subtract.series import Series

APERTURE = 1.5
"""The radius, in FWHMs of each frame."""
NEIGHBOURS = 5


@dataclass(frozen=True, kw_only=True)
class Curve:
    """Arrays with one entry a frame; NaN where the frame has no sound data there."""

    place: Array
    place_error: Array
    """NaN where the place was not measured."""
    centre: Array
    """The place that shifts are taken from: NaN where there is no source to have one."""
    flux: Array
    flux_error: Array
    aperture: Array


def trace(series: Series, objects: list[SkyObject], progress: Progress) -> list[Curve]:
    movers = [thing for thing in objects if thing.verdict == "mover"]
    fixed = [thing for thing in objects if thing.verdict != "mover"]
    found = dict(zip(movers, _moving(series, movers, span(progress, 0, 0.4)), strict=True))
    found |= zip(fixed, _fixed(series, fixed, span(progress, 0.4, 0.8)), strict=True)
    if not objects:
        return []
    places = np.array([found[thing]["place"] for thing in objects])
    sums = [
        _aperture_flux(search.pair.new, places[:, index], series.placed[index].conditions.fwhm)
        for index, search in series.each(span(progress, 0.8, 1), "Checking through apertures")
    ]
    return [
        Curve(**found[thing], aperture=np.where(np.isnan(found[thing]["flux"]), np.nan, own))
        for thing, own in zip(objects, np.transpose(sums), strict=True)
    ]


def _moving(series: Series, movers: list[SkyObject], progress: Progress) -> list[dict[str, Array]]:
    if not movers:
        return []
    starts = np.array([(mover.x, mover.y) for mover in movers])
    seen = follow(series, starts, np.array([mover.velocity for mover in movers]), progress)
    flux = np.where(seen.valid, seen.flux, np.nan)
    scatter = np.array([placed.scatter for placed in series.placed])
    return [
        {
            "place": seen.place[i],
            "place_error": np.hypot(seen.place_error[i], scatter[:, 1]),
            "centre": seen.place[i],
            "flux": flux[i],
            "flux_error": np.hypot(seen.error[i], flux[i] * scatter[:, 0]),
        }
        for i in range(len(movers))
    ]


def _fixed(series: Series, fixed: list[SkyObject], progress: Progress) -> list[dict[str, Array]]:
    """Changes come from the differences; only their zero point is read from a frame."""
    if not fixed:
        return []
    points = np.array([(thing.x, thing.y) for thing in fixed])
    r, first = read_places(series, points, progress), _deblended(series, points)
    scatter = np.array([placed.scatter for placed in series.placed])
    curves = []
    for i, thing in enumerate(fixed):
        change, noise = np.where(r.valid[i], r.change[i], np.nan).astype(float), r.noise[i]
        flux = first[i] + change
        if thing.verdict == "transient":
            # A frame cannot tell it from its host, so it is taken to be absent at its faintest.
            low = change - 2 * noise <= np.nanmin(change + 3 * noise)
            flux = change - np.average(change[low], weights=noise[low] ** -2)
        bright = np.where(flux > 5 * noise, flux, np.nan)
        curves.append(
            {
                "place": path_of(series, thing),
                "place_error": np.full(len(series), np.nan),
                "centre": points[i] + r.pull[i] / bright[:, None],
                "flux": flux,
                "flux_error": np.hypot(noise, flux * scatter[:, 0]),
            }
        )
    return curves


def _deblended(series: Series, points: Array) -> Array:
    """The flux at each place in the earliest frame, fitted together with its neighbours."""
    search = series.search(0)
    stamps = Stamps(search.pair, search.maps, points)
    view = stamps.direct[0]
    stamps.close()
    near, apart = Neighbours(series.sources.points).nearest(points, NEIGHBOURS)
    others = (apart > 0.8 * series.fwhm) & (apart < 0.4 * stamps.size)
    places = [points, *series.sources.points[near].swapaxes(0, 1)]
    fluxes = np.zeros((len(places), len(points)))
    for _ in range(4):
        for place, flux, used in zip(places, fluxes, [True, *others.T], strict=True):
            left = view.at(place).value * used
            flux += left
            view = view.without(place, left)
    return fluxes[0]


def _aperture_flux(frame: MatchedFrame, places: Array, fwhm: float) -> Array:
    """Less the sky on a ring, and scaled up by the share of the PSF that the aperture holds."""
    from photutils.aperture import CircularAperture, aperture_photometry

    def total(image: Array, centres: Array) -> Array:
        return np.asarray(
            aperture_photometry(image, CircularAperture(centres, radius))["aperture_sum"]
        )

    radius, psf = APERTURE * fwhm + 0.5, frame.psf.at(*np.divide(frame.image.shape[::-1], 2))
    size = 2 * round(2.5 * radius) + 1
    stamps = cut_stamps(frame.image, places[:, 0], places[:, 1], size)
    stamps -= rim_level(stamps)[:, None, None]
    # One above the other, the stamps make one small image.
    centres = places - np.floor(places + 0.5) + size // 2 + np.outer(range(len(places)), (0, size))
    share = total(psf, np.array([psf.shape[::-1]]) // 2)
    return total(stamps.reshape(-1, size), centres) / share
