"""One low row: a button for each label, the note, and how far the vetting has come."""

from PyQt6.QtCore import QEvent, Qt, pyqtSignal
from PyQt6.QtGui import QAction, QKeyEvent
from PyQt6.QtWidgets import QFrame, QLineEdit, QProgressBar, QToolButton

from translient_gui.model.marks import LABELS
from translient_gui.review.labels import MAX_NOTE
from translient_gui.ui.actions import keep_arrow_keys, key_names, tool_button
from translient_gui.ui.widgets import column, label, plain_tip, row


class NoteBox(QLineEdit):
    """Enter, or leaving the box, keeps the note; Escape drops what was typed."""

    committed = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self._kept = ""
        self.setMaxLength(MAX_NOTE)
        self.setMinimumWidth(70)
        self.setPlaceholderText("Note (N)")
        self.setToolTip("A note on the selection: Enter keeps it, Esc drops it (N)")
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        keep_arrow_keys(self)
        self.editingFinished.connect(self.commit)
        self.returnPressed.connect(self.clearFocus)

    def show_note(self, note: str) -> None:
        self._kept = note
        if not self.isModified():
            self.setText(note)
            self.setCursorPosition(0)

    def commit(self) -> None:
        if self.isModified():
            self.setModified(False)
            self.committed.emit(self.text().strip())

    def event(self, event: QEvent | None) -> bool:
        if isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Escape:
            if event.type() == QEvent.Type.KeyPress:
                self.setText(self._kept)
                self.clearFocus()
            event.accept()
            return True
        return super().event(event)


class LabelBar(QFrame):
    def __init__(self, actions: dict[str, QAction]) -> None:
        super().__init__()
        self.setProperty("role", "panel")
        self.buttons = {name: _label_button(actions[f"label_{name}"]) for name in LABELS}
        self.note = NoteBox()
        self.state = label(role="warning")
        self.count = label(role="muted")
        self.count.setToolTip("How many of the listed candidates, or alerts, have a label")
        self.progress = QProgressBar()
        self.progress.setTextVisible(False)
        self.progress.setFixedHeight(3)
        self.progress.setMaximumWidth(120)
        tools = [tool_button(actions[name], text=False) for name in ("undo", "hide_done")]
        line = row(label("Label", "muted"), *self.buttons.values(), spacing=4)
        line.addSpacing(6)
        line.addWidget(self.note, 1)
        line.addSpacing(6)
        line.addLayout(row(self.state, column(self.count, self.progress, spacing=1), *tools))
        line.setContentsMargins(10, 2, 6, 2)
        self.setLayout(line)

    def show_selection(self, chosen: str, note: str, enabled: bool) -> None:
        for name, button in self.buttons.items():
            button.setEnabled(enabled)
            button.setChecked(name == chosen)
        self.note.setEnabled(enabled)
        self.note.show_note(note)

    def show_progress(self, done: int, total: int) -> None:
        self.count.setText(f"{done} of {total} labelled")
        self.progress.setRange(0, max(total, 1))
        self.progress.setValue(done)

    def show_state(self, word: str, sentence: str) -> None:
        self.state.setText(word)
        self.state.setToolTip(plain_tip(sentence))
        self.state.setVisible(bool(word))


def _label_button(action: QAction) -> QToolButton:
    """Checked for the selection's label, which is no state of the action's."""
    button = QToolButton()
    button.setText(f"{action.text()} ({key_names(action)})")
    button.setToolTip(action.toolTip())
    button.setCheckable(True)
    button.setProperty("role", "label")
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    button.clicked.connect(action.trigger)
    return button
