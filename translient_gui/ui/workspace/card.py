"""The verdict on the current row and what changed; then the paper's call, and why."""

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QFrame, QSizePolicy

from translient_gui.review.readout import sky_position
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui.actions import raised_button
from translient_gui.ui.views.badge import Badge
from translient_gui.ui.widgets import column, label, row, scrolling

_CLICK = "Click anywhere on the field to measure that place."


class Card(QFrame):
    """Describes the current row. Its size never depends on the text, which scrolls if needed."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.setProperty("role", "panel")
        self._workspace = workspace
        self.badge = Badge()
        self.badge.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        roles = {
            "prompt": "warning",
            "change": "heading",
            "call": "",
            "reason": "",
            "remarks": "",
            "facts": "muted",
        }
        self.lines = {name: label(role=role, wrap=True) for name, role in roles.items()}
        for line in self.lines.values():
            line.setMinimumWidth(1)
        page = scrolling(column(*self.lines.values(), None, spacing=3))
        page.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        page.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._buttons = row(spacing=4)
        self.setLayout(column(self.badge, page, self._buttons, spacing=4))
        self.layout().setStretch(1, 1)
        self.layout().setContentsMargins(8, 6, 8, 6)
        signals = workspace.marks_changed, workspace.known.changed, workspace.searching.changed
        for signal in (workspace.view_changed, *signals):
            signal.connect(self._follow)
        self._follow()

    def offer(self, *actions: QAction) -> None:
        """Add a button for each action at the bottom of the card."""
        for button in map(raised_button, actions):
            button.setProperty("compact", True)
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)
            button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            self._buttons.addWidget(button, 1)

    def text(self) -> str:
        """Return all the text on the card."""
        return "\n".join(filter(None, (line.text() for line in (self.badge, *self.lines.values()))))

    def _follow(self) -> None:
        workspace, entry = self._workspace, self._workspace.listing.current
        waiting = "Measuring it…" if workspace.busy else "Not measured: choose it again to see it."
        if entry and entry.row and (words := workspace.describe()):
            place = sky_position(*workspace.shown.sky_place(entry.row, workspace.view.epoch))
            self._say(
                words.word,
                entry.verdict if words.word == entry.verdict else "",
                change=words.change,
                call=words.call if workspace.row else waiting,
                reason=words.reason,
                remarks="\n".join(words.remarks),
                facts=" · ".join(filter(None, (*words.facts, place))),
            )
        elif entry:
            self._say(entry.word or "—", reason=entry.item.error or waiting)
        elif workspace.searched:
            self._say("No rows", reason=workspace.why_empty, facts=_CLICK)
        else:
            self._say("—", reason="The verdict on the selected row will be shown here.")

    def _say(self, word: str, kind: str = "", **texts: str) -> None:
        self.badge.set_word(word, kind)
        texts["prompt"] = self._workspace.prompt
        for name, line in self.lines.items():
            line.setText(texts.get(name, ""))
            line.setVisible(bool(line.text()))
