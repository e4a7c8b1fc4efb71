"""The two plots that follow the source: |S| and Z_σ against shift, and the map of the call."""

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QApplication, QWidget

from translient_gui.review.lab import outlook
from translient_gui.review.lab.experiment import THRESHOLD, Experiment
from translient_gui.ui import theme
from translient_gui.ui.plots import Z_SIGMA, Plot, pen
from translient_gui.ui.widgets import column, panel, row

_SHIFT = "Shift (FWHM)"
_MAP_ZOOM = 8
_REGIONS = {outlook.MOTION: "motion", outlook.VARIABILITY: "variability"}


class LivePlots(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.experiment: Experiment | None = None
        self._key: tuple = ()
        self.curves = Plot(_SHIFT, "Peak (σ)", title="Against shift", legend=True)
        self.curves.setToolTip("The lines are without noise; the marks are the pair above")
        self.curves.plotItem.legend.setOffset((8, 4))
        self._z = self.curves.plot(name=Z_SIGMA)
        self._s = self.curves.plot(name="|S|")
        self._threshold = pg.InfiniteLine(THRESHOLD, 0)
        self._crossing = pg.InfiniteLine(0, 90)
        self._notes = [pg.TextItem(anchor=(1, 1)), pg.TextItem(anchor=(0, 1))]
        self.measured = pg.ScatterPlotItem(pxMode=True)

        self.map = Plot(_SHIFT, "Change of flux, αn − αr", title="The call")
        self.map.setToolTip("The call without noise; the mark is the present setting")
        self._image = pg.ImageItem()
        self._names = {
            call: pg.TextItem(name, anchor=(0.5, 0.5)) for call, name in _REGIONS.items()
        }
        self._names[outlook.UNDETECTED] = pg.TextItem("below 5σ", anchor=(0.5, 0.5))
        self.setting = pg.ScatterPlotItem(pxMode=True)

        for plot, items in (
            (self.curves, (self._threshold, self._crossing, *self._notes, self.measured)),
            (self.map, (self._image, *self._names.values(), self.setting)),
        ):
            plot.setMouseEnabled(False, False)
            plot.hideButtons()
            for item in items:
                plot.addItem(item, ignoreBounds=True)
        self.setLayout(row(panel(column(self.curves)), panel(column(self.map))))
        theme.watch(self._restyle)

    def show_experiment(self, experiment: Experiment) -> None:
        self.experiment = experiment
        if (key := outlook.outlook_key(experiment)) != self._key:
            self._key = key
            self._draw_curves(outlook.shift_curves(experiment))
            self._draw_map(outlook.call_map(experiment))
        c, colors = experiment.candidate, theme.current()
        shift, size = c.shift / experiment.panels.fwhm_d, 13 * colors.scale
        rim = pen(colors.panel, 1.5)
        peaks = {"x": [shift] * 2, "y": [abs(c.s), c.z_sigma], "symbol": ["o", "d"]}
        self.measured.setData(**peaks, size=[size, 1.3 * size], brush=[colors.s, colors.z], pen=rim)
        self.setting.setData(
            [shift], [c.flux_new - c.flux_ref], size=size, brush=colors.text, pen=rim
        )

    def _draw_curves(self, curves: outlook.Curves) -> None:
        self._s.setData(curves.shifts, curves.s)
        self._z.setData(curves.shifts, curves.z_sigma)
        top = 1.12 * max(curves.s.max(), curves.z_sigma.max(), THRESHOLD) + 3
        self.curves.setRange(xRange=(0, curves.shifts[-1]), yRange=(0, top), padding=0.02)
        self._notes[0].setText("5σ")
        self._notes[0].setPos(curves.shifts[-1], THRESHOLD)
        crossing = curves.crossing
        self._crossing.setVisible(crossing is not None)
        self._notes[1].setVisible(crossing is not None)
        if crossing is not None:
            self._crossing.setValue(crossing)
            self._notes[1].setText(f"flips at {crossing:.1f} FWHM")
            self._notes[1].setAnchor((crossing > 0.55 * curves.shifts[-1], 1))
            self._notes[1].setPos(crossing, 0.3 * top)

    def _draw_map(self, call_map: outlook.CallMap) -> None:
        calls, shifts, changes = call_map.calls(_MAP_ZOOM), call_map.shifts, call_map.changes
        area = QRectF(0, changes[0], shifts[-1], changes[-1] - changes[0])
        self._image.setImage(calls, autoLevels=False, levels=None, lut=self._colors())
        self._image.setRect(area)
        self.map.setRange(area, padding=0.02)
        for call, name in self._names.items():
            place = outlook.roomiest(calls == call)
            name.setVisible(place is not None)
            if place is not None:
                name.setPos(place[0] * area.width(), area.top() + place[1] * area.height())

    def _colors(self) -> np.ndarray:
        colors, table = theme.current(), np.zeros((256, 4), np.uint8)
        table[outlook.UNDETECTED] = QColor(colors.border).getRgb()
        for call, name in _REGIONS.items():
            table[call] = (*QColor(theme.DARK.call(name)).getRgb()[:3], 95 if colors.dark else 125)
        return table

    def _restyle(self) -> None:
        colors = theme.current()
        self._z.setPen(pen(colors.z, 2.5 * colors.scale))
        self._s.setPen(pen(colors.s, 2.5 * colors.scale, dashed=True))
        for line in (self._threshold, self._crossing):
            line.setPen(pen(colors.muted, 1, dashed=True))
        for text in (*self._notes, *self._names.values()):
            text.setFont(QApplication.font())
            text.setColor(colors.muted if text in self._notes else colors.text)
        self._key = ()
        if self.experiment:
            self.show_experiment(self.experiment)
