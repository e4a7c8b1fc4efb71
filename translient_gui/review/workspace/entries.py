"""The open items, and their rows as entries of the list."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from translient_gui.model.known import CatalogueMatch
from translient_gui.model.marks import Author, LineKind
from translient_gui.review.saved.log import standing
from translient_gui.review.searched.subjects import Subject

if TYPE_CHECKING:
    from translient_gui.review.saved.review import Review
    from translient_gui.review.saved.store import ReviewStore
    from translient_gui.review.saved.tracks import Row


@dataclass(eq=False)
class Item:
    """A pair or a sequence; or one of the alerts or pairs of a queue."""

    subject: Subject
    entries: list["Entry"] = field(default_factory=list)
    store: "ReviewStore | None" = None
    review: "Review | None" = None
    """The store may be available before the rows are; the review needs the rows."""
    matches: Mapping[int, CatalogueMatch] | None = None
    """The catalogue matches by row id; None until a catalogue has been consulted."""
    error: str = ""


@dataclass(eq=False, slots=True)
class Entry:
    """One line of the list. It has no row until its alert is computed, or if that failed."""

    item: Item
    row: "Row | None" = None
    facts: Mapping[str, Any] = field(default_factory=dict)
    is_own: bool = False
    """Whether the entry represents its whole item, as an alert's own source does."""
    is_aside: bool = False
    """Whether the entry is another source on an alert's stamps."""
    hand_made: bool = False
    pinned: bool = False
    """Whether the user chose the source on the image, so that it is shown whatever its verdict."""

    @property
    def verdict(self) -> str:
        return self.row.verdict if self.row else ""

    @property
    def word(self) -> str:
        """The verdict, or the word shown in its place, such as "failed"."""
        return "failed" if self.item.error else str(self.facts.get("word", self.verdict))

    @property
    def to_vet(self) -> bool:
        """Whether the user is expected to label this entry."""
        listed = self.row is not None and self.row.listed and not self.is_aside
        return (listed or self.is_own) and not self.item.error

    @property
    def label(self) -> str:
        if self.row is None and self.item.store:
            lines = standing(self.item.store.record)
            return next((line.value for line in reversed(lines) if line.kind == "label"), "")
        return self.marked("label")

    @property
    def is_disputed(self) -> bool:
        return len(set(self.opinions("label").values())) > 1

    @property
    def match(self) -> CatalogueMatch | None:
        return self.item.matches.get(self.row.id) if self.item.matches and self.row else None

    def marked(self, kind: LineKind) -> str:
        """Return the row's current mark of this kind, such as its label or note."""
        review = self.item.review
        return review.value_of(self.row, kind) if review and self.row else ""

    def opinions(self, kind: LineKind) -> dict[Author, str]:
        """Return each author's mark of this kind on the row."""
        review = self.item.review
        return review.opinions(self.row, kind) if review and self.row else {}

    def value(self, name: str) -> Any:
        """Return a column of the row, one of its features or a field of its packet; or NaN."""
        if name in self.facts:
            return self.facts[name]
        if isinstance(value := getattr(self.row, name, None), int | float | str | tuple):
            return value
        known = self.row.features if self.row else {}
        return known[name] if name in known else self.facts.get("packet", {}).get(name, math.nan)
