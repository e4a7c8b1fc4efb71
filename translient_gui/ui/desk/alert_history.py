"""The survey's own measurements of an alert's object, as a light curve."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt

from translient_gui.ui import theme
from translient_gui.ui.plots import Plot, pen

if TYPE_CHECKING:
    from translient_gui.formats.alerts import HistoryPoint

_BAND_COLORS = {
    "u": "#9a7bdc", "g": "#009e73", "r": "#d55e00", "i": "#e69f00", "z": "#cc79a7",
    "y": "#56b4e9", "Y": "#56b4e9", "J": "#e69f00", "H": "#d55e00",
}  # fmt: skip
_TIP = (
    "The survey's magnitudes of the difference from the template.\n"
    "Filled: brighter than the template. Open: fainter. Triangle: an upper limit."
)


class HistoryPlot(Plot):
    """Its items are refilled, not made again: a new alert has to be painted at once."""

    def __init__(self) -> None:
        super().__init__("Days from this alert", "mag", title=" ")
        self.setToolTip(_TIP)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.plotItem.invertY(True)
        self.plotItem.hideButtons()
        self.plotItem.setMouseEnabled(False, False)
        self.bars, self.points = pg.ErrorBarItem(), pg.ScatterPlotItem(size=8)
        self.addItem(self.bars)
        self.addItem(self.points)

    def show_points(self, history: Sequence["HistoryPoint"], now: float | None) -> None:
        muted = theme.current().muted
        history = [point for point in history if math.isfinite(point.mjd + point.mag)]
        colors = {point.band: _BAND_COLORS.get(point.band, muted) for point in history}
        pens = {band: pen(color, 1) for band, color in colors.items()}
        brushes, hollow = {band: pg.mkBrush(c) for band, c in colors.items()}, pg.mkBrush(None)
        now = now or max((point.mjd for point in history), default=0.0)
        days = np.array([point.mjd - now for point in history])
        mags = np.array([point.mag for point in history])
        errors = np.nan_to_num([point.error for point in history])
        self.bars.setData(x=days, y=mags, height=2 * errors, pen=pen(muted, 1))
        self.points.setData(
            x=days,
            y=mags,
            symbol=["t" if point.upper_limit else "o" for point in history],
            pen=[pens[point.band] for point in history],
            brush=[hollow if p.upper_limit or p.sign < 0 else brushes[p.band] for p in history],
        )
        # Only known bands are named: the title is rich text, and a band comes from the file.
        key = [f"<b style='color:{c}'>{b}</b>" for b, c in _BAND_COLORS.items() if b in colors]
        title = f"History &nbsp; {' '.join(key)}" if history else "The alert carries no history"
        if title != self.plotItem.titleLabel.text:
            self.plotItem.setTitle(title)
        for side in ("left", "bottom"):
            self.plotItem.showAxis(side, bool(history))
        if history:
            self.setRange(
                xRange=(min(days.min(), -1), max(days.max(), 0)),
                yRange=(mags.min() - 0.3, mags.max() + 0.3),
                padding=0.06,
            )
