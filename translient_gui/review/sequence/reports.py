"""Tracks and light curves in the form that the MPC and AAVSO writers take."""

import math
from dataclasses import replace
from itertools import product

import numpy as np

from translient_gui.formats.reports import alcdef
from translient_gui.formats.reports.aavso import guess_band, scale_of
from translient_gui.formats.reports.aavso_exoplanet import ExoplanetReport
from translient_gui.model.candidate import LISTED
from translient_gui.model.errors import InputError
from translient_gui.model.progress import Progress, silent
from translient_gui.model.reports import (
    EVERY_POSITION,
    Astrometry,
    Brightness,
    LightCurve,
    PositionChoice,
    Session,
    Track,
)
from translient_gui.model.sequence import Measurement, SkyObject
from translient_gui.model.sky import MAGNITUDES_PER_LOG, UNNAMED_BAND
from translient_gui.pipelines.sequence import describe
from translient_gui.pipelines.sequence.positions import positions_of, stamp_of
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.pipelines.sequence.transits import StarTransit
from translient_gui.review.reporting import sky_error
from translient_gui.review.sequence import light
from translient_gui.sky.bands import band_of_filter
from translient_gui.sky.projection import directions

DETECTED = 3.0
"""Below this signal-to-noise ratio, a star has no instrumental magnitude."""
NAMED_PLACE = 10.0
"""A star within this many arcseconds is the header's target; headers round RA to a second."""
LONGEST_STAR_NAME = 20
"""The most characters that the AAVSO accepts in a check star's name."""


def track_of(
    result: SequenceResult,
    mover: SkyObject,
    note: str = "",
    choice: PositionChoice = EVERY_POSITION,
    progress: Progress = silent,
) -> Track:
    """Return a mover's track for a report.

    Only measured positions are included: one predicted from the track is not an observation.
    """
    series, scale, points = result.series, result.series.pixel_scale, []
    for position in positions_of(result, mover, choice, progress):
        (ra,), (dec,) = describe.sky_places(series, *position.place[:, None])
        first, error = position.frames[0], sky_error(position.error, scale, result.plate)
        info = series.frames[first].info
        points.append(
            Astrometry(
                time=_times(result)[first] + (position.clock - series.clock[first]) / 24,
                ra=float(ra),
                dec=float(dec),
                ra_err=error,
                dec_err=error,
                mag=position.mag,
                mag_err=position.mag_err,
                band=mover.measurements[first].band,
                stacked=position.stacked > 1,
                exposure=position.stacked * ((info.exposure if info else None) or math.nan),
                snr=position.snr,
                residual=position.residual * scale,
                stamp=stamp_of(result, mover, position),
            )
        )
    return Track(
        name="",
        points=tuple(points),
        note=note,
        noise_chance=mover.noise_chance,
        pixel_scale=scale,
        id=mover.id,
    )


def check_star(
    result: SequenceResult, other_than: list[SkyObject], progress: Progress = silent
) -> SkyObject | None:
    """Return the ensemble's check star, measured in every frame.

    A comparison star is used instead if the check star is in ``other_than`` or is listed.
    """
    ensemble, reach = result.ensemble, result.series.fwhm
    unfit = [*other_than, *(row for row in result.rows if row.verdict in LISTED and not row.moves)]
    for place in (ensemble.check, *reversed(ensemble.comparisons)):
        if place and all(math.dist(place, (row.x, row.y)) > reach for row in unfit):
            return result.with_place(*place, progress).rows[-1]
    return None


def name_in_header(result: SequenceResult, target: SkyObject) -> str:
    """Return the header's target name if this star is at the header's position, or else ""."""
    series, info = result.series, result.series.earliest.info
    if info.setup.pointing is None or series.wcs is None:
        return ""
    here = directions(*describe.sky_places(series, np.array([target.x]), np.array([target.y])))[0]
    apart = 3600 * math.degrees(math.dist(here, directions(*np.array(info.setup.pointing))))
    return info.target if apart < max(NAMED_PLACE, series.fwhm * series.pixel_scale) else ""


def on_scale_of(result: SequenceResult, code: str) -> SequenceResult:
    """Return the result calibrated in the catalogue band that suits this AAVSO filter code."""
    plate, zero, band = result.plate, result.zero_points, scale_of(code)
    if result.chart_zero_points:
        tied = replace(result, chart_band=band)
        return replace(tied, rows=tied.calibrated(tied.rows))
    if plate is None or zero is None or band in zero.bands or band not in plate.stars.magnitudes:
        return result
    stars = replace(plate.stars, magnitudes={band: plate.stars.magnitudes[band]})
    return result.with_plate(replace(plate, stars=stars))


