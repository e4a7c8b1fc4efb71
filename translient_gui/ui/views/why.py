"""The "Why?" view: each measurement of the selected row against its cut."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor, QShowEvent
from PyQt6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from translient_gui.model.candidate import Candidate
from translient_gui.model.sequence import SkyObject
from translient_gui.ui import theme
from translient_gui.ui.actions import Command
from translient_gui.ui.widgets import column, label, plain_tip

if TYPE_CHECKING:
    from translient_gui.review.why import CheckLine

TITLE = "Why?"
TIP = "Each measurement against its cut"
_HEADINGS = ("Result", "Check", "Measured", "To pass")
_MOST_CHARACTERS = 110
"""In a wider table the eye loses the line between a check and its numbers."""


def why_command(menu: str, toggle: Callable[[], None]) -> Command:
    tip = "Show each measurement of the selection against its cut, or go back"
    return Command("why", TITLE, toggle, tip, menu, "W")


class WhyView(QWidget):
    """Filled only while it can be seen, so that stepping through rows stays quick."""

    def __init__(self) -> None:
        super().__init__()
        self._row: Candidate | SkyObject | None = None
        self.lines: list[CheckLine] = []
        self.reason, self.explanation = label(wrap=True), label(role="muted", wrap=True)
        self.table = table = QTableWidget(0, len(_HEADINGS))
        table.setAccessibleName("Checks")
        table.setHorizontalHeaderLabels(_HEADINGS)
        table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        table.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        table.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        table.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        table.setMinimumHeight(40)
        table.verticalHeader().hide()
        header = table.horizontalHeader()
        header.setHighlightSections(False)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(_HEADINGS.index("Check"), QHeaderView.ResizeMode.Stretch)
        table.setMaximumWidth(_MOST_CHARACTERS * self.fontMetrics().averageCharWidth())
        header.sectionResized.connect(table.resizeRowsToContents)
        table.currentCellChanged.connect(self._explain)
        self.setLayout(column(self.reason, table, self.explanation, spacing=4))
        theme.watch(self._fill)

    def show_row(self, row: Candidate | SkyObject | None) -> None:
        self._row = row
        self._fill()

    def showEvent(self, event: QShowEvent | None) -> None:
        self._fill()

    def _fill(self) -> None:
        if not self.isVisible():
            return
        from translient_gui.review.why import check_lines

        row, colors = self._row, theme.current()
        self.table.setRowCount(0)
        self.lines = check_lines(row) if row else []
        self.reason.setText(row.reason if row else "Select a row to see why it has its verdict.")
        self.explanation.setText("No rule was applied here." if row else "")
        self.table.verticalHeader().setMinimumSectionSize(self.fontMetrics().height() + 6)
        self.table.setRowCount(len(self.lines))
        for number, line in enumerate(self.lines):
            cells = [
                QTableWidgetItem(text)
                for text in (line.outcome, line.question, line.value, line.cut)
            ]
            cells[0].setForeground(QColor(colors.good if line.passed else colors.danger))
            for place, cell in enumerate(cells):
                cell.setToolTip(plain_tip(f"{line.question}\n{line.explanation}"))
                self.table.setItem(number, place, cell)
        self.table.resizeRowsToContents()
        self.table.setCurrentCell(0, 0)

    def _explain(self, number: int) -> None:
        if 0 <= number < len(self.lines):
            self.explanation.setText(self.lines[number].explanation)
