"""The transit fit of the current star, with its residuals."""

import math

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QCheckBox

from translient_gui.model.sequence import SkyObject
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.pipelines.sequence.transits import TRENDS
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui import theme, widgets
from translient_gui.ui.host import Host
from translient_gui.ui.panels.base import CurvePanel
from translient_gui.ui.plots import pen
from translient_gui.ui.views.frame_plot import FramePlot, stacked_plots


class TransitPanel(CurvePanel):
    """Plots the transit fit, and lets the user choose the trends fitted with it."""

    def __init__(self, host: Host, workspace: Workspace) -> None:
        self.light = FramePlot("", "Flux less trends")
        self.residuals = FramePlot("Time", "O−C (%)", hint=" ")
        super().__init__(host, workspace, [self.light, self.residuals])
        self.plots = stacked_plots(self.light, self.residuals)
        self.note = widgets.WrappedLabel()
        self.trends = {
            name: QCheckBox(
                name.capitalize(),
                checked=True,
                toolTip=f"Fit a trend with the {name} together with the transit",
            )
            for name in TRENDS
        }
        for box in self.trends.values():
            box.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            box.clicked.connect(
                lambda: workspace.transits.leave_out(
                    n for n, b in self.trends.items() if not b.isChecked()
                )
            )
        self.report = widgets.small_button(
            "Report…", "Write an AAVSO Exoplanet report", workspace.transits.report_wanted.emit
        )
        controls = widgets.row(*self.trends.values(), None, self.report)
        self.setLayout(widgets.column(self.plots, self.note, controls, spacing=2))
        self.layout().setStretch(0, 1)

    def depends_on(self) -> object:
        fitting = self.workspace.transits
        return self.workspace.curve, fitting.fit(), fitting.problem

    def draw(self, result: SequenceResult, target: SkyObject) -> None:
        transit, colors = self.workspace.transits.fit(), theme.current()
        self.report.setEnabled(transit is not None)
        self.note.setText(" ".join(transit.sentences) if transit else "")
        if transit is None:
            self.light.hint = self.workspace.transits.problem or "Fitting a transit…"
            self.light.viewport().update()
            return
        fit, day = transit.fit, math.floor(np.nanmin(transit.times))
        times = transit.times - day
        self.light.add_points(times, fit.detrended, colors.series[3], "o")
        self.light.plot(fit.curve[0] - day, fit.curve[1], pen=pen(colors.text, 1.5))
        self.residuals.add_extra(pg.InfiniteLine(0, 0, pen(colors.muted, 1, dashed=True)))
        self.residuals.add_points(times, 100 * (fit.detrended - fit.model), colors.series[3], "o")
        self.residuals.name_axes(bottom=f"{transit.scale} − {day}")
        self.light.setXRange(*fit.curve[0][[0, -1]] - day, padding=0.04)
