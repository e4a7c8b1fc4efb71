"""Everything that leaves the sequence tab: tables, pictures and reports."""

from collections.abc import Callable, Collection
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtCore import QObject

from translient_gui.formats.atomic import check_output
from translient_gui.formats.tables import TABLE_SUFFIXES, write_columns
from translient_gui.model.progress import Progress, span
from translient_gui.model.sequence import SkyObject
from translient_gui.review.sequence.reports import light_curve_of, track_of
from translient_gui.review.sequence.sheet import sheet_rows
from translient_gui.search.sequence import tables
from translient_gui.ui import figures, theme
from translient_gui.ui.actions import Command
from translient_gui.ui.desk.submissions import export_light_curve, export_tracks
from translient_gui.ui.sequence.sheet import SheetDialog, describe_sheet, write_gif

if TYPE_CHECKING:
    from translient_gui.ui.sequence.view import SequenceView

_TABLES = "CSV (*.csv);;ECSV (*.ecsv);;FITS table (*.fits);;VOTable (*.vot);;JSON (*.json)"


class Exports(QObject):
    def __init__(self, view: "SequenceView") -> None:
        super().__init__(view)
        self._view, self._host = view, view.host
        self._worker = view.host.worker(supersede=False)
        add = view.host.add_commands
        self.actions = add(view, [
            Command("save_objects", "Save Objects…", self._save_objects,
                    "Save one row an object, with your labels", "File", "Ctrl+E", "mdi6.table"),
            Command("save_measurements", "Save Measurements…", self._save_measurements,
                    "Save one row for each object and frame", "File", "Ctrl+Shift+E"),
            Command("save_plot", "Save Plot…", self._save_plot,
                    "Save the plot on show as PNG or SVG", "File", icon="mdi6.chart-line"),
            Command("save_gif", "Save Animation…", self._save_gif,
                    "Save the five cutouts of every frame as a GIF", "File", icon="mdi6.filmstrip"),
        ]) | add(view, [
            Command("ades", "MPC Report (ADES)…", self._report_tracks,
                    "Write the positions of the selected movers for the Minor Planet Center",
                    "File/Export"),
            Command("aavso", "AAVSO Report…", self._ask_comparison,
                    "Write the selected light curve against a comparison star", "File/Export"),
        ]) | add(view, [
            Command("sheet", "Contact Sheet…", self._show_sheet,
                    "The five cutouts for chosen frames, in rows, as in the paper", "Sequence", "C",
                    "mdi6.view-grid-outline"),
        ])  # fmt: skip

    def follow(self) -> None:
        """Offer what the result and the selection allow."""
        thing = self._view.selected
        moves = thing is not None and thing.verdict == "mover"
        wanted = dict.fromkeys(self.actions, thing is not None)
        wanted |= dict.fromkeys(("save_objects", "save_measurements"), bool(self._view.result))
        wanted |= {"ades": moves, "aavso": thing is not None and not moves}
        for name, enabled in wanted.items():
            self.actions[name].setEnabled(enabled)

    def _save_objects(self) -> None:
        result, labeller = self._view.result, self._view.labeller
        filters = f"{_TABLES};;DS9 regions (*.reg)"
        if result and (path := self._host.ask_save("Save Objects", filters, "objects")):
            labeller.bar.note.commit()
            marks = {
                name: [text(thing) for thing in result.rows]
                for name, text in (("label", labeller.label_of), ("note", labeller.note_of))
            }

            def write(progress: Progress) -> None:
                columns = tables.object_columns(result.survey, result.rows) | marks
                write_columns(columns, path, "objects")

            self._save(path, TABLE_SUFFIXES, write)

    def _save_measurements(self) -> None:
        result = self._view.result
        if result and (path := self._host.ask_save("Save Measurements", _TABLES, "measurements")):

            def write(progress: Progress) -> None:
                columns = tables.measurement_columns(result.survey, result.rows)
                write_columns(columns, path, "measurements")

            self._save(path, [suffix for suffix in TABLE_SUFFIXES if suffix != ".reg"], write)

    def _save_plot(self) -> None:
        figures.ask_and_save(self._host, self._view.plots.currentWidget(), "plot")

    def _save_gif(self) -> None:
        view, display = self._view, self._host.display.value
        result, thing, follow = view.result, view.selected, view.player.follows
        look = view.font(), theme.current()
        if (
            result
            and thing
            and (path := self._host.ask_save("Save Animation", "GIF (*.gif)", "cutouts"))
        ):

            def write(progress: Progress) -> None:
                frames = range(len(result.frames))
                rows = sheet_rows(result, thing, frames, follow, display, span(progress, 0, 0.4))
                footer = describe_sheet(thing, rows, display.paper_scale)
                write_gif(rows, footer, path, look, span(progress, 0.4, 1))

            self._save(path, (".gif",), write)

    def _save(
        self, path: Path, suffixes: Collection[str], write: Callable[[Progress], None]
    ) -> None:
        result, s = self._view.result, self._view.session.settings
        frames = [shot.info.path for shot in result.survey.shots if shot.info] if result else []
        inputs = (*frames, s.psf_new, s.psf_ref, *s.bias, *s.dark, *s.flat)

        def job(progress: Progress) -> str:
            check_output(path, suffixes, inputs)
            write(progress)
            return f"Saved {path}"

        self._worker.submit(job, self._host.notify, stage=f"Saving {path.name}")

    def _show_sheet(self) -> None:
        view = self._view
        if view.result and view.selected:
            SheetDialog(self._host, view.result, view.selected, view.player.follows, view).show()

    def _report_tracks(self) -> None:
        view = self._view
        if result := view.result:
            movers = [thing for thing in view.selection() if thing.verdict == "mover"]
            tracks = [track_of(result, mover, view.labeller.note_of(mover)) for mover in movers]
            export_tracks(self._host, view, tracks)

    def _ask_comparison(self) -> None:
        view, target = self._view, self._view.selected

        def report(comparison: SkyObject) -> None:
            if not (view.result and target):
                return
            if (comparison.x, comparison.y) == (target.x, target.y) or not comparison.n_frames:
                self._host.warn(
                    "The comparison must be another star, and one that the frames show."
                )
                return
            curve = light_curve_of(view.result, target, comparison, view.labeller.note_of(target))
            export_light_curve(self._host, view, curve)

        view.pick_star("Click the comparison star in the field. Esc cancels.", report)
