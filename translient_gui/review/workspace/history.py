"""Undo and redo, across all the items that are open."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, NamedTuple

from translient_gui.model.marks import Author
from translient_gui.review.workspace.entries import Entry

if TYPE_CHECKING:
    from translient_gui.review.saved.exchange import Step
    from translient_gui.review.saved.review import Change, Review


class Action(NamedTuple):
    """One action that can be undone."""

    name: str
    step: "Step"
    entry: Entry | None
    """The entry that was current, which undo and redo select again."""


class History:
    """The stacks of actions to undo and to redo."""

    def __init__(self) -> None:
        self.done: list[Action] = []
        self.undone: list[Action] = []

    def clear(self) -> None:
        self.done, self.undone = [], []

    def add(self, name: str, step: "Step", entry: Entry | None = None) -> None:
        if step:
            self.done.append(Action(name, step, entry))
            self.undone.clear()

    def write(
        self, name: str, changes: "Mapping[Review, Iterable[Change]]", entry: Entry | None = None
    ) -> None:
        """Save these changes as one action."""
        written = ((review.store, review.write(each)) for review, each in changes.items())
        self.add(name, [(store, keys) for store, keys in written if keys], entry)

    def reverse(self, undo: bool, author: Author) -> Action | None:
        """Undo or redo one action, and return it; None if there is none."""
        from translient_gui.review.saved.exchange import reverse

        source, target = (self.done, self.undone) if undo else (self.undone, self.done)
        if not source:
            return None
        target.append(action := source.pop())
        reverse(action.step, undo, author)
        return action
