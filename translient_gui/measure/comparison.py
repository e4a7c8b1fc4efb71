"""A sequence's comparison stars: measuring them, and the user's changes to them."""

from dataclasses import replace

import numpy as np

from translient_gui.detect.places import Places
from translient_gui.measure.aperture import (
    APERTURES,
    DIFFERENCE,
    FIRST_APERTURE,
    Estimates,
    estimates,
)
from translient_gui.measure.ensemble import SAME_STAR, FieldCurves
from translient_gui.measure.points import measure_stars, points_of, steady_stars
from translient_gui.measure.readings import Readings
from translient_gui.model.arrays import Array, joined
from translient_gui.model.ensemble import Ensemble
from translient_gui.model.errors import InputError
from translient_gui.model.photometry import Photometry
from translient_gui.model.progress import Progress, silent, span
from translient_gui.model.result import Points
from translient_gui.subtract.series import Series

CLICK_REACH = 2.0
"""A position given by the user selects the nearest star within this many FWHMs."""


def no_stars(series: Series) -> FieldCurves:
    """Return an empty set of field-star light curves."""
    nothing = np.zeros((0, FIRST_APERTURE + len(APERTURES), len(series)))
    return _field(series, np.zeros((0, 2)), Estimates(nothing, nothing))


def field_curves(
    series: Series, places: Places, readings: Readings, excluded: Array, progress: Progress
) -> FieldCurves:
    """Build the field stars' light curves from their readings, with no ensemble chosen yet.

    ``excluded`` marks the (star, frame) points to leave out.
    """
    if not len(places):
        return no_stars(series)
    points = points_of(series, places, readings, steady_stars(places.paths[:, 0]))
    return _through_apertures(series, replace(points, sound=points.sound & ~excluded), progress)


def read_field(series: Series, places: Array, progress: Progress = silent) -> FieldCurves:
    """Measure the light curves of the stars at these (n, 2) positions."""
    if not len(places):
        return no_stars(series)
    points = measure_stars(series, places, span(progress, 0, 0.8))
    return _through_apertures(series, points, span(progress, 0.8, 1))


def _through_apertures(series: Series, points: Points, progress: Progress) -> FieldCurves:
    flux = np.where(points.sound, points.flux, np.nan)
    raw = estimates(series, points.place, flux, points.noise, progress)
    return _field(series, points.place[:, 0], raw)


def night_trends(series: Series) -> Array:
    """Return (n, frames) causes of false trends: time, seeing, pointing, airmass, transparency."""
    middle = np.array([series.shape[::-1]]) / 2
    pointing = np.array([np.ravel(placed.transform(*middle.T)) for placed in series.placed])
    seen = np.array([(p.conditions.fwhm, p.conditions.light) for p in series.placed])
    airmass = [(shot.info and shot.info.airmass) or np.nan for shot in series.frames]
    return np.vstack([series.clock, seen[:, 0], *pointing.T, airmass, seen[:, 1]])


def edited(series: Series, stars: FieldCurves, wanted: Ensemble, progress: Progress) -> FieldCurves:
    """Return the stars with ``wanted`` as the ensemble, measuring any that are new."""
    stars, rows = measured_at(series, stars, np.reshape(wanted.places, (-1, 2)), progress)
    for row, (x, y) in zip(rows, wanted.places, strict=True):
        if row < 0:
            raise InputError(f"There is no star at ({x:.1f}, {y:.1f}).")
        if not stars.brightness[row] > 0:
            raise InputError(
                f"The star at ({x:.1f}, {y:.1f}) is saturated, or too near an edge, in every frame."
            )
    check = rows.pop() if wanted.check else None
    members = np.array([row for row in dict.fromkeys(rows) if row != check], int)
    members = members[np.argsort(-stars.brightness[members])]
    return replace(stars, members=members, check=check, wanted=wanted)


def measured_at(
    series: Series, stars: FieldCurves, places: Array, progress: Progress
) -> tuple[FieldCurves, list[int]]:
    """Add the stars at these (n, 2) places, and return the row of each; −1 if there is none."""

    def row_at(points: Array, place: Array, reach: float) -> int:
        apart = np.linalg.norm(points - place, axis=1)
        return int(apart.argmin()) if (apart < reach * series.fwhm).any() else -1

    known, centres = series.sources.points, []
    for place in places:
        source = -1 if stars.near(place).any() else row_at(known, place, CLICK_REACH)
        centres.append(place if source < 0 else known[source])
    missing = [at for at in centres if not stars.near(at).any() and row_at(known, at, 1) >= 0]
    if missing:
        new = read_field(series, np.unique(missing, axis=0), progress)
        new = with_photometry(series, new, stars.photometry, silent)
        raw = joined([stars.raw, new.raw], np.concatenate)
        stars = replace(stars, points=np.vstack([stars.points, new.points]), raw=raw)
    return stars, [row_at(stars.points, centre, SAME_STAR) for centre in centres]


def with_photometry(
    series: Series, stars: FieldCurves, photometry: Photometry, progress: Progress
) -> FieldCurves:
    """Return the stars as measured through the user's aperture and annulus."""
    raw = stars.raw
    if (photometry.radius, photometry.annulus) != (
        stars.photometry.radius,
        stars.photometry.annulus,
    ):
        paths = Places.fixed(stars.points, len(series)).paths
        psf = raw.flux[:, DIFFERENCE], raw.error[:, DIFFERENCE]
        raw = estimates(series, paths, *psf, progress, photometry)
    return replace(stars, raw=raw, photometry=photometry)


def _field(series: Series, points: Array, raw: Estimates) -> FieldCurves:
    return FieldCurves(points=points, raw=raw, bands=series.bands, fwhm=series.fwhm)
