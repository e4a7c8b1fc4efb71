"""The pages that run many trials on the worker: ROC curves, and the histograms of pure noise."""

from functools import partial

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QComboBox, QWidget

from translient_gui.review.readout import fixed
from translient_gui.stats.paper.null import TRIALS, Histogram, null_histograms
from translient_gui.stats.paper.roc import DETECTORS, PAPER_TRIALS, Roc, growing_roc
from translient_gui.stats.paper.simulations import Simulation
from translient_gui.teach.experiment import Experiment
from translient_gui.teach.outlook import is_obvious
from translient_gui.teach.setup import Setup
from translient_gui.ui import theme
from translient_gui.ui.fit.results import Numbers
from translient_gui.ui.host import Host
from translient_gui.ui.plots import Plot, pen
from translient_gui.ui.widgets import button, column, label, panel, row
from translient_gui.ui.worker import JobProgress

_SETTLE_MS = 150
_LAWS = {"S": "the normal law: mean 0, σ 1", "Z²": "the χ²(2) law: mean 2, σ 2"}
_FALSE_RATES = np.geomspace(1e-3, 1, 120)


class TrialsPage(QWidget):
    """A page of trials that runs again once the setup has stopped changing.

    The lab's view passes experiments only to the page in front.
    """

    def __init__(self) -> None:
        super().__init__()
        self.experiment: Experiment | None = None
        self.settling = QTimer(self)
        self.settling.setSingleShot(True)
        self.settling.setInterval(_SETTLE_MS)
        self.settling.timeout.connect(self.run)

    def show_experiment(self, experiment: Experiment) -> None:
        before, self.experiment = self.experiment, experiment
        if before is None or before.setup != experiment.setup:
            self.settling.start()

    def run(self) -> None:
        raise NotImplementedError


class RocPage(TrialsPage):
    """The ROC curve of each detector, updated as the trials run."""

    simulation_chosen = pyqtSignal(int)

    def __init__(self, host: Host) -> None:
        super().__init__()
        self.roc: Roc | None = None
        self._seed = 0
        self._worker = host.worker()
        self._worker.busy_changed.connect(self._show_state)
        hint = "This source is so clear that every detector always finds it.\n"
        hint += "Choose one of the paper's faint ones, 1 to 6."
        self.plot = Plot("False-positive rate", "True-positive rate", legend=True, hint=hint)
        self.plot.plotItem.legend.setOffset((-8, -8))
        self.plot.setToolTip("Higher is better: more movers found for as many false alarms")
        self.plot.setMouseEnabled(False, False)
        self.plot.hideButtons()
        self.plot.setRange(xRange=(-3, 0), yRange=(0, 1), padding=0.045)
        ticks = [(-3, "0.1%"), (-2, "1%"), (-1, "10%"), (0, "100%")]
        self.plot.getAxis("bottom").setTicks([ticks, []])
        self.plot.getAxis("bottom").setStyle(hideOverlappingLabels=False)
        self.plot.getAxis("left").setTicks([[(n / 4, f"{25 * n}%") for n in range(5)], []])
        self.plot.showGrid(True, True, 0.25)
        self._curves = {name: pg.PlotDataItem(name=title) for name, title in DETECTORS.items()}

        self.simulations = {n: self._simulation_button(n) for n in range(1, 7)}
        self.trials = QComboBox()
        self.trials.setToolTip("Pairs with the source, and as many of noise alone")
        for count in (1000, PAPER_TRIALS, 4 * PAPER_TRIALS):
            self.trials.addItem(f"{count:,} + {count:,} trials", count)
        self.trials.setCurrentIndex(1)
        self.trials.currentIndexChanged.connect(self.run)
        self.start = button("Run", "Run with fresh noise, or stop", self._start_or_stop)
        self.numbers = Numbers("The area under each curve, and its height at 1% false positives")
        self.count = label(role="muted", wrap=True)
        side = column(
            label("The paper's simulations", "heading"),
            row(*self.simulations.values(), spacing=4),
            row(self.trials, self.start),
            self.numbers,
            self.count,
            None,
            spacing=10,
        )
        layout = row(panel(column(self.plot)), panel(side))
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self._show_roc(None)
        theme.watch(self._restyle)

    def show_experiment(self, experiment: Experiment) -> None:
        super().show_experiment(experiment)
        for number, choice in self.simulations.items():
            choice.setChecked(experiment.setup == Setup.of_paper(number))

    def run(self) -> None:
        self._worker.cancel()
        self._show_roc(None)
        if self.experiment and not is_obvious(self.experiment):
            simulation, trials = self.experiment.setup.simulation, self.trials.currentData()
            job = partial(_run_trials, simulation, trials, self._seed)
            self._worker.submit(job, lambda _: None, partial=self._show_roc, stage="Running trials")
            self._show_curves(True)

    def _simulation_button(self, number: int) -> QWidget:
        paper = Setup.of_paper(number)
        tip = f"Simulation {number}: noise {paper.noise}, Δx = Δy = {paper.dx} px"
        choice = button(str(number), tip, lambda: self.simulation_chosen.emit(number))
        choice.setCheckable(True)
        choice.setMinimumWidth(34)
        return choice

    def _start_or_stop(self) -> None:
        if self._worker.busy:
            self._worker.cancel()
        elif self.experiment and is_obvious(self.experiment):
            self.simulation_chosen.emit(2)
        else:
            self._seed += 1
            self.run()

    def _show_state(self, busy: bool) -> None:
        self.start.setText("Stop" if busy else "Run")

    def _show_curves(self, shown: bool) -> None:
        for curve in self._curves.values():
            if shown and curve.scene() is None:
                self.plot.addItem(curve)
            elif not shown and curve.scene() is not None:
                curve.setData([], [])
                self.plot.removeItem(curve)
        self.plot.viewport().update()

    def _show_roc(self, roc: Roc | None) -> None:
        self.roc = roc
        rows = [["Detector", "Area", "At 1%"]]
        for name, title in DETECTORS.items():
            if roc is None:
                rows.append([title, "—", "—"])
                continue
            rows.append([title, f"{roc.auc(name):.3f}", f"{roc.true_positive_rate(name):.0%}"])
            self._curves[name].setData(
                np.log10(_FALSE_RATES), np.interp(_FALSE_RATES, *roc.curve(name))
            )
        self.numbers.set_rows(rows)
        self.count.setText(f"After {roc.trials:,} + {roc.trials:,} trials" if roc else " ")
        self._show_curves(roc is not None)

    def _restyle(self) -> None:
        colors = theme.current()
        width = 2.5 * colors.scale
        self._curves["s"].setPen(pen(colors.s, width, dashed=True))
        self._curves["z_published"].setPen(colors.series[2], width=width, style=Qt.PenStyle.DotLine)
        self._curves["z"].setPen(pen(colors.z, width))


