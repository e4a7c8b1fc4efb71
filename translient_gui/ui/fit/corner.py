"""A corner plot: each parameter's histogram, and each pair's 68, 95 and 99.7% regions."""

import math

import numpy as np
from PyQt6.QtCore import QLineF, QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPainterPath, QPaintEvent, QPolygonF
from PyQt6.QtWidgets import QSizePolicy, QWidget

from translient_gui.model.arrays import Array
from translient_gui.stats.joint.corner import LEVELS, Corner
from translient_gui.stats.joint.posterior import Posterior
from translient_gui.ui import theme
from translient_gui.ui.plots import pen

_GAP = 6
_OPACITIES = (45, 70, 120)
_ALIGN = Qt.AlignmentFlag


class CornerPlot(QWidget):
    """The corner plot of a posterior.

    It is painted directly, because laying out 21 pyqtgraph plots would stall the window.
    """

    def __init__(self) -> None:
        super().__init__()
        self.hint = self._longest_tick = ""
        self.shown: tuple[Posterior, Corner, Array | None] | None = None
        self.setMinimumSize(380, 340)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setToolTip("The posterior. Dashed lines bound each parameter's central 68%")

    def show_posterior(self, posterior: Posterior, corner: Corner, truth: Array | None) -> None:
        self.shown = posterior, corner, truth
        ticks = (_ticks(edges[0], edges[-1], 5) for edges in corner.edges[1:])
        self._longest_tick = max((text for axis in ticks for _, text in axis), key=len)
        self.update()

    def show_hint(self, hint: str) -> None:
        self.hint, self.shown = hint, None
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if self.shown is None:
                painter.setPen(QColor(theme.current().muted))
                painter.drawText(self.rect(), _ALIGN.AlignCenter, self.hint)
                return
            posterior, corner, truth = self.shown
            low, high = corner.edges[:, 0], corner.edges[:, -1]
            marks = None if truth is None else (truth - low) / (high - low)
            bounds = (posterior.intervals[::2] - low) / (high - low)
            for i, parameter in enumerate(posterior.parameters):
                self._histogram(painter, self._cell(i, i), corner.histograms[i], bounds[:, i])
                self._axes(painter, i, parameter.label, low[i], high[i])
            for (i, j), outlines in corner.outlines.items():
                self._regions(painter, self._cell(i, j), outlines)
            if marks is not None:
                self._truth(painter, marks)
            self._key(painter, marks is not None)

    @property
    def _count(self) -> int:
        return len(self.shown[0].parameters) if self.shown else 1

    def _cell(self, column: int, row: int) -> QRectF:
        line = self.fontMetrics().height()
        left = 1.8 * line + self.fontMetrics().horizontalAdvance(self._longest_tick)
        bottom = 2.5 * line
        width, height = (self.width() - left) / self._count, (self.height() - bottom) / self._count
        return QRectF(left + column * width, row * height + _GAP, width - _GAP, height - _GAP)

    def _histogram(self, painter: QPainter, cell: QRectF, heights: Array, bounds: Array) -> None:
        colors = theme.current()
        x = np.repeat(np.linspace(0, 1, len(heights) + 1), 2)
        y = np.concatenate([[0], np.repeat(0.92 * heights, 2), [0]])
        self._fill(painter, cell, [np.column_stack([x, y])], _OPACITIES[1])
        painter.setPen(pen(colors.muted, 1, dashed=True))
        for bound in bounds:
            painter.drawLine(QLineF(_at(cell, bound, 0), _at(cell, bound, 1)))
        self._frame(painter, cell)

    def _regions(self, painter: QPainter, cell: QRectF, outlines: list[list[Array]]) -> None:
        for curves, opacity in zip(outlines, _OPACITIES, strict=True):
            self._fill(painter, cell, curves, opacity)
        self._frame(painter, cell)

    def _fill(self, painter: QPainter, cell: QRectF, curves: list[Array], opacity: int) -> None:
        path, color = QPainterPath(), QColor(theme.current().z)
        for curve in curves:
            path.addPolygon(QPolygonF([_at(cell, x, y) for x, y in np.clip(curve, 0, 1).tolist()]))
        painter.strokePath(path, pen(color, 1))
        color.setAlpha(opacity)
        painter.fillPath(path, color)

    def _frame(self, painter: QPainter, cell: QRectF) -> None:
        painter.setPen(pen(theme.current().border, 1))
        painter.drawRect(cell)

    def _truth(self, painter: QPainter, marks: Array) -> None:
        color = QColor(theme.current().s)
        inside = np.flatnonzero((marks >= 0) & (marks <= 1)).tolist()
        painter.setPen(pen(color, 2))
        for i in inside:
            cell = self._cell(i, i)
            painter.drawLine(QLineF(_at(cell, marks[i], 0), _at(cell, marks[i], 1)))
            for j in (j for j in inside if j > i):
                point = _at(self._cell(i, j), marks[i], marks[j])
                painter.fillRect(QRectF(point.x() - 3.5, point.y() - 3.5, 7, 7), color)

    def _axes(self, painter: QPainter, index: int, label: str, low: float, high: float) -> None:
        colors, metrics = theme.current(), self.fontMetrics()
        line, below, beside = (
            metrics.height(),
            self._cell(index, self._count - 1),
            self._cell(0, index),
        )
        widest = max(metrics.horizontalAdvance(text) for _, text in _ticks(low, high, 3))
        painter.setPen(QColor(colors.muted))
        taken = -math.inf
        for place, text in _ticks(low, high, below.width() / (widest + line)):
            point = _at(below, place, 0)
            half = metrics.horizontalAdvance(text) / 2 + line / 6
            x = min(max(point.x(), below.left() + half), below.right() - half)
            if x - half >= taken:
                taken = x + half
                painter.drawLine(QLineF(point, point + QPointF(0, 3)))
                painter.drawText(QRectF(x - 80, point.y() + 3, 160, line), _ALIGN.AlignCenter, text)
        for place, text in _ticks(low, high, beside.height() / (2 * line)) if index else ():
            point = _at(beside, 0, place)
            painter.drawLine(QLineF(point, point - QPointF(3, 0)))
            y = min(max(point.y() - line / 2, beside.top() - 3), beside.bottom() - line + 3)
            painter.drawText(QRectF(0, y, point.x() - 5, line), _ALIGN.AlignRight, text)
        painter.setPen(QColor(colors.text))
        under = QRectF(below.center().x() - 100, self.height() - line - 1, 200, line)
        painter.drawText(under, _ALIGN.AlignCenter, label)
        if index:
            painter.save()
            painter.translate(0, beside.center().y())
            painter.rotate(-90)
            painter.drawText(QRectF(-100, 0, 200, line), _ALIGN.AlignCenter, label)
            painter.restore()

    def _key(self, painter: QPainter, with_truth: bool) -> None:
        colors, line = theme.current(), self.fontMetrics().height()
        left = (
            self.width() - self.fontMetrics().horizontalAdvance("99.7% of the samples") - 2 * line
        )
        entries = [f"{100 * level:g}% of the samples" for level in LEVELS[::-1]]
        for row, text in enumerate(entries + ["the truth"] * with_truth):
            box = QRectF(left, _GAP + 1.3 * line * row + 2, line - 4, line - 4)
            if row == len(LEVELS):
                painter.fillRect(box.adjusted(2, 2, -2, -2), QColor(colors.s))
            square = np.array([[0, 0], [0, 1], [1, 1], [1, 0], [0, 0]])
            for opacity in _OPACITIES[: len(LEVELS) - row]:
                self._fill(painter, box, [square], opacity)
            painter.setPen(QColor(colors.muted))
            painter.drawText(QPointF(box.right() + 8, box.bottom() - 1), text)


def _at(cell: QRectF, x: float, y: float) -> QPointF:
    """Return the widget position of a point given in fractions of the cell, with y upwards."""
    return QPointF(cell.left() + x * cell.width(), cell.bottom() - y * cell.height())


def _ticks(low: float, high: float, most: float) -> list[tuple[float, str]]:
    """Return round values between the limits, each as a fraction of the range and as text."""
    rough = (high - low) / min(max(most, 1.0), 5.0)
    decade = 10.0 ** math.floor(math.log10(rough))
    for step in (decade * factor for factor in (10, 5, 2, 1, 0.5, 0.2)):
        values = [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
        if len(values) >= 2 and step <= 1.8 * rough:
            break
    if len(values) > max(most, 2):
        # A single tick gives no scale, so keep the outer two if there is room for them.
        values = [values[0], values[-1]] if most > 1.4 else [values[len(values) // 2]]
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    texts = [f"{value:.{decimals}f}" for value in values]
    if values and step >= 1000:
        texts = [f"{value / 1000:.0f}k" if value else "0" for value in values]
    return [
        ((v - low) / (high - low), t.replace("-", "−")) for v, t in zip(values, texts, strict=True)
    ]
