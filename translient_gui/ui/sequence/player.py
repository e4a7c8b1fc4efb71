"""Play, step and blink: which frame is on show, and whether the cutouts follow the mover."""

import math
from typing import TYPE_CHECKING

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QFrame

from translient_gui.formats.times import iso_time
from translient_gui.ui import theme
from translient_gui.ui.actions import Command, tool_button
from translient_gui.ui.sequence.timeline import Timeline
from translient_gui.ui.views.field import BLINK_MS
from translient_gui.ui.widgets import label, row

if TYPE_CHECKING:
    from translient_gui.ui.sequence.view import SequenceView

LOOP_SECONDS = 4.0
"""The length aimed at, within 2.5 to 20 frames a second."""


class Player(QFrame):
    def __init__(self, view: "SequenceView") -> None:
        super().__init__()
        self.setProperty("role", "panel")
        self._view = view
        self.shows_reference = False
        """The half of a blink in which the reference stands in for the new frame."""
        self.chose_to_follow = False
        self._play, self._blink = QTimer(self), QTimer(self)
        self._play.timeout.connect(self._advance)
        self._blink.timeout.connect(self._flip)
        self.commands = view.host.add_commands(view, [
            Command("back", "Previous Frame", lambda: self.step(-1), "Go one frame back",
                    "Sequence", "Left", "mdi6.skip-previous"),
            Command("play", "Play", self.set_playing, "Play the frames in a loop",
                    "Sequence", "P", "mdi6.play", checked=False),
            Command("forward", "Next Frame", lambda: self.step(1), "Go one frame on",
                    "Sequence", "Right", "mdi6.skip-next"),
            Command("blink", "Blink", self.set_blinking, "Alternate this frame and its reference",
                    "Sequence", "Space", checked=False),
            Command("follow", "Follow", self._set_following,
                    "Keep the cutouts on the mover, instead of fixed on the sky",
                    "Sequence", "F", checked=False),
        ])  # fmt: skip
        self.timeline, self.caption = Timeline(), label("No frames", "muted")
        self.timeline.chosen.connect(view.go_to)
        buttons = (tool_button(action, text=False) for action in self.commands.values())
        layout = row(*buttons, self.timeline, self.caption, spacing=2)
        layout.setContentsMargins(6, 2, 10, 2)
        self.setLayout(layout)

    @property
    def follows(self) -> bool:
        return self.commands["follow"].isChecked()

    @property
    def animating(self) -> bool:
        return self._play.isActive() or self._blink.isActive()

    def follow_view(self) -> None:
        result, thing, index = self._view.result, self._view.selected, self._view.index
        for action in self.commands.values():
            action.setEnabled(result is not None)
        self.commands["follow"].setEnabled(thing is not None and thing.verdict == "mover")
        if result:
            self.timeline.set_frame(index, result.comparisons.partner(index))
            time, count = result.frames[index].time, len(result.survey.shots)
            when = f"   {iso_time(time)[:19].replace('T', ' ')} UTC" if math.isfinite(time) else ""
            number = str(result.survey.placed[index].number + 1).rjust(len(str(count)), "\u2007")
            self.caption.setText(f"{number} of {count}{when}")

    def step(self, by: int) -> None:
        if self._view.result:
            self.set_playing(False)
            self._view.go_to((self._view.index + by) % len(self._view.result.frames))

    def set_playing(self, playing: bool) -> None:
        self.commands["play"].setChecked(playing)
        self.commands["play"].setIcon(theme.icon("mdi6.pause" if playing else "mdi6.play"))
        if playing and (result := self._view.result):
            self.set_blinking(False)
            self._play.start(round(min(max(1000 * LOOP_SECONDS / len(result.frames), 50), 400)))
            self._view.show_cutouts()
        elif self._play.isActive():
            self._play.stop()
            self._view.show_cutouts()

    def set_blinking(self, blinking: bool) -> None:
        self.commands["blink"].setChecked(blinking)
        if blinking:
            self.set_playing(False)
            self._blink.start(BLINK_MS)
            self._flip()
        elif self._blink.isActive():
            self._blink.stop()
            self.shows_reference = True
            self._flip()

    def stop(self) -> None:
        self.set_playing(False)
        self.set_blinking(False)

    def _set_following(self, following: bool) -> None:
        self.chose_to_follow = True
        self._view.show_cutouts(reframe=True)

    def _advance(self) -> None:
        # A large frame sets the pace, and a hidden tab waits.
        view = self._view
        if view.result and view.isVisible() and not view.session.loading_frame:
            view.go_to((view.index + 1) % len(view.result.frames))

    def _flip(self) -> None:
        self.shows_reference = not self.shows_reference
        self._view.field.set_layer("ref" if self.shows_reference else "new")
        self._view.show_cutouts()
