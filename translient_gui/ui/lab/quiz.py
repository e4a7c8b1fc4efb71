"""Shows a pair and asks: moved or varied?"""

from PyQt6.QtCore import QSignalBlocker, pyqtSignal
from PyQt6.QtWidgets import QSpinBox, QWidget

from translient_gui.formats.tables.writing import write_columns
from translient_gui.model.candidate import Call
from translient_gui.model.errors import InputError
from translient_gui.teach.quiz import QUESTIONS, SEEDS, Quiz
from translient_gui.ui.fit.results import Numbers
from translient_gui.ui.host import Host
from translient_gui.ui.widgets import button, column, holder, label, row, scrolling

_ADVICE = (
    "Look at D. One blob means that the flux changed; a bright and a dark side, that the source "
    "moved. Each question is fainter than the last."
)
_DID = {"motion": "moved", "variability": "varied"}


class QuizPanel(QWidget):
    """The score and the feedback; the view puts `choices`, the two answers, under the images."""

    changed = pyqtSignal()

    def __init__(self, host: Host) -> None:
        super().__init__()
        self._host, self.quiz = host, Quiz()
        self.seed = QSpinBox(minimum=0, maximum=SEEDS, keyboardTracking=False)
        self.seed.setToolTip("Everyone who types the same seed gets the same questions")
        self.seed.valueChanged.connect(self._restart)
        self.save = button("Save Score…", "Write the answers so far to a CSV file", self._save)
        self.title, self.text = label(role="title", wrap=True), label(role="prose", wrap=True)
        self.score = Numbers(
            "Your answers, and those of the paper's rule: motion if Zσ exceeds |S|"
        )
        self.next = button("Next", "The next question (Page Down)", self.advance)
        self.next.setProperty("role", "primary")
        page = scrolling(column(self.title, self.text, self.score, None, spacing=12))
        self.setLayout(column(row(label("Seed"), self.seed, None), page, self.save, self.next))

        self.moved = button("Moved", "It shifted (M)", lambda: self.answer("motion"))
        self.varied = button("Varied", "Its flux changed (V)", lambda: self.answer("variability"))
        for choice in (self.moved, self.varied):
            choice.setProperty("role", "choice")
        self.choices = holder(row(self.moved, self.varied, spacing=12))
        self._show()

    def answer(self, guess: Call) -> None:
        self.quiz.answer(guess)
        self._show()

    def advance(self) -> None:
        """Go to the next question once this one is answered, or restart a finished quiz."""
        if self.quiz.finished:
            self.quiz.restart()
        elif self.quiz.guess is not None:
            self.quiz.advance()
        self._show()

    def _restart(self, seed: int) -> None:
        self.quiz.restart(seed)
        self.setFocus()  # Let the M and V keys answer again.
        self._show()

    def _save(self) -> None:
        if path := self._host.ask_save("Save Score", "CSV (*.csv)", f"quiz {self.quiz.seed}.csv"):
            try:
                write_columns(self.quiz.score_columns(path.stem), path, "score")
            except InputError as error:
                self._host.warn(str(error))
            else:
                self._host.notify(f"Saved {path}.")

    def _show(self) -> None:
        quiz = self.quiz
        with QSignalBlocker(self.seed):
            self.seed.setValue(quiz.seed)
        self.save.setEnabled(bool(quiz.marks))
        if quiz.guess is None:
            self.title.setText(f"Question {quiz.number} of {QUESTIONS}")
            self.text.setText(_ADVICE)
        else:
            mark = quiz.marks[-1]
            self.title.setText(f"{'Right' if mark.player else 'No'}: it {_DID[mark.truth]}.")
            rule = "got it right" if mark.rule else "was fooled by the noise"
            self.text.setText(f"The paper's rule {rule}.")
        self.score.set_rows(self._score_rows(), strong=QUESTIONS + 1)
        self.next.setEnabled(quiz.guess is not None)
        self.next.setText("Play Again" if quiz.finished else "Next")
        self.changed.emit()

    def _score_rows(self) -> list[list[str]]:
        marks = self.quiz.marks
        rows = [[_DID[m.truth], "✗✓"[m.player], "✗✓"[m.rule]] for m in marks]
        rows += [["·"] * 3] * (QUESTIONS - len(marks))
        totals = sum(m.player for m in marks), sum(m.rule for m in marks)
        return [
            ["", "Truth", "You", "Rule"],
            *([str(number), *cells] for number, cells in enumerate(rows, 1)),
            ["Score", "", *map(str, totals)],
        ]
