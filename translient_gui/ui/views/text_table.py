"""A short table of plain text, in which a click chooses a row."""

from collections.abc import Iterable, Sequence

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from translient_gui.ui.widgets import plain_tip


class TextTable(QTreeWidget):
    """A read-only table of text that signals the index of a clicked row."""

    chosen = pyqtSignal(int)

    def __init__(self, name: str, headings: dict[str, str]) -> None:
        """Create the table; ``headings`` maps each column's title to its tooltip."""
        super().__init__()
        self.setAccessibleName(name)
        self.setHeaderLabels(headings)
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setTextElideMode(Qt.TextElideMode.ElideLeft)  # Names differ at their ends.
        self.header().setMinimumSectionSize(20)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.header().setSectionResizeMode(len(headings) - 1, QHeaderView.ResizeMode.Stretch)
        for place, tip in enumerate(headings.values()):
            self.headerItem().setToolTip(place, tip)
        self.clicked.connect(lambda cell: self.chosen.emit(cell.row()))
        self.cells: list[Sequence[str]] = []

    def fill(self, rows: Iterable[Sequence[str]]) -> None:
        """Replace the rows, keeping the scroll position."""
        if (cells := list(rows)) == self.cells:
            return
        scrolled, self.cells = self.verticalScrollBar().value(), cells
        self.clear()
        for row in cells:
            QTreeWidgetItem(self, row).setToolTip(len(row) - 1, plain_tip(row[-1]))
        self.updateGeometries()
        self.verticalScrollBar().setValue(scrolled)

    def mark(self, place: int) -> None:
        """Make the row with this index the current one."""
        self.setCurrentItem(self.topLevelItem(place))
