"""One object in one frame: the whole field, the five cutouts and the card."""

from collections.abc import Sequence
from dataclasses import replace

from PyQt6.QtCore import QObject
from PyQt6.QtGui import QPainter
from PyQt6.QtWidgets import QWidget

from translient_gui.measure.evidence import Evidence
from translient_gui.model.arrays import Array
from translient_gui.model.sequence import SkyObject
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.review.panels import Panels
from translient_gui.review.readout import NOTHING, describe_pixel, sigmas
from translient_gui.review.sequence import light, scenes, stacks
from translient_gui.review.sequence.sheet import steady_scales
from translient_gui.ui import theme
from translient_gui.ui.host import Host
from translient_gui.ui.sequence.evidence import Stacker
from translient_gui.ui.views import marks
from translient_gui.ui.views.card import Card
from translient_gui.ui.views.field import FieldView
from translient_gui.ui.views.sky import SkyView
from translient_gui.ui.views.strip import CutoutStrip
from translient_gui.ui.worker import JobProgress

MOST_TRACKS = 80
SKETCH_FROM = 2e6
"""Pixels from which a frame takes too long to reduce whole, and is sketched first."""
_CLICK = "Click anywhere on the field to measure that place in every frame."


class SequenceImages(QObject):
    def __init__(self, host: Host, owner: QWidget) -> None:
        super().__init__(owner)
        self.result: SequenceResult | None = None
        self.target: SkyObject | None = None
        self.index = 0
        """The frame on show, among those in use."""
        self.follows = False
        """The cutouts stay on a mover, not on the sky."""
        self.stacked = False
        """The cutouts are of all frames, stacked along a mover's track."""
        self.stacker = Stacker(host, self)
        self.stacker.ready.connect(self._show_stack)
        self.animating = False
        """Frames pass quickly, so the colour scales stand still."""
        self.playing = self.filling = False
        """The frame will soon give way to the next, as they are played or as they come in."""
        self.shows_reference = False
        """The half of a blink in which the reference stands in for the new frame."""
        self._marked: Sequence[SkyObject] = ()
        self.tracks: list[Array] = []
        self.field = FieldView(host.display, "Drop a folder of frames here, or three or more.")
        self.strip = CutoutStrip(host.display, "The cutouts of the selected object")
        self.card = Card("The verdict on the selected object will be shown here.")
        self._host, self._loader = host, host.worker(quiet=True)
        self._cutout_size = host.display.value.size
        self._framed: object = None
        self.field.mask_toggled.connect(self.strip.show_mask)
        self.field.add_painter(self._paint_tracks)
        host.display.changed.connect(self._follow_display)
        for view in (self.field, self.strip):
            view.hovered.connect(self._read_out)

    @property
    def loading(self) -> bool:
        return self._loader.busy

    @property
    def evidence(self) -> Evidence | None:
        """The stack that the cutouts show, if they show one."""
        if self.stacked and self.result and self.target and self.target.moves:
            return self.stacker.of(self.result, self.target)
        return None

    def set_stacked(self, stacked: bool) -> None:
        self.stacked = stacked
        self.show_cutouts(reframe=True)
        self._show_card()

    def show(self, result: SequenceResult, target: SkyObject | None, index: int) -> None:
        """The cutouts change at once; the whole field follows from a worker."""
        other = target is not self.target
        self.result, self.target, self.index = result, target, index
        self.show_cutouts(reframe=other)
        self._show_card()
        self.load_field()

    def load_field(self) -> None:
        if (result := self.result) is None:
            return
        view, index, passing = self.field.view, self.index, self.playing or self.filling
        seen = (*view.bounds(), view.zoom * view.devicePixelRatioF()) if view.panels else None
        layer = view.layer

        def job(task: JobProgress) -> Panels:
            panels = scenes.frame_panels(result, index)
            if panels.ref.size >= SKETCH_FROM:
                sketch = replace(panels, sketched=True).warm()
                if seen:
                    sketch.reductions[layer].crop(*seen)
                if passing:
                    return sketch
                task.publish(sketch)
            return panels.warm(task)

        self._loader.submit(job, self._show_field, partial=self._show_field)

    def show_pending(self, row: SkyObject, heading: str) -> None:
        """The verdict on a row that has no measurements, and so no cutouts."""
        assert self.result is not None
        self.show(self.result, None, self.index)
        self.card.show_message("", heading, row.reason)
        self.card.badge.set_word(row.verdict, row.verdict)

    def explain_emptiness(self, sentence: str) -> None:
        if self.target is None:
            self.card.show_message("No objects", sentence, _CLICK)

    def show_cutouts(self, reframe: bool = False) -> None:
        result, target, display = self.result, self.target, self._host.display.value
        if not (result and target):
            self.strip.clear()
            return
        if evidence := self.evidence:
            side = scenes.framing(result, target, self.index, True, display)[2]
            panels, centre = (
                stacks.stack_panels(result, target, evidence),
                target.at(evidence.clock),
            )
            self.strip.hold_levels = False
            self.strip.show_place(panels, *centre, size=side, keep_view=not reframe)
            return
        x, y, side = scenes.framing(result, target, self.index, self.follows, display)
        panels = scenes.frame_panels(result, self.index, (x, y, side))
        if self.shows_reference:
            panels = replace(panels, new=panels.ref)
        if self.animating and (reframe or not self.strip.hold_levels):
            self.strip.scales = steady_scales(result, target, self.follows, display)
        self.strip.hold_levels = self.animating
        self.strip.threshold = result.series.settings.threshold
        candidate = scenes.as_candidate(result, target, self.index)
        self.strip.show_place(panels, x, y, candidate, size=side, keep_view=not reframe)
        if self.follows and target.moves and not reframe:
            self.strip.camera.look_at(x, y)

    def _show_stack(self) -> None:
        if self.stacked:
            self.set_stacked(True)

    def mark(self, rows: Sequence[SkyObject], result: SequenceResult | None) -> None:
        """The field has a marker on each row that the list shows."""
        if rows is not self._marked:
            self._marked = rows
            if result is self.result and self.field.panels:
                self._show_markers()

    def _show_field(self, panels: Panels) -> None:
        assert self.result is not None
        grid = self.result.series.earliest
        self.field.show_panels(panels, keep_view=grid is self._framed)
        self._framed = grid
        self._show_markers()
        target = self.target
        self.field.set_selected(
            scenes.marker_of(self.result, target, self.index) if target else None
        )

    def _show_markers(self) -> None:
        if (result := self.result) is None:
            return
        movers = [row for row in self._marked if row.moves and not row.rejected][:MOST_TRACKS]
        movers += [row for row in [self.target] if row and row.moves and row not in movers]
        self.tracks = [scenes.path_of(result, mover) for mover in movers]
        self.field.set_markers([scenes.marker_of(result, row, self.index) for row in self._marked])

    def _show_card(self) -> None:
        result, target = self.result, self.target
        self.card.set_extra("noise", stacks.noise_sentence(target))
        fixed = target if target and not target.moves else None  # A mover's is under its curve.
        self.card.set_extra("method", light.method_sentence(result, fixed) if result else "")
        if not (result and target):
            return
        settings, fwhm = result.series.settings, result.series.placed[self.index].fwhm
        if candidate := scenes.as_candidate(result, target, self.index):
            self.card.show_candidate(
                candidate, rule=settings.rule, threshold=settings.threshold, fwhm=fwhm
            )
            if not target.measurements[self.index].reaches(settings.threshold):
                numbers = f"|S| {sigmas(abs(candidate.s))}, Zσ {sigmas(candidate.z_sigma)}"
                self.card.call.setText(f"Below {settings.threshold:g}σ in this frame: {numbers}")
        else:
            own = result.comparisons.partner(self.index) == self.index
            why = "This frame is the reference." if own else "This frame has no sound data there."
            self.card.show_message("", why, target.reason)
        if evidence := self.evidence:
            self.card.call.setText(stacks.stack_heading(evidence))
            if stacks.is_slow(result, target):
                self.card.facts.setText(stacks.TOO_SLOW)
        if scenes.is_empty(target, settings.threshold):
            self.card.badge.set_word(NOTHING, "")
            self.card.reason.setText(
                f"No source reaches {settings.threshold:g}σ here, in any frame or in all together."
            )
        else:
            self.card.badge.set_word(scenes.kind_of(target), target.verdict)

    def _paint_tracks(self, painter: QPainter, view: SkyView) -> None:
        for track in self.tracks:
            path = marks.polyline(view.to_widget(*at) for at in track.tolist())
            marks.stroke(painter, path, theme.DARK.z, 1.0, dashed=True)

    def _follow_display(self) -> None:
        before, self._cutout_size = self._cutout_size, self._host.display.value.size
        if before != self._cutout_size:
            self.show_cutouts(reframe=True)

    def _read_out(self, x: float, y: float) -> None:
        panels = self.strip.panels if self.sender() is self.strip else self.field.panels
        self._host.readout(describe_pixel(panels, x, y) if panels else "")
