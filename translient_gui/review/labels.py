"""Labels and notes on candidates, with undo. They belong to positions, not to row numbers."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Protocol, TypeAlias, TypeVar

import numpy as np

from translient_gui.model.candidate import HIDDEN
from translient_gui.model.marks import Mark
from translient_gui.review.store import ReviewStore, latest

Position: TypeAlias = tuple[float, float]
Step: TypeAlias = list[tuple[Mark, Mark]]
"""One action of the user's, as the marks before and after it."""

MAX_NOTE = 10_000


class Place(Protocol):
    """A candidate of a pair, or an object of a sequence."""

    @property
    def x(self) -> float: ...
    @property
    def y(self) -> float: ...
    @property
    def verdict(self) -> str: ...


Row = TypeVar("Row", bound=Place)


class Labels:
    """One review, as it applies to the rows now on show."""

    def __init__(self, store: ReviewStore) -> None:
        self.store = store
        self._rows: Sequence[Place] = ()
        self._row_positions: set[Position] = set()
        self._listed: set[Position] = set()
        self._orphans: set[Position] = set()
        self.unlabelled: set[Position] = set()
        """The listed rows that are still to be vetted."""
        self._reach = 0.0
        self._marks: dict[Position, Mark] = {}
        self._mark_at: dict[Position, Position] = {}
        self._undo: list[Step] = []
        self._redo: list[Step] = []
        self._attach()

    def set_rows(self, rows: Sequence[Place], reach: float) -> None:
        """Give each mark to the nearest row within `reach` pixels, one mark a row."""
        self._rows, self._reach = rows, reach
        self._row_positions = {(row.x, row.y) for row in rows}
        self._listed = {(row.x, row.y) for row in rows if row.verdict not in HIDDEN}
        self._attach()

    def progress(self) -> tuple[int, int]:
        """How many of the listed rows have a label, and how many there are."""
        return len(self._listed) - len(self.unlabelled), len(self._listed)

    def refresh(self) -> bool:
        """Take in what other windows saved, and save what is waiting. True if labels changed."""
        changed = self.store.sync()
        if changed:
            self._attach()
        return changed

    def mark_of(self, row: Place) -> Mark | None:
        position = (row.x, row.y)
        if position in self._mark_at:
            return self._marks[self._mark_at[position]]
        if position in self._row_positions:
            return None
        nearest = min(self._orphans, key=lambda mark: math.dist(mark, position), default=None)
        if nearest is None or math.dist(nearest, position) > self._reach:
            return None
        return self._marks[nearest]

    def label_of(self, row: Place) -> str:
        mark = self.mark_of(row)
        return mark.label if mark else ""

    def note_of(self, row: Place) -> str:
        mark = self.mark_of(row)
        return mark.note if mark else ""

    def marks(self) -> list[Mark]:
        return list(self._marks.values())

    def orphans(self) -> list[Mark]:
        """Marks with no row: their candidate has gone, or they were made on a measured place."""
        return [self._marks[position] for position in sorted(self._orphans)]

    def row_of(self, mark: Mark) -> Place | None:
        """The row that a mark belongs to, or would if it were not blank."""
        nearest = _pair_up([mark.position], self._rows, self._reach)
        return next((row for row in self._rows if (row.x, row.y) in nearest), None)

    def set_label(self, rows: Iterable[Place], label: str) -> bool:
        """True if anything changed, and so there is one more step to undo."""
        return self._edit(rows, label=label)

    def set_note(self, rows: Iterable[Place], note: str) -> bool:
        return self._edit(rows, note=note[:MAX_NOTE].encode(errors="replace").decode())

    def undo(self) -> list[Mark]:
        """Take back the last action, and return the marks as they now are."""
        return self._reverse(self._undo, self._redo)

    def redo(self) -> list[Mark]:
        return self._reverse(self._redo, self._undo)

    def _edit(self, rows: Iterable[Place], **change: Any) -> bool:
        self.refresh()
        step = []
        for row in rows:
            before = self.mark_of(row) or _blank_mark(row)
            after = replace(before, **change)
            if after != before:
                step.append((before, after))
        if step:
            self._write([after for _, after in step])
            self._undo.append(step)
            self._redo.clear()
        return bool(step)

    def _reverse(self, source: list[Step], target: list[Step]) -> list[Mark]:
        if not source:
            return []
        self.refresh()
        step = source.pop()
        target.append([(after, before) for before, after in step])
        marks = []
        for before, after in step:
            # Only what this step changed: another window may have added a note since.
            now = self._marks.get(after.position, replace(after, label="", note=""))
            if before.label != after.label:
                marks.append(replace(now, label=before.label))
            else:
                marks.append(replace(now, note=before.note))
        self._write(marks)
        return marks

    def _write(self, marks: list[Mark]) -> None:
        time = self.store.next_time()
        marks = [replace(mark, time=time) for mark in marks]
        from_elsewhere = self.store.add(marks)
        if from_elsewhere or not all(map(self._update, marks)):
            self._attach()

    def _update(self, mark: Mark) -> bool:
        """Update a mark that lies exactly on its row. False if all marks must be matched again."""
        at = mark.position
        if mark.blank or at not in self._row_positions or self._mark_at.get(at, at) != at:
            return False
        self._marks[at], self._mark_at[at] = mark, at
        self._count(at)
        return True

    def _count(self, row: Position) -> None:
        if self._marks[self._mark_at[row]].label:
            self.unlabelled.discard(row)
        elif row in self._listed:
            self.unlabelled.add(row)

    def _attach(self) -> None:
        self._marks = latest(self.store.log)
        exact = {position: position for position in self._marks.keys() & self._row_positions}
        moved = [position for position in self._marks if position not in exact]
        free = [row for row in self._rows if (row.x, row.y) not in exact] if moved else []
        self._mark_at = exact | _pair_up(moved, free, self._reach)
        self._orphans = set(moved).difference(self._mark_at.values())
        self.unlabelled = set(self._listed)
        for row in self._mark_at:
            self._count(row)


