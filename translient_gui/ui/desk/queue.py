"""The queue of alerts or batch results: it loads each in turn and knows which are done."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtCore import QObject

from translient_gui.model.errors import InputError
from translient_gui.model.marks import Mark
from translient_gui.model.progress import Progress
from translient_gui.model.settings import Settings
from translient_gui.review.labels import Labels, next_unlabelled
from translient_gui.review.queue import Queue, QueueItem, build_queue, each_marks, label_columns
from translient_gui.ui.actions import Command
from translient_gui.ui.desk.exports import PairExports
from translient_gui.ui.desk.labeller import Labeller
from translient_gui.ui.desk.queue_panel import QueuePanel
from translient_gui.ui.pair.view import PairView
from translient_gui.ui.worker import JobProgress

if TYPE_CHECKING:
    from translient_gui.pipelines.pair_result import PairResult


class QueueRunner(QObject):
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
        self.actions = self.host.add_commands(pair, self._commands())
        self.panel = QueuePanel(self.actions)
        self.panel.chosen.connect(self.go_to)
        pair.add_side_panel("Queue", "The alerts or pairs to vet, in turn", self.panel)
        pair.pair_opened.connect(self.close)
        pair.session.changed.connect(self._arrive)
        pair.session.loader.busy_changed.connect(self._follow_loader)
        labeller.changed.connect(self._record)
        labeller.exhausted.connect(self._advance)
        labeller.revisited.connect(self._revisit)
        self.close()

    def open(self, paths: Sequence[Path], settings: Settings) -> None:
        def build(task: JobProgress) -> tuple[Queue, int]:
            """Labels are read only as far as the first item still to vet; the rest follow."""
            queue = Queue(build_queue(paths, settings))
            for number, marks in enumerate(each_marks(queue.items, task)):
                queue.record(number, marks)
                if not queue.done(number) and number not in queue.errors:
                    return queue, number
            return queue, 0

        self._opener.submit(build, lambda found: self._start(*found), stage="Reading the queue")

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

        self.labeller.pause(True)
        self.panel.set_current(number)
        self.pair.load(job, f"{number + 1} of {len(self.queue.items)}: {item.name}")
        self._asked, self._loading, self._skip_failure = number, True, skip_failure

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
        self.queue, self.shown, self._loading, self._visited = queue, None, False, {}
        self.labeller.alerts = None
        self.labeller.pause(False)
        self.panel.show_queue(queue)
        self.pair.set_panel_visible(self.panel, bool(queue.items))
        for action in self.actions.values():
            action.setEnabled(bool(queue.items))

    def _start(self, queue: Queue, first: int) -> None:
        def read(task: JobProgress) -> None:
            for entry in enumerate(each_marks(queue.items, task)):
                task.publish(entry)

        self._use(queue)
        self.labeller.keeper.session.forget_history()
        self.pair.raise_panel(self.panel)
        self._reader.submit(read, lambda _: self.labeller.selection_changed(), partial=self._take)
        self.go_to(first, skip_failure=True)

    def _take(self, entry: tuple[int, list[Mark]]) -> None:
        number, marks = entry
        if not self.queue.knows(number):
            self.queue.record(number, marks)
            self.panel.refresh()

    def _step(self, by: int) -> None:
        if 0 <= self._asked + by < len(self.queue.items):
            self.go_to(self._asked + by)

    def _arrive(self, same_frames: bool) -> None:
        from translient_gui.pipelines.alert import AlertResult

        result, labels = self.pair.result, self.labeller.labels
        if same_frames or not self._loading or result is None:
            return
        self._loading, self.shown = False, self._asked
        self.queue.errors.pop(self.shown, None)
        self.labeller.alerts = (
            self.queue.progress if self.queue.items[self.shown].is_alert else None
        )
        self._record()
        if isinstance(result, AlertResult):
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
        if self._loading:
            self._loading = False
            self.panel.set_current(self.shown)
            if self._failures:
                self._fail(self._failures[0])

    def _fail(self, sentence: str) -> None:
        self.queue.errors[self._asked] = sentence
        self.panel.refresh()
        following = self.queue.next_open(self._asked)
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
        following = self.queue.next_open(self.shown)
        if following is None:
            self.host.notify("The whole queue is labelled.")
        elif following != self.shown:
            self.go_to(following, skip_failure=True)

    def _revisit(self, labels: Labels) -> None:
        if (number := self._visited.get(labels.store.path)) is not None:
            self.queue.record(number, labels.marks())
            self.go_to(number)

    def _export(self) -> None:
        self.labeller.bar.note.commit()
        suffixes = (".csv", ".ecsv", ".fits", ".vot", ".json")
        write = partial(_write_labels, self.queue.items)
        self._exports.save("Save the queue's labels", suffixes, "labels", write)


def _write_labels(items: Sequence[QueueItem], path: Path, task: JobProgress) -> None:
    from translient_gui.formats.tables import write_columns

    write_columns(label_columns(items, task), path, name="labels")
