"""The comparison stars on the field, and the user's changes to them and to a light curve."""

from PyQt6.QtCore import QObject, QPointF
from PyQt6.QtGui import QAction, QPainter
from PyQt6.QtWidgets import QMenu

from translient_gui.model.sequence import SkyObject
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.review.sequence.edits import ensemble_edits, point_edit
from translient_gui.ui import theme
from translient_gui.ui.desk.keeper import ReviewKeeper
from translient_gui.ui.sequence.light import CurvePage
from translient_gui.ui.sequence.session import SequenceSession
from translient_gui.ui.sequence.stage import SequenceImages
from translient_gui.ui.views import marks
from translient_gui.ui.views.sky import SkyView

RING = 8.0
"""Pixels of the screen."""


class ComparisonStars(QObject):
    def __init__(
        self, session: SequenceSession, stage: SequenceImages, page: CurvePage, keeper: ReviewKeeper
    ) -> None:
        super().__init__(page)
        self._session, self._stage, self._keeper = session, stage, keeper
        menu = QMenu(page)
        self.show, self.toggle, self.check = (
            QAction(text, self, checkable=True)
            for text in ("Show on the Field", "Add or Remove by Clicking", "Pick the Check Star")
        )
        self.automatic = QAction("Choose Automatically", self)
        menu.addActions([self.show, self.toggle, self.check, self.automatic])
        page.stars.setMenu(menu)
        self.show.toggled.connect(self._follow_show)
        self.toggle.toggled.connect(lambda on: self._follow_mode(on, self.check))
        self.check.toggled.connect(lambda on: self._follow_mode(on, self.toggle))
        self.automatic.triggered.connect(
            lambda: session.change(
                lambda result, task: result.with_ensemble(None, task), self._keep_stars
            )
        )
        page.removal_wanted.connect(self._remove)
        stage.field.add_painter(self._paint)

    def takes_click(self, x: float, y: float) -> bool:
        """Whether a click on the field was for choosing a star."""
        as_check = self.check.isChecked()
        if not (as_check or self.toggle.isChecked()):
            return False
        self.check.setChecked(False)
        self._session.change(
            lambda result, task: result.with_ensemble(
                result.ensemble.after_click((x, y), 2 * result.series.fwhm, as_check), task
            ),
            self._keep_stars,
        )
        return True

    def _remove(self, target: SkyObject, index: int, out: bool) -> None:
        self._session.change(
            lambda result, task: result.with_removed(target.id, index, out),
            lambda result: self._keeper.add(lambda: [point_edit(result, target, index, out)]),
        )

    def _keep_stars(self, result: SequenceResult) -> None:
        self._keeper.add(lambda: ensemble_edits(result.ensemble))

    def _follow_show(self, on: bool) -> None:
        if not on:
            self.toggle.setChecked(False)
            self.check.setChecked(False)
        self._stage.field.view.update()

    def _follow_mode(self, on: bool, other: QAction) -> None:
        if on:
            other.setChecked(False)
            self.show.setChecked(True)
        words = "Click stars to add or remove them as comparisons; untick it under Stars to end."
        words = (
            "Click the check star." if self.check.isChecked() else words * self.toggle.isChecked()
        )
        self._stage.card.set_extra("comparison", words)

    def _paint(self, painter: QPainter, view: SkyView) -> None:
        if not (self.show.isChecked() and (result := self._session.result)):
            return
        ensemble = result.ensemble
        named = {f"C{number}": place for number, place in enumerate(ensemble.comparisons, 1)}
        for name, place in (named | ({"check": ensemble.check} if ensemble.check else {})).items():
            centre, color = view.to_widget(*place), theme.DARK.series[2 + (name != "check")]
            marks.circle(painter, centre, RING, color)
            marks.text(painter, centre + QPointF(0, -RING - 4), name, color)
