"""A slim colour bar with its two limits."""

import numpy as np
from PyQt6.QtCore import QRectF, QSize, Qt
from PyQt6.QtGui import QColor, QImage, QPainter, QPaintEvent
from PyQt6.QtWidgets import QSizePolicy, QWidget

from translient_gui.review.display import Scale
from translient_gui.review.readout import number
from translient_gui.ui import theme


class ColorBar(QWidget):
    """Shows the colours and limits of an image's scale."""

    def __init__(self, tip: str) -> None:
        super().__init__()
        self.scale: Scale | None = None
        self.setToolTip(f"{tip}. Right-drag on an image for contrast; right double-click resets.")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def set_scale(self, scale: Scale | None) -> None:
        self.scale = scale
        self.update()

    def sizeHint(self) -> QSize:
        return QSize(160, self.fontMetrics().height() + 2)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        if (scale := self.scale) is None:
            return
        low = number(scale.low / scale.per_unit) if scale.low else "0"
        high = f"{number(scale.high / scale.per_unit)} {scale.unit}"
        left, right = (self.fontMetrics().horizontalAdvance(text) + 6 for text in (low, high))
        room = self.contentsRect()
        if room.width() < left + right + 20:
            room = self.rect()
        if room.width() < left + right + 20:
            return
        values = np.linspace(scale.low, scale.high, 256)
        pixels = scale.table[scale.indices(values.clip(0) if scale.absolute else values)].tobytes()
        middle = Qt.AlignmentFlag.AlignVCenter
        with QPainter(self) as painter:
            bar = QRectF(room.left() + left, self.height() / 2 - 3, room.width() - left - right, 6)
            painter.drawImage(bar, QImage(pixels, 256, 1, QImage.Format.Format_RGB888))
            painter.setPen(QColor(theme.current().border))
            painter.drawRect(bar)
            painter.setPen(QColor(theme.current().muted))
            painter.drawText(room, middle | Qt.AlignmentFlag.AlignLeft, low)
            painter.drawText(room, middle | Qt.AlignmentFlag.AlignRight, high)
