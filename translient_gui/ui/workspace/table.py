"""The table of listed rows. It shows the columns that hold any data, as many as fit."""

from PyQt6.QtCore import QSize, Qt, QTimer
from PyQt6.QtGui import QResizeEvent
from PyQt6.QtWidgets import QHeaderView, QTableView

from translient_gui.review.workspace.columns import COLUMNS
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui import theme
from translient_gui.ui.views.entry_model import EntryModel

SAMPLED_ROWS = 120
"""Set the columns' widths from the text of about this many rows, spread over the list."""
MOST_CHARACTERS = 32
REORDER_MS = 1000
"""Sort newly arrived rows into place once in this many milliseconds; rows that moved more often
could not be clicked."""
_LEAST_TEXTS = {"label": "transient ✎", "verdict": "transient"}
_BEST_FIRST = ("score", "survey", "rate", "rate_px", "z_sigma")


class EntryTable(QTableView):
    """A sortable table of the workspace's listed entries."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._listing = workspace.listing
        self._widths: dict[int, int] = {}
        self.entry_model = EntryModel(self, workspace)
        self.setAccessibleName("Rows")
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setMinimumSectionSize(20)
        header.sectionClicked.connect(self._sort_by)
        self._settling = QTimer(self, singleShot=True, interval=REORDER_MS)
        self._settling.timeout.connect(self._settle)
        self._listing.changed.connect(self._measure)
        workspace.known.changed.connect(self._measure)
        self._listing.cells_changed.connect(self._settle_soon)
        theme.watch(self._follow_theme)

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self._fit()
        super().resizeEvent(event)

    def _sort_by(self, place: int) -> None:
        """Sort by a column, scores highest first; a third click restores the original order."""
        name, choice = COLUMNS[place].name, self._listing.choice
        first = name in _BEST_FIRST
        if choice.sort_by != name:
            self._listing.choose(sort_by=name, descending=first)
        elif choice.descending == first:
            self._listing.choose(descending=not first)
        else:
            self._listing.choose(sort_by="", descending=False)
        self._measure()

    def _settle_soon(self) -> None:
        if not self._settling.isActive():
            self._settling.start()

    def _settle(self) -> None:
        if self._listing.follows_values:
            self._listing.refill()
        self._settling.stop()
        self._measure()

    def _follow_theme(self) -> None:
        line = self.fontMetrics().height()
        self.verticalHeader().setDefaultSectionSize(line + 6)
        self.setIconSize(QSize(line, line))
        self._measure()

    def _measure(self) -> None:
        shown, metrics, choice = self._listing.shown, self.fontMetrics(), self._listing.choice
        sample = [*shown[: SAMPLED_ROWS // 2], *shown[:: max(2 * len(shown) // SAMPLED_ROWS, 1)]]
        self._widths = {}
        for place, column in enumerate(COLUMNS):
            longest = max((_LEAST_TEXTS.get(column.name, ""), *map(column.text, sample)), key=len)
            if longest:
                icon = (metrics.height() + 6) * (column.name == "verdict")
                texts = f"{column.title} ", longest[:MOST_CHARACTERS]
                self._widths[place] = max(map(metrics.horizontalAdvance, texts)) + icon + 10
        names, header = [column.name for column in COLUMNS], self.horizontalHeader()
        header.setSortIndicatorShown(choice.sort_by in names)
        if choice.sort_by in names:
            order = (
                Qt.SortOrder.DescendingOrder if choice.descending else Qt.SortOrder.AscendingOrder
            )
            header.setSortIndicator(names.index(choice.sort_by), order)
        self._fit()

    def _fit(self) -> None:
        """Hide columns until the rest fit, and share the spare width among those that remain."""
        room, widths = self.viewport().width(), dict(self._widths)
        for place in sorted(widths, key=lambda at: (COLUMNS[at].rank, at), reverse=True):
            needed = not COLUMNS[place].rank or COLUMNS[place].name == self._listing.choice.sort_by
            if sum(widths.values()) > room and not needed:
                del widths[place]
        spare = room - sum(widths.values())
        for place in range(len(COLUMNS)):
            self.setColumnHidden(place, place not in widths)
        for number, (place, width) in enumerate(widths.items()):
            self.setColumnWidth(place, width + (spare + number) // len(widths))
