"""The minor planets that should be in a field, whether they were found or not."""

import math
from dataclasses import dataclass

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.known import Ephemerides
from translient_gui.pipelines import names
from translient_gui.pipelines.names import Matches, Result
from translient_gui.sky.asteroids import pixel_paths
from translient_gui.sky.known import field_scale


@dataclass(frozen=True, eq=False)
class Expected:
    """A known minor planet, with its predicted path across the frames."""

    name: str
    kind: str
    path: Array
    """(frames, 2) pixels; in a pair the reference and then the new frame. NaN is unknown."""
    rate: float
    """The rate of motion, in arcseconds per hour."""
    row: int | None
    """The id of the row that matches this minor planet, if any."""
    status: str
    track: tuple[float, float, float, float] | None = None
    """In a sequence: x, y, vx and vy of the straight line fitted to the path."""
    bend: float = 0.0
    """The path's largest distance from that line, in FWHMs."""


def expected_in(result: Result, ephemerides: Ephemerides, matches: Matches) -> list[Expected]:
    """Return the minor planets that were inside the frame at some time, matched ones first."""
    field, night = names.field_of(result), names.as_sequence(result)
    if field.wcs is None:
        return []
    times, size = names.times_of(result), np.array(field.ref.shape[::-1])
    rows, scale = _rows_by_name(result, matches), field_scale(field)
    expected = []
    for name, kind, given in zip(
        ephemerides.names, ephemerides.kinds, pixel_paths(ephemerides, field.wcs), strict=True
    ):
        if not (placed := np.isfinite(given[:, 0])).any():
            continue
        when, given = ephemerides.times[placed], given[placed]
        path = np.transpose([np.interp(times, when, axis, np.nan, np.nan) for axis in given.T])
        path[np.isnan(times)] = np.nan
        if not (inside := ((path >= -0.5) & (path < size - 0.5)).all(axis=1)).any():
            continue
        hours = 24 * (when[-1] - when[0])
        rate = scale * math.dist(given[0], given[-1]) / hours if hours else math.nan
        track, bend = None, 0.0
        if night and (used := inside if inside.sum() > 1 else np.isfinite(path[:, 0])).sum() > 1:
            clock = night.series.clock[used]
            (vx, vy), (x, y) = np.polyfit(clock, path[used], 1).tolist()
            off = path[used] - (x, y) - np.outer(clock, (vx, vy))
            track, bend = (x, y, vx, vy), float(np.hypot(*off.T).max()) / night.series.fwhm
        row, status = rows.get(name, (None, "not found"))
        expected.append(Expected(name, kind, path, rate, row, status, track, bend))
    return sorted(expected, key=lambda body: body.row or math.inf)


def _rows_by_name(result: Result, matches: Matches) -> dict[str, tuple[int, str]]:
    """Return the best row for each name: listed first, then requested, then rejected."""
    ranked = []
    night = names.as_sequence(result)
    asked = {row.id: row for row in night.rows if row.requested} if night else {}
    for row in names.field_of(result).rows:
        if row.id not in matches:
            continue
        if row.id not in asked:
            rank, status = (0, f"found, #{row.id}") if row.listed else (2, f"rejected, #{row.id}")
            ranked.append((rank, row.id, status))
        elif asked[row.id].moves:
            ranked.append((1, row.id, f"stack {asked[row.id].stacked:.1f}σ"))
    return {matches[id_].name: (id_, status) for _, id_, status in sorted(ranked, reverse=True)}
