"""Regions and the reports, with labels. The window's own Save Table has them too."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtCore import QObject

from translient_gui.formats.atomic import check_output
from translient_gui.model.settings import FilePath
from translient_gui.review.labels import Labels
from translient_gui.ui.actions import Command
from translient_gui.ui.pair.view import PairView
from translient_gui.ui.tab import Tab
from translient_gui.ui.worker import JobProgress

if TYPE_CHECKING:
    from translient_gui.review.sequence.vetted import VettedSequence
    from translient_gui.review.vetted import Vetted


class Exports(QObject):
    """What a pair and a sequence both write."""

    def __init__(
        self,
        tab: Tab,
        snapshot: Callable[[], "Vetted | VettedSequence"],
        inputs: Callable[[], Iterable[FilePath | None]],
    ) -> None:
        super().__init__(tab)
        self.host, self._snapshot, self._inputs = tab.host, snapshot, inputs
        self._worker = self.host.worker(supersede=False)
        export = partial(Command, menu="File/Export")
        commands = [
            export("report", "HTML Report…", self._report, "One file with cutouts and labels"),
            export(
                "pixel_regions",
                "DS9 Regions in Pixels…",
                partial(self._regions, False),
                "Circles for the reference frame, with labels",
            ),
            export(
                "sky_regions",
                "DS9 Regions on the Sky…",
                partial(self._regions, True),
                "Circles for any frame with a sky solution, with labels",
            ),
        ]
        self.actions = self.host.add_commands(tab, commands)
        self.offer(False)

    def save(
        self,
        title: str,
        suffixes: tuple[str, ...],
        name: str,
        write: Callable[[Path, JobProgress], None],
    ) -> None:
        """Ask where, and call `write` on the worker."""
        filters = ";;".join(f"{suffix[1:].upper()} (*{suffix})" for suffix in suffixes)
        path = self.host.ask_save(title, filters, name + suffixes[0])
        if path is None:
            return
        inputs = tuple(self._inputs())

        def job(task: JobProgress) -> None:
            check_output(path, suffixes, inputs)
            write(path, task)

        self._worker.submit(job, lambda _: self.host.notify(f"Saved {path}."), stage="Saving")

    def offer(self, any_result: bool) -> None:
        for action in self.actions.values():
            action.setEnabled(any_result)

    def _report(self) -> None:
        vetted, display = self._snapshot(), self.host.display.value
        self.save(
            "Save the report",
            (".html", ".htm"),
            "report",
            lambda path, task: vetted.write_report(path, display, task),
        )

    def _regions(self, sky: bool) -> None:
        vetted = self._snapshot()
        if sky and not vetted.on_the_sky:
            self.host.warn("These frames have no sky solution (WCS); save regions in pixels.")
            return
        self.save(
            "Save the regions",
            (".reg",),
            "candidates",
            lambda path, task: vetted.write_regions(path, sky=sky),
        )


class PairExports(Exports):
    def __init__(
        self, pair: PairView, snapshot: Callable[[], "Vetted"], labels: Callable[[], Labels | None]
    ) -> None:
        super().__init__(pair, snapshot, self._frames)
        self.pair, self._vetted, self._labels = pair, snapshot, labels
        tip = "The two positions of each mover"
        ades = Command("ades", "MPC Report (ADES)…", self._ades, tip, "File/Export")
        self.actions |= self.host.add_commands(pair, [ades])
        pair.result_changed.connect(lambda: self.offer(True))
        self.offer(pair.result is not None)

    def _frames(self) -> tuple[Path | None, ...]:
        result = self.pair.result
        return (result.new_info.path, result.ref_info.path) if result else ()

    def _ades(self) -> None:
        from translient_gui.formats.frames import files_named_by
        from translient_gui.review import reporting
        from translient_gui.ui.desk.submissions import Origin, export_tracks

        vetted, labels = self._vetted(), self._labels()
        if labels is None:
            self.host.warn("A report waits for these frames' labels, which are not open yet.")
            return
        result = vetted.result
        reach = result.quality.fwhm_difference
        names = reporting.Designations(labels.store.header, result.sources, reach, vetted.matches)
        tracks = names.named(reporting.pair_tracks(result, labels))
        catalogue = result.plate.stars.code if result.plate else ""
        origin = Origin(names.remember, files_named_by(result.settings))
        export_tracks(self.host, self.pair, tracks, catalogue, origin)
