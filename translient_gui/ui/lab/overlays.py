"""What the lab draws over the five panels."""

import numpy as np
from PyQt6.QtCore import QPointF
from PyQt6.QtGui import QPainter

from translient_gui.review.lab.experiment import Experiment
from translient_gui.ui import theme
from translient_gui.ui.views import marks
from translient_gui.ui.views.sky import SkyView

_ARROW_SPACING = 19
"""Widget pixels."""


def paint_vector_field(painter: QPainter, view: SkyView, experiment: Experiment) -> None:
    """Arrows of z, on a grid through its peak; the longest nearly spans two grid steps."""
    scale = theme.current().scale
    step, c = max(1, round(_ARROW_SPACING * scale / view.zoom)), experiment.candidate
    x0, y0 = round(c.z_x) % step, round(c.z_y) % step
    z = experiment.z[:, y0::step, x0::step]
    length = np.hypot(*z)
    longest = max(float(length.max()), 5.0)
    for row, column in np.argwhere(length > max(0.15 * longest, 2.5)).tolist():
        centre = view.to_widget(x0 + column * step, y0 + row * step)
        zx, zy = (0.75 * step * view.zoom / longest * z[:, row, column]).tolist()
        marks.arrow(
            painter, centre - QPointF(zx, -zy), centre + QPointF(zx, -zy), "#c8f0ff", 1.4 * scale
        )


def paint_drag_hint(painter: QPainter, view: SkyView) -> None:
    place = QPointF(view.width() / 2, view.height() - painter.fontMetrics().height())
    marks.text(painter, place, "drag the source")
