"""The verdict on one candidate, the paper's call with its two numbers, and why."""

import math

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtGui import QAction, QColor, QPainter, QPaintEvent, QResizeEvent
from PyQt6.QtWidgets import QBoxLayout, QFrame, QGridLayout, QSizePolicy, QToolButton, QWidget

from translient_gui.model.candidate import Candidate
from translient_gui.model.settings import Rule
from translient_gui.review.readout import (
    NOTHING,
    answer,
    call_heading,
    describe_call,
    describe_measurements,
    sky_position,
)
from translient_gui.ui import theme
from translient_gui.ui.actions import raised_button
from translient_gui.ui.widgets import ElidedLabel, WrappedLabel, column, holder, row

_TIP = (
    "The verdict weighs the change against what the field stars do.\n"
    "The call is the paper's rule alone: motion if Zσ tops |S|, else variability.\n"
    "A resolved mover has gone farther than its own width: the rule calls each end variability."
)
_NARROW = 860
"""Pixels; in a narrower card most sentences would not fit beside the verdict."""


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
        return QSize(metrics.horizontalAdvance(NOTHING.upper()) + 12, 28)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        color, metrics = QColor(theme.current().verdict(self.kind)), self.fontMetrics()
        side = metrics.height() - 2
        indent = side + 5 if self.kind else 0
        left = (self.width() - indent - metrics.horizontalAdvance(self.text())) // 2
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
            painter.drawText(left + indent, baseline, self.text())


class _Place(ElidedLabel):
    """A position on the sky."""

    def __init__(self) -> None:
        super().__init__(role="muted")
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.setMinimumWidth(1)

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
        self.call, self.reason = WrappedLabel(role="heading"), WrappedLabel()
        self.facts, self.place = WrappedLabel(role="muted"), _Place()
        self._hint = hint
        self._extras: dict[str, ElidedLabel] = {}
        self._lines = column(self.reason, self.facts, spacing=2)
        self._buttons = row(spacing=4)
        self._stacks: list[QBoxLayout] = []
        self._text, self._tools = holder(self._lines), holder(self._buttons)
        self._lead = holder(column(self.badge, self.place, spacing=4))
        self._lead.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Preferred)
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(8, 6, 8, 6)
        self._grid.setHorizontalSpacing(10)
        self._grid.setVerticalSpacing(2)
        self._grid.setColumnStretch(1, 1)
        self._arrange(narrow=False)
        self.clear()

    def _arrange(self, narrow: bool) -> None:
        """The text stands between the verdict and the buttons, or in a narrow card beneath them."""
        self._narrow = narrow
        cells = {
            self._lead: ((0, 0, 2, 1), (0, 0, 1, 2)),
            self.call: ((0, 1, 1, 1), (1, 0, 1, 3)),
            self._text: ((1, 1, 1, 1), (2, 0, 1, 3)),
            self._tools: ((0, 2, 2, 1), (0, 2, 1, 1)),
        }
        for widget, places in cells.items():
            self._grid.removeWidget(widget)
            self._grid.addWidget(widget, *places[narrow])
        way = QBoxLayout.Direction
        for stack in (self._lead.layout(), *self._stacks):
            stack.setDirection(way.LeftToRight if narrow else way.TopToBottom)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        if (narrow := self.width() < _NARROW * theme.current().scale) != self._narrow:
            self._arrange(narrow)

    def show_candidate(
        self,
        candidate: Candidate,
        *,
        rule: Rule = "sigma",
        verdict: bool = True,
        threshold: float = 0.0,
        fwhm: float = math.nan,
    ) -> None:
        """With ``verdict`` off, the card leads with the paper's call."""
        after_message, self.candidate, c = self.candidate is None, candidate, candidate
        if verdict:
            word = answer(c, threshold)
            self.badge.set_word(word, word if word == c.verdict else "")
            self.call.setText(call_heading(c, rule, threshold, fwhm))
        else:
            self.badge.set_word(c.call, "mover" if c.call == "motion" else "variable")
            self.call.setText(describe_call(c, rule))
        self.place.setText(sky_position(c.ra, c.dec))
        self.place.setVisible(bool(self.place.text()))
        self.reason.setText(c.reason)
        self.facts.setText("  ·  ".join(describe_measurements(c)))
        if after_message:
            self.call.close_up()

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
            self._extras[key] = WrappedLabel(role=role)
            self._lines.addWidget(self._extras[key])
        self._extras[key].setText(text)
        self._extras[key].setVisible(bool(text))

    def add_button(self, button: QWidget) -> None:
        self._buttons.addWidget(button)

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
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)
        self._stacks.append(column(*buttons, spacing=4))
        self._buttons.addLayout(self._stacks[-1])
        self._arrange(self._narrow)
        return buttons

    def text(self) -> str:
        """All that the card says."""
        lines = (self.badge, self.call, self.place, self.reason, self.facts, *self._extras.values())
        return "\n".join(line.text() for line in lines if line.text())
