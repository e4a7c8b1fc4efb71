"""The left of the sequence tab: the objects, listed or rejected, the reference, and the frames."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PyQt6.QtCore import QSignalBlocker, Qt, pyqtSignal
from PyQt6.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QPlainTextEdit,
    QSplitter,
    QStackedWidget,
    QTabBar,
    QTabWidget,
    QWidget,
)

from translient_gui.model.candidate import HIDDEN, LISTED
from translient_gui.model.sequence import Shot, SkyObject
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.review.rows import RowChoice, RowIndex
from translient_gui.review.sequence.rejected import accepted_rows, causes, counterpart
from translient_gui.review.sequence.rows import change_of, object_index, rate_unit
from translient_gui.ui import theme
from translient_gui.ui.pair.table import Column
from translient_gui.ui.sequence.lists import (
    FRAME_COLUMNS,
    RowTable,
    frame_rows,
    object_columns,
    rejected_columns,
)
from translient_gui.ui.views.filter import FilterBox
from translient_gui.ui.widgets import Hint, column, holder, label, panel, row

LEAST_WIDTH = 235
"""Pixels; in the large type of presentation mode, that just fits a projector of 1024."""
_RULES = {
    "first": "The first frame",
    "previous": "The previous frame",
    "stack": "A stack of the frames",
}


class Side(QSplitter):
    reference_chosen = pyqtSignal(object)
    list_chosen = pyqtSignal(bool)
    """The user switched lists; true for the rejected objects."""
    filtered = pyqtSignal()
    """The user changed the filter or the order."""
    rows_changed = pyqtSignal()

    def __init__(self, label_of: Callable[[Any], str]) -> None:
        super().__init__(Qt.Orientation.Vertical)
        theme.watch(self._follow_theme)
        self.choice = RowChoice(verdicts=frozenset(LISTED + HIDDEN), texts={"label": label_of})
        self._indices: dict[bool, RowIndex] = {}
        self._rate_unit = 1.0, ""
        self._result: SequenceResult | None = None
        self.objects = RowTable("Objects", object_columns(label_of, self._change))
        self.rejected = RowTable("Rejected objects", rejected_columns(label_of))
        for table in (self.objects, self.rejected):
            table.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
            table.sorted.connect(self._choose)
            table.allow_sorting()
        self.search = FilterBox(
            "mover     bogus     score>10     dmag>0.2 x<500     rate>5     #12"
        )
        self.search.textChanged.connect(lambda query: self._choose(query=query))
        self.lists = QTabBar(expanding=False, usesScrollButtons=False)
        self.lists.setProperty("role", "tight")
        self.lists.setTabToolTip(self.lists.addTab("Objects"), "What is listed, or was clicked")
        self.lists.setTabEnabled(self.lists.addTab("Rejected"), False)
        self.lists.currentChanged.connect(lambda: self.list_chosen.emit(self.shows_rejected))
        self.frames = RowTable("Frames", FRAME_COLUMNS)
        self.frames.setTextElideMode(Qt.TextElideMode.ElideLeft)
        self.hint = Hint(
            "The movers, variables and transients of a run of frames will be listed here."
        )
        self.why_empty = ""
        self.notes = QPlainTextEdit(readOnly=True, focusPolicy=Qt.FocusPolicy.NoFocus)
        self.notes.setPlaceholderText("What was assumed, skipped or left out will be listed here.")
        self._offer = row()
        self.reference = QComboBox()
        self.reference.setToolTip("What each frame is compared with. The objects stay the same.")
        self.reference.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.reference.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.reference.addItem(_RULES["first"])
        self.reference.setEnabled(False)
        self.reference.activated.connect(self._choose_reference)
        self._pages = QStackedWidget()
        self._empty = holder(column(None, self.hint, self._offer, None))
        self._pages.addWidget(self._empty)
        self._pages.addWidget(self.objects)
        self._pages.addWidget(self.rejected)
        self.tabs = QTabWidget()
        self.tabs.setTabToolTip(self.tabs.addTab(self.frames, "Frames"), "Every frame, used or not")
        self.tabs.setTabToolTip(
            self.tabs.addTab(self.notes, "Notices"), "What was assumed or left out"
        )
        self.tabs.setCurrentWidget(self.notes)
        self.tabs.setTabEnabled(0, False)
        for widget in (self.tabs, self.tabs.tabBar(), self.lists):
            widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        choice = row(label("Reference"), self.reference)
        choice.setStretch(1, 1)
        heading = row(self.lists, self.search, spacing=4)
        heading.setStretch(1, 1)
        self.addWidget(panel(column(choice, heading, self._pages, spacing=4)))
        self.addWidget(panel(column(self.tabs)))

    def _follow_theme(self) -> None:
        self.setMinimumWidth(round(LEAST_WIDTH * theme.current().scale))

    def add_over_list(self, widget: QWidget) -> None:
        self._pages.parentWidget().layout().insertWidget(0, widget)

    def add_under_list(self, widget: QWidget) -> None:
        self._pages.parentWidget().layout().addWidget(widget)

    @property
    def shows_rejected(self) -> bool:
        return bool(self.lists.currentIndex())

    @property
    def table(self) -> RowTable:
        """The list of objects in front."""
        return self.rejected if self.shows_rejected else self.objects

    def show_list(self, rejected: bool) -> None:
        """Bring a list to the front without emitting `list_chosen`."""
        with QSignalBlocker(self.lists):
            self.lists.setCurrentIndex(int(rejected))
        self.fill()

    def offer(self, button: QWidget) -> None:
        """Add a button to the empty list, shown until there is a result."""
        self._offer.addWidget(button)

    def show_result(self, result: SequenceResult, running: bool, complete: bool) -> None:
        if self._result is None:
            self.tabs.setTabEnabled(0, True)
            self.tabs.setCurrentWidget(self.frames)
            self._offer.itemAt(0).widget().hide()
        self._indices, self._rate_unit = {}, rate_unit(result)
        self._result, reference = result, result.comparisons.reference
        self.reference.clear()
        self.reference.addItems([*_RULES.values(), *(shot.name for shot in result.frames[1:])])
        self.reference.setCurrentIndex(self._references().index(reference))
        self.reference.setEnabled(not running)
        sentences = [*result.skipped.values(), *result.notices]
        if running:
            self.why_empty = "Objects appear as the frames come in."
        elif complete:
            self.why_empty = "Nothing changed by more than the field stars do."
            if result.rejected_sources:
                self.why_empty += f" Rejected: {causes(result)}."
        else:
            self.why_empty = "The search was cut short: open the frames again to finish it."
            sentences.insert(0, self.why_empty)
        said = [*(sentences or ["Nothing was assumed or left out."]), result.reach]
        self.notes.setPlainText("\n\n".join(filter(None, said)))
        self.tabs.setTabText(1, f"Notices ({len(sentences)})" if sentences else "Notices")
        self._show_counts(result, running)
        self.fill()

    def _show_counts(self, result: SequenceResult, running: bool) -> None:
        count = len(result.rejected_sources)
        tip = f"What was found and not listed (J): {causes(result) or 'nothing'}"
        self.lists.setTabText(0, f"Objects ({len(accepted_rows(result)):,})")
        self.lists.setTabText(1, f"Rejected ({count:,})")
        self.lists.setTabToolTip(1, tip)
        with QSignalBlocker(self.lists):
            self.lists.setTabEnabled(1, bool(count) and not running)

    def fill(self) -> None:
        index = self._index()
        sort_by, descending = self.table.order
        rows = index.choose(replace(self.choice, sort_by=sort_by, descending=descending))[:]
        if rows != list(self.table.rows):
            self.table.set_rows(rows)
        hidden = "The filter hides every row." if self.choice.query else "Every object has a label."
        if self._result:
            self.hint.setText(hidden if index.rows else self.why_empty)
        self._pages.setCurrentWidget(self.table if rows else self._empty)
        self.table.viewport().update()
        self.rows_changed.emit()

    def add_column(self, added: Column) -> None:
        self.choice = replace(self.choice, texts={**self.choice.texts, added.name: added.text})
        for table in (self.objects, self.rejected):
            table.insert_column(2, added)

    def keep(self, keep: Callable[[SkyObject], bool] | None) -> None:
        self.choice = replace(self.choice, keep=keep)
        self.fill()

    def _choose(self, **changes: Any) -> None:
        self.choice = replace(self.choice, **changes)
        self.fill()
        self.filtered.emit()

    def _index(self) -> RowIndex:
        result, rejected = self._result, self.shows_rejected
        if rejected not in self._indices:
            rows = (
                (result.rejected_sources if rejected else accepted_rows(result)) if result else ()
            )
            self._indices[rejected] = object_index(rows, self._rate_unit[0])
        return self._indices[rejected]

    def mark_object(self, target: SkyObject | None) -> None:
        rows = list(self.table.rows)
        entry = counterpart(target, rows) if target else None
        if entry not in self.table.selection():
            self.table.mark(rows.index(entry) if entry in rows else -1)
        if self._result:
            measured = target if target and target.measurements else None
            self.frames.set_rows(frame_rows(self._result, measured))

    def _change(self, target: SkyObject) -> str:
        return change_of(target, *self._rate_unit)

    def _references(self) -> list[str | Shot]:
        return [*_RULES, *(self._result.frames[1:] if self._result else ())]

    def _choose_reference(self, place: int) -> None:
        self.reference_chosen.emit(self._references()[place])