def next_unlabelled(rows: Sequence[Row], current: Sequence[Row], labels: Labels) -> Row | None:
    """The first unlabelled row after the current ones, going round to the top at the end."""
    chosen = {(row.x, row.y) for row in current}
    start = next((n for n, row in enumerate(rows) if (row.x, row.y) in chosen), 0)
    in_turn = (rows[n % len(rows)] for n in range(start, start + len(rows)))
    return next((row for row in in_turn if not labels.label_of(row)), None)


def _blank_mark(row: Place) -> Mark:
    sky = [getattr(row, name, None) for name in ("ra", "dec")]
    ra, dec = (None if value is None or math.isnan(value) else float(value) for value in sky)
    return Mark(0, float(row.x), float(row.y), verdict=row.verdict, ra=ra, dec=dec)


def _pair_up(
    marks: Sequence[Position], rows: Sequence[Place], reach: float
) -> dict[Position, Position]:
    """Row position to mark position, the closest pairs first."""
    if not marks or not rows:
        return {}
    x, y = np.array([row.x for row in rows]), np.array([row.y for row in rows])
    order = np.argsort(x)
    sorted_x = x[order]
    pairs = []
    for mark in marks:
        first, last = np.searchsorted(sorted_x, (mark[0] - reach, mark[0] + reach))
        near = order[first : last + 1]
        distance = np.hypot(x[near] - mark[0], y[near] - mark[1])
        close = distance <= reach
        pairs += [(d, n, mark) for d, n in zip(distance[close], near[close], strict=True)]
    paired: dict[Position, Position] = {}
    taken = set()
    for _, number, mark in sorted(pairs):
        position = (rows[number].x, rows[number].y)
        if position not in paired and mark not in taken:
            paired[position] = mark
            taken.add(mark)
    return paired
