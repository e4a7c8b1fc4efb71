"""The five cutouts of the current row."""

from PyQt6.QtGui import QPainter

from translient_gui.review.readout import describe_pixel
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui import theme
from translient_gui.ui.host import Host
from translient_gui.ui.views import marks
from translient_gui.ui.views.sky import SkyView
from translient_gui.ui.views.strip import CutoutStrip


class RowCutouts(CutoutStrip):
    """A strip of cutouts that follows the workspace's current row and frame."""

    def __init__(self, host: Host, workspace: Workspace) -> None:
        super().__init__(host.display)
        self._host, self._workspace = host, workspace
        self._framed: object = None
        self._drawn: object = None
        workspace.view_changed.connect(self._follow)
        host.display.changed.connect(self._follow)
        self.clicked.connect(self._click)
        self.hovered.connect(self._read_out)
        self._dragged_to: tuple[float, float] | None = None
        self.dragged.connect(self._drag)
        for view in self.views.values():
            view.dropped.connect(workspace.steering.place_point)
        self.add_painter(self._paint_position)

    def _follow(self) -> None:
        """Show the current row; keep the pan and zoom until the row or its framing changes."""
        workspace, view, display = self._workspace, self._workspace.view, self._host.display.value
        framed = workspace.listing.current, view.follows, id(workspace.stack), display.size
        drawn = framed, workspace.searched, workspace.row, view
        if drawn == self._drawn:
            return
        self.drag_pans, self._dragged_to = not (view.placing and workspace.curve), None
        reframe, self._framed, self._drawn = framed != self._framed, framed, drawn
        if (cutouts := workspace.cutouts(display)) is None:
            self.clear()
            return
        panels, x, y, size, match = cutouts
        reframe |= size != self._place[2]  # A mover's path grows while the frames come in.
        # Frames pass quickly while playing or blinking, so keep the colour scales fixed.
        animating = view.playing or view.blinking
        if animating and (reframe or not self.hold_levels):
            self.scales = workspace.shown.steady_scales(workspace.shown_row, view.follows, display)
        self.hold_levels, self.threshold = animating, workspace.shown.settings.threshold
        moved = (x, y) != self._place[:2]
        self.show_place(panels, x, y, match, size=size, keep_view=not reframe)
        if moved and not reframe:
            self.camera.look_at(x, y)

    def _click(self, x: float, y: float) -> None:
        if self.drag_pans and not self._workspace.stack:  # A place in a stack is not on the sky.
            self._workspace.marking.click(x, y)

    def _drag(self, x: float, y: float) -> None:
        self._dragged_to = x, y
        self.redraw()

    def _paint_position(self, painter: QPainter, view: SkyView) -> None:
        if not self.drag_pans and (curve := self._workspace.curve):
            point = curve[1].measurements[self._workspace.view.epoch]
            centre = view.to_widget(*(self._dragged_to or (point.x, point.y)))
            marks.ticks(painter, centre, 4, theme.DARK.warning)

    def _read_out(self, x: float, y: float) -> None:
        self._host.readout(describe_pixel(self.panels, x, y) if self.panels else "")
