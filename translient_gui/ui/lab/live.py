"""The two plots that follow the source: |S| and Z_σ against shift, and the map of the call."""

import math

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QRectF, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QColor, QFontMetrics, QMouseEvent
from PyQt6.QtWidgets import QApplication, QWidget

from translient_gui.teach import outlook
from translient_gui.teach.experiment import THRESHOLD, Experiment
from translient_gui.teach.setup import DIALS
from translient_gui.ui import theme
from translient_gui.ui.plots import Z_SIGMA, Plot, pen
from translient_gui.ui.widgets import column, panel, row

_SHIFT = "Shift (FWHM)"
_MAP_ZOOM = 7
_REST_MS = 90
"""Wait this many milliseconds between recomputing the curves, which cost as much as all the rest of
an update."""
_REGIONS = {outlook.MOTION: "motion", outlook.VARIABILITY: "variability"}


class _Pad(Plot):
    """A plot on which the mouse picks a setting."""

    picked = pyqtSignal(float, float)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        box, point = self.plotItem.vb, self.mapToScene(event.position().toPoint())
        if event.buttons() & Qt.MouseButton.LeftButton and box.sceneBoundingRect().contains(point):
            place = box.mapSceneToView(point)
            self.picked.emit(place.x(), place.y())

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """Ignore the release, because the scene never received the press."""


