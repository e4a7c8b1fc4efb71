"""The Lomb–Scargle periodogram of the current object, and its folded curve."""

import math

import pyqtgraph as pg
from PyQt6.QtWidgets import QDoubleSpinBox, QToolButton
from pyqtgraph.GraphicsScene.mouseEvents import MouseClickEvent

from translient_gui.measure.period import Periodogram
from translient_gui.model.sequence import SkyObject
from translient_gui.pipelines.sequence.describe import column, levelled, period_of
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.review.sequence.scenes import time_axis
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui import theme, widgets
from translient_gui.ui.actions import keep_arrow_keys
from translient_gui.ui.host import Host
from translient_gui.ui.panels.base import CurvePanel
from translient_gui.ui.plots import Plot, pen, style_plot
from translient_gui.ui.views.frame_plot import FramePlot


class PeriodPanel(CurvePanel):
    """Finds the period when first shown; the user may then fold the curve on any other period."""

    def __init__(self, host: Host, workspace: Workspace) -> None:
        self.power = Plot("Period", "Lomb–Scargle power")
        self.power.plotItem.layout.setContentsMargins(5, 6, 10, 3)
        self.power.setLogMode(x=True)
        self.power.setToolTip("Click to fold on that period")
        self.folded = FramePlot("Phase", "Δmag", hint=" ")
        self.folded.plotItem.invertY(True)
        super().__init__(host, workspace, [self.folded])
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

        self._line = pg.InfiniteLine()
        self.period.valueChanged.connect(self._fold)
        self.double.clicked.connect(self._double)
        self.power.scene().sigMouseClicked.connect(self._pick)

    def draw(self, result: SequenceResult, target: SkyObject) -> None:
        self._shown = result, target
        self._say("Looking for a period…")
        self._worker.submit(
            lambda task: period_of(result.series, target), self._draw, failed=self._say
        )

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
        self.folded.mark_frame(min(self.workspace.view.epoch, len(phase) - 1))

    def _double(self) -> None:
        self.period.setValue(2 * self.period.value())

    def _pick(self, event: MouseClickEvent) -> None:
        box = self.power.plotItem.vb
        if self.period.isEnabled() and box.sceneBoundingRect().contains(event.scenePos()):
            self.period.setValue(10 ** min(box.mapSceneToView(event.scenePos()).x(), 6))
