"""The commands that send frames, the table and the selected place over SAMP."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from translient_gui.review.workspace.workspace import Workspace
from translient_gui.services.waiting import Unreachable
from translient_gui.ui.actions import Command
from translient_gui.ui.host import Host
from translient_gui.ui.worker import JobProgress

if TYPE_CHECKING:
    from translient_gui.review.outbox import Outbox


class Sending:
    """Sends data to other programs over SAMP, on a worker."""

    def __init__(self, host: Host, workspace: Workspace) -> None:
        self._host, self._workspace = host, workspace
        self._worker = host.worker(supersede=False)
        self._outbox: Outbox | None = None

    def commands(self) -> list[Command]:
        workspace = self._workspace
        send = partial(Command, menu="File/Send over SAMP", enabled=lambda: workspace.searched)
        return [
            send("samp_frames", "Frames", self._send_frames,
                 "Send New, Reference and D to DS9 or Aladin"),
            send("samp_table", "Table", self._send_table,
                 "Send the rows and their labels to TOPCAT, Aladin or DS9"),
            send("samp_place", "Selected Place", self._send_place,
                 "Point the other programs at the selected row", keys="Shift+P",
                 enabled=lambda: workspace.row),
        ]  # fmt: skip

    def shut_down(self) -> None:
        self._worker.cancel()
        self._worker.close()
        if self._outbox:
            self._outbox.close()

    def _send_frames(self) -> None:
        panels = self._workspace.shown.field_panels(self._workspace.view.epoch)
        self._send("frames", lambda outbox, task: outbox.send_frames(panels, task))

    def _send_table(self) -> None:
        from translient_gui.review.exports import Vetted

        vetted, name = Vetted.of(self._workspace), self._workspace.shown_item.subject.title
        self._send("table", lambda outbox, task: outbox.send_table(vetted.columns(), name, task))

    def _send_place(self) -> None:
        workspace = self._workspace
        row = workspace.shown_item.subject.title, workspace.shown_row.id
        sky = workspace.shown.sky_place(workspace.shown_row, workspace.view.epoch)
        self._send("place", lambda outbox, task: outbox.send_place(row, *sky, task))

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

        self._worker.submit(job, self._host.notify, stage="Sending over SAMP")