class LivePlots(QWidget):
    """The plot of both statistics against shift, beside the map of the call."""

    picked = pyqtSignal(dict)
    """New values for `Setup.changed`."""

    def __init__(self) -> None:
        super().__init__()
        self.experiment: Experiment | None = None
        self._key: tuple = ()
        self._area = QRectF()
        self.resting = QTimer(self, singleShot=True, interval=_REST_MS)
        self.resting.timeout.connect(self._draw_outlook)
        self.curves = _Pad(_SHIFT, "Peak (σ)", title="Against shift")
        self.curves.setToolTip(
            "The lines are without noise; the marks are the pair above. Drag them"
        )
        self._z, self._s = self.curves.plot(), self.curves.plot()
        self._threshold = pg.InfiniteLine(THRESHOLD, 0)
        self._crossing = pg.InfiniteLine(0, 90)
        self._notes = [pg.TextItem(anchor=(1, 1)), pg.TextItem(anchor=(0, 1))]
        self.measured = pg.ScatterPlotItem(pxMode=True)

        self.map = _Pad(_SHIFT, "Change of flux, αn − αr", title="The call (grey: below 5σ)")
        self.map.setToolTip("The call without noise; the mark is the present setting. Drag it")
        self._image = pg.ImageItem()
        self._names = {
            call: pg.TextItem(name, anchor=(0.5, 0.5)) for call, name in _REGIONS.items()
        }
        self.setting = pg.ScatterPlotItem(pxMode=True)

        for plot, items in (
            (self.curves, (self._threshold, self._crossing, *self._notes, self.measured)),
            (self.map, (self._image, *self._names.values(), self.setting)),
        ):
            plot.setMouseEnabled(False, False)
            plot.hideButtons()
            plot.setCursor(Qt.CursorShape.CrossCursor)
            for item in items:
                plot.addItem(item, ignoreBounds=True)
        self.curves.picked.connect(lambda shift, _: self._pick(shift))
        self.map.picked.connect(self._pick)
        self.setLayout(row(panel(column(self.curves)), panel(column(self.map))))
        theme.watch(self._restyle)

    def show_experiment(self, experiment: Experiment) -> None:
        self.experiment = experiment
        if not self.resting.isActive():
            self._draw_outlook()
        c, colors = experiment.candidate, theme.current()
        shift, size = c.shift / experiment.panels.fwhm_d, 13 * colors.scale
        rim = pen(colors.panel, 1.5)
        peaks = {"x": [shift] * 2, "y": [abs(c.s), c.z_sigma], "symbol": ["o", "d"]}
        self.measured.setData(**peaks, size=[size, 1.3 * size], brush=[colors.s, colors.z], pen=rim)
        change, ink = c.flux_new - c.flux_ref, pen(theme.LIGHT.text, 2)
        self.setting.setData([shift], [change], size=size, brush="white", pen=ink)

    def _draw_outlook(self) -> None:
        if self.experiment and (key := outlook.outlook_key(self.experiment)) != self._key:
            self._key = key
            self._draw_curves(outlook.shift_curves(self.experiment))
            self._draw_map(outlook.call_map(self.experiment))
            self.resting.start()

    def _pick(self, shift: float, change: float | None = None) -> None:
        if self.experiment:
            # Stop short of the edge, beyond which the axis would grow under the mouse.
            shift = min(max(shift, 0), 0.999 * self._area.width())
            values = {"shift": shift * self.experiment.panels.fwhm_d}
            if change is not None:
                change = min(max(change, self._area.top()), self._area.bottom())
                flux = min(self.experiment.setup.flux_ref + change, DIALS["flux_new"].high)
                values["flux_new"] = math.floor(100 * max(flux, 0)) / 100
            self.picked.emit(values)

    def _draw_curves(self, curves: outlook.Curves) -> None:
        self._s.setData(curves.shifts, curves.s)
        self._z.setData(curves.shifts, curves.z_sigma)
        top = 1.15 * float(max(curves.s.max(), curves.z_sigma.max(), THRESHOLD)) + 3
        self.curves.setRange(xRange=(0, curves.shifts[-1]), yRange=(0, top), padding=0.03)
        self._notes[0].setText("5σ")
        self._notes[0].setPos(curves.shifts[-1], THRESHOLD)
        crossing = curves.crossing
        self._crossing.setVisible(crossing is not None)
        self._notes[1].setVisible(crossing is not None)
        if crossing is not None:
            self._crossing.setValue(crossing)
            self._notes[1].setText(f"flips at {crossing:.1f} FWHM")
            # Anchored by its share of the axis, the text stays inside a narrow plot.
            self._notes[1].setAnchor((crossing / curves.shifts[-1], 0.3))
            self._notes[1].setPos(crossing, top)

    def _draw_map(self, call_map: outlook.CallMap) -> None:
        calls, shifts, changes = call_map.calls(_MAP_ZOOM), call_map.shifts, call_map.changes
        area = self._area = QRectF(0, changes[0], shifts[-1], changes[-1] - changes[0])
        self._image.setImage(calls, autoLevels=False, levels=None, lut=self._colors())
        self._image.setRect(area)
        self.map.setRange(area, padding=0.035)
        for call, name in self._names.items():
            place = outlook.label_position(calls[::_MAP_ZOOM, ::_MAP_ZOOM] == call)
            name.setVisible(place is not None)
            if place is not None:
                name.setPos(place[0] * area.width(), area.top() + place[1] * area.height())

    def _colors(self) -> np.ndarray:
        colors, table = theme.current(), np.zeros((256, 4), np.uint8)
        table[outlook.UNDETECTED] = QColor(colors.border).getRgb()
        # Transparent orange on the dark panel looks brown, so both regions stay nearly opaque.
        for call, name in _REGIONS.items():
            table[call] = (*QColor(theme.DARK.call(name)).getRgb()[:3], 215 if colors.dark else 150)
        return table

    def _restyle(self) -> None:
        colors = theme.current()
        self._z.setPen(pen(colors.z, 2.5 * colors.scale))
        self._s.setPen(pen(colors.s, 2.5 * colors.scale, dashed=True))
        for line in (self._threshold, self._crossing):
            line.setPen(pen(colors.muted, 1, dashed=True))
        for text in (*self._notes, *self._names.values()):
            text.setFont(QApplication.font())
            text.setColor(colors.muted if text in self._notes else theme.LIGHT.text)
        # The key is in the title, because the curves can fill any corner of the plot.
        keys = (colors.z, f"━◆━ {Z_SIGMA}"), (colors.s, "╍●╍ |S|")
        spans = (f'<b style="color: {color}">{text}</b>' for color, text in keys)
        self.curves.setTitle(("&nbsp;" * 4).join(["Against shift", *spans]))
        metrics = QFontMetrics(QApplication.font())
        for plot in (self.curves, self.map):
            plot.getAxis("left").setWidth(1.5 * metrics.height() + metrics.horizontalAdvance("000"))
        self._key = ()
        if self.experiment:
            self.show_experiment(self.experiment)
