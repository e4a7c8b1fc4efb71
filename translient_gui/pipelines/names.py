"""Names for the rows of a pair or of a sequence, from catalogues, services and orbits."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, cast

import numpy as np

from translient_gui.model.arrays import Array, Image
from translient_gui.model.errors import InputError
from translient_gui.model.frame import FrameInfo
from translient_gui.model.known import Catalogue, CatalogueMatch, Ephemerides
from translient_gui.model.notice import Notice
from translient_gui.model.progress import Progress, silent, span
from translient_gui.model.sequence import SkyObject
from translient_gui.services import catalogues
from translient_gui.sky import asteroids, known
from translient_gui.sky.coverage import fitted_to_field
from translient_gui.sky.stations import GEOCENTRE, station_of

if TYPE_CHECKING:
    from astropy.wcs import WCS

    from translient_gui.pipelines.pair_result import PairResult
    from translient_gui.pipelines.sequence.result import SequenceResult

Result: TypeAlias = "PairResult | SequenceResult"
Source: TypeAlias = Catalogue | Ephemerides
Matches: TypeAlias = dict[int, CatalogueMatch]

SKYBOT_TIMES = 5
"""The most frames of a sequence that SkyBoT is asked about."""
SKYBOT_RATE, SKYBOT_MARGIN = 100.0, 0.25
"""The SkyBoT query is wider than the field, so that a body entering at up to `SKYBOT_RATE`
arcseconds an hour has two positions. The margin is at most `SKYBOT_MARGIN` degrees."""


@dataclass(frozen=True)
class _SequenceField:
    """A sequence presented to catalogue matching as a pair: its first frame and its last."""

    rows: Sequence[SkyObject]
    ref: Image
    wcs: "WCS | None"
    ref_info: FrameInfo
    new_info: FrameInfo
    fwhm_difference: float

    @property
    def quality(self) -> "_SequenceField":
        return self


def as_sequence(result: Result) -> "SequenceResult | None":
    """Return the result if it is a sequence's, or None if it is a pair's."""
    return cast("SequenceResult", result) if hasattr(result, "series") else None


def field_of(result: Result) -> known.SearchedField:
    """Return the result in the form that catalogue matching needs."""
    if (night := as_sequence(result)) is None:
        return cast("PairResult", result)
    series, infos = night.series, infos_of(result)
    rows = _objects(night)
    return _SequenceField(rows, series.earliest.image, series.wcs, infos[0], infos[-1], series.fwhm)


def infos_of(result: Result) -> list[FrameInfo]:
    """Return the `FrameInfo` of each frame in use; for a pair, the reference frame comes first."""
    if night := as_sequence(result):
        return [shot.info or night.series.earliest.info for shot in night.frames]
    pair = cast("PairResult", result)
    return [pair.ref_info, pair.new_info]


def times_of(result: Result) -> Array:
    """Return the MJD of each frame of `infos_of`; NaN if unknown, or for an alert's template."""
    times = np.array([info.time for info in infos_of(result)], float)
    if getattr(result, "alert", None):
        times[0] = np.nan
    return times


def from_orbits(
    result: Result, path: Path, site: str = "", progress: Progress = silent
) -> Ephemerides:
    """Return the minor planets of an MPCORB file in the field; `site` is an MPC code."""
    from translient_gui.sky.ephemerides import search_orbits

    cone = known.field_cone(field_of(result), widest=180)
    station = station_of(site, infos_of(result)[::-1])
    return search_orbits(path, cone, _known_times(result), station, progress)


