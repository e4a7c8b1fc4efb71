"""The light curve, with a panel beneath it for what may explain it."""

import math
from functools import partial

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QActionGroup
from PyQt6.QtWidgets import QComboBox, QMenu, QToolButton

from translient_gui.model.arrays import Array
from translient_gui.model.errors import InputError
from translient_gui.model.sequence import SkyObject
from translient_gui.pipelines.sequence.describe import airmasses, column
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.review.sequence import light
from translient_gui.review.sequence.stars import star_titles
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui import theme, widgets
from translient_gui.ui.host import Host
from translient_gui.ui.panels.base import CurvePanel
from translient_gui.ui.plots import pen
from translient_gui.ui.views.frame_plot import KEY_HEIGHT, FramePlot, stacked_plots

SIGNIFICANCE, CHECK, COMPARISONS = "|S| and Zσ", "Check star", "Comparison stars"
AIRMASS, SEEING = "Airmass", "Seeing"
BIN_SIZES = (1, 2, 3, 5, 10, 20)
TRENDS = {"": "As Measured", "airmass": "Less an Airmass Trend", "drift": "Less a Drift Trend"}
MOST_DRAWN = 6
"""Plot at most this many comparison stars; the brightest have most of the weight."""


class LightCurvePanel(CurvePanel):
    """Plots the light curve above the significance, comparison stars, airmass or seeing."""

    def __init__(self, host: Host, workspace: Workspace) -> None:
        self.light = FramePlot("", "Δmag", headroom=KEY_HEIGHT)
        self.light.plotItem.invertY(True)
        self.beneath = FramePlot("Time", "σ", headroom=KEY_HEIGHT - 6, hint=" ")
        super().__init__(host, workspace, [self.light, self.beneath])
        self.scale, self.shown = QComboBox(), QComboBox()
        self.scale.setToolTip("The time scale. BJD_TDB needs a sky solution")
        self.scale.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.shown.setToolTip("What the lower panel shows")
        self.shown.addItems([SIGNIFICANCE, CHECK, COMPARISONS, AIRMASS, SEEING])
        self.remove = widgets.small_button(
            "Remove",
            "Take this frame's point out of fits and reports, or put it back",
            self._remove,
        )
        self.minimum = widgets.small_button(
            "Minimum", "Fit the time of minimum to the points in view", self._find_minimum
        )
        self.show_as = QToolButton(
            text="Bin, Detrend",
            toolTip="Change the plot only: tables and reports keep the measured values",
        )
        self.show_as.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self._bin_size, self._trend = 1, ""
        self.show_as.setMenu(self._show_as_menu())
        self.note = widgets.ElidedLabel(role="muted")
        self._controls = self.scale, self.shown, self.show_as, self.remove, self.minimum
        for control in self._controls:
            control.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.shown.setMinimumWidth(70)
        self.plots = stacked_plots(self.light, self.beneath)
        controls = widgets.row(*self._controls, spacing=3)
        controls.addStretch(1)
        self.setLayout(widgets.column(self.plots, self.note, controls, spacing=2))
        self.layout().setStretch(0, 1)
        self._object: tuple[SequenceResult, SkyObject] | None = None
        self._index, self._wanted_scale = 0, light.UTC
        self._fitted: list[pg.GraphicsObject] = []
        self.scale.textActivated.connect(self._use_scale)
        self.shown.currentIndexChanged.connect(self._draw_beneath)
        self.reset()

    def _show_as_menu(self) -> QMenu:
        menu = QMenu(self)
        bins = {size: f"Bins of {size} Frames" if size > 1 else "Every Frame" for size in BIN_SIZES}
        for name, choices in (("_bin_size", bins), ("_trend", TRENDS)):
            group = QActionGroup(menu)
            for value, title in choices.items():
                action = group.addAction(
                    menu.addAction(title, partial(self._show_with, name, value))
                )
                action.setCheckable(True)
                action.setChecked(value == getattr(self, name))
            menu.addSeparator()
        return menu

    def _show_with(self, name: str, value: object) -> None:
        setattr(self, name, value)
        self.redraw()

    def reset(self) -> None:
        super().reset()
        self._object = None
        self._say("")
        for control in self._controls:
            control.setEnabled(False)

    def draw(self, result: SequenceResult, target: SkyObject) -> None:
        self._object, colors = (result, target), theme.current()
        for control in self._controls:
            control.setEnabled(True)
        self.scale.clear()
        self.scale.addItems(light.time_scales(result, target))
        self.scale.setCurrentText(self._wanted_scale)
        self._axis = light.times_on(result, target, self.scale.currentText())
        times, (values, error, limits, name) = self._axis.values, light.magnitudes_of(target)
        out, bands = column(target, "removed") > 0, result.series.bands
        if self._trend:
            try:
                values = light.detrended(result, target, np.where(out, np.nan, values), self._trend)
                name = f"{name} less {self._trend}"
                self._say(
                    f"A linear trend with the {self._trend} is taken off the plot. "
                    "Part of a real change may have gone with it."
                )
            except InputError as problem:
                self._say(str(problem))
        for number, band in enumerate(names := list(dict.fromkeys(bands))):
            color = colors.series[(3 + number) % len(colors.series)]
            own = np.where((bands == band) & ~out, values, np.nan)
            key = band if len(names) > 1 else None
            if self._bin_size == 1:
                self.light.add_points(times, own, color, "o", name=key, error=error)
            else:
                self.light.add_points(times, own, colors.border, "o")
                middles, means, errors = light.binned(result, times, own, error, self._bin_size)
                key = f"{key or ''} mean of {self._bin_size} frames".strip()
                self.light.add_points(
                    middles, means, color, "s", name=key, error=errors, of_frames=False
                )
        if math.isfinite(limit := target.survey_mag_limit):
            before = np.array([times[0] - 0.04 * np.ptp(times)])
            self.light.add_points(
                before,
                np.array([limit]),
                colors.accent,
                "arrow_down",
                name=f"not in {target.survey_title}",
                of_frames=False,
            )
        limits, removed = (
            np.where(out, np.nan, limits),
            np.where(out, np.fmin(values, limits), np.nan),
        )
        self.light.add_points(times, limits, colors.muted, "arrow_down", name="fainter than")
        self.light.add_points(times, removed, colors.muted, "x", name="removed")
        self.light.hint = "No frame shows it clearly enough for a magnitude."
        self.light.name_axes(left=name)

        self._draw_beneath()
        self.light.setXRange(times[0], times[-1], padding=0.05)

    def mark_frame(self, index: int) -> None:
        super().mark_frame(index)
        self._index = index
        if self._object and index < len(points := self._object[1].measurements):
            self.remove.setText("Restore" if points[index].removed else "Remove")

    def _draw_beneath(self) -> None:
        if self._object is None:
            return
        (result, target), plot, times = self._object, self.beneath, self._axis.values
        what, accent = self.shown.currentText(), theme.current().accent
        span = self.light.viewRange()[0]
        plot.reset()
        plot.plotItem.invertY(what in (CHECK, COMPARISONS))
        if what == SIGNIFICANCE:
            plot.add_significances(times, target, joined=False)
        elif what == AIRMASS:
            plot.add_points(times, airmasses(result.series, target), accent, "o", joined=True)
            plot.hint = "The headers give no airmass, nor a site and a pointing."
        elif what == SEEING:
            widths = np.array([placed.conditions.fwhm for placed in result.series.placed])
            plot.add_points(times, widths, accent, "o", joined=True)
        else:
            self._draw_stars(result, target, times, what == CHECK)
        labels = {SIGNIFICANCE: "σ", AIRMASS: AIRMASS, SEEING: "FWHM (px)"}
        plot.name_axes(bottom=self._axis.label, left=labels.get(what, "Δmag"))
        self.light.setXRange(*span, padding=0)
        plot.mark_frame(min(self._index, len(times) - 1))

    def _draw_stars(
        self, result: SequenceResult, target: SkyObject, times: Array, check: bool
    ) -> None:
        stars, colors = result.stars, theme.current().series
        rows = [row for row in [stars.check] if row is not None] if check else stars.members
        self.beneath.hint = "There are too few steady stars."
        titles = list(star_titles(result).values())
        changes = light.star_changes(result, target, np.array(rows[:MOST_DRAWN], int))
        for number, change in enumerate(changes):
            if np.isfinite(change).any():
                name = f"check star, {np.nanstd(change):.4f} mag rms" if check else titles[number]
                color = colors[number % len(colors)]
                self.beneath.add_points(times, change, color, "s", name=name, joined=not check)

    def _use_scale(self, scale: str) -> None:
        self._wanted_scale = scale
        self.redraw()

    def _remove(self) -> None:
        if self._object:
            self.workspace.marking.remove_point(
                not self._object[1].measurements[self._index].removed
            )

    def _find_minimum(self) -> None:
        if self._object is None:
            return
        while self._fitted:
            self.light.plotItem.removeItem(self._fitted.pop())
        try:
            found, words = light.minimum_in(*self._object, self._axis, self.light.viewRange()[0])
        except InputError as error:
            words = str(error)
        else:
            colors = theme.current()
            self._fitted = [pg.InfiniteLine(found.time, pen=pen(colors.muted, 1, dashed=True))]
            self._fitted += [pg.PlotCurveItem(*found.curve, pen=pen(colors.text, 1.5))]
            for item in self._fitted:
                self.light.plotItem.addItem(item, ignoreBounds=True)
        self._say(words)

    def _say(self, words: str) -> None:
        self.note.setText(words)
