"""The commands that preview a report for the MPC or the AAVSO."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING, Any

from PyQt6.QtWidgets import QWidget

from translient_gui.model.errors import InputError
from translient_gui.model.progress import Progress
from translient_gui.model.reports import EVERY_POSITION, LightCurve, PositionChoice, Track
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui.actions import Command
from translient_gui.ui.host import Host

if TYPE_CHECKING:
    from translient_gui.review.saved.tracks import Row
    from translient_gui.ui.workspace.submissions import Origin


class Reporting:
    """Provides the report commands, and measures what each report needs."""

    def __init__(self, host: Host, workspace: Workspace, owner: QWidget) -> None:
        self._host, self._workspace, self._owner = host, workspace, owner
        self._worker, self._writer = host.worker(), host.worker(supersede=False)
        workspace.transits.report_wanted.connect(self._report_transit)

    def commands(self) -> list[Command]:
        export = partial(Command, export=True, enabled=self._has_curve)
        return [
            export("ades", "MPC Report (ADES)…", self._report_tracks,
                   "The positions of the labelled or selected movers, for the Minor Planet Center",
                   enabled=lambda: self._workspace.searched),
            export("aavso", "AAVSO Report…", self._report_curve,
                   "The selected light curve, against the star catalogue if there is one"),
            export("aavso_star", "AAVSO Report Against One Star…", self._ask_comparison,
                   "The selected light curve against a comparison star that you click"),
            export("exoplanet", "AAVSO Exoplanet Report…", self._report_transit,
                   "The selected star's transit, fitted with its trends"),
            export("sheet", "Discovery Sheet…", self._save_sheet,
                   "One page on the selected transient, with a finder chart", menu="Row",
                   enabled=self._is_fixed),
            Command("report", "Report…", self._report,
                    "Write a track for the MPC, a light curve for the AAVSO, or a discovery sheet",
                    "Row", enabled=lambda: self._is_fixed() or self._is_mover(self._workspace.row)),
        ]  # fmt: skip

    def _is_mover(self, row: "Row | None") -> bool:
        if row is None:
            return False
        from translient_gui.review.reporting import has_track

        return has_track(row, self._workspace.shown_review.label_for_reports(row))

    def _has_curve(self) -> bool:
        if (curve := self._workspace.curve) is None or curve[1].moves:
            return False
        from translient_gui.review.reporting import may_report

        return may_report(curve[1], self._workspace.shown_review.label_for_reports(curve[1]))

    def _is_fixed(self) -> bool:
        if (row := self._workspace.row) is None or self._is_mover(row):
            return False
        from translient_gui.review.reporting import may_report

        label = self._workspace.shown_review.label_for_reports(row)
        return may_report(row, label) and not getattr(row, "moves", False)

    def _report(self) -> None:
        if self._has_curve():
            self._report_curve()
        elif self._is_fixed():
            self._save_sheet()
        else:
            self._report_tracks(with_current=True)

    def _save_sheet(self) -> None:
        from translient_gui.formats.atomic import check_output

        self._owner.setFocus()  # Moving the focus saves a half-typed note.
        workspace, inputs = self._workspace, self._origin().inputs
        searched, row, review = workspace.shown, workspace.shown_row, workspace.shown_review
        name, note = review.value_of(row, "name"), review.value_of(row, "note")
        if (
            path := self._host.ask_save(
                "Discovery Sheet", "PDF (*.pdf);;PNG (*.png)", "discovery.pdf"
            )
        ) is None:
            return

        def write(progress: Progress) -> str:
            from translient_gui.figures.discovery import write_sheets
            from translient_gui.review.discovery import discovery_of

            check_output(path, (".pdf", ".png"), inputs)
            write_sheets([discovery_of(searched, row, name, note)], path)
            return f"Saved {path}."

        self._writer.submit(write, self._host.notify, stage="Drawing the sheet")

    def _report_transit(self) -> None:
        from translient_gui.pipelines.sequence.transits import TRENDS, transit_of
        from translient_gui.review.sequence import reports
        from translient_gui.ui.workspace.exoplanet_dialog import ExoplanetDialog

        workspace, origin = self._workspace, self._origin()
        (result, star), epoch = workspace.shown_curve, workspace.view.epoch
        trends, fitted = set(TRENDS) - workspace.transits.left_out, workspace.transits.fit()
        name = origin.choices.name_of(star.id) or reports.name_in_header(result, star)
        note = workspace.shown_review.value_of(star, "note")

        def job(progress: Progress) -> Any:
            fit = fitted or transit_of(result.series, star, trends, epoch, progress)
            return replace(reports.exoplanet_report(result, star, fit), star=name, note=note)

        def show(report: Any) -> None:
            ExoplanetDialog(self._host, self._owner, origin, report, star.id).show_form(star.id)

        self._worker.submit(job, show, stage="Fitting the transit")

    def _origin(self) -> "Origin":
        from translient_gui.review.exports import inputs_of
        from translient_gui.review.reporting import ReportChoices
        from translient_gui.ui.workspace.submissions import Origin

        self._owner.setFocus()  # Moving the focus saves a half-typed note.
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

    def _movers_to_report(self, with_current: bool) -> "list[Row]":
        """Return the movers to report.

        These are the labelled movers, unless several movers are selected. If none is labelled, they
        are the selected movers, or else all movers.
        """
        workspace, review = self._workspace, self._workspace.shown_review
        own = (e.row for e in workspace.listing.selection if e.row and e.item is workspace.item)
        movers, selected = (
            [*filter(self._is_mover, workspace.shown.rows)],
            [*filter(self._is_mover, own)],
        )
        labelled = [row for row in movers if review.label_for_reports(row) == "mover"]
        if labelled and len(selected) < 2:
            return list({row.id: row for row in [*labelled, *selected * with_current]}.values())
        return selected or movers

    def _report_tracks(self, with_current: bool = False) -> None:
        workspace, origin, searched = self._workspace, self._origin(), self._workspace.shown
        movers = self._movers_to_report(with_current)
        notes = [workspace.shown_review.value_of(mover, "note") for mover in movers]

        def measure(choice: PositionChoice, show: Callable[[list[Track]], object]) -> None:
            def job(progress: Progress) -> list[Track]:
                pairs = zip(movers, notes, strict=True)
                return [
                    searched.track_to_report(row, note, progress, choice) for row, note in pairs
                ]

            self._worker.submit(job, show, stage="Measuring")

        def preview(tracks: list[Track]) -> None:
            catalogue = searched.plate.stars.code if searched.plate else ""
            named, remeasure = origin.choices.named(tracks), measure if searched.night else None
            self._preview("TracksDialog", origin, tracks[0].id, named, catalogue, remeasure)

        if movers:
            measure(EVERY_POSITION, preview)
        else:
            self._host.warn("There is no mover to report; what is labelled bogus is left out.")

    def _report_curve(self) -> None:
        result = self._workspace.shown_curve[0]
        stars = result.ensemble
        known = [place for place in stars.comparisons if stars.record_at(place).magnitudes]
        if len(known) == 1:
            self._preview_curve(known[0])
        elif result.zero_points:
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
        """Preview an AAVSO report of the light curve in the current frame's filter."""
        from translient_gui.review.sequence import reports
        from translient_gui.review.sequence.stars import star_lines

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

        known = {"chart": result.ensemble.chart}
        for line in star_lines(result, target, workspace.view.epoch):
            if line.place == star and math.isfinite(line.magnitude):
                known |= {"comparison": line.name, "magnitude": f"{line.magnitude:g}"}

        def show(made: tuple[LightCurve, Any]) -> None:
            self._preview("LightCurveDialog", origin, target.id, *made, known)

        self._worker.submit(measure, show, stage="Measuring the check star")
