"""A light curve for display: its time axis, its magnitudes and its captions."""

import math
from dataclasses import dataclass

import numpy as np

from translient_gui.formats.headers.dates import JD_OF_MJD_ZERO
from translient_gui.formats.headers.times import iso_time
from translient_gui.measure.aperture import annulus_radii, aperture_sums
from translient_gui.measure.ensemble import band_levels, mean_of
from translient_gui.measure.timing import Minimum, time_of_minimum
from translient_gui.model.arrays import Array
from translient_gui.model.errors import InputError
from translient_gui.model.sequence import SkyObject
from translient_gui.model.sky import MAGNITUDES_PER_LOG
from translient_gui.pipelines.sequence.describe import bjd_tdb, column, kept, levelled
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.pipelines.sequence.transits import trend_columns
from translient_gui.review.sequence.scenes import time_axis

ELAPSED, UTC, JD, BJD = "Elapsed", "UTC", "JD", "BJD_TDB"


@dataclass(frozen=True)
class TimeAxis:
    """The times of the frames on one time scale, with the axis label."""

    values: Array
    label: str
    scale: str
    origin: float = 0.0
    """The Julian date at the axis value 0."""
    per_day: float = 1.0

    def words(self, value: float, error: float) -> str:
        """Format a time on this axis with its error."""
        if self.scale == ELAPSED:
            return f"{value:.3f} ± {error:.3f}"
        date, days = self.origin + value / self.per_day, error / self.per_day
        if self.scale == UTC:
            return f"{iso_time(date - JD_OF_MJD_ZERO)[:19]} UTC ± {86400 * days:.0f} s"
        return f"{self.scale} {date:.5f} ± {days:.5f}"


def time_scales(result: SequenceResult, target: SkyObject) -> list[str]:
    """Return the available time scales. BJD_TDB needs a fixed position on the sky."""
    series = result.series
    if not (series.timed and all(math.isfinite(shot.time) for shot in series.frames)):
        return [ELAPSED]
    return [UTC, JD, *[BJD] * (series.wcs is not None and not target.moves), ELAPSED]


def times_on(result: SequenceResult, target: SkyObject, scale: str) -> TimeAxis:
    """Return the time axis of the frames on this time scale."""
    if scale == ELAPSED:
        factor, unit = time_axis(result)
        return TimeAxis(result.series.clock * factor, f"From the earliest frame ({unit})", scale)
    mjd = np.array([shot.time for shot in result.frames])
    if scale == UTC:
        day, (per_day, unit) = math.floor(mjd[0]), (24, "hours") if np.ptp(mjd) < 2 else (1, "days")
        label = f"UTC ({unit} from {iso_time(day)[:10]} 00:00)"
        return TimeAxis((mjd - day) * per_day, label, scale, day + JD_OF_MJD_ZERO, per_day)
    dates = bjd_tdb(result.series, target) if scale == BJD else mjd + JD_OF_MJD_ZERO
    day = math.floor(dates[0])
    return TimeAxis(dates - day, f"{scale} − {day}", scale, day)


def magnitudes_of(target: SkyObject) -> tuple[Array, Array, Array, str]:
    """Return magnitudes, errors, upper limits and an axis label; calibrated if possible."""
    mag, limit = column(target, "mag"), column(target, "mag_limit")
    if np.isfinite(mag).any() or np.isfinite(limit).any():
        bands = ", ".join(dict.fromkeys(m.band for m in target.measurements if m.band))
        # Omit the zero point's error: it moves all points alike, and would hide their agreement.
        own = MAGNITUDES_PER_LOG * column(target, "flux_err") / (column(target, "flux") + 0 * mag)
        return mag, own, limit, f"Magnitude ({bands})"
    return column(target, "dmag"), column(target, "dmag_err"), limit, "Δmag"


def star_changes(result: SequenceResult, target: SkyObject, rows: Array) -> Array:
    """Return field stars' magnitudes about their mean levels, as (rows, frames).

    The stars are measured with the same estimator as the target.
    """
    stars, curve = result.stars, result.curves[result.rows.index(target)]
    flux = stars.compared.flux[rows, curve.estimator]
    flux = np.where(flux > 0, flux, np.nan)
    return -MAGNITUDES_PER_LOG * np.log(flux / band_levels(flux, stars.bands))


def method_sentence(result: SequenceResult, target: SkyObject | None) -> str:
    """Return a sentence that says how the light curve was measured."""
    if target is None or not target.measurements:
        return ""
    stars = result.stars
    own = stars.near(np.zeros((0, 2)) if target.moves else np.array([target.x, target.y]))
    count = int(np.count_nonzero(~own[stars.members]))
    against = f"against {count} comparison star{'s' * (count != 1)}"
    if target.estimator == "difference":
        return "Light curve: PSF fit, on the scale of all the field's stars."
    how = "PSF fit"
    if target.estimator == "aperture":
        how = f"aperture of {target.aperture:.1f} px radius"
    return f"Light curve: {how}, {against}{' of your choice' * stars.edited}."


def minimum_in(
    result: SequenceResult, target: SkyObject, axis: TimeAxis, span: tuple[float, float]
) -> tuple[Minimum, str]:
    """Fit the minimum of the points within ``span``. Raises `InputError` if none shows."""
    times = np.where((axis.values >= span[0]) & (axis.values <= span[1]), axis.values, np.nan)
    values = levelled(result.series, target)
    # Shift to the plotted magnitudes, which may be on a catalogue's scale.
    values += np.nan_to_num(mean_of(magnitudes_of(target)[0] - values))
    found = time_of_minimum(times, values, kept(target, "dmag_err"))
    return found, f"Minimum at {axis.words(found.time, found.error)}"


def detrended(result: SequenceResult, target: SkyObject, values: Array, trend: str) -> Array:
    """Subtract from the magnitudes a linear fit against one of `TRENDS`, filter by filter."""
    if not (columns := trend_columns(result.series, target, [trend])):
        raise InputError(f"The headers give no {trend} to detrend against.")
    found, design = values.copy(), np.column_stack(list(columns.values()))
    for band in np.unique(result.series.bands):
        own = result.series.bands == band
        if np.count_nonzero(used := own & np.isfinite(values)) > design.shape[1] + 1:
            centred = design - design[used].mean(axis=0)
            found[own] -= centred[own] @ np.linalg.lstsq(centred[used], values[used])[0]
    return found


def binned(
    result: SequenceResult, times: Array, values: Array, errors: Array, size: int
) -> tuple[Array, Array, Array]:
    """Return the time, weighted mean and error of each run of ``size`` points within a night."""
    bins = []
    for night in result.series.nights:
        known = night[np.isfinite(values + errors)[night]]
        for part in np.array_split(known, -(-len(known) // size)) if len(known) else ():
            weights = errors[part] ** -2
            means = (np.average(each[part], weights=weights) for each in (times, values))
            bins.append((*means, weights.sum() ** -0.5))
    return tuple(np.reshape(bins, (-1, 3)).T)


def curve_of_growth(
    result: SequenceResult, target: SkyObject, epoch: int
) -> tuple[Array, Array, Array]:
    """Return radii, and the object's counts and signal-to-noise within each, in one frame."""
    annulus = annulus_radii(result.series, result.stars.photometry)
    radii, m = np.linspace(0.5, annulus[1], 30), target.measurements[epoch]
    frame = result.series.difference(epoch).pair.new
    (flux,), (error,) = aperture_sums(frame, np.array([[m.x, m.y]]), radii, annulus)
    return radii, flux, flux / error
