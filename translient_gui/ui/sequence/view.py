"""The sequence tab: it keeps its views on one result, one object and one frame."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from PyQt6.QtCore import QEvent, Qt
from PyQt6.QtGui import QKeyEvent, QPainter
from PyQt6.QtWidgets import QSizePolicy, QWidget

from translient_gui.model.sequence import SkyObject
from translient_gui.model.settings import Settings
from translient_gui.review.panels import Panels
from translient_gui.review.readout import describe_pixel
from translient_gui.review.sequence import scenes
from translient_gui.review.sequence.sheet import steady_scales
from translient_gui.review.subject import Subject
from translient_gui.search.sequence.result import SequenceResult
from translient_gui.ui import theme
from translient_gui.ui.actions import Command, tool_button
from translient_gui.ui.desk.labeller import Labeller
from translient_gui.ui.desk.orphans import OrphanList
from translient_gui.ui.host import Host
from translient_gui.ui.pair.overrides import OverridesDialog
from translient_gui.ui.sequence.exports import Exports
from translient_gui.ui.sequence.lists import FrameRow, kind_of
from translient_gui.ui.sequence.pages import PlotPages
from translient_gui.ui.sequence.player import Player
from translient_gui.ui.sequence.session import SequenceSession
from translient_gui.ui.sequence.side import Side
from translient_gui.ui.tab import Tab
from translient_gui.ui.views import marks
from translient_gui.ui.views.card import Card
from translient_gui.ui.views.field import FieldView
from translient_gui.ui.views.sky import SkyView
from translient_gui.ui.views.strip import CutoutStrip
from translient_gui.ui.widgets import column, holder, panel, splitter

_CLICK = "Click anywhere on the field to measure that place in every frame."
MOST_TRACKS = 80


class SequenceView(Tab):
    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self.selected: SkyObject | None = None
        self.index = 0
        """The frame on show, among those in use."""
        self._user_chose = False
        self._fresh = True
        self._picked: Callable[[SkyObject], object] | None = None
        self.session = SequenceSession(host, self)
        self.field = FieldView(
            host.display, "Drop a folder of frames here, or three files or more."
        )
        self.strip = CutoutStrip(host.display, "The cutouts of the selected object")
        self.card = Card("The verdict on the selected object will be shown here.")
        self.plots, self.player = PlotPages(host), Player(self)
        self.side = Side(lambda thing: self.labeller.label_of(thing))
        self.exports = Exports(self)
        self.labeller = Labeller(host, self, self)
        self._add_commands()
        self._lay_out()
        self._connect()
        self.player.follow_view()
        self.exports.follow()
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)

    def _add_commands(self) -> None:
        # The player's blink takes the field's place, since it drives the cutouts too.
        commands = [command for command in self.field.commands() if command.name != "blink"]
        self.field.use_actions(self.host.add_commands(self, commands))
        self.commands = self.host.add_commands(self, [
            Command("next", "Next Object", lambda: self.step(1), "Select the next object",
                    "Sequence", "Down"),
            Command("previous", "Previous Object", lambda: self.step(-1),
                    "Select the previous object", "Sequence", "Up"),
            Command("overrides", "Overrides…", self._ask_overrides,
                    "Run again with your own PSF, gain, saturation or calibration frames",
                    "File", "Ctrl+,", "mdi6.tune-variant", toolbar=True),
        ])  # fmt: skip
        self.commands["overrides"].setEnabled(False)
        button = tool_button(self.exports.actions["sheet"])
        button.setProperty("role", "button")
        self.card.add_button(button)

    def _lay_out(self) -> None:
        top = splitter(Qt.Orientation.Horizontal, self.field, panel(column(self.plots)))
        stack = splitter(Qt.Orientation.Vertical, holder(column(top, self.player)), self.strip)
        for widget in (top, stack):
            widget.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self._figure = holder(column(stack, self.card))
        right = column(self._figure, self.labeller.bar)
        right.setStretch(0, 1)
        across = splitter(Qt.Orientation.Horizontal, self.side, holder(right))
        across.setStretchFactor(1, 1)
        self.setLayout(column(across))
        self.remember(across, "sequence/across", [350, 1000])
        self.remember(self.side, "sequence/side", [3400, 3200])
        self.remember(stack, "sequence/stack", [6500, 3500])
        self.remember(top, "sequence/top", [4300, 5700])

    def _connect(self) -> None:
        self.session.changed.connect(self._show_result)
        self.session.settled.connect(self._settle)
        self.side.objects.chosen.connect(self.select)
        self.side.objects.selectionModel().selectionChanged.connect(self.labeller.selection_changed)
        self.side.frames.chosen.connect(self._choose_frame)
        self.side.reference_chosen.connect(self.session.use_reference)
        self.plots.chosen.connect(self.go_to)
        self.field.marker_clicked.connect(self._click_marker)
        self.field.sky_clicked.connect(self.measure_at)
        self.field.mask_toggled.connect(self.strip.show_mask)
        self.field.add_painter(self._paint_tracks)
        self.strip.clicked.connect(self.measure_at)
        self.host.display.changed.connect(self._follow_display)
        for view in (self.field, self.strip):
            view.hovered.connect(self._read_out)
        self._orphans = OrphanList(self.labeller)
        self._orphans.chosen.connect(self.measure_at)
        self._orphans.filled.connect(self._show_orphans)
        self.side.tabs.addTab(self._orphans, "Other Labels")
        self._show_orphans(False)

    @property
    def result(self) -> SequenceResult | None:
        return self.session.result

    def figure(self) -> QWidget:
        return self._figure

    def shut_down(self) -> None:
        self.player.stop()
        self.labeller.shut_down()

    def open(self, paths: Sequence[Path], settings: Settings) -> None:
        self.player.stop()
        self.session.open(paths, settings)

    def selection(self) -> list[SkyObject]:
        return self.side.objects.selection() or ([self.selected] if self.selected else [])

    def visible_rows(self) -> Sequence[SkyObject]:
        return self.side.objects.rows

    def refresh_rows(self) -> None:
        self.side.fill()

    def set_row_filter(self, keep: Callable[[SkyObject], bool] | None) -> None:
        self.side.keep = keep
        self.side.fill()
        self.side.mark_object(self.selected)

    def select(self, thing: SkyObject) -> None:
        self._user_chose = True
        self._show_object(thing, scenes.telling_frame(thing))

    def step(self, by: int) -> None:
        if rows := list(self.visible_rows()):
            place = rows.index(self.selected) + by if self.selected in rows else 0
            self.select(rows[min(max(place, 0), len(rows) - 1)])

    def go_to(self, index: int) -> None:
        self._user_chose = True
        if index != self.index:
            self._show_frame(index)

    def measure_at(self, x: float, y: float) -> None:
        if self.session.running:
            self.host.notify("A place can be measured once all the frames are in.")
        else:
            self.session.measure(x, y, self._end_picking() or self.select)

    def pick_star(self, request: str, then: Callable[[SkyObject], object]) -> None:
        """Hand the next star that is clicked to ``then``, measured in every frame."""
        self._picked = then
        self.card.set_extra("pick", request)
        self.host.notify(request)
        self.setFocus()

    def show_cutouts(self, reframe: bool = False) -> None:
        result, thing, player = self.result, self.selected, self.player
        if not (result and thing):
            self.strip.clear()
            return
        display = self.host.display.value
        window = scenes.framing(result, thing, self.index, player.follows, display)
        panels = scenes.frame_panels(result, self.index, window)
        if player.shows_reference:
            panels = replace(panels, new=panels.ref)
        if player.animating and (reframe or not self.strip.hold_levels):
            self.strip.scales = steady_scales(result, thing, player.follows, display)
        self.strip.hold_levels = player.animating
        candidate = scenes.as_candidate(result, thing, self.index)
        keep = not (reframe or (player.follows and thing.verdict == "mover"))
        self.strip.show_place(panels, *window[:2], candidate, size=window[2], keep_view=keep)

    def event(self, event: QEvent | None) -> bool:
        # While a star is awaited, Esc is taken ahead of the window's own Cancel.
        if isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Escape and self._picked:
            if event.type() == QEvent.Type.KeyPress:
                self._end_picking()
            event.accept()
            return True
        return super().event(event)

    def _end_picking(self) -> Callable[[SkyObject], object] | None:
        then, self._picked = self._picked, None
        self.card.set_extra("pick", "")
        return then

    def _show_result(self, same_frames: bool) -> None:
        """A result that grows keeps the user's object and frame, once they have chosen any."""
        result, before = self.result, self.selected
        assert result is not None
        if not same_frames:
            self._user_chose, self._fresh, self.player.chose_to_follow = False, True, False
            self._end_picking()
        survey, paths = result.survey, self.session.paths
        name = (paths[0] if len(paths) == 1 else paths[0].parent).resolve().name
        self.set_subject(f"{name}, {len(result.frames)} frames")
        self.side.show_result(result, self.session.running)
        self.player.timeline.show_frames(survey)
        self.commands["overrides"].setEnabled(True)
        thing = result.rows[0] if result.rows else None
        index = (
            scenes.telling_frame(thing) if thing and not self.session.running else len(survey) - 1
        )
        if self._user_chose:
            index = min(self.index, len(survey) - 1)
            if before and result.rows:
                thing = min(result.rows, key=lambda row: math.dist(row.at(0), before.at(0)))
        self._show_object(thing, index)
        infos = [shot.info for shot in result.frames if shot.info]
        self.labeller.open(Subject.of_sequence(infos, survey.settings), result.rows, survey.fwhm)
        self.labeller.selection_changed()

    def _settle(self) -> None:
        if self.result:
            self.side.show_result(self.result, running=False)
            self._show_card()

    def _show_object(self, thing: SkyObject | None, index: int) -> None:
        self.selected = thing
        if thing and self.result and not self.player.chose_to_follow:
            self.player.commands["follow"].setChecked(scenes.is_fast(self.result, thing))
        self.side.mark_object(thing)
        self.plots.show_object(self.result, thing)
        self._show_frame(index, reframe=True)
        self.exports.follow()
        self.labeller.selection_changed()

    def _show_frame(self, index: int, reframe: bool = False) -> None:
        if (result := self.result) is None:
            return
        self.index = index
        self.show_cutouts(reframe)
        self._show_card()
        self.plots.mark_frame(index)
        self.player.follow_view()
        self.side.frames.mark(result.survey.placed[index].number)
        self.session.load_frame(index, self._show_field)

    def _show_field(self, panels: Panels) -> None:
        assert self.result is not None
        markers = {row: scenes.marker_of(self.result, row, self.index) for row in self.result.rows}
        self.field.show_panels(panels, keep_view=not self._fresh)
        self.field.set_markers(list(markers.values()))
        self.field.set_selected(markers.get(self.selected) if self.selected else None)
        self._fresh = False

    def _show_card(self) -> None:
        result, thing = self.result, self.selected
        if not (result and thing):
            self.card.show_message("No rows", self.side.hint.text(), _CLICK)
        elif candidate := scenes.as_candidate(result, thing, self.index):
            self.card.show_candidate(candidate, rule=result.survey.settings.rule)
            self.card.badge.set_word(kind_of(thing), thing.verdict)
        else:
            own = result.comparisons.partner(self.index) == self.index
            why = "This frame is the reference." if own else "This frame has no sound data there."
            self.card.show_message("", why, thing.reason)
            self.card.badge.set_word(kind_of(thing), thing.verdict)

    def _choose_frame(self, row: FrameRow) -> None:
        if row.index is not None:
            self.go_to(row.index)
        elif row.shot.skipped:
            self.host.notify(row.shot.skipped)

    def _click_marker(self, marker: scenes.Marker) -> None:
        if self.result and marker.thing in self.result.rows:
            (self._end_picking() or self.select)(marker.thing)

    def _paint_tracks(self, painter: QPainter, view: SkyView) -> None:
        if result := self.result:
            ends = 0.0, float(result.survey.clock[-1])
            for mover in [row for row in result.rows if row.verdict == "mover"][:MOST_TRACKS]:
                start, end = (view.to_widget(*mover.at(clock)) for clock in ends)
                marks.stroke(painter, marks.lines((start, end)), theme.DARK.z, 1.0, dashed=True)

    def _follow_display(self) -> None:
        size = self.host.display.value.size
        if size != getattr(self, "_cutout_size", 0):
            self._cutout_size = size
            self.show_cutouts(reframe=True)

    def _show_orphans(self, any_left: bool) -> None:
        self.side.tabs.setTabVisible(self.side.tabs.indexOf(self._orphans), any_left)

    def _ask_overrides(self) -> None:
        dialog = OverridesDialog(self.host, self.session.settings, self)
        dialog.accepted.connect(lambda: self.open(self.session.paths, dialog.settings))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _read_out(self, x: float, y: float) -> None:
        panels = self.strip.panels if self.sender() is self.strip else self.field.panels
        self.host.readout(describe_pixel(panels, x, y) if panels else "")
