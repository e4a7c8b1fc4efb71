"""The base class of the main window's tabs."""

from PyQt6.QtCore import QByteArray, pyqtSignal
from PyQt6.QtGui import QResizeEvent
from PyQt6.QtWidgets import QSplitter, QWidget

from translient_gui.ui.host import Host


class Tab(QWidget):
    """A page of the main window, with a subject, a figure and remembered splitter sizes."""

    subject_changed = pyqtSignal()

    def __init__(self, host: Host) -> None:
        super().__init__()
        self.host = host
        self.subject = ""
        self._splitters: dict[QSplitter, tuple[str, list[int]]] = {}
        self._shares: dict[QSplitter, float] = {}

    def figure(self) -> QWidget:
        """Return the widget that Save Figure writes."""
        return self

    def shut_down(self) -> None:
        """Stop timers and close files. The window closes the workers."""

    def set_subject(self, subject: str) -> None:
        """Name what the tab shows, for the window's title."""
        self.subject = subject
        self.subject_changed.emit()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._share_out()

    def _share_out(self) -> None:
        for splitter, share in self._shares.items():
            if not self.was_dragged(splitter):
                first = round(share * self.width())
                splitter.setSizes([first, self.width() - splitter.handleWidth() - first])

    def remember(self, splitter: QSplitter, key: str, sizes: list[int], share: float = 0) -> None:
        """Give a filled splitter its default sizes, and keep the user's between runs.

        Until it is dragged, its first pane keeps a ``share`` of the tab's width, if one is given.
        """
        if share:
            self._shares[splitter] = share
        self._splitters[splitter] = f"layout/{key}", sizes
        splitter.setChildrenCollapsible(False)
        splitter.setSizes(sizes)
        saved = self.host.preferences.value(f"layout/{key}")
        if isinstance(saved, QByteArray):
            splitter.restoreState(saved)
        splitter.splitterMoved.connect(self._save_splitter)

    def was_dragged(self, splitter: QSplitter) -> bool:
        return bool(self.host.preferences.contains(self._splitters[splitter][0]))

    def reset_layout(self) -> None:
        for splitter, (key, sizes) in self._splitters.items():
            self.host.preferences.remove(key)
            splitter.setSizes(sizes)
        self._share_out()

    def _save_splitter(self) -> None:
        splitter = self.sender()
        if isinstance(splitter, QSplitter):
            self.host.preferences.setValue(self._splitters[splitter][0], splitter.saveState())
