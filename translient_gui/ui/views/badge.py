"""A verdict in large type, with its colour and its shape."""

from PyQt6.QtCore import QSize
from PyQt6.QtGui import QColor, QPainter, QPaintEvent
from PyQt6.QtWidgets import QSizePolicy

from translient_gui.review.readout import NOTHING
from translient_gui.ui import theme
from translient_gui.ui.widgets import ElidedLabel

_TIP = (
    "The verdict weighs the change against what the field stars do.\n"
    "The call is the paper's rule alone: motion if Zσ exceeds |S|, else variability.\n"
    "A resolved mover has gone farther than its own width: the rule calls each end variability."
)


class Badge(ElidedLabel):
    """A label that shows a verdict or a call with its colour and symbol."""

    def __init__(self) -> None:
        super().__init__(role="title")
        self.kind = ""
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Preferred)

    def set_word(self, word: str, kind: str) -> None:
        self.kind = kind
        self.setText(word.upper())
        self.setToolTip(_TIP)

    def sizeHint(self) -> QSize:
        metrics = self.fontMetrics()
        return QSize(metrics.horizontalAdvance(NOTHING.upper()) + 12, 28)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        color, metrics = QColor(theme.current().verdict(self.kind)), self.fontMetrics()
        side = metrics.height() - 2
        indent = side + 5 if self.kind else 0
        left = (self.width() - indent - metrics.horizontalAdvance(self.text())) // 2
        wash = QColor(color)
        wash.setAlpha(30)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor("transparent"))
            painter.setBrush(wash)
            painter.drawRoundedRect(self.rect(), 6, 6)
            if self.kind:
                icon = theme.verdict_icon(self.kind)
                icon.paint(painter, left, (self.height() - side) // 2, side, side)
            painter.setPen(color)
            baseline = (self.height() + metrics.capHeight()) // 2
            painter.drawText(left + indent, baseline, self.text())
