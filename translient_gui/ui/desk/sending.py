"""The commands that send frames, the table and the selected place over SAMP."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from PyQt6.QtCore import QObject

from translient_gui.services.waiting import Unreachable
from translient_gui.ui.actions import Command
from translient_gui.ui.pair.view import PairView
from translient_gui.ui.worker import JobProgress

if TYPE_CHECKING:
    from translient_gui.review.outbox import Outbox
    from translient_gui.review.vetted import Vetted


class Sending(QObject):
    def __init__(self, pair: PairView, snapshot: Callable[[], "Vetted"]) -> None:
        super().__init__(pair)
        self.pair, self.host = pair, pair.host
        self._worker = self.host.worker(supersede=False)
        self._outbox: Outbox | None = None
        send = partial(Command, menu="File/Send over SAMP")
        commands = [
            send(
                "samp_frames",
                "Frames",
                lambda: self._send("frames", pair.result),
                "Send New, Reference and D to DS9 or Aladin",
            ),
            send(
                "samp_table",
                "Table",
                lambda: self._send("table", snapshot()),
                "Send the candidates and their labels to TOPCAT, Aladin or DS9",
            ),
            send(
                "samp_place",
                "Selected Place",
                lambda: self._send("place", pair.selected),
                "Point the other programs at the selected candidate",
                keys="Shift+P",
            ),
        ]
        self.actions = self.host.add_commands(pair, commands)
        pair.result_changed.connect(self._enable)
        pair.selected_changed.connect(self._enable)
        self._enable()

    def shut_down(self) -> None:
        self._worker.cancel()
        self._worker.close()
        if self._outbox:
            self._outbox.close()

    def _enable(self) -> None:
        for name, action in self.actions.items():
            needed = self.pair.selected if name == "samp_place" else self.pair.result
            action.setEnabled(needed is not None)

    def _send(self, what: str, content: Any) -> None:
        from translient_gui.review.outbox import Outbox

        self._outbox = self._outbox or Outbox()
        send = getattr(self._outbox, f"send_{what}")

        def job(task: JobProgress) -> str:
            try:
                reached = send(content, task)
            except Unreachable as notice:
                return str(notice)
            if not reached:
                return f"No program on the SAMP hub takes the {what}."
            return f"Sent the {what} to {reached} program{'s' * (reached > 1)}."

        self._worker.submit(job, self.host.notify, stage="Sending over SAMP")
