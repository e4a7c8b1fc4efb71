"""Every track and point of a report, each with a tick box that includes it."""

from collections.abc import Iterable, Sequence

import numpy as np
from PyQt6.QtCore import QPointF, QSize, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QIcon, QImage, QPainter, QPixmap
from PyQt6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from translient_gui.model.arrays import Array
from translient_gui.ui import theme
from translient_gui.ui.views import marks

STAMP_SIDE = 44
MOST_EXPANDED = 3
"""With more tracks than this, their points start collapsed."""


class ReportPreview(QTreeWidget):
    """A tree of tracks or light curves and their points, which the user can untick."""

    edited = pyqtSignal()

    def __init__(self, titles: Sequence[str], renamable: bool) -> None:
        super().__init__()
        self._groups: list[QTreeWidgetItem] = []
        self._renamable = renamable
        self.setHeaderLabels(titles)
        self.setAccessibleName("What the report holds")
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        if header := self.header():
            header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
            # A stretched column keeps its width when the form beside it grows, and then scrolls.
            header.setStretchLastSection(False)
        # Ticking a track changes each of its points; the timer merges those changes into one
        # signal.
        self._settled = QTimer(self)
        self._settled.setSingleShot(True)
        self._settled.timeout.connect(self.edited)
        self.itemChanged.connect(lambda: self._settled.start(0))
        self.itemDoubleClicked.connect(self._rename)

    def add_group(
        self,
        cells: Sequence[str],
        points: Iterable[Sequence[str]],
        ticks: Iterable[bool],
        stamps: Sequence[Array | None] = (),
    ) -> None:
        """Add a track or light curve with its points, their tick states and any stamps."""
        group = QTreeWidgetItem(cells)
        flags = group.flags() | Qt.ItemFlag.ItemIsAutoTristate
        group.setFlags(flags | Qt.ItemFlag.ItemIsEditable if self._renamable else flags)
        for point, ticked in zip(points, ticks, strict=True):
            state = Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked
            QTreeWidgetItem(group, point).setCheckState(0, state)
        for number, stamp in enumerate(stamps):
            if stamp is not None:
                group.child(number).setIcon(0, _icon(stamp))
                self.setIconSize(QSize(STAMP_SIDE, STAMP_SIDE))
        self._groups.append(group)
        self.addTopLevelItem(group)
        if len(self._groups) <= MOST_EXPANDED:
            group.setExpanded(True)
        elif len(self._groups) == MOST_EXPANDED + 1:
            self.collapseAll()

    def empty(self) -> None:
        self._groups = []
        self.clear()

    def name(self, number: int) -> str:
        return self._groups[number].text(0).strip()

    def points(self, number: int) -> list[QTreeWidgetItem]:
        group = self._groups[number]
        return [item for at in range(group.childCount()) if (item := group.child(at))]

    def kept(self, number: int) -> list[bool]:
        """Return whether each point of a group is ticked."""
        return [item.checkState(0) == Qt.CheckState.Checked for item in self.points(number)]

    def _rename(self, item: QTreeWidgetItem) -> None:
        if item.flags() & Qt.ItemFlag.ItemIsEditable:
            self.editItem(item, 0)


def _icon(stamp: Array) -> QIcon:
    """Return a stamp in grey, with y upwards and ticks that point at its middle."""
    middle, low = len(stamp) // 2, float(np.percentile(stamp, 15))
    high = max(
        float(stamp[middle - 1 : middle + 2, middle - 1 : middle + 2].max()),
        float(np.percentile(stamp, 97)),
    )
    grey = (255 * np.clip((stamp[::-1] - low) / (high - low or 1), 0, 1)).astype(np.uint8)
    image = QImage(grey.tobytes(), len(grey), len(grey), len(grey), QImage.Format.Format_Grayscale8)
    picture = QPixmap.fromImage(
        image.scaled(STAMP_SIDE, STAMP_SIDE).convertToFormat(QImage.Format.Format_RGB32)
    )
    with QPainter(picture) as painter:
        marks.ticks(painter, QPointF(STAMP_SIDE / 2, STAMP_SIDE / 2), 13, theme.DARK.warning)
    return QIcon(picture)
