"""Tracks and light curves in the form that the MPC and AAVSO writers take."""

import math

from translient_gui.model.reports import Astrometry, DifferentialFlux, LightCurve, Track
from translient_gui.model.sequence import SkyObject
from translient_gui.pipelines.sequence import describe
from translient_gui.pipelines.sequence.result import SequenceResult


def track_of(result: SequenceResult, mover: SkyObject, note: str = "") -> Track:
    """Only the frames with a measured centroid: a position from the track is no observation."""
    series, scale = result.series, describe.pixel_scale(result.series)
    sky = describe.sky_places(series, describe.column(mover, "x"), describe.column(mover, "y"))
    points = tuple(
        Astrometry(time=time, ra=ra, dec=dec, ra_err=m.x_err * scale, dec_err=m.y_err * scale)
        for time, m, ra, dec in zip(_times(result), mover.measurements, *sky, strict=True)
        if math.isfinite(m.x_err)
    )
    return Track(name=f"T{mover.id:04d}", points=points, note=note)


def light_curve_of(
    result: SequenceResult, target: SkyObject, comparison: SkyObject, index: int, note: str = ""
) -> LightCurve:
    """In the filter of frame ``index`` alone, since a report names one."""
    bands = result.series.bands.tolist()
    rows = zip(bands, _times(result), target.measurements, comparison.measurements, strict=True)
    points = tuple(
        DifferentialFlux(
            time=time,
            flux=own.flux if own.flux > 3 * own.flux_err else math.nan,
            flux_err=own.flux_err,
            comparison_flux=other.flux,
            comparison_flux_err=other.flux_err,
        )
        for band, time, own, other in rows
        if band == bands[index]
    )
    name = result.series.earliest.info.target
    return LightCurve(name=name, points=points, band=bands[index], note=note)


def _times(result: SequenceResult) -> list[float]:
    """Mid-exposure MJDs; NaN if the headers' times cannot order the frames."""
    return [shot.time if result.series.timed else math.nan for shot in result.frames]
