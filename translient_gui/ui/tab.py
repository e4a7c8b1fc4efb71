"""What the main window asks of each of its tabs."""

from typing import TYPE_CHECKING

from PyQt6.QtCore import QByteArray, QEvent, QObject, pyqtSignal
from PyQt6.QtGui import QResizeEvent
from PyQt6.QtWidgets import QSplitter, QWidget

from translient_gui.ui.host import Host

if TYPE_CHECKING:
    from translient_gui.ui.views.strip import CutoutStrip

CUTOUT_SHARE = 0.29
"""Of the height that they share with the field: on a low screen, cutouts of 120 pixels."""


class Tab(QWidget):
    subject_changed = pyqtSignal()

    def __init__(self, host: Host) -> None:
        super().__init__()
        self.host = host
        self.subject = ""
        self._splitters: dict[QSplitter, tuple[str, list[int]]] = {}
        self._shares: dict[QSplitter, float] = {}
        self._cutouts: tuple[QSplitter, CutoutStrip] | None = None

    def figure(self) -> QWidget:
        """The part that Save Figure writes."""
        return self

    def shut_down(self) -> None:
        """Stop timers and close files. The window closes the workers."""

    def set_subject(self, subject: str) -> None:
        """Name what the tab shows, for the window's title."""
        self.subject = subject
        self.subject_changed.emit()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._share_out()

    def hold_cutouts(self, stack: QSplitter, strip: "CutoutStrip") -> None:
        """They get what they can use, and the field the rest, unless the user has chosen."""
        self._cutouts = stack, strip
        stack.installEventFilter(self)

    def cutout_share(self, stack: QSplitter) -> float | None:
        """The most that they take of the stack's height; nothing to leave them as they are."""
        return None if self.was_dragged(stack) else CUTOUT_SHARE

    def fit_cutouts(self) -> None:
        if self._cutouts and (share := self.cutout_share(self._cutouts[0])):
            stack, strip = self._cutouts
            room = stack.height() - stack.handleWidth()
            height = min(strip.square_height(stack.width()), int(share * room))
            stack.setSizes([room - height, height])

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.Show):
            self.fit_cutouts()
        return False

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
        for action in self.actions():
            if action.objectName() == "large_field" and action.isChecked():
                action.trigger()
        for splitter, (key, sizes) in self._splitters.items():
            self.host.preferences.remove(key)
            splitter.setSizes(sizes)
        self._share_out()
        self.fit_cutouts()

    def _save_splitter(self) -> None:
        splitter = self.sender()
        if isinstance(splitter, QSplitter):
            self.host.preferences.setValue(self._splitters[splitter][0], splitter.saveState())
