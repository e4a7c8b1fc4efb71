"""Runs the audit while the window is idle, and shows its summary under the list."""

import math
import threading
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QPalette
from PyQt6.QtWidgets import QWidget

from translient_gui.model.progress import Progress
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui.actions import Command
from translient_gui.ui.garbage import return_free_memory
from translient_gui.ui.host import Host
from translient_gui.ui.widgets import WrappedLabel, button, plain_tip, row
from translient_gui.ui.worker import JobProgress

if TYPE_CHECKING:
    from translient_gui.pipelines.pair_result import PairResult
    from translient_gui.pipelines.sequence.result import SequenceResult
    from translient_gui.review.audited import Audited

AUTOMATIC = True
"""Whether each search is audited automatically, until the user chooses otherwise."""
REST_MS, QUEUE_REST_MS = 500, 3000
"""Wait this many milliseconds before auditing a result, or an item of a queue. The user leaves most
items of a queue sooner than that."""
QUICK_PIXELS = 1.2e6
"""A pair of up to this many pixels is audited in a few seconds."""
_Role = QPalette.ColorRole
_NOT_RUN = "Not audited: what this search would miss has not been measured."


class AuditLine(QWidget):
    """Shows the audit's state or summary, with a button to start, stop or open the audit."""

    def __init__(self, host: Host, workspace: Workspace, tab: QWidget) -> None:
        super().__init__()
        self.audited: Audited | None = None
        self._host, self._workspace, self._key = host, workspace, "audit/pair"
        self._searched: object = None
        self.suspended = False
        """Set while a folder is watched: an audit would never catch up with a growing night."""
        self._job: Callable[[Progress], Audited] | None = None
        self._wanted = False
        """Whether to run the audit when the window is next idle."""
        self._quick = False
        self._idle = threading.Event()
        self._idle.set()
        self._rest = QTimer(self, singleShot=True)
        self._rest.timeout.connect(self._start_if_wanted)
        self.worker = host.worker(quiet=True)
        self.worker.progressed.connect(self._show_progress)
        host.busy_changed.connect(self._give_way)
        self.text = WrappedLabel()
        self.text.most_lines = self.text.least_lines = 2
        self.button = button("", "", self._press)
        self.button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.commands = host.add_commands(tab, [
            Command("audit", "Audit…", self._open,
                    "Show what this search would have listed, and where", "Frames"),
            Command("auto_audit", "Audit Each Search", self._switch,
                    "Plant sources in copies of the frames after each search", "Frames",
                    checked=host.preferences.value(self._key, AUTOMATIC, bool)),
        ])  # fmt: skip
        self.setLayout(row(self.text, self.button))
        self.layout().setStretch(0, 1)
        workspace.result_changed.connect(self.follow)
        workspace.searching.worker.busy_changed.connect(self.interrupt)
        self.clear()

    def follow(self) -> None:
        """Schedule an audit of the current result, unless only its edits have changed."""
        workspace, searched = self._workspace, self._workspace.searched
        ready = searched and workspace.item and workspace.complete and not self.suspended
        asked = (searched.bare or searched.result, searched.plate) if searched and ready else None
        if asked == self._searched:
            return
        self._searched = asked
        self.clear()
        if not (asked and searched and workspace.item):
            return
        self._job = partial(_audit, searched.result, workspace.item.subject.frames)
        pixels = math.prod(searched.infos[0].shape)
        self._quick, queued = (
            len(searched.clock) == 2 and pixels <= QUICK_PIXELS,
            len(workspace.listing.items) > 1,
        )
        self._wanted = self.commands["auto_audit"].isChecked()
        self._rest.start(QUEUE_REST_MS if queued else REST_MS)
        self._say("The audit is waiting." if self._wanted else _NOT_RUN)

    def clear(self) -> None:
        self.interrupt()
        self._job, self.audited, self._wanted = None, None, False
        self._say("")

    def interrupt(self, now: bool = True) -> None:
        """Cancel the audit, because a new search needs the memory.

        If that search gives no result, the audit starts again.
        """
        if now:
            self._rest.stop()
            self.worker.cancel()

    def start(self) -> None:
        if self._job and not self.audited and not self.worker.busy:
            self._wanted = True
            job = partial(_when_idle, self._job, self._idle)
            self.worker.submit(job, self._show, failed=self._fail)

    def settle(self) -> None:
        """Prepare for a screenshot: finish the audit if it is quick, and otherwise stop it."""
        if self._quick:
            self.start()
            self._host.wait()
        else:
            self._stop()

    def _start_if_wanted(self) -> None:
        if self._wanted and self._idle.is_set():
            self.start()

    def _give_way(self, busy: bool) -> None:
        """Pause the audit during other work, and resume it afterwards.

        Short work, such as an export, does not cancel the audit, which might otherwise never
        finish.
        """
        if busy:
            self._idle.clear()
        else:
            self._idle.set()
            self._rest.start()

    def _stop(self) -> None:
        self.interrupt()
        self._wanted = False
        if self._job and not self.audited:
            self._say(_NOT_RUN)

    def _switch(self, automatic: bool) -> None:
        self._host.preferences.setValue(self._key, automatic)
        (self.start if automatic else self._stop)()

    def _press(self) -> None:
        (self._stop if self._wanted else self._open)()

    def _open(self) -> None:
        if self.audited is None:
            self.start()
        else:
            from translient_gui.ui.workspace.audit_dialog import AuditDialog

            AuditDialog(self.audited, self.window()).show()

    def _show_progress(self, stage: str, fraction: float) -> None:
        self._say(f"Auditing with planted sources… {fraction:.0%}")

    def _show(self, audited: "Audited") -> None:
        self.audited, self._wanted = audited, False
        self._say(audited.audit.sentence, audited.audit.scope)

    def _fail(self, sentence: str) -> None:
        self._wanted = False
        self._say(f"Not audited. {sentence}")

    def _say(self, text: str, tip: str = "") -> None:
        if text == self.text.text() and self.button.text():
            return
        self.text.setText(text)
        self.text.setToolTip(plain_tip(f"{text}\n{tip}".strip()))
        self.text.setForegroundRole(_Role.WindowText if self.audited else _Role.PlaceholderText)
        words = "Audit", "Plant sources in copies of the frames, and search them again"
        if self.audited:
            words = "Curves…", "Show the completeness curves and the unsearched area"
        elif self._wanted:
            words = "Stop", "Leave this result unaudited"
        self.button.setText(words[0])
        self.button.setToolTip(words[1])
        self.commands["audit"].setEnabled(bool(text))
        self.button.setEnabled(bool(text))


def _audit(result: "PairResult | SequenceResult", frames: Any, progress: Progress) -> "Audited":
    from translient_gui.review.audited import Audited

    try:
        return Audited.of(result, frames(), progress)
    finally:
        return_free_memory()


def _when_idle(
    job: Callable[[Progress], "Audited"], idle: threading.Event, task: JobProgress
) -> "Audited":
    def progress(stage: str, fraction: float) -> None:
        while not idle.wait(0.02):
            task.check()
        task("Auditing", fraction)

    return job(progress)
