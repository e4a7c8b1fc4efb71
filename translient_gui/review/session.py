"""The reviews that one sitting touches, so that undo can cross from one alert to the last."""

from pathlib import Path

from translient_gui.model.marks import Mark, ReviewHeader
from translient_gui.review.labels import Labels
from translient_gui.review.store import ReviewStore
from translient_gui.review.subject import review_key


class Session:
    def __init__(self, folder: Path | None = None) -> None:
        self.current: Labels | None = None
        self._folder = folder
        self._kept: dict[str, Labels] = {}
        self._done: list[Labels] = []
        self._undone: list[Labels] = []

    def open(self, header: ReviewHeader) -> Labels:
        key = review_key(header)
        labels = self._kept.get(key) or Labels(ReviewStore(header, self._folder))
        if labels is not self.current:
            self.leave()
        labels.store.record(header)
        labels.refresh()
        self.current = self._kept[key] = labels
        return labels

    def leave(self) -> None:
        """Let go of the current review, unless undo needs it or it holds unsaved marks."""
        if self.current:
            self.current.set_rows((), 0.0)
            self.current.store.close()
        self.current = None
        needed = {*self._done, *self._undone}
        self._kept = {
            key: labels
            for key, labels in self._kept.items()
            if labels in needed or labels.store.unsaved
        }

    def forget_history(self) -> None:
        self._done, self._undone = [], []

    def edited(self) -> None:
        """Note that the current review has one more step to undo."""
        assert self.current is not None
        self._done.append(self.current)
        self._undone.clear()

    @property
    def can_undo(self) -> bool:
        return bool(self._done)

    @property
    def can_redo(self) -> bool:
        return bool(self._undone)

    def undo(self) -> tuple[Labels, list[Mark]]:
        self._undone.append(labels := self._done.pop())
        return labels, labels.undo()

    def redo(self) -> tuple[Labels, list[Mark]]:
        self._done.append(labels := self._undone.pop())
        return labels, labels.redo()

    def unsaved(self) -> list[ReviewStore]:
        return [labels.store for labels in self._kept.values() if labels.store.unsaved]

    def refresh(self) -> bool:
        """Try again to save what is waiting. True if another window changed the current review."""
        for labels in self._kept.values():
            if labels.store.unsaved and labels is not self.current:
                labels.refresh()
        return bool(self.current and self.current.refresh())
