"""What is displayed: the result of one open item, one of its rows, and one of its frames."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

from translient_gui.model.progress import Progress
from translient_gui.model.sequence import SkyObject
from translient_gui.review.workspace.entries import Entry, Item
from translient_gui.review.workspace.listing import Listing
from translient_gui.review.workspace.signals import Signal

if TYPE_CHECKING:
    from translient_gui.pipelines.sequence.result import SequenceResult
    from translient_gui.review.saved.review import Review
    from translient_gui.review.saved.shelf import Shelf
    from translient_gui.review.saved.tracks import Row
    from translient_gui.review.searched.base import Searched
    from translient_gui.review.searched.reviewed import Reviewed

_T = TypeVar("_T")


@dataclass(frozen=True)
class Loaded:
    """A result with all that the list needs, prepared on a worker."""

    reviewed: "Reviewed"
    facts: list[dict[str, Any]]

    @classmethod
    def of(cls, reviewed: "Reviewed", progress: Progress) -> "Loaded":
        searched = reviewed.searched.warm(progress)
        return cls(replace(reviewed, searched=searched), [*map(searched.facts_of, searched.rows)])


@dataclass(frozen=True, kw_only=True)
class View:
    """How the current row is displayed."""

    epoch: int = 0
    stacked: bool = False
    """Whether the cutouts show all frames stacked along a mover's track."""
    follows: bool = False
    """Whether the cutouts follow a mover instead of staying fixed on the sky."""
    playing: bool = False
    blinking: bool = False
    shows_reference: bool = False
    """Whether a blink is now showing the reference in place of the new frame."""
    shows_stars: bool = False
    """Whether the comparison stars are marked on the field."""
    placing: bool = False
    """Whether a drag on the cutouts moves the mover's position in this frame instead of panning."""


