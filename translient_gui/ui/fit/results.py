"""The numbers and the three cutouts of a joint fit."""

from collections.abc import Sequence

import numpy as np
from PyQt6.QtCore import QRectF, QSize, Qt
from PyQt6.QtGui import QColor, QImage, QPainter, QPaintEvent
from PyQt6.QtWidgets import QGridLayout, QLabel, QSizePolicy, QWidget

from translient_gui.review.display import Scale
from translient_gui.review.fit_report import FitReport
from translient_gui.ui import theme
from translient_gui.ui.widgets import label

_LEAST_RANGE = 4.0
"""σ at the ends of a colour scale."""


class Numbers(QWidget):
    """A small table of plain text that can be selected; its first row is the heading."""

    def __init__(self, tip: str) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self._labels: list[QLabel] = []
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setHorizontalSpacing(14)
        self._grid.setVerticalSpacing(2)
        self.setToolTip(tip)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)

    def set_rows(self, rows: Sequence[Sequence[str]], strong: int | None = None) -> None:
        """``strong`` is a row to put in bold."""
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
    """D, its best model, and what is left."""

    def __init__(self) -> None:
        super().__init__()
        self.pictures: list[tuple[str, str, QImage]] = []
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)
        self.setMinimumHeight(90)
        self.setToolTip("The proper difference D in units of its noise: orange up, blue down")

    def sizeHint(self) -> QSize:
        return QSize(400, 150)

    def show_report(self, report: FitReport) -> None:
        top = max(float(np.abs(report.model).max()), _LEAST_RANGE)
        left = max(float(np.abs(report.residual).max()), _LEAST_RANGE)
        parts = {"Data": (report.data, top), "Model": (report.model, top)}
        self.pictures = []
        for title, (image, limit) in (parts | {"Residual": (report.residual, left)}).items():
            scale = Scale(-limit, limit, "diverging")
            colors = np.ascontiguousarray(scale.table[scale.indices(image[::-1])])
            h, w = image.shape
            picture = QImage(colors.tobytes(), w, h, 3 * w, QImage.Format.Format_RGB888).copy()
            self.pictures.append((title, f"±{limit:.0f}σ", picture))
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        colors, line = theme.current(), self.fontMetrics().height() + 2
        room = (self.width() - 16) / 3
        with QPainter(self) as painter:
            for place, (title, limit, picture) in enumerate(self.pictures):
                zoom = min(room / picture.width(), (self.height() - line) / picture.height())
                width, height = zoom * picture.width(), zoom * picture.height()
                left, top = (
                    place * (room + 8) + (room - width) / 2,
                    (self.height() - line - height) / 2,
                )
                painter.drawImage(QRectF(left, top + line, width, height), picture)
                heading = QRectF(left, top, width, line)
                painter.setPen(QColor(colors.text))
                painter.drawText(heading, Qt.AlignmentFlag.AlignLeft, title)
                if self.fontMetrics().horizontalAdvance(f"{title} {limit}") < width:
                    painter.setPen(QColor(colors.muted))
                    painter.drawText(heading, Qt.AlignmentFlag.AlignRight, limit)
