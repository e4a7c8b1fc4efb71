"""Writes reports without a preview, choosing the objects by the stored labels and a request."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from pathlib import Path

from translient_gui.formats.atomic import check_output
from translient_gui.formats.reports import aavso, aavso_exoplanet, ades, alcdef, mpc_rules
from translient_gui.model.errors import InputError
from translient_gui.model.known import CatalogueMatch
from translient_gui.model.photometry import AUTOMATIC, Photometry
from translient_gui.model.progress import Progress, silent
from translient_gui.model.reports import (
    EVERY_POSITION,
    AavsoHeader,
    AlcdefHeader,
    LightCurve,
    MpcHeader,
    PositionChoice,
    Track,
)
from translient_gui.model.sequence import SkyObject
from translient_gui.model.sky import Plate
from translient_gui.pipelines.pair_result import PairResult
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.pipelines.sequence.transits import StarTransit
from translient_gui.review import observer, reporting
from translient_gui.review.reporting import ReportChoices
from translient_gui.review.saved.edits import edits_in
from translient_gui.review.saved.review import Review
from translient_gui.review.saved.shelf import Shelf
from translient_gui.review.searched.base import Searched
from translient_gui.review.searched.pair import SearchedPair
from translient_gui.review.searched.reviewed import Reviewed
from translient_gui.review.searched.sequence import SearchedSequence
from translient_gui.review.sequence import reports

Matches = Mapping[int, CatalogueMatch] | None


@dataclass(frozen=True, kw_only=True)
class ReportRequest:
    """The reports to write, and the options for them."""

    ades: Path | None = None
    aavso: Path | None = None
    alcdef: Path | None = None
    exoplanet: Path | None = None
    planet: str = ""
    positions: PositionChoice = EVERY_POSITION
    details: Mapping[str, str] = field(default_factory=dict)
    """The observer's details that override the stored ones, keyed as in `observer.recall`."""
    catalogue: str = ""
    band: str = ""
    chart: str = ""
    names: Mapping[int, str] = field(default_factory=dict)
    left_out: frozenset[int] = frozenset()
    """`names` and `left_out` refer to rows by id."""
    filters: Mapping[str, str] = field(default_factory=dict)
    """The AAVSO code for each header filter; the empty key means the frames' only filter."""

    def check(self, inputs: Iterable[Path | str | None] = ()) -> None:
        """Check the output paths and the observer's details, to fail before the search."""
        inputs = list(inputs)
        if self.ades:
            check_output(self.ades, ades.SUFFIXES, inputs)
            ades.context_lines(self.mpc_header(None))
        if self.aavso:
            check_output(self.aavso, aavso.SUFFIXES, inputs)
            aavso.header_lines(self.aavso_header())
        if self.exoplanet:
            check_output(self.exoplanet, aavso_exoplanet.SUFFIXES, inputs)
            aavso.header_lines(self.aavso_header())
        if self.alcdef:
            check_output(self.alcdef, alcdef.SUFFIXES, inputs)
            self.alcdef_header("")
        paths = filter(None, (self.ades, self.aavso, self.exoplanet, self.alcdef))
        for one, other in combinations(paths, 2):
            if one.resolve() == other.resolve():
                raise InputError(f"{one} cannot hold both reports.")

    def alcdef_header(self, name: str) -> AlcdefHeader:
        details = self._details("submitter", "contact")
        return AlcdefHeader(
            name=name,
            contact=details["submitter"],
            address=details["contact"],
            observers=details.get("observers", ""),
        )

    def mpc_header(self, plate: Plate | None) -> MpcHeader:
        details = self._details("station", "submitter", "aperture")
        try:
            aperture = float(details["aperture"].replace(",", "."))
        except ValueError:
            aperture = math.nan
        keys = ("station", "submitter", "observers", "measurers", "design", "detector", "location")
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


def with_window_edits(
    result: SequenceResult, progress: Progress, photometry: Photometry = AUTOMATIC
) -> tuple[SequenceResult, list[str]]:
    """Apply the review's edits of points, stars and rows; return the result and messages on them.

    The reference and the sky solution are not changed, since the command has options for those. A
    given ``photometry`` also overrides the review's.
    """
    shelf, result = Shelf(read_only=True), result.with_photometry(photometry, progress)
    if not shelf.has_any("sequence"):
        return result, []
    now = Reviewed.of(SearchedSequence(result), shelf, progress)
    for _ in range(2):  # The second pass applies edits to the points of hand-made rows.
        wanted = replace(edits_in(now.review), plate="", plate_fits=True, reference="first")
        wanted = wanted if photometry == AUTOMATIC else replace(wanted, photometry=photometry)
        now = now.with_result(now.searched.with_edits(wanted, progress))
    counts = {"removed point": len(wanted.removed), "hand-made row": len(now.searched.hand_made)}
    counts["moved point"] = len(wanted.moved)
    words = [f"{count:,} {what}{'s' * (count > 1)}" for what, count in counts.items() if count]
    words += ["your own comparison stars"] * now.searched.result.ensemble.edited
    words += ["your aperture and estimator"] * (wanted.photometry != photometry)
    told = [f"The edits made in the window hold here too: {', '.join(words)}."] * bool(words)
    return now.searched.result, [*told, *now.searched.problems.values()]


def report_pair(result: PairResult, request: ReportRequest, matches: Matches) -> Iterator[str]:
    """Write the requested report of a pair, and yield messages about it."""
    return _report(SearchedPair(result), request, matches)


