"""The transit fit of one star of a sequence, and its table."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from translient_gui.formats.headers.dates import JD_OF_MJD_ZERO
from translient_gui.formats.tables.columns import Columns, plain
from translient_gui.measure.timing import barycentric
from translient_gui.measure.transit import Transit, fit_transit
from translient_gui.model.arrays import Array
from translient_gui.model.errors import InputError
from translient_gui.model.progress import Progress, silent
from translient_gui.model.sequence import SkyObject
from translient_gui.pipelines.sequence import describe
from translient_gui.subtract.series import Series

TRENDS = ("airmass", "drift", "seeing")


@dataclass(frozen=True, kw_only=True, eq=False)
class StarTransit:
    """The transit fit of one star, with the times and the trends that it used."""

    id: int
    fit: Transit
    times: Array
    """Each frame's Julian date; NaN for those of another night or filter."""
    scale: str
    """``BJD_TDB``; or ``JD_UTC`` if nothing says where the star is."""
    trends: dict[str, Array]
    band: str

    @property
    def sentences(self) -> list[str]:
        fit = self.fit
        found = [
            f"Mid-transit {self.scale} {fit.mid:.5f} ± {fit.mid_error:.5f}. "
            f"Depth {100 * fit.depth:.2f} ± {100 * fit.depth_error:.2f}%. "
            f"Duration {24 * fit.duration:.2f} ± {24 * fit.duration_error:.2f} h. "
            f"Residuals {100 * fit.scatter:.2f}% rms."
        ]
        if not fit.significant:
            found.append("The depth is under 3σ, so these data do not show a transit.")
        elif fit.is_partial:
            found.append("The data do not cover both ingress and egress, so the errors are large.")
        if self.scale != "BJD_TDB":
            found.append("BJD_TDB needs a sky solution, or the pointing in the headers.")
        return found


def trend_columns(series: Series, star: SkyObject, names: Collection[str]) -> dict[str, Array]:
    """Return the value of each named trend in every frame, leaving out trends that are unknown."""
    x, y = np.transpose([np.ravel(p.transform(star.x, star.y)) for p in series.placed])
    columns = {
        "airmass": {"airmass": describe.airmasses(series, star)},
        "drift": {"x": x, "y": y},
        "seeing": {"seeing": np.array([placed.conditions.fwhm for placed in series.placed])},
    }
    chosen = {
        key: column for name in TRENDS if name in names for key, column in columns[name].items()
    }
    return {key: column for key, column in chosen.items() if np.isfinite(column).all()}


def transit_of(
    series: Series,
    star: SkyObject,
    trends: Collection[str] = TRENDS,
    frame: int | None = None,
    progress: Progress = silent,
) -> StarTransit:
    """Fit a transit in the night and filter of `frame`; by default, those with the most frames."""
    if star.moves or not series.timed:
        raise InputError("A transit fit needs a star that stays in place, and frames with times.")
    runs = [n[series.bands[n] == band] for n in series.nights for band in np.unique(series.bands)]
    run = max(runs, key=lambda run: (frame in run.tolist(), len(run)))
    dates, scale = _dates(series, star)
    times, columns = np.full(len(series), np.nan), trend_columns(series, star, trends)
    times[run] = dates[run]
    flux, errors = describe.kept(star, "flux"), describe.column(star, "flux_err")
    fit = fit_transit(times, flux, errors, columns, progress)
    band = str(series.bands[run[0]])
    return StarTransit(id=star.id, fit=fit, times=times, scale=scale, trends=columns, band=band)


def _dates(series: Series, star: SkyObject) -> tuple[Array, str]:
    """Return the frames' Julian dates and the name of their time scale.

    The header's pointing is good enough: half a degree moves the barycentric time by at most four
    seconds.
    """
    dates, mjd = describe.bjd_tdb(series, star), np.array([shot.time for shot in series.frames])
    if np.isfinite(dates).any():
        return dates, "BJD_TDB"
    if series.wcs is None and (pointing := series.earliest.info.setup.pointing):
        return barycentric(mjd, *pointing), "BJD_TDB"
    return mjd + JD_OF_MJD_ZERO, "JD_UTC"


def transit_columns(transits: Sequence[StarTransit]) -> Columns:
    """Return the table transits.csv."""

    def cells(each: StarTransit) -> dict[str, float]:
        fit, barycentred = each.fit, each.scale == "BJD_TDB"
        return {
            "id": each.id,
            "mid_bjd_tdb": fit.mid if barycentred else math.nan,
            "mid_err": fit.mid_error,
            "depth": fit.depth,
            "depth_err": fit.depth_error,
            "duration": fit.duration,
            "scatter": fit.scatter,
            "duration_err": fit.duration_error,
            "mid_jd_utc": math.nan if barycentred else fit.mid,
        }

    rows = [cells(each) for each in transits]
    return {name: [plain(row[name]) for row in rows] for name in rows[0]}
