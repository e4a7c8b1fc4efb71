"""The transit fit of the current star, which is made when it is first asked for."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from translient_gui.review.workspace.on_show import OnShow
from translient_gui.review.workspace.signals import Runners, Signal, Task

if TYPE_CHECKING:
    from translient_gui.pipelines.sequence.transits import StarTransit


class TransitFitting:
    """Fits the current star's transit in the background, and keeps the fit."""

    def __init__(self, shown: OnShow, runners: Runners) -> None:
        self._shown, self._worker = shown, runners()
        self.report_wanted = Signal()
        self.left_out: frozenset[str] = frozenset()
        """The trends that the user has switched off."""
        self.problem = ""
        self._asked: object = None
        self._fit: StarTransit | None = None
        self._worker.cancelled.connect(lambda: self._fail("The fit was cancelled."))

    def leave_out(self, trends: Iterable[str]) -> None:
        self.left_out = frozenset(trends)
        self._shown.view_changed.emit()

    def fit(self) -> "StarTransit | None":
        """Return the displayed night's fit; None while it is running, or on a `problem`."""
        if (curve := self._shown.curve) is None or not self._shown.complete:
            return None
        series, epoch, left_out = curve[0].series, self._shown.view.epoch, self.left_out
        night = next(n for n, frames in enumerate(series.nights) if epoch in frames)

        def job(task: Task) -> "StarTransit":
            from translient_gui.pipelines.sequence.transits import TRENDS, transit_of

            return transit_of(series, curve[1], set(TRENDS) - left_out, epoch, task)

        if self._asked != (asked := (series, curve[1], left_out, night, series.bands[epoch])):
            self._asked, self._fit, self.problem = asked, None, ""
            self._worker.submit(job, self._take, failed=self._fail, stage="Fitting the transit")
        return self._fit

    def _take(self, fit: "StarTransit") -> None:
        self._fit = fit
        self._shown.view_changed.emit()

    def _fail(self, sentence: str) -> None:
        self.problem = sentence
        self._shown.view_changed.emit()
