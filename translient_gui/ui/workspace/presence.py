"""Watches the review's file: whether it is saved, and whether it is open elsewhere."""

from contextlib import suppress
from pathlib import Path

from PyQt6.QtCore import QLockFile, QObject, QTimer, pyqtSignal

from translient_gui.review.workspace.workspace import Workspace

POLL_MS = 1500
_SHARED = "This review is also open in another window. What is done in either appears in both."


class Presence(QObject):
    """Polls the review's file, and uses a lock file to detect another window on it."""

    changed = pyqtSignal()

    def __init__(self, workspace: Workspace, parent: QObject) -> None:
        super().__init__(parent)
        self._workspace = workspace
        self._lock: QLockFile | None = None
        self._claimed: Path | None = None
        self._shared = False
        self._timer = QTimer(self, interval=POLL_MS)
        self._timer.timeout.connect(self.poll)
        workspace.searching.opened.connect(self._timer.start)

    @property
    def state(self) -> tuple[str, str]:
        """A short status for the label bar, and the sentence that explains it."""
        if problem := self._workspace.sharing.problem:
            return "Not saved", problem
        return ("Also open elsewhere", _SHARED) if self._shared else ("", "")

    def poll(self) -> None:
        self._workspace.sharing.poll()
        review, before = self._workspace.review, self._shared
        if review and (self._shared or review.store.path != self._claimed):
            self._claim(review.store.path)
        if self._shared != before:
            self.changed.emit()

    def shut_down(self) -> None:
        self._timer.stop()
        self._release()

    def _claim(self, path: Path) -> None:
        """Try to take the lock file, which blocks nobody but tells a second window of the first."""
        self._release()
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
        self._claimed, self._lock = path, QLockFile(str(path.with_suffix(".lock")))
        self._lock.setStaleLockTime(0)
        held = self._lock.tryLock(0)
        self._shared = not held and self._lock.error() == QLockFile.LockError.LockFailedError

    def _release(self) -> None:
        if self._lock is not None:
            self._lock.unlock()
        self._lock, self._shared = None, False
