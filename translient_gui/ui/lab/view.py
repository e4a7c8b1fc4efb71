"""The lab's tab: one source to play with, guided lessons, and a quiz."""

from functools import partial

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QComboBox, QSplitter, QStackedWidget, QTabWidget, QWidget

from translient_gui.review.lab.experiment import run_experiment
from translient_gui.review.lab.setup import PRESETS, Setup
from translient_gui.ui import theme
from translient_gui.ui.actions import Command, tool_button
from translient_gui.ui.host import Host
from translient_gui.ui.lab.dials import Dials
from translient_gui.ui.lab.lessons import LessonPanel
from translient_gui.ui.lab.live import LivePlots
from translient_gui.ui.lab.quiz import QuizPanel
from translient_gui.ui.lab.stage import Stage
from translient_gui.ui.lab.trials import NullPage, RocPage
from translient_gui.ui.tab import Tab
from translient_gui.ui.widgets import column, panel, row, scrolling

_FLICKER_MS = 200


class LabView(Tab):
    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self.setup, self.seed = Setup(), 0
        self.stage = Stage(host)
        self.live, self.roc, self.null = LivePlots(), RocPage(host), NullPage(host)
        self.dials, self.lessons, self.quiz = Dials(), LessonPanel(), QuizPanel()
        self._pages = {"live": self.live, "roc": self.roc, "null": self.null}
        self._flicker = QTimer(self)
        self._flicker.setInterval(_FLICKER_MS)
        self._flicker.timeout.connect(self._new_noise)
        self.commands = host.add_commands(self, self._commands())
        self._lay_out()

        self.stage.strip.dragged.connect(self._drag)
        for dials in (self.dials, self.lessons.dials):
            dials.turned.connect(self._turn)
        self.presets.activated.connect(self._choose_preset)
        self.roc.simulation_chosen.connect(self._choose_simulation)
        self.lessons.step_chosen.connect(self._enter_mode)
        self.quiz.changed.connect(self._enter_mode)
        self.modes.currentChanged.connect(self._enter_mode)
        self.pages.currentChanged.connect(self._feed_page)
        theme.watch(self._fit_type)
        self._enter_mode()

    def figure(self) -> QWidget:
        return self._results

    def shut_down(self) -> None:
        for timer in (self._flicker, self.roc.settling, self.null.settling):
            timer.stop()

    def set_setup(self, setup: Setup, *, reframe: bool = False, dragging: bool = False) -> None:
        self.setup = setup
        self.stage.show_experiment(
            run_experiment(setup, self.seed), reframe=reframe, dragging=dragging
        )
        for dials in (self.dials, self.lessons.dials):
            dials.show_setup(setup)
        presets = list(PRESETS.values())
        self.presets.setCurrentIndex(presets.index(setup) if setup in presets else -1)
        self._feed_page()

    def _commands(self) -> list[Command]:
        lab = partial(Command, menu="Lab")
        return [
            lab("noise", "New Noise", self._new_noise, "Draw the noise again",
                keys="N", icon="mdi6.dice-5-outline"),
            lab("freeze", "Freeze Noise", self._freeze, "Keep one draw of the noise, or let it run",
                keys="Space", icon="mdi6.snowflake", checked=True),
            lab("arrows", "Show z", self._show_arrows, "Draw the vector field z on the Zσ panel",
                keys="A", icon="mdi6.arrow-top-right", checked=False),
            lab("fit", "Fit…", self._fit, "Fit the shift and both fluxes together",
                keys="F", icon="mdi6.chart-bell-curve"),
            lab("next", "Next", lambda: self._step(1), "Go on in the lesson or the quiz",
                keys="PgDown"),
            lab("back", "Back", lambda: self._step(-1), "Go back in the lesson", keys="PgUp"),
            lab("moved", "Answer: Moved", lambda: self.quiz.answer("motion"),
                "In the quiz, answer that it moved", keys="M"),
            lab("varied", "Answer: Varied", lambda: self.quiz.answer("variability"),
                "In the quiz, answer that it varied", keys="V"),
        ]  # fmt: skip

    def _lay_out(self) -> None:
        self.presets = QComboBox()
        self.presets.addItems(PRESETS)
        self.presets.setPlaceholderText("Your own setting")
        self.presets.setMaxVisibleItems(len(PRESETS))
        self.presets.setToolTip("Ready-made settings, among them the paper's eight simulations")
        self.explore = QWidget()
        self.explore.setLayout(column(self.presets, scrolling(column(self.dials, None)), spacing=2))
        self.modes = QTabWidget()
        for title, page, tip in (
            ("Explore", self.explore, "Every setting of the simulated pair"),
            ("Lessons", self.lessons, "Six short guided lessons"),
            ("Quiz", self.quiz, "Moved or varied? Play against the paper's rule"),
        ):
            page.setContentsMargins(2, 10, 2, 4)
            self.modes.setTabToolTip(self.modes.addTab(page, title), tip)

        self.pages = QTabWidget()
        for title, page, tip in (
            ("Shift and flux", self.live, "How the two statistics and the call follow the source"),
            ("ROC curves", self.roc, "How often each detector finds a faint mover"),
            ("Noise alone", self.null, "The two statistics on empty sky, against their laws"),
        ):
            page.setContentsMargins(0, 4, 0, 0)
            self.pages.setTabToolTip(self.pages.addTab(page, title), tip)
        switches = QWidget()
        switches.setLayout(
            row(*(tool_button(self.commands[n]) for n in ("arrows", "freeze", "noise")))
        )
        self.pages.setCornerWidget(switches)
        self.stage.card.add_button(tool_button(self.commands["fit"]))
        self._below = QStackedWidget()
        self._below.addWidget(self.pages)
        self._below.addWidget(self.quiz.choices)

        self._results = QSplitter(Qt.Orientation.Vertical)
        self._side = panel(column(self.modes))
        across = QSplitter()
        for splitter, parts in (
            (self._results, (self.stage, self._below)),
            (across, (self._side, self._results)),
        ):
            for part in parts:
                splitter.addWidget(part)
        across.setStretchFactor(1, 1)
        self.remember(self._results, "lab/results", [1000, 1000])
        self.remember(across, "lab/across", [310, 1040])
        layout = column(across)
        layout.setContentsMargins(6, 2, 6, 2)
        self.setLayout(layout)

    def _fit_type(self) -> None:
        self._side.setMinimumWidth(round(290 * theme.current().scale))

    @property
    def _quizzing(self) -> bool:
        return self.modes.currentWidget() is self.quiz

    def _enter_mode(self) -> None:
        secret = self.stage.secret = self._quizzing and self.quiz.quiz.guess is None
        self._below.setCurrentWidget(self.quiz.choices if secret else self.pages)
        for name in ("moved", "varied"):
            self.commands[name].setEnabled(secret)
        for name in ("noise", "freeze"):
            self.commands[name].setEnabled(not self._quizzing)
        self.commands["fit"].setEnabled(not secret)
        self.stage.invites_drag = not self._quizzing
        if self._quizzing:
            self.set_subject("Quiz")
            self.stage.show_experiment(
                self.quiz.quiz.question.experiment, reframe=True, dragging=False
            )
            self.pages.setCurrentWidget(self.live)
            self._feed_page()
        elif self.modes.currentWidget() is self.lessons:
            step = self.lessons.step
            self.set_subject(self.lessons.title.text())
            self.commands["arrows"].setChecked(step.arrows)
            self.seed, self.stage.arrows = 0, step.arrows
            self.pages.setCurrentWidget(self._pages[step.page])
            self.set_setup(step.setup, reframe=True)
        else:
            self.set_subject("Lab")
            self.set_setup(self.setup, reframe=True)

    def _feed_page(self) -> None:
        page = self.pages.currentWidget()
        if self.stage.experiment and isinstance(page, LivePlots | RocPage | NullPage):
            page.show_experiment(self.stage.experiment)

    def _drag(self, x: float, y: float) -> None:
        if not self._quizzing:
            self.stage.invites_drag = False
            self.set_setup(self.setup.dragged_to(x, y), dragging=True)

    def _turn(self, name: str, value: float) -> None:
        self.set_setup(self.setup.changed(**{name: value}))

    def _choose_preset(self) -> None:
        self.set_setup(PRESETS[self.presets.currentText()], reframe=True)

    def _choose_simulation(self, number: int) -> None:
        if self._quizzing:
            self.modes.setCurrentWidget(self.explore)
        self.set_setup(Setup.of_paper(number), reframe=True)

    def _new_noise(self) -> None:
        if self.isVisible() and not self._quizzing:
            self.seed += 1
            self.set_setup(self.setup, dragging=True)

    def _freeze(self, frozen: bool) -> None:
        if frozen:
            self._flicker.stop()
        else:
            self._flicker.start()

    def _show_arrows(self, shown: bool) -> None:
        self.stage.arrows = shown
        self.stage.strip.redraw()

    def _step(self, steps: int) -> None:
        if self.modes.currentWidget() is self.lessons:
            self.lessons.move_by(steps)
        elif not self._quizzing:
            self.modes.setCurrentWidget(self.lessons)
        elif steps > 0:
            self.quiz.advance()

    def _fit(self) -> None:
        from translient_gui.ui.fit.dialog import FitDialog

        if shown := self.stage.experiment:
            truth = shown.setup.simulation.source
            FitDialog(self.host, shown.pair, shown.candidate, self, truth=truth).show()
