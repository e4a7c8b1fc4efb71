"""The paper's call on the lab's source, with its two numbers."""

from PyQt6.QtWidgets import QFrame, QSizePolicy, QWidget

from translient_gui.model.candidate import Candidate
from translient_gui.review.readout import describe_call
from translient_gui.ui.views.badge import Badge
from translient_gui.ui.widgets import WrappedLabel, column, row


class CallCard(QFrame):
    """Shows the call and its reason, or a message in their place."""

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "panel")
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.badge, self.call = Badge(), WrappedLabel(role="heading")
        self.reason, self.facts = WrappedLabel(), WrappedLabel(role="muted")
        self._top = row(self.badge, self.call, spacing=10)
        self._top.setStretch(1, 1)
        self.setLayout(column(self._top, self.reason, self.facts, spacing=2))
        self.layout().setContentsMargins(8, 6, 8, 6)
        self.show_message("—", "")

    def show_call(self, candidate: Candidate) -> None:
        self.show_message(candidate.call, describe_call(candidate), candidate.reason)
        self.badge.set_word(candidate.call, "mover" if candidate.call == "motion" else "variable")

    def show_message(self, word: str, heading: str, sentence: str = "") -> None:
        self.badge.set_word(word, "")
        self.badge.setVisible(bool(word))
        self.call.setText(heading)
        self.reason.setText(sentence)
        self.facts.setText("")

    def add_button(self, button: QWidget) -> None:
        self._top.addWidget(button)

    def text(self) -> str:
        lines = (self.badge, self.call, self.reason, self.facts)
        return "\n".join(line.text() for line in lines if line.text())
