"""The table of a queue's items, to sort and filter, each with how far its vetting has come."""

from dataclasses import replace
from typing import Any

from PyQt6.QtCore import QAbstractTableModel, QModelIndex, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QAction, QColor
from PyQt6.QtWidgets import QHeaderView, QLineEdit, QTableView, QWidget

from translient_gui.review.queue import Queue
from translient_gui.review.queue_order import COLUMNS, Order, cell
from translient_gui.review.readout import fixed, sigmas
from translient_gui.ui import theme
from translient_gui.ui.actions import keep_arrow_keys, tool_button
from translient_gui.ui.widgets import ElidedLabel, column, plain_tip, row

REFRESH_MS = 30
REORDER_MS = 1000
"""Rows that arrive take their places this often; any faster and they could not be clicked."""

_Role = Qt.ItemDataRole
_ROOT = QModelIndex()
# A column's title, its tip, and the widest text that it makes room for.
_HEADINGS = {
    "object": ("Object", "The survey's name for it", ""),
    "mag": ("Mag", "The survey's magnitude of the change", "88.8"),
    "verdict": ("Verdict", "On the source in the middle of the stamp", "transient"),
    "score": ("Score", "How far that source stands out", "888"),
    "survey": ("Survey", "The survey's own real/bogus score or reliability, 0 to 1", "8.88"),
    "label": ("Label", "Your label", "transient"),
}
_FORMS = {"mag": lambda v: fixed(v, 1), "score": sigmas, "survey": lambda v: fixed(v, 2)}
_SEARCH_TIP = (
    "Words of an object's name, verdict, label or asteroid, and bounds on mag, score or survey.\n"
    "For example: transient mag<19 survey>0.5"
)


