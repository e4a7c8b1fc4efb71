"""A mover's positions, and their residuals from the fitted track."""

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
    """Plots a mover's track and residuals, and lets the user correct a position."""

    def __init__(self, host: Host, workspace: Workspace) -> None:
        self.track = FramePlot("x (pixels)", "y (pixels)")
        self.track.setAspectLocked(True)
        self.residuals = FramePlot("Time", "Off the track (pixels)", headroom=KEY_HEIGHT, hint=" ")
        super().__init__(host, workspace, [self.track, self.residuals])
        steering = workspace.steering
        self.drag = widgets.small_button(
            "Drag", "Drag on a cutout to place this frame's position by hand",
            lambda: workspace.set_view(placing=self.drag.isChecked(), stacked=False, follows=True),
        )  # fmt: skip
        self.drag.setCheckable(True)
        self.centre = widgets.small_button(
            "Re-centre", "Move this frame's position to the nearest peak", steering.centre_point
        )
        self.undo = widgets.small_button(
            "Reset", "Go back to the measured position", steering.reset_point
        )
        self.plots = widgets.holder(widgets.row(self.track, self.residuals, spacing=0))
        buttons = widgets.row(
            widgets.label("This frame:", "muted"),
            self.drag,
            self.centre,
            self.undo,
            None,
            spacing=3,
        )
        self.setLayout(widgets.column(self.plots, buttons, spacing=2))
        self.layout().setStretch(0, 1)

    def mark_frame(self, index: int) -> None:
        super().mark_frame(index)
        self.drag.setChecked(self.workspace.view.placing)
        self.undo.setEnabled("by_hand" in self.workspace.shown_curve[1].measurements[index].flags)

    def refresh(self) -> None:
        self.setEnabled(self.workspace.curve is not None)
        super().refresh()

    def draw(self, result: SequenceResult, target: SkyObject) -> None:
        colors, (factor, unit), error = theme.current(), time_axis(result), column(target, "x_err")
        self.track.plot(*path_of(result, target).T, pen=pen(colors.muted, 1, dashed=True))
        self.track.add_points(column(target, "x") + 0 * error, column(target, "y"), colors.z, "d")
        times = result.series.clock * factor
        along, across = track_residuals(result.series, target).T
        self.residuals.add_extra(pg.InfiniteLine(0, 0, pen(colors.muted, 1, dashed=True)))
        self.residuals.add_points(times, along, colors.series[2], "t1", name="along", error=error)
        self.residuals.add_points(times, across, colors.series[3], "s", name="across", error=error)
        self.residuals.hint = "The mover is too faint to centroid in single frames."
        self.residuals.name_axes(bottom=f"Time ({unit})")
