"""The base classes of panels. A panel is redrawn only while visible, and only after a change."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QWidget

from translient_gui.model.sequence import SkyObject
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui import theme
from translient_gui.ui.host import Host

if TYPE_CHECKING:
    from translient_gui.pipelines.sequence.result import SequenceResult
    from translient_gui.ui.views.frame_plot import FramePlot


class Panel(QWidget):
    """A widget that shows one part of the workspace, and redraws when that part changes."""

    def __init__(self, host: Host, workspace: Workspace) -> None:
        super().__init__()
        self.host, self.workspace = host, workspace
        self._drawn_for: object = self
        known, listing = workspace.known, workspace.listing
        for signal in (
            workspace.view_changed,
            workspace.marks_changed,
            known.changed,
            listing.changed,
        ):
            signal.connect(self.refresh)
        theme.watch(self.refresh)

    def depends_on(self) -> object:
        """Return the data that the panel shows; `redraw` is called when this value changes."""
        return self.workspace.searched

    def redraw(self) -> None:
        raise NotImplementedError

    def picture(self) -> QWidget:
        """Return the part that is saved as a figure."""
        return getattr(self, "plots", self)

    def refresh(self) -> None:
        """Redraw if the panel is visible and its data or the theme has changed."""
        if self.isVisible() and (now := (self.depends_on(), theme.current())) != self._drawn_for:
            self._drawn_for = now
            self.redraw()

    def showEvent(self, event: QShowEvent | None) -> None:
        self.refresh()


class CurvePanel(Panel):
    """Plots of the current object with a point for each frame; a click on one goes to its frame."""

    def __init__(self, host: Host, workspace: Workspace, plots: "Sequence[FramePlot]") -> None:
        super().__init__(host, workspace)
        self._plots = plots
        for plot in plots:
            plot.chosen.connect(lambda epoch: workspace.set_view(epoch=epoch, stacked=False))

    def depends_on(self) -> object:
        return self.workspace.curve

    def draw(self, result: "SequenceResult", target: SkyObject) -> None:
        raise NotImplementedError

    def reset(self) -> None:
        for plot in self._plots:
            plot.reset()

    def mark_frame(self, index: int) -> None:
        for plot in self._plots:
            plot.mark_frame(index)

    def redraw(self) -> None:
        self.reset()
        if curve := self.workspace.curve:
            self.draw(*curve)
            self.mark_frame(self.workspace.view.epoch)

    def refresh(self) -> None:
        super().refresh()
        if self.isVisible() and self.workspace.curve:
            self.mark_frame(self.workspace.view.epoch)