def _run_trials(simulation: Simulation, trials: int, seed: int, task: JobProgress) -> None:
    for roc in growing_roc(simulation, trials, seed):
        task("Running trials", roc.trials / trials)
        task.publish(roc)


class NullPage(TrialsPage):
    """Histograms of S and Z² for pure noise, against their expected distributions."""

    def __init__(self, host: Host) -> None:
        super().__init__()
        self.histograms: tuple[Histogram, ...] = ()
        self._worker = host.worker(quiet=True)
        self.plots = [
            Plot(axis, "Density", title=f"The line is {law}", hint="Drawing noise…")
            for axis, law in _LAWS.items()
        ]
        for plot in self.plots:
            plot.setToolTip(f"{TRIALS:,} empty pairs with the present PSFs; nothing is fitted")
            plot.setMouseEnabled(False, False)
            plot.hideButtons()
            decades = ["1", "0.1", "0.01", "0.001", "0.0001"]
            plot.getAxis("left").setTicks([[(-n, text) for n, text in enumerate(decades)], []])
            plot.setYRange(-4.5, 0.25, padding=0)
        self.setLayout(row(*(panel(column(plot)) for plot in self.plots)))
        theme.watch(self._draw)

    def run(self) -> None:
        if self.experiment:
            simulation = self.experiment.setup.simulation
            self._worker.submit(lambda task: null_histograms(simulation, progress=task), self._show)

    def _show(self, histograms: tuple[Histogram, ...]) -> None:
        self.histograms = histograms
        self._draw()

    def _draw(self) -> None:
        colors = theme.current()
        looks = zip(self.plots, self.histograms, _LAWS, (colors.s, colors.z), strict=False)
        for plot, found, name, color in looks:
            plot.clear()
            wash = QColor(color)
            wash.setAlpha(170)
            sides = {"x0": found.edges[:-1], "x1": found.edges[1:]}
            tops = np.log10(np.maximum(found.density, 1e-6))
            plot.addItem(pg.BarGraphItem(**sides, y0=-6, y1=tops, brush=wash, pen=colors.panel))
            plot.plot(found.middles, np.log10(found.law), pen=pen(colors.text, 2))
            measured = f"mean {fixed(found.mean, 2)}, σ {found.deviation:.2f}"
            axis = plot.getAxis("bottom")
            axis.setLabel(f"{name}, measured: {measured}")
            axis.resizeEvent()  # pyqtgraph centres a label only on a resize.
