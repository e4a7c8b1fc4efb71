"""A mover's places, and how far they lie from its fitted track."""

import pyqtgraph as pg

from translient_gui.model.sequence import SkyObject
from translient_gui.pipelines.sequence.describe import column, track_residuals
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.review.sequence.scenes import path_of, time_axis
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui import theme, widgets
from translient_gui.ui.host import Host
from translient_gui.ui.panels.base import CurvePanel
from translient_gui.ui.plots import pen
from translient_gui.ui.views.frame_plot import KEY_HEIGHT, FramePlot


class TrackPanel(CurvePanel):
    def __init__(self, host: Host, workspace: Workspace) -> None:
        self.track = FramePlot("x (pixels)", "y (pixels)")
        self.track.setAspectLocked(True)
        self.residuals = FramePlot("Time", "Off the track (pixels)", headroom=KEY_HEIGHT, hint=" ")
        super().__init__(host, workspace, [self.track, self.residuals])
        self.setLayout(widgets.row(self.track, self.residuals, spacing=0))

    def draw(self, result: SequenceResult, target: SkyObject) -> None:
        colors, (factor, unit), error = theme.current(), time_axis(result), column(target, "x_err")
        self.track.plot(*path_of(result, target).T, pen=pen(colors.muted, 1, dashed=True))
        self.track.add_points(column(target, "x") + 0 * error, column(target, "y"), colors.z, "d")
        times = result.series.clock * factor
        along, across = track_residuals(result.series, target).T
        self.residuals.add_extra(pg.InfiniteLine(0, 0, pen(colors.muted, 1, dashed=True)))
        self.residuals.add_points(times, along, colors.series[2], "t1", name="along", error=error)
        self.residuals.add_points(times, across, colors.series[3], "s", name="across", error=error)
        self.residuals.hint = "It is too faint to centre on in single frames."
        self.residuals.name_axes(bottom=f"Time ({unit})")
