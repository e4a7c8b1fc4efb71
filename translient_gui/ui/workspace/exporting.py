"""The commands of the Export dialog that write a table, a picture or a page."""

from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from PyQt6.QtWidgets import QWidget

from translient_gui.formats.atomic import atomic_write, check_output
from translient_gui.model.errors import InputError
from translient_gui.model.progress import Progress, span
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui.actions import Command
from translient_gui.ui.host import Host

_TABLES = (".csv", ".ecsv", ".fits", ".vot", ".json")
_SPELLINGS = {".fits": (".fit", ".fts"), ".vot": (".xml",), ".html": (".htm",)}


class Exporting:
    """Provides the export commands, and writes their files on a worker."""

    def __init__(self, host: Host, workspace: Workspace, owner: QWidget) -> None:
        self._host, self._workspace, self._owner = host, workspace, owner
        self._worker, self._drawer = host.worker(supersede=False), host.worker(quiet=True)

    def commands(self) -> list[Command]:
        workspace, save = self._workspace, self._export
        export = partial(Command, export=True, enabled=lambda: workspace.searched)

        def has(table: str) -> Callable[[], object]:
            return lambda: workspace.searched and table in workspace.searched.tables

        return [
            export("save_table", "Table…",
                   lambda: save(workspace.shown.tables[0], (*_TABLES, ".reg"), "table"),
                   "The rows of these frames, with labels, notes and names"),
            export("save_measurements", "Measurements…",
                   lambda: save("measurements", _TABLES, "table", "measurements"),
                   "One row for each object and frame", enabled=has("measurements")),
            export("save_rejected", "Rejected Objects…",
                   lambda: save("rejected", (*_TABLES, ".reg"), "table", "rejected"),
                   "The objects that were not listed, with their reasons", enabled=has("rejected")),
            export("save_labels", "Labels…", lambda: save("labels", _TABLES, "labels"),
                   "Every label and note with its author, of a whole queue too",
                   enabled=lambda: workspace.searched and workspace.queue.whole),
            export("save_report", "HTML Report…",
                   lambda: save("report", (".html",), "report", self._host.display.value),
                   "The list as one page, with cutouts and labels"),
            export("pixel_regions", "DS9 Regions in Pixels…",
                   lambda: save("candidates", (".reg",), "regions", False),
                   "Circles for the reference frame, with labels"),
            export("sky_regions", "DS9 Regions on the Sky…",
                   lambda: save("candidates", (".reg",), "regions", True),
                   "Circles for any frame with a sky solution, with labels"),
            export("save_maps", "Maps…", lambda: save("maps", (".fits",), "maps"),
                   "D, S and Zσ of the frame on show as FITS, with the WCS"),
            export("save_gif", "Animation…", self._save_gif,
                   "The five cutouts of every frame as a GIF",
                   enabled=lambda: workspace.curve),
            export("figure", "Paper Figure…", self._show_figure,
                   "The plot and a contact sheet of chosen frames, as in the paper", keys="C",
                   enabled=lambda: workspace.curve),
        ]  # fmt: skip

    def _export(self, name: str, suffixes: Sequence[str], kind: str, *given: Any) -> None:
        """Ask for a path and save; ``kind`` names the writer's function in `review.exports`."""
        self._owner.setFocus()  # Moving the focus saves a half-typed note.
        try:
            write = getattr(import_module("translient_gui.review.exports"), kind)(
                self._workspace, *given
            )
        except InputError as error:
            self._host.warn(str(error))
        else:
            self._ask_and_save(name, suffixes, write)

    def _ask_and_save(self, name: str, suffixes: Sequence[str], write: Callable[..., None]) -> None:
        filters = ";;".join(f"{suffix[1:].upper()} (*{suffix})" for suffix in suffixes)
        if path := self._host.ask_save(f"Save {name.title()}", filters, name):
            self._save(path, suffixes, write)

    def _save(self, path: Path, suffixes: Sequence[str], write: Callable[..., None]) -> None:
        from translient_gui.review.exports import inputs_of

        inputs = inputs_of(self._workspace)
        allowed = [*suffixes, *(other for each in suffixes for other in _SPELLINGS.get(each, ()))]

        def job(progress: Progress) -> str:
            check_output(path, allowed, inputs)
            write(path, progress)
            return f"Saved {path}."

        self._worker.submit(job, self._host.notify, stage=f"Saving {path.name}")

    def _save_gif(self) -> None:
        from translient_gui.review.sequence.sheet import make_sheet
        from translient_gui.ui.workspace.animation import write_gif

        (result, target), follows = self._workspace.shown_curve, self._workspace.view.follows
        display, font, frames = (
            self._host.display.value,
            self._owner.font(),
            range(len(result.frames)),
        )

        def write(path: Path, progress: Progress) -> None:
            sheet = make_sheet(result, target, frames, follows, display, span(progress, 0, 0.4))
            write_gif(sheet, path, font, span(progress, 0.4, 1))

        self._ask_and_save(f"object {target.id}", (".gif",), write)

    def _show_figure(self) -> None:
        from translient_gui.ui.workspace.figure import FigureDialog

        for earlier in self._owner.findChildren(FigureDialog):
            earlier.close()
        curve, follows = self._workspace.shown_curve, self._workspace.view.follows
        dialog = FigureDialog(self._host, self._drawer, curve, follows, self._owner)
        dialog.save_wanted.connect(self._save_figure)
        dialog.show()

    def _save_figure(self, path: Path, draw: Callable[[], bytes]) -> None:
        def write(path: Path, progress: Progress) -> None:
            with atomic_write(path) as temporary:
                temporary.write_bytes(draw())

        self._save(path, (".png", ".pdf", ".svg"), write)
