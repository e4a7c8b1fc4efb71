"""The list of candidates, with its verdict switches, its filter and the selection."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import Any

from PyQt6.QtCore import QItemSelection, QItemSelectionModel, Qt, pyqtSignal
from PyQt6.QtWidgets import QGridLayout, QSizePolicy, QStackedWidget, QWidget

from translient_gui.model.candidate import HIDDEN, LISTED, Candidate, Verdict
from translient_gui.review.rows import RowChoice, RowIndex
from translient_gui.ui import theme
from translient_gui.ui.actions import Command, tool_button
from translient_gui.ui.host import Host
from translient_gui.ui.pair.table import CandidateModel, CandidateTable, Column
from translient_gui.ui.views.filter import FilterBox
from translient_gui.ui.widgets import Hint, column

_SWITCHES: dict[Verdict, tuple[str, str]] = {
    "mover": ("Show what shifted by more than the field stars do", ""),
    "variable": ("Show what is in both frames and changed in brightness", ""),
    "transient": ("Show what is in one frame only", ""),
    "jitter": ("Show what is significant, but no more than the field stars", "J"),
    "artifact": ("Show what a flaw of the frames explains", "A"),
}
_Flag = QItemSelectionModel.SelectionFlag


class CandidateList(QWidget):
    chosen = pyqtSignal(object)
    """The selected row changed, to a candidate or to None."""
    rows_changed = pyqtSignal()

    def __init__(self, host: Host) -> None:
        super().__init__()
        self.index = RowIndex()
        self.choice = RowChoice()
        self.rows = self.index.choose(self.choice)
        self.current: Candidate | None = None
        self.model = CandidateModel(self)
        self.table = CandidateTable(self.model)
        self.table.horizontalHeader().sortIndicatorChanged.connect(self._sort)
        self.table.selectionModel().currentRowChanged.connect(self._follow_table)
        self.hint = Hint("The changes between two frames will be listed here.")
        self.search = FilterBox("motion     saturated     score>10     |s|>8 x<500     #12")
        self.search.textChanged.connect(lambda query: self.choose(query=query))
        self.search.returnPressed.connect(self.table.setFocus)
        self.switches = host.add_commands(self, [
            Command(verdict, f"Show {verdict.capitalize()} Rows", partial(self._switch, verdict),
                    tip, "Candidate", key or (), checked=verdict in LISTED)
            for verdict, (tip, key) in _SWITCHES.items()
        ])  # fmt: skip
        self.buttons = {verdict: tool_button(action) for verdict, action in self.switches.items()}
        grid = QGridLayout()
        grid.setSpacing(4)
        for place, widget in enumerate([*self.buttons.values(), self.search]):
            grid.addWidget(widget, *divmod(place, 3))
            grid.setColumnStretch(place % 3, 1)
        for button in self.buttons.values():
            button.setProperty("role", "chip")
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
            button.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.hint)
        self._pages.addWidget(self.table)
        self._quiet = False
        self.setLayout(column(grid, self._pages, spacing=4))
        self._show_counts()
        theme.watch(self._follow_theme)

    def _follow_theme(self) -> None:
        for verdict, action in self.switches.items():
            action.setIcon(theme.verdict_icon(verdict))

    def show_index(self, index: RowIndex, near: Candidate | None = None, fwhm: float = 0) -> None:
        """Show new rows, and select the one within ``fwhm`` pixels of ``near``, or the first."""
        self.index, self.current, self.model.fwhm = index, None, fwhm
        self._show_counts()
        self._fill()
        same = self.rows.nearest(near.x, near.y, fwhm) if near else None
        self.select([same] if same else self.rows[:1])

    def choose(self, **changes: Any) -> None:
        """Change the filter or the order. The selection stays, or passes to the next row."""
        self.choice = replace(self.choice, **changes)
        if not self.index.rows:
            return
        kept, place = self.selection(), max(self.table.currentIndex().row(), 0)
        had_rows, scrolled = bool(self.rows), self.table.verticalScrollBar().value()
        self._fill()
        self.table.verticalScrollBar().setValue(scrolled)
        if self.rows.positions(kept):
            self.select(kept, self.current)
        elif kept or (self.rows and not had_rows):
            place = min(place, len(self.rows) - 1)
            self.select(self.rows[place : place + 1])

    def refresh(self) -> None:
        """Follow a change in the added columns."""
        choice = self.choice
        if choice.keep or choice.query or choice.sort_by in choice.texts:
            self.choose()
        else:
            self.table.viewport().update()

    def add_column(self, title: str, tip: str, text: Callable[[Candidate], str]) -> None:
        self.choice = replace(self.choice, texts={**self.choice.texts, title: text})
        added = Column(title, title, tip, text, "transient ✎", numeric=False)
        self.model.insert_column(1 + len(self.choice.texts), added)
        chosen = self.table.selectionModel()
        chosen.select(chosen.selection(), chosen.SelectionFlag.Select | chosen.SelectionFlag.Rows)
        self.table.fit_columns()

    def selection(self) -> list[Candidate]:
        spans = self.table.selectionModel().selection()
        places = {place for span in spans for place in range(span.top(), span.bottom() + 1)}
        return [self.rows[place] for place in sorted(places)]

    def select(self, candidates: Sequence[Candidate], lead: Candidate | None = None) -> None:
        """Select those that are listed; ``lead`` is the one to show, by default the first."""
        places = self.rows.positions(candidates)
        leads = self.rows.positions([lead] if lead else []) or places[:1]
        self._select_places(places, leads[0] if leads else -1)

    def clear(self) -> None:
        """Forget the rows of a result that is being replaced."""
        self.index, self.current = RowIndex(), None
        self.rows = self.index.choose(RowChoice())
        self.model.set_rows(self.rows)

    def deselect(self) -> None:
        """Clear the selection without emitting `chosen`, because a measured place is on show."""
        self._quiet, self.current = True, None
        self.table.selectionModel().clear()
        self._quiet = False

    def step(self, by: int) -> None:
        if self.rows:
            place = self.table.currentIndex().row()
            place = min(max(place + by, 0), len(self.rows) - 1) if place >= 0 else 0
            self._select_places([place], place)

    def _select_places(self, places: list[int], lead: int) -> None:
        selection, last = QItemSelection(), len(self.model.columns) - 1
        for _, run in groupby(enumerate(places), lambda pair: pair[1] - pair[0]):
            span = [place for _, place in run]
            selection.select(self.model.index(span[0], 0), self.model.index(span[-1], last))
        left = max(self.table.columnAt(self.table.viewport().width() // 2), 0)
        self._quiet = True
        self.table.selectionModel().select(selection, _Flag.ClearAndSelect)
        self.table.selectionModel().setCurrentIndex(self.model.index(lead, left), _Flag.NoUpdate)
        self._quiet = False
        self._follow_table()

    def _follow_table(self) -> None:
        place = self.table.currentIndex().row()
        row = self.rows[place] if place >= 0 else None
        if not self._quiet and (row is None or row is not self.current):
            self.current = row
            self.chosen.emit(row)

    def _fill(self) -> None:
        self.rows = self.index.choose(self.choice)
        self.model.set_rows(self.rows)
        self.table.updateGeometries()
        self.hint.setText(self.why_empty())
        had_focus = self.table.hasFocus()
        self._pages.setCurrentWidget(self.table if self.rows else self.hint)
        if had_focus and not self.rows:
            self.setFocus()  # Otherwise the filter box would take it, and swallow the keys.
        self.rows_changed.emit()

    def why_empty(self) -> str:
        counts = self.index.counts
        if any(counts[verdict] for verdict in (*LISTED, *self.choice.verdicts)):
            return "The switches and filters hide every row."
        hidden = " and ".join(f"{counts[name]:,} {name}" for name in HIDDEN if counts[name])
        if hidden:
            return f"Nothing changed by more than the field stars do. Hidden rows: {hidden}."
        return "Nothing passes the threshold."

    def _show_counts(self) -> None:
        for verdict in _SWITCHES:
            self.switches[verdict].setIconText(f"{self.index.counts[verdict]:,} {verdict}")

    def _switch(self, verdict: str, shown: bool) -> None:
        verdicts = self.choice.verdicts
        self.choose(verdicts=verdicts | {verdict} if shown else verdicts - {verdict})

    def _sort(self, place: int, order: Qt.SortOrder) -> None:
        descending = order == Qt.SortOrder.DescendingOrder
        self.choose(sort_by=self.model.columns[place].name, descending=descending)
