"""Alerts, or the pairs of a batch, to be vetted one after another."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from translient_gui.model.errors import InputError
from translient_gui.model.marks import Mark
from translient_gui.model.progress import Progress
from translient_gui.model.settings import Settings
from translient_gui.review.store import SUFFIX, reviews_folder, saved_marks
from translient_gui.review.subject import Input, Subject

if TYPE_CHECKING:
    from translient_gui.formats.columns import Columns
    from translient_gui.pipelines.pair_result import PairResult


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
        return [Path(file).name for file in self.files]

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
    from translient_gui.formats.alerts import alert_files
    from translient_gui.pipelines.batch.results import batch_queue, is_batch_folder

    items = []
    for path in paths:
        if path.is_dir() and is_batch_folder(path):
            items += [
                QueueItem(
                    files=(pair.new, pair.ref),
                    settings=pair.settings,
                    listed=pair.listed,
                    error=pair.error or "",
                )
                for pair in batch_queue(path)
            ]
        else:
            files = alert_files(path) if path.is_dir() else [path]
            items += [QueueItem(files=(str(file),), settings=settings) for file in files]
    if not items:
        raise InputError(f"{paths[0]} holds no alerts and no finished pairs.")
    return items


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
        self.items = items
        self.errors = {number: item.error for number, item in enumerate(items) if item.error}
        self._labels: dict[int, Counter[str]] = {}
        self._left: dict[int, int] = {}
        self._done = {number for number, item in enumerate(items) if item.listed <= 0}
        self.has_alerts = any(item.is_alert for item in items)
        self.briefs: dict[int, Brief] = {}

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


def each_marks(items: Sequence[QueueItem], progress: Progress) -> Iterator[list[Mark]]:
    """Most alerts have no review, which one listing of the folder tells for them all."""
    reviewed = {path.stem for path in reviews_folder().glob(f"*{SUFFIX}")}
    for done, item in enumerate(items):
        progress("Reading the labels", done / len(items))
        try:
            subject = item.subject()
            yield saved_marks(subject.header()) if reviewed and subject.key() in reviewed else []
        except InputError:
            yield []


def label_columns(queue: Sequence[QueueItem], names: Mapping[int, str], progress: Progress) -> "Columns":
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
