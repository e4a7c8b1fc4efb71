"""Plots with a point for each frame; a click on a point goes to its frame."""

import math
from html import escape

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QPointF, pyqtSignal
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QWidget
from pyqtgraph.GraphicsScene.mouseEvents import MouseClickEvent

from translient_gui.model.arrays import Array
from translient_gui.model.sequence import SkyObject
from translient_gui.pipelines.sequence.describe import column
from translient_gui.ui import theme, widgets
from translient_gui.ui.plots import Z_SIGMA, Plot, pen, style_plot

CLICK_REACH = 18.0
KEY_HEIGHT = 22
AXIS_WIDTH = 62
"""The width of the left axis in pixels. Two stacked plots share it, so that their times line up."""
_GLYPHS = {"o": "●", "x": "✕", "s": "■", "t1": "▲", "arrow_down": "↓"}
NO_OBJECT = "Select an object, or click the field to measure any place in every frame."


class FramePlot(Plot):
    """A plot that rings the current frame's point, and signals the frame of a clicked point."""

    chosen = pyqtSignal(int)

    def __init__(self, x_label: str, y_label: str, *, headroom: int = 6, hint: str = "") -> None:
        super().__init__(x_label, y_label, hint=hint or NO_OBJECT)
        self._usual_hint = self.hint
        self.series: list[tuple[pg.ViewBox, Array, Array]] = []
        self._extras: list[tuple[pg.ViewBox, pg.GraphicsObject]] = []
        self._rings: list[pg.ScatterPlotItem] = []
        self._keys: list[str] = []
        # The key is above the axes, where it hides no point.
        self.key = pg.LabelItem(parent=self.plotItem)
        self.key.anchor((1, 0), (1, 0), (-8, -1))
        self.plotItem.layout.setContentsMargins(5, headroom, 10, 3)
        self.setToolTip("Click a point to go to its frame. Drag to pan; the wheel zooms.")
        self.scene().sigMouseClicked.connect(self._click)

    def reset(self) -> None:
        for box, item in self._extras:
            box.removeItem(item)
        self.series, self._extras, self._rings, self.hint = [], [], [], self._usual_hint
        self.plotItem.clear()
        self._keys.clear()
        self.key.setText("")
        self.plotItem.enableAutoRange()

    def name_axes(self, **labels: str) -> None:
        self.plotItem.setLabels(**labels)
        style_plot(self.plotItem)
        for side in labels:  # pyqtgraph centres a label only when its axis is resized.
            self.getAxis(side).resizeEvent()

    def add_points(
        self,
        x: Array,
        y: Array,
        color: str,
        symbol: str,
        *,
        name: str | None = None,
        error: Array | None = None,
        filled: bool = True,
        joined: bool = False,
        box: pg.ViewBox | None = None,
        of_frames: bool = True,
    ) -> None:
        """Plot the finite points; with ``of_frames``, each is one frame and can be clicked."""
        shown = np.flatnonzero(np.isfinite(x + y))
        if not len(shown):
            return
        shown, faint = shown[np.argsort(x[shown], kind="stable")], QColor(color)
        faint.setAlpha(110)
        item = pg.PlotDataItem(
            x[shown],
            y[shown],
            pen=pen(faint, 1) if joined else None,
            symbol=symbol,
            symbolSize=18 if symbol == "arrow_down" else 9 if len(shown) < 60 else 5,
            symbolPen=pen(color, 1.5 - 0.5 * filled),
            symbolBrush=pg.mkBrush(color if filled else None),
        )
        if box is None:
            self.plotItem.addItem(item)
        else:
            self.add_extra(item, box)
        if name:
            glyph = _GLYPHS[symbol] if filled else "○"
            words = name if name == Z_SIGMA else escape(name)
            self._keys.append(f'<span style="color: {color}">{glyph} {words}</span>')
            self.key.setText(
                "&nbsp; &nbsp;".join(self._keys), size=f"{self.font().pointSizeF():.1f}pt"
            )
            self.key.adjustSize()
        box = box or self.plotItem.vb
        if error is not None:
            bars = np.nan_to_num(2 * error[shown])
            self.add_extra(
                pg.ErrorBarItem(x=x[shown], y=y[shown], height=bars, pen=pen(faint, 1)), box
            )
        if not of_frames:
            return
        ring = pg.ScatterPlotItem(size=17, pen=pen(theme.current().text, 1.5), brush=None)
        self.add_extra(ring, box, ignoreBounds=True)
        self.series.append((box, x, y))
        self._rings.append(ring)

    def add_extra(
        self, item: pg.GraphicsObject, box: pg.ViewBox | None = None, **how: bool
    ) -> None:
        """Add a graphics item that `reset` will remove."""
        box = box or self.plotItem.vb
        box.addItem(item, **how)
        self._extras.append((box, item))

    def mark_frame(self, index: int) -> None:
        """Draw a ring round the points of one frame."""
        for ring, (_, x, y) in zip(self._rings, self.series, strict=True):
            shown = slice(index, index + int(math.isfinite(x[index] + y[index])))
            ring.setData(x[shown], y[shown])

    def _click(self, event: MouseClickEvent) -> None:
        near = [
            ((box.mapViewToScene(QPointF(x[i], y[i])) - event.scenePos()).manhattanLength(), i)
            for box, x, y in self.series
            for i in np.flatnonzero(np.isfinite(x + y)).tolist()
        ]
        if near and min(near)[0] < CLICK_REACH:
            self.chosen.emit(min(near)[1])

    def add_significances(self, x: Array, target: SkyObject, joined: bool) -> None:
        """Plot |S| as open circles and Z_σ as crosses, as in the paper."""
        colors, s, z = theme.current(), np.abs(column(target, "s")), column(target, "z_sigma")
        self.hint = "No frame has usable data here."
        self.add_points(x, s, colors.s, "o", name="|S|", filled=False, joined=joined)
        self.add_points(x, z, colors.z, "x", name=Z_SIGMA, joined=joined)
        # Leave room for the ring on the highest point, even in a low panel.
        self.plotItem.setYRange(0, 1.1 * float(np.fmax.reduce(np.r_[s, z, 6.0])), padding=0.07)


def stacked_plots(upper: FramePlot, lower: FramePlot) -> QWidget:
    """Return two plots, one above the other, that share their time axis."""
    upper.getAxis("bottom").setStyle(showValues=False)
    lower.setXLink(upper)
    lower.getAxis("left").setTickDensity(0.6)
    layout = widgets.column(upper, lower, spacing=0)
    for index, (plot, share) in enumerate(((upper, 5), (lower, 3))):
        plot.getAxis("left").setWidth(AXIS_WIDTH)
        layout.setStretch(index, share)
    return widgets.holder(layout)
