"""The lab's tab: one source to play with, guided lessons, and a quiz."""

from functools import partial

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QComboBox, QTabWidget, QWidget

from translient_gui.model.errors import InputError
from translient_gui.teach.experiment import run_experiment
from translient_gui.teach.lessons import Step, read_lesson
from translient_gui.teach.setup import PRESETS, Setup
from translient_gui.ui import theme
from translient_gui.ui.actions import Command, tool_button
from translient_gui.ui.host import Host
from translient_gui.ui.lab.dials import Dials
from translient_gui.ui.lab.lessons import LessonPanel
from translient_gui.ui.lab.live import LivePlots
from translient_gui.ui.lab.quiz import QuizPanel
from translient_gui.ui.lab.stage import LabCutouts, Staging
from translient_gui.ui.lab.trials import NullPage, RocPage
from translient_gui.ui.tab import Tab
from translient_gui.ui.widgets import column, holder, label, panel, row, scrolling, splitter

_FLICKER_MS = 200
_MOVED_OR_VARIED = Staging(3, question="Moved or varied?", hint="Click, or press M or V.")
_KEY = (
    "+  the peak of |S|\n"
    "○  the disc searched about it\n"
    "×  the peak of Zσ in that disc\n"
    "◌  the FWHM, at the true place"
)


