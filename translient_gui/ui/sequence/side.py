"""The left of the sequence tab: the objects, the choice of reference, and the frames."""

from collections.abc import Callable
from typing import Any

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QPlainTextEdit,
    QSplitter,
    QStackedWidget,
    QTabWidget,
    QWidget,
)

from translient_gui.model.sequence import Shot, SkyObject
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.ui.sequence.lists import FRAME_COLUMNS, RowTable, frame_rows, object_columns
from translient_gui.ui.widgets import Hint, column, holder, label, panel, row

_RULES = {
    "first": "The first frame, as in the paper",
    "previous": "The previous frame",
    "stack": "A stack of the frames",
}


class Side(QSplitter):
    reference_chosen = pyqtSignal(object)

    def __init__(self, label_of: Callable[[Any], str]) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self.keep: Callable[[SkyObject], bool] | None = None
        self._result: SequenceResult | None = None
        self.objects = RowTable("Objects", object_columns(label_of, self._timed))
        self.objects.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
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
        self.tabs = QTabWidget()
        self.tabs.setTabToolTip(self.tabs.addTab(self.frames, "Frames"), "Every frame, used or not")
        self.tabs.setTabToolTip(
            self.tabs.addTab(self.notes, "Notices"), "What was assumed or left out"
        )
        self.tabs.setCurrentWidget(self.notes)
        self.tabs.setTabEnabled(0, False)
        for widget in (self.tabs, self.tabs.tabBar()):
            widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        choice = row(label("Reference"), self.reference)
        choice.setStretch(1, 1)
        self.addWidget(panel(column(choice, self._pages)))
        self.addWidget(panel(column(self.tabs)))

    def add_under_list(self, widget: QWidget) -> None:
        self._pages.parentWidget().layout().addWidget(widget)

    def offer(self, button: QWidget) -> None:
        """Add a button to the empty list, shown until there is a result."""
        self._offer.addWidget(button)

    def show_result(self, result: SequenceResult, running: bool, complete: bool) -> None:
        if self._result is None:
            self.tabs.setTabEnabled(0, True)
            self.tabs.setCurrentWidget(self.frames)
            self._offer.itemAt(0).widget().hide()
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
        else:
            self.why_empty = "The search was cut short: open the frames again to finish it."
            sentences.insert(0, self.why_empty)
        self.notes.setPlainText("\n\n".join(sentences) or "Nothing was assumed or left out.")
        self.tabs.setTabText(1, f"Notices ({len(sentences)})" if sentences else "Notices")
        self.fill()

    def fill(self) -> None:
        everything = self._result.rows if self._result else ()
        rows = [target for target in everything if self.keep is None or self.keep(target)]
        if rows != list(self.objects.rows):
            self.objects.set_rows(rows)
        if self._result:
            self.hint.setText("Every object has a label." if everything else self.why_empty)
        self._pages.setCurrentWidget(self.objects if rows else self._empty)
        self.objects.viewport().update()

    def mark_object(self, target: SkyObject | None) -> None:
        rows = list(self.objects.rows)
        if target not in self.objects.selection():
            self.objects.mark(rows.index(target) if target in rows else -1)
        if self._result:
            self.frames.set_rows(frame_rows(self._result, target))

    def _timed(self) -> bool:
        return self._result is not None and self._result.series.timed

    def _references(self) -> list[str | Shot]:
        return [*_RULES, *(self._result.frames[1:] if self._result else ())]

    def _choose_reference(self, place: int) -> None:
        self.reference_chosen.emit(self._references()[place])
