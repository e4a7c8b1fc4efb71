"""The plots of the selected object, one page a question."""

import math

import pyqtgraph as pg
from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QDoubleSpinBox, QTabWidget, QToolButton, QWidget
from pyqtgraph.GraphicsScene.mouseEvents import MouseClickEvent

from translient_gui.measure.period import Periodogram
from translient_gui.model.sequence import SkyObject
from translient_gui.pipelines.sequence.describe import column, levelled, period_of, track_residuals
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.review.sequence.scenes import path_of, time_axis
from translient_gui.review.sequence.stacks import is_faint
from translient_gui.ui import theme, widgets
from translient_gui.ui.actions import keep_arrow_keys, tool_button
from translient_gui.ui.host import Host
from translient_gui.ui.plots import Plot, pen, style_plot
from translient_gui.ui.sequence.evidence import Stacker, StackPage
from translient_gui.ui.sequence.light import CurvePage
from translient_gui.ui.sequence.plots import KEY_HEIGHT, FramePlot, ShiftPlot
from translient_gui.ui.views import why


class TrackPage(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.track = FramePlot("x (pixels)", "y (pixels)")
        self.track.setAspectLocked(True)
        self.residuals = FramePlot("Time", "Off the track (pixels)", headroom=KEY_HEIGHT, hint=" ")
        self.setLayout(widgets.row(self.track, self.residuals, spacing=0))

    def show_object(self, result: SequenceResult, target: SkyObject) -> None:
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


class PeriodPage(QWidget):
    """Finds the period when it is first shown; the user may then fold on any other."""

    def __init__(self, host: Host) -> None:
        super().__init__()
        self.power = Plot("Period", "Lomb–Scargle power")
        self.power.plotItem.layout.setContentsMargins(5, 6, 10, 3)
        self.power.setLogMode(x=True)
        self.power.setToolTip("Click to fold on that period")
        self.folded = FramePlot("Phase", "Δmag", hint=" ")
        self.folded.plotItem.invertY(True)
        self.period = QDoubleSpinBox(decimals=4, minimum=1e-4, maximum=1e6, keyboardTracking=False)
        self.period.setStepType(QDoubleSpinBox.StepType.AdaptiveDecimalStepType)
        self.period.setToolTip("The period to fold on")
        self.double = QToolButton(text="×2")
        self.double.setToolTip("An eclipsing binary dips twice in each orbit")
        self.verdict = widgets.WrappedLabel(role="muted")
        keep_arrow_keys(self.period)
        controls = widgets.row(widgets.label("Period"), self.period, self.double, None)
        self.plots = widgets.holder(widgets.row(self.power, self.folded, spacing=0))
        self.setLayout(widgets.column(self.plots, self.verdict, controls, spacing=2))
        self._worker = host.worker(quiet=True)
        self._shown: tuple[SequenceResult, SkyObject] | None = None
        self._index = 0
        self._line = pg.InfiniteLine()
        self.period.valueChanged.connect(self._fold)
        self.double.clicked.connect(self._double)
        self.power.scene().sigMouseClicked.connect(self._pick)

    def show_object(self, result: SequenceResult, target: SkyObject) -> None:
        self._shown = result, target
        self._say("Looking for a period…")
        self._worker.submit(
            lambda task: period_of(result.series, target), self._draw, failed=self._say
        )

    def mark_frame(self, index: int) -> None:
        self._index = index
        self.folded.mark_frame(index)

    def _say(self, sentence: str) -> None:
        self.power.hint = sentence
        self.power.clear()
        self.power.viewport().update()
        self.folded.reset()
        self.verdict.setText("")
        for control in (self.period, self.double):
            control.setEnabled(False)

    def _draw(self, found: Periodogram) -> None:
        assert self._shown is not None
        colors, (factor, unit) = theme.current(), time_axis(self._shown[0])
        self.power.plot(found.periods * factor, found.power, pen=pen(colors.accent, 1))
        self._line.setPen(pen(colors.series[3], 1, dashed=True))
        self.power.plotItem.addItem(self._line, ignoreBounds=True)
        self.power.plotItem.setLabels(bottom=f"Period ({unit})")
        ticks = [m * 10.0**e for e in range(-4, 7) for m in (1, 3)]
        self.power.getAxis("bottom").setTicks([[(math.log10(t), f"{t:g}") for t in ticks], []])
        self.power.plotItem.enableAutoRange()
        style_plot(self.power.plotItem)
        chance = f"False-alarm chance {found.false_alarm:.1g}"
        few = f"Only {found.cycles:.1f} cycles, so not certain"
        if found.aliases:
            others = ", ".join(f"{alias * factor:.4g}" for alias in found.aliases)
            chance = f"Not certain: {others} {unit} would fit as well"
        best, error = found.best * factor, found.error * factor
        digits = max(1 - math.floor(math.log10(error)), 0)
        words = f"{best:.{digits}f} ± {error:.{digits}f} {unit}"
        if self._shown[1].moves:
            words = f"Two maxima a turn: {2 * best:.{digits}f} ± {2 * error:.{digits}f} {unit}"
            best *= 2
        self.verdict.setText(f"{words}. {chance if found.cycles >= 2 else few}")
        for control in (self.period, self.double):
            control.setEnabled(True)
        self.period.setSuffix(f" {unit}")
        self.period.setValue(best)
        self._fold()

    def _fold(self) -> None:
        if self._shown is None or not self.period.isEnabled():
            return
        result, target = self._shown
        phase = result.series.clock * time_axis(result)[0] / self.period.value() % 1
        self._line.setValue(math.log10(self.period.value()))
        self.folded.reset()
        dmag, error = levelled(result.series, target), column(target, "dmag_err")
        self.folded.add_points(phase, dmag, theme.current().series[3], "o", error=error)
        self.folded.setXRange(0, 1, padding=0.05)
        self.folded.mark_frame(min(self._index, len(phase) - 1))

    def _double(self) -> None:
        self.period.setValue(2 * self.period.value())

    def _pick(self, event: MouseClickEvent) -> None:
        box = self.power.plotItem.vb
        if self.period.isEnabled() and box.sceneBoundingRect().contains(event.scenePos()):
            self.period.setValue(10 ** min(box.mapSceneToView(event.scenePos()).x(), 6))


class PlotPages(QTabWidget):
    """Only the page in front is drawn."""

    chosen = pyqtSignal(int)

    def __init__(self, host: Host, stacker: Stacker) -> None:
        super().__init__()
        self.stack = StackPage(stacker)
        stacker.ready.connect(self._draw_stack)
        self.shift, self.track = ShiftPlot(), TrackPage()
        self.curve, self.period = CurvePage(), PeriodPage(host)
        self.why = why.WhyView()
        for page, title, tip in (
            (self.shift, "Shift", "|S| and Zσ against how far the mover has gone"),
            (self.track, "Track", "Its places, and how far they lie from the fitted track"),
            (self.stack, "Stack", "The halves of the stack, other velocities, and its growth"),
            (self.curve, "Light Curve", "The magnitude against time, with |S| and Zσ beneath"),
            (self.period, "Period", "The Lomb–Scargle period, and the curve folded on it"),
            (self.why, why.TITLE, f"{why.TIP} (W)"),
        ):
            self.setTabToolTip(self.addTab(page, title), tip)
        self._plots = [self.shift, self.track.track, self.track.residuals, self.stack.growth]
        self._faint = False
        for plot in (*self._plots, self.curve.light, self.curve.beneath, self.period.folded):
            plot.chosen.connect(self.chosen)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.tabBar().setProperty("role", "tight")
        self.tabBar().setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._shown: tuple[SequenceResult, SkyObject] | None = None
        self._index = 0
        self._show_tabs(None)
        self.currentChanged.connect(self._draw)
        theme.watch(self._draw)

    def offer(self, actions: list[QAction]) -> None:
        """Buttons beside the tabs."""
        buttons = (tool_button(action, text=False) for action in actions)
        self.setCornerWidget(widgets.holder(widgets.row(*buttons, spacing=0)))

    def picture(self) -> QWidget:
        """The plots in front, without their controls."""
        page = self.currentWidget()
        return page.plots if page in (self.period, self.curve) else page

    def show_object(self, result: SequenceResult | None, target: SkyObject | None) -> None:
        before, self._shown = self._shown and self._shown[1], None
        self._show_tabs(target)
        self.why.show_row(target)
        was_faint, self._faint = self._faint, bool(result and target and is_faint(result, target))
        other_kind = target and (
            before is None or (before.moves, was_faint) != (target.moves, self._faint)
        )
        if other_kind and self.currentWidget() is not self.why:
            self._show_first_plot(target)
        self._shown = (result, target) if result and target else None
        self._draw()

    def toggle_why(self) -> None:
        if self.currentWidget() is self.why:
            self._show_first_plot(self._shown[1] if self._shown else None)
        else:
            self.setCurrentWidget(self.why)

    def mark_frame(self, index: int) -> None:
        self._index = index
        if self._shown and index < len(self._shown[1].measurements):
            for plot in self._plots:
                plot.mark_frame(index)
            self.curve.mark_frame(index)
            self.period.mark_frame(index)

    def _show_first_plot(self, target: SkyObject | None) -> None:
        moving = self.stack if self._faint else self.shift
        self.setCurrentWidget(moving if target and target.moves else self.curve)

    def _show_tabs(self, target: SkyObject | None) -> None:
        if target is None and self.currentWidget() is not self.why:
            self.setCurrentWidget(self.curve)
        for page in (self.shift, self.track, self.stack):
            self.setTabVisible(self.indexOf(page), target is not None and target.moves)
        self.setTabEnabled(self.indexOf(self.period), target is not None)

    def _draw_stack(self) -> None:
        if self.currentWidget() is self.stack:
            self._draw()

    def _draw(self) -> None:
        for plot in (*self._plots, self.period.folded):
            plot.reset()
        self.curve.reset()
        if self._shown and self.currentWidget() is not self.why:
            self.currentWidget().show_object(*self._shown)
            self.mark_frame(self._index)
