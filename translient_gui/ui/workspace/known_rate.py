"""The dialog that stacks the whole field at a rate and angle that the user types."""

from collections.abc import Callable
from typing import NamedTuple

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QDialog, QDoubleSpinBox, QWidget

from translient_gui.model.progress import Progress
from translient_gui.model.sequence import SkyObject
from translient_gui.pipelines.sequence import known_rate
from translient_gui.pipelines.sequence.known_rate import FieldStack
from translient_gui.review.panels import Panels
from translient_gui.review.sequence.stacks import field_panels
from translient_gui.subtract.series import Series
from translient_gui.ui.host import Host
from translient_gui.ui.views.field import FieldView
from translient_gui.ui.views.text_table import TextTable
from translient_gui.ui.widgets import button, column, label, row, size_dialog

_HEADINGS = {
    "#": "Best first",
    "x": "At the middle frame",
    "y": "At the middle frame",
    "σ": f"With no frame counted above {known_rate.CLIP:g}σ",
}


class _Mark(NamedTuple):
    id: int
    x: float
    y: float
    significance: float
    verdict: str = "mover"


class KnownRateDialog(QDialog):
    """Stacks the field at a given rate and angle, and lets the user choose a peak."""

    track_chosen = pyqtSignal(tuple)
    """The chosen track: x, y, vx and vy."""

    def __init__(self, host: Host, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Stack at a Rate")
        self.stack: FieldStack | None = None
        self._series: Series | None = None
        self._worker = host.worker()
        self.rate = QDoubleSpinBox(decimals=2, maximum=1e6, toolTip="From the target's ephemeris")
        self.angle = QDoubleSpinBox(decimals=2, maximum=360, toolTip="The way that it moves")
        self.go = button("Stack", "Shift the frames at this rate, and add them", self._start)
        self.go.setDefault(True)
        self.shows_image = QCheckBox("Stars too", toolTip="Show the frames, not the significance")
        self.field = FieldView(host.display, "Give the rate and angle of your target.")
        self.field.set_layer("s")
        self.shows_image.toggled.connect(lambda on: self.field.set_layer("new" if on else "s"))
        self.peaks = TextTable("Peaks", _HEADINGS)
        self.peaks.setFixedWidth(self.fontMetrics().horizontalAdvance("8" * 32))
        self.peaks.chosen.connect(lambda place: self._choose_mark(self.field.markers.rows[place]))
        self.field.marker_clicked.connect(self._choose_mark)
        self.field.sky_clicked.connect(self._choose)
        self.note = label(role="muted", wrap=True)
        controls = label("Rate"), self.rate, label("Angle"), self.angle, self.go
        views = row(self.field, self.peaks)
        layout = column(row(*controls, None, self.shows_image), views, self.note)
        layout.setStretch(1, 1)
        layout.setContentsMargins(12, 10, 12, 10)
        self.setLayout(layout)
        size_dialog(self, 960, 640)
        self.finished.connect(self._let_go)

    def ask(self, series: Series, selected: SkyObject | None) -> None:
        """Open the dialog, with the rate and angle of the selected object if it moves."""
        self._let_go()
        self._series, sky = series, known_rate.on_the_sky(series)
        self.rate.setSuffix(" ″/h" if sky else " px/h" if series.timed else " px/frame")
        self.angle.setSuffix("° east of north" if sky else "° from +x towards +y")
        if selected and selected.moves:
            rate, angle = known_rate.rate_and_angle(series, *selected.velocity)
            self.rate.setValue(rate)
            self.angle.setValue(angle)
        self.open()
        self.rate.setFocus(Qt.FocusReason.TabFocusReason)

    def _let_go(self) -> None:
        self._worker.cancel()
        self._series = self.stack = None
        self.field.clear()
        self.peaks.fill(())
        self.note.setText("")

    def _start(self) -> None:
        if (series := self._series) is not None:
            velocity = known_rate.velocity_of(series, self.rate.value(), self.angle.value())
            self.note.setText("Stacking…")
            self._worker.submit(
                _job(series, velocity), self._show, failed=self.note.setText, stage="Stacking"
            )

    def _show(self, made: tuple[FieldStack, Panels]) -> None:
        self.stack, panels = made
        marks = [_Mark(p.id, p.x, p.y, p.significance) for p in self.stack.peaks]
        self.field.show_panels(panels, keep_view=True)
        self.field.set_markers(marks)
        self.peaks.fill([str(m.id), *(f"{value:.1f}" for value in m[1:4])] for m in marks)
        found = (
            "Click a peak, or" if marks else f"No peak reaches {known_rate.LEAST_PEAK:g}σ. Click"
        )
        self.note.setText(
            f"{found} any place, to measure that track in every frame. Noise alone reaches about "
            "5σ somewhere in a field, so a peak counts only where the target should be."
        )

    def _choose_mark(self, mark: _Mark) -> None:
        self._choose(mark.x, mark.y)

    def _choose(self, x: float, y: float) -> None:
        if self.stack is not None:
            track = self.stack.track(x, y)
            self.accept()
            self.track_chosen.emit(track)


def _job(
    series: Series, velocity: tuple[float, float]
) -> Callable[[Progress], tuple[FieldStack, Panels]]:
    def job(progress: Progress) -> tuple[FieldStack, Panels]:
        stack = known_rate.stack_field(series, velocity, progress)
        return stack, field_panels(series, stack)

    return job
