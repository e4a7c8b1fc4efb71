"""The survey's own measurements of an alert's object, as a light curve."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from PyQt6.QtCore import QLineF, QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPolygonF
from PyQt6.QtWidgets import QWidget

from translient_gui.model.sky import MAGNITUDES_PER_LOG
from translient_gui.ui import theme

if TYPE_CHECKING:
    from translient_gui.formats.alerts import HistoryPoint

_BAND_COLORS = {
    "u": "#9a7bdc", "g": "#009e73", "r": "#d55e00", "i": "#e69f00", "z": "#cc79a7",
    "y": "#56b4e9", "Y": "#56b4e9", "J": "#e69f00", "H": "#d55e00",
}  # fmt: skip
_TIP = (
    "The survey's magnitudes of the difference from the template.\n"
    "Filled: brighter than the template. Open: fainter. Triangle: an upper limit."
)
MICROJANSKY_MAG, LIMIT_SIGMAS = 23.9, 5.0
"""The AB magnitude of 1 µJy, and the significance at which the surveys give their limits."""
_TRIANGLE = QPolygonF([QPointF(-4, -3), QPointF(4, -3), QPointF(0, 4)])
_Align = Qt.AlignmentFlag


def ticks(low: float, high: float, most: float) -> list[float]:
    """Return up to about `most` round values, in steps of 1, 2 or 5 times a power of ten."""
    least = (high - low) / max(most, 2)
    power = 10.0 ** math.floor(math.log10(least))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
    return [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]


class HistoryPlot(QWidget):
    """The light curve of an alert's object.

    It is painted directly: pyqtgraph's axes take a fifth of the time allowed for the next alert.
    """

    def __init__(self) -> None:
        super().__init__()
        self.setToolTip(_TIP)
        self.setAccessibleName("History of the alert")
        self.points: list[HistoryPoint] = []
        self.days = self.mags = np.zeros(0)
        self.errors, self.in_flux = np.zeros(0), False
        self._origin, self._per_day, self._per_mag = QPointF(), 1.0, 1.0

    def show_points(
        self, history: Sequence["HistoryPoint"], now: float | None, in_flux: bool
    ) -> None:
        """Plot the history against days from ``now``, in magnitudes or in flux.

        In flux, `mags` holds minus the flux in µJy, so that brighter is still higher.
        """
        self.points = [point for point in history if math.isfinite(point.mjd + point.mag)]
        now = now or max((point.mjd for point in self.points), default=0.0)
        self.days = np.array([point.mjd - now for point in self.points])
        self.mags = np.array([point.mag for point in self.points])
        self.errors, self.in_flux = np.array([point.error for point in self.points]), in_flux
        if in_flux:
            flux = 10 ** (0.4 * (MICROJANSKY_MAG - self.mags))
            limit = np.array([point.upper_limit for point in self.points], bool)
            self.errors = np.where(
                limit, flux / LIMIT_SIGMAS, flux * self.errors / MAGNITUDES_PER_LOG
            )
            self.mags = np.where(limit, 0, -flux * [point.sign or 1 for point in self.points])
        self.update()

    def place(self, day: float, mag: float) -> QPointF:
        """Return the widget position of a point; brighter is higher."""
        return self._origin + QPointF(day * self._per_day, mag * self._per_mag)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        metrics = self.fontMetrics()
        line, left = metrics.height(), metrics.horizontalAdvance("88.88") + 6
        box = QRectF(self.rect()).adjusted(left, 1.5 * line, -8, -2.4 * line)
        with QPainter(self) as painter:
            painter.setPen(QColor(theme.current().muted))
            if not self.points:
                painter.drawText(self.rect(), _Align.AlignCenter, "The alert carries no history")
            elif box.isValid():
                self._paint_axes(painter, box)
                self._paint_key(painter, left)
                self._paint_points(painter, box)

    def _paint_axes(self, painter: QPainter, box: QRectF) -> None:
        first, last = min(self.days.min(), -1.0), max(self.days.max(), 0.0)
        first, last = first - 0.05 * (last - first), last + 0.05 * (last - first)
        margin = 0.3 + 0.05 * np.ptp(self.mags)
        top, bottom = self.mags.min() - margin, self.mags.max() + margin
        self._per_day, self._per_mag = box.width() / (last - first), box.height() / (bottom - top)
        self._origin = box.topLeft() - QPointF(first * self._per_day, top * self._per_mag)
        line = self.fontMetrics().height()
        lines = [
            QLineF(box.topLeft(), box.bottomLeft()),
            QLineF(box.bottomLeft(), box.bottomRight()),
        ]
        for day in ticks(first, last, box.width() / (3 * line)):
            x, words = self.place(day, 0).x(), f"{day:g}".replace("-", "−")
            lines.append(QLineF(x, box.bottom(), x, box.bottom() - 4))
            painter.drawText(QRectF(x - 40, box.bottom() + 2, 80, line), _Align.AlignCenter, words)
        for mag in ticks(top, bottom, min(box.height() / (1.5 * line), 6)):
            y = self.place(0, mag).y()
            lines.append(QLineF(box.left(), y, box.left() + 4, y))
            room = QRectF(0, y - line / 2, box.left() - 5, line)
            painter.drawText(
                room, _Align.AlignRight, f"{-mag:z.4g}" if self.in_flux else f"{mag:.1f}"
            )
        below = QRectF(box.left(), self.height() - line - 1, box.width(), line)
        painter.drawText(below, _Align.AlignCenter, "Days from this alert")
        painter.drawText(
            QRectF(0, 2, box.left() - 5, line), _Align.AlignRight, "µJy" if self.in_flux else "mag"
        )
        painter.setPen(QColor(theme.current().border))
        painter.drawLines(lines)

    def _paint_key(self, painter: QPainter, left: int) -> None:
        metrics, bands = self.fontMetrics(), {point.band for point in self.points}
        named = {band: color for band, color in _BAND_COLORS.items() if band in bands}
        for words, color in ({"History": theme.current().text} | named).items():
            painter.setPen(QColor(color))
            painter.drawText(left + 10, 2 + metrics.ascent(), words)
            left += metrics.horizontalAdvance(words) + 10

    def _paint_points(self, painter: QPainter, box: QRectF) -> None:
        muted = theme.current().muted
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setClipRect(box)
        numbers = (each.tolist() for each in (self.days, self.mags, self.errors))
        for point, day, value, error in zip(self.points, *numbers, strict=True):
            centre, color = self.place(day, value), QColor(_BAND_COLORS.get(point.band, muted))
            painter.setPen(color)
            if error > 0:
                bar = QPointF(0, min(error * self._per_mag, box.height()))
                painter.drawLine(centre - bar, centre + bar)
            hollow = point.upper_limit or point.sign < 0
            painter.setBrush(QColor(theme.current().panel) if hollow else color)
            if point.upper_limit:
                painter.drawPolygon(_TRIANGLE.translated(centre))
            else:
                painter.drawEllipse(centre, 3.5, 3.5)
