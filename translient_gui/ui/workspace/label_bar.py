"""One slim row: a button for each label, the note, and the progress of the vetting."""

from collections.abc import Iterable
from functools import partial

from PyQt6.QtCore import QEvent, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QAction, QKeyEvent
from PyQt6.QtWidgets import QFrame, QLineEdit, QProgressBar, QToolButton, QWidget

from translient_gui.model.marks import LABELS
from translient_gui.review.workspace.entries import Entry
from translient_gui.review.workspace.marking import MAX_NOTE
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui.actions import Command, keep_arrow_keys, key_names, tool_button
from translient_gui.ui.host import Host
from translient_gui.ui.widgets import column, label, plain_tip, row
from translient_gui.ui.workspace.presence import Presence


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
        """Emit the note, if the user has changed it."""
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
    """The bar with which the user labels and annotates the selected rows."""

    def __init__(self, host: Host, workspace: Workspace, owner: QWidget) -> None:
        super().__init__()
        self.setProperty("role", "panel")
        self._workspace, self._noted = workspace, list[Entry]()
        self._presence = Presence(workspace, self)
        # A key pressed before the next item became visible must not label that item.
        self._unseen = QTimer(self, singleShot=True, interval=0)
        self._item: object = None
        self.commands = actions = self._add_commands(host, owner)
        for name in LABELS:
            actions[f"label_{name}"].setAutoRepeat(False)
        self.buttons = {name: _label_button(actions[f"label_{name}"]) for name in LABELS}
        self.note = NoteBox()
        self.state = label(role="warning")
        self.count = label(role="muted")
        self.count.setToolTip("How many of the listed candidates, or alerts, have a label")
        self.progress = QProgressBar()
        self.progress.setTextVisible(False)
        self.progress.setFixedHeight(3)
        self.progress.setMaximumWidth(120)
        self.count.setMinimumWidth(self.fontMetrics().horizontalAdvance("888 of 888 labelled"))
        tools = [tool_button(actions[name], text=False) for name in ("undo", "hide_done")]
        line = row(label("Label", "muted"), *self.buttons.values(), spacing=4)
        line.addSpacing(6)
        line.addWidget(self.note, 1)
        line.addSpacing(6)
        line.addLayout(row(self.state, column(self.count, self.progress, spacing=1), *tools))
        line.setContentsMargins(10, 2, 6, 2)
        self.setLayout(line)
        self.note.committed.connect(lambda text: workspace.marking.note(self._noted, text))
        workspace.view_changed.connect(self._follow_selection)
        self._presence.changed.connect(self._follow_marks)
        for signal in (
            workspace.marks_changed,
            workspace.result_changed,
            workspace.searching.changed,
        ):
            signal.connect(self._follow_marks)
        self._follow_marks()

    def shut_down(self) -> None:
        self.note.commit()
        self._presence.shut_down()

    def _add_commands(self, host: Host, owner: QWidget) -> dict[str, QAction]:
        workspace, history = self._workspace, self._workspace.history
        on_row = partial(Command, menu="Label", enabled=lambda: workspace.row)
        return host.add_commands(owner, [
            Command("undo", "Undo", partial(self._reverse, True), "Take back the last action",
                    "Edit", "Ctrl+Z", "mdi6.undo", enabled=lambda: history.done),
            Command("redo", "Redo", partial(self._reverse, False), "Put back what was undone",
                    "Edit", ("Ctrl+Y", "Ctrl+Shift+Z"), "mdi6.redo",
                    enabled=lambda: history.undone),
        ]) | host.add_commands(owner, [
            on_row(f"label_{name}", name.capitalize(), partial(self._label, name),
                   f"Label the selection as {name}, and go on to the next", keys=name[0].upper())
            for name in LABELS
        ]) | host.add_commands(owner, [
            on_row("unlabel", "Remove Label", partial(self._label, ""),
                   "Take your label off the selection", keys=("Del", "Backspace")),
            on_row("note", "Write a Note", self._edit_note, "Note on the selection", keys="N"),
            Command("hide_done", "Hide Labelled",
                    lambda on: workspace.listing.choose(hide_labelled=on),
                    "Hide the rows that have a label", "Label", "H", "mdi6.eye-off-outline",
                    is_on=lambda: workspace.listing.choice.hide_labelled),
        ])  # fmt: skip

    def _label(self, name: str) -> None:
        self.note.commit()
        if not self._unseen.isActive():
            self._workspace.marking.label(name)
        self._follow_selection()

    def _reverse(self, undo: bool) -> None:
        self.note.commit()
        self._workspace.marking.reverse(undo)

    def _edit_note(self) -> None:
        self.note.setFocus()
        self.note.end(False)

    def _follow_selection(self) -> None:
        """Show the selection's label and note; a half-typed note is saved to its own rows."""
        workspace, selection = self._workspace, self._workspace.listing.selection
        if selection != self._noted:
            self.note.commit()
        if workspace.item is not self._item:
            self._item = workspace.item
            self._unseen.start()
        self._noted, ready = selection, workspace.row is not None
        chosen = _common(entry.label for entry in selection)
        for name, button in self.buttons.items():
            button.setEnabled(ready)
            button.setChecked(name == chosen)
        self.note.setEnabled(ready)
        own = (e.opinions("note").get(workspace.shelf.author, "") for e in selection)
        self.note.show_note(_common(own))

    def _follow_marks(self) -> None:
        done, total = self._workspace.listing.progress()
        self.count.setText(f"{done:,} of {total:,} labelled")
        self.progress.setRange(0, max(total, 1))
        self.progress.setValue(done)
        word, sentence = self._presence.state
        self.state.setText(word)
        self.state.setToolTip(plain_tip(sentence))
        self._follow_selection()


def _common(texts: Iterable[str]) -> str:
    """Return the text that all the selected rows share, or an empty string."""
    distinct = set(texts)
    return distinct.pop() if len(distinct) == 1 else ""


def _label_button(action: QAction) -> QToolButton:
    """Return a button that triggers an action, but has a checked state of its own.

    The button is checked when the selection has its label, which is not a state of the action.
    """
    button = QToolButton()
    button.setText(f"{action.text()} ({key_names(action)})")
    button.setToolTip(action.toolTip())
    button.setCheckable(True)
    button.setProperty("role", "label")
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    button.clicked.connect(action.trigger)
    return button
