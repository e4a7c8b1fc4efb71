"""Opens the review of what is on show, and tells the user when its file is in trouble."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from PyQt6.QtCore import QLockFile, QObject, QTimer, pyqtSignal

from translient_gui.formats.atomic import check_output
from translient_gui.model.errors import InputError
from translient_gui.model.marks import Edit, ReviewHeader
from translient_gui.review.session import Session
from translient_gui.review.store import SUFFIX, ReviewStore
from translient_gui.review.subject import Subject
from translient_gui.ui.host import Host

REVIEW_FILES = f"Translient reviews (*{SUFFIX})"
QUICK_BYTES = 16e6
"""Files up to this size are recognised at once, so that no key press meets a closed review."""
POLL_MS = 1500

_SHARED = (
    "This review is also open in another window. Labels made in either are saved, "
    "and appear in both."
)


class ReviewKeeper(QObject):
    opened = pyqtSignal()
    changed = pyqtSignal()
    """Another window changed the labels, or the file's state changed."""

    def __init__(self, host: Host, parent: QObject) -> None:
        super().__init__(parent)
        self.host = host
        self.session = Session()
        self._worker = host.worker(quiet=True)
        self._subject: Subject | None = None
        self._lock: QLockFile | None = None
        self._edits: list[Callable[[], list[Edit]]] = []
        self._shared = False
        self._problem = ""
        self._timer = QTimer(self)
        self._timer.timeout.connect(self.poll)

    def open(self, subject: Subject, keep_history: bool) -> None:
        if subject == self._subject and self.session.current:
            self.session.refresh()
            self.opened.emit()
            return
        known = self.session.current and self._subject and subject.same_as(self._subject)
        if not known:
            if not keep_history:
                self.session.forget_history()
            self._leave()
        if not keep_history:
            self._edits.clear()
        self._subject = subject
        self._worker.cancel()
        if subject.size > QUICK_BYTES and not known:
            self._worker.submit(subject.header, self._adopt, failed=self._fail)
            return
        try:
            self._adopt(subject.header())
        except InputError as error:
            self._fail(str(error))

    def add(self, edits: Callable[[], list[Edit]]) -> None:
        """Keep a change to the light curves, as soon as the frames have been recognised."""
        self._edits.append(edits)
        self._save_edits()
        self.report()

    def _save_edits(self) -> None:
        while self._edits and (labels := self.session.current):
            labels.refresh()
            time = labels.store.next_time()
            try:
                labels.store.add(replace(edit, time=time) for edit in self._edits.pop(0)())
            except InputError as error:
                self.host.warn(f"That change is not saved. {error}")

    def state(self) -> tuple[str, str]:
        """A word or two for the label bar, and the sentence behind them."""
        if self._problem:
            return "Not saved", self._problem
        return ("Also open elsewhere", _SHARED) if self._shared else ("", "")

    def poll(self) -> None:
        before = self.state()
        taken_in = self.session.refresh()
        if self._shared or self._lock is None:
            self._claim()
        self.report()
        if taken_in or self.state() != before:
            self.changed.emit()

    def report(self) -> None:
        """Say what has happened to the files, each notice once."""
        current = self.session.current
        stores = [*self.session.unsaved(), *([current.store] if current else [])]
        for notice in [notice for store in stores for notice in store.take_notices()]:
            self.host.warn(notice)
        problem = next((store.problem for store in stores if store.problem), "")
        if problem and not self._problem:
            self.host.warn(
                f"Labels are not being saved. {problem} They are kept in this window and saved "
                "as soon as that is mended; File ▸ Save Review As writes them elsewhere."
            )
        elif self._problem and not problem:
            self.host.notify("All labels are saved again.")
        self._problem = problem

    def save_copy(self) -> None:
        if self.session.current:
            self._save_copy(self.session.current.store, "Save the review as")

    def shut_down(self) -> None:
        self._timer.stop()
        self.session.refresh()
        for store in self.session.unsaved():
            while self._save_copy(store, "These labels are not saved: choose a place") is False:
                pass
        self._leave()
        self.session = Session()

    def _save_copy(self, store: ReviewStore, title: str) -> bool | None:
        """Whether it was written; None if the user declined."""
        name = Path(store.header.inputs[0].path or "demo").stem + SUFFIX
        path = self.host.ask_save(title, REVIEW_FILES, name)
        if path is None:
            return None
        try:
            check_output(path, [SUFFIX])
            store.save_copy(path)
        except InputError as error:
            self.host.warn(str(error))
            return False
        self.host.notify(f"Saved the review as {path}.")
        return True

    def _adopt(self, header: ReviewHeader) -> None:
        self.session.open(header)
        self._save_edits()
        self._release()
        if header.kind != "alert":  # Making the lock waits for the disk, so an alert's is put off.
            self._claim()
        if self._shared:
            self.host.notify(_SHARED)
        self._timer.start(POLL_MS)
        self.report()
        self.opened.emit()

    def _fail(self, sentence: str) -> None:
        self._leave()
        self.host.warn(f"These frames cannot be labelled. {sentence}")
        self.changed.emit()

    def _leave(self) -> None:
        self.session.leave()
        self._release()

    def _claim(self) -> None:
        """The lock keeps nobody out. It only lets a second window know of the first."""
        self._release()
        if self.session.current:
            path = self.session.current.store.path
            with suppress(OSError):
                path.parent.mkdir(parents=True, exist_ok=True)
            self._lock = lock = QLockFile(str(path.with_suffix(".lock")))
            lock.setStaleLockTime(0)
            held = lock.tryLock(0)
            self._shared = not held and lock.error() == QLockFile.LockError.LockFailedError

    def _release(self) -> None:
        if self._lock is not None:
            self._lock.unlock()
        self._lock, self._shared = None, False