def light_curve_of(
    result: SequenceResult,
    target: SkyObject,
    filter_name: str,
    comparison: SkyObject | None = None,
    check: SkyObject | None = None,
) -> LightCurve:
    """Return a star's light curve in one filter, against ``comparison`` or else the catalogue."""
    frames = [
        index
        for index in np.flatnonzero(result.series.bands == filter_name).tolist()
        if not target.measurements[index].removed
    ]
    times, airmasses, points = _times(result), describe.airmasses(result.series, target), []
    for index in frames:
        own = target.measurements[index]
        checked = check.measurements[index] if check else Measurement(x=math.nan, y=math.nan)
        point = (
            _against_star(own, comparison.measurements[index], checked)
            if comparison
            else _against_catalogue(own, checked)
        )
        points.append(replace(point, time=times[index], airmass=float(airmasses[index])))
    curve = LightCurve(
        name="",
        points=tuple(points),
        filter=filter_name,
        band=guess_band(filter_name),
        id=target.id,
    )
    if comparison is None:
        if result.zero_points is None:
            raise InputError("Magnitudes need a star catalogue, or one comparison star.")
        band = next((band for index in frames if (band := result.zero_points.bands[index])), "")
        curve = replace(curve, catalogue=result.zero_points.source, catalogue_band=band)
    return _with_check_star(curve, result, check) if check else curve


def _against_catalogue(own: Measurement, check: Measurement) -> Brightness:
    seen = math.isfinite(own.mag)
    return Brightness(
        time=math.nan,
        mag=own.mag if seen else own.mag_limit,
        mag_err=own.mag_err if seen else math.nan,
        fainter_than=not seen,
        check=check.mag,
        transformed=own.transformed,
    )


def _against_star(own: Measurement, other: Measurement, check: Measurement) -> Brightness:
    mag, comparison = _instrumental(own), _instrumental(other)
    shares = (m.flux_err / m.flux for m in (own, other))
    known = math.isfinite(mag + comparison)
    return Brightness(
        time=math.nan,
        mag=mag,
        mag_err=MAGNITUDES_PER_LOG * math.hypot(*shares) if known else math.nan,
        comparison=comparison,
        check=_instrumental(check),
    )


def _instrumental(m: Measurement) -> float:
    measured = m.flux > DETECTED * m.flux_err and not m.saturated
    return -2.5 * math.log10(m.flux) if measured else math.nan


def _with_check_star(curve: LightCurve, result: SequenceResult, check: SkyObject) -> LightCurve:
    """Add the check star, named as in the catalogue if that fits, or else by its sky position."""
    ra, dec = describe.sky_places(result.series, np.array([check.x]), np.array([check.y]))
    name = f"RA{ra[0]:.4f}{dec[0]:+.4f}" if np.isfinite(ra[0]) else ""
    column = "" if curve.catalogue_band == UNNAMED_BAND else curve.catalogue_band
    if result.chart_zero_points:
        record = result.ensemble.record_at((check.x, check.y))
        known = record.magnitudes.get(column, math.nan)
        return replace(curve, check=record.name or name or f"star {record.number}", check_mag=known)
    if plate := result.plate:
        apart = np.hypot(*(plate.points - (check.x, check.y)).T)
        if apart[nearest := int(apart.argmin())] < result.series.fwhm:
            listed = plate.stars.names[nearest] if plate.stars.names else ""
            name = listed if 0 < len(listed) <= LONGEST_STAR_NAME else name
            if curve.catalogue and column in plate.stars.magnitudes:
                curve = replace(curve, check_mag=float(plate.stars.magnitudes[column][nearest]))
    return replace(curve, check=name)


def sessions_of(result: SequenceResult, mover: SkyObject) -> list[Session]:
    """Return a mover's light curve for each night and filter."""
    series, sessions = result.series, []
    if not series.timed:
        raise InputError("A rotation curve needs frames with times.")
    airmass, times = describe.airmasses(series, mover), _times(result)
    mag, error = light.magnitudes_of(mover)[:2]
    usable = np.isfinite(mag) & ~(describe.column(mover, "removed") > 0)
    for night, name in product(series.nights, dict.fromkeys(series.bands.tolist())):
        frames = night[usable[night] & (series.bands[night] == name)].tolist()
        points = [
            Brightness(time=times[n], mag=mag[n], mag_err=error[n], airmass=airmass[n])
            for n in frames
        ]
        if len(points) > 1:
            band = mover.measurements[frames[0]].band
            own = alcdef.BANDS.get(band_of_filter(name), "C")
            sessions.append(Session(tuple(points), own, alcdef.BANDS.get(band, "")))
    if not sessions:
        raise InputError(f"Object {mover.id} has no night with two magnitudes.")
    return sessions


def exoplanet_report(
    result: SequenceResult, star: SkyObject, transit: StarTransit
) -> ExoplanetReport:
    """Return the fitted points as measured, divided by their level outside the transit."""
    fit, info = transit.fit, result.series.earliest.info
    flux, error = (describe.column(star, name) for name in ("flux", "flux_err"))
    used = np.isfinite(fit.detrended)
    level = np.median((flux / fit.model)[used])
    points = np.column_stack([transit.times, flux / level, error / level, *transit.trends.values()])
    return ExoplanetReport(
        band=guess_band(transit.band),
        binning=info.setup.binning or (1, 1),
        exposure=info.exposure or math.nan,
        time_scale=transit.scale,
        points=points[used].tolist(),
        trends=list(transit.trends),
        results=transit.sentences[0],
    )


def _times(result: SequenceResult) -> list[float]:
    """Return the mid-exposure MJDs; NaN if the headers' times cannot order the frames."""
    return [shot.time if result.series.timed else math.nan for shot in result.frames]
