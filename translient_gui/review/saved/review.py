"""One review, as it applies to the rows of one result."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from translient_gui.model.marks import Author, Line, LineKind, Place, Record
from translient_gui.review.saved.alignment import Alignment, Grid
from translient_gui.review.saved.log import record_of, standing
from translient_gui.review.saved.shelf import Shelf
from translient_gui.review.saved.tracks import Row, Tracks, line_of, place_of

OF_A_SOURCE = ("label", "note", "name", "report", "target", "removed", "moved")
OF_EACH_AUTHOR: tuple[LineKind, ...] = ("label", "note")
"""The kinds of mark that each author has their own of.

For every other kind only one value applies: the user's, or else the latest.
"""


class Change(NamedTuple):
    """One mark or edit to write to a review."""

    kind: LineKind
    value: str
    place: Place = Place()
    facts: Mapping[str, Any] | None = None


@dataclass(frozen=True)
class _State:
    record: Record
    author: Author
    lines: list[Line]
    by_row: dict[tuple[int, LineKind], list[Line]]
    places: dict[int, Place]
    loose: list[Line]


class Review:
    """The marks on a result's rows, always up to date with the store, whoever adds to it."""

    def __init__(self, shelf: Shelf, grid: Grid, rows: Sequence[Row]) -> None:
        self.shelf, self.grid = shelf, grid
        self.store = shelf.store_of(grid.kind, grid.inputs)
        self.store.follow(grid.inputs)
        self._tracks = Tracks(rows)
        self._owners: dict[Place, Row | None] = {}
        self.alignment = Alignment(grid, self.store.record)
        links = {(link.grid, link.frame): link for link in self.alignment.new_links()}
        self.store.add(Record(grid.kind, grid.inputs, links=links))
        self._cached = self._derive()

    def value_of(self, row: Row, kind: LineKind) -> str:
        """Return the row's current mark of this kind; empty if it has none."""
        lines = self._state.by_row.get((row.id, kind))
        return self.holding(lines) if lines else ""

    def label_of(self, row: Row) -> str:
        return self.value_of(row, "label")

    @property
    def target_ids(self) -> set[int]:
        """The rows that the user has pinned as their targets."""
        marks = self._state.by_row.items()
        return {n for (n, kind), lines in marks if kind == "target" and self.holding(lines)}

    def label_for_reports(self, row: Row) -> str:
        """Return the row's label. The user's target counts as real, even if it did not change."""
        real = "mover" if any(line_of(row)[2:]) else "variable"
        return self.label_of(row) or real * bool(self.value_of(row, "target"))

    def own(self, row: Row, kind: LineKind) -> str:
        """Return the user's own label or note, whatever others have said."""
        return self.opinions(row, kind).get(self.shelf.author, "")

    def opinions(self, row: Row, kind: LineKind) -> dict[Author, str]:
        """Return each author's latest mark of this kind on the row, unless that is blank."""
        latest = {n.author: n.value for n in self._state.by_row.get((row.id, kind), ())}
        return {author: value for author, value in latest.items() if value}

    def is_marked(self, row: Row) -> bool:
        """Return whether the row has a label or a note."""
        return row.id in self._state.places and any(self.value_of(row, k) for k in OF_EACH_AUTHOR)

    def holding(self, lines: Sequence[Line]) -> str:
        """Return the value in effect, given the lines about one thing in time order."""
        line = holding_line(lines, self.shelf.author)
        return line.value if line else ""

    def setting(self, kind: LineKind) -> Line | None:
        """Return the line in effect for a setting of the whole result; None if it is blank."""
        return holding_line([n for n in self._state.lines if n.kind == kind], self.shelf.author)

    def requests(self) -> list[Place]:
        """Return the places of the hand-made rows, oldest first."""
        grouped = _grouped((n for n in self._state.lines if n.kind == "row"), lambda n: n.place)
        return [place for place, lines in grouped.items() if self.holding(lines)]

    def of_points(self, kind: LineKind) -> dict[tuple[int, int], Line]:
        """Return the lines in effect for single points, keyed by (row id, epoch)."""
        return {
            (number, epoch): line
            for (number, of_kind), lines in self._state.by_row.items()
            if of_kind == kind
            for epoch, own in _grouped(
                lines, lambda n: self.alignment.epoch_of(n.place.frame)
            ).items()
            if epoch is not None and (line := holding_line(own, self.shelf.author))
        }

    def unplaced(self) -> list[Line]:
        """Return the lines in effect for sources that have no row in this result."""
        grouped = _grouped(self._state.loose, lambda n: (n.place, n.kind, n.author))
        return [lines[-1] for lines in grouped.values() if lines[-1].value]

    def place_of(self, row: Row) -> Place:
        """Return the place under which this row is marked, or would be."""
        if (place := self._state.places.get(row.id)) is None:
            place = place_of(row, self.grid)
            self._owners[place] = row
        return place

    def spot_of(self, place: Place) -> tuple[float, float] | None:
        """Return a place's x and y on this grid; None if its grid shares no frame with this one."""
        here = self.alignment.points_here(place.grid, np.array([[place.x, place.y]]))
        return None if here is None else (float(here[0, 0]), float(here[0, 1]))

    def row_at(self, place: Place) -> Row | None:
        """Return the row that a marked place belongs to, if any."""
        return self._tracks.owners({place: None}, self.alignment).get(place)

    def write(self, changes: Iterable[Change]) -> set[str]:
        """Save the changes as the user's, with one timestamp, and return their lines' keys."""
        self.store.sync()
        time, author = self.store.next_time(), self.shelf.author
        lines = [
            Line(time, author, kind, value, place, json.dumps(facts) if facts else "")
            for kind, value, place, facts in changes
        ]
        self.store.add(record := record_of(self.store.record, lines))
        return set(record.lines)

    @property
    def _state(self) -> _State:
        state = self._cached
        if state.record is not self.store.record or state.author != self.shelf.author:
            state = self._cached = self._derive()
        return state

    def _derive(self) -> _State:
        record = self.store.record
        lines = standing(record)
        marks = [line for line in lines if line.kind in OF_A_SOURCE]
        if any(line.place not in self._owners for line in marks):
            self.alignment = Alignment(self.grid, record)
            # Formats 1 and 2 kept names apart from labels, under places of their own.
            places = {n.place: (n.author, n.kind == "name") for n in reversed(marks)}
            owners = self._tracks.owners(places, self.alignment)
            self._owners = {place: owners.get(place) for place in places}
        by_row, places_of_rows, loose = defaultdict(list), {}, []
        for line in marks:
            if (row := self._owners[line.place]) is None:
                loose.append(line)
                continue
            by_row[row.id, line.kind].append(line)
            if not line.place.frame:
                places_of_rows[row.id] = line.place
        return _State(record, self.shelf.author, lines, dict(by_row), places_of_rows, loose)


def holding_line(lines: Sequence[Line], author: Author) -> Line | None:
    """Return the user's latest line, or else anyone's; None if that line is blank.

    A blank label or note only withdraws its author's own.
    """
    latest = {line.author: line for line in lines}.values()
    counted = (line for line in latest if line.value or line.kind not in OF_EACH_AUTHOR)
    line = max(counted, key=lambda line: (line.author == author, line.time), default=None)
    return line if line and line.value else None


def _grouped(lines: Iterable[Line], key: Any) -> dict[Any, list[Line]]:
    groups = defaultdict(list)
    for line in lines:
        groups[key(line)].append(line)
    return groups
