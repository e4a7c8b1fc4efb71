"""A light curve as it is shown: its time axis, its magnitudes, and the words beside it."""

import math
from dataclasses import dataclass

import numpy as np

from translient_gui.formats.times import iso_time
from translient_gui.measure.ensemble import band_levels
from translient_gui.measure.timing import MJD_ZERO, time_of_minimum
from translient_gui.model.arrays import Array
from translient_gui.model.sequence import SkyObject
from translient_gui.model.sky import MAGNITUDES_PER_LOG
from translient_gui.pipelines.sequence.describe import bjd_tdb, column, kept, levelled
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.review.sequence.scenes import time_axis

ELAPSED, UTC, JD, BJD = "Elapsed", "UTC", "JD", "BJD_TDB"


@dataclass(frozen=True)
class TimeAxis:
    values: Array
    label: str
    scale: str
    origin: float = 0.0
    """The Julian date at 0."""
    per_day: float = 1.0

    def words(self, value: float, error: float) -> str:
        if self.scale == ELAPSED:
            return f"{value:.3f} ± {error:.3f}"
        date, days = self.origin + value / self.per_day, error / self.per_day
        if self.scale == UTC:
            return f"{iso_time(date - MJD_ZERO)[:19]} UTC ± {86400 * days:.0f} s"
        return f"{self.scale} {date:.5f} ± {days:.5f}"


def time_scales(result: SequenceResult, target: SkyObject) -> list[str]:
    """Those that can be given. The barycentre's needs a fixed place on the sky."""
    series = result.series
    if not (series.timed and all(math.isfinite(shot.time) for shot in series.frames)):
        return [ELAPSED]
    return [UTC, JD, *[BJD] * (series.wcs is not None and not target.moves), ELAPSED]


def times_on(result: SequenceResult, target: SkyObject, scale: str) -> TimeAxis:
    if scale == ELAPSED:
        factor, unit = time_axis(result)
        return TimeAxis(result.series.clock * factor, f"From the earliest frame ({unit})", scale)
    mjd = np.array([shot.time for shot in result.frames])
    if scale == UTC:
        day, (per_day, unit) = math.floor(mjd[0]), (24, "hours") if np.ptp(mjd) < 2 else (1, "days")
        label = f"UTC ({unit} from {iso_time(day)[:10]} 00:00)"
        return TimeAxis((mjd - day) * per_day, label, scale, day + MJD_ZERO, per_day)
    dates = bjd_tdb(result.series, target) if scale == BJD else mjd + MJD_ZERO
    day = math.floor(dates[0])
    return TimeAxis(dates - day, f"{scale} − {day}", scale, day)


def magnitudes_of(target: SkyObject) -> tuple[Array, Array, Array, str]:
    """Values, errors, upper limits and their name: on a catalogue's scale if there is one."""
    mag, limit = column(target, "mag"), column(target, "mag_limit")
    if np.isfinite(mag).any() or np.isfinite(limit).any():
        bands = ", ".join(dict.fromkeys(m.band for m in target.measurements if m.band))
        # The zero point's error moves all points alike, and would hide how well they agree.
        own = MAGNITUDES_PER_LOG * column(target, "flux_err") / (column(target, "flux") + 0 * mag)
        return mag, own, limit, f"Magnitude ({bands})"
    return column(target, "dmag"), column(target, "dmag_err"), limit, "Δmag"


def star_changes(result: SequenceResult, target: SkyObject, rows: Array) -> Array:
    """(rows, frames): the field stars' magnitudes about their means, by the target's estimator."""
    stars, curve = result.stars, result.curves[result.rows.index(target)]
    flux = stars.compared.flux[rows, curve.estimator]
    flux = np.where(flux > 0, flux, np.nan)
    return -MAGNITUDES_PER_LOG * np.log(flux / band_levels(flux, stars.bands))


def method_sentence(result: SequenceResult, target: SkyObject | None) -> str:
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


def minimum_sentence(
    result: SequenceResult, target: SkyObject, axis: TimeAxis, span: tuple[float, float]
) -> tuple[float, str]:
    """The time of minimum among the points within ``span``. Raises `InputError` if none shows."""
    times = np.where((axis.values >= span[0]) & (axis.values <= span[1]), axis.values, np.nan)
    found = time_of_minimum(times, levelled(result.series, target), kept(target, "dmag_err"))
    return found.time, f"Minimum at {axis.words(found.time, found.error)}"