class OnShow:
    """The displayed item, result and view, with signals for their changes."""

    def __init__(self) -> None:
        self.result_changed, self.view_changed, self.marks_changed = Signal(), Signal(), Signal()
        self.said, self.warned = Signal(), Signal()
        """Each is emitted with a message for the user."""
        self.listing = Listing()
        self.item: Item | None = None
        self.reviewed: Reviewed | None = None
        self.view = View()
        self.complete = True
        """Whether the result covers all the frames, and not only those searched so far."""
        self.drawing = False
        """Whether this epoch's field is still being drawn, so that playback must wait."""
        self.prompt = ""
        self.on_click: Callable[[float, float], object] | None = None
        """While a click on the image is awaited: the prompt, and the function that receives it."""
        self._steered = self._chose_to_follow = False
        self._looked_at: Entry | None = None

    @cached_property
    def shelf(self) -> "Shelf":
        from translient_gui.review.saved.shelf import Shelf

        return Shelf()

    @property
    def searched(self) -> "Searched | None":
        return self.reviewed.searched if self.reviewed else None

    @property
    def review(self) -> "Review | None":
        return self.reviewed.review if self.reviewed else None

    @property
    def row(self) -> "Row | None":
        """The current row, once it can be seen: its item is on show, and it has been measured."""
        entry, searched = self.listing.current, self.searched
        if entry and entry.row and entry.item is self.item and searched:
            return entry.row if searched.is_measured(entry.row) else None
        return None

    @property
    def curve(self) -> "tuple[SequenceResult, SkyObject] | None":
        """The sequence and its current object, if there is one to plot against time."""
        night, row = self.searched and self.searched.night, self.row
        return (night, row) if night and isinstance(row, SkyObject) else None

    # The `shown` properties never give None: use them only where the value must exist.

    @property
    def shown(self) -> "Searched":
        return present(self.searched)

    @property
    def shown_item(self) -> Item:
        return present(self.item)

    @property
    def shown_review(self) -> "Review":
        return present(self.review)

    @property
    def shown_night(self) -> "SequenceResult":
        return present(self.shown.night)

    @property
    def shown_row(self) -> "Row":
        return present(self.row)

    @property
    def shown_curve(self) -> "tuple[SequenceResult, SkyObject]":
        return present(self.curve)

    def entry_of(self, row: "Row") -> Entry:
        return next(e for e in self.shown_item.entries if e.row and e.row.id == row.id)

    def set_view(self, **changes: Any) -> None:
        self._steered = True
        self._chose_to_follow |= "follows" in changes
        if (view := replace(self.view, **changes)) != self.view:
            self.view = view
            self.view_changed.emit()

    def show_stars(self, shown: bool) -> None:
        self.view = replace(self.view, shows_stars=shown)
        self.view_changed.emit()

    def await_click(
        self, prompt: str = "", take: Callable[[float, float], object] | None = None
    ) -> None:
        """Send clicks on the image to ``take``; without ``take``, clicks select sources again."""
        self.prompt, self.on_click = prompt, take
        self.view_changed.emit()

    def open_items(self, items: list[Item], **choice: Any) -> None:
        """Replace all open items. Nothing is displayed until `show` is called."""
        listing = self.listing
        listing.items, listing.selection, listing.current = items, [], None
        listing.choice = replace(listing.choice, query="", **choice)
        self.item = self.reviewed = self.on_click = None
        self.view, self.prompt = View(), ""
        self._steered = self._chose_to_follow = False
        listing.refill()

    def show(
        self, item: Item, loaded: Loaded, *, same_rows: bool = False, complete: bool = True
    ) -> None:
        """Display a result of this item. ``same_rows`` means that the rows have kept their ids."""
        listing, before, (searched, review) = self.listing, item.entries, _parts(loaded)
        kept = self._kept_entries(item, loaded, same_rows)
        own, made, item.entries = searched.own_row, set(searched.hand_made.values()), []
        named = {"object": item.subject.title} if len(listing.items) > 1 else {}
        for row, facts in zip(searched.rows, loaded.facts, strict=True):
            entry = kept.get(row.id) or Entry(item)
            entry.row, entry.facts, entry.hand_made = row, named | facts, row.id in made
            entry.is_own, entry.is_aside = row is own, own is not None and row is not own
            item.entries.append(entry)
        if self.review and self.review.store is not review.store:
            self.review.store.close()
        item.review, item.store, item.error = review, review.store, ""
        item.matches = item.matches if same_rows else None
        self.item, self.reviewed, self.complete = item, loaded.reviewed, complete
        listing.follow_item(item, before)
        if listing.current not in item.entries or not (self._steered or len(listing.items) > 1):
            listing.current = next((e for e in listing.shown if e.item is item), None)
            listing.selection = [listing.current] if listing.current else []
        last = len(searched.clock) - 1
        epoch = min(self.view.epoch, last) if self._steered and searched.night else last
        self.view = replace(self.view, epoch=epoch)
        self._look_at_current()
        self.result_changed.emit()
        self.view_changed.emit()

    def follow_selection(self) -> None:
        """Update the view after the user has selected another entry."""
        self._steered = True
        self._look_at_current()
        self.view_changed.emit()

    def _kept_entries(self, item: Item, loaded: Loaded, same_rows: bool) -> dict[int, Entry]:
        """Return the entries whose sources are still in the result, keyed by their new row ids."""
        (searched, review), current = _parts(loaded), self.listing.current
        if same_rows:
            return {entry.row.id: entry for entry in item.entries if entry.row}
        kept = {}
        if current and current.item is item and current.row:
            from translient_gui.review.saved.tracks import place_of

            if row := review.row_at(place_of(current.row, (item.review or review).grid)):
                kept[row.id] = current
        if (own := searched.own_row) and (
            entry := next((e for e in item.entries if e.is_own), None)
        ):
            kept = {number: other for number, other in kept.items() if other is not entry}
            kept[own.id] = entry
        return kept

    def _look_at_current(self) -> None:
        """Show a newly selected row in its clearest frame, or in the stack if it is faint."""
        entry, row = self.listing.current, self.row
        if row is None or not self.complete:
            self._looked_at = None
            return
        if entry is self._looked_at or self.searched is None:
            return
        self._looked_at, view = (
            entry,
            replace(self.view, epoch=self.searched.clearest_epoch(row), placing=False),
        )
        if curve := self.curve:
            from translient_gui.review.sequence import scenes, stacks

            follows = view.follows if self._chose_to_follow else scenes.is_fast(*curve)
            view = replace(view, follows=follows, stacked=stacks.is_faint(*curve))
        self.view = replace(view, playing=False, blinking=False) if view.stacked else view


def present(value: _T | None) -> _T:
    """Return the value, asserting that it is not None."""
    assert value is not None
    return value


def _parts(loaded: Loaded) -> "tuple[Searched, Review]":
    return loaded.reviewed.searched, loaded.reviewed.review
