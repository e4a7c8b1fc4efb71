"""What a click on the sequence's images does: select, measure a place, or pick a star."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from PyQt6.QtCore import QEvent, QObject, Qt
from PyQt6.QtGui import QKeyEvent

from translient_gui.model.sequence import SkyObject
from translient_gui.review.sequence import scenes
from translient_gui.review.sequence.rejected import accepted_rows

if TYPE_CHECKING:
    from translient_gui.ui.sequence.view import SequenceView


class Picker(QObject):
    def __init__(self, view: "SequenceView") -> None:
        super().__init__(view)
        self._view = view
        self._picked: Callable[[SkyObject], object] | None = None
        view.stage.field.marker_clicked.connect(self._click_marker)
        view.stage.field.sky_clicked.connect(self.measure_at)
        view.stage.strip.clicked.connect(self._click_cutout)
        view.installEventFilter(self)

    def measure_at(self, x: float, y: float) -> None:
        view = self._view
        if view.session.running:
            view.host.notify("A place can be measured once all the frames are in.")
        elif view.comparison.takes_click(x, y):
            return
        elif known := self._row_at(x, y):
            (self.end() or view.select)(known)
        else:
            view.session.measure(x, y, self.end() or view.select)

    def pick_star(self, request: str, then: Callable[[SkyObject], object]) -> None:
        """Hand the next star that is clicked to ``then``, measured in every frame."""
        self._picked = then
        self._view.desk.show_field()
        self._view.stage.card.set_extra("pick", request)
        self._view.host.notify(request)
        self._view.setFocus()

    def end(self) -> Callable[[SkyObject], object] | None:
        """Stop waiting for a star, and return what was waiting."""
        then, self._picked = self._picked, None
        self._view.stage.card.set_extra("pick", "")
        return then

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        # While a star is awaited, Esc is taken ahead of the window's own Cancel.
        if isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Escape and self._picked:
            if event.type() == QEvent.Type.KeyPress:
                self.end()
            event.accept()
            return True
        return False

    def _row_at(self, x: float, y: float) -> SkyObject | None:
        """A click on a rejected object shows why it was rejected, unless it is to pick a star."""
        if (result := self._view.result) is None:
            return None
        rejected = () if self._picked else result.rejected_sources
        found = (
            scenes.fixed_row_at(rows, x, y, result.series.fwhm)
            for rows in (accepted_rows(result), rejected)
        )
        return next(filter(None, found), None)

    def _click_marker(self, marker: scenes.Marker) -> None:
        view, result = self._view, self._view.result
        if view.comparison.takes_click(marker.x, marker.y):
            return
        if self._picked and marker.target.rejected:
            self.measure_at(marker.x, marker.y)
        elif result and marker.target in (*result.rows, *result.rejected_sources):
            (self.end() or view.select)(marker.target)

    def _click_cutout(self, x: float, y: float) -> None:
        if not self._view.stage.evidence:  # A place in a stack is no place on the sky.
            self.measure_at(x, y)
