"""Every track and point of a report, each with a tick that keeps it in."""

from collections.abc import Iterable, Sequence

from PyQt6.QtCore import Qt, QTimer, pyqtSignal
from PyQt6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

MOST_EXPANDED = 3
"""With more tracks than this, their points are folded away at first."""


class ReportPreview(QTreeWidget):
    edited = pyqtSignal()

    def __init__(self, titles: Sequence[str], renamable: bool) -> None:
        super().__init__()
        self._groups: list[QTreeWidgetItem] = []
        self._renamable = renamable
        self.setHeaderLabels(titles)
        self.setUniformRowHeights(True)
        self.setAccessibleName("What the report holds")
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        if header := self.header():
            header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
            # A stretched column keeps its width when the form beside it grows, and then scrolls.
            header.setStretchLastSection(False)
        # A track's tick changes every point's: they are told of as one.
        self._settled = QTimer(self)
        self._settled.setSingleShot(True)
        self._settled.timeout.connect(self.edited)
        self.itemChanged.connect(lambda: self._settled.start(0))
        self.itemDoubleClicked.connect(self._rename)

    def add_group(
        self, cells: Sequence[str], points: Iterable[Sequence[str]], ticks: Iterable[bool]
    ) -> None:
        group = QTreeWidgetItem(cells)
        flags = group.flags() | Qt.ItemFlag.ItemIsAutoTristate
        group.setFlags(flags | Qt.ItemFlag.ItemIsEditable if self._renamable else flags)
        for point, ticked in zip(points, ticks, strict=True):
            state = Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked
            QTreeWidgetItem(group, point).setCheckState(0, state)
        self._groups.append(group)
        self.addTopLevelItem(group)
        if len(self._groups) <= MOST_EXPANDED:
            group.setExpanded(True)
        elif len(self._groups) == MOST_EXPANDED + 1:
            self.collapseAll()

    def name(self, number: int) -> str:
        return self._groups[number].text(0).strip()

    def points(self, number: int) -> list[QTreeWidgetItem]:
        group = self._groups[number]
        return [item for at in range(group.childCount()) if (item := group.child(at))]

    def kept(self, number: int) -> list[bool]:
        return [item.checkState(0) == Qt.CheckState.Checked for item in self.points(number)]

    def _rename(self, item: QTreeWidgetItem) -> None:
        if item.flags() & Qt.ItemFlag.ItemIsEditable:
            self.editItem(item, 0)