class QueueModel(QAbstractTableModel):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.queue = Queue(())
        self.numbers: list[int] = []
        """The items on show, in order."""

    def replace(self, queue: Queue, numbers: list[int]) -> None:
        self.beginResetModel()
        self.queue, self.numbers = queue, numbers
        self.endResetModel()

    def index_of(self, number: int | None) -> QModelIndex:
        if number is None or number not in self.numbers:
            return _ROOT
        return self.index(self.numbers.index(number), 0)

    def rowCount(self, parent: QModelIndex = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.numbers)

    def columnCount(self, parent: QModelIndex = _ROOT) -> int:
        return 0 if parent.isValid() else len(COLUMNS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return None
        title, tip, _ = _HEADINGS[COLUMNS[section]]
        return title if role == _Role.DisplayRole else tip if role == _Role.ToolTipRole else None

    def data(self, index: QModelIndex, role: int = 0) -> Any:
        if role == _Role.DisplayRole:
            name = COLUMNS[index.column()]
            value = cell(self.queue, name, self.numbers[index.row()])
            return "" if value is None else _FORMS.get(name, str)(value)
        if role == _Role.ForegroundRole:
            return self._color(COLUMNS[index.column()], self.numbers[index.row()])
        if role == _Role.ToolTipRole:
            number, queue = self.numbers[index.row()], self.queue
            lines = (str(cell(queue, "object", number)), *queue.items[number].files)
            return plain_tip(queue.errors.get(number) or "\n".join(lines))
        return None

    def _color(self, name: str, number: int) -> QColor | None:
        queue, colors = self.queue, theme.current()
        if number in queue.errors:
            return QColor(colors.danger)
        if name == "verdict" and number in queue.briefs:
            return QColor(colors.verdict(queue.briefs[number].verdict))
        if queue.done(number):
            return QColor(colors.good if name == "label" else colors.muted)
        return None


class QueuePanel(QWidget):
    chosen = pyqtSignal(int)
    reordered = pyqtSignal()
    refreshed = pyqtSignal()
    entered = pyqtSignal()
    """The filter was confirmed, so the keys can go back to labelling."""

    def __init__(self, actions: dict[str, QAction]) -> None:
        super().__init__()
        self.model = QueueModel(self)
        self.order = Order()
        self.current: int | None = None
        self._painted: dict[int, object] = {}
        self.count = ElidedLabel(role="muted")
        self.search = QLineEdit()
        self.search.setPlaceholderText("Filter the queue")
        self.search.setToolTip(plain_tip(_SEARCH_TIP))
        self.search.setAccessibleName("Filter the queue")
        self.search.setClearButtonEnabled(True)
        self.search.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.search.textChanged.connect(lambda text: self._choose(search=text))
        self.search.returnPressed.connect(self.entered)
        keep_arrow_keys(self.search)
        self.table = QTableView()
        self._set_up_table()
        buttons = (tool_button(action, text=False) for action in actions.values())
        tools = row(self.search, *buttons, spacing=0)
        tools.setContentsMargins(0, 4, 0, 0)
        self.setLayout(column(tools, self.table, self.count, spacing=2))
        # Thousands of items report at once when a queue opens; one redrawing serves them all.
        self._recount, self._resort = QTimer(self), QTimer(self)
        for timer, slot in ((self._recount, self._show_count), (self._resort, self.reorder)):
            timer.setSingleShot(True)
            timer.timeout.connect(slot)
        theme.watch(self._follow_theme)

    def _set_up_table(self) -> None:
        table = self.table
        table.setModel(self.model)
        table.setAccessibleName("Queue")
        table.setShowGrid(False)
        table.setWordWrap(False)
        table.setTextElideMode(Qt.TextElideMode.ElideLeft)  # Names differ at their ends.
        table.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        table.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        table.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        table.clicked.connect(lambda index: self.chosen.emit(self.model.numbers[index.row()]))
        across, down = table.horizontalHeader(), table.verticalHeader()
        assert across is not None and down is not None
        across.setStyleSheet("QHeaderView::section { padding: 3px 0 3px 3px; }")
        across.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        across.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        across.setHighlightSections(False)
        across.sectionClicked.connect(self._sort_by)
        down.hide()

    def _follow_theme(self) -> None:
        metrics = self.fontMetrics()
        self.table.verticalHeader().setDefaultSectionSize(metrics.height() + 8)
        for place, name in enumerate(COLUMNS[1:], 1):
            title, _, widest = _HEADINGS[name]
            widest = widest if self.model.queue.has_alerts else "888 to label"
            width = max(map(metrics.horizontalAdvance, (title, widest)))
            self.table.setColumnWidth(place, width + 9)

    def show_queue(self, queue: Queue) -> None:
        self.order, self.current = Order(), None
        self.model.replace(queue, self.order.numbers(queue))
        self.search.clear()
        for place in range(1, len(COLUMNS) - 1):
            self.table.setColumnHidden(place, not queue.has_alerts)
        self._follow_theme()
        self._show_count()

    def set_current(self, number: int | None) -> None:
        self.current = number
        self.table.setCurrentIndex(self.model.index_of(number))
        self.reordered.emit()

    def refresh(self) -> None:
        if not self._recount.isActive():
            self._recount.start(REFRESH_MS)
        if self.order != Order() and not self._resort.isActive():
            self._resort.start(REORDER_MS)

    def _sort_by(self, place: int) -> None:
        """Scores start from the highest. A third click brings back the order of the files."""
        name, order = COLUMNS[place], self.order
        first = name in ("score", "survey")
        if order.column != name:
            self._choose(column=name, descending=first)
        elif order.descending == first:
            self._choose(descending=not first)
        else:
            self._choose(column="", descending=False)

    def _choose(self, **changes: Any) -> None:
        self.order = replace(self.order, **changes)
        self.reorder()
        self.table.scrollToTop()

    def reorder(self) -> None:
        queue, bar = self.model.queue, self.table.verticalScrollBar()
        assert bar is not None
        if (numbers := self.order.numbers(queue)) != self.model.numbers:
            scrolled = bar.value()
            self.model.replace(queue, numbers)
            self.set_current(self.current)
            bar.setValue(scrolled)
        self._show_count()

    def _show_count(self) -> None:
        queue, order = self.model.queue, self.order
        done, total = queue.progress()
        shown = len(self.model.numbers)
        parts = {
            f"{done:,} of {total:,} done": True,
            f"{len(queue.errors):,} failed": bool(queue.errors),
            f"{len(queue.briefs):,} computed": queue.has_alerts and len(queue.briefs) < total,
            f"{shown:,} on show": shown < len(queue.items),
            f"by {order.column} {'↓' if order.descending else '↑'}": bool(order.column),
        }
        self.count.setText(", ".join(text for text, holds in parts.items() if holds))
        self._repaint_changes()
        self.refreshed.emit()

    def _repaint_changes(self) -> None:
        """Painting every row in view takes a quarter of the time allowed for the next alert."""
        table, model = self.table, self.model
        top = max(table.rowAt(0), 0)
        in_view = model.numbers[top : top + table.height() // max(table.rowHeight(top), 1) + 1]
        before, queue = self._painted, model.queue
        self._painted = {n: (queue.briefs.get(n), queue.status(n)) for n in in_view}
        for place, number in enumerate(in_view, top):
            if before.get(number) != self._painted[number]:
                for side in range(len(COLUMNS)):
                    table.update(model.index(place, side))
