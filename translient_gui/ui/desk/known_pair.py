"""The Known menu on the pair tab."""

from typing import TYPE_CHECKING

from translient_gui.model.candidate import Candidate
from translient_gui.ui.desk.asteroids import AsteroidPanel
from translient_gui.ui.desk.known import COLUMN, PANEL, KnownMenu
from translient_gui.ui.pair.view import PairView

if TYPE_CHECKING:
    from translient_gui.review.expected import Expected


class KnownInPair(KnownMenu):
    def __init__(self, pair: PairView) -> None:
        field = pair.field
        hint = "Click one to see its row, or to measure where it should be."
        panel = AsteroidPanel(field, lambda: int(field.view.layer != "ref"), hint)
        super().__init__(pair, pair.card, panel)
        pair.add_side_panel(*PANEL, panel)
        pair.set_panel_visible(panel, False)
        pair.result_changed.connect(self.follow_result)
        pair.selected_changed.connect(self.show_selected)

    def _add_column(self) -> None:
        self.tab.add_column(*COLUMN, self.name_of)

    def _show_panel(self, visible: bool, raised: bool) -> None:
        self.tab.set_panel_visible(self.panel, visible)
        if visible and raised:
            self.tab.raise_panel(self.panel)

    def _go_to(self, body: "Expected") -> None:
        if row := next((row for row in self.tab.result.rows if row.id == body.row), None):
            self.tab.select(row)
            return
        h, w = self.tab.result.ref.shape
        inside = [
            (x, y) for x, y in body.path.tolist() if -0.5 <= x < w - 0.5 and -0.5 <= y < h - 0.5
        ]
        self.tab.measure_at(*inside[-1])

    def _place_of(self, row: Candidate) -> tuple[float, float, float, float]:
        return row.ra, row.dec, row.x, row.y
