"""The five linked cutouts, with the paper's matching drawn on them."""

import math
from collections.abc import Callable
from dataclasses import replace

from PyQt6.QtCore import QPointF, QRectF, QSize, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QFont, QPainter, QPaintEvent, QPen, QResizeEvent
from PyQt6.QtWidgets import QFrame, QGridLayout, QSizePolicy, QToolButton, QWidget

from translient_gui.model.candidate import Candidate
from translient_gui.model.quality import Defect
from translient_gui.review.display import Display, Scale, cutout_scales, cutout_size, path_ends
from translient_gui.review.panels import LAYERS, MEANINGS, TITLES, Layer, Panels
from translient_gui.review.readout import is_resolved, is_significant, sigmas
from translient_gui.ui import theme
from translient_gui.ui.display import SharedDisplay
from translient_gui.ui.views import marks
from translient_gui.ui.views.camera import Camera
from translient_gui.ui.views.colorbar import ColorBar
from translient_gui.ui.views.sky import DEFECT_NAMES, MASK_COLORS, SkyView

_KEY = "\n+ the |S| peak    × the Zσ peak\nSolid circle: the matching disc    Dashed: the FWHM"
_FWHM_COLOR = "#5ff0c0"
_SMALL_FWHM, _SMALL_ON_SCREEN = 2.5, 16
"""A source with a FWHM below either limit (in image pixels, and in screen pixels) would be hidden
by the marks, so they are drawn beside it."""
_CLEARANCE = 1.5
"""The marks keep this many FWHM clear of a small source, enough for both lobes of a dipole."""
_BARS: dict[Layer, tuple[int, str]] = {
    "new": (2, "The scale of New and Reference"),
    "d": (1, "The scale of D"),
    "s": (2, "The one scale of |S| and Zσ"),
}


class _Heading(QWidget):
    """A cutout's name, and after it a number."""

    def __init__(self, layer: Layer) -> None:
        super().__init__()
        self.title, self.value, self.call = TITLES[layer], "", ""
        self.setToolTip(MEANINGS[layer] + _KEY)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def set_value(self, value: str, call: str = "") -> None:
        self.value, self.call = value, call
        self.update()

    def sizeHint(self) -> QSize:
        return QSize(60, self.fontMetrics().height() + 2)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        colors, middle = theme.current(), Qt.AlignmentFlag.AlignVCenter
        bold = QFont(self.font())
        bold.setBold(True)
        with QPainter(self) as painter:
            painter.setFont(bold)
            painter.setPen(QColor(colors.text))
            painter.drawText(self.rect(), middle, self.title)
            room = self.contentsRect()
            room.setLeft(painter.fontMetrics().horizontalAdvance(self.title + "  "))
            painter.setFont(bold if self.call else self.font())
            painter.setPen(QColor(colors.call(self.call) if self.call else colors.muted))
            for value in (self.value, self.value.replace("peak ", "").removeprefix("FWHM ")):
                if painter.fontMetrics().horizontalAdvance(value) <= room.width():
                    painter.drawText(room, middle, value)
                    break


