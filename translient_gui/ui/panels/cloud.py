"""Shift against flux change: the field stars make a cloud, and real changes lie outside it."""

import math
from collections.abc import Sequence
from itertools import islice

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PyQt6.QtCore import QSize, pyqtSignal
from PyQt6.QtGui import QColor

from translient_gui.model.arrays import Array
from translient_gui.model.candidate import HIDDEN, LISTED, Candidate
from translient_gui.model.quality import FieldStars
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui import theme
from translient_gui.ui.host import Host
from translient_gui.ui.panels.base import Panel
from translient_gui.ui.plots import Plot, pen
from translient_gui.ui.widgets import column

FEWEST_STARS, MOST_STARS, MOST_CANDIDATES = 30, 300, 200
LEAST_SHIFT = 0.003
LINEAR_DMAG = 0.03
"""The magnitude axis is linear within this of zero, and logarithmic beyond."""
TRANSIENT_DMAG = 8.0
"""The magnitude change at which to plot a source that is missing from one frame, and so has no
measured change."""


def _across(dmag: ArrayLike) -> Array:
    return np.arcsinh(np.clip(dmag, -TRANSIENT_DMAG, TRANSIENT_DMAG) / LINEAR_DMAG)


def _up(shift: ArrayLike) -> Array:
    return np.log10(np.fmax(shift, LEAST_SHIFT))


def _place(c: Candidate) -> tuple[float, float]:
    if c.verdict == "transient" or not math.isfinite(c.dmag):
        dmag = 0.0 if c.verdict == "mover" else -math.copysign(TRANSIENT_DMAG, c.s)
    else:
        dmag = c.dmag
    return float(_across(dmag)), float(_up(0.0 if c.verdict == "transient" else c.shift))


class CloudPlot(Plot):
    """Plots shift against magnitude change for the field stars and the candidates."""

    chosen = pyqtSignal(object)

    def __init__(self) -> None:
        hint = "Shift against flux change, for the candidates and the field stars"
        super().__init__("Δmag (positive is fainter)", "shift (px)", hint=hint)
        self.setToolTip(
            "Small dots are the brighter field stars; shapes are candidates, which you can click.\n"
            "Inside the dashed box, not even a bright star's change stands out."
        )
        self.stars = pg.ScatterPlotItem(pen=None, size=3.5)
        self.limits = pg.PlotCurveItem()
        self.shapes = {name: pg.ScatterPlotItem(pen=None) for name in (*HIDDEN, *LISTED)}
        self.ring = pg.ScatterPlotItem(size=22, brush=None)
        for verdict, item in self.shapes.items():
            item.setSymbol(theme.SYMBOLS[verdict])
            item.setSize({"transient": 16, "mover": 14, "variable": 10}.get(verdict, 7))
            item.sigClicked.connect(self._click)
        # Only the ring moves from row to row, so the rest is painted from a cache.
        for item in (self.stars, *self.shapes.values(), *map(self.getAxis, ("left", "bottom"))):
            item.setCacheMode(item.CacheMode.DeviceCoordinateCache)
        marked = {-TRANSIENT_DMAG: "new", -0.3: "−0.3", 0: "0", 0.3: "+0.3", TRANSIENT_DMAG: "gone"}
        self.getAxis("bottom").setTicks([[(float(_across(v)), t) for v, t in marked.items()]])
        self.getAxis("left").setTicks([[(power, f"{10.0**power:g}") for power in range(-2, 5)]])
        self.plotItem.hideButtons()
        self.setMouseEnabled(False, False)
        self._rows: Sequence[Candidate] = ()
        theme.watch(self._recolor)

    def sizeHint(self) -> QSize:
        return QSize(280, 240)

    def _recolor(self) -> None:
        colors = theme.current()
        self.setMinimumWidth(round(250 * colors.scale))
        faint = QColor(colors.muted)
        faint.setAlpha(130)
        self.stars.setBrush(faint)
        self.limits.setPen(pen(colors.muted, 1, dashed=True))
        self.ring.setPen(pen(colors.text, 1.5))
        for verdict, item in self.shapes.items():
            item.setBrush(colors.verdict(verdict))

    def show_field(self, field: FieldStars) -> None:
        if self.stars.scene() is None:
            for item in (self.stars, self.limits, self.ring, *self.shapes.values()):
                self.addItem(item)
        known = np.flatnonzero(np.isfinite(field.dmag + field.dx + field.dy))
        # Show only bright stars: the noise of the faint ones would hide their scatter.
        count = min(max(len(known) // 3, FEWEST_STARS), MOST_STARS)
        bright = known[np.argsort(-field.flux[known])[:count]]
        self.stars.setData(_across(field.dmag[bright]), _up(np.hypot(field.dx, field.dy)[bright]))
        side, top, floor = _across(field.limit_dmag), _up(field.limit_shift), _up(0.0) - 1
        self.limits.setData(
            np.array([-side, -side, side, side]), np.array([floor, top, top, floor])
        )
        self.limits.setVisible(math.isfinite(field.limit_dmag + field.limit_shift))

    def show_rows(self, rows: Sequence[Candidate]) -> None:
        self._rows = rows
        places = np.reshape([_place(row) for row in rows], (-1, 2))
        for verdict, item in self.shapes.items():
            chosen = [rank for rank, row in enumerate(rows) if row.verdict == verdict]
            item.setData(*places[chosen].T, data=chosen)
        edge = float(_across(TRANSIENT_DMAG)) * 1.25
        heights = float(_up(0.0)) - 0.25, places[:, 1].max(initial=0.5) + 0.35
        self.setRange(xRange=(-edge, edge), yRange=heights, padding=0)

    def set_selected(self, row: Candidate | None) -> None:
        self.ring.setVisible(row is not None)
        if row is not None:
            self.ring.setData(pos=[_place(row)])

    def _click(self, item: pg.ScatterPlotItem, points: Sequence[pg.SpotItem]) -> None:
        self.chosen.emit(self._rows[points[0].data()])


class CloudPanel(Panel):
    """Shows the listed candidates of a pair among its field stars."""

    def __init__(self, host: Host, workspace: Workspace) -> None:
        super().__init__(host, workspace)
        self.plot = CloudPlot()
        self._drawn: object = None
        self.plot.chosen.connect(lambda row: workspace.listing.reveal(workspace.entry_of(row)))
        self.setLayout(column(self.plot))

    def depends_on(self) -> object:
        return self.workspace.searched, id(self.workspace.listing.shown), self.workspace.row

    def redraw(self) -> None:
        workspace, searched = self.workspace, self.workspace.searched
        if searched and searched.pair:
            if self._drawn != (drawn := (searched, id(workspace.listing.shown))):
                self._drawn = drawn
                own = (e.row for e in workspace.listing.shown if e.item is workspace.item)
                self.plot.show_field(searched.pair.field)
                self.plot.show_rows(list(islice(filter(None, map(_of_pair, own)), MOST_CANDIDATES)))
            self.plot.set_selected(_of_pair(workspace.row))


def _of_pair(row: object) -> Candidate | None:
    return row if isinstance(row, Candidate) else None
