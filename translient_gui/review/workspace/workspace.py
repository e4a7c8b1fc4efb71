"""The workspace: all that is open, and everything that can be done to it."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING

from translient_gui.model.progress import Progress
from translient_gui.review.display import Display
from translient_gui.review.readout import sky_position
from translient_gui.review.workspace.entries import Item
from translient_gui.review.workspace.history import History
from translient_gui.review.workspace.known import KnownObjects
from translient_gui.review.workspace.marking import Marking
from translient_gui.review.workspace.on_show import OnShow
from translient_gui.review.workspace.queueing import Queueing
from translient_gui.review.workspace.searching import Searching
from translient_gui.review.workspace.sharing import Sharing
from translient_gui.review.workspace.signals import Runners
from translient_gui.review.workspace.stacking import Stacking
from translient_gui.review.workspace.steering import Steering
from translient_gui.review.workspace.transit_fitting import TransitFitting

if TYPE_CHECKING:
    from translient_gui.measure.evidence import Evidence
    from translient_gui.review.searched.base import Cutouts, Description, Searched


_CUT_SHORT = "The search was cut short: open the frames again to finish it."


class Workspace(OnShow):
    """The window's whole state, with one attribute for each group of actions."""

    def __init__(self, runners: Runners) -> None:
        super().__init__()
        self.history = History()
        self.searching = Searching(self, self.history, runners)
        self.queue = Queueing(self, self.searching, self.history, runners)
        self.marking = Marking(self, self.searching, self.queue, self.history)
        self.sharing = Sharing(self, self.searching, self.queue, self.marking, runners)
        self.known, self.stacking = KnownObjects(self, runners), Stacking(self, runners)
        self.steering = Steering(self, self.searching, self.marking)
        self.transits = TransitFitting(self, runners)
        self.listing.selected.connect(self._bring_current)

    @property
    def title(self) -> str:
        if self.item is None or self.searched is None:
            return ""
        title, items, frames = self.item.subject.title, self.listing.items, len(self.searched.clock)
        if len(items) > 1:
            total = f" of {len(items):,}" * self.queue.whole
            return f"{items.index(self.item) + 1:,}{total}: {title}"
        return f"{title}, {frames} frames" if self.searched.night else title

    @property
    def warnings(self) -> list[str]:
        """The warnings about the displayed result."""
        if self.searched is None:
            return []
        cut_short = not (self.complete or self.searching.worker.busy)
        return [
            *[_CUT_SHORT] * cut_short,
            *self.searched.problems.values(),
            *self.searched.warnings,
        ]

    @property
    def why_empty(self) -> str:
        if self.complete:
            return self.listing.why_empty()
        return "Objects appear as the frames come in." if self.searching.worker.busy else _CUT_SHORT

    @property
    def busy(self) -> bool:
        """Whether a search or an edit is under way."""
        return self.searching.worker.busy or self.searching.editing

    @property
    def stack(self) -> "Evidence | None":
        """The stack that the cutouts show, if they show one."""
        return self.stacking.evidence() if self.view.stacked else None

    def cutouts(self, display: Display) -> "Cutouts | None":
        searched, row, view = self.searched, self.row, self.view
        if searched is None or row is None:
            return None
        if stack := self.stack:
            return searched.stacked_cutouts(row, stack, display)
        cutouts = searched.cutouts(row, view.epoch, view.follows, display)
        if view.shows_reference:
            return cutouts._replace(panels=cutouts.panels.with_reference_as_new())
        return cutouts

    def describe(self) -> "Description | None":
        """Describe the current row, with its catalogue match and others' labels and notes."""
        entry, searched = self.listing.current, self.searched
        if entry is None or entry.row is None or entry.item is not self.item or searched is None:
            return None
        words, remarks = searched.describe(entry.row, self.view.epoch), []
        if (stack := self.stack) and (curve := self.curve):
            from translient_gui.review.sequence import stacks

            words = replace(words, call=stacks.stack_heading(stack))
            remarks += [stacks.TOO_SLOW] * stacks.is_slow(*curve)
        if entry.match:
            remarks.append(f"Known: {entry.match}")
        elif entry.item.matches is not None:
            remarks.append(f"No match in {self.known.consulted}")
        labels, notes = entry.opinions("label"), entry.opinions("note")
        for author in {**labels, **notes}.keys() - {self.shelf.author}:
            said = " · ".join(filter(None, (labels.get(author), notes.get(author))))
            remarks.insert(0, f"{author.name}: {said}")
        return replace(words, remarks=(*remarks, *words.remarks))

    def coordinates(self) -> list[str]:
        """Return each selected row's position as text: RA and Dec if known, or else pixels."""
        lines, epoch = [], self.view.epoch
        for entry in (entry for entry in self.listing.selection if entry.row):
            if entry.item is self.item and (row := entry.row):
                sky, (x, y) = self.shown.sky_place(row, epoch), self.shown.place(row, epoch)
            else:
                sky, (x, y) = (entry.value("ra"), entry.value("dec")), map(entry.value, "xy")
            lines.append(sky_position(*sky).replace("−", "-") or f"{x:.2f} {y:.2f}")
        return lines

    def searcher(self) -> "Callable[[Item, Progress], Searched]":
        """Return a function for a worker that gives any item's result.

        The function searches the item again, unless it is the displayed one.
        """
        item, searched, settings = self.item, self.searched, self.searching.used

        @lru_cache(maxsize=1)
        def result_of(other: Item, progress: Progress) -> "Searched":
            return (
                searched
                if other is item and searched
                else other.subject.search(settings, progress, None)
            )

        return result_of

    def _bring_current(self) -> None:
        entry = self.listing.current
        if entry and entry.item is not self.item:
            self.queue.load(entry.item)
        elif len(self.listing.items) > 1 and entry:
            self.queue.stay()
        self.follow_selection()
        if entry and entry.item is self.item and self.row is None:
            self.searching.catch_up()