def from_skybot(result: Result, site: str = "", progress: Progress = silent) -> Ephemerides:
    """Ask SkyBoT for the minor planets in the field, at the times of a few frames."""
    cone, times = known.field_cone(field_of(result)), _known_times(result)
    times = times[np.unique(np.linspace(0, len(times) - 1, SKYBOT_TIMES).round().astype(int))]
    margin = min(SKYBOT_RATE * 24 * np.diff(times).max(initial=0) / 3600, SKYBOT_MARGIN)
    cone = *cone[:2], min(cone[2] + margin, catalogues.MAX_RADIUS)
    station = station_of(site, infos_of(result)[::-1])
    notices = station.notices
    if station.code == GEOCENTRE and station.place.any():
        text = "No listed observatory is near the site, so SkyBoT was asked for the Earth's centre."
        notices += (Notice("geocentric", text),)
    bodies: dict[str, tuple[str, str, Array]] = {}
    for n, time in enumerate(times):
        part = span(progress, n / len(times), (n + 1) / len(times))
        answer = catalogues.ask_skybot(*cone, float(time), part, station.code)
        assert answer.sky is not None
        for name, kind, short, place in zip(
            answer.names, answer.kinds, answer.designations, answer.sky, strict=True
        ):
            bodies.setdefault(name, (kind, short, np.full((len(times), 2), np.nan)))[2][n] = place
    return Ephemerides(
        source="SkyBoT",
        names=tuple(bodies),
        kinds=tuple(body[0] for body in bodies.values()),
        designations=tuple(body[1] for body in bodies.values()),
        times=times,
        sky=np.reshape([body[2] for body in bodies.values()], (-1, len(times), 2)),
        leeway=np.full(len(bodies), known.EPHEMERIS_RADIUS),
        seen_from=station.name,
        notices=notices,
    )


def from_vsx(result: Result, progress: Progress = silent) -> Catalogue:
    """Ask VSX for the known variable stars in the field."""
    return catalogues.ask_vsx(*known.field_cone(field_of(result)), progress)


def name_rows(
    result: Result,
    catalogue: Catalogue | None = None,
    orbits: Path | None = None,
    site: str = "",
    progress: Progress = silent,
) -> tuple[Matches, list[str]]:
    """Match rows to a user's catalogue and an MPCORB file; return matches by id, and notices."""
    sources: list[Source] = []
    if catalogue is not None:
        sources.append(fitted_to_field(field_of(result), catalogue))
    if orbits is not None:
        sources.append(from_orbits(result, orbits, site, progress))
    matches = merged(matches_of(result, source) for source in sources)
    return matches, [notice for source in sources for notice in source.notices]


def matches_of(result: Result, source: Source, radius: float | None = None) -> Matches:
    """Match the rows to one source of names, and return the matches by row id.

    The result's current sky solution is used. `radius` is in arcseconds.
    """
    field = field_of(result)
    if isinstance(source, Catalogue):
        return known.match_result(field, source, radius)
    if field.wcs is None:  # An alert, which has one time and the position of its own source.
        then = Catalogue(
            source=source.source,
            names=source.names,
            kinds=source.kinds,
            designations=source.designations,
            sky=source.sky[:, -1],
        )
        return known.match_result(field, then, radius or source.leeway.max(initial=0) or None)
    frames = frames_of(result, source)
    if night := as_sequence(result):
        seen = [asteroids.of_object(row, night.series.clock, frames) for row in _objects(night)]
    else:
        pair = cast("PairResult", result)
        seen = [asteroids.of_candidate(row).in_frames(frames) for row in pair.rows]
    matches = asteroids.match_sightings(field, seen, source, radius)
    # If a body has a listed row, rejected rows along its path are residuals or stars.
    taken = {matches[row.id].name for row in field.rows if row.listed and row.id in matches}
    rejected = {row.id for row in night.rejected_sources} if night else set()
    merged = {row.id for row in field.rows if row.merged_into}
    return {
        n: match
        for n, match in matches.items()
        if n not in merged and (n not in rejected or match.name not in taken)
    }


def merged(found: Iterable[Matches]) -> Matches:
    """Combine several sets of matches: each row keeps a minor planet first, then the nearest."""
    items = [item for matches in found for item in matches.items()]
    return dict(sorted(items, key=lambda item: (bool(item[1].designation), -item[1].separation)))


def frames_of(result: Result, ephemerides: Ephemerides) -> Array:
    """Return, for each time of the ephemerides, the index of its frame in `infos_of`."""
    return np.nanargmin(np.abs(times_of(result) - ephemerides.times[:, None]), axis=1)


def _known_times(result: Result) -> Array:
    times, night = times_of(result), as_sequence(result)
    if night and not night.series.timed:
        raise InputError("The frames have no usable times, so no asteroid can be placed.")
    if not np.isfinite(times).any():
        name = infos_of(result)[-1].name
        raise InputError(f"{name} has no time in its header, so no asteroid can be placed.")
    return np.unique(times[np.isfinite(times)])


def _objects(night: "SequenceResult") -> list[SkyObject]:
    return list({row.id: row for row in (*night.rejected_sources, *night.rows)}.values())
