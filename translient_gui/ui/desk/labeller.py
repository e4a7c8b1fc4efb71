"""One key a candidate: the label commands, for any view that lists places."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol

from PyQt6.QtCore import QObject, pyqtSignal
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QWidget

from translient_gui.model.marks import LABELS, Mark
from translient_gui.review.labels import Labels, Place, next_unlabelled
from translient_gui.review.subject import Subject
from translient_gui.review.swapped import ToReference, take_in_swapped
from translient_gui.ui.actions import Command
from translient_gui.ui.desk.keeper import ReviewKeeper
from translient_gui.ui.desk.label_bar import LabelBar
from translient_gui.ui.host import Host

if TYPE_CHECKING:
    from astropy.table import Table


class LabelledView(Protocol):
    """The view whose rows are labelled."""

    def selection(self) -> Sequence[Any]: ...
    def visible_rows(self) -> Sequence[Any]: ...
    def select(self, row: Any, /) -> None: ...
    def refresh_rows(self) -> None: ...
    def set_row_filter(self, keep: Callable[[Any], bool] | None, /) -> None: ...


class Labeller(QObject):
    changed = pyqtSignal()
    exhausted = pyqtSignal()
    """A label was given, and there is nothing here to move on to."""
    revisited = pyqtSignal(object)
    """With the Labels of other frames, which undo or redo has just changed."""

    def __init__(self, host: Host, owner: QWidget, target: LabelledView) -> None:
        super().__init__(owner)
        self.host, self.target = host, target
        self.alerts: Callable[[], tuple[int, int]] | None = None
        """While alerts are vetted, one label each: gives how many are done, and of how many."""
        self.keeper = ReviewKeeper(host, self)
        self._rows: Sequence[Place] = ()
        self._reach = 0.0
        self._to_reference: ToReference | None = None
        self._paused = False
        self._selection: Sequence[Place] = ()
        self.actions = self._add_commands(owner)
        for name in LABELS:
            self.actions[f"label_{name}"].setAutoRepeat(False)
        self.bar = LabelBar(self.actions)
        self.bar.note.committed.connect(self._set_note)
        self.keeper.opened.connect(self._attach)
        self.keeper.changed.connect(self._show_labels)
        self._show_bar()

    @property
    def labels(self) -> Labels | None:
        return self.keeper.session.current

    def open(
        self,
        subject: Subject,
        rows: Sequence[Place],
        reach: float,
        keep_history: bool = False,
        to_reference: ToReference | None = None,
    ) -> None:
        """Bring back these frames' labels, each to the nearest row within `reach` pixels.

        With `to_reference`, also those that were given while the pair was swapped.
        """
        self.bar.note.commit()
        self._to_reference = to_reference
        self._rows, self._reach, self._selection = rows, max(reach, 1.5), ()
        self.keeper.open(subject, keep_history)
        if self.labels is None:
            self._show_labels()

    def pause(self, paused: bool) -> None:
        """While the next frames load, a key meant for them must not relabel the last."""
        self._paused = paused
        self._show_bar()

    def selection_changed(self) -> None:
        self.bar.note.commit()
        self._selection = self.target.selection()
        self._show_bar()

    def mark_of(self, row: Place) -> Mark | None:
        return self.labels.mark_of(row) if self.labels else None

    def label_of(self, row: Place) -> str:
        return self.labels.label_of(row) if self.labels else ""

    def note_of(self, row: Place) -> str:
        return self.labels.note_of(row) if self.labels else ""

    def orphans(self) -> list[Mark]:
        return self.labels.orphans() if self.labels else []

    def annotate(self, table: "Table", rows: Sequence[Place]) -> "Table":
        """A copy of a table of these rows, with their labels and notes."""
        self.bar.note.commit()
        table = table.copy(copy_data=False)
        for name, text in (("label", self.label_of), ("note", self.note_of)):
            table[name] = table.ColumnClass([text(row) for row in rows], dtype=str)
        return table

    def shut_down(self) -> None:
        self.bar.note.commit()
        self.keeper.shut_down()

    def _add_commands(self, owner: QWidget) -> dict[str, QAction]:
        labelling = [
            Command(
                f"label_{name}",
                name.capitalize(),
                partial(self._set_label, name),
                f"Label the selection as {name}, and go on to the next",
                menu="Label",
                keys=name[0].upper(),
            )
            for name in LABELS
        ]
        label = partial(Command, menu="Label")
        others = [
            label(
                "unlabel",
                "Remove Label",
                partial(self._set_label, ""),
                "Take the label off the selection",
                keys=("Del", "Backspace"),
            ),
            label("note", "Write a Note", self._edit_note, "Note on the selection", keys="N"),
            label(
                "undo",
                "Undo",
                partial(self._reverse, "undo"),
                "Take back the last label or note",
                keys="Ctrl+Z",
                icon="mdi6.undo",
            ),
            label(
                "redo",
                "Redo",
                partial(self._reverse, "redo"),
                "Put back what was undone",
                keys=("Ctrl+Y", "Ctrl+Shift+Z"),
                icon="mdi6.redo",
            ),
            label(
                "hide_done",
                "Hide Labelled",
                self._hide_done,
                "Hide the rows that have a label",
                keys="H",
                icon="mdi6.eye-off-outline",
                checked=False,
            ),
        ]
        save = Command(
            "save_review",
            "Save Review As…",
            self._save_copy,
            "Write a copy of the labels, inputs and settings, to keep or to send",
            menu="File",
        )
        sections = (self.host.add_commands(owner, part) for part in (labelling, others, [save]))
        return {name: action for section in sections for name, action in section.items()}

    def _attach(self) -> None:
        if self.labels:
            if self._to_reference:
                take_in_swapped(self.labels.store, self._to_reference)
            self.labels.set_rows(self._rows, self._reach)
        self._show_labels()

    def _set_label(self, name: str) -> None:
        self.bar.note.commit()
        rows, labels = self.target.selection(), self.labels
        if not (rows and labels) or self._paused:
            return
        if labels.set_label(rows, name):
            self.keeper.session.edited()
        following = next_unlabelled(self.target.visible_rows(), rows, labels)
        self._show_labels()
        if len(rows) > 1:
            self.host.notify(f"{len(rows)} rows are now {name or 'without a label'}.")
        if name and following and not self.alerts:
            self.target.select(following)
        elif name:
            if not self.alerts:
                self.host.notify("Everything on show has a label.")
            self.exhausted.emit()

    def _edit_note(self) -> None:
        self.selection_changed()
        self.bar.note.setFocus()
        self.bar.note.end(False)

    def _set_note(self, note: str) -> None:
        if self.labels and self.labels.set_note(self._selection, note):
            self.keeper.session.edited()
            self._show_labels()

    def _reverse(self, direction: str) -> None:
        session = self.keeper.session
        labels, marks = session.undo() if direction == "undo" else session.redo()
        self._show_labels()
        if labels is not self.labels:
            self.revisited.emit(labels)
        elif (row := labels.row_of(marks[0])) and row in self.target.visible_rows():
            self.target.select(row)

    def _hide_done(self, hide: bool) -> None:
        self.target.set_row_filter((lambda row: not self.label_of(row)) if hide else None)

    def _save_copy(self) -> None:
        self.bar.note.commit()
        self.keeper.save_copy()

    def _show_labels(self) -> None:
        self.keeper.report()
        self.target.refresh_rows()
        self.changed.emit()
        self._show_bar()

    def _show_bar(self) -> None:
        session, labels = self.keeper.session, self.labels
        ready = bool(labels and self._selection) and not self._paused
        for name in (*(f"label_{name}" for name in LABELS), "unlabel", "note"):
            self.actions[name].setEnabled(ready)
        self.actions["undo"].setEnabled(session.can_undo)
        self.actions["redo"].setEnabled(session.can_redo)
        self.actions["save_review"].setEnabled(labels is not None)
        shared = [_common(map(text, self._selection)) for text in (self.label_of, self.note_of)]
        self.bar.show_selection(shared[0], shared[1], ready)
        count = self.alerts or (labels and labels.progress)
        self.bar.show_progress(*(count() if count else (0, 0)))
        self.bar.show_state(*self.keeper.state())


def _common(texts: Iterable[str]) -> str:
    """What all of the selection has in common, or nothing."""
    distinct = set(texts)
    return distinct.pop() if len(distinct) == 1 else ""
