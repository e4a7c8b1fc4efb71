"""The whole field, one layer at a time or blinking, with a marker on each candidate."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from PyQt6.QtCore import QEvent, QObject, QPointF, QSize, pyqtSignal
from PyQt6.QtGui import QAction, QPainter
from PyQt6.QtWidgets import QFrame, QWidget

from translient_gui.model.arrays import Array
from translient_gui.review.display import field_scales
from translient_gui.review.panels import LAYERS, MEANINGS, TITLES, Layer, Panels
from translient_gui.review.readout import sky_axes
from translient_gui.ui import theme
from translient_gui.ui.actions import Command, tool_button
from translient_gui.ui.display import SharedDisplay
from translient_gui.ui.views import bearings, marks
from translient_gui.ui.views.camera import Camera
from translient_gui.ui.views.colorbar import ColorBar
from translient_gui.ui.views.markers import Markers
from translient_gui.ui.views.sky import DEFECT_NAMES, MASK_COLORS, SkyView
from translient_gui.ui.widgets import column, row, set_compact

BRACKETS = 16
_NARROW_BAR = 510
"""The width, in pixels, that the buttons above the field need at their usual size."""


class FieldView(QFrame):
    """Shows one layer of the whole field, with markers, a scale bar and a compass."""

    marker_clicked = pyqtSignal(object)
    sky_clicked = pyqtSignal(float, float)
    hovered = pyqtSignal(float, float)

    def __init__(self, display: SharedDisplay, hint: str = "") -> None:
        super().__init__()
        self.setProperty("role", "panel")
        self.camera = Camera(self)
        self.view = SkyView(self.camera, display, "new")
        self.panels: Panels | None = None
        self.markers = Markers()
        self.selected: Any | None = None
        self.markers_take_clicks = True
        self._display = display

        self._layer: Layer = "new"
        self._axes: tuple[complex, complex, float] | None = None
        self._actions: dict[str, QAction] = {}
        self._buttons: dict[str, QWidget] = {}
        self._colorbar = ColorBar("The scale of the whole field")
        self._colorbar.setMaximumWidth(280)
        self._stand_in: Layer | None = None
        self.bar = row(spacing=0)
        self.toolbar = QWidget()
        self.toolbar.setLayout(self.bar)
        self.toolbar.setMinimumWidth(270)
        self.toolbar.installEventFilter(self)
        layout = column(self.toolbar, spacing=4)
        layout.addWidget(self.view, 1)
        layout.setContentsMargins(8, 4, 8, 8)
        self.setLayout(layout)
        self.view.hint = hint
        self.view.setAccessibleName("Whole field")
        self.view.painters += [self._paint_markers, self._paint_selected, self._paint_captions]
        self.view.clicked.connect(self._click)
        self.view.hovered.connect(self.hovered)
        display.changed.connect(self._refresh)

    def sizeHint(self) -> QSize:
        return QSize(600, 320)

    def commands(self) -> list[Command]:
        """Return the commands for layers, mask and zoom; pass their actions to `use_actions`."""
        view = partial(Command, menu="View")
        layers = [
            view(layer, TITLES[layer], partial(self.set_layer, layer), MEANINGS[layer],
                 keys=str(key), checked=layer == self._layer, group="layer")
            for key, layer in enumerate(LAYERS, 1)
        ]  # fmt: skip
        return [
            *layers,

            view("mask", "Mask", self.show_mask, "Tint missing, saturated and repaired pixels",
                 keys="K", checked=False),
            view("zoom_out", "Zoom Out", partial(self.zoom, 0.5), "Zoom out of the field",
                 keys="-", icon="mdi6.magnify-minus-outline"),
            view("zoom_in", "Zoom In", partial(self.zoom, 2.0), "Zoom in on the selection",
                 keys=("+", "="), icon="mdi6.magnify-plus-outline"),
            view("zoom_fit", "Whole Field", self.camera.go_home, "Fit the whole field in view",
                 keys="0", icon="mdi6.fit-to-screen-outline"),
        ]  # fmt: skip

    def use_actions(self, actions: dict[str, QAction]) -> None:
        """Put a button for each action above the image."""
        self._actions = actions
        for name, action in actions.items():
            if name == "mask":
                self.bar.addSpacing(10)
            elif name == "zoom_out":
                self.bar.addStretch(1)
                self.bar.addSpacing(8)
                self.bar.addWidget(self._colorbar, 100)
                self.bar.addSpacing(8)
            self._buttons[name] = tool_button(action, text=False)
            self.bar.addWidget(self._buttons[name])

    def eventFilter(self, watched: QObject | None, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize and self._buttons:
            self._fit_toolbar()
        return False

    def _fit_toolbar(self) -> None:
        """Make a narrow bar compact and hide its zoom buttons; wheel, keys and menu still zoom."""
        narrow = self.toolbar.width() < _NARROW_BAR * theme.current().scale
        if ref := self._actions.get("ref"):
            ref.setIconText("Ref" if narrow else TITLES["ref"])
        for name, button in self._buttons.items():
            set_compact(button, narrow)
            if name in ("zoom_in", "zoom_out"):
                button.setVisible(not narrow)

    def show_panels(self, panels: Panels, *, keep_view: bool = False) -> None:
        keep_view = keep_view and self.panels is not None
        h, w = panels.shape
        x, y = panels.x0 + (w - 1) / 2, panels.y0 + (h - 1) / 2
        if self.panels is None or panels.wcs is not self.panels.wcs:
            self._axes = None if panels.wcs is None else sky_axes(panels.wcs, x, y)
        self.panels = panels
        if not keep_view:
            self.view.set_source(None, None)
            self.camera.frame(x, y, w, h)
        self._refresh()

    def clear(self) -> None:
        self.panels, self.selected, self.markers = None, None, Markers()
        self._refresh()

    def set_markers(self, rows: Sequence[Any], places: Array | None = None) -> None:
        self.markers = Markers(rows, places)
        self.view.redraw()

    def set_selected(self, selected: Any | None) -> None:
        """Mark a row, and bring it into view if it is not."""
        self._redraw_selected()
        self.selected = selected
        if selected is not None and self.panels and self.panels.contains(selected.x, selected.y):
            left, bottom, right, top = self.view.bounds()
            if not (left <= selected.x <= right and bottom <= selected.y <= top):
                self.camera.look_at(selected.x, selected.y)
        self._redraw_selected()

    def set_layer(self, layer: Layer) -> None:
        self._layer = layer
        self._check(layer, True)
        self.show_instead(self._stand_in)

    def show_instead(self, layer: Layer | None) -> None:
        """Show a layer in place of the chosen one, as blinking does; None restores the choice."""
        self._stand_in, wanted = layer, layer or self._layer
        if wanted != self.view.layer:
            self.view.layer = wanted
            self._refresh()

    def show_mask(self, shown: bool) -> None:
        self._check("mask", shown)
        self.view.shows_mask = shown
        self.view.refresh()

    def zoom(self, factor: float) -> None:
        if self.selected is not None and factor > 1:
            self.camera.look_at(self.selected.x, self.selected.y)
        self.camera.magnify(factor)

    def add_painter(self, paint: Callable[[QPainter, SkyView], object]) -> None:
        """Add a function that draws over the image."""
        self.view.painters.append(paint)

    def redraw(self) -> None:
        self.view.redraw()

    def _redraw_selected(self) -> None:
        if self.selected is not None:
            self.view.redraw_near(self.selected.x, self.selected.y, BRACKETS + 4)

    def _check(self, name: str, checked: bool) -> None:
        if name in self._actions:
            self._actions[name].setChecked(checked)

    def _refresh(self) -> None:
        panels = self.panels
        scale = field_scales(panels, self._display.value)[self.view.layer] if panels else None
        self._colorbar.set_scale(scale)
        self.view.set_source(panels, scale)
        self.view.refresh()

    def _click(self, x: float, y: float) -> None:
        marker = self.markers.near(x, y, self.view.zoom)
        if marker is not None and self.markers_take_clicks:
            self.marker_clicked.emit(marker)
        elif self.panels and self.panels.contains(x, y):
            self.sky_clicked.emit(x, y)

    def _paint_markers(self, painter: QPainter, view: SkyView) -> None:
        self.markers.paint(painter, view)

    def _paint_selected(self, painter: QPainter, view: SkyView) -> None:
        if self.selected is not None:
            marks.brackets(painter, view.to_widget(self.selected.x, self.selected.y), BRACKETS)

    def _paint_captions(self, painter: QPainter, view: SkyView) -> None:
        bearings.paint_scale_bar(painter, view, self._axes[2] if self._axes else None)
        if self._axes:
            bearings.paint_compass(painter, view, *self._axes[:2])
        captions = [(TITLES[view.layer], marks.INK)] if self._stand_in else []
        if view.shows_mask:
            captions += [(f"■ {name}", MASK_COLORS[bit]) for bit, name in DEFECT_NAMES.items()]
        metrics = painter.fontMetrics()
        for line, (words, color) in enumerate(captions, 1):
            centre = QPointF(12 + metrics.horizontalAdvance(words) / 2, line * metrics.height())
            marks.text(painter, centre, words, color)
