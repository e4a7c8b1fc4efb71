"""Reports that nobody previews: who goes in is settled by the stored labels and by a request."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from translient_gui.formats import aavso, ades, mpc_rules
from translient_gui.formats.atomic import check_output
from translient_gui.model.errors import InputError
from translient_gui.model.known import CatalogueMatch
from translient_gui.model.progress import silent
from translient_gui.model.reports import AavsoHeader, LightCurve, MpcHeader, Track
from translient_gui.model.sequence import SkyObject
from translient_gui.model.sky import Plate
from translient_gui.pipelines.pair_result import PairResult
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.review import observer, reporting
from translient_gui.review.labels import Labels
from translient_gui.review.reporting import Designations, Row
from translient_gui.review.sequence import edits, rejected, reports
from translient_gui.review.subject import Subject

Matches = Mapping[int, CatalogueMatch] | None


@dataclass(frozen=True, kw_only=True)
class ReportRequest:
    ades: Path | None = None
    aavso: Path | None = None
    details: Mapping[str, str] = field(default_factory=dict)
    """The observer's, by the names of `observer.recall`, where they differ from those."""
    catalogue: str = ""
    band: str = ""
    chart: str = ""
    names: Mapping[int, str] = field(default_factory=dict)
    left_out: frozenset[int] = frozenset()
    """Both by the rows' ids."""
    filters: Mapping[str, str] = field(default_factory=dict)
    """The AAVSO's code for a header's filter; under the empty name, for the frames' only one."""

    def check(self, inputs: Iterable[Path | str | None] = ()) -> None:
        """Refuse before the search what would be refused after it."""
        inputs = list(inputs)
        if self.ades:
            check_output(self.ades, ades.SUFFIXES, inputs)
            ades.context_lines(self.mpc_header(None))
        if self.aavso:
            check_output(self.aavso, aavso.SUFFIXES, inputs)
            aavso.header_lines(self.aavso_header())
        if self.ades and self.aavso and self.ades.resolve() == self.aavso.resolve():
            raise InputError(f"{self.ades} cannot hold both reports.")

    def mpc_header(self, plate: Plate | None) -> MpcHeader:
        details = self._details("station", "submitter", "aperture")
        try:
            aperture = float(details["aperture"].replace(",", "."))
        except ValueError:
            aperture = math.nan
        keys = ("station", "submitter", "measurers", "design", "detector", "location")
        return MpcHeader(
            aperture=aperture,
            catalogue=self.catalogue or (plate.stars.code if plate else "") or "UNK",
            band=ades.BANDS.get(self.band, self.band),
            **{key: details[key] for key in keys if key in details},
        )

    def aavso_header(self) -> AavsoHeader:
        details = self._details("observer")
        camera = details.get("camera", "CCD")
        return AavsoHeader(observer=details["observer"], chart=self.chart, camera=camera)

    def _details(self, *needed: str) -> dict[str, str]:
        details = observer.recall() | dict(self.details)
        if missing := [f"--{key}" for key in needed if not details.get(key)]:
            raise InputError(f"The report needs {', '.join(missing)}; they are then remembered.")
        return details


def report_pair(result: PairResult, request: ReportRequest, matches: Matches) -> Iterator[str]:
    """Write the file, and give the sentences on it."""
    review = Subject.of_pair(result.new_info, result.ref_info, result.settings).header()
    reach = result.quality.fwhm_difference
    labels = reporting.stored_labels(review, result.sources, reach)
    names = Designations(review, result.sources, reach, matches)
    yield from _left_out(result.sources, labels, request)
    tracks = [t for t in reporting.pair_tracks(result, labels) if t.id not in request.left_out]
    yield from _write_tracks(tracks, result.plate, names, request)


