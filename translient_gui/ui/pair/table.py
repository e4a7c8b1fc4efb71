"""The candidate table: a thin Qt model over rows that are already filtered and sorted."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from PyQt6.QtCore import QAbstractTableModel, QModelIndex, QObject, QSize, Qt
from PyQt6.QtGui import QColor, QResizeEvent
from PyQt6.QtWidgets import QHeaderView, QTableView

from translient_gui.model.candidate import HIDDEN, LISTED, Candidate
from translient_gui.review.readout import fixed, is_resolved, sigmas
from translient_gui.ui import theme
from translient_gui.ui.widgets import plain_tip

_Role = Qt.ItemDataRole
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_ROOT = QModelIndex()


@dataclass(frozen=True)
class Column:
    name: str
    title: str
    tip: str
    text: Callable[[Candidate], str]
    widest: str
    """A text that sets the column's width."""
    numeric: bool = True


COLUMNS = (
    Column("id", "#", "Rank, best first", lambda c: str(c.id), "888"),
    Column("verdict", "Verdict", "What to make of it", lambda c: c.verdict, "MM transient", False),
    Column("call", "Call", "The paper's rule alone; a resolved mover's ends are variability",
           lambda c: c.call, "variability", False),
    Column("score", "Score", "The change, in units of what noise and the field stars do",
           lambda c: sigmas(c.score), "Score"),
    Column("s", "S", "Significance of a flux change; positive if the new frame is brighter",
           lambda c: sigmas(c.s, "+"), "+88.8"),
    Column("z_sigma", "Zσ", "Significance of a small shift; the larger of |S| and Zσ is coloured",
           lambda c: sigmas(c.z_sigma), "88.8"),
    Column("shift", "Shift", "In pixels", lambda c: fixed(c.shift, 2), "88.88"),
    Column("dmag", "Δmag", "Positive if fainter in the new frame",
           lambda c: fixed(c.dmag, 2, "+"), "Δmag."),
    Column("x", "x", "On the reference frame, from 0", lambda c: fixed(c.x, 1), "8888.8"),
    Column("y", "y", "On the reference frame, from 0", lambda c: fixed(c.y, 1), "8888.8"),
    Column("flags", "Flags", "What may explain it", lambda c: ", ".join(c.flags),
           "bright_neighbor"),
)  # fmt: skip
_DISPENSABLE = ("x y", "dmag", "shift", "flags", "call", "score", "s z_sigma")
"""The columns that a narrow table does without, in that order; the card has all but the score."""
_WINNERS = {"motion": "z_sigma", "variability": "s"}


class CandidateModel(QAbstractTableModel):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.columns = list(COLUMNS)
        self.rows: Sequence[Candidate] = ()
        self.fwhm = math.nan
        theme.watch(self._follow_theme)

    def _follow_theme(self) -> None:
        self._icons = {verdict: theme.verdict_icon(verdict) for verdict in LISTED + HIDDEN}
        self._colors = {call: QColor(theme.current().call(call)) for call in _WINNERS}

    def set_rows(self, rows: Sequence[Candidate]) -> None:
        self.beginResetModel()
        self.rows = rows
        self.endResetModel()

    def insert_column(self, place: int, column: Column) -> None:
        self.beginInsertColumns(_ROOT, place, place)
        self.columns.insert(place, column)
        self.endInsertColumns()

    def rowCount(self, parent: QModelIndex = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: QModelIndex = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return None
        column = self.columns[section]
        if role == _Role.TextAlignmentRole:
            return _RIGHT if column.numeric else _LEFT
        return {_Role.DisplayRole: column.title, _Role.ToolTipRole: column.tip}.get(role)

    def data(self, index: QModelIndex, role: int = 0) -> Any:
        column = self.columns[index.column()]
        if role == _Role.DisplayRole:
            if column is COLUMNS[2] and is_resolved(self.rows[index.row()], self.fwhm):
                return "resolved"
            return column.text(self.rows[index.row()])
        if role == _Role.TextAlignmentRole:
            return _RIGHT if column.numeric else _LEFT
        if role == _Role.ForegroundRole and column.name in _WINNERS.values():
            call = self.rows[index.row()].call
            return self._colors[call] if _WINNERS[call] == column.name else None
        if role == _Role.DecorationRole and column.name == "verdict":
            return self._icons[self.rows[index.row()].verdict]
        if role == _Role.ToolTipRole:
            row = self.rows[index.row()]
            return plain_tip(row.reason if column in COLUMNS else column.text(row))
        return None


def fit_columns(table: QTableView, columns: Sequence[Column], dispensable: Sequence[str]) -> None:
    """Leave out columns until the rest fit, and share the spare width among those."""
    metrics, room = table.fontMetrics(), table.viewport().width()
    widths = {at: metrics.horizontalAdvance(each.widest) + 8 for at, each in enumerate(columns)}
    for names in dispensable:
        if sum(widths.values()) > room:
            widths = {at: w for at, w in widths.items() if columns[at].name not in names.split()}
    spare = max(room - sum(widths.values()), 0)
    for at in range(len(columns)):
        table.setColumnHidden(at, at not in widths)
    for place, (at, width) in enumerate(widths.items()):
        table.setColumnWidth(at, width + (spare + place) // len(widths))


class CandidateTable(QTableView):
    def __init__(self, model: CandidateModel) -> None:
        super().__init__()
        self._model = model
        self.setModel(model)
        self.setAccessibleName("Candidates")
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.ExtendedSelection)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setMinimumSectionSize(20)
        header.setSortIndicatorShown(True)
        header.setSortIndicator(0, Qt.SortOrder.AscendingOrder)
        theme.watch(self._follow_theme)

    def _follow_theme(self) -> None:
        line = self.fontMetrics().height()
        self.verticalHeader().setDefaultSectionSize(line + 10)
        self.setIconSize(QSize(line, line))
        self.fit_columns()

    def fit_columns(self) -> None:
        fit_columns(self, self._model.columns, _DISPENSABLE)

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self.fit_columns()
        super().resizeEvent(event)