class CutoutStrip(QFrame):
    """New, Reference, D, |S| and Z_σ about one place, sharing pan, zoom and crosshair."""

    clicked = pyqtSignal(float, float)
    dragged = pyqtSignal(float, float)
    hovered = pyqtSignal(float, float)
    shown = pyqtSignal()
    """The cutouts were refilled or cleared."""

    def __init__(self, display: SharedDisplay, hint: str = "") -> None:
        super().__init__()
        self.setProperty("role", "panel")
        self.camera = Camera(self)
        self.views = {layer: SkyView(self.camera, display, layer) for layer in LAYERS}
        self.panels: Panels | None = None
        self.candidate: Candidate | None = None
        self.scales: dict[Layer, Scale] = {}
        self.threshold = 0.0
        """Below this significance, neither statistic is marked as the winner."""
        self.hold_levels = False
        """Keep the colour scales from one `show_place` to the next."""
        self._display = display
        self._used = display.value
        self._place: tuple[float, float, int | None] = (0.0, 0.0, None)
        self._cursor = (math.nan, math.nan)
        self._headings = {layer: _Heading(layer) for layer in LAYERS}
        self._bars = {layer: ColorBar(tip) for layer, (_, tip) in _BARS.items()}

        grid = QGridLayout(self)
        grid.setContentsMargins(8, 5, 8, 4)
        grid.setHorizontalSpacing(8)
        grid.setVerticalSpacing(3)
        self._count, self._across = len(LAYERS), 0
        self._corner: QToolButton | None = None
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Expanding)
        for bar in self._bars.values():
            bar.setContentsMargins(8, 0, 8, 0)
        for layer, view in self.views.items():
            view.shows_mask = view.own_mask = True
            view.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            view.setAccessibleName(f"{TITLES[layer]} cutout")
            view.hint = hint if hint and layer == "d" else MEANINGS[layer]
            view.painters += [self._paint_matching, self._paint_names, self._paint_crosshair]
            view.clicked.connect(self.clicked)
            view.dragged.connect(self.dragged)
            view.hovered.connect(self._hover)
        self._arrange()
        display.changed.connect(self._follow_display)

    @property
    def drag_pans(self) -> bool:
        """If off, a drag with the left button sends `dragged` instead."""
        return self.views["new"].drag_pans

    @drag_pans.setter
    def drag_pans(self, pans: bool) -> None:
        for view in self.views.values():
            view.drag_pans = pans

    def sizeHint(self) -> QSize:
        return QSize(900, 220)

    def square_height(self, width: int) -> int:
        """Return the height at which one row of square cutouts fills this width."""
        return self._side(width, 10**6, len(LAYERS)) + self._trim(1)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._arrange()

    def _trim(self, rows: int) -> int:
        """Return the height taken by everything but the cutouts."""
        grid, margins = self.layout(), self.layout().contentsMargins()
        lines = self._headings["d"].sizeHint().height() + self._bars["d"].sizeHint().height()
        return (
            rows * lines
            + margins.top()
            + margins.bottom()
            + (3 * rows - 1) * grid.verticalSpacing()
        )

    def _side(self, width: int, height: int, across: int) -> int:
        grid, rows = self.layout(), math.ceil(self._count / across)
        margins = grid.contentsMargins()
        gaps = margins.left() + margins.right() + (across - 1) * grid.horizontalSpacing()
        return min((width - gaps) // across, (height - self._trim(rows)) // rows)

    def _arrange(self) -> None:
        """Keep the cutouts square: in one row, or where that makes them larger, in two."""
        grid, size = self.layout(), (self.width(), self.height())
        across = max(
            (self._count, max(math.ceil(self._count / 2), 2)),
            key=lambda n: self._side(*size, n),
        )
        for place, layer in enumerate(LAYERS if across != self._across else ()):
            top, left = 3 * (place // across), place % across
            grid.addWidget(self._headings[layer], top, left)
            grid.addWidget(self.views[layer], top + 1, left)
            if layer in _BARS:
                grid.addWidget(self._bars[layer], top + 2, left, 1, _BARS[layer][0])
        self._across, side = across, max(self._side(*size, across), 1)
        for place, layer in enumerate(LAYERS):
            grid.setColumnStretch(place, int(place < across))
            for part in (self.views[layer], self._headings[layer]):
                part.setMaximumWidth(side)
            self.views[layer].setMaximumHeight(side)
        # The last row takes only the height that the cutouts cannot use, so that their names stay
        # beside them.
        for line, stretch in ((1, 1000), (4, 1000 * (across < self._count)), (6, 1)):
            grid.setRowStretch(line, stretch)
        if self._corner:
            self._corner.move(self.width() - self._corner.width() - 4, 3)
            self._corner.raise_()

    def show_place(
        self,
        panels: Panels,
        x: float,
        y: float,
        candidate: Candidate | None = None,
        *,
        size: int | None = None,
        keep_view: bool = False,
    ) -> None:
        """Show cutouts of ``size`` pixels a side, centred on (x, y) unless ``keep_view``."""
        keep_view = keep_view and self.panels is not None
        self.panels, self.candidate, self._place = panels, candidate, (x, y, size)
        display = self._display.value
        size = size or cutout_size(panels, candidate, display)
        if not (self.hold_levels and self.scales and _same_levels(display, self._used)):
            self.scales = cutout_scales(panels, x, y, size, display, candidate)
        elif display != self._used:
            self.scales = {
                layer: replace(scale, contrast=display.contrast, bias=display.bias)
                for layer, scale in self.scales.items()
            }
        self._used = display
        self._hand_out()
        if keep_view:
            self.camera.moved.emit()
        else:
            self.camera.frame(round(x), round(y), size, size)

    def clear(self) -> None:
        self.panels, self.candidate, self.scales = None, None, {}
        self._hand_out()
        self.camera.moved.emit()

    def show_first(self, count: int) -> None:
        """Show only the first ``count`` cutouts, and give them all the room."""
        for place, layer in enumerate(LAYERS):
            for parts in (self._headings, self.views, self._bars):
                if layer in parts:
                    parts[layer].setVisible(place < count)
        self._count = count
        self._arrange()

    def rename(self, layer: Layer, title: str) -> None:
        self._headings[layer].title = title
        self._headings[layer].update()

    def add_button(self, button: QToolButton) -> None:
        """Put a small button in the top right corner."""
        side = self._headings["d"].sizeHint().height()
        button.setProperty("role", "corner")
        button.setParent(self)
        button.setFixedSize(side + 4, side)
        self._headings[LAYERS[-1]].setContentsMargins(0, 0, side + 6, 0)
        self._corner = button

    def add_painter(self, paint: Callable[[QPainter, SkyView], object]) -> None:
        """Add a function that draws over every cutout."""
        for view in self.views.values():
            view.painters.append(paint)

    def redraw(self) -> None:
        for view in self.views.values():
            view.redraw()

    def _hand_out(self) -> None:
        for layer, view in self.views.items():
            view.set_source(self.panels, self.scales.get(layer))
            self._headings[layer].set_value(*self._heading(layer))
        for layer, bar in self._bars.items():
            bar.set_scale(self.scales.get(layer))
        self.shown.emit()

    def _heading(self, layer: Layer) -> tuple[str, str]:
        """Return the number shown beside a title, and the call if this statistic won it."""
        c = self.candidate
        call = c.call if c and is_significant(c, self.threshold) else ""
        if c and is_resolved(c, self.panels.fwhm_d if self.panels else math.nan):
            call = ""
        if c and layer == "s":
            return f"peak {sigmas(abs(c.s))}", call if call == "variability" else ""
        if c and layer == "z_sigma":
            return f"peak {sigmas(c.z_sigma)}", call if call == "motion" else ""
        fwhm = self.panels.fwhm(layer) if self.panels and layer in LAYERS[:3] else math.nan
        return f"FWHM {fwhm:.1f} px" if math.isfinite(fwhm) else "", ""

    def _follow_display(self) -> None:
        if self.panels:
            x, y, size = self._place
            same_size = self._display.value.size == self._used.size
            self.show_place(self.panels, x, y, self.candidate, size=size, keep_view=same_size)

    def _hover(self, x: float, y: float) -> None:
        self._cursor = x, y
        self.redraw()
        self.hovered.emit(x, y)

    def _paint_matching(self, painter: QPainter, view: SkyView) -> None:
        c, layer = self.candidate, view.layer
        if c is None or self.panels is None:
            return
        ends, fwhm, width = path_ends(c), self.panels.fwhm(layer), self.panels.fwhm_d
        small = width < _SMALL_FWHM or width * view.zoom < _SMALL_ON_SCREEN
        gap = _CLEARANCE * width * view.zoom if small else 0.0
        if math.isfinite(fwhm):
            radius = fwhm / 2 * view.zoom
            centres = ends if ends and c.shift > fwhm else ((c.x, c.y),)
            if ends and layer in LAYERS[:2]:
                centres = (ends[layer == "new"],)
            corner = QPointF(view.width() - radius - 6, radius + 6)
            for point in [corner] if small else [view.to_widget(*at) for at in centres]:
                marks.circle(painter, point, radius, _FWHM_COLOR, dashed=True)
        if layer == "d" and ends and (length := c.shift * view.zoom) > 16 + 2 * gap:
            start, end = (view.to_widget(*at) for at in ends)
            inset = (end - start) * (gap / length)
            marks.arrow(painter, start + inset, end - inset)
        if layer in LAYERS[3:]:
            peak, z_peak = view.to_widget(c.s_x, c.s_y), view.to_widget(c.z_x, c.z_y)
            marks.circle(painter, peak, self.panels.radius * view.zoom)
            if not small:
                marks.cross(painter, peak, marks.INK)
                marks.cross(painter, z_peak, theme.DARK.z, diagonal=True)
            elif layer == "s":
                marks.ticks(painter, peak, gap, marks.INK)
            else:
                marks.ticks(painter, z_peak, gap, theme.DARK.z, diagonal=True)
        if winner := self._headings[layer].call:
            painter.setPen(QPen(QColor(theme.current().call(winner)), 4))
            painter.drawRect(QRectF(view.rect()))

    def _paint_names(self, painter: QPainter, view: SkyView) -> None:
        """Label the marks and the mask colours on a cutout."""
        names = []
        if view.layer in LAYERS[:2]:
            defects = view.defects | Defect.SPIKE * bool(view.defects & Defect.FILLED)
            names = [
                (f"■ {n}", MASK_COLORS[bit]) for bit, n in DEFECT_NAMES.items() if defects & bit
            ]
        metrics = painter.fontMetrics()
        if self.candidate and self.panels and view.layer in LAYERS[3:]:
            names = [
                ("+ |S| peak", marks.INK) if view.layer == "s" else ("× Zσ peak", theme.DARK.z)
            ]
            foot = QPointF(view.width() / 2, view.height() - 0.7 * metrics.height())
            disc = f"○ within {self.panels.radius:.3g} pixels"
            fits = metrics.horizontalAdvance(disc) < view.width()
            marks.text(painter, foot, disc if fits else f"○ {self.panels.radius:.3g} px")
        for line, (words, color) in enumerate(names, 1):
            centre = QPointF(
                8 + metrics.horizontalAdvance(words) / 2, (line - 0.2) * metrics.height()
            )
            marks.text(painter, centre, words, color)

    def _paint_crosshair(self, painter: QPainter, view: SkyView) -> None:
        if math.isfinite(self._cursor[0]):
            point = view.to_widget(*self._cursor)
            painter.setPen(QPen(QColor(150, 220, 190, 170), 1))
            painter.drawLine(QPointF(0, point.y()), QPointF(view.width(), point.y()))
            painter.drawLine(QPointF(point.x(), 0), QPointF(point.x(), view.height()))


def _same_levels(a: Display, b: Display) -> bool:
    return replace(a, contrast=b.contrast, bias=b.bias) == b