class LabView(Tab):
    """The teaching lab: a simulated source with its settings, lessons and quiz."""

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self.setup, self.seed = Setup(), 0
        self.stage = LabCutouts(host)
        self.live, self.roc, self.null = LivePlots(), RocPage(host), NullPage(host)
        self.dials, self.lessons, self.quiz = Dials(), LessonPanel(), QuizPanel(host)
        self._pages = {"live": self.live, "roc": self.roc, "null": self.null}
        self._flicker = QTimer(self)
        self._flicker.setInterval(_FLICKER_MS)
        self._flicker.timeout.connect(self._new_noise)
        self.commands = host.add_commands(self, self._commands())
        self._lay_out()

        self.stage.strip.dragged.connect(self._drag)
        for dials in (self.dials, self.lessons.dials):
            dials.turned.connect(self._turn)
        self.live.picked.connect(self._change)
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
        for timer in (self._flicker, self.live.resting, self.roc.settling, self.null.settling):
            timer.stop()

    def set_setup(self, setup: Setup, *, reframe: bool = False, dragging: bool = False) -> None:
        """Simulate a setup, and update the cutouts, sliders and plots."""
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
                keys="R", icon="mdi6.dice-5-outline"),
            lab("freeze", "Freeze Noise", self._freeze, "Keep one draw of the noise, or let it run",
                keys="Shift+R", icon="mdi6.snowflake", checked=True),
            lab("arrows", "Show z", self._show_arrows, "Draw the vector field z on the Zσ panel",
                keys="Shift+Z", icon="mdi6.arrow-top-right", checked=False),
            lab("fit", "Fit…", self._fit, "Fit the shift and both fluxes together",
                keys="F", icon="mdi6.chart-bell-curve"),
            lab("next", "Next", lambda: self._step(1), "Go on in the lesson or the quiz",
                keys="PgDown"),
            lab("back", "Back", lambda: self._step(-1), "Go back in the lesson", keys="PgUp"),
            lab("lesson", "Open Lesson…", self._open_lesson, "Add your own lesson from a file"),
            lab("moved", "Answer: Moved", lambda: self.quiz.answer("motion"),
                "In the quiz, answer that it moved", keys="M"),
            lab("varied", "Answer: Varied", lambda: self.quiz.answer("variability"),
                "In the quiz, answer that it varied", keys="V"),
        ]  # fmt: skip

    def _side_panel(self) -> QWidget:
        self.presets = QComboBox()
        self.presets.addItems(PRESETS)
        self.presets.setPlaceholderText("Your own setting")
        self.presets.setMaxVisibleItems(len(PRESETS))
        self.presets.setToolTip("Ready-made settings, among them the paper's eight simulations")
        key = label("Marks", "heading"), label(_KEY, "muted", wrap=True)
        settings = scrolling(column(self.dials, None, *key))
        self.explore = holder(column(self.presets, settings, spacing=2))
        self.modes = _tabs(
            ("Explore", self.explore, "Every setting of the simulated pair"),
            ("Lessons", self.lessons, "Six short guided lessons"),
            ("Quiz", self.quiz, "Moved or varied? Play against the paper's rule"),
        )
        return panel(column(self.modes))

    def _lay_out(self) -> None:
        self.pages = _tabs(
            ("Shift and flux", self.live, "How the two statistics and the call follow the source"),
            ("ROC curves", self.roc, "How often each detector finds a faint mover"),
            ("Noise alone", self.null, "The two statistics on empty sky, against their laws"),
        )
        switches = (tool_button(self.commands[name]) for name in ("arrows", "freeze", "noise"))
        self.pages.setCornerWidget(holder(row(*switches)))
        self.fit_button = tool_button(self.commands["fit"])
        self.fit_button.setProperty("role", "button")
        for widget in (self.fit_button, self.quiz.choices):
            self.stage.card.add_button(widget)

        self._results = splitter(Qt.Orientation.Vertical, self.stage, self.pages)
        self._side = self._side_panel()
        across = splitter(Qt.Orientation.Horizontal, self._side, self._results)
        across.setStretchFactor(1, 1)
        self.remember(self._results, "lab/results", [1000, 1000])
        self.remember(across, "lab/across", [310, 1040])
        self.setLayout(column(across))

    def _fit_type(self) -> None:
        self._side.setMinimumWidth(round(290 * theme.current().scale))

    @property
    def _quizzing(self) -> bool:
        return self.modes.currentWidget() is self.quiz

    @property
    def _lesson_step(self) -> Step | None:
        return self.lessons.step if self.modes.currentWidget() is self.lessons else None

    def _give_room(self) -> None:
        """Show or hide the plots; a lesson shows them, enlarged, only in steps that use them."""
        step, shows_call = self._lesson_step, self.stage.staging.shows_call
        projected_quiz = self._quizzing and theme.current().scale > 1
        self.pages.setVisible(shows_call and (bool(step.page) if step else not projected_quiz))
        if step and step.page:
            self._results.setSizes([2000, 3000])

    def _open_lesson(self) -> None:
        for path in self.host.ask_open("Open Lesson", "Lessons (*.toml);;All files (*)"):
            try:
                self.lessons.open_own(read_lesson(path))
            except InputError as error:
                self.host.warn(str(error))
            else:
                self.modes.setCurrentWidget(self.lessons)

    def _enter_mode(self) -> None:
        step = self._lesson_step
        asking = self._quizzing and self.quiz.quiz.guess is None
        staging = _MOVED_OR_VARIED if asking else Staging()
        if step:
            staging = Staging(step.panels, step.plain, step.question, "Decide before you go on.")
        self.stage.set_staging(staging)
        self.stage.equation.show_equation(*((step.equation, step.caption) if step else ("", "")))
        self.stage.invites_drag = not (self._quizzing or step)
        self.quiz.choices.hide()
        self.fit_button.setVisible(staging.shows_call)
        self._give_room()
        usable = {"moved": asking, "varied": asking, "fit": staging.shows_call}
        usable |= {"noise": not self._quizzing, "freeze": not self._quizzing}
        for name, enabled in usable.items():
            self.commands[name].setEnabled(enabled)

        if self._quizzing:
            self.set_subject("Quiz")
            question = self.quiz.quiz.question
            self.stage.show_experiment(question.experiment, reframe=True, dragging=False)
            self.pages.setCurrentWidget(self.live)
            self._feed_page()
            self.quiz.choices.setVisible(asking)  # Last, or the card would widen the window.
        elif step:
            self.set_subject(self.lessons.title.text())
            self.commands["arrows"].setChecked(step.arrows)
            self.seed, self.stage.arrows = 0, step.arrows
            self.pages.setCurrentWidget(self._pages[step.page or "live"])
            self.set_setup(step.setup, reframe=True)
        else:
            self.set_subject("One simulated source")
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
        self._change({name: value})

    def _change(self, values: dict[str, float]) -> None:
        if not self._quizzing:
            self.set_setup(self.setup.changed(**values))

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


def _tabs(*pages: tuple[str, QWidget, str]) -> QTabWidget:
    """Return a tab widget made from each page's title, widget and tooltip."""
    tabs = QTabWidget()
    for title, page, tip in pages:
        page.setContentsMargins(0, 6, 0, 0)
        tabs.setTabToolTip(tabs.addTab(page, title), tip)
    return tabs
