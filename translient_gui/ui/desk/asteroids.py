"""The minor planets that should be in the field: a list of them, and their marks on the field."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from PyQt6.QtCore import QPointF, pyqtSignal
from PyQt6.QtGui import QPainter
from PyQt6.QtWidgets import QWidget

from translient_gui.review.readout import number
from translient_gui.ui.sequence.lists import RowTable, text_column
from translient_gui.ui.views import marks
from translient_gui.ui.views.field import FieldView
from translient_gui.ui.views.sky import SkyView
from translient_gui.ui.widgets import column, label

if TYPE_CHECKING:
    from translient_gui.review.expected import Expected

COLOR = "#f0e442"
RADIUS = 13
MOST_LABELS = 40
"""With more in view, their names would hide the field."""

_COLUMNS = (
    text_column("name", "Asteroid", "Its number and name", lambda b: b.name, "(00000) Mmmmmmm"),
    text_column("status", "Here", "The row with its name", lambda b: b.status, "rejected, #00"),
    text_column("kind", "Mag", "Its predicted brightness", lambda b: b.kind, "V 00.0"),
    text_column("rate", "″/h", "Its predicted rate", lambda b: number(b.rate), "888.8"),
)


class AsteroidPanel(QWidget):
    chosen = pyqtSignal(object)

    def __init__(self, field: FieldView, frame: Callable[[], int], hint: str) -> None:
        """`frame` gives the index of the frame on show."""
        super().__init__()
        self.bodies: Sequence[Expected] = ()
        self._field, self._frame, self._marked, self._paints = field, frame, True, False
        self.table = RowTable("Known asteroids", _COLUMNS, tip=lambda body: body.name)
        self.table.clicked.connect(lambda cell: self.chosen.emit(self.bodies[cell.row()]))
        self.setLayout(column(self.table, label(hint, role="muted", wrap=True), spacing=4))

    def show_bodies(self, bodies: Sequence["Expected"]) -> None:
        if not (bodies or self.bodies):
            return
        if bodies and not self._paints:
            self._paints = True
            self._field.add_painter(self._paint)
        self.bodies = bodies
        self.table.set_rows(bodies)
        if self._paints:
            self._field.redraw()

    def set_marked(self, marked: bool) -> None:
        self._marked = marked
        self._field.redraw()

    def _paint(self, painter: QPainter, view: SkyView) -> None:
        """A ring where each should be in this frame, dashed if no row has its name."""
        left, bottom, right, top = view.bounds()
        frame, shown = self._frame(), []
        for body in self.bodies if self._marked else ():
            x, y = body.path[frame] if frame < len(body.path) else (math.nan, math.nan)
            if left <= x <= right and bottom <= y <= top:
                shown.append((body, view.to_widget(x, y)))
        for body, centre in shown:
            marks.circle(painter, centre, RADIUS, COLOR, dashed=body.row is None)
            if len(shown) <= MOST_LABELS:
                below = QPointF(0, RADIUS + painter.fontMetrics().height())
                marks.text(painter, centre + below, body.name, COLOR)