def report_sequence(
    result: SequenceResult,
    request: ReportRequest,
    matches: Matches = None,
    transits: Sequence[StarTransit] = (),
) -> Iterator[str]:
    """Write the requested reports of a sequence, and yield messages about them."""
    yield from _report(SearchedSequence(result), request, matches)
    if request.exoplanet:
        if len(transits) != 1:
            raise InputError("--exoplanet reports one transit: give --transit once.")
        star = next(row for row in result.rows if row.id == transits[0].id)
        report = reports.exoplanet_report(result, star, transits[0])
        band = request.filters.get(transits[0].band) or request.filters.get("") or report.band
        name = request.names.get(star.id) or request.planet.rpartition(" ")[0]
        report = replace(report, star=name, planet=request.planet, band=band)
        aavso_exoplanet.write_exoplanet(report, request.aavso_header(), request.exoplanet)
        observer.remember(request.details)
        yield f"{request.exoplanet}: {len(report.points):,} points of {request.planet}."


def _report(searched: Searched, request: ReportRequest, matches: Matches) -> Iterator[str]:
    review = Reviewed.of(searched, Shelf(), silent).review
    if review.store.problem:  # Without its label, a bogus object could be reported.
        raise InputError(f"No report is written without the labels. {review.store.problem}")
    if unknown := {*request.names, *request.left_out} - {row.id for row in searched.rows}:
        raise InputError(f"No object has the id {min(unknown)}.")
    if bogus := [str(row.id) for row in searched.rows if review.label_of(row) == "bogus"]:
        yield f"Left out of the report, as labelled bogus: {', '.join(bogus)}."
    if lost := [line for line in review.unplaced() if line.kind == "label"]:
        yield f"Labels that belong to no row of this search, and so were ignored: {len(lost)}."
    rows = [row for row in searched.rows if row.id not in request.left_out]
    choices = ReportChoices(review, searched.rows, matches)
    if request.ades:
        movers = [row for row in rows if reporting.has_track(row, review.label_for_reports(row))]
        vouched = {*request.names, *(matches or ())}
        vouched |= {row.id for row in movers if review.label_of(row) == "mover"}
        doubtful = (r for r in movers if getattr(r, "noise_chance", 0) > mpc_rules.MARGINAL_CHANCE)
        if marginal := {row.id for row in doubtful} - vouched:
            listed = ", ".join(map(str, sorted(marginal)))
            yield f"Left out of the report until labelled or named, as they may be noise: {listed}."
        tracks = [
            choices.as_ticked(
                searched.track_to_report(
                    row, review.value_of(row, "note"), silent, request.positions
                )
            )
            for row in movers
            if row.id not in marginal
        ]
        yield from _write_tracks(tracks, searched.plate, review, choices, request)
    if request.alcdef and searched.night:
        movers = [row for row in rows if reporting.has_track(row, review.label_for_reports(row))]
        known = {n: match.name for n, match in (matches or {}).items()}
        named = [r for r in movers if r.id in request.names] or [
            r for r in movers if choices.name_of(r.id) or r.id in known
        ]
        if len(named) != 1:
            raise InputError("--alcdef writes one asteroid: choose it with --name ID=NAME.")
        number, whole = named[0].id, searched.with_measured(named[0], silent).result
        name = request.names.get(number) or choices.name_of(number) or known[number]
        sessions = reports.sessions_of(whole, next(row for row in whole.rows if row.id == number))
        alcdef.write_alcdef(sessions, request.alcdef_header(name), request.alcdef)
        yield f"{request.alcdef}: {sum(len(each.points) for each in sessions):,} points of {name}."
        yield from _remember(request, review, choices, {})
    if request.aavso and searched.night:
        called = {row.id: request.names.get(row.id) or choices.name_of(row.id) for row in rows}
        stars = [
            r for r in rows if called[r.id] and reporting.may_report(r, review.label_for_reports(r))
        ]
        for star in stars:
            searched = searched.with_measured(star, silent)
        wanted = {star.id for star in stars}
        fixed = [row for row in searched.result.rows if row.id in wanted and not row.moves]
        curves = [
            replace(choices.as_ticked(curve), name=called[s.id], note=review.value_of(s, "note"))
            for s, curve in _curves(searched.result, fixed, request)
        ]
        aavso.write_aavso(curves, request.aavso_header(), request.aavso)
        count = sum(len(aavso.reportable(curve)) for curve in curves)
        yield f"{request.aavso}: {count:,} points of {', '.join(called[s.id] for s in fixed)}."
        yield from dict.fromkeys(str(each) for curve in curves for each in aavso.objections(curve))
        yield from _remember(request, review, choices, {s.id: called[s.id] for s in fixed})


def _write_tracks(
    tracks: list[Track],
    plate: Plate | None,
    review: Review,
    names: ReportChoices,
    request: ReportRequest,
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
    yield from _remember(request, review, names, {track.id: track.name for track in kept})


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
        for star in tied.calibrated(tuple(stars)):
            curve = reports.light_curve_of(tied, star, name, check=check)
            yield star, replace(curve, band=band)


def _remember(
    request: ReportRequest, review: Review, choices: ReportChoices, used: dict[int, str]
) -> Iterator[str]:
    review.write(choices.naming(used))
    if review.store.problem:
        yield f"The names are not remembered. {review.store.problem}"
    try:
        observer.remember(request.details)
    except InputError as error:
        yield str(error)
