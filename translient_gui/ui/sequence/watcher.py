"""Follows a folder that the camera writes to, and hands its finished frames to the session."""

from dataclasses import replace
from pathlib import Path

from PyQt6.QtCore import QTimer, pyqtSignal
from PyQt6.QtWidgets import QWidget

from translient_gui.model.errors import InputError
from translient_gui.model.settings import Settings
from translient_gui.pipelines.sequence import watch
from translient_gui.ui.actions import Command
from translient_gui.ui.host import Host
from translient_gui.ui.sequence.session import SequenceSession


class Watcher(QTimer):
    switched = pyqtSignal()

    def __init__(self, host: Host, session: SequenceSession, owner: QWidget) -> None:
        super().__init__(owner)
        self._host, self._session = host, session
        self._watch: watch.FolderWatch | None = None
        self.settings = session.settings
        self._worker = host.worker(quiet=True)
        self.timeout.connect(self._poll)
        session.cancelled.connect(self.end)
        self.action = host.add_commands(owner, [
            Command("watch", "Watch Folder", self._switch,
                    "Take in new frames as the camera writes them", "Sequence", checked=False),
        ])["watch"]  # fmt: skip

    @property
    def folder(self) -> Path | None:
        return self._watch.folder if self._watch else None

    def begin(self, folder: Path, settings: Settings) -> None:
        self.end()
        try:
            self._watch, self.settings = watch.FolderWatch(folder), settings
        except InputError as error:
            self._host.warn(str(error))
            return
        self.action.setChecked(True)
        self.start(round(1000 * watch.POLL_SECONDS))
        self._host.notify(f"Watching {folder}: frames are taken in once two are whole.")
        self.switched.emit()
        self._poll()

    def end(self) -> None:
        self.stop()
        self._worker.cancel()
        self.action.setChecked(False)
        if self._watch:
            self._watch = None
            self.switched.emit()

    def _switch(self, on: bool) -> None:
        self.end()
        if on:
            paths = self._session.paths
            shown = paths[0] if len(paths) == 1 and paths[0].is_dir() else None
            if folder := shown or self._host.ask_folder("Watch Folder"):
                fresh = replace(self._host.settings, target=None)
                self.begin(folder, self._session.settings if shown else fresh)

    def _poll(self) -> None:
        """Frames that come during a search wait for the next, so that each search ends."""
        if (folder := self._watch) and not (self._worker.busy or self._session.searching):
            self._worker.submit(lambda task: folder.poll(task.check), self._take)

    def _take(self, files: tuple[Path, ...]) -> None:
        if files and self.folder:
            self._session.take_in(self.folder, files, self.settings, self._wait)

    def _wait(self, sentence: str) -> None:
        self._host.warn(f"{sentence} The folder is still being watched.")
