"""Alerts, or the pairs of a batch, to be vetted one after another."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING

from translient_gui.model.errors import InputError
from translient_gui.model.marks import Mark, ReviewHeader
from translient_gui.model.progress import Progress
from translient_gui.model.settings import Settings
from translient_gui.review.store import SUFFIX, reviews_folder, saved_marks
from translient_gui.review.subject import Input, Subject, by_its_file, review_key

if TYPE_CHECKING:
    from translient_gui.formats.columns import Columns
    from translient_gui.pipelines.pair_result import PairResult

FIRST_PAGE = 60
"""Items listed before the first is shown: a screenful."""


@dataclass(frozen=True, kw_only=True)
class QueueItem:
    files: tuple[str, ...]
    """An alert; or a new frame and its reference."""
    settings: Settings
    listed: int = 1
    """The number of listed candidates; the item is done when each has a label."""
    error: str = ""

    @property
    def is_alert(self) -> bool:
        return len(self.files) == 1

    @property
    def file_names(self) -> list[str]:
        return [os.path.basename(file) for file in self.files]  # noqa: PTH119 (ten times faster)

    @property
    def name(self) -> str:
        return " against ".join(self.file_names)

    def subject(self) -> Subject:
        inputs = tuple(map(Input.named, self.files))
        return Subject("alert" if self.is_alert else "pair", inputs, self.settings)

    def compare(self, settings: Settings, progress: Progress) -> "PairResult":
        from translient_gui.pipelines.alert import compare_alert
        from translient_gui.pipelines.pair import compare

        if self.is_alert:
            return compare_alert(self.files[0], settings, progress)
        return compare(self.files[0], self.files[1], settings, progress=progress)

    def object_name(self) -> str:
        from translient_gui.formats.alerts import read_alert

        try:
            return read_alert(self.files[0]).name if self.is_alert else ""
        except InputError:
            return ""


def build_queue(paths: Sequence[Path], settings: Settings) -> list[QueueItem]:
    return list(each_item(paths, settings))


def each_item(paths: Sequence[Path], settings: Settings) -> Iterator[QueueItem]:
    """An archive is read only as far as its items are asked for."""
    from translient_gui.formats.alerts import alert_addresses
    from translient_gui.pipelines.batch.results import batch_queue, is_batch_folder

    def of(path: Path) -> Iterator[QueueItem]:
        if path.is_dir() and is_batch_folder(path):
            for pair in batch_queue(path):
                files, error = (pair.new, pair.ref), pair.error or ""
                yield QueueItem(
                    files=files, settings=pair.settings, listed=pair.listed, error=error
                )
        else:
            yield from (
                QueueItem(files=(name,), settings=settings) for name in alert_addresses([path])
            )

    items = chain.from_iterable(map(of, paths))
    if (first := next(items, None)) is None:
        raise InputError(f"{paths[0]} holds no alerts and no finished pairs.")
    yield from chain([first], items)


@dataclass(frozen=True, slots=True, kw_only=True)
class Brief:
    """An alert's line in the table: all that is kept of it while another is on show."""

    name: str
    magnitude: float | None
    verdict: str
    score: float | None
    survey_score: float | None
    asteroid: str


class Queue:
    """The items, and the labels that each has so far."""

    def __init__(self, items: Sequence[QueueItem]) -> None:
        self.items: list[QueueItem] = []
        self.errors: dict[int, str] = {}
        self.briefs: dict[int, Brief] = {}
        self.has_alerts = False
        self.whole = True
        """False while the rest of its files is still being listed."""
        self._labels: dict[int, Counter[str]] = {}
        self._left: dict[int, int] = {}
        self._done: set[int] = set()
        self.extend(items)

    def extend(self, items: Iterable[QueueItem]) -> None:
        for number, item in enumerate(items, len(self.items)):
            self.items.append(item)
            self.has_alerts |= item.is_alert
            if item.error:
                self.errors[number] = item.error
            if item.listed <= 0:
                self._done.add(number)

    def knows(self, number: int) -> bool:
        return number in self._labels

    def record(self, number: int, marks: Sequence[Mark], left: int | None = None) -> None:
        """`left` counts the listed candidates without a label, if the item has been opened."""
        self._labels[number] = labels = Counter(mark.label for mark in marks if mark.label)
        item = self.items[number]
        self._left[number] = item.listed - labels.total() if left is None or item.is_alert else left
        (self._done.add if self._left[number] <= 0 else self._done.discard)(number)

    def done(self, number: int) -> bool:
        return number in self._done

    def progress(self) -> tuple[int, int]:
        """How many items are done, and how many there are without an error."""
        failed = len(self._done.intersection(self.errors))
        return len(self._done) - failed, len(self.items) - len(self.errors)

    def status(self, number: int) -> str:
        if number in self.errors:
            return "failed"
        item, labels = self.items[number], self._labels.get(number, Counter())
        if item.is_alert:
            return ", ".join(labels)
        if not self.done(number):
            return f"{self._left.get(number, item.listed)} to label"
        return "done" if labels else "none listed"

    def still_open(self, after: int, order: Sequence[int]) -> Iterator[int]:
        """The items of `order` still to vet after this one, going round at the end."""
        start = order.index(after) + 1 if after in order else 0
        in_turn = chain(order[start:], order[:start])
        return (n for n in in_turn if not self.done(n) and n not in self.errors)


def open_queue(items: Iterator[QueueItem], progress: Progress) -> tuple[Queue, int]:
    """The queue as far as a little past its first item still to vet, and that item's number."""
    queue, reviewed, first = Queue(()), _reviewed(), 0
    for number, item in enumerate(items):
        progress("Reading the labels", 0.0)
        queue.extend([item])
        queue.record(number, _marks(item, reviewed))
        if not queue.done(number) and not item.error:
            first = number
            break
    queue.extend(more := list(islice(items, FIRST_PAGE)))
    queue.whole = len(more) < FIRST_PAGE
    return queue, first


def each_marks(items: Sequence[QueueItem], progress: Progress) -> Iterator[list[Mark]]:
    reviewed = _reviewed()
    for done, item in enumerate(items):
        progress("Reading the labels", done / len(items))
        yield _marks(item, reviewed)


def _reviewed() -> set[str]:
    """Most alerts have no review, which one listing of the folder tells for them all."""
    return {path.stem for path in reviews_folder().glob(f"*{SUFFIX}")}


def _marks(item: QueueItem, reviewed: set[str]) -> list[Mark]:
    try:
        if not reviewed:
            return []
        subject = item.subject()
        header = ReviewHeader(subject.kind, subject.described(), {})
        keys = map(review_key, filter(None, (header, by_its_file(header))))
        return [] if reviewed.isdisjoint(keys) else saved_marks(header)
    except InputError:
        return []


def label_columns(
    queue: Sequence[QueueItem], names: Mapping[int, str], progress: Progress
) -> "Columns":
    """Every label and note of the queue, one a row. `names` are those of objects read so far."""
    fields = ("x", "y", "ra", "dec", "verdict", "label", "note")
    columns: Columns = {name: [] for name in ("file", "ref", *fields, "object")}
    for number, marks in enumerate(each_marks(queue, progress)):
        item = queue[number]
        for mark in marks:
            columns["file"].append(item.files[0])
            columns["ref"].append(None if item.is_alert else item.files[1])
            for name in fields:
                columns[name].append(getattr(mark, name))
            columns["object"].append(names.get(number) or item.object_name())
    return columns
