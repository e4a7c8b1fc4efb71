"""The commands that preview a report for the MPC or the AAVSO."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING, Any

from PyQt6.QtWidgets import QWidget

from translient_gui.model.errors import InputError
from translient_gui.model.progress import Progress
from translient_gui.model.reports import LightCurve, Track
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui.actions import Command
from translient_gui.ui.host import Host

if TYPE_CHECKING:
    from translient_gui.review.saved.tracks import Row
    from translient_gui.ui.workspace.submissions import Origin


class Reporting:
    def __init__(self, host: Host, workspace: Workspace, owner: QWidget) -> None:
        self._host, self._workspace, self._owner = host, workspace, owner
        self._worker = host.worker()

    def commands(self) -> list[Command]:
        export = partial(Command, export=True, enabled=self._has_curve)
        return [
            export("ades", "MPC Report (ADES)…", self._report_tracks,
                   "The positions of the selected movers, or of all, for the Minor Planet Center",
                   enabled=lambda: self._workspace.searched),
            export("aavso", "AAVSO Report…", self._report_curve,
                   "The selected light curve, against the star catalogue if there is one"),
            export("aavso_star", "AAVSO Report Against One Star…", self._ask_comparison,
                   "The selected light curve against a comparison star that you click"),
            Command("report", "Report…", self._report,
                    "Write a mover's track for the MPC, or a light curve for the AAVSO", "Row",
                    enabled=lambda: self._has_curve() or self._is_mover(self._workspace.row)),
        ]  # fmt: skip

    def _is_mover(self, row: "Row | None") -> bool:
        if row is None:
            return False
        from translient_gui.review.reporting import has_track

        return has_track(row, self._workspace.shown_review.label_of(row))

    def _has_curve(self) -> bool:
        if (curve := self._workspace.curve) is None or curve[1].moves:
            return False
        from translient_gui.review.reporting import may_report

        return may_report(curve[1], self._workspace.shown_review.label_of(curve[1]))

    def _report(self) -> None:
        (self._report_curve if self._has_curve() else self._report_tracks)()

    def _origin(self) -> "Origin":
        from translient_gui.review.exports import inputs_of
        from translient_gui.review.reporting import ReportChoices
        from translient_gui.ui.workspace.submissions import Origin

        self._owner.setFocus()  # That keeps a note which is half typed.
        workspace, review = self._workspace, self._workspace.shown_review
        choices = ReportChoices(review, workspace.shown.rows, workspace.shown_item.matches)
        keep = partial(workspace.marking.write, "the report's names and choices", review=review)
        return Origin(choices, keep, inputs_of(workspace))

    def _preview(self, dialog: str, origin: "Origin", number: int, *given: Any) -> None:
        from translient_gui.ui.workspace import submissions

        try:
            getattr(submissions, dialog)(self._host, self._owner, origin, *given).show_form(number)
        except InputError as error:
            self._host.warn(str(error))

    def _report_tracks(self) -> None:
        workspace, origin, searched = self._workspace, self._origin(), self._workspace.shown
        chosen = [e.row for e in workspace.listing.selection if e.row and e.item is workspace.item]
        movers = [*filter(self._is_mover, chosen)] or [*filter(self._is_mover, searched.rows)]
        notes = [workspace.shown_review.value_of(mover, "note") for mover in movers]

        def measure(progress: Progress) -> list[Track]:
            return [
                searched.track_to_report(*each, progress)
                for each in zip(movers, notes, strict=True)
            ]

        def show(tracks: list[Track]) -> None:
            catalogue = searched.plate.stars.code if searched.plate else ""
            self._preview(
                "TracksDialog", origin, tracks[0].id, origin.choices.named(tracks), catalogue
            )

        if movers:
            self._worker.submit(measure, show, stage="Measuring")
        else:
            self._host.warn("There is no mover to report; what is labelled bogus is left out.")

    def _report_curve(self) -> None:
        if self._workspace.shown_curve[0].zero_points:
            self._preview_curve(None)
        else:
            self._ask_comparison()

    def _ask_comparison(self) -> None:
        def take(x: float, y: float) -> None:
            self._workspace.await_click()
            if self._has_curve():
                self._preview_curve((x, y))

        self._workspace.await_click("Click the comparison star in the field. Esc cancels.", take)

    def _preview_curve(self, star: tuple[float, float] | None) -> None:
        """In the filter of the frame on show."""
        from translient_gui.review.sequence import reports

        workspace, origin = self._workspace, self._origin()
        (result, target), review = workspace.shown_curve, workspace.shown_review
        name = origin.choices.name_of(target.id) or reports.name_in_header(result, target)
        note, band = review.value_of(target, "note"), str(result.series.bands[workspace.view.epoch])

        def measure(progress: Progress) -> tuple[LightCurve, Callable[[str], LightCurve] | None]:
            comparison = star and result.with_place(*star, progress).rows[-1]
            changing = [(r.x, r.y) for r in (target, *result.rows) if r is target or r.listed]
            if comparison and not (
                comparison.n_frames
                and all(
                    math.dist(at, (comparison.x, comparison.y)) > result.series.fwhm
                    for at in changing
                )
            ):
                raise InputError("The comparison must be a steady star that the frames show.")
            check = reports.check_star(result, [target, comparison or target], progress)
            curve = reports.light_curve_of(result, target, band, comparison, check)

            @cache
            def on_scale(code: str) -> LightCurve:
                tied = reports.on_scale_of(result, code)
                own, *checks = tied.calibrated(tuple(filter(None, (target, check))))
                return reports.light_curve_of(tied, own, band, None, next(iter(checks), None))

            return replace(curve, name=name, note=note), None if comparison else on_scale

        def show(made: tuple[LightCurve, Any]) -> None:
            self._preview("LightCurveDialog", origin, target.id, *made)

        self._worker.submit(measure, show, stage="Measuring the check star")