def report_sequence(
    result: SequenceResult, request: ReportRequest, matches: Matches = None
) -> Iterator[str]:
    """Write the files, and give the sentences on them."""
    review = reports.review_of(result)
    # First, since that mends a damaged review, which holds the edits too.
    labels = reporting.stored_labels(review, reports.all_rows(result), result.series.fwhm)
    searched, result = result, edits.with_saved_edits(result)
    yield from result.search_notices[len(searched.search_notices) :]
    if edited := edits.describe_edits(result):
        yield f"The reports, unlike the tables, follow the window's edits: {edited}."
    rows = reports.all_rows(result)
    names = reports.designations_of(result, review, matches)
    yield from _left_out(rows, labels, request)
    rows = [
        row
        for row in rows
        if row.id not in request.left_out and reporting.may_report(row, labels.label_of(row))
    ]
    if request.ades:
        vouched = {*request.names, *(matches or ())}
        vouched |= {row.id for row in rows if labels.label_of(row) == "mover"}
        marginal = {r.id for r in rows if r.noise_chance > mpc_rules.MARGINAL_CHANCE} - vouched
        if marginal:
            listed = ", ".join(map(str, sorted(marginal)))
            yield f"Left out of the report until labelled or named, as they may be noise: {listed}."
        movers = [row for row in rows if row.moves and row.id not in marginal]
        movers = rejected.measured_rows(result, movers, silent)
        tracks = [reports.track_of(result, mover, labels.note_of(mover)) for mover in movers]
        yield from _write_tracks(tracks, result.plate, names, request)
    if request.aavso:
        called = {row.id: request.names.get(row.id) or names.of_star(row.id) for row in rows}
        stars = [row for row in rows if not row.moves and called[row.id]]
        curves = [
            replace(curve, name=called[star.id], note=labels.note_of(star))
            for star, curve in _curves(result, stars, request)
        ]
        aavso.write_aavso(curves, request.aavso_header(), request.aavso)
        count = sum(len(aavso.reportable(curve)) for curve in curves)
        yield f"{request.aavso}: {count:,} points of {', '.join(called[s.id] for s in stars)}."
        yield from dict.fromkeys(str(each) for curve in curves for each in aavso.objections(curve))
        yield from _remember(request, names, {star.id: called[star.id] for star in stars})


def _left_out(rows: Sequence[Row], labels: Labels, request: ReportRequest) -> Iterator[str]:
    if unknown := {*request.names, *request.left_out} - {row.id for row in rows}:
        raise InputError(f"No object has the id {min(unknown)}.")
    if bogus := [str(row.id) for row in rows if labels.label_of(row) == "bogus"]:
        yield f"Left out of the report, as labelled bogus: {', '.join(bogus)}."


def _write_tracks(
    tracks: list[Track], plate: Plate | None, names: Designations, request: ReportRequest
) -> Iterator[str]:
    assert request.ades is not None
    ades.check_tracks([track for track in tracks if track.points] or tracks)
    kept = []
    for track in names.named(tracks):
        sound = mpc_rules.without_single_positions(track)
        if len(sound.points) < len(track.points) or not sound.points:
            yield f"Object {track.id} is left out on any night with fewer than two positions."
        if sound.points:
            kept.append(replace(sound, name=request.names.get(track.id, track.name)))
    header = request.mpc_header(plate)
    ades.write_ades(kept, header, request.ades)
    listed = ", ".join(f"{track.name} (object {track.id})" for track in kept)
    yield f"{request.ades}: {sum(len(track.points) for track in kept):,} positions of {listed}."
    yield from map(str, mpc_rules.objections(kept, header))
    yield from _remember(request, names, {track.id: track.name for track in kept})


def _curves(
    result: SequenceResult, stars: list[SkyObject], request: ReportRequest
) -> Iterator[tuple[SkyObject, LightCurve]]:
    if result.zero_points is None:
        raise InputError("--aavso needs magnitudes, and the star catalogue gave no zero point.")
    if not stars:
        raise InputError("--aavso reports the stars that have a name: give --name ID=NAME.")
    filters = sorted(set(result.series.bands.tolist()))
    for name in filters:
        only = request.filters.get("") if len(filters) == 1 else ""
        if not (band := request.filters.get(name) or only or aavso.guess_band(name)):
            option = f"{name}=CODE" if len(filters) > 1 else "CODE"
            raise InputError(
                f"The filter {name!r} does not settle the AAVSO's band: give --filter {option}, "
                f"with one of {' '.join(aavso.BANDS)}."
            )
        tied = reports.on_scale_of(result, band)
        check = reports.check_star(tied, stars)
        for star in tied.calibrated(tuple(rejected.measured_rows(result, stars, silent))):
            curve = reports.light_curve_of(tied, star, name, check=check)
            yield star, replace(curve, band=band)


def _remember(request: ReportRequest, names: Designations, used: dict[int, str]) -> Iterator[str]:
    try:
        observer.remember(request.details)
        names.remember(used)
    except InputError as error:
        yield str(error)
