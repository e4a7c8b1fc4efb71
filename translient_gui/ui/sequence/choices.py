"""The settings that the sequence tab shows, and the new search when the user changes one."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PyQt6.QtCore import QEvent, QObject, pyqtSignal

from translient_gui.model.settings import Settings
from translient_gui.review.plate import with_stars_of
from translient_gui.review.sequence.scenes import matching_radius
from translient_gui.ui.pair.overrides import OverridesDialog

if TYPE_CHECKING:
    from translient_gui.ui.sequence.view import SequenceView

Search = tuple[tuple[Path, ...], Settings, tuple[Path, ...]]
"""The paths, the settings, and the frames that were ticked."""


class Choices(QObject):
    settings_changed = pyqtSignal()

    def __init__(self, view: "SequenceView") -> None:
        super().__init__(view)
        self._view, self._session = view, view.session
        self._asked: Search | None = None
        view.session.changed.connect(self.settings_changed)
        view.session.settled.connect(self.settings_changed)
        view.watcher.switched.connect(self.settings_changed)
        view.installEventFilter(self)

    @property
    def settings(self) -> Settings:
        """Of the search in hand, else of the result on show, else for what is opened next."""
        search = self._search()
        return search[1] if search else self._view.host.settings

    @property
    def automatic_radius(self) -> float | None:
        result = self._session.result
        return matching_radius(result, 0) if result and not result.series.settings.radius else None

    def opened(self, paths: Sequence[Path], settings: Settings, chosen: tuple[Path, ...]) -> None:
        self._asked = tuple(paths), settings, chosen
        self.settings_changed.emit()

    def change_call(self, **changes: Any) -> None:
        self._choose(replace(self.settings, **changes))

    def ask_overrides(self) -> None:
        dialog = OverridesDialog(self._view.host, self.settings, self._view, sequence=True)
        dialog.accepted.connect(lambda: self._choose(dialog.settings))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def run_again(self, settings: Settings) -> None:
        """The same frames, solved again if they were solved."""
        if (search := self._search()) is None:
            self._view.host.notify("That applies to what you open next.")
            self.settings_changed.emit()
            return
        paths, _, chosen = search
        if (result := self._session.result) and result.plate and paths == self._session.paths:
            settings = with_stars_of(result.series.settings, settings)
        self._view.open(paths, settings, chosen)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if event is not None and event.type() == QEvent.Type.Show:
            self.settings_changed.emit()
        return False

    def _choose(self, settings: Settings) -> None:
        self._view.host.keep_changes(self.settings, settings)
        self.run_again(settings)

    def _search(self) -> Search | None:
        session, watcher = self._session, self._view.watcher
        if watcher.folder:
            return (watcher.folder,), watcher.settings, ()
        if session.running and self._asked:
            return self._asked
        return (session.paths, session.settings, session.chosen) if session.result else None
