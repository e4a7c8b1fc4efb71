"""Where a view looks. Views that share a camera pan and zoom as one."""

from PyQt6.QtCore import QObject, pyqtSignal

NARROWEST = 4.0
WIDEST = 100_000.0


class Camera(QObject):
    """A rectangle of the grid, in pixels, that each view shows in full."""

    moved = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.x = self.y = 0.0
        self.width = self.height = 1.0
        self._home = (0.0, 0.0, 1.0, 1.0)

    def frame(self, x: float, y: float, width: float, height: float) -> None:
        """Look at this rectangle, and come back to it on `go_home`."""
        self._home = x, y, width, height
        self.go_home()

    def go_home(self) -> None:
        self.x, self.y, self.width, self.height = self._home
        self.moved.emit()

    def look_at(self, x: float, y: float) -> None:
        self.x, self.y = x, y
        self.moved.emit()

    def magnify(self, factor: float, about: tuple[float, float] | None = None) -> None:
        """Zoom in by ``factor``, keeping the point ``about`` where it is on the screen."""
        side = min(self.width, self.height)
        factor = side / min(max(side / factor, NARROWEST), WIDEST)
        x, y = about or (self.x, self.y)
        self.width, self.height = self.width / factor, self.height / factor
        self.look_at(x + (self.x - x) / factor, y + (self.y - y) / factor)
