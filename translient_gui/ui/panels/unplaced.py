"""Labels and edits that match no row of the current result. They are kept, and listed here."""

from translient_gui.model.marks import Line
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui.host import Host
from translient_gui.ui.panels.base import Panel
from translient_gui.ui.views.text_table import TextTable
from translient_gui.ui.widgets import column, label

_HEADINGS = {
    "Place": "On this grid",
    "By": "Who did it",
    "What": "A label, a note, a name or an edit",
}
_WORDS = {"removed": "a removed point", "report": "the choices of a report"}


class UnplacedPanel(Panel):
    """Lists the labels and edits that have no row; a click measures that position."""

    def __init__(self, host: Host, workspace: Workspace) -> None:
        super().__init__(host, workspace)
        self.table = TextTable("Unplaced work", _HEADINGS)
        self._spots: list[tuple[float, float] | None] = []
        hint = label(
            "These have no row now, and are kept. Click one to measure there.", "muted", True
        )
        self.setLayout(column(self.table, hint, spacing=4))
        self.table.chosen.connect(self._measure)

    def depends_on(self) -> list[Line]:
        return self.workspace.review.unplaced() if self.workspace.review else []

    def redraw(self) -> None:
        lines = self.depends_on()
        self._spots = [self.workspace.shown_review.spot_of(line.place) for line in lines]
        self.table.fill(
            [
                "x {:.1f}  y {:.1f}".format(*spot) if spot else "on other frames",
                line.author.name,
                _WORDS.get(line.kind) or f"{line.kind}: {' '.join(line.value.split())}",
            ]
            for line, spot in zip(lines, self._spots, strict=True)
        )

    def _measure(self, place: int) -> None:
        if spot := self._spots[place]:
            self.workspace.marking.click(*spot)
