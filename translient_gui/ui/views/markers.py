"""The markers of the whole-field view: which are drawn, and which one a click selects."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from PyQt6.QtCore import QPointF, Qt
from PyQt6.QtGui import QColor, QPaintEngine, QPainter, QPen, QPixmap
from pyqtgraph.functions import create_qpolygonf, ndarray_from_qpolygonf

from translient_gui.model.arrays import Array
from translient_gui.model.candidate import HIDDEN
from translient_gui.ui import theme
from translient_gui.ui.views import marks
from translient_gui.ui.views.sky import SkyView

MOST_SHAPES = 80
"""Draw the first this many markers in view as shapes, and the rest as dots."""
MOST_NUMBERS = 30
CLICK_REACH = 13.0
SHORTEST_ARROW = 30.0


class Markers:
    """Markers for rows with ``id``, ``x``, ``y`` and ``verdict``; movers add ``dx`` and ``dy``."""

    def __init__(self, rows: Sequence[Any] = (), places: Array | None = None) -> None:
        """Store the rows; ``places`` is their (x, y) as an array, if the caller already has it."""
        self.rows = rows
        if places is None:
            places = np.array([(row.x, row.y) for row in rows], float)
        self._x, self._y = places.reshape(-1, 2).T
        self._picture = QPixmap()
        self._drawn_for: object = None

    def near(self, x: float, y: float, zoom: float) -> Any | None:
        """Return the row nearest to (x, y), or None if no row is within reach of a click."""
        distance = np.hypot(self._x - x, self._y - y) * zoom
        close = np.flatnonzero(distance <= CLICK_REACH)
        return self.rows[int(close[distance[close].argmin()])] if close.size else None

    def paint(self, painter: QPainter, view: SkyView) -> None:
        """Draw the markers from an image cached until the view moves; into a figure, directly."""
        ratio = view.devicePixelRatioF()
        raster = painter.paintEngine().type() == QPaintEngine.Type.Raster
        if not raster or painter.deviceTransform().m11() != ratio:
            self._draw(painter, view)
            return
        state = view.bounds(), view.size(), ratio, painter.font().pointSizeF()
        if state != self._drawn_for:
            self._drawn_for, self._picture = state, QPixmap(view.size() * ratio)
            self._picture.setDevicePixelRatio(ratio)
            self._picture.fill(Qt.GlobalColor.transparent)
            with QPainter(self._picture) as keeper:
                keeper.setRenderHint(QPainter.RenderHint.Antialiasing)
                keeper.setFont(painter.font())
                self._draw(keeper, view)
        painter.drawPixmap(0, 0, self._picture)

    def _draw(self, painter: QPainter, view: SkyView) -> None:
        left, bottom, right, top = view.bounds()
        x, y = self._x, self._y
        seen = np.flatnonzero((x >= left) & (x <= right) & (y >= bottom) & (y <= top))
        if len(rest := seen[MOST_SHAPES:]):
            _paint_dots(painter, view, x[rest] - left, top - y[rest])
        for rank, index in reversed(list(enumerate(seen[:MOST_SHAPES].tolist()))):
            row = self.rows[index]
            point, color = view.to_widget(row.x, row.y), theme.DARK.verdict(row.verdict)
            marks.verdict_shape(painter, point, row.verdict)
            if row.verdict == "mover":
                _paint_motion(painter, view, row, color)
            if rank < MOST_NUMBERS and row.verdict not in HIDDEN:
                above = point.y() > 23 + painter.fontMetrics().height() / 2
                marks.text(painter, point + QPointF(0, -23 if above else 23), str(row.id), color)


def _paint_dots(painter: QPainter, view: SkyView, across: Array, down: Array) -> None:
    points = create_qpolygonf(len(across))
    ndarray_from_qpolygonf(points)[:] = np.stack([across, down], axis=1) * view.zoom
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    painter.setPen(QPen(QColor(theme.DARK.muted), 3 if len(across) < 2000 else 0))
    painter.drawPoints(points)
    painter.restore()


def _paint_motion(painter: QPainter, view: SkyView, row: Any, color: str) -> None:
    """Draw a mover's arrow: to scale, or outwards from the marker if that would be too short."""
    dx, dy = getattr(row, "dx", math.nan), getattr(row, "dy", math.nan)
    length = math.hypot(dx, dy) * view.zoom
    if not length > 0:
        return
    centre, ahead = view.to_widget(row.x, row.y), QPointF(dx, -dy) * (view.zoom / length)
    start = -length / 2 if length > 2 * SHORTEST_ARROW else 13.0
    end = max(length / 2, SHORTEST_ARROW)
    marks.arrow(painter, centre + ahead * start, centre + ahead * end, color)
