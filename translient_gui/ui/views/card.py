"""The verdict on one candidate, the paper's call with its two numbers, and why."""

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtGui import QAction, QColor, QPainter, QPaintEvent
from PyQt6.QtWidgets import QFrame, QSizePolicy, QToolButton, QWidget

from translient_gui.model.candidate import Candidate
from translient_gui.model.settings import Rule
from translient_gui.review.readout import describe_call, describe_measurements, sky_position
from translient_gui.ui import theme
from translient_gui.ui.actions import raised_button
from translient_gui.ui.widgets import ElidedLabel, column, row

_TIP = (
    "The verdict weighs the change against what the field stars do.\n"
    "The call is the paper's rule alone: motion if Zσ tops |S|, else variability.\n"
    "A mover that has gone farther than its own width leaves two ends, each called variability."
)


class _Badge(ElidedLabel):
    """A word in large type, in the colour and with the shape of its verdict."""

    def __init__(self) -> None:
        super().__init__(role="title")
        self.kind = ""
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Preferred)

    def set_word(self, word: str, kind: str) -> None:
        self.kind = kind
        self.setText(word.upper())
        self.setToolTip(_TIP)

    def sizeHint(self) -> QSize:
        metrics = self.fontMetrics()
        return QSize(metrics.horizontalAdvance("VARIABILITY") + 2 * metrics.height(), 30)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        color, metrics = QColor(theme.current().verdict(self.kind)), self.fontMetrics()
        side = metrics.height() - 2 if self.kind else 0
        left = (self.width() - side - 5 - metrics.horizontalAdvance(self.text())) // 2
        wash = QColor(color)
        wash.setAlpha(30)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor("transparent"))
            painter.setBrush(wash)
            painter.drawRoundedRect(self.rect(), 6, 6)
            if self.kind:
                icon = theme.verdict_icon(self.kind)
                icon.paint(painter, left, (self.height() - side) // 2, side, side)
            painter.setPen(color)
            baseline = (self.height() + metrics.capHeight()) // 2
            painter.drawText(left + side + 5, baseline, self.text())


class _Place(ElidedLabel):
    """A position on the sky."""

    def __init__(self) -> None:
        super().__init__(role="muted")
        self.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)

    def sizeHint(self) -> QSize:
        width = self.fontMetrics().horizontalAdvance(sky_position(0, 0)) + 6
        return QSize(width, super().sizeHint().height())


class Card(QFrame):
    def __init__(self, hint: str = "") -> None:
        super().__init__()
        self.setProperty("role", "panel")
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.candidate: Candidate | None = None
        self.badge = _Badge()
        self.call, self.reason, self.facts = (
            ElidedLabel(role="heading"),
            ElidedLabel(),
            ElidedLabel(role="muted"),
        )
        self.place = _Place()
        heading = row(self.call, self.place)
        heading.setStretch(0, 1)
        self._hint = hint
        self._extras: dict[str, ElidedLabel] = {}
        self._lines = column(heading, self.reason, self.facts, spacing=2)
        self._row = row(self.badge, spacing=12)
        self._row.addLayout(self._lines, 1)
        self._row.setContentsMargins(8, 7, 8, 7)
        self.setLayout(self._row)
        self.clear()

    def show_candidate(
        self, candidate: Candidate, *, rule: Rule = "sigma", verdict: bool = True
    ) -> None:
        """With ``verdict`` off, the card leads with the paper's call."""
        self.candidate = c = candidate
        numbers = describe_call(c, rule)
        if verdict:
            self.badge.set_word(c.verdict, c.verdict)
            resolved = c.verdict == "mover" and c.call == "variability"
            lead = "Each end on its own: " if resolved else ""
            self.call.setText(f"{lead}{c.call.upper()}   {numbers}")
        else:
            self.badge.set_word(c.call, "mover" if c.call == "motion" else "variable")
            self.call.setText(numbers)
        self.place.setText(sky_position(c.ra, c.dec))
        self.place.setVisible(bool(self.place.text()))
        self.reason.setText(c.reason)
        self.facts.setText("  ·  ".join(describe_measurements(c)))

    def show_message(self, word: str, heading: str, sentence: str = "") -> None:
        """Words in place of a candidate."""
        self.candidate = None
        self.badge.set_word(word, "")
        self.call.setText(heading)
        self.reason.setText(sentence)
        self.facts.setText("")
        self.place.setText("")
        self.place.hide()

    def clear(self) -> None:
        self.show_message("—", "", self._hint)

    def set_extra(self, key: str, text: str, role: str = "") -> None:
        """A further line, which stays until it is set to nothing."""
        if key not in self._extras:
            self._extras[key] = ElidedLabel(role=role)
            self._lines.addWidget(self._extras[key])
        self._extras[key].setText(text)
        self._extras[key].setVisible(bool(text))

    def add_button(self, button: QWidget) -> None:
        self._row.addWidget(button)

    def add_action(self, action: QAction) -> QToolButton:
        button = raised_button(action)
        self.add_button(button)
        return button

    def add_stacked(self, *actions: QAction) -> list[QToolButton]:
        """Small buttons one above the other, which leave the width to the card's text."""
        buttons = [raised_button(action) for action in actions]
        for button in buttons:
            button.setProperty("compact", True)
            button.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self._row.addLayout(column(*buttons, spacing=2))
        return buttons

    def text(self) -> str:
        """All that the card says."""
        lines = (self.badge, self.call, self.place, self.reason, self.facts, *self._extras.values())
        return "\n".join(line.text() for line in lines if line.text())
