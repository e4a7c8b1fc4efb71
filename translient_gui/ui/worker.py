"""Runs long work off the GUI thread, and delivers only the newest result."""

import logging
import os
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from PyQt6.QtCore import QObject, Qt, pyqtSignal

from translient_gui.model.errors import Cancelled, InputError

PROGRESS_INTERVAL = 0.03
"""Report progress on one stage at most once in this many seconds, so that a busy loop cannot flood
the window."""

_log = logging.getLogger(__name__)


def explain(error: BaseException) -> str:
    """Return one sentence that explains an exception to the user."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this; close other programs or crop the frames."
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    _log.error("Unexpected failure", exc_info=error)
    return f"Translient ran into a fault of its own ({type(error).__name__}: {error})."


def _give_way(niceness: int) -> None:
    """Lower the calling thread's priority below the window's.

    On Linux each thread has its own priority, which the threads that it starts inherit.
    """
    if sys.platform == "linux" and niceness:
        with suppress(OSError):
            of_window = os.getpriority(os.PRIO_PROCESS, os.getpid())
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), of_window + niceness)


class JobProgress:
    """A job's `Progress` callback, which also publishes partial results. Safe on any thread."""

    def __init__(self, send: Callable[[str, object], None]) -> None:
        self._send = send
        self._stop = threading.Event()
        self._stage, self._reported = "", 0.0

    def __call__(self, stage: str, fraction: float) -> None:
        self.check()
        now = time.monotonic()
        if stage != self._stage or now - self._reported > PROGRESS_INTERVAL:
            self._stage, self._reported = stage, now
            self._send("progress", (stage, float(fraction)))

    def publish(self, value: object) -> None:
        """Send a partial result to the GUI thread."""
        self.check()
        self._send("partial", value)

    def check(self) -> None:
        """Raise `Cancelled` if the job has been stopped."""
        if self._stop.is_set():
            raise Cancelled

    def stop(self) -> None:
        self._stop.set()


@dataclass(frozen=True)
class _Request:
    task: JobProgress
    done: Callable[[Any], object]
    partial: Callable[[Any], object] | None
    failed: Callable[[str], object] | None


class Worker(QObject):
    """One background thread. Requests are numbered, and callbacks run on the GUI thread."""

    busy_changed = pyqtSignal(bool)
    progressed = pyqtSignal(str, float)
    cancelled = pyqtSignal()
    failed = pyqtSignal(str)
    """Emitted when a request fails and has no ``failed`` callback of its own."""
    _sent = pyqtSignal(int, str, object)
    niceness = 0
    """How much to lower the jobs' priority, on systems that do not favour the window anyway."""

    def __init__(self, parent: QObject | None = None, *, supersede: bool = True) -> None:
        """Create the worker; a new request cancels earlier ones, unless ``supersede`` is off."""
        super().__init__(parent)
        self._supersede = supersede
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="translient-worker")
        self._requests: dict[int, _Request] = {}
        self._number = 0
        self._closed = False
        self._sent.connect(self._receive, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        return bool(self._requests)

    def submit(
        self,
        job: Callable[[JobProgress], Any],
        done: Callable[[Any], object],
        *,
        partial: Callable[[Any], object] | None = None,
        failed: Callable[[str], object] | None = None,
        stage: str = "Working",
    ) -> int:
        """Start ``job``, which must hold no widget and nothing that the window may change."""
        if self._closed:
            return 0
        was_busy = self.busy
        if self._supersede:
            self._drop_all()
        number = self._number = self._number + 1
        task = JobProgress(lambda kind, value: self._sent.emit(number, kind, value))
        self._requests[number] = _Request(task, done, partial, failed)
        self._thread.submit(self._run, number, job, task)
        if not was_busy:
            self.busy_changed.emit(True)
        self.progressed.emit(stage, 0.0)
        return number

    def cancel(self) -> None:
        """Drop every request at once; a running job stops when it next reports progress."""
        if self.busy:
            self._drop_all()
            self.cancelled.emit()
            self.busy_changed.emit(self.busy)

    def close(self) -> None:
        """Cancel, then wait for the thread. A worker that queues its jobs finishes them."""
        self._closed = True
        if self._supersede:
            self._drop_all()
        self._thread.shutdown(wait=True)
        self._requests.clear()

    def _drop_all(self) -> None:
        for request in self._requests.values():
            request.task.stop()
        self._requests.clear()

    def _run(self, number: int, job: Callable[[JobProgress], Any], task: JobProgress) -> None:
        _give_way(self.niceness)
        try:
            task.check()
            self._sent.emit(number, "done", job(task))
        except Cancelled:
            self._sent.emit(number, "cancelled", None)
        except Exception as error:
            self._sent.emit(number, "failed", explain(error))

    def _receive(self, number: int, kind: str, value: Any) -> None:
        request = self._requests.get(number)
        if request is None:
            return
        if kind == "progress":
            self.progressed.emit(*value)
        elif kind == "partial":
            if request.partial:
                request.partial(value)
        else:
            del self._requests[number]
            try:
                if kind == "done":
                    request.done(value)
                elif kind == "failed":
                    (request.failed or self.failed.emit)(value)
            finally:
                if not self.busy:
                    self.busy_changed.emit(False)
