"""A sequence's comparison stars: measuring them, and the user's changes to them."""

from dataclasses import replace

import numpy as np

from translient_gui.detect.places import Places
from translient_gui.measure.aperture import APERTURES, FIRST_APERTURE, Estimates, estimates
from translient_gui.measure.ensemble import FieldCurves
from translient_gui.measure.points import measure_stars, points_of, steady_stars
from translient_gui.measure.readings import Readings
from translient_gui.model.arrays import Array, joined
from translient_gui.model.ensemble import Ensemble, Place
from translient_gui.model.errors import InputError
from translient_gui.model.progress import Progress, silent, span
from translient_gui.model.result import Points
from translient_gui.prepare.stamps import Neighbours
from translient_gui.subtract.series import Series


def no_stars(series: Series) -> FieldCurves:
    nothing = np.zeros((0, FIRST_APERTURE + len(APERTURES), len(series)))
    return _field(series, np.zeros((0, 2)), Estimates(nothing, nothing))


def field_curves(
    series: Series, places: Places, readings: Readings, excluded: Array, progress: Progress
) -> FieldCurves:
    """From the readings of stars, less the (star, frame)s ``excluded``; with no ensemble yet."""
    if not len(places):
        return no_stars(series)
    points = points_of(series, places, readings, steady_stars(places.paths[:, 0]))
    return _through_apertures(series, replace(points, sound=points.sound & ~excluded), progress)


def read_field(series: Series, places: Array, progress: Progress = silent) -> FieldCurves:
    if not len(places):
        return no_stars(series)
    points = measure_stars(series, places, span(progress, 0, 0.8))
    return _through_apertures(series, points, span(progress, 0.8, 1))


def _through_apertures(series: Series, points: Points, progress: Progress) -> FieldCurves:
    flux = np.where(points.sound, points.flux, np.nan)
    raw = estimates(series, points.place, flux, points.noise, progress)
    return _field(series, points.place[:, 0], raw)


def night_trends(series: Series) -> Array:
    """(n, frames): what may change a steady star's light against that of others."""
    middle = np.array([series.shape[::-1]]) / 2
    pointing = np.array([np.ravel(placed.transform(*middle.T)) for placed in series.placed])
    seen = np.array([(p.conditions.fwhm, p.conditions.light) for p in series.placed])
    airmass = [(shot.info and shot.info.airmass) or np.nan for shot in series.frames]
    return np.vstack([series.clock, seen[:, 0], *pointing.T, airmass, seen[:, 1]])


def edited(series: Series, stars: FieldCurves, wanted: Ensemble, progress: Progress) -> FieldCurves:
    """With the stars at these places as the ensemble; those that are new are measured."""
    if not wanted.comparisons:
        raise InputError("A light curve needs at least one comparison star.")
    rows = []
    for place in (*wanted.comparisons, *filter(None, [wanted.check])):
        stars, row = _with_star(series, stars, place, progress)
        rows.append(row)
    check = rows.pop() if wanted.check else None
    members = np.array([row for row in dict.fromkeys(rows) if row != check], int)
    if not len(members):
        raise InputError("The only comparison star cannot be the check star too.")
    members = members[np.argsort(-stars.brightness[members])]
    return replace(stars, members=members, check=check, edited=True)


def _with_star(
    series: Series, stars: FieldCurves, place: Place, progress: Progress
) -> tuple[FieldCurves, int]:
    where = f"({place[0]:.1f}, {place[1]:.1f})"
    if not stars.near(np.array(place)).any():
        near, apart = Neighbours(series.sources.points).nearest(np.array([place]))
        if not (apart < 2 * series.fwhm).any():
            raise InputError(f"There is no star at {where}.")
        place = tuple(series.sources.points[near[0, 0]])
    if not stars.near(np.array(place)).any():
        new = read_field(series, np.array([place]), progress)
        raw = joined([stars.raw, new.raw], np.concatenate)
        stars = replace(stars, points=np.vstack([stars.points, new.points]), raw=raw)
    row = int(np.linalg.norm(stars.points - place, axis=1).argmin())
    if not stars.brightness[row] > 0:
        raise InputError(f"The star at {where} is saturated, or too near an edge, in every frame.")
    return stars, row


def _field(series: Series, points: Array, raw: Estimates) -> FieldCurves:
    return FieldCurves(points=points, raw=raw, bands=series.bands, fwhm=series.fwhm)
