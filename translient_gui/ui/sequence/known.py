"""The Known menu on the sequence tab, where a click stacks along an asteroid's motion."""

from typing import TYPE_CHECKING

import numpy as np

from translient_gui.model.sequence import SkyObject
from translient_gui.pipelines.sequence.describe import sky_places
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.ui.desk.asteroids import AsteroidPanel
from translient_gui.ui.desk.known import COLUMN, PANEL, KnownMenu
from translient_gui.ui.sequence.lists import text_column

if TYPE_CHECKING:
    from translient_gui.review.expected import Expected
    from translient_gui.ui.sequence.view import SequenceView

MOST_BEND = 0.5
"""FWHMs off a straight line from which a stack along that line loses much of the light."""


class KnownInSequence(KnownMenu):
    def __init__(self, view: "SequenceView") -> None:
        hint = "Click one to stack the frames along its motion."
        panel = AsteroidPanel(view.stage.field, lambda: view.stage.index, hint)
        super().__init__(view, view.stage.card, panel)
        tabs = view.side.tabs
        tabs.setTabToolTip(tabs.addTab(panel, PANEL[0]), PANEL[1])
        self._show_panel(False, False)
        view.session.changed.connect(self.follow_result)
        view.session.finished.connect(self.follow_result)

    @property
    def result(self) -> SequenceResult | None:
        return None if self.tab.session.running else self.tab.result

    def _add_column(self) -> None:
        self.tab.side.add_column(text_column("known", *COLUMN, self.name_of, "(00000) Mmm"))

    def _show_panel(self, visible: bool, raised: bool) -> None:
        tabs = self.tab.side.tabs
        tabs.setTabVisible(tabs.indexOf(self.panel), visible)
        if visible and raised:
            tabs.setCurrentWidget(self.panel)

    def _go_to(self, body: "Expected") -> None:
        """Its own row if it has one that moves; or else a new one, along the ephemeris."""
        rows = self.result.rows if self.result else ()
        if row := next((r for r in rows if r.id == body.row and r.moves and not r.rejected), None):
            self._show_stack(row)
        elif body.track is None:
            self.host.notify(f"{body.name} has a place in one frame only, so it has no stack.")
        else:
            if body.bend > MOST_BEND:
                self.host.warn(
                    f"The path of {body.name} bends by {body.bend:.1f} FWHM, and the stack follows "
                    "a straight line: open a shorter run of frames."
                )
            self.tab.session.measure_track(body.track, self._show_stack)

    def _show_stack(self, row: SkyObject) -> None:
        self.tab.select(row)
        self.tab.player.set_stacked(True)

    def _place_of(self, row: SkyObject) -> tuple[float, float, float, float]:
        """In the frame on show."""
        series = self.tab.result.series
        x, y = row.at(series.clock[self.tab.stage.index])
        ra, dec = sky_places(series, np.array([x]), np.array([y]))
        return float(ra[0]), float(dec[0]), x, y
