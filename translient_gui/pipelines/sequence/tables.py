"""The columns of objects.csv, measurements.csv, rejected.csv and frames.csv."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from translient_gui.classify.why import feature_columns
from translient_gui.formats.headers.times import iso_time
from translient_gui.formats.tables.columns import ORIGIN_COLUMNS, Columns, origin_last, plain
from translient_gui.model.errors import InputError
from translient_gui.model.sequence import Shot, SkyObject
from translient_gui.pipelines.magnitudes import mean_magnitude
from translient_gui.pipelines.sequence import describe
from translient_gui.subtract.series import Series

_OBJECT = "id verdict x y score n_frames vx vy ra dec rate position_angle amplitude period reason"
_OBJECT += " stacked noise_chance estimator aperture period_err"
_MEASURED = "x y s z_sigma call shift shift_fwhm dmag dmag_err"
_MAGNITUDE = "mag mag_err band mag_limit"
_MORE = "flux flux_err dmag_aperture x_err y_err"
_MEASUREMENT = f"id file time {_MEASURED} mjd filter ra dec shift_arcsec {_MORE} n_stacked"
_MEASUREMENT += " airmass bjd_tdb removed saturated"


def all_columns(
    series: Series,
    objects: Sequence[SkyObject],
    rejected: Sequence[SkyObject],
    features: bool = False,
) -> dict[str, Columns]:
    """Return the four tables by name; with ``features``, add the features behind the verdicts."""
    tables = {
        "objects": object_columns(series, objects),
        "measurements": measurement_columns(series, objects),
        "rejected": rejected_columns(series, rejected),
        "frames": frame_columns(series),
    }
    if features:
        tables["objects"] |= feature_columns(objects)
        tables["rejected"] |= feature_columns(rejected)
    return tables


def object_columns(series: Series, objects: Sequence[SkyObject]) -> Columns:
    """Return the columns of objects.csv, without rejected objects, even if measured on request."""
    return _summaries(series, [target for target in objects if not target.rejected])


def rejected_columns(series: Series, objects: Sequence[SkyObject]) -> Columns:
    """Return the columns of rejected.csv: those of objects.csv, and the flags."""
    return origin_last(_summaries(series, objects) | {"flags": [plain(o.flags) for o in objects]})


def _summaries(series: Series, objects: Sequence[SkyObject]) -> Columns:
    sky = describe.sky_places(series, *np.reshape([(o.x, o.y) for o in objects], (-1, 2)).T)
    rows = []
    for target, ra, dec in zip(objects, *sky, strict=True):
        row = {"ra": ra, "dec": dec, "amplitude": describe.amplitude(target)}
        row |= {
            n: getattr(target, n) for n in ("id", "verdict", "x", "y", "reason", *ORIGIN_COLUMNS)
        }
        row |= {"stacked": target.stacked, "noise_chance": target.noise_chance}
        row["mag"], row["mag_err"], row["band"] = mean_magnitude(target)
        row["n_frames"] = target.n_frames if target.measurements else None
        if target.measurements:
            row |= {"estimator": target.estimator, "aperture": target.aperture}
        row["score"] = None if target.requested else target.score
        if target.moves:
            rate, row["position_angle"] = describe.on_sky(
                series, target.x, target.y, *target.velocity
            )
            if series.timed:
                row |= {"vx": target.velocity[0], "vy": target.velocity[1], "rate": rate}
        elif target.verdict == "variable" and series.timed:
            with suppress(InputError):
                found = describe.period_of(series, target)
                if found.convincing:
                    row |= {"period": found.best / 24, "period_err": found.error / 24}
        rows.append(row)
    return _columns(
        _OBJECT + " mag mag_err band" * _calibrated(objects) + " route merged_into", rows
    )


def measurement_columns(series: Series, objects: Sequence[SkyObject]) -> Columns:
    """Return the columns of measurements.csv, with a row for each object in each frame."""
    scale, rows = series.pixel_scale, []
    stamps = [_stamp(shot) for shot in series.frames]
    for target in objects:
        sky = describe.sky_places(
            series, describe.column(target, "x"), describe.column(target, "y")
        )
        dates = describe.bjd_tdb(series, target)
        airmasses = describe.airmasses(series, target)
        for stamp, m, ra, dec, date, airmass in zip(
            stamps, target.measurements, *sky, dates, airmasses, strict=True
        ):
            row = {name: getattr(m, name) for name in f"{_MEASURED} {_MORE}".split()}
            row |= {"id": target.id, "ra": ra, "dec": dec, "shift_arcsec": m.shift * scale}
            row |= {"bjd_tdb": date, "removed": int(m.removed), "saturated": int(m.saturated)}
            row["n_stacked"] = int(m.n_stacked) if math.isfinite(m.n_stacked) else None
            row |= {name: getattr(m, name) for name in _MAGNITUDE.split()}
            rows.append(
                row | stamp | {"call": m.call or None, "flags": m.flags, "airmass": airmass}
            )
    return _columns(_MEASUREMENT + f" {_MAGNITUDE}" * _calibrated(objects) + " flags", rows)


def frame_columns(series: Series) -> Columns:
    """Return the columns of frames.csv, with a row for every frame, used or not."""
    conditions, rows = {p.number: p.conditions for p in series.placed}, []
    for number, shot in enumerate(series.shots):
        row = _stamp(shot) | {"number": number + 1, "skipped": shot.skipped or None}
        if seen := conditions.get(number):
            row |= {"fwhm": seen.fwhm, "elongation": seen.elongation, "transparency": seen.light}
        rows.append(row)
    return _columns("number file time mjd filter fwhm elongation transparency skipped", rows)


def _calibrated(objects: Sequence[SkyObject]) -> bool:
    return any(m.band for target in objects for m in target.measurements[:1])


def _stamp(shot: Shot) -> dict[str, Any]:
    time = iso_time(shot.time) if math.isfinite(shot.time) else None
    band = shot.info and shot.info.band
    return {"file": shot.name, "time": time, "mjd": shot.time, "filter": band or None}


def _columns(names: str, rows: list[dict[str, Any]]) -> Columns:
    return {name: [plain(row.get(name)) for row in rows] for name in names.split()}
