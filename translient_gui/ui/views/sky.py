"""One image of the sky, with mouse controls like those of DS9."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QEvent, QPointF, QRectF, Qt, pyqtSignal
from PyQt6.QtGui import (
    QColor,
    QMouseEvent,
    QPainter,
    QResizeEvent,
    QShowEvent,
    QTransform,
    QWheelEvent,
)
from PyQt6.QtWidgets import QApplication, QGraphicsView

from translient_gui.model.arrays import Array
from translient_gui.model.quality import Defect
from translient_gui.review.display import Scale
from translient_gui.review.panels import Layer, Panels
from translient_gui.review.reductions import Crop, Reductions
from translient_gui.ui import theme
from translient_gui.ui.display import SharedDisplay
from translient_gui.ui.views.camera import Camera

BACKDROP = "#080a0e"
MASK_COLORS = {
    Defect.SPIKE: "#2fc79a",
    Defect.FILLED: "#2fc79a",
    Defect.SATURATED: "#f07a3c",
    Defect.CLIPPED: "#f07a3c",
    Defect.NO_DATA: "#7f74e8",
}
DEFECT_NAMES = {Defect.NO_DATA: "no data", Defect.SATURATED: "saturated", Defect.SPIKE: "repaired"}
ZOOM_PER_NOTCH = 1.25
FEW_PIXELS = 128**2


@cache
def _mask_table() -> Array:
    """Return the RGBA colour of each mask value; missing data is opaque, never to look like sky."""
    table = np.zeros((256, 4), np.uint8)
    for defect, color in MASK_COLORS.items():
        table[np.arange(256) & int(defect) > 0] = (*bytes.fromhex(color[1:]), 150)
    table[np.arange(256) & int(Defect.NO_DATA) > 0, 3] = 255
    return table


class SkyView(pg.GraphicsView):
    """Draws the part of one layer that its camera sees, with y upwards.

    The scene is in widget pixels, and the image is placed in it by hand: pyqtgraph's linked
    view boxes cannot keep an aspect and share a zoom at once.
    """

    clicked = pyqtSignal(float, float)
    dragged = pyqtSignal(float, float)
    dropped = pyqtSignal(float, float)
    """Where a drag that does not pan has ended."""
    hovered = pyqtSignal(float, float)
    """The position under the cursor; NaN when the cursor leaves."""

    def __init__(self, camera: Camera, display: SharedDisplay, layer: Layer) -> None:
        super().__init__(background=BACKDROP)
        self.camera, self.layer = camera, layer
        self.panels: Panels | None = None
        self.painters: list[Callable[[QPainter, SkyView], object]] = []
        self.hint = ""
        self.drag_pans = True
        self.shows_mask = self.own_mask = False
        """Whether defects are tinted, and whether only those of this layer's own frame are."""
        self.defects = 0
        """The `Defect` bits in view."""
        self.image, self.mask_image = (pg.ImageItem(axisOrder="row-major") for _ in range(2))
        self._display = display
        self._scale: Scale | None = None
        self._pressed: QPointF | None = None
        self._last = QPointF()
        self._moved = False
        self.addItem(self.image)
        self.addItem(self.mask_image)
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.NoViewportUpdate)
        self.setCacheMode(QGraphicsView.CacheModeFlag.CacheNone)
        # Qt then skips painting the panel behind the view.
        self.viewport().setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.setAcceptDrops(False)
        self.setMinimumSize(60, 60)
        camera.moved.connect(self.refresh)

    @property
    def zoom(self) -> float:
        """Widget pixels per image pixel."""
        return min(self.width() / self.camera.width, self.height() / self.camera.height)

    def to_widget(self, x: float, y: float) -> QPointF:
        """Convert grid coordinates to widget pixels."""
        zoom, camera = self.zoom, self.camera
        return QPointF(
            self.width() / 2 + (x - camera.x) * zoom, self.height() / 2 - (y - camera.y) * zoom
        )

    def to_grid(self, point: QPointF) -> tuple[float, float]:
        """Convert widget pixels to grid coordinates."""
        zoom, camera = self.zoom, self.camera
        return (
            camera.x + (point.x() - self.width() / 2) / zoom,
            camera.y - (point.y() - self.height() / 2) / zoom,
        )

    def bounds(self) -> tuple[float, float, float, float]:
        """Return the left, bottom, right and top of the view in grid coordinates."""
        return *self.to_grid(QPointF(0, self.height())), *self.to_grid(QPointF(self.width(), 0))

    def set_source(self, panels: Panels | None, scale: Scale | None) -> None:
        """Set the images and scale; they appear at the next `refresh` or move of the camera."""
        self.panels, self._scale = panels, scale

    def refresh(self) -> None:
        """Colour the pixels in view again."""
        self.image.hide()
        self.mask_image.hide()
        if self.panels and self._scale and self.isVisible():
            crop, self.defects = self._crop(self.panels.reductions[self.layer]), 0
            self._place(self.image, crop, self._scale.indices(crop.pixels), self._scale.table)
            if self.shows_mask and self.panels.mask is not None:
                own = self.panels.own_masks if self.own_mask else {}
                crop = self._crop(own.get(self.layer) or self.panels.reductions["mask"])
                self.defects = int(np.bitwise_or.reduce(crop.pixels, axis=None, initial=0))
                if self.defects:
                    self._place(self.mask_image, crop, crop.pixels.copy(), _mask_table())
            # Pixels are shown as squares once they are large enough to be seen as such.
            smooth = self.zoom * crop.step < 2.5
            self.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, smooth)
        self.redraw()

    def redraw(self) -> None:
        """Paint the marks again."""
        self.viewport().update()

    def redraw_near(self, x: float, y: float, reach: float) -> None:
        """Paint again within ``reach`` widget pixels of a place."""
        corner = self.to_widget(x, y) - QPointF(reach, reach)
        area = QRectF(corner.x(), corner.y(), 2 * reach, 2 * reach) & QRectF(self.rect())
        self.viewport().update(area.toAlignedRect())

    def _crop(self, levels: Reductions) -> Crop:
        panels = self.panels
        assert panels is not None
        left, bottom, right, top = self.bounds()
        x0, y0, zoom = panels.x0, panels.y0, self.zoom * self.devicePixelRatioF()
        crop = levels.crop(left - x0, bottom - y0, right - x0, top - y0, zoom)
        return Crop(crop.pixels, crop.x0 + x0, crop.y0 + y0, crop.step)

    def _place(self, item: pg.ImageItem, crop: Crop, indices: Array, table: Array) -> None:
        if indices.size:
            corner, size = self.to_widget(crop.x0 - 0.5, crop.y0 - 0.5), self.zoom * crop.step
            # pyqtgraph converts the colour table for each image, which takes longer than colouring
            # a small image here.
            few = indices.size < FEW_PIXELS
            pixels, lut = (table.take(indices, axis=0), None) if few else (indices, table)
            item.setImage(pixels, autoLevels=False, levels=None, lut=lut)
            item.setTransform(QTransform(size, 0, 0, -size, corner.x(), corner.y()))
            item.show()

    def drawForeground(self, painter: QPainter, rect: QRectF) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if self.panels is None:
            painter.setPen(QColor(theme.DARK.muted))
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
            painter.drawText(self.rect().adjusted(8, 0, -8, 0), flags, self.hint)
            return
        for paint in self.painters:
            painter.save()
            paint(painter, self)
            painter.restore()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if event is not None:  # pyqtgraph also calls this itself, before the view is set up.
            self.refresh()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.refresh()

    def wheelEvent(self, event: QWheelEvent) -> None:
        factor = ZOOM_PER_NOTCH ** (event.angleDelta().y() / 120)
        self.camera.magnify(factor, self.to_grid(event.position()))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = self._last = event.position()
        self._moved = False
        if event.button() == Qt.MouseButton.LeftButton and not self.drag_pans:
            self.dragged.emit(*self.to_grid(event.position()))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point, buttons = event.position(), event.buttons()
        if self._pressed is None:
            self.hovered.emit(*self.to_grid(point))
        elif buttons & Qt.MouseButton.LeftButton and not self.drag_pans:
            self._moved = True
            self.dragged.emit(*self.to_grid(point))
        elif self._moved or self._far_from(self._pressed, point):
            step, self._last, self._moved = point - self._last, point, True
            if buttons & Qt.MouseButton.RightButton:
                self._change_contrast(step)
            else:
                camera, zoom = self.camera, self.zoom
                camera.look_at(camera.x - step.x() / zoom, camera.y + step.y() / zoom)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        pressed, self._pressed = self._pressed, None
        if (
            pressed is not None
            and event.button() == Qt.MouseButton.LeftButton
            and not self.drag_pans
        ):
            self.dropped.emit(*self.to_grid(event.position()))
        if pressed is None or self._moved or self.panels is None:
            return
        if event.button() == Qt.MouseButton.LeftButton:
            self.clicked.emit(*self.to_grid(event.position()))
        elif event.button() == Qt.MouseButton.MiddleButton:
            self.camera.look_at(*self.to_grid(event.position()))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.RightButton:
            self._display.set(contrast=1.0, bias=0.5)
        else:
            self.camera.go_home()

    def leaveEvent(self, event: QEvent) -> None:
        self.hovered.emit(math.nan, math.nan)

    @staticmethod
    def _far_from(start: QPointF, point: QPointF) -> bool:
        return (point - start).manhattanLength() >= QApplication.startDragDistance() / 2

    def _change_contrast(self, step: QPointF) -> None:
        now = self._display.value
        self._display.set(
            bias=min(max(now.bias + step.x() / 500, 0.0), 1.0),
            contrast=min(max(now.contrast * math.exp(-step.y() / 150), 0.2), 20.0),
        )
