"""Keeps ahead of the user: every alert's line in the table, and the next few results whole."""

import threading
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Any

from PyQt6.QtCore import QObject, QTimer, pyqtSignal

from translient_gui.model.settings import Settings
from translient_gui.review.queue import Brief, Queue
from translient_gui.review.queue_ahead import brief_of, each_brief, each_result
from translient_gui.ui.host import Host
from translient_gui.ui.worker import JobProgress

if TYPE_CHECKING:
    from translient_gui.pipelines.alert import AlertResult

READY = 3
"""Alerts held ready: enough for a burst of keys."""
PAINT_MS = 80
"""The wait before more is computed: a busy thread would slow the painting of this alert."""


class Ahead(QObject):
    progressed = pyqtSignal()

    def __init__(self, host: Host, parent: QObject) -> None:
        super().__init__(parent)
        self.all, self._next = host.worker(quiet=True), host.worker(quiet=True)
        self._painted = threading.Event()
        self._painted.set()
        self._waiting = QTimer(self)
        self._waiting.setSingleShot(True)
        self._waiting.timeout.connect(self._work)
        self.use(Queue(()))

    def use(self, queue: Queue) -> None:
        self.all.cancel()
        self._next.cancel()
        self._queue, self._listed = queue, False
        self._settings: Settings | None = None
        self._near: Sequence[int] = ()
        self._results: dict[int, AlertResult] = {}

    def hold(self) -> None:
        """An alert is about to be painted, so the threads that `give_way` wait."""
        self._painted.clear()
        self._waiting.start(PAINT_MS)

    def give_way(self, task: JobProgress) -> None:
        while not self._painted.wait(PAINT_MS / 1000):
            task.check()

    def result(self, number: int, settings: Settings) -> "AlertResult | None":
        return self._results.get(number) if settings == self._settings else None

    def keep(self, number: int, result: "AlertResult") -> None:
        if result.settings == self._settings:
            self._take_result((number, result))

    def follow(self, settings: Settings, near: Sequence[int]) -> bool:
        """Have these ready. True if the settings are new, which voids all that was computed."""
        if changed := settings != self._settings:
            if self._settings:  # An alert may have failed only because of them.
                queue = self._queue
                queue.errors = {n: e for n, e in queue.errors.items() if queue.items[n].error}
            self.use(self._queue)
            self._queue.briefs.clear()
            self.progressed.emit()
        self._settings, self._near = settings, near
        self._results = {n: result for n, result in self._results.items() if n in near}
        self._waiting.start(PAINT_MS)
        return changed

    def _work(self) -> None:
        self._painted.set()
        items, settings = self._queue.items, self._settings
        if settings is None:
            return
        near = {n: items[n] for n in self._near if n not in self._results and items[n].is_alert}
        if near:
            job = partial(self._publish, partial(each_result, near, settings))
            self._next.submit(job, lambda _: None, partial=self._take_result)
        if self._queue.whole and not self._listed:
            self._listed = True
            alerts = {n: item for n, item in enumerate(items) if item.is_alert}
            job = partial(self._publish, partial(each_brief, alerts, settings))
            self.all.submit(job, lambda _: None, partial=self._take_brief)

    def _take_result(self, entry: "tuple[int, AlertResult | str]") -> None:
        number, result = entry
        if not isinstance(result, str):
            self._results[number] = result
            self._take_brief((number, brief_of(result)))

    def _take_brief(self, entry: tuple[int, Brief | str]) -> None:
        number, brief = entry
        if isinstance(brief, str):
            self._queue.errors[number] = brief
        else:
            self._queue.briefs[number] = brief
        self.progressed.emit()

    def _publish(
        self, entries: Callable[[], Generator[Any, None, None]], task: JobProgress
    ) -> None:
        with closing(entries()) as each:
            for entry in each:
                task.publish(entry)
                self.give_way(task)
