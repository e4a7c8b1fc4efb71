"""The five cutouts of the current row."""

from translient_gui.review.readout import describe_pixel
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui.host import Host
from translient_gui.ui.views.strip import CutoutStrip


class RowCutouts(CutoutStrip):
    def __init__(self, host: Host, workspace: Workspace) -> None:
        super().__init__(host.display)
        self._host, self._workspace = host, workspace
        self._framed: object = None
        self._drawn: object = None
        workspace.view_changed.connect(self._follow)
        host.display.changed.connect(self._follow)
        self.clicked.connect(self._click)
        self.hovered.connect(self._read_out)

    def _follow(self) -> None:
        """The pan and the zoom stay for as long as the row and its framing do."""
        workspace, view, display = self._workspace, self._workspace.view, self._host.display.value
        framed = workspace.listing.current, view.follows, id(workspace.stack), display.size
        drawn = framed, workspace.searched, workspace.row, view
        if drawn == self._drawn:
            return
        reframe, self._framed, self._drawn = framed != self._framed, framed, drawn
        if (cutouts := workspace.cutouts(display)) is None:
            self.clear()
            return
        panels, x, y, size, match = cutouts
        # Frames pass quickly in a film or a blink, so the colour scales stand still.
        animating = view.playing or view.blinking
        if animating and (reframe or not self.hold_levels):
            self.scales = workspace.shown.steady_scales(workspace.shown_row, view.follows, display)
        self.hold_levels, self.threshold = animating, workspace.shown.settings.threshold
        moved = (x, y) != self._place[:2]
        self.show_place(panels, x, y, match, size=size, keep_view=not reframe)
        if moved and not reframe:
            self.camera.look_at(x, y)

    def _click(self, x: float, y: float) -> None:
        if not self._workspace.stack:  # A place in a stack is no place on the sky.
            self._workspace.marking.click(x, y)

    def _read_out(self, x: float, y: float) -> None:
        self._host.readout(describe_pixel(self.panels, x, y) if self.panels else "")
