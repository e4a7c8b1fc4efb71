"""A list of commands to search and run: all of them, or those that export."""

from collections.abc import Sequence

from PyQt6.QtCore import QEvent, QObject, Qt, QTimer
from PyQt6.QtGui import QAction, QKeyEvent
from PyQt6.QtWidgets import QApplication, QDialog, QLineEdit, QWidget

from translient_gui.ui.actions import Command, key_names
from translient_gui.ui.views.text_table import TextTable
from translient_gui.ui.widgets import button, column, row, size_dialog

_HEADINGS = {"Command": "With its menu", "Key": "Its keys", "What it does": ""}


class CommandList(QDialog):
    """A dialog in which the user searches for a command and runs it."""

    def __init__(
        self, title: str, entries: Sequence[tuple[Command, QAction]], parent: QWidget
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self._entries, self._shown = entries, list[QAction]()
        self.search = QLineEdit(placeholderText="Type to search", toolTip="Words of a command")
        self.table = TextTable("Commands", _HEADINGS)
        self.table.setTextElideMode(Qt.TextElideMode.ElideRight)
        self.run = button("Choose", "Run the command that is marked (Enter)", self._run)
        cancel = button("Cancel", "Do nothing (Esc)", self.reject)
        self.setLayout(column(self.search, self.table, row(None, cancel, self.run)))
        self.layout().setContentsMargins(12, 12, 12, 12)
        cancel.setAutoDefault(False)
        self.run.setDefault(True)
        self.search.installEventFilter(self)
        self.search.textChanged.connect(self._fill)
        self.table.doubleClicked.connect(self._run)
        self.finished.connect(self.deleteLater)
        size_dialog(self, 900, 460)
        self._fill("")

    def eventFilter(self, watched: QObject | None, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            return QApplication.sendEvent(self.table, event)
        return False

    def _fill(self, query: str) -> None:
        """List the commands that match the query; those that match by name come first."""
        words, found = query.casefold().split(), []
        for command, action in self._entries:
            name = " ▸ ".join([*filter(None, command.menu.split("/")), command.text.rstrip("…")])
            if all(word in f"{name} {command.tip}".casefold() for word in words):
                rank = not action.isEnabled(), not all(word in name.casefold() for word in words)
                found.append((rank, action, [name, key_names(action), command.tip]))
        found.sort(key=lambda each: each[0])
        self._shown = [action for _, action, _ in found]
        self.table.fill(cells for *_, cells in found)
        for place, action in enumerate(self._shown):
            self.table.topLevelItem(place).setDisabled(not action.isEnabled())
        self.table.mark(0)

    def _run(self) -> None:
        if 0 <= (place := self.table.currentIndex().row()) < len(self._shown):
            # Run the command after this dialog has closed, so that any dialog it opens belongs to
            # the window.
            QTimer.singleShot(0, self._shown[place].trigger)
            self.accept()
