"""The minor planets that should be in the field."""

from translient_gui.review.readout import number
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui.host import Host
from translient_gui.ui.panels.base import Panel
from translient_gui.ui.views.text_table import TextTable
from translient_gui.ui.widgets import column, label

MOST_BEND = 0.5
"""Warn when a path bends by more than this many FWHM: a stack along a straight line then loses much
of the light."""
_HEADINGS = {
    "Here": "The row with its name",
    "Mag": "Its predicted brightness",
    "″/h": "Its predicted rate",
    "Asteroid": "Its number and name",
}


class AsteroidsPanel(Panel):
    """Lists the known asteroids that are predicted in the field."""

    def __init__(self, host: Host, workspace: Workspace) -> None:
        super().__init__(host, workspace)
        self.table = TextTable("Known asteroids", _HEADINGS)
        hint = label(
            "Click one to see its row, or to measure it where it should be.", "muted", True
        )
        self.setLayout(column(self.table, hint, spacing=4))
        self.table.chosen.connect(self._go_to)

    def depends_on(self) -> object:
        return self.workspace.known.expected

    def redraw(self) -> None:
        bodies = self.workspace.known.expected
        self.table.fill([body.status, body.kind, number(body.rate), body.name] for body in bodies)

    def _go_to(self, place: int) -> None:
        """Select an asteroid's row, or add a row along its ephemeris or at its position."""
        workspace, body = self.workspace, self.workspace.known.expected[place]
        entry = next(
            (e for e in workspace.shown_item.entries if e.row and e.row.id == body.row), None
        )
        if entry and (entry.to_vet or entry.hand_made or not body.track):
            workspace.listing.reveal(entry)
            workspace.set_view(stacked=bool(body.track))
        elif body.track:
            if body.bend > MOST_BEND:
                self.host.warn(
                    f"The path of {body.name} bends by {body.bend:.1f} FWHM, and the stack follows "
                    "a straight line: open a shorter run of frames."
                )
            workspace.marking.add_row(body.track, lambda: workspace.set_view(stacked=True))
        else:
            h, w = workspace.shown.infos[0].shape
            inside = [
                (x, y) for x, y in body.path.tolist() if 0 <= x + 0.5 < w and 0 <= y + 0.5 < h
            ]
            workspace.marking.click(*inside[-1])
