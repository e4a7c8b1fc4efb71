"""The lab's five panels and card, showing one experiment."""

from dataclasses import dataclass

from PyQt6.QtGui import QPainter
from PyQt6.QtWidgets import QWidget

from translient_gui.review.panels import LAYERS, TITLES
from translient_gui.review.readout import describe_call, describe_pixel
from translient_gui.stats.paper.simulations import CENTRE
from translient_gui.teach.experiment import Experiment, describe_truth
from translient_gui.ui.host import Host
from translient_gui.ui.lab import overlays
from translient_gui.ui.lab.card import CallCard
from translient_gui.ui.lab.equation import EquationCard
from translient_gui.ui.views.sky import SkyView
from translient_gui.ui.views.strip import CutoutStrip
from translient_gui.ui.widgets import column


@dataclass(frozen=True)
class Staging:
    """What the lab shows of an experiment."""

    panels: int = 5
    """How many cutouts, from the left."""
    plain: bool = False
    """Whether New − Reference is shown in place of D."""
    question: str = ""
    hint: str = ""
    """The question and the hint are shown in place of the call."""

    @property
    def shows_call(self) -> bool:
        return self.panels == len(LAYERS) and not self.question


class LabCutouts(QWidget):
    """The cutouts of an experiment, with its equation and the card of its call."""

    def __init__(self, host: Host) -> None:
        super().__init__()
        self.experiment: Experiment | None = None
        self.staging = Staging()
        self.arrows = False
        self.invites_drag = True
        self._host, self._size = host, 0
        self.strip, self.card = CutoutStrip(host.display), CallCard()
        self.equation = EquationCard(host)
        self.strip.drag_pans = False
        self.strip.add_painter(self._paint)
        self.strip.hovered.connect(self._read_out)
        self.setLayout(column(self.strip, self.equation, self.card))

    def set_staging(self, staging: Staging) -> None:
        self.staging = staging
        self.strip.show_first(staging.panels)
        self.strip.rename("d", "New − Reference" if staging.plain else TITLES["d"])
        self.card.setVisible(staging.shows_call or bool(staging.question))

    def show_experiment(self, experiment: Experiment, *, reframe: bool, dragging: bool) -> None:
        """Show an experiment's cutouts and call.

        Unless ``reframe`` is set, the view stays still during a drag, and otherwise changes size
        only when it must.
        """
        self.experiment, c, wanted = experiment, experiment.candidate, experiment.view_size
        reframe = reframe or not (dragging or 0.7 * self._size <= wanted <= self._size + 4)
        if reframe:
            self._size = wanted
        staging = self.staging
        marked = c if experiment.detected and staging.shows_call else None
        panels = experiment.plainly_subtracted if staging.plain else experiment.panels
        self.strip.show_place(
            panels, CENTRE, CENTRE, marked, size=self._size, keep_view=not reframe
        )
        if not staging.shows_call:
            self.card.show_message("", staging.question, staging.hint)
            return
        if experiment.detected:
            self.card.show_call(c)
        else:
            sentence = "Neither statistic reaches 5σ, so there is no candidate to call."
            self.card.show_message("nothing", describe_call(c), sentence)
        self.card.facts.setText(describe_truth(experiment))

    def _paint(self, painter: QPainter, view: SkyView) -> None:
        if view.layer == "z_sigma" and self.arrows and self.experiment:
            overlays.paint_vector_field(painter, view, self.experiment)
        elif view.layer == "new" and self.invites_drag and not self.staging.question:
            overlays.paint_drag_hint(painter, view)

    def _read_out(self, x: float, y: float) -> None:
        if self.experiment and self.staging.shows_call:
            self._host.readout(describe_pixel(self.experiment.panels, x, y))
