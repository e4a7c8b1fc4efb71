"""The "Why?" view: each measurement of the selected row against its cut."""

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from translient_gui.review.saved.tracks import Row
from translient_gui.review.why import CheckLine, check_lines
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui import theme
from translient_gui.ui.host import Host
from translient_gui.ui.panels.base import Panel
from translient_gui.ui.widgets import column, label, plain_tip

_HEADINGS = ("Result", "Check", "Measured", "To pass")
_MOST_CHARACTERS = 110
"""The table's greatest width, in characters. In a wider table it is hard to follow a line from a
check to its numbers."""


class WhyPanel(Panel):
    """Lists the checks behind the verdict of the selected row."""

    def __init__(self, host: Host, workspace: Workspace) -> None:
        super().__init__(host, workspace)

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

    def depends_on(self) -> Row | None:
        entry = self.workspace.listing.current
        return entry.row if entry else None

    def redraw(self) -> None:
        row, colors = self.depends_on(), theme.current()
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
