"""Play, step and blink: which frame is on show, and whether the cutouts follow the mover."""

import math
from functools import partial

from PyQt6.QtCore import Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QFrame, QWidget

from translient_gui.formats.times import iso_time
from translient_gui.review.panels import Layer
from translient_gui.ui import theme
from translient_gui.ui.actions import Command, tool_button
from translient_gui.ui.host import Host
from translient_gui.ui.sequence.stage import SequenceImages
from translient_gui.ui.sequence.timeline import Timeline
from translient_gui.ui.views.field import BLINK_MS
from translient_gui.ui.widgets import label, row

LOOP_SECONDS = 2.5
"""The length aimed at, within 2.5 to 20 frames a second."""


class Player(QFrame):
    frame_wanted = pyqtSignal(int)

    def __init__(self, host: Host, stage: SequenceImages, owner: QWidget) -> None:
        super().__init__()
        self.setProperty("role", "panel")
        self._stage = stage
        self._layer: Layer = "new"
        """The field's own layer, which a blink puts aside."""
        self.chose_to_follow = False
        self._play, self._blink = QTimer(self), QTimer(self)
        self._play.setTimerType(Qt.TimerType.PreciseTimer)
        self._play.timeout.connect(self._advance)
        self._blink.timeout.connect(self._flip)
        self.commands = host.add_commands(owner, [
            Command("back", "Previous Frame", lambda: self.step(-1), "Go one frame back",
                    "Sequence", "Left", "mdi6.skip-previous"),
            Command("play", "Play", self.set_playing, "Play the frames in a loop",
                    "Sequence", "P", "mdi6.play", checked=False),
            Command("forward", "Next Frame", lambda: self.step(1), "Go one frame on",
                    "Sequence", "Right", "mdi6.skip-next"),
            Command("blink", "Blink", self.set_blinking, "Alternate this frame and its reference",
                    "View", "Space", checked=False),
            Command("follow", "Follow", self._set_following,
                    "Keep the cutouts on the mover, instead of fixed on the sky",
                    "Sequence", "Shift+F", checked=False),
            Command("stack", "Stack", self.set_stacked,
                    "Show the cutouts of all frames, stacked along the mover's track",
                    "Sequence", "S", checked=False),
        ])  # fmt: skip
        self.timeline, self.caption = Timeline(), label("No frames", "muted")
        self.timeline.chosen.connect(self.frame_wanted)
        buttons = (tool_button(action, text=False) for action in self.commands.values())
        layout = row(*buttons, self.timeline, self.caption, spacing=2)
        layout.setContentsMargins(6, 2, 10, 2)
        self.setLayout(layout)

    def watch_layers(self, actions: dict[Layer, QAction]) -> None:
        for layer, action in actions.items():
            action.triggered.connect(partial(self._choose_layer, layer))

    def suggest_following(self, following: bool) -> None:
        self.commands["follow"].setChecked(following)
        self._stage.follows = following

    def set_stacked(self, stacked: bool) -> None:
        if stacked:
            self.stop()
        self.commands["stack"].setChecked(stacked)
        if stacked != self._stage.stacked:
            self._stage.set_stacked(stacked)

    def follow_stage(self) -> None:
        result, target, index = self._stage.result, self._stage.target, self._stage.index
        for action in self.commands.values():
            action.setEnabled(result is not None)
        for name in ("follow", "stack"):
            self.commands[name].setEnabled(target is not None and target.moves)
        self.commands["stack"].setChecked(self._stage.stacked)
        if result:
            self.timeline.set_frame(index, result.comparisons.partner(index))
            time, count = result.frames[index].time, len(result.series.shots)
            when = f"   {iso_time(time)[:19].replace('T', ' ')} UTC" if math.isfinite(time) else ""
            number = str(result.series.placed[index].number + 1).rjust(len(str(count)), "\u2007")
            self.caption.setText(f"{number} of {count}{when}")

    def step(self, by: int) -> None:
        if result := self._stage.result:
            self.set_playing(False)
            self.frame_wanted.emit((self._stage.index + by) % len(result.frames))

    def set_playing(self, playing: bool) -> None:
        if playing == self._play.isActive():
            return
        self.commands["play"].setChecked(playing)
        self.commands["play"].setIcon(theme.icon("mdi6.pause" if playing else "mdi6.play"))
        if playing and (result := self._stage.result):
            self.set_blinking(False)
            self._play.start(round(min(max(1000 * LOOP_SECONDS / len(result.frames), 50), 400)))
        else:
            self._play.stop()
        self._stage.animating = self._stage.playing = playing
        self._stage.show_cutouts()
        self._stage.load_field()

    def set_blinking(self, blinking: bool) -> None:
        if blinking == self._blink.isActive():
            return
        self.commands["blink"].setChecked(blinking)
        if blinking:
            self.set_playing(False)
            self.set_stacked(False)
            self._blink.start(BLINK_MS)
        else:
            self._blink.stop()
        self._stage.animating = blinking
        self._flip()

    def stop(self) -> None:
        self.set_playing(False)
        self.set_blinking(False)

    def _choose_layer(self, layer: Layer, checked: bool = True) -> None:
        self._layer = layer
        self.set_blinking(False)

    def _set_following(self, following: bool) -> None:
        self.chose_to_follow, self._stage.follows = True, following
        self._stage.show_cutouts(reframe=True)

    def _advance(self) -> None:
        # A large frame sets the pace, and a hidden tab waits.
        if (result := self._stage.result) and self.isVisible() and not self._stage.loading:
            self.frame_wanted.emit((self._stage.index + 1) % len(result.frames))

    def _flip(self) -> None:
        stage, blinking = self._stage, self._blink.isActive()
        stage.shows_reference = blinking and not stage.shows_reference
        half: Layer = "ref" if stage.shows_reference else "new"
        stage.field.set_layer(half if blinking else self._layer)
        stage.show_cutouts()
