"""The workspace's list as a Qt model, which keeps its selection in step with a view's."""

from itertools import groupby
from typing import Any

from PyQt6.QtCore import QAbstractTableModel, QItemSelection, QItemSelectionModel, QModelIndex, Qt
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QAbstractItemView

from translient_gui.model.candidate import HIDDEN, LISTED
from translient_gui.review.workspace.columns import COLUMNS
from translient_gui.review.workspace.entries import Entry
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui import theme
from translient_gui.ui.widgets import plain_tip

_Role, _Flag, _ROOT = Qt.ItemDataRole, QItemSelectionModel.SelectionFlag, QModelIndex()
_SIDES = Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight
_ALIGNMENTS = [_SIDES[bool(each.form)] | Qt.AlignmentFlag.AlignVCenter for each in COLUMNS]


class EntryModel(QAbstractTableModel):
    """Presents the listed entries to a table or a gallery."""

    def __init__(self, view: QAbstractItemView, workspace: Workspace) -> None:
        super().__init__(view)
        self._view, self._workspace, self._listing = view, workspace, workspace.listing
        self.entries: list[Entry] = []
        self._marked: object = None
        self._following = False
        view.setModel(self)
        view.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        view.selectionModel().selectionChanged.connect(self._select_in_list)
        view.clicked.connect(self._choose_again)
        self._listing.changed.connect(self._follow_list)
        self._listing.cells_changed.connect(view.viewport().update)
        workspace.view_changed.connect(self._select_in_view)
        theme.watch(self._follow_theme)
        self._follow_list()

    def rowCount(self, parent: QModelIndex = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.entries)

    def columnCount(self, parent: QModelIndex = _ROOT) -> int:
        return 0 if parent.isValid() else len(COLUMNS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return None
        column = COLUMNS[section]
        texts = {_Role.DisplayRole: column.title, _Role.ToolTipRole: column.tip}
        return _ALIGNMENTS[section] if role == _Role.TextAlignmentRole else texts.get(role)

    def data(self, index: QModelIndex, role: int = 0) -> Any:
        if role == _Role.TextAlignmentRole:
            return _ALIGNMENTS[index.column()]
        column, entry = COLUMNS[index.column()], self.entries[index.row()]
        if role == _Role.DisplayRole:
            return column.text(entry)
        if role == _Role.DecorationRole and column.name == "verdict":
            return self._icons.get(entry.word)
        if role == _Role.ForegroundRole and entry.item.error:
            return QColor(theme.current().danger)
        if role == _Role.ToolTipRole:
            own = column.form is None and column.name != "verdict" and column.text(entry)
            return plain_tip(entry.item.error or own or (entry.row.reason if entry.row else ""))
        return None

    def _follow_theme(self) -> None:
        self._icons = {verdict: theme.verdict_icon(verdict) for verdict in LISTED + HIDDEN}

    def _follow_list(self) -> None:
        bar = self._view.verticalScrollBar()
        scrolled, self._following = bar.value(), True
        self.beginResetModel()
        self.entries, self._marked = self._listing.shown, None
        self.endResetModel()
        self._following = False
        self._select_in_view()
        self._view.updateGeometries()
        bar.setValue(scrolled)

    def _select_in_view(self) -> None:
        listing = self._listing
        if self._following or (marked := (listing.current, listing.selection)) == self._marked:
            return
        self._marked, selection = marked, QItemSelection()
        places = sorted(p for p in map(listing.place_of, listing.selection) if p is not None)
        for _, run in groupby(enumerate(places), lambda pair: pair[1] - pair[0]):
            span = [place for _, place in run]
            selection.select(self.index(span[0], 0), self.index(span[-1], len(COLUMNS) - 1))
        lead, model = listing.place_of(listing.current), self._view.selectionModel()
        self._following = True
        model.select(selection, _Flag.ClearAndSelect)
        if lead is not None:
            shown = getattr(self._view, "columnAt", lambda x: 0)(0)
            model.setCurrentIndex(self.index(lead, max(shown, 0)), _Flag.NoUpdate)
        self._following = False

    def _select_in_list(self) -> None:
        if self._following:
            return
        spans, lead = self._view.selectionModel().selection(), self._view.currentIndex().row()
        places = sorted({place for span in spans for place in range(span.top(), span.bottom() + 1)})
        if places:
            self._following = True
            self._listing.select([self.entries[place] for place in places], self.entries[lead])
            self._following, self._marked = False, None

    def _choose_again(self) -> None:
        """Select the row again if it has no measurement, as after a cancelled one."""
        if self._workspace.row is None and not self._workspace.busy:
            self._select_in_list()
