"""What the lab draws over the five panels."""

import numpy as np
from PyQt6.QtCore import QLineF, QPointF
from PyQt6.QtGui import QColor, QPainter, QPen

from translient_gui.teach.experiment import Experiment
from translient_gui.ui import theme
from translient_gui.ui.views import marks
from translient_gui.ui.views.sky import SkyView

_ARROW_SPACING = 19
"""The smallest distance between arrows, in widget pixels."""


def paint_vector_field(painter: QPainter, view: SkyView, experiment: Experiment) -> None:
    """Draw arrows of z on a grid through its peak; the longest spans one and a half grid steps."""
    scale, zoom, c = theme.current().scale, view.zoom, experiment.candidate
    step = round(max(1, _ARROW_SPACING * scale / zoom, experiment.panels.fwhm_d / 2.5))
    x0, y0 = round(c.z_x) % step, round(c.z_y) % step
    # Complex numbers in widget pixels, whose y runs downwards.
    z = experiment.z[0, y0::step, x0::step] - 1j * experiment.z[1, y0::step, x0::step]
    longest = max(float(np.abs(z).max()), 5.0)
    rows, columns = np.nonzero(np.abs(z) > max(0.15 * longest, 2.5))
    corner = view.to_widget(x0, y0)
    centres = complex(corner.x(), corner.y()) + step * zoom * (columns - 1j * rows)
    halves = 0.75 * step * zoom / longest * z[rows, columns]
    heads = halves * np.minimum(0.8, 6 * scale / np.abs(halves))
    ends = (centres - halves, *(centres + halves - heads * np.exp(turn) for turn in (0.5j, -0.5j)))
    pairs = zip((centres + halves).tolist() * 3, np.concatenate(ends).tolist(), strict=True)
    # Draw all lines in one call: a path for each arrow would take most of a screen refresh.
    if lines := [QLineF(a.real, a.imag, b.real, b.imag) for a, b in pairs]:
        for color, width in ((QColor(0, 0, 0, 170), 3.2), (QColor("#d8f4ff"), 1.5)):
            painter.setPen(QPen(color, width * scale))
            painter.drawLines(lines)


def paint_drag_hint(painter: QPainter, view: SkyView) -> None:
    """Write "drag the source" at the bottom of a view."""
    place = QPointF(view.width() / 2, view.height() - painter.fontMetrics().height())
    marks.text(painter, place, "drag the source")
