"""The user's actions on the rows. Each is saved at once, and can be undone."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from translient_gui.model.errors import InputError
from translient_gui.model.marks import LineKind, Place
from translient_gui.model.settings import Settings
from translient_gui.review.workspace.entries import Entry
from translient_gui.review.workspace.history import History
from translient_gui.review.workspace.on_show import OnShow
from translient_gui.review.workspace.queueing import Queueing
from translient_gui.review.workspace.searching import Searching
from translient_gui.review.workspace.signals import Task

if TYPE_CHECKING:
    from translient_gui.review.saved.edits import Track
    from translient_gui.review.saved.review import Change, Review

MAX_NOTE = 10_000
_KEPT_FACTS = ("verdict", "s", "z_sigma", "score", "ra", "dec", "object")
"""The values stored with a label, so that labels can be listed without the frames."""


class Marking:
    """Labels, notes and other edits of the rows, each saved in the review."""

    def __init__(
        self, shown: OnShow, searching: Searching, queue: Queueing, history: History
    ) -> None:
        self._shown, self._searching, self._queue, self.history = shown, searching, queue, history

    def label(self, name: str) -> None:
        """Label the selection, and go on to the next entry that has no label."""
        shown, listing = self._shown, self._shown.listing
        if shown.row is None:  # A key press must not label a row that the user has not seen.
            return
        marked, chosen = self._mark("label", name, listing.selection), len(listing.selection)
        if chosen > 1:
            rest = f" {chosen - marked:,} are not computed yet." * (marked < chosen)
            shown.said.emit(f"{marked:,} rows are now {name or 'without a label'}.{rest}")
        if name and not self._queue.advance():
            shown.said.emit("Everything on show has a label.")
        self._announce()

    def note(self, entries: Iterable[Entry], text: str) -> None:
        """Set the note of these entries."""
        self._mark("note", text[:MAX_NOTE].encode(errors="replace").decode(), entries)
        self._announce()

    def write(
        self,
        action: str,
        changes: "Iterable[Change]",
        then: Callable[[], object] | None = None,
        review: "Review | None" = None,
    ) -> None:
        """Save changes to a review, by default the displayed one, and apply them to the result."""
        if review := review or self._shown.review:
            self._searching.keep_settings(review)
            self.history.write(action, {review: changes}, self._shown.listing.current)
            self._announce()
            self._searching.catch_up(then)

    def reverse(self, undo: bool) -> None:
        """Undo or redo one action, and select the entry that it was made on."""
        shown = self._shown
        if (action := self.history.reverse(undo, shown.shelf.author)) is None:
            return
        shown.said.emit(f"{'Undid' if undo else 'Redid'} {action.name}.")
        self.follow_stores()
        if action.entry and action.entry in action.entry.item.entries:
            shown.listing.reveal(action.entry)

    def follow_stores(self) -> None:
        """Update the display from the stored reviews, after an undo or a merge."""
        self._shown.listing.refill()
        self._shown.marks_changed.emit()
        self._searching.follow_review()

    def click(self, x: float, y: float) -> None:
        """Select the source at a clicked position; if there is none, add a row that measures it."""
        shown, searched = self._shown, self._shown.searched
        if searched is None or not shown.complete:
            shown.said.emit("A place can be measured once all the frames are in.")
        elif shown.on_click:
            shown.on_click(x, y)
        elif row := searched.fixed_row_at(x, y):
            shown.listing.reveal(shown.entry_of(row))
        else:
            self.add_row((x, y, 0.0, 0.0))

    def add_row(
        self,
        track: "Track",
        then: Callable[[], object] | None = None,
        instead_of: "Sequence[Change]" = (),
    ) -> "Change | None":
        """Add a hand-made row and select it. The changes in ``instead_of`` join the same action."""
        from translient_gui.review.saved.edits import request_change

        shown, searched, review = self._shown, self._shown.searched, self._shown.review
        if searched is None or review is None:
            return None
        try:
            if not any(track[2:]):
                searched.check_place(*track[:2])
        except InputError as error:
            shown.said.emit(str(error))
            return None
        change = request_change(review, track)
        if any(track[2:]) and (found := review.row_at(change.place)) and found.listed:
            shown.said.emit(f"That is mover {found.id}, which the search has found.")
            shown.listing.reveal(shown.entry_of(found))
            return None

        def select() -> None:
            now = shown.searched
            if now and (number := now.hand_made.get(change.place)):
                shown.listing.reveal(shown.entry_of(next(r for r in now.rows if r.id == number)))
                if then:
                    then()

        self.write(
            "the new row", [*(c for c in instead_of if c.place != change.place), change], select
        )
        return change

    def delete_rows(self) -> None:
        """Delete the hand-made rows of the selection. Any labels on them stay, as unplaced."""
        from translient_gui.review.saved.review import Change

        shown = self._shown
        ids = {e.row.id for e in shown.listing.selection if e.row and e.item is shown.item}
        made = shown.searched.hand_made.items() if shown.searched else ()
        self.write("the deletion", [Change("row", "", place) for place, n in made if n in ids])

    def remove_point(self, removed: bool) -> None:
        """Remove the displayed frame's point from the current row's curve, or put it back."""
        self.write_point("removed", "yes" * removed)

    def write_point(self, kind: LineKind, value: str) -> None:
        """Save a change to the current row's point in the displayed frame."""
        from translient_gui.review.saved.review import Change

        shown, epoch = self._shown, self._shown.view.epoch
        if shown.searched and shown.review and shown.row:
            grid, (x, y) = shown.review.grid, shown.searched.place(shown.row, epoch)
            place = Place(grid.key, float(x), float(y), frame=grid.inputs[epoch].key)
            self.write("the point", [Change(kind, value, place)])

    def use_reference(self, reference: str | int) -> None:
        """Set the reference: a rule from `RULES`, or the frame of this epoch."""
        from translient_gui.review.saved.review import Change

        if review := self._shown.review:
            value = reference if isinstance(reference, str) else review.grid.inputs[reference].key
            self.write("the reference", [Change("reference", value)])

    def solve(self, stars: Settings, failed: Callable[[str], object]) -> None:
        """Plate-solve the result with the catalogue and hints in ``stars``, and save that."""
        shown, searching = self._shown, self._searching
        if (reviewed := shown.reviewed) is None or not shown.complete or searching.worker.busy:
            failed("The frames can be solved once the search is done.")
            return

        def job(task: Task) -> "Change":
            from translient_gui.pipelines.solve import solved

            result = solved(reviewed.searched.bare or reviewed.searched.result, stars, task)
            return reviewed.plate_change(type(reviewed.searched)(result))

        def done(change: "Change") -> None:
            self.write("the solution", [change])
            # A catalogue in the settings would override this solution.
            if shown.item and searching.used.stars is not None:
                searching.search_again(shown.item.subject, replace(searching.used, stars=None))

        searching.attempt(job, done, failed=failed, stage="Solving")

    def _mark(self, kind: LineKind, value: str, entries: Iterable[Entry]) -> int:
        """Mark the entries, and return how many of them could be marked."""
        from translient_gui.review.saved.review import Change

        changes: dict[Review, list[Change]] = defaultdict(list)
        ready = [(e, e.row, e.item.review) for e in entries if e.row and e.item.review]
        for entry, row, review in ready:
            if review.own(row, kind) != value:
                changes[review].append(
                    Change(kind, value, review.place_of(row), self._facts(entry))
                )
        for review in changes:
            self._searching.keep_settings(review)
        self.history.write(f"the {kind}", changes, self._shown.listing.current)
        return len(ready)

    def _facts(self, entry: Entry) -> dict[str, Any]:
        from translient_gui.review.saved.frame_keys import file_name

        assert entry.row is not None and entry.item.review is not None
        facts = {name: entry.value(name) for name in _KEPT_FACTS}
        if entry.item is self._shown.item and (searched := self._shown.searched):
            facts["ra"], facts["dec"] = searched.sky_place(entry.row, 0)
        facts["frame"] = file_name(entry.item.review.grid.inputs[0])
        return {n: v for n, v in facts.items() if isinstance(v, str) or math.isfinite(v)}

    def _announce(self) -> None:
        listing = self._shown.listing
        if listing.follows_values:
            listing.refill()
        else:
            listing.cells_changed.emit()
        self._shown.marks_changed.emit()
