"""A searched sequence."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self, cast

import numpy as np

from translient_gui.formats.tables.columns import Columns
from translient_gui.measure.evidence import Evidence
from translient_gui.model.arrays import Array
from translient_gui.model.cutout import IdealCutout
from translient_gui.model.errors import InputError
from translient_gui.model.marks import SubjectKind
from translient_gui.model.notice import has_code
from translient_gui.model.progress import Progress, span
from translient_gui.model.reports import EVERY_POSITION, PositionChoice
from translient_gui.model.reports import Track as ReportedTrack
from translient_gui.model.sequence import SkyObject
from translient_gui.model.settings import Settings
from translient_gui.pipelines.cutout import ideal_cutout
from translient_gui.pipelines.magnitudes import mean_magnitude
from translient_gui.pipelines.sequence import describe, tables
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.prepare.register.transform import Transform
from translient_gui.review import readout
from translient_gui.review.display import Display, Scale
from translient_gui.review.panels import Layer, Panels
from translient_gui.review.saved.edits import Edits, Track
from translient_gui.review.saved.tracks import Row
from translient_gui.review.searched.base import Cutouts, Description, Searched
from translient_gui.review.sequence import light, reports, scenes, sheet, stacks
from translient_gui.subtract.references import Reference

_NO_FAULTS = ("plate_solved", "calibration_unused")
"""The codes of the notices that are shown as information, and not as warnings."""


@dataclass(frozen=True, eq=False)
class SearchedSequence(Searched):
    """A searched sequence. A hidden row has no measurements until they are requested."""

    result: SequenceResult

    kind: ClassVar[SubjectKind] = "sequence"
    tables: ClassVar[tuple[str, ...]] = ("objects", "rejected", "measurements")

    @property
    def night(self) -> SequenceResult:
        return self.result

    @property
    def settings(self) -> Settings:
        return self.result.series.settings

    @property
    def fwhm(self) -> float:
        return self.result.series.fwhm

    @property
    def radius(self) -> float:
        return scenes.matching_radius(self.result, 0)

    @cached_property
    def clock(self) -> Sequence[float]:
        return list(self.result.series.clock.tolist())

    @cached_property
    def rows(self) -> Sequence[SkyObject]:
        return sorted(self._by_id.values(), key=lambda row: row.id)

    @cached_property
    def _by_id(self) -> dict[int, SkyObject]:
        return {row.id: row for row in (*self.result.rejected_sources, *self.result.rows)}

    @property
    def warnings(self) -> Sequence[str]:
        told = (text for text in self.result.notices if not has_code(text, *_NO_FAULTS))
        return *self.result.skipped.values(), *told

    @property
    def notices(self) -> Sequence[str]:
        told = (text for text in self.result.notices if has_code(text, *_NO_FAULTS))
        return *told, *filter(None, [self.result.reach])

    @property
    def calibration(self) -> Sequence[str]:
        return [s for s in self.result.series.calibration if not has_code(s, "calibration_unused")]

    @property
    def star_places(self) -> Array:
        return self.result.series.sources.points

    def transform(self, epoch: int) -> Transform:
        return self.result.series.placed[epoch].transform

    def partner(self, epoch: int) -> int | None:
        return self.result.comparisons.partner(epoch)

    def field_panels(self, epoch: int) -> Panels:
        return scenes.frame_panels(self.result, epoch)

    def is_measured(self, row: Row) -> bool:
        return bool(self._object(row).measurements)

    def with_measured(self, row: Row, progress: Progress) -> Self:
        if self.is_measured(row):
            return self
        return replace(self, result=self.result.with_rejected(self._object(row), progress))

    def clearest_epoch(self, row: Row) -> int:
        return scenes.clearest_frame(self._object(row))

    def place(self, row: Row, epoch: int) -> tuple[float, float]:
        target = self._object(row)
        return target.at(self.clock[epoch]) if target.moves else (row.x, row.y)

    def path(self, row: Row) -> Array | None:
        target = self._object(row)
        return scenes.path_of(self.result, target) if target.moves and target.measurements else None

    def cutouts(self, row: Row, epoch: int, follow: bool, display: Display) -> Cutouts:
        result, target = self.result, self._object(row)
        window = scenes.framing(result, target, epoch, follow, display)
        match = scenes.as_candidate(result, target, epoch)
        return Cutouts(scenes.frame_panels(result, epoch, window), *window, match)

    def steady_scales(self, row: Row, follow: bool, display: Display) -> dict[Layer, Scale]:
        return sheet.steady_scales(self.result, self._object(row), follow, display)

    def stacked_cutouts(self, row: Row, evidence: Evidence, display: Display) -> Cutouts:
        result, target = self.result, self._object(row)
        side = scenes.framing(result, target, 0, True, display)[2]
        return Cutouts(
            stacks.stack_panels(result, target, evidence), *target.at(evidence.clock), side
        )

    def portrait(self, row: Row, display: Display, progress: Progress) -> tuple[Cutouts, str]:
        """Return the cutouts of the clearest frame, or of the stack for a faint mover."""
        whole = self.with_measured(row, progress)
        if stacks.is_faint(whole.result, target := whole._object(row)):
            evidence = stacks.evidence_for(whole.result, target, progress)
            return whole.stacked_cutouts(row, evidence, display), stacks.stack_heading(evidence)
        epoch = whole.clearest_epoch(row)
        return whole.cutouts(row, epoch, True, display), f"Cutouts of {self.infos[epoch].name}"

    def facts_of(self, row: Row) -> dict[str, Any]:
        target, series = self._object(row), self.result.series
        facts: dict[str, Any] = {}
        if target.requested:
            facts |= {"word": "track" if target.moves else "place", "score": math.nan}
        if target.moves:
            rate, angle = describe.on_sky(series, row.x, row.y, *target.velocity)
            rates = (rate, math.hypot(*target.velocity)) if series.timed else (math.nan, math.nan)
            facts |= {"rate": rates[0], "rate_px": rates[1], "position_angle": angle}
        if target.measurements:
            facts |= {name: _farthest(target, name) for name in ("s", "z_sigma")}
            facts["shift"] = _farthest(target, "shift") if target.moves else math.nan
            # A range over only the frames that show a supernova would understate its change.
            facts["dmag"] = math.nan if _comes_or_goes(target) else describe.amplitude(target)
            facts["mag"] = mean_magnitude(target)[0]
        return facts

    def describe(self, row: Row, epoch: int) -> Description:
        result, target, settings = self.result, self._object(row), self.settings
        facts = self.facts_of(row)
        word = facts.get("word", target.verdict)
        if not target.measurements:
            return Description(word=word, reason=target.reason)
        phrases: Sequence[str] = ()
        if match := scenes.as_candidate(result, target, epoch):
            fwhm = result.series.placed[epoch].fwhm
            call = readout.call_sentence(match, settings.rule, settings.threshold, fwhm)
            call, phrases = (
                f"In this frame, {call[0].lower()}{call[1:]}",
                readout.describe_measurements(match),
            )
        elif self.partner(epoch) == epoch:
            call = "This frame is the reference."
        else:
            call = "This frame has no usable data there."
        reason = target.reason
        if scenes.is_empty(target, settings.threshold):
            word = readout.NOTHING
            reason = (
                f"No source reaches {settings.threshold:g}σ here, in any frame or in all together."
            )
        remarks = stacks.noise_sentence(target), light.method_sentence(result, target)
        return Description(
            word=word,
            change=self._change(target, facts),
            call=call,
            reason=reason,
            facts=tuple(phrases),
            remarks=tuple(filter(None, remarks)),
        )

    def fit_cutout(self, epoch: int, x: float, y: float, size: int) -> IdealCutout:
        maps = self.result.comparisons.maps(epoch)
        assert maps is not None
        return ideal_cutout(self.result.comparisons.pair(epoch), maps, x, y, size)

    def rows_of_table(self, table: str) -> Sequence[SkyObject]:
        if table == "rejected":
            return self.result.rejected_rows
        return [row for row in self.result.rows if not row.rejected]

    def columns(self, table: str, rows: Sequence[Row], progress: Progress) -> Columns:
        series, objects = self.result.series, cast(Sequence[SkyObject], rows)
        if table != "measurements":
            of_rows = tables.rejected_columns if any(o.rejected for o in objects) else None
            return (of_rows or _SUMMARIES[table])(series, objects)
        measured = (
            self.with_measured(row, span(progress, n / len(rows), (n + 1) / len(rows)))._object(row)
            for n, row in enumerate(rows)
        )
        return tables.measurement_columns(series, list(measured))

    def track_to_report(
        self, row: Row, note: str, progress: Progress, choice: PositionChoice = EVERY_POSITION
    ) -> ReportedTrack:
        whole = self.with_measured(row, progress)
        return reports.track_of(whole.result, whole._object(row), note, choice, progress)

    def check_place(self, x: float, y: float) -> None:
        self.result.check_place(x, y)

    def _object(self, row: Row) -> SkyObject:
        """Return this result's version of the row, with any measurements made since."""
        return self._by_id[row.id]

    def _change(self, target: SkyObject, facts: dict[str, Any]) -> str:
        if target.rejected:
            return ""
        if target.moves and math.isfinite(facts["rate"]):
            return f"Moves {readout.number(facts['rate'])}″ an hour"
        if target.moves:
            unit = "an hour" if self.result.series.timed else "a frame"
            return f"Moves {readout.number(math.hypot(*target.velocity))} px {unit}"
        if _comes_or_goes(target):
            return f"Shows in {target.n_frames} of {len(target.measurements)} frames"
        return f"Varies by {facts['dmag']:.2f} mag" if target.listed and facts["dmag"] > 0 else ""

    def _with_request(self, track: Track, progress: Progress) -> SequenceResult:
        return self.result.with_track_near(*track, progress)

    def _without_row(self, number: int) -> SequenceResult:
        return self.result.without_row(number)

    def _with_curve_edits(self, wanted: Edits, progress: Progress) -> Self:
        now, problems = self, dict(self.problems)
        for number in {
            number for number, _ in (*wanted.removed, *wanted.moved)
        } & self._by_id.keys():
            now = now.with_measured(self._by_id[number], progress)
        result, chosen = now.result, wanted.reference
        if chosen != self.edits.reference:
            reference = result.frames[chosen] if isinstance(chosen, int) else chosen
            result = result.against(cast(Reference, reference), progress)
        result = result.with_photometry(wanted.photometry, progress)
        if wanted.ensemble != self.edits.ensemble:
            problems.pop("ensemble", None)
            try:
                result = result.with_ensemble(wanted.ensemble, progress)
            except InputError as error:
                problems["ensemble"] = f"Your comparison stars are not used. {error}"
        curves = zip(result.rows, result.curves, strict=True)
        removed = {(row.id, epoch) for row, curve in curves for epoch in curve.removed}
        for number, epoch in removed ^ wanted.removed:
            if number in self._by_id:
                result = result.with_removed(number, epoch, (number, epoch) in wanted.removed)
        for row, curve in list(zip(result.rows, result.curves, strict=True)):
            moved = {epoch: at for (number, epoch), at in wanted.moved.items() if number == row.id}
            if moved != curve.moved:
                result = result.with_moved(row.id, moved)
        return replace(self, result=result, problems=problems)


_SUMMARIES = {"objects": tables.object_columns, "rejected": tables.rejected_columns}


def _comes_or_goes(row: SkyObject) -> bool:
    return row.verdict == "transient" and row.n_frames < len(row.measurements)


def _farthest(row: SkyObject, name: str) -> float:
    """Return the value that is farthest from zero in any frame."""
    values = describe.column(row, name)
    return float(max(values[np.isfinite(values)], key=abs, default=math.nan))
