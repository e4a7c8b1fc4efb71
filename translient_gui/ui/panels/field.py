"""The whole field of the current frame, with rows, tracks, comparison stars and asteroids."""

import math
from dataclasses import replace
from typing import NamedTuple

from PyQt6.QtCore import QPointF
from PyQt6.QtGui import QPainter

from translient_gui.model.arrays import Array
from translient_gui.review.panels import Panels
from translient_gui.review.readout import describe_pixel
from translient_gui.review.workspace.entries import Entry
from translient_gui.review.workspace.on_show import present
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui import theme
from translient_gui.ui.host import Host
from translient_gui.ui.panels.base import Panel
from translient_gui.ui.views import marks
from translient_gui.ui.views.field import FieldView
from translient_gui.ui.views.sky import SkyView
from translient_gui.ui.widgets import column
from translient_gui.ui.worker import JobProgress

MOST_TRACKS = 80
MOST_NAMES = 40
"""Name the asteroids only if at most this many are in view; more names would hide the field."""
SKETCH_FROM = 2e6
"""Show a quick preview first for a frame of at least this many pixels, which takes too long to
downsample in full."""
ASTEROID_COLOR, ASTEROID_RING, STAR_RING = "#f0e442", 13, 8.0


class Marker(NamedTuple):
    """The position, verdict and shift with which a row is marked in the field."""

    id: int
    x: float
    y: float
    verdict: str
    dx: float
    dy: float
    entry: Entry


class FieldPanel(Panel):
    """Shows the whole field, with a marker on each listed row."""

    def __init__(self, host: Host, workspace: Workspace) -> None:
        super().__init__(host, workspace)
        self.field = FieldView(host.display, "Drop frames, a folder or alerts here.")
        self.tracks: list[Array] = []
        self._worker = host.worker(quiet=True)
        self._loaded: object = None
        self._marked: object = None
        self._framed: object = None
        self._overlaid: object = None
        self.field.layout().setContentsMargins(0, 2, 0, 0)
        self.setLayout(column(self.field))
        for paint in (self._paint_tracks, self._paint_stars, self._paint_asteroids):
            self.field.add_painter(paint)
        self.field.marker_clicked.connect(self._click_marker)
        self.field.sky_clicked.connect(workspace.marking.click)
        self.field.hovered.connect(self._read_out)
        self._worker.busy_changed.connect(lambda busy: setattr(workspace, "drawing", busy))

    def depends_on(self) -> object:
        return object()

    def redraw(self) -> None:
        workspace, view = self.workspace, self.workspace.view
        searched, entry = workspace.searched, workspace.listing.current
        if searched is None:
            self._worker.cancel()
            self.field.clear()
            return
        self.field.show_instead(
            ("ref" if view.shows_reference else "new") if view.blinking else None
        )
        self.field.markers_take_clicks = workspace.on_click is None
        passing = view.playing or not workspace.complete
        if self._loaded != (loaded := (searched, view.epoch, passing)):
            self._loaded = loaded
            self._load(searched.field_panels(view.epoch), passing)
        if self._marked != (marked := (searched, view.epoch, id(workspace.listing.shown))):
            self._marked = marked
            own = [e for e in workspace.listing.shown if e.item is workspace.item and e.row]
            self.field.set_markers([self._marker(each) for each in own])
            paths = (searched.path(each.row) for each in own[:MOST_TRACKS] if each.row)
            self.tracks = [path for path in paths if path is not None]
        overlaid = view.shows_stars, workspace.known.marks_asteroids, id(workspace.known.expected)
        if self._overlaid != overlaid:
            self._overlaid = overlaid
            self.field.redraw()
        self.field.set_selected(self._marker(entry) if entry and workspace.row else None)

    def _marker(self, entry: Entry) -> Marker:
        row = present(entry.row)
        x, y = self.workspace.shown.place(row, self.workspace.view.epoch)
        dx, dy = getattr(row, "dx", math.nan), getattr(row, "dy", math.nan)
        return Marker(row.id, x, y, row.verdict, dx, dy, entry)

    def _load(self, panels: Panels, passing: bool) -> None:
        view, grid = self.field.view, self.workspace.shown_review.grid.key
        seen = (*view.bounds(), view.zoom * view.devicePixelRatioF()) if view.panels else None
        layer = view.layer

        def job(task: JobProgress) -> Panels:
            if panels.ref.size >= SKETCH_FROM:
                sketch = replace(panels, sketched=True).warm()
                if seen:
                    sketch.reductions[layer].crop(*seen)
                if passing:
                    return sketch
                task.publish(sketch)
            return panels.warm(task)

        def show(ready: Panels) -> None:
            self.field.show_panels(ready, keep_view=grid == self._framed)
            self._framed = grid

        if panels.is_warm:
            self._worker.cancel()
            show(panels)
        else:
            self._worker.submit(job, show, partial=show)

    def _click_marker(self, marker: Marker) -> None:
        self.workspace.listing.select([marker.entry])

    def _read_out(self, x: float, y: float) -> None:
        self.host.readout(describe_pixel(self.field.panels, x, y) if self.field.panels else "")

    def _paint_tracks(self, painter: QPainter, view: SkyView) -> None:
        for track in self.tracks:
            path = marks.polyline(view.to_widget(*at) for at in track.tolist())
            marks.stroke(painter, path, theme.DARK.z, 1.0, dashed=True)

    def _paint_stars(self, painter: QPainter, view: SkyView) -> None:
        searched = self.workspace.searched
        if not (self.workspace.view.shows_stars and searched and searched.night):
            return
        from translient_gui.review.sequence.stars import star_titles

        for place, name in star_titles(searched.night).items():
            centre, color = view.to_widget(*place), theme.DARK.series[2 + name.startswith("C")]
            marks.circle(painter, centre, STAR_RING, color)
            marks.text(painter, centre + QPointF(0, -STAR_RING - 4), name, color)

    def _paint_asteroids(self, painter: QPainter, view: SkyView) -> None:
        """Draw a ring at each asteroid's predicted position, dashed if no row has its name."""
        workspace, (left, bottom, right, top), shown = self.workspace, view.bounds(), []
        if not (workspace.known.marks_asteroids and workspace.searched):
            return
        epoch = workspace.view.epoch
        epoch = (workspace.searched.partner(epoch) or 0) if view.layer == "ref" else epoch
        for body in workspace.known.expected:
            x, y = body.path[epoch] if epoch < len(body.path) else (math.nan, math.nan)
            if left <= x <= right and bottom <= y <= top:
                shown.append((body, view.to_widget(x, y)))
        for body, centre in shown:
            marks.circle(painter, centre, ASTEROID_RING, ASTEROID_COLOR, dashed=body.row is None)
            if len(shown) <= MOST_NAMES:
                below = QPointF(0, ASTEROID_RING + painter.fontMetrics().height())
                marks.text(painter, centre + below, body.name, ASTEROID_COLOR)
