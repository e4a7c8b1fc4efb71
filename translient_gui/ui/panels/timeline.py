"""The frames along the time axis; a click or a drag goes to the nearest frame."""

from typing import TYPE_CHECKING

import numpy as np
from PyQt6.QtCore import QPointF, QSize, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QSizePolicy, QWidget

from translient_gui.model.arrays import Array
from translient_gui.ui import theme

if TYPE_CHECKING:
    from translient_gui.subtract.series import Series

_MARGIN = 10


class Timeline(QWidget):
    """A time axis with a tick for each frame, on which the user picks a frame."""

    chosen = pyqtSignal(int)

    def __init__(self) -> None:
        super().__init__()
        self._used, self._skipped = np.zeros(0), np.zeros(0)
        self._index: int | None = None
        self._reference: int | None = None
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setAccessibleName("Timeline")
        self.setToolTip(
            "Click or drag to a frame.\nA ring is the reference, a cross a skipped frame."
        )

    def sizeHint(self) -> QSize:
        return QSize(200, 24)

    def show_frames(self, series: "Series") -> None:
        """Mark the used and skipped frames of a series.

        The axis also spans the frames still being processed, so that it fills as they finish.
        """
        clocks = np.array([shot.clock for shot in series.shots if shot.info])
        shares = (clocks - clocks.min()) / (np.ptp(clocks) or 1)
        self._used = shares[[placed.number for placed in series.placed]]
        self._skipped = shares[[bool(shot.skipped) for shot in series.shots if shot.info]]
        self.update()

    def set_frame(self, index: int, reference: int | None) -> None:
        self._index, self._reference = index, reference
        self.update()

    def point_of(self, index: int) -> QPointF:
        """Return the widget position of a used frame."""
        return QPointF(float(self._across(self._used[index])), self.height() / 2)

    def _across(self, shares: Array) -> Array:
        return _MARGIN + shares * (self.width() - 2 * _MARGIN)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event and len(self._used) and event.buttons() & Qt.MouseButton.LeftButton:
            self.chosen.emit(int(np.abs(self._across(self._used) - event.position().x()).argmin()))

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        self.mousePressEvent(event)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        colors, middle = theme.current(), self.height() / 2
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(colors.border), 3))
            painter.drawLine(QPointF(_MARGIN, middle), QPointF(self.width() - _MARGIN, middle))
            painter.setPen(QPen(QColor(colors.muted), 2 if len(self._used) < 100 else 1))
            for x in self._across(self._used).tolist():
                painter.drawLine(QPointF(x, middle - 5), QPointF(x, middle + 5))
            painter.setPen(QPen(QColor(colors.danger), 2))
            for x in self._across(self._skipped).tolist():
                for side in (4, -4):
                    painter.drawLine(QPointF(x - 4, middle - side), QPointF(x + 4, middle + side))
            if self._reference is not None and self._reference < len(self._used):
                painter.setPen(QPen(QColor(colors.good), 2))
                painter.drawEllipse(self.point_of(self._reference), 8, 8)
            if self._index is not None and self._index < len(self._used):
                painter.setPen(QPen(QColor(colors.text), 1.5))
                painter.setBrush(QColor(colors.accent))
                painter.drawEllipse(self.point_of(self._index), 6, 6)
