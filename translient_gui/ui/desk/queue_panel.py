"""The list of a queue's items, each with how far its vetting has come."""

from typing import Any

from PyQt6.QtCore import QAbstractTableModel, QModelIndex, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QAction, QColor
from PyQt6.QtWidgets import QHeaderView, QTableView, QWidget

from translient_gui.review.queue import Queue
from translient_gui.ui import theme
from translient_gui.ui.actions import tool_button
from translient_gui.ui.widgets import column, label, plain_tip, row

_Role = Qt.ItemDataRole
_ROOT = QModelIndex()


class _Items(QAbstractTableModel):
    queue = Queue(())

    def rowCount(self, parent: QModelIndex = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.queue.items)

    def columnCount(self, parent: QModelIndex = _ROOT) -> int:
        return 0 if parent.isValid() else 2

    def data(self, index: QModelIndex, role: int = 0) -> Any:
        number, queue = index.row(), self.queue
        if role == _Role.DisplayRole:
            name = " − ".join(queue.items[number].file_names)
            return queue.status(number) if index.column() else name
        if role == _Role.ToolTipRole:
            return plain_tip(queue.errors.get(number) or "\n".join(queue.items[number].files))
        if role == _Role.ForegroundRole and number in queue.errors:
            return QColor(theme.current().danger)
        if role == _Role.ForegroundRole and queue.done(number):
            return QColor(theme.current().good if index.column() else theme.current().muted)
        return None


class QueuePanel(QWidget):
    chosen = pyqtSignal(int)

    def __init__(self, actions: dict[str, QAction]) -> None:
        super().__init__()
        self.model = _Items(self)
        self.count = label(role="muted")
        self.table = table = QTableView()
        table.setModel(self.model)
        table.setAccessibleName("Queue")
        table.setShowGrid(False)
        table.setWordWrap(False)
        table.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        table.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        table.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        table.clicked.connect(lambda index: self.chosen.emit(index.row()))
        across, down = table.horizontalHeader(), table.verticalHeader()
        assert across is not None and down is not None
        across.hide()
        across.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        down.hide()
        buttons = (tool_button(action, text=False) for action in actions.values())
        self.setLayout(column(row(self.count, None, *buttons, spacing=0), table, spacing=0))
        # Thousands of items report at once when a queue opens; one count serves them all.
        self._recount = QTimer(self)
        self._recount.setSingleShot(True)
        self._recount.timeout.connect(self._show_count)
        theme.watch(self._follow_theme)

    def _follow_theme(self) -> None:
        metrics = self.fontMetrics()
        self.table.verticalHeader().setDefaultSectionSize(metrics.height() + 8)
        self.table.setColumnWidth(1, metrics.horizontalAdvance("888 to label") + 8)

    def show_queue(self, queue: Queue) -> None:
        self.model.beginResetModel()
        self.model.queue = queue
        self.model.endResetModel()
        self._show_count()

    def set_current(self, number: int | None) -> None:
        self.table.setCurrentIndex(_ROOT if number is None else self.model.index(number, 0))

    def refresh(self) -> None:
        if not self._recount.isActive():
            self._recount.start(30)

    def _show_count(self) -> None:
        queue = self.model.queue
        failed = f", {len(queue.errors)} failed" if queue.errors else ""
        done, total = queue.progress()
        self.count.setText(f"{done} of {total} done{failed}")
        if viewport := self.table.viewport():
            viewport.update()
