"""Marks drawn over the sky, in widget pixels. A dark rim keeps them legible on any colour."""

import cmath
from collections.abc import Iterable
from functools import cache

from PyQt6.QtCore import QPointF, Qt
from PyQt6.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF, QTransform
from pyqtgraph.graphicsItems.ScatterPlotItem import Symbols

from translient_gui.model.candidate import HIDDEN
from translient_gui.ui import theme

INK = "#ffffff"
_RIM = QColor(0, 0, 0, 130)


def stroke(
    painter: QPainter, path: QPainterPath, color: str, width: float = 1.5, dashed: bool = False
) -> None:
    """Draw a path in a colour, with a dark rim."""
    # A whole number of dashes closes a circle evenly, however small it is.
    dash = path.length() / (2 * max(8, round(path.length() / 8))) if dashed else 0.0
    for ink, extra in ((_RIM, 1.6), (QColor(color), 0.0)):
        pen = QPen(ink, width + extra)
        pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
        if dash:
            pen.setCapStyle(Qt.PenCapStyle.FlatCap)
            pen.setDashPattern([dash / (width + extra)] * 2)
        painter.strokePath(path, pen)


def circle(
    painter: QPainter, centre: QPointF, radius: float, color: str = INK, dashed: bool = False
) -> None:
    """Draw a circle with a dark rim."""
    path = QPainterPath()
    path.addEllipse(centre, radius, radius)
    stroke(painter, path, color, 1.2, dashed)


def lines(*segments: tuple[QPointF, QPointF]) -> QPainterPath:
    """Return a path of separate line segments."""
    path = QPainterPath()
    for start, end in segments:
        path.moveTo(start)
        path.lineTo(end)
    return path


def polyline(points: Iterable[QPointF]) -> QPainterPath:
    """Return a path that joins the points in order."""
    path = QPainterPath()
    path.addPolygon(QPolygonF(list(points)))
    return path


def cross(painter: QPainter, centre: QPointF, color: str, diagonal: bool = False) -> None:
    """Draw a small +, or a × if ``diagonal``."""
    arms = (QPointF(4, 4), QPointF(4, -4)) if diagonal else (QPointF(5.5, 0), QPointF(0, 5.5))
    stroke(painter, lines(*((centre - arm, centre + arm) for arm in arms)), color, 2.0)


def ticks(
    painter: QPainter, centre: QPointF, gap: float, color: str, diagonal: bool = False
) -> None:
    """Draw a cross whose arms begin ``gap`` from its centre, so that the centre stays visible."""
    turns = (cmath.rect(1, cmath.pi / 2 * (quarter + diagonal / 2)) for quarter in range(4))
    ways = [QPointF(turn.real, turn.imag) for turn in turns]
    stroke(painter, lines(*((centre + way * gap, centre + way * (gap + 8)) for way in ways)), color)


def arrow(
    painter: QPainter, start: QPointF, end: QPointF, color: str = INK, width: float = 1.5
) -> None:
    """Draw an arrow from ``start`` to ``end``."""
    back = complex(start.x() - end.x(), start.y() - end.y())
    if not abs(back) > 0:
        return
    head = back / abs(back) * min(7.0, abs(back) / 2)
    barbs = (head * cmath.exp(turn) for turn in (0.5j, -0.5j))
    path = lines((start, end), *((end + QPointF(b.real, b.imag), end) for b in barbs))
    stroke(painter, path, color, width)


def brackets(painter: QPainter, centre: QPointF, reach: float) -> None:
    """Draw four corner brackets round the selected point."""
    path = QPainterPath()
    for x, y in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
        corner = centre + QPointF(x * reach, y * reach)
        path.moveTo(corner - QPointF(6 * x, 0))
        path.lineTo(corner)
        path.lineTo(corner - QPointF(0, 6 * y))
    stroke(painter, path, INK)


@cache
def _outline(verdict: str, size: float) -> QPainterPath:
    size *= {"transient": 1.5, "mover": 1.25, "variable": 0.9}.get(verdict, 0.45)
    return QTransform.fromScale(size, size).map(Symbols[theme.SYMBOLS.get(verdict, "o")])


def verdict_shape(painter: QPainter, centre: QPointF, verdict: str, size: float = 20.0) -> None:
    """Draw the outline of a verdict's symbol in that verdict's colour."""
    outline = _outline(verdict, size).translated(centre)
    stroke(painter, outline, theme.DARK.verdict(verdict), 1.0 if verdict in HIDDEN else 1.5)


def text(painter: QPainter, point: QPointF, words: str, color: str = INK) -> None:
    """Draw text centred on a point, with a shadow."""
    metrics = painter.fontMetrics()
    origin = point + QPointF(-metrics.horizontalAdvance(words) / 2, metrics.capHeight() / 2)
    for ink, offset in ((QColor("black"), QPointF(1, 1)), (QColor(color), QPointF())):
        painter.setPen(ink)
        painter.drawText(origin + offset, words)
