"""Everything that leaves the sequence tab: tables, pictures and reports."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6 import sip
from PyQt6.QtCore import QObject

from translient_gui.formats.atomic import atomic_write, check_output
from translient_gui.formats.columns import Columns
from translient_gui.formats.frames import files_named_by
from translient_gui.formats.maps import write_maps
from translient_gui.formats.tables import TABLE_SUFFIXES, write_columns
from translient_gui.model.progress import Progress, span
from translient_gui.model.reports import LightCurve
from translient_gui.model.sequence import SkyObject
from translient_gui.model.settings import FilePath
from translient_gui.pipelines.sequence import tables
from translient_gui.review.reporting import Designations, may_report
from translient_gui.review.sequence import rejected, reports, scenes
from translient_gui.review.sequence.sheet import make_sheet
from translient_gui.sky.known import match_columns, residual_columns
from translient_gui.subtract.series import Series
from translient_gui.ui import figures
from translient_gui.ui.actions import Command
from translient_gui.ui.desk.submissions import Origin, export_light_curve, export_tracks
from translient_gui.ui.sequence.animation import write_gif
from translient_gui.ui.sequence.figure import FigureDialog

if TYPE_CHECKING:
    from translient_gui.ui.sequence.view import SequenceView

_TABLES = "CSV (*.csv);;ECSV (*.ecsv);;FITS table (*.fits);;VOTable (*.vot);;JSON (*.json)"


class SequenceExports(QObject):
    def __init__(self, view: "SequenceView") -> None:
        super().__init__(view)
        self._view, self._host = view, view.host
        self._worker = view.host.worker(supersede=False)
        self._drawer = view.host.worker(quiet=True)
        self._figure: FigureDialog | None = None
        add = view.host.add_commands
        self.actions = add(view, [
            Command("save_objects", "Save Objects…", self._save_objects,
                    "Save one row an object, with your labels", "File", "Ctrl+E", "mdi6.table"),
            Command("save_rejected", "Save Rejected…", self._save_rejected,
                    "Save the objects that were not listed, with their reasons", "File"),
            Command("save_measurements", "Save Measurements…", self._save_measurements,
                    "Save one row for each object and frame", "File", "Ctrl+Shift+E"),
            Command("save_maps", "Save Maps…", self._save_maps,
                    "Save D, S and Zσ of the frame on show as FITS, with the WCS", "File",
                    icon="mdi6.layers-outline"),
            Command("save_plot", "Save Plot…", self._save_plot,
                    "Save the plot on show as PNG or SVG", "File",
                    icon="mdi6.content-save-outline"),
            Command("save_gif", "Save Animation…", self._save_gif,
                    "Save the five cutouts of every frame as a GIF", "File", icon="mdi6.filmstrip"),
        ]) | add(view, [
            Command("ades", "MPC Report (ADES)…", self._report_tracks,
                    "Write the positions of the selected movers for the Minor Planet Center",
                    "File/Export"),
            Command("aavso", "AAVSO Report…", self._report_curve,
                    "Write the selected light curve, against the star catalogue if there is one",
                    "File/Export"),
            Command("aavso_star", "AAVSO Report Against One Star…", self._ask_comparison,
                    "Write the selected light curve against a comparison star", "File/Export"),
        ]) | add(view, [
            Command("figure", "Paper Figure…", self._show_figure,
                    "The plot and a contact sheet of chosen frames, as in the paper", "Sequence",
                    "C", "mdi6.view-grid-outline"),
            Command("report", "Report…", self._report,
                    "Write a mover's track for the MPC, or a light curve for the AAVSO"),
        ])  # fmt: skip

    def follow(self) -> None:
        """Offer what the result and the selection allow."""
        result, target = self._view.result, self._view.selected
        entry = self._view.entry
        reportable = entry is not None and may_report(entry, self._view.labeller.label_of(entry))
        moves = target is not None and target.moves
        wanted = dict.fromkeys(self.actions, target is not None)
        wanted |= dict.fromkeys(("save_objects", "save_measurements", "save_maps"), bool(result))
        wanted["save_rejected"] = bool(result and result.rejected_rows)
        wanted["report"] = offered = reportable and target is not None
        wanted["ades"] = offered and moves
        wanted["aavso"] = wanted["aavso_star"] = offered and not moves
        for name, enabled in wanted.items():
            self.actions[name].setEnabled(enabled)

    def inputs(self) -> tuple[FilePath | None, ...]:
        """What no export may write over."""
        result, s = self._view.result, self._view.session.settings
        frames = [shot.info.path for shot in result.series.shots if shot.info] if result else []
        return (*frames, s.psf_new, s.psf_ref, *s.bias, *s.dark, *s.flat)

    def _reportable(self, rows: Sequence[SkyObject]) -> list[SkyObject]:
        return [
            row for row in rows if rejected.is_reportable(row, self._view.labeller.label_of(row))
        ]

    def _save_objects(self) -> None:
        if result := self._view.result:
            self._save_rows("objects", rejected.accepted_rows(result), tables.object_columns)

    def _save_rejected(self) -> None:
        if result := self._view.result:
            self._save_rows("rejected", result.rejected_rows, tables.rejected_columns)

    def _save_rows(
        self,
        table: str,
        rows: Sequence[SkyObject],
        columns_of: Callable[[Series, Sequence[SkyObject]], Columns],
    ) -> None:
        result, labeller = self._view.result, self._view.labeller
        filters = f"{_TABLES};;DS9 regions (*.reg)"
        if result and (path := self._host.ask_save(f"Save {table.title()}", filters, table)):
            labeller.bar.note.commit()
            marks = {
                name: [text(target) for target in rows]
                for name, text in (("label", labeller.label_of), ("note", labeller.note_of))
            }

            if (matches := self._view.known.matches) is not None:
                marks |= match_columns(rows, matches) | residual_columns(rows, matches)

            def write(progress: Progress) -> None:
                write_columns(columns_of(result.series, rows) | marks, path, table)

            self._save(path, TABLE_SUFFIXES, write)

    def _save_measurements(self) -> None:
        result = self._view.result
        if result and (path := self._host.ask_save("Save Measurements", _TABLES, "measurements")):
            rows = self._reportable([*rejected.accepted_rows(result), *result.rejected_sources])

            def write(progress: Progress) -> None:
                measured = rejected.measured_rows(result, rows, progress)
                columns = tables.measurement_columns(result.series, measured)
                write_columns(columns, path, "measurements")

            self._save(path, [suffix for suffix in TABLE_SUFFIXES if suffix != ".reg"], write)

    def _save_maps(self) -> None:
        result, index = self._view.result, self._view.stage.index
        if result and result.comparisons.partner(index) == index:
            self._host.warn("This frame is the reference, so it has no maps; go to another.")
        elif result and (path := self._host.ask_save("Save D, S and Zσ", "FITS (*.fits)", "maps")):

            def write(progress: Progress) -> None:
                p = scenes.frame_panels(result, index)
                assert p.mask is not None
                write_maps(path, p.d[:, :], p.s[:, :], p.z_sigma[:, :], p.wcs, p.mask[:, :])

            self._save(path, (".fits", ".fit", ".fts"), write)

    def _save_plot(self) -> None:
        figures.ask_and_save(self._host, self._view.plots.picture(), "plot")

    def _save_gif(self) -> None:
        stage, display, font = self._view.stage, self._host.display.value, self._view.font()
        result, target, follow = stage.result, stage.target, stage.follows
        if result is None or target is None:
            return
        if path := self._host.ask_save("Save Animation", "GIF (*.gif)", f"object {target.id}"):

            def write(progress: Progress) -> None:
                frames = range(len(result.frames))
                sheet = make_sheet(result, target, frames, follow, display, span(progress, 0, 0.4))
                write_gif(sheet, path, font, span(progress, 0.4, 1))

            self._save(path, (".gif",), write)

    def _show_figure(self) -> None:
        view = self._view
        if self._figure is not None and not sip.isdeleted(self._figure):
            self._figure.close()
        if view.result and view.selected:
            shown = view.result, view.selected
            self._figure = FigureDialog(self._host, self._drawer, shown, view.stage.follows, view)
            self._figure.save_wanted.connect(self._save_figure)
            self._figure.show()

    def _save_figure(self, path: Path, draw: Callable[[], bytes]) -> None:
        def write(progress: Progress) -> None:
            with atomic_write(path) as temporary:
                temporary.write_bytes(draw())

        self._save(path, (".png", ".pdf", ".svg"), write)

    def _save(
        self, path: Path, suffixes: Collection[str], write: Callable[[Progress], None]
    ) -> None:
        inputs = self.inputs()

        def job(progress: Progress) -> str:
            check_output(path, suffixes, inputs)
            write(progress)
            return f"Saved {path}"

        self._worker.submit(job, self._host.notify, stage=f"Saving {path.name}")

    def _report(self) -> None:
        moves = self._view.selected and self._view.selected.moves
        self.actions["ades" if moves else "aavso"].trigger()

    def _designations(self) -> Designations | None:
        """Nothing until the review is open, since a bogus object would pass for unlabelled."""
        view = self._view
        if view.result is None or view.labeller.labels is None:
            self._host.warn("A report waits for these frames' labels, which are not open yet.")
            return None
        view.labeller.bar.note.commit()
        matches = view.known.matches
        return reports.designations_of(view.result, view.labeller.labels.store.header, matches)

    def _origin(self, names: Designations) -> Origin:
        return Origin(names.remember, files_named_by(self._view.session.settings))

    def _report_tracks(self) -> None:
        view = self._view
        if (result := view.result) is None or (names := self._designations()) is None:
            return
        selected = [target for target in view.selection() if target.moves]
        movers = [row for row in selected if may_report(row, view.labeller.label_of(row))]
        notes = [view.labeller.note_of(mover) for mover in movers]
        if left_out := len(selected) - len(movers):
            self._host.warn(
                f"Left out of the report, as bogus, or rejected and not labelled real: {left_out}."
            )

        def report(measured: list[SkyObject]) -> None:
            tracks = [reports.track_of(result, *pair) for pair in zip(measured, notes, strict=True)]
            catalogue = result.plate.stars.code if result.plate else ""
            export_tracks(self._host, view, names.named(tracks), catalogue, self._origin(names))

        if any(mover.rejected for mover in movers):
            self._worker.submit(
                partial(rejected.measured_rows, result, movers), report, stage="Measuring"
            )
        else:
            report(movers)

    def _report_curve(self) -> None:
        result, target = self._view.result, self._view.selected
        if result and target and result.zero_points:
            self._preview_curve(target, None)
        else:
            self._ask_comparison()

    def _ask_comparison(self) -> None:
        view, target = self._view, self._view.selected

        def report(comparison: SkyObject) -> None:
            if target is None:
                return
            if not comparison.requested or comparison.id == target.id or not comparison.n_frames:
                self._host.warn("The comparison must be a steady star that the frames show.")
                return
            self._preview_curve(target, comparison)

        view.picker.pick_star("Click the comparison star in the field. Esc cancels.", report)

    def _preview_curve(self, target: SkyObject, comparison: SkyObject | None) -> None:
        """In the filter of the frame on show."""
        view = self._view
        if (result := view.result) is None or (names := self._designations()) is None:
            return
        if not may_report(target, view.labeller.label_of(target)):
            self._host.warn("What is labelled bogus is not reported.")
            return
        name = names.of_star(target.id) or reports.name_in_header(result, target)
        note, band = view.labeller.note_of(target), str(result.series.bands[view.stage.index])

        def measure(progress: Progress) -> LightCurve:
            check = reports.check_star(result, [target, comparison or target], progress)
            curve = reports.light_curve_of(result, target, band, comparison, check)
            return replace(curve, name=name, note=note)

        show = partial(export_light_curve, self._host, view, origin=self._origin(names))
        self._worker.submit(measure, show, stage="Measuring the check star")
