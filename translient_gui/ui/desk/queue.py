"""The queue of alerts or batch results: it loads each in turn and knows which are done."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtCore import QObject, QTimer, pyqtSignal

from translient_gui.model.errors import InputError
from translient_gui.model.marks import Mark
from translient_gui.model.progress import Progress
from translient_gui.model.settings import Settings
from translient_gui.review.labels import Labels, next_unlabelled
from translient_gui.review.queue import (
    Queue,
    QueueItem,
    each_item,
    each_marks,
    label_columns,
    open_queue,
)
from translient_gui.ui.actions import Command
from translient_gui.ui.desk.exports import PairExports
from translient_gui.ui.desk.labeller import Labeller
from translient_gui.ui.desk.queue_ahead import READY, Ahead
from translient_gui.ui.desk.queue_gallery import QueueGallery
from translient_gui.ui.desk.queue_panel import QueuePanel
from translient_gui.ui.pair.view import PairView
from translient_gui.ui.worker import JobProgress

if TYPE_CHECKING:
    from translient_gui.pipelines.pair_result import PairResult


class QueueRunner(QObject):
    alerts_open = pyqtSignal(bool)
    """Whether the queue's gallery takes the place of the candidates'."""

    def __init__(self, pair: PairView, labeller: Labeller, exports: PairExports) -> None:
        super().__init__(pair)
        self.pair, self.host, self.labeller, self._exports = pair, pair.host, labeller, exports
        self.queue = Queue(())
        self.shown: int | None = None
        self._asked = 0
        self._loading = self._skip_failure = False
        self._failures: list[str] = []
        self._visited: dict[Path, int] = {}
        self._opener, self._reader = self.host.worker(), self.host.worker(quiet=True)
        # Keys that were pressed before an alert could be seen must not label it.
        self._painting = QTimer(self)
        self._painting.setSingleShot(True)
        self._painting.timeout.connect(lambda: self._follow_loader(pair.session.loader.busy))
        self.actions = self.host.add_commands(pair, self._commands())
        self.panel = QueuePanel(self.actions)
        self.panel.chosen.connect(self.go_to)
        self.panel.entered.connect(self._enter_filter)
        self.gallery = QueueGallery(pair, self.panel)
        self.ahead = Ahead(self.host, self)
        self.ahead.progressed.connect(self.panel.refresh)
        pair.add_top_panel("Gallery", "New, Reference and D of every alert (G)", self.gallery)
        pair.add_side_panel("Queue", "The alerts or pairs to vet, in turn", self.panel)
        pair.pair_opened.connect(self.close)
        pair.session.changed.connect(self._arrive)
        pair.session.loader.busy_changed.connect(self._follow_loader)
        labeller.changed.connect(self._record)
        labeller.exhausted.connect(self._advance)
        labeller.revisited.connect(self._revisit)
        self.close()

    def open(self, paths: Sequence[Path], settings: Settings) -> None:
        items = each_item(paths, settings)
        self._opener.submit(
            partial(open_queue, items),
            lambda found: self._start(items, *found),
            stage="Reading the queue",
        )

    def close(self) -> None:
        self._opener.cancel()
        self._reader.cancel()
        self._use(Queue(()))

    def go_to(self, number: int, skip_failure: bool = False) -> None:
        item = self.queue.items[number]
        settings = self.pair.settings if item.is_alert else item.settings
        self._failures = failures = []

        def job(progress: Progress) -> "PairResult":
            try:
                return item.compare(settings, progress)
            except InputError as error:
                failures.append(str(error))
                raise

        total = f" of {len(self.queue.items)}" if self.queue.whole else ""
        subject, ready = f"{number + 1}{total}: {item.name}", self.ahead.result(number, settings)
        self._loading = False
        if ready:
            self.ahead.hold()
            self.pair.session.loader.cancel()
        else:
            self.pair.load(job, subject)
        self.labeller.pause(True)
        self.panel.set_current(number)
        self._asked, self._loading, self._skip_failure = number, True, skip_failure
        if ready:
            self.pair.show_result(ready, subject)
            self._painting.start(0)

    def _commands(self) -> list[Command]:
        return [
            Command(
                "previous_item",
                "Previous in Queue",
                partial(self._step, -1),
                "Open the alert or pair before this one",
                "Candidate",
                ("[", "PgUp"),
                "mdi6.chevron-left",
            ),
            Command(
                "next_item",
                "Next in Queue",
                partial(self._step, 1),
                "Open the next alert or pair",
                "Candidate",
                ("]", "PgDown"),
                "mdi6.chevron-right",
            ),
            Command(
                "queue_labels",
                "Labels of the Whole Queue…",
                self._export,
                "One table of every label and note in the queue",
                "File/Export",
                icon="mdi6.table-arrow-right",
            ),
        ]

    def _use(self, queue: Queue) -> None:
        if queue.has_alerts != self.queue.has_alerts:
            self.pair.favour_side_panels(queue.has_alerts)
        self.queue, self.shown, self._loading, self._visited = queue, None, False, {}
        self.labeller.alerts = None
        self.labeller.pause(False)
        self.ahead.use(queue)
        self.gallery.forget()
        self.panel.show_queue(queue)
        self.pair.set_panel_visible(self.gallery, queue.has_alerts)
        self.alerts_open.emit(queue.has_alerts)
        self.pair.set_panel_visible(self.panel, bool(queue.items))
        for action in self.actions.values():
            action.setEnabled(bool(queue.items))
        self.actions["queue_labels"].setEnabled(bool(queue.items) and queue.whole)
        self._rest: Iterator[QueueItem] | None = None

    def _start(self, rest: Iterator[QueueItem], queue: Queue, first: int) -> None:
        self._use(queue)
        self._rest = rest
        self.labeller.keeper.session.forget_history()
        self.pair.raise_panel(self.panel)
        self.go_to(first, skip_failure=True)

    def _list_rest(self) -> None:
        """Only once the first item is on show, which it would hold up."""
        rest, self._rest = self._rest, None

        def job(task: JobProgress) -> list[QueueItem]:
            items = []
            for item in rest or ():
                task.check()
                items.append(item)
            return items

        if rest is not None:
            self._reader.submit(job, self._complete)

    def _complete(self, rest: list[QueueItem]) -> None:
        self.queue.extend(rest)
        self.queue.whole, items = True, self.queue.items

        def read(task: JobProgress) -> None:
            for number, marks in enumerate(each_marks(items, task)):
                self.ahead.give_way(task)
                if marks:
                    task.publish((number, marks))

        self.actions["queue_labels"].setEnabled(True)
        self.panel.reorder()
        self._work_ahead()
        self._reader.submit(read, lambda _: self.labeller.selection_changed(), partial=self._take)

    def _take(self, entry: tuple[int, list[Mark]]) -> None:
        number, marks = entry
        if not self.queue.knows(number):
            self.queue.record(number, marks)
            self.panel.refresh()

    def _step(self, by: int) -> None:
        order = self.panel.model.numbers
        place = order.index(self._asked) + by if self._asked in order else 0
        if 0 <= place < len(order):
            self.go_to(order[place])

    def _next_open(self, after: int) -> int | None:
        return next(self.queue.still_open(after, self.panel.model.numbers), None)

    def _enter_filter(self) -> None:
        self.pair.setFocus()
        if self._asked not in self.panel.model.numbers:
            self._step(1)

    def _work_ahead(self) -> None:
        """On the table, and on the alerts that a label or a step would lead to."""
        order = self.panel.model.numbers
        place = order.index(self._asked) if self._asked in order else 0
        following = islice(self.queue.still_open(self._asked, order), READY)
        beside = order[max(place - 1, 0) : place + 2]
        near = [number for number in (*following, *beside) if number != self._asked]
        if self.ahead.follow(self.pair.settings, near):
            self.gallery.forget()

    def _arrive(self, same_frames: bool) -> None:
        from translient_gui.pipelines.alert import AlertResult

        result, labels = self.pair.result, self.labeller.labels
        if same_frames and self.shown is not None:
            self._work_ahead()
        if same_frames or not self._loading or result is None:
            return
        self._loading, self.shown = False, self._asked
        self.queue.errors.pop(self.shown, None)
        self.labeller.alerts = (
            self.queue.progress if self.queue.items[self.shown].is_alert else None
        )
        self._record()
        self._work_ahead()
        if isinstance(result, AlertResult):
            self.ahead.keep(self.shown, result)
            if result.central:
                self.pair.select(result.central)
            else:
                self.pair.measure_at(*result.alert.centre)
        elif labels and (row := next_unlabelled(self.pair.visible_rows(), (), labels)):
            self.pair.select(row)

    def _follow_loader(self, busy: bool) -> None:
        if busy:
            return
        self.labeller.pause(False)
        self._list_rest()
        if self._loading:
            self._loading = False
            self.panel.set_current(self.shown)
            if self._failures:
                self._fail(self._failures[0])

    def _fail(self, sentence: str) -> None:
        self.queue.errors[self._asked] = sentence
        self.panel.refresh()
        following = self._next_open(self._asked)
        if self._skip_failure and following is not None:
            self.go_to(following, skip_failure=True)
            self.host.warn(f"{sentence} It was skipped.")

    def _record(self) -> None:
        labels = self.labeller.labels
        if self.shown is not None and labels and not self._loading:
            self._visited[labels.store.path] = self.shown
            self.queue.record(self.shown, labels.marks(), len(labels.unlabelled))
            self.panel.refresh()

    def _advance(self) -> None:
        if self.shown is None:
            return
        following = self._next_open(self.shown)
        if following is None:
            done, total = self.queue.progress()
            what = "The whole queue" if done == total else "All that the filter shows"
            self.host.notify(f"{what} is labelled.")
        elif following != self.shown:
            self.go_to(following, skip_failure=True)

    def _revisit(self, labels: Labels) -> None:
        if (number := self._visited.get(labels.store.path)) is not None:
            self.queue.record(number, labels.marks())
            self.go_to(number)

    def _export(self) -> None:
        self.labeller.bar.note.commit()
        suffixes = (".csv", ".ecsv", ".fits", ".vot", ".json")
        names = {number: brief.name for number, brief in self.queue.briefs.items()}
        write = partial(_write_labels, self.queue.items, names)
        self._exports.save("Save the queue's labels", suffixes, "labels", write)


def _write_labels(
    items: Sequence[QueueItem], names: Mapping[int, str], path: Path, task: JobProgress
) -> None:
    from translient_gui.formats.tables import write_columns

    write_columns(label_columns(items, names, task), path, name="labels")
