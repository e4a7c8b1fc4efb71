"""The compass and the scale bar."""

import math

from PyQt6.QtCore import QPointF
from PyQt6.QtGui import QPainter

from translient_gui.ui.views import marks
from translient_gui.ui.views.sky import SkyView

_COLOR = "#d5dbe6"
_NEEDLE = 22.0
_LONGEST_BAR = 110.0


def paint_compass(painter: QPainter, view: SkyView, north: complex, east: complex) -> None:
    """Draw the north and east arrows in the lower right corner of a view."""
    arms = [QPointF(arm.real, -arm.imag) for arm in (north, east)]
    origin = QPointF(view.width() - 36, view.height() - 36) - (arms[0] + arms[1]) * (_NEEDLE / 2)
    for arm, letter in zip(arms, "NE", strict=True):
        marks.arrow(painter, origin, origin + arm * _NEEDLE, _COLOR, 1.2)
        marks.text(painter, origin + arm * (_NEEDLE + 9), letter, _COLOR)


def paint_scale_bar(painter: QPainter, view: SkyView, arcseconds_per_pixel: float | None) -> None:
    """Draw a scale bar of a round length: an angle if the pixel scale is known, else pixels."""
    per_pixel, unit = 1.0, " px"
    if arcseconds_per_pixel:
        span = _LONGEST_BAR / view.zoom * arcseconds_per_pixel
        divisor, unit = (3600, "°") if span >= 3600 else (60, "′") if span >= 60 else (1, "″")
        per_pixel = arcseconds_per_pixel / divisor
    most = _LONGEST_BAR / view.zoom * per_pixel
    decade = 10.0 ** math.floor(math.log10(most))
    length = max((step * decade for step in (2, 5) if step * decade <= most), default=decade)
    start = QPointF(14, view.height() - 12)
    end = start + QPointF(length / per_pixel * view.zoom, 0)
    tick = QPointF(0, 4)
    bar = marks.lines((start, end), (start - tick, start), (end - tick, end))
    marks.stroke(painter, bar, _COLOR, 1.2)
    marks.text(painter, (start + end) / 2 - QPointF(0, 11), f"{length:g}{unit}", _COLOR)
