"""Comparison stars with known magnitudes: typed by the user, or from an AAVSO chart."""

import math
from dataclasses import replace

import numpy as np

from translient_gui.formats.headers.wcs import from_icrs
from translient_gui.measure.aperture import DIFFERENCE
from translient_gui.measure.comparison import measured_at
from translient_gui.measure.ensemble import SAME_STAR, FieldCurves
from translient_gui.model.ensemble import Ensemble, Place
from translient_gui.model.errors import InputError
from translient_gui.model.progress import Progress, span
from translient_gui.model.sky import MAGNITUDES_PER_LOG, UNNAMED_BAND, ZeroPoints
from translient_gui.pipelines.sequence import describe
from translient_gui.services.charts import chart_stars
from translient_gui.services.waiting import Unreachable
from translient_gui.sky.bands import nearest_band
from translient_gui.subtract.series import Series

CHART_ERROR = 0.02
"""The smallest error assumed for one star, in magnitudes: two or three may agree by chance."""


def chart_zero_points(series: Series, stars: FieldCurves, band: str = "") -> ZeroPoints | None:
    """Return the zero points from the comparison stars' records, if any has a magnitude.

    Each filter takes the nearest band, unless ``band`` chooses one.
    """
    ensemble = stars.ensemble
    records = [ensemble.record_at(place) for place in ensemble.comparisons]
    available = list(dict.fromkeys(name for record in records for name in record.magnitudes))
    if not available:
        return None
    bands = [band if band in available else nearest_band(name, available) for name in series.bands]
    mags = np.array([[record.magnitudes.get(name, np.nan) for name in bands] for record in records])
    zero = np.ma.masked_invalid(
        mags + MAGNITUDES_PER_LOG * np.log(stars.levels[stars.members, DIFFERENCE])
    )
    count, none = zero.count(axis=0), np.zeros(len(series))
    spread = np.maximum(zero.std(axis=0, ddof=1).filled(0), CHART_ERROR)
    return ZeroPoints(
        source=ensemble.chart or "typed magnitudes",
        bands=tuple(name or UNNAMED_BAND for name in bands),
        values=zero.mean(axis=0).filled(np.nan),
        errors=spread / np.sqrt(np.maximum(count, 1)),
        colour_terms=none,
        colour_errors=none,
        stars=count,
        colours=np.zeros(0),
        fields=(None,) * len(series),
        shape=series.shape,
    )


def chart_ensemble(
    series: Series, stars: FieldCurves, changing: list[Place], progress: Progress
) -> Ensemble:
    """Ask the AAVSO for this field's chart, and return its measurable stars as an ensemble."""
    if series.wcs is None:
        raise InputError("Chart stars need a sky solution: see Solve and Calibrate.")
    (ra,), (dec,) = describe.sky_places(series, *np.divide(series.shape[::-1], 2)[:, None])
    width = math.hypot(*series.shape) * series.pixel_scale / 60
    try:
        chart, listed = chart_stars(ra, dec, width, span(progress, 0, 0.5))
    except Unreachable as error:
        raise InputError(str(error)) from error
    places = [tuple(map(float, from_icrs(series.wcs, star.ra, star.dec))) for star in listed]
    stars, rows = measured_at(series, stars, np.reshape(places, (-1, 2)), span(progress, 0.5, 1))
    unfit = stars.near(np.array(changing)) | ~(stars.brightness > 0)
    found = {
        row: star for row, star in zip(rows, listed, strict=True) if row >= 0 and not unfit[row]
    }
    if not found:
        raise InputError(f"The AAVSO's chart {chart} has no unsaturated star in these frames.")
    order = sorted(found, key=lambda row: -stars.brightness[row])
    own = [(x, y) for x, y in stars.points[order].tolist()]
    check = own.pop(len(own) // 2) if len(own) > 1 else None
    ensemble = replace(stars.ensemble, comparisons=tuple(own), check=check, chart=chart)
    ensemble = ensemble.numbered(SAME_STAR * series.fwhm)
    for row, star in found.items():
        record = ensemble.record_at(stars.points[row])
        ensemble = ensemble.with_record(replace(record, name=star.auid, magnitudes=star.magnitudes))
    return ensemble
