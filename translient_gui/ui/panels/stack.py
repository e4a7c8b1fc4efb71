"""The checks on a faint mover: the halves of its stack, other velocities, and its growth."""

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QRectF
from PyQt6.QtWidgets import QGridLayout

from translient_gui.model.arrays import Array
from translient_gui.model.sequence import SkyObject
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.review.colormaps import color_table
from translient_gui.review.readout import sigmas
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui import theme
from translient_gui.ui.host import Host
from translient_gui.ui.panels.base import CurvePanel
from translient_gui.ui.plots import Plot, pen, style_plot
from translient_gui.ui.views.frame_plot import KEY_HEIGHT, FramePlot

HALF_FWHMS = 4
"""The image of each half of the stack extends this many FWHM from the track."""
LEAST_TOP = 5.0
"""The top of the colour scale is at least this many σ, so that noise never looks bright."""


class _Map(Plot):
    """A square map of significance, with a ring at the track's position or velocity."""

    def __init__(self, tip: str) -> None:
        super().__init__("", "", hint=" ")
        self.image = pg.ImageItem()
        self.setAspectLocked(True)
        self.setMouseEnabled(False, False)
        self.plotItem.hideButtons()
        self.setToolTip(tip)

    def draw(self, title: str, values: Array, at: Array, step: float, top: float) -> None:
        side = step * len(values)
        self.image.setImage(values, levels=(0, top), lut=color_table("inferno", 1.0, 0.5))
        self.image.setRect(area := QRectF(at[0] - side / 2, at[1] - side / 2, side, side))
        self.addItem(self.image)
        ring = pen(theme.DARK.good, 1, dashed=True)
        self.plot(at[:1], at[1:], symbol="o", symbolSize=34, symbolPen=ring, symbolBrush=None)
        self.setRange(area, padding=0)
        self.plotItem.setTitle(title)
        style_plot(self.plotItem)


class StackPanel(CurvePanel):
    """Shows both halves of a mover's stack, its significance by velocity, and its growth."""

    def __init__(self, host: Host, workspace: Workspace) -> None:
        self.halves = [_Map("A real mover shows in both halves, at one place") for _ in range(2)]
        self.velocity = _Map("A real mover peaks at one velocity; one bright frame makes a ridge")
        self.growth = FramePlot("Frames", "Stacked (σ)", headroom=KEY_HEIGHT)
        self.growth.setToolTip("A real mover grows along the dashed line; a cosmic ray is one step")
        super().__init__(host, workspace, [self.growth])
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(0)
        for place, half in enumerate(self.halves):
            half.hideAxis("left")
            half.hideAxis("bottom")
            grid.addWidget(half, place, 0)
        grid.addWidget(self.velocity, 0, 1, 2, 1)
        grid.addWidget(self.growth, 0, 2, 2, 1)
        for place, share in enumerate((4, 6, 5)):
            grid.setColumnStretch(place, share)
        for plot in (*self.halves, self.velocity, self.growth):
            plot.setSizePolicy(*[plot.sizePolicy().Policy.Ignored] * 2)

    def depends_on(self) -> object:
        stacking = self.workspace.stacking
        return self.workspace.curve, id(stacking.evidence()), stacking.problem

    def draw(self, result: SequenceResult, target: SkyObject) -> None:
        for plot in (*self.halves, self.velocity):
            plot.clear()
            plot.viewport().update()
        if (evidence := self.workspace.stacking.evidence()) is None:
            self.growth.hint = self.workspace.stacking.problem or "Stacking along the track…"
            self.growth.viewport().update()
            return
        middle, reach = len(evidence.s) // 2, round(HALF_FWHMS * result.series.fwhm)
        part, found = slice(middle - reach, middle + reach + 1), evidence.half_significances
        for plot, name, half, sigma in zip(
            self.halves, ("1st", "2nd"), evidence.halves, found, strict=True
        ):
            title = f"{name} half {sigmas(sigma)}σ"
            plot.draw(title, half[part, part], np.zeros(2), 1, max(*found, LEAST_TOP))
        best, step = float(evidence.by_velocity.max()), evidence.steps[1] - evidence.steps[0]
        unit = "px/h" if result.series.timed else "px/frame"
        self.velocity.plotItem.setLabels(bottom=f"vx ({unit})", left=f"vy ({unit})")
        title, at = f"Best {sigmas(best)}σ", np.array(target.velocity)
        self.velocity.draw(title, evidence.by_velocity, at, step, max(best, LEAST_TOP))
        colors, frames = theme.current(), np.arange(1.0, len(evidence.growth) + 1)
        self.growth.plot(frames, evidence.expected, pen=pen(colors.muted, 1, dashed=True))
        grown = np.where(evidence.used, evidence.growth, np.nan)
        self.growth.add_points(frames, grown, colors.z, "o", name="against √N", joined=True)
