"""Walks a class through a lesson, one step at a time."""

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import QComboBox, QSizePolicy, QWidget

from translient_gui.teach.lessons import Lesson, Step, read_lessons
from translient_gui.ui.lab.dials import Dials
from translient_gui.ui.resources import resource
from translient_gui.ui.tour import glossary, unbroken
from translient_gui.ui.widgets import button, column, label, row, scrolling


class LessonPanel(QWidget):
    """Shows the text, task and sliders of the current step of a lesson."""

    step_chosen = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.lessons: list[Lesson] = []
        self._places: list[tuple[int, int]] = []
        self._at = 0
        self.titles = QComboBox()
        self.titles.setToolTip("Go to a lesson")
        self.titles.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        for lesson in read_lessons(resource("lessons")):
            self._add(lesson)
        self.titles.activated.connect(self._open)
        self.title = label(role="title", wrap=True)
        self.text, self.task = label(role="prose", wrap=True), label(role="task", wrap=True)
        self.dials, self.terms = Dials(), label(role="muted", wrap=True)
        self.terms.setTextFormat(Qt.TextFormat.RichText)
        self.back = button("Back", "The step before (Page Up)", lambda: self.move_by(-1))
        self.next = button("Next", "The next step (Page Down)", lambda: self.move_by(1))
        self.next.setProperty("role", "primary")
        self.count = label(role="muted")
        self.count.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._page = scrolling(
            column(self.title, self.text, self.task, self.dials, self.terms, None, spacing=12)
        )
        self.setLayout(
            column(self.titles, self._page, row(self.back, self.count, self.next), spacing=10)
        )
        self._show()

    @property
    def step(self) -> Step:
        lesson, step = self._places[self._at]
        return self.lessons[lesson].steps[step]

    def move_by(self, steps: int) -> None:
        """Move forwards or back by a number of steps, continuing into the next lesson."""
        if 0 <= self._at + steps < len(self._places):
            self._at += steps
            self._show()

    def open_own(self, lesson: Lesson) -> None:
        """Add a teacher's lesson to the list, and go to its first step."""
        self._add(lesson)
        self._open(len(self.lessons) - 1)

    def _add(self, lesson: Lesson) -> None:
        self._places += [(len(self.lessons), step) for step in range(len(lesson.steps))]
        self.lessons.append(lesson)
        self.titles.addItem(f"{len(self.lessons)}.  {lesson.title}")

    def _open(self, lesson: int) -> None:
        self._at = self._places.index((lesson, 0))
        self._show()

    def _show(self) -> None:
        number, step = self._places[self._at]
        lesson = self.lessons[number]
        self.titles.setCurrentIndex(number)
        self.title.setText(lesson.title)
        self.text.setText(unbroken(self.step.text))
        self.task.setText(f"Try it: {unbroken(self.step.task)}")
        self.task.setVisible(bool(self.step.task))
        self.terms.setText(glossary(f"{self.step.text} {self.step.task}"))
        self._page.verticalScrollBar().setValue(0)
        self.dials.offer(self.step.dials)
        self.count.setText(f"{step + 1} of {len(lesson.steps)}")
        self.back.setEnabled(self._at > 0)
        self.next.setEnabled(self._at < len(self._places) - 1)
        last = step + 1 == len(lesson.steps) and self.next.isEnabled()
        self.next.setText("Next Lesson" if last else "Next")
        self.step_chosen.emit()
