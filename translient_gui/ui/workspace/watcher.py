"""Watches a folder that the camera writes to, and searches its finished frames."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtCore import QTimer, pyqtSignal
from PyQt6.QtWidgets import QWidget

from translient_gui.model.errors import InputError
from translient_gui.model.settings import Settings
from translient_gui.review.searched.subjects import SequenceSubject
from translient_gui.review.workspace.on_show import present
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui.host import Host
from translient_gui.ui.worker import JobProgress

if TYPE_CHECKING:
    from translient_gui.pipelines.sequence.watch import FolderWatch


class Watcher(QTimer):
    """A timer that polls the watched folder, and starts a search when new frames are complete."""

    switched = pyqtSignal()

    def __init__(self, host: Host, workspace: Workspace, owner: QWidget) -> None:
        super().__init__(owner)
        self._host, self._workspace, self._worker = host, workspace, host.worker(quiet=True)
        self._watch: FolderWatch | None = None
        self._settings, self._explicit, self._target = Settings(), False, ""
        self.timeout.connect(self._poll)
        workspace.searching.worker.cancelled.connect(self.end)

    @property
    def folder(self) -> Path | None:
        return self._watch.folder if self._watch else None

    @property
    def is_on_show(self) -> bool:
        item = self._workspace.item
        return item is not None and getattr(item.subject, "paths", ()) == (self.folder,)

    def begin(self, folder: Path, settings: Settings, explicit: bool = False) -> None:
        from translient_gui.pipelines.sequence import watch

        self.end()
        try:
            self._watch = watch.FolderWatch(folder)
        except InputError as error:
            self._host.warn(str(error))
            return
        self._settings, self._explicit, self._target = settings, explicit, ""
        self.start(round(1000 * watch.POLL_SECONDS))
        self._host.notify(f"Watching {folder}: frames are taken in once two are whole.")
        self.switched.emit()
        self._poll()

    def end(self) -> None:
        self.stop()
        self._worker.cancel()
        if self._watch:
            self._watch = None
            self.switched.emit()

    def switch(self, on: bool) -> None:
        """Start watching the current folder, or one that the user chooses; or stop watching."""
        self.end()
        item, searching = self._workspace.item, self._workspace.searching
        paths: Sequence[Path] = getattr(item and item.subject, "paths", ())
        shown = paths[0] if len(paths) == 1 and paths[0].is_dir() else None
        if on and (folder := shown or self._host.ask_folder("Watch Folder")):
            self.begin(
                folder, replace(searching.used if shown else searching.defaults, target=None)
            )
        self.switched.emit()

    def _poll(self) -> None:
        """Look for new frames, unless a search is running, so that each search can finish."""
        folder, settings = self._watch, self._settings

        def job(task: JobProgress) -> tuple[str, Sequence[Path]]:
            return present(folder).poll_target(settings, task.check)

        if folder and not (self._worker.busy or self._workspace.searching.worker.busy):
            self._worker.submit(job, lambda found: self._take(*found))

    def _take(self, target: str, files: Sequence[Path]) -> None:
        if not (files and self.folder):
            return
        searching = self._workspace.searching
        subject = SequenceSubject((self.folder,), files=tuple(files))
        if self.is_on_show and target == self._target:
            searching.search_again(subject, searching.used, failed=self._wait)
        else:
            searching.open(subject, self._settings, explicit=self._explicit, failed=self._wait)
        self._target = target

    def _wait(self, sentence: str) -> None:
        self._host.warn(f"{sentence} The folder is still being watched.")
