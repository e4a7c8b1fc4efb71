"""|S| and Z_σ against a mover's shift, with the shift at which they cross."""

import math

import numpy as np
import pyqtgraph as pg

from translient_gui.model.sequence import SkyObject
from translient_gui.pipelines.sequence.describe import column
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.review.sequence.scenes import crossing, shift_axis
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui import theme, widgets
from translient_gui.ui.host import Host
from translient_gui.ui.panels.base import CurvePanel
from translient_gui.ui.plots import pen
from translient_gui.ui.views.frame_plot import FramePlot


class ShiftPanel(CurvePanel):
    """Plots |S| and Z_σ against the shift of the current mover."""

    def __init__(self, host: Host, workspace: Workspace) -> None:
        self.plot = FramePlot("Shift", "Significance (σ)", headroom=3)
        super().__init__(host, workspace, [self.plot])
        self.setLayout(widgets.row(self.plot))

    def draw(self, result: SequenceResult, target: SkyObject) -> None:
        (scale, unit), fwhm = shift_axis(result), result.comparisons.fwhm
        self.plot.add_significances(column(target, "shift") * scale, target, joined=True)
        if math.isfinite(turn := crossing(target)):
            muted = theme.current().muted
            line = pg.InfiniteLine(turn * scale, pen=pen(muted, 1, dashed=True))
            words = f"they cross at {turn / fwhm:.1f} FWHM"
            pg.InfLineLabel(line, words, position=0.08, color=muted, anchors=[(0, 0.5), (1, 0.5)])
            self.plot.add_extra(line, ignoreBounds=True)
        farthest = np.fmax.reduce(np.r_[column(target, "shift"), 0.1])
        self.plot.plotItem.setXRange(0, float(farthest) * scale, padding=0.04)
        self.plot.name_axes(bottom=f"Shift ({unit})", top="Shift (FWHM)")
        self.plot.plotItem.getAxis("top").setScale(1 / (scale * fwhm))
