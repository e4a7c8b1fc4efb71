"""The jobs that load a subject for the list. They run on workers, and do not change the display."""

import multiprocessing
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from translient_gui.model.errors import InputError
from translient_gui.model.marks import ReviewInput
from translient_gui.model.progress import Progress, silent, span
from translient_gui.model.settings import Settings
from translient_gui.review.saved.alignment import LEAST_REACH, Grid
from translient_gui.review.saved.review import Review
from translient_gui.review.saved.shelf import Shelf
from translient_gui.review.saved.stored_settings import overruled
from translient_gui.review.saved.tracks import Row
from translient_gui.review.searched.base import Searched
from translient_gui.review.searched.reviewed import Reviewed, reviewed_settings
from translient_gui.review.searched.subjects import BatchPair, Subject
from translient_gui.review.workspace.entries import Entry, Item
from translient_gui.review.workspace.on_show import Loaded

MOST_JOBS = 4
"""The most worker processes for a queue; each holds its own copy of the libraries."""
NICENESS = 10
"""The nice value of those processes, so that the window has priority."""


def settings_to_use(
    subject: Subject, given: Settings, explicit: bool, shelf: Shelf, progress: Progress
) -> tuple[Settings, list[str]]:
    """Return the settings to search with, and notices about them.

    The review's settings are used if it has any, but ``explicit`` settings override them.
    """
    if isinstance(subject, BatchPair):
        given = subject.settings
    stored, notices = reviewed_settings(subject, given, shelf, progress)
    if stored is None:
        return given, notices
    return (overruled(stored, given) if explicit else replace(stored, target=given.target)), notices


def loaded(searched: Searched, shelf: Shelf, progress: Progress) -> Loaded:
    """Attach the review to a result, apply its edits, and prepare the result for display."""
    reviewed = Reviewed.of(searched, shelf, span(progress, 0, 0.3)).edited(span(progress, 0.3, 0.7))
    return Loaded.of(reviewed, span(progress, 0.7, 1))


def searched_and_loaded(
    subject: Subject, settings: Settings, shelf: Shelf, progress: Progress, publish: Any = None
) -> Loaded:
    """Search a subject and prepare it for display, passing partial results to ``publish``."""

    def so_far(searched: Searched) -> None:
        publish(Loaded.of(Reviewed.of(searched, shelf, silent), silent))

    searched = subject.search(settings, span(progress, 0, 0.93), publish and so_far)
    return loaded(searched, shelf, span(progress, 0.93, 1))


def listed_item(subject: Subject, shelf: Shelf) -> Item:
    """Return an item of a queue with all that is known of it without a search."""
    item, named = Item(subject), {"object": subject.title}
    item.entries = [Entry(item, None, named, is_own=True)]
    try:
        if isinstance(subject, BatchPair):
            item.entries = [Entry(item, row, named) for row in subject.stored_rows()]
        elif shelf.has_any(subject.kind):
            item.store = shelf.store_of(subject.kind, subject.inputs(Settings(), silent))
    except InputError as error:
        item.error = str(error)
    return item


@dataclass(frozen=True)
class Summary:
    """The data that the list keeps for an item that is not displayed."""

    review: Review | None = None
    own: "tuple[Row, dict[str, Any]] | None" = None
    error: str = ""


class _OwnRow(NamedTuple):
    row: Row
    facts: dict[str, Any]
    inputs: tuple[ReviewInput, ...]
    fwhm: float


def stored_summary(item: Item, shelf: Shelf) -> Summary:
    """Return the review of a pair whose rows the batch has stored."""
    try:
        grid = Grid(kind="pair", inputs=item.subject.inputs(Settings(), silent))
    except InputError as error:
        return Summary(error=str(error))
    return Summary(Review(shelf, grid, [entry.row for entry in item.entries if entry.row]))


def each_summary(
    items: Sequence[Item], settings: Settings, shelf: Shelf
) -> Iterator[tuple[Item, Summary]]:
    """Yield each item of a queue with its summary.

    Alerts are computed in other processes, because threads would slow the window.
    """
    from translient_gui.pipelines.alert_run import each_alert

    for item in items:
        if item.subject.kind == "pair" and item.review is None and not item.error:
            yield item, stored_summary(item, shelf)
    alerts = [item for item in items if item.subject.kind == "alert"]
    jobs = min(max((os.cpu_count() or 1) - 1, 2), MOST_JOBS)
    subjects = (item.subject for item in alerts)
    with closing(each_alert(partial(_own_row, settings), subjects, jobs)) as rows:
        for item, own in zip(alerts, rows, strict=True):
            if isinstance(own, str):
                yield item, Summary(error=own)
            else:
                grid = Grid(kind="alert", inputs=own.inputs, reach=max(own.fwhm, LEAST_REACH))
                yield item, Summary(Review(shelf, grid, [own.row]), (own.row, own.facts))


def _own_row(settings: Settings, subject: Subject) -> _OwnRow | str:
    if sys.platform != "win32" and multiprocessing.parent_process():
        os.nice(max(NICENESS - os.nice(0), 0))
    try:
        searched = subject.search(settings, silent, None)
    except InputError as error:
        return str(error)
    row = searched.own_row
    assert row is not None
    # Drop the features, which would take most of the memory in a queue of 10,000.
    slim = replace(row, features={})
    return _OwnRow(slim, searched.facts_of(row), searched.inputs(silent), searched.fwhm)
