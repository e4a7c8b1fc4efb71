"""A searched pair, and an alert, which is a small pair with a history."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self, cast

from translient_gui.classify.reasons import what_changed
from translient_gui.formats.alerts import Alert
from translient_gui.formats.tables.columns import Columns, candidate_columns
from translient_gui.model.arrays import Array
from translient_gui.model.candidate import Candidate
from translient_gui.model.cutout import IdealCutout
from translient_gui.model.errors import InputError
from translient_gui.model.marks import ReviewInput, SubjectKind
from translient_gui.model.progress import Progress
from translient_gui.model.reports import EVERY_POSITION, PositionChoice
from translient_gui.model.reports import Track as ReportedTrack
from translient_gui.model.settings import Settings
from translient_gui.pipelines.alert import AlertResult
from translient_gui.pipelines.pair_result import PairResult
from translient_gui.prepare.register.transform import Transform
from translient_gui.review import readout
from translient_gui.review.display import Display, cutout_size
from translient_gui.review.panels import Panels
from translient_gui.review.reporting import pair_track
from translient_gui.review.saved.edits import Track
from translient_gui.review.saved.frame_keys import alert_input
from translient_gui.review.saved.tracks import Row
from translient_gui.review.searched.base import Cutouts, Description, Searched


@dataclass(frozen=True, eq=False)
class SearchedPair(Searched):
    """A searched pair: epoch 0 is the reference, and epoch 1, always displayed, the new frame."""

    result: PairResult
    drawn: Panels | None = None
    """The panels, kept because their reduced copies are slow to make."""

    kind: ClassVar[SubjectKind] = "pair"
    tables: ClassVar[tuple[str, ...]] = ("candidates",)

    @property
    def pair(self) -> PairResult:
        return self.result

    @property
    def settings(self) -> Settings:
        return self.result.settings

    @property
    def fwhm(self) -> float:
        return self.result.quality.fwhm_difference

    @property
    def radius(self) -> float:
        return self.result.radius

    @property
    def clock(self) -> Sequence[float]:
        return 0.0, 1.0

    @property
    def rows(self) -> Sequence[Candidate]:
        return self.result.sources

    @property
    def warnings(self) -> Sequence[str]:
        return self.result.quality.warnings

    @property
    def notices(self) -> Sequence[str]:
        return self.result.quality.notices

    @property
    def calibration(self) -> Sequence[str]:
        return self.result.quality.calibration

    @cached_property
    def _panels(self) -> Panels:
        return self.drawn or Panels.of(self.result)

    @property
    def star_places(self) -> Array:
        return self.result.difference.pair.static.points

    def transform(self, epoch: int) -> Transform:
        registration = self.result.difference.pair.registration
        return registration.transform if epoch else Transform.identity(self.infos[0].shape)

    def partner(self, epoch: int) -> int:
        return 0

    def field_panels(self, epoch: int) -> Panels:
        return self._panels

    def warm(self, progress: Progress) -> Self:
        return super(SearchedPair, replace(self, drawn=self._panels.warm(progress))).warm(progress)

    def cutouts(self, row: Row, epoch: int, follow: bool, display: Display) -> Cutouts:
        c = cast(Candidate, row)
        return Cutouts(self._panels, c.x, c.y, cutout_size(self._panels, c, display), c)

    def describe(self, row: Row, epoch: int) -> Description:
        c, settings = cast(Candidate, row), self.settings
        return Description(
            word=readout.answer(c, settings.threshold),
            change=what_changed(c),
            call=readout.call_sentence(c, settings.rule, settings.threshold, self.fwhm),
            reason=c.reason.removeprefix(f"{what_changed(c)}. "),
            facts=tuple(readout.describe_measurements(c)),
        )

    def fit_cutout(self, epoch: int, x: float, y: float, size: int) -> IdealCutout:
        return self.result.cutout(x, y, size)

    def columns(self, table: str, rows: Sequence[Row], progress: Progress) -> Columns:
        return candidate_columns(cast(Sequence[Candidate], rows))

    def track_to_report(
        self, row: Row, note: str, progress: Progress, choice: PositionChoice = EVERY_POSITION
    ) -> ReportedTrack:
        return pair_track(self.result, cast(Candidate, row), note)

    def check_place(self, x: float, y: float) -> None:
        if not self.result.covers(x, y):
            raise InputError(f"({x:.1f}, {y:.1f}) is outside the sky that both frames cover.")

    def recalled(self, settings: Settings, progress: Progress) -> Self | None:
        result = (self.bare or self.result).recall(settings, progress)
        same_sky = result.wcs is self._panels.wcs
        return type(self)(
            result, drawn=self._panels.with_radius(result.radius) if same_sky else None
        )

    def _with_request(self, track: Track, progress: Progress) -> PairResult:
        rows, row = self.result.rows, self.result.measure(*track[:2])
        number = max((each.id for each in rows), default=0) + 1
        return replace(self.result, rows=(*rows, replace(row, id=number)))

    def _without_row(self, number: int) -> PairResult:
        return replace(self.result, rows=tuple(r for r in self.result.rows if r.id != number))


@dataclass(frozen=True, eq=False)
class SearchedAlert(SearchedPair):
    """A searched alert: a pair of stamps about one source, with the survey's data on it."""

    result: AlertResult

    kind: ClassVar[SubjectKind] = "alert"

    @classmethod
    def of(cls, result: AlertResult) -> Self:
        return cls(result.with_own_row())

    @property
    def alert(self) -> Alert:
        return self.result.alert

    @cached_property
    def own_row(self) -> Candidate | None:
        return self.result.central

    def inputs(self, progress: Progress) -> tuple[ReviewInput, ...]:
        return (alert_input(self.alert.address, self.alert.identity),)

    def recalled(self, settings: Settings, progress: Progress) -> Self | None:
        again = super().recalled(settings, progress)
        return again and self.of(again.result)

    def facts_of(self, row: Row) -> dict[str, Any]:
        alert, named = self.alert, {"object": self.alert.name}
        if row is not self.own_row:
            return named
        own = {"mag": alert.magnitude, "survey": alert.survey_score}
        return named | {
            **{name: math.nan if value is None else value for name, value in own.items()},
            "asteroid": f"asteroid {alert.asteroid}" if alert.asteroid else "",
            "word": readout.answer(row, self.settings.threshold),
            "packet": alert.values,
        }

    def describe(self, row: Row, epoch: int) -> Description:
        words, asteroid = super().describe(row, epoch), self.alert.asteroid
        change = f"Known asteroid {asteroid}" if asteroid and row is self.own_row else words.change
        return replace(words, change=change, remarks=(" · ".join(self._phrases()),))

    def columns(self, table: str, rows: Sequence[Row], progress: Progress) -> Columns:
        return super().columns(table, rows, progress) | {"object": [self.alert.name] * len(rows)}

    def header(self, epoch: int) -> list[str]:
        return [f"{name} = {value}" for name, value in self.alert.values.items()]

    def _phrases(self) -> Iterator[str]:
        alert = self.alert
        yield f"Alert {alert.name}"
        if alert.sign:
            yield "brighter" if alert.sign > 0 else "fainter"
        if alert.magnitude is not None:
            yield f"mag {alert.magnitude:.2f}"
        if alert.survey_score is not None:
            yield f"real/bogus {alert.survey_score:.2f}"
        if alert.survey_flag:
            yield f"flagged {alert.survey_flag}"
