"""The light curve, with a panel beneath it for what may explain it."""

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QComboBox, QMenu, QToolButton

from translient_gui.model.arrays import Array
from translient_gui.model.errors import InputError
from translient_gui.model.sequence import SkyObject
from translient_gui.pipelines.sequence.describe import airmasses, column
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.review.sequence import light
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui import theme, widgets
from translient_gui.ui.host import Host
from translient_gui.ui.panels.base import CurvePanel
from translient_gui.ui.plots import pen
from translient_gui.ui.views.frame_plot import KEY_HEIGHT, FramePlot

SIGNIFICANCE, CHECK, COMPARISONS = "|S| and Zσ", "Check star", "Comparison stars"
AIRMASS, SEEING = "Airmass", "Seeing"
AXIS_WIDTH = 62
"""Pixels; the same for both plots, so that their times line up."""
MOST_DRAWN = 6
"""Comparison stars; the brightest carry the weight."""


class LightCurvePanel(CurvePanel):
    def __init__(self, host: Host, workspace: Workspace) -> None:
        self.light = FramePlot("", "Δmag", headroom=KEY_HEIGHT)
        self.light.plotItem.invertY(True)
        self.light.getAxis("bottom").setStyle(showValues=False)
        self.beneath = FramePlot("Time", "σ", headroom=KEY_HEIGHT - 6, hint=" ")
        self.beneath.setXLink(self.light)
        super().__init__(host, workspace, [self.light, self.beneath])
        self.scale, self.shown = QComboBox(), QComboBox()
        self.scale.setToolTip("The time scale. BJD_TDB needs a sky solution")
        self.scale.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.shown.setToolTip("What the lower panel shows")
        self.shown.addItems([SIGNIFICANCE, CHECK, COMPARISONS, AIRMASS, SEEING])
        self.remove = QToolButton(text="Remove")
        self.remove.setToolTip("Take this frame's point out of fits and reports, or put it back")
        self.minimum = QToolButton(text="Minimum")
        self.minimum.setToolTip("Fit the time of minimum to the points in view")
        self.stars = QToolButton(text="Stars")
        self.stars.setToolTip("Show or change the comparison stars and the check star")
        self.stars.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.stars.setMenu(self._stars_menu())
        self.note = widgets.ElidedLabel(role="muted")
        self._controls = self.scale, self.shown, self.stars, self.remove, self.minimum
        for control in self._controls:
            control.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.shown.setMinimumWidth(70)
        stacked = widgets.column(self.light, self.beneath, spacing=0)
        for index, (plot, share) in enumerate(((self.light, 5), (self.beneath, 3))):
            plot.getAxis("left").setWidth(AXIS_WIDTH)
            stacked.setStretch(index, share)
        self.plots = widgets.holder(stacked)
        controls = widgets.row(*self._controls, spacing=3)
        controls.addStretch(1)
        self.setLayout(widgets.column(self.plots, self.note, controls, spacing=2))
        self.layout().setStretch(0, 1)
        self._object: tuple[SequenceResult, SkyObject] | None = None
        self._index, self._wanted_scale = 0, light.UTC
        self._line = pg.InfiniteLine()
        self.scale.textActivated.connect(self._use_scale)
        self.shown.currentIndexChanged.connect(self._draw_beneath)
        self.remove.clicked.connect(self._remove)
        self.minimum.clicked.connect(self._find_minimum)
        self.reset()

    def _stars_menu(self) -> QMenu:
        menu, workspace = QMenu(self), self.workspace
        self.show_stars = menu.addAction("Show on the Field")
        self.show_stars.setCheckable(True)
        self.show_stars.triggered.connect(lambda on: workspace.set_view(shows_stars=on))
        self.edit_stars = menu.addAction(
            "Add or Remove by Clicking", lambda: self._await_star(False)
        )
        self.pick_check = menu.addAction("Pick the Check Star", lambda: self._await_star(True))
        self.automatic = menu.addAction(
            "Choose Automatically", lambda: workspace.marking.choose_star(None)
        )
        menu.aboutToShow.connect(lambda: self.show_stars.setChecked(workspace.view.shows_stars))
        return menu

    def _await_star(self, as_check: bool) -> None:
        def take(x: float, y: float) -> None:
            if as_check:
                self.workspace.await_click()
            self.workspace.marking.choose_star((x, y), as_check)

        asked = "the check star" if as_check else "stars to add or remove them as comparisons"
        self.workspace.set_view(shows_stars=True)
        self.workspace.await_click(f"Click {asked}. Esc ends that.", take)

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
        for number, band in enumerate(names := list(dict.fromkeys(bands))):
            color = colors.series[(3 + number) % len(colors.series)]
            own = np.where((bands == band) & ~out, values, np.nan)
            key = band if len(names) > 1 else None
            self.light.add_points(times, own, color, "o", name=key, error=error)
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
        plot.getAxis("left").setTickDensity(0.6)
        plot.name_axes(bottom=self._axis.label, left=labels.get(what, "Δmag"))
        self.light.setXRange(*span, padding=0)
        plot.mark_frame(min(self._index, len(times) - 1))

    def _draw_stars(
        self, result: SequenceResult, target: SkyObject, times: Array, check: bool
    ) -> None:
        stars, colors = result.stars, theme.current().series
        rows = [row for row in [stars.check] if row is not None] if check else stars.members
        self.beneath.hint = "There are too few steady stars."
        changes = light.star_changes(result, target, np.array(rows[:MOST_DRAWN], int))
        for number, change in enumerate(changes):
            if np.isfinite(change).any():
                name = f"check star, {np.nanstd(change):.4f} mag rms" if check else f"C{number + 1}"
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
        self.light.plotItem.removeItem(self._line)
        try:
            time, words = light.minimum_sentence(
                *self._object, self._axis, self.light.viewRange()[0]
            )
        except InputError as error:
            words = str(error)
        else:
            self._line = pg.InfiniteLine(time, pen=pen(theme.current().muted, 1, dashed=True))
            self.light.plotItem.addItem(self._line, ignoreBounds=True)
        self._say(words)

    def _say(self, words: str) -> None:
        self.note.setText(words)
