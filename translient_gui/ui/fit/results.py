"""The numbers and the three cutouts of a joint fit."""

from collections.abc import Sequence

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, QSize, Qt
from PyQt6.QtGui import QColor, QImage, QPainter, QPaintEvent
from PyQt6.QtWidgets import QGridLayout, QLabel, QSizePolicy, QWidget

from translient_gui.model.arrays import Array
from translient_gui.review.display import Scale
from translient_gui.review.fit_report import FitReport
from translient_gui.ui import theme
from translient_gui.ui.views import marks
from translient_gui.ui.widgets import label

_COLUMNS = ("Data", "Model", "Residual")
_CENTRE, _GAP = Qt.AlignmentFlag.AlignCenter, 6
_LEAST_RANGE = 4.0
"""A colour scale spans at least this many σ on each side of zero."""


class Numbers(QWidget):
    """A small table of plain text that can be selected; its first row is the heading."""

    def __init__(self, tip: str) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self._labels: list[QLabel] = []
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setHorizontalSpacing(14)
        self._grid.setVerticalSpacing(4)
        self.setToolTip(tip)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)

    def set_rows(self, rows: Sequence[Sequence[str]], strong: int | None = None) -> None:
        """Show these rows of text; ``strong`` is the index of a row to put in bold."""
        before, self.rows = self.rows, [list(row) for row in rows]
        shape = [len(row) for row in self.rows], strong
        if shape != ([len(row) for row in before], self.property("strong")):
            self._rebuild(strong)
        for cell, text in zip(self._labels, (t for row in self.rows for t in row), strict=True):
            cell.setText(text)

    def _rebuild(self, strong: int | None) -> None:
        self.setProperty("strong", strong)
        for cell in self._labels:
            self._grid.removeWidget(cell)
            cell.hide()
            cell.deleteLater()
        self._labels = []
        for i, row in enumerate(self.rows):
            for j in range(len(row)):
                cell = label(role="heading" if i == strong else "" if i else "muted")
                cell.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
                if j:
                    cell.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                self._grid.addWidget(cell, i, j)
                self._labels.append(cell)


class FitCutouts(QWidget):
    """The data, the best model and the residual: one row for D, and one for S."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[tuple[QImage, float]]] = []
        """Each picture with the σ at the ends of its colour scale."""
        self._names: list[str] = []
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)
        self.setMinimumHeight(90)
        self.setToolTip(
            "The proper difference D, and under it S, which is D smoothed by its PSF.\n"
            "Both are in units of their noise: orange up, blue down"
        )

    def sizeHint(self) -> QSize:
        return QSize(400, 150)

    def show_report(self, report: FitReport) -> None:
        self._names, self.rows = list(report.cutouts), []
        for images in report.cutouts.values():
            _, top, left = np.maximum(np.abs(images).max(axis=(1, 2)), _LEAST_RANGE).tolist()
            limits = zip(images, (top, top, left), strict=True)
            self.rows.append([(_picture(image, limit), limit) for image, limit in limits])
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            if not self.rows:
                painter.setPen(QColor(theme.current().muted))
                painter.drawText(self.rect(), _CENTRE, "Data, model and residual appear here.")
                return
            line, shape = self.fontMetrics().height() + 2, self.rows[0][0][0].size()
            count = len(self.rows) if self.height() > 8 * line else 1
            across, down = (self.width() - line) / 3, (self.height() - line) / count
            zoom = min((across - _GAP) / shape.width(), (down - _GAP) / shape.height())
            width, height = zoom * shape.width(), zoom * shape.height()
            left = (self.width() + line - 3 * width - 2 * _GAP) / 2
            top = (self.height() + line - count * (height + _GAP) + _GAP) / 2
            for i, name in enumerate(self._names[:count]):
                y = top + i * (height + _GAP)
                painter.setPen(QColor(theme.current().text))
                painter.drawText(QRectF(left - line - 2, y, line, height), _CENTRE, name)
                for j, (picture, limit) in enumerate(self.rows[i]):
                    area = QRectF(left + j * (width + _GAP), y, width, height)
                    if i == 0:
                        painter.setPen(QColor(theme.current().text))
                        heading = QRectF(area.left(), y - line, width, line)
                        painter.drawText(heading, _CENTRE, _COLUMNS[j])
                    painter.drawImage(area, picture)
                    place = QPointF(area.center().x(), area.bottom() - line / 2)
                    marks.text(painter, place, f"±{limit:.0f}σ")


def _picture(image: Array, limit: float) -> QImage:
    scale, (h, w) = Scale(-limit, limit, "diverging"), image.shape
    colors = np.ascontiguousarray(scale.table[scale.indices(image[::-1])])
    return QImage(colors.tobytes(), w, h, 3 * w, QImage.Format.Format_RGB888).copy()
