"""Lists a queue of alerts or of a batch's pairs, and computes ahead of the user."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import TYPE_CHECKING

from translient_gui.model.candidate import HIDDEN, LISTED
from translient_gui.model.errors import InputError
from translient_gui.model.progress import silent
from translient_gui.model.settings import Settings
from translient_gui.review.searched.subjects import Subject
from translient_gui.review.workspace.entries import Item
from translient_gui.review.workspace.history import History
from translient_gui.review.workspace.on_show import Loaded, OnShow
from translient_gui.review.workspace.searching import Searching
from translient_gui.review.workspace.signals import Runners, Task

if TYPE_CHECKING:
    from translient_gui.review.saved.shelf import Shelf
    from translient_gui.review.workspace.loading import Summary

FIRST_PAGE = 60
"""List this many further items, a screenful, before the first one is displayed."""
READY = 3
"""Compute this many alerts in advance: enough for a quick run of key presses."""
PAINT_SECONDS = 0.08
"""Wait this many seconds before computing ahead, since a busy thread would slow the painting."""


class Queueing:
    """Opens a queue, loads its items, and fills in the list in the background."""

    def __init__(
        self, shown: OnShow, searching: Searching, history: History, runners: Runners
    ) -> None:
        self._shown, self._searching, self._history = shown, searching, history
        self.summariser, self._ahead = runners(quiet=True), runners(quiet=True)
        self.whole = True
        """False while the rest of the queue is still being listed."""
        self._rest: Iterator[Subject] | None = None
        self._ready: dict[Item, Loaded] = {}
        self._summarised_for: Settings | None = None
        self._skips_failure = self._loading = False
        searching.opened.connect(self._let_go)
        shown.result_changed.connect(self._work_ahead)

    def open(
        self,
        subjects: Iterable[Subject],
        settings: Settings | None = None,
        *,
        explicit: bool = False,
        then: Callable[[], object] | None = None,
    ) -> None:
        """List the queue to a little past its first unlabelled item, and display that item."""
        rest, given, shelf = iter(subjects), settings or self._searching.defaults, self._shown.shelf

        def job(task: Task) -> tuple[list[Item], Item, Settings]:
            from translient_gui.review.workspace.loading import listed_item, settings_to_use

            items, first = _up_to_first_open(rest, shelf, task)
            items += [listed_item(subject, shelf) for subject in islice(rest, FIRST_PAGE)]
            return items, first, settings_to_use(items[0].subject, given, explicit, shelf, task)[0]

        def done(answer: tuple[list[Item], Item, Settings]) -> None:
            items, first, self._searching.used = answer
            self._history.clear()
            # Every alert needs a label, whatever its verdict.
            verdicts = LISTED + HIDDEN * (first.subject.kind == "alert")
            self._shown.open_items(items, verdicts=frozenset(verdicts))
            self._searching.opened.emit()
            self._rest, self.whole, self._skips_failure = rest, False, True
            if wanted := [entry for entry in first.entries if not entry.label] or first.entries:
                self._shown.listing.select(wanted[:1])
            else:
                self.load(first)
            if then:
                then()

        self._searching.worker.submit(job, done, stage="Reading the queue")

    def advance(self) -> bool:
        """Go to the next entry without a label, past unreadable ones. False if none is left."""
        if entry := next(self._shown.listing.still_open(), None):
            self._skips_failure = True
            self._shown.listing.select([entry])
        return entry is not None

    def load(self, item: Item) -> None:
        """Display an item, at once if it was computed in advance."""
        shown, settings, shelf = self._shown, self._searching.used, self._shown.shelf
        skips, self._skips_failure, self._loading = self._skips_failure, False, True

        def job(task: Task) -> Loaded:
            from translient_gui.review.workspace.loading import searched_and_loaded

            return searched_and_loaded(item.subject, settings, shelf, task)

        def done(loaded: Loaded) -> None:
            self._loading = False
            shown.show(item, loaded)
            self._searching.catch_up()

        def failed(sentence: str) -> None:
            item.error = sentence
            shown.listing.cells_changed.emit()
            shown.view_changed.emit()
            shown.warned.emit(
                f"{sentence} It was skipped." if skips and self.advance() else sentence
            )
            self._work_ahead()

        if ready := self._ready.get(item):
            self._searching.worker.cancel()
            done(ready)
        else:
            self._searching.worker.submit(job, done, failed=failed, stage="Reading")

    def stay(self) -> None:
        """Cancel the loading of another item, as the user has returned to the displayed one."""
        if self._loading:
            self._searching.worker.cancel()
        self._loading = self._skips_failure = False

    def _let_go(self) -> None:
        self.summariser.cancel()
        self._ahead.cancel()
        self._rest, self.whole, self._ready, self._summarised_for = None, True, {}, None

    def _work_ahead(self) -> None:
        """Compute the next items in advance, once one is displayed, so as not to delay it."""
        listing, settings = self._shown.listing, self._searching.used
        if self._summarised_for != settings and (self._rest or len(listing.items) > 1):
            self._summarise(settings)
        place = listing.place_of(listing.current) or 0
        near = (
            *islice(listing.still_open(), READY + 1),
            *listing.shown[max(place - 1, 0) : place + 2],
        )
        items = [
            *dict.fromkeys(e.item for e in near if e.is_own and e.item is not self._shown.item)
        ]
        self._ready = {item: self._ready[item] for item in items if item in self._ready}
        missing, shelf = [item for item in items if item not in self._ready], self._shown.shelf

        def job(task: Task) -> None:
            from translient_gui.review.workspace.loading import searched_and_loaded

            time.sleep(PAINT_SECONDS)
            for item in missing:
                with suppress(InputError):
                    task.publish((item, searched_and_loaded(item.subject, settings, shelf, silent)))

        if missing:
            self._ahead.submit(job, lambda _: None, partial=lambda made: self._ready.update([made]))

    def _summarise(self, settings: Settings) -> None:
        """List the rest of the queue, and compute each item's summary under these settings."""
        listing, shelf = self._shown.listing, self._shown.shelf
        rest, known = self._rest, list(listing.items)
        if rest is None and not self.whole:
            return  # The listing is under way, and `done` comes back here.
        self._ahead.cancel()
        self._rest, self._ready, self._summarised_for = None, {}, settings

        def list_rest(task: Task) -> list[Item]:
            from translient_gui.review.workspace.loading import listed_item

            items = []
            for subject in rest or ():
                task.check()
                items.append(listed_item(subject, shelf))
            return items

        def done(more: list[Item]) -> None:
            listing.items += more
            self.whole, self._summarised_for = True, None
            listing.refill()
            self._searching.changed.emit()
            self._work_ahead()

        def summarise(task: Task) -> None:
            from translient_gui.review.workspace.loading import each_summary

            for each in each_summary(known, settings, shelf):
                task.publish(each)

        if rest is None:
            self.summariser.submit(summarise, lambda _: listing.refill(), partial=self._take)
        else:
            self.summariser.submit(list_rest, done)

    def _take(self, entry: "tuple[Item, Summary]") -> None:
        item, summary = entry
        if item is not self._shown.item and (summary.own or item.review is None):
            _fill_in(item, summary)
            self._shown.listing.cells_changed.emit()


def _fill_in(item: Item, summary: "Summary") -> None:
    item.review, item.error = summary.review, summary.error
    item.store = summary.review.store if summary.review else None
    if summary.own:
        item.entries, item.matches = [entry for entry in item.entries if entry.is_own], None
        item.entries[0].row, item.entries[0].facts = summary.own


def _up_to_first_open(
    subjects: Iterator[Subject], shelf: "Shelf", task: Task
) -> tuple[list[Item], Item]:
    from translient_gui.review.workspace.loading import listed_item, stored_summary

    items = []
    for subject in subjects:
        task("Reading the labels", 0.0)
        items.append(item := listed_item(subject, shelf))
        if subject.kind == "pair" and not item.error and shelf.has_any("pair"):
            _fill_in(item, stored_summary(item, shelf))
        if any(entry.to_vet and not entry.label for entry in item.entries):
            return items, item
    if not items:
        raise InputError("There are no alerts and no finished pairs in that.")
    return items, next((item for item in items if not item.error), items[0])
