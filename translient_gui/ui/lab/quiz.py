"""Shows a pair and asks: moved or varied?"""

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import QWidget

from translient_gui.model.candidate import Call
from translient_gui.review.lab.experiment import describe_truth
from translient_gui.review.lab.quiz import QUESTIONS, Quiz
from translient_gui.ui.widgets import button, column, label, panel, row

_ADVICE = (
    "One source changed between the two images. Look at D: one blob means that its flux changed, "
    "and a bright and a dark side that it moved. Each question is fainter than the last."
)


class QuizPanel(QWidget):
    """The score and the feedback; `choices` is the large question that the view puts in sight."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.quiz = Quiz()
        self.number, self.title = label(role="muted"), label(role="title", wrap=True)
        self.text, self.score = label(role="prose", wrap=True), label(role="task", wrap=True)
        self.next = button("Next", "The next question (Page Down)", self.advance)
        self.next.setProperty("role", "primary")
        parts = self.number, self.title, self.text, self.score, None, self.next
        self.setLayout(column(*parts, spacing=12))

        self.moved = button(
            "Moved", "It kept its flux and shifted (M)", lambda: self.answer("motion")
        )
        self.varied = button(
            "Varied", "It stayed and changed its flux (V)", lambda: self.answer("variability")
        )
        for choice in (self.moved, self.varied):
            choice.setProperty("role", "choice")
        keys = label("or press M or V", "muted")
        keys.setAlignment(Qt.AlignmentFlag.AlignCenter)
        buttons = row(None, self.moved, self.varied, None, spacing=24)
        self.choices = panel(column(None, buttons, keys, None, spacing=14))
        self._show()

    def answer(self, guess: Call) -> None:
        self.quiz.answer(guess)
        self._show()

    def advance(self) -> None:
        if self.quiz.finished:
            self.quiz.restart()
        elif self.quiz.guess is not None:
            self.quiz.advance()
        self._show()

    def _show(self) -> None:
        quiz, question = self.quiz, self.quiz.question
        self.number.setText(f"Question {quiz.number} of {QUESTIONS}")
        if quiz.guess is None:
            self.title.setText("Moved or varied?")
            self.text.setText(_ADVICE)
        else:
            did = "moved" if question.truth == "motion" else "varied"
            self.title.setText(f"{'Right' if quiz.guess == question.truth else 'No'}: it {did}.")
            agreed = question.experiment.candidate.call == question.truth
            rule = f"The paper's rule {'got it right' if agreed else 'was fooled by the noise'}."
            self.text.setText(f"{describe_truth(question.experiment)} {rule}")
        score = (
            f"You: {quiz.right} of {quiz.answered}\nThe rule: {quiz.rule_right} of {quiz.answered}"
        )
        self.score.setText(score)
        self.score.setVisible(quiz.answered > 0)
        self.next.setEnabled(quiz.guess is not None)
        self.next.setText("Play Again" if quiz.finished else "Next")
        self.changed.emit()
