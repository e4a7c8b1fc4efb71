"""The one list across all items: which entries are shown, in what order, and which are selected."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

from translient_gui.model.candidate import LISTED
from translient_gui.model.errors import InputError
from translient_gui.review.workspace.columns import BY_NAME
from translient_gui.review.workspace.entries import Entry, Item
from translient_gui.review.workspace.filters import Test, tests_in
from translient_gui.review.workspace.signals import Signal


@dataclass(frozen=True, kw_only=True)
class Choice:
    """The user's filter and sort order for the list."""

    verdicts: frozenset[str] = frozenset(LISTED)
    query: str = ""
    hide_labelled: bool = False
    sort_by: str = ""
    """The column to sort by; if empty, the items and their rows keep their own order."""
    descending: bool = False


class Listing:
    """The filtered, sorted entries of all open items, and the selection."""

    def __init__(self) -> None:
        self.changed, self.cells_changed, self.selected = Signal(), Signal(), Signal()
        """Emitted when the shown entries change, when their values do, and on a selection."""
        self.items: list[Item] = []
        self.choice = Choice()
        self.shown: list[Entry] = []
        self.selection: list[Entry] = []
        self.current: Entry | None = None
        """The selected entry that is being viewed."""
        self.complaint = ""
        """The error message if the filter is not understood."""
        self._places: dict[Entry, int] = {}
        self._tests: list[Test] = []

    @property
    def entries(self) -> Iterator[Entry]:
        return chain.from_iterable(item.entries for item in self.items)

    @property
    def follows_values(self) -> bool:
        """Whether a new label or a newly computed alert may change what is shown, or the order."""
        return bool(self.choice.query or self.choice.hide_labelled or self.choice.sort_by)

    def place_of(self, entry: Entry | None) -> int | None:
        """Return an entry's index in the list; None if it is not shown."""
        return self._places.get(entry) if entry else None

    def counts(self) -> Counter[str]:
        """Count the entries by verdict, except hand-made rows and an alert's other sources."""
        return Counter(e.verdict for e in self.entries if not (e.is_aside or e.hand_made))

    def progress(self) -> tuple[int, int]:
        """Return how many of the entries to vet have a label, and how many there are."""
        labels = [bool(entry.label) for entry in self.entries if entry.to_vet]
        return sum(labels), len(labels)

    def choose(self, **changes: Any) -> None:
        """Change the filter or the order. If that hides the current entry, select a neighbour."""
        self.choice, place = replace(self.choice, **changes), self.place_of(self.current) or 0
        if "verdicts" in changes:
            for entry in self.entries:
                entry.pinned = False
        self.refill()
        if self.current not in self._places:
            self.select(self.shown[min(place, len(self.shown) - 1) :][:1])

    def order_by(self, column: str, descending: bool) -> None:
        self.choice = replace(self.choice, sort_by=column, descending=descending)
        self.refill()

    def refill(self) -> None:
        """Filter and sort anew. The current entry stays current even if it is no longer shown."""
        entries, choice = list(self.entries), self.choice
        try:
            self._tests, self.complaint = tests_in(choice.query, entries), ""
        except InputError as error:
            self._tests, self.complaint = [lambda entry: False], str(error)
        shown = list(filter(self._passes, entries))
        if column := BY_NAME.get(choice.sort_by):
            cells = [(column.value(entry), entry) for entry in shown]
            known = [cell for cell in cells if cell[0] == cell[0] and cell[0] != ""]
            known.sort(key=lambda cell: cell[0], reverse=choice.descending)
            # Unknown values go last in either direction.
            shown = list(dict.fromkeys([*(entry for _, entry in known), *shown]))
        if len(self.items) == 1 and (review := self.items[0].review) and (ids := review.target_ids):
            shown = list(
                dict.fromkeys([*(e for e in entries if e.row and e.row.id in ids), *shown])
            )
        if shown == self.shown:
            self.cells_changed.emit()
            return
        self.shown, self._places = shown, {entry: place for place, entry in enumerate(shown)}
        self.selection = [e for e in self.selection if e in self._places or e is self.current]
        self.changed.emit()

    def follow_item(self, item: Item, before: Sequence[Entry]) -> None:
        """Update the list for an item's new entries, refiltering a long queue only if necessary."""
        was, now = (
            [e for e in before if e in self._places],
            list(filter(self._passes, item.entries)),
        )
        if was == now and len(self.items) > 1:
            self.cells_changed.emit()
        else:
            self.refill()

    def select(self, entries: Sequence[Entry], lead: Entry | None = None) -> None:
        self.selection = list(entries)
        self.current = lead if lead in self.selection else next(iter(entries), None)
        self.selected.emit()

    def reveal(self, entry: Entry) -> None:
        """Select an entry, and show it even if its verdict is switched off."""
        if entry not in self._places:
            entry.pinned = True
            self.refill()
        self.select([entry])

    def step(self, by: int) -> None:
        if self.shown:
            place = self.place_of(self.current)
            place = 0 if place is None else min(max(place + by, 0), len(self.shown) - 1)
            self.select([self.shown[place]])

    def step_item(self, by: int) -> None:
        """Select the nearest entry in this direction that belongs to another item."""
        place, item = self.place_of(self.current) or 0, self.current and self.current.item
        beyond = self.shown[place + 1 :] if by > 0 else self.shown[:place][::-1]
        if other := next((entry for entry in beyond if entry.item is not item), None):
            self.select([other])

    def still_open(self) -> Iterator[Entry]:
        """Yield the unlabelled entries, starting at the current one and wrapping round."""
        place = self.place_of(self.current) or 0
        in_turn = chain(self.shown[place:], self.shown[:place])
        return (entry for entry in in_turn if not (entry.label or entry.item.error))

    def why_empty(self) -> str:
        """Return a message that explains why the list is empty."""
        counts = self.counts()
        if self.complaint or any(counts[verdict] for verdict in (*LISTED, *self.choice.verdicts)):
            return self.complaint or "The switches and filters hide every row."
        if hidden := " and ".join(f"{count:,} {name}" for name, count in counts.items() if name):
            return f"Nothing changed by more than the field stars do. Hidden rows: {hidden}."
        return "Nothing passes the threshold."

    def _passes(self, entry: Entry) -> bool:
        wanted = entry.verdict in self.choice.verdicts and not entry.is_aside
        if not (wanted or entry.pinned or entry.hand_made or entry.row is None):
            label = entry.label
            if not (label if entry.is_aside else label in LISTED or entry.is_disputed):
                return False
        if self.choice.hide_labelled and entry.label:
            return False
        return all(test(entry) for test in self._tests) if self._tests else True
