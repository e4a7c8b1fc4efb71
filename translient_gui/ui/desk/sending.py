"""The commands that send frames, the table and the selected place over SAMP."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol

from PyQt6.QtCore import QObject

from translient_gui.services.waiting import Unreachable
from translient_gui.ui.actions import Command
from translient_gui.ui.tab import Tab
from translient_gui.ui.worker import JobProgress

if TYPE_CHECKING:
    from translient_gui.review.outbox import Outbox


class Sender(Protocol):
    """A tab's side of it."""

    def frames(self) -> Callable[[], Any]:
        """What gives New, Reference and D, on the worker."""

    def snapshot(self) -> Any: ...

    def place(self) -> tuple[object, float, float]:
        """The selected row, and its right ascension and declination."""


class Sending(QObject):
    def __init__(self, tab: Tab, sender: Sender) -> None:
        super().__init__(tab)
        self.host, self._sender = tab.host, sender
        self._worker = self.host.worker(supersede=False)
        self._outbox: Outbox | None = None
        send = partial(Command, menu="File/Send over SAMP")
        commands = [
            send(
                "samp_frames",
                "Frames",
                self._send_frames,
                "Send New, Reference and D to DS9 or Aladin",
            ),
            send(
                "samp_table",
                "Table",
                self._send_table,
                "Send the candidates and their labels to TOPCAT, Aladin or DS9",
            ),
            send(
                "samp_place",
                "Selected Place",
                self._send_place,
                "Point the other programs at the selected candidate",
                keys="Shift+P",
            ),
        ]
        self.actions = self.host.add_commands(tab, commands)
        self.offer(False, False)

    def shut_down(self) -> None:
        self._worker.cancel()
        self._worker.close()
        if self._outbox:
            self._outbox.close()

    def offer(self, any_result: bool, any_selected: bool) -> None:
        for name, action in self.actions.items():
            action.setEnabled(any_selected if name == "samp_place" else any_result)

    def _send_frames(self) -> None:
        frames = self._sender.frames()
        self._send("frames", lambda outbox, task: outbox.send_frames(frames(), task))

    def _send_table(self) -> None:
        vetted = self._sender.snapshot()
        self._send("table", lambda outbox, task: outbox.send_table(vetted, task))

    def _send_place(self) -> None:
        place = self._sender.place()
        self._send("place", lambda outbox, task: outbox.send_place(*place, task))

    def _send(self, what: str, send: Callable[["Outbox", JobProgress], int]) -> None:
        from translient_gui.review.outbox import Outbox

        outbox = self._outbox = self._outbox or Outbox()

        def job(task: JobProgress) -> str:
            try:
                reached = send(outbox, task)
            except Unreachable as notice:
                return str(notice)
            if not reached:
                return f"No program on the SAMP hub takes the {what}."
            return f"Sent the {what} to {reached} program{'s' * (reached > 1)}."

        self._worker.submit(job, self.host.notify, stage="Sending over SAMP")
