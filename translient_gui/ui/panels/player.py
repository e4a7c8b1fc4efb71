"""Play, step and blink: which frame is shown, and whether the cutouts follow the mover."""

from functools import partial

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QFrame, QWidget

from translient_gui.formats.headers.times import iso_time
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui.actions import Command, tool_button
from translient_gui.ui.host import Host
from translient_gui.ui.panels.timeline import Timeline
from translient_gui.ui.widgets import label, row

LOOP_SECONDS = 2.5
"""Aim to play one loop in this many seconds, at between 2.5 and 20 frames a second."""
BLINK_MS = 450


class Player(QFrame):
    """The bar that plays and steps through the frames.

    It is hidden when there are no frames to step through, but still drives blinking.
    """

    def __init__(self, host: Host, workspace: Workspace, owner: QWidget) -> None:
        super().__init__()
        self.setProperty("role", "panel")
        self._workspace, self._owner = workspace, owner
        self.playing, self._blinking = QTimer(self), QTimer(self, interval=BLINK_MS)
        self.playing.setTimerType(Qt.TimerType.PreciseTimer)
        self.playing.timeout.connect(self._advance)
        self._blinking.timeout.connect(self._flip)
        of_night = partial(Command, menu="Frames", enabled=lambda: self._night)
        of_mover = partial(of_night, enabled=lambda: workspace.curve and workspace.curve[1].moves)
        self.commands = host.add_commands(owner, [
            of_night("back", "Previous Frame", partial(self._step, -1), "Go one frame back",
                     keys="Left", icon="mdi6.skip-previous"),
            of_night("play", "Play", self._play, "Play the frames in a loop", keys="P",
                     icon="mdi6.play-pause", is_on=lambda: workspace.view.playing),
            of_night("forward", "Next Frame", partial(self._step, 1), "Go one frame on",
                     keys="Right", icon="mdi6.skip-next"),
            of_mover("follow", "Follow", lambda on: workspace.set_view(follows=on),
                     "Keep the cutouts on the mover, instead of fixed on the sky", keys="Shift+F",
                     is_on=lambda: workspace.view.follows),
            of_mover("stack", "Stack", self._stack,
                     "Show the cutouts of all frames, stacked along the mover's track", keys="S",
                     is_on=lambda: workspace.view.stacked),
        ])  # fmt: skip
        self.timeline, self.caption = Timeline(), label(role="muted")
        self.timeline.chosen.connect(lambda epoch: workspace.set_view(epoch=epoch, stacked=False))
        buttons = (tool_button(action, text=False) for action in self.commands.values())
        self.setLayout(row(*buttons, self.timeline, self.caption, spacing=2))
        self.layout().setContentsMargins(6, 0, 10, 0)
        self.hide()
        workspace.result_changed.connect(self._follow_result)
        workspace.view_changed.connect(self._follow_view)

    @property
    def _night(self) -> object:
        return self._workspace.searched and self._workspace.searched.night

    def blink(self, on: bool) -> None:
        """Start or stop alternating between the frame and its reference."""
        self._workspace.set_view(blinking=on, shows_reference=on, playing=False, stacked=False)

    def stop(self) -> None:
        self.playing.stop()
        self._blinking.stop()

    def _play(self, on: bool) -> None:
        self._workspace.set_view(playing=on, blinking=False, shows_reference=False, stacked=False)

    def _stack(self, on: bool) -> None:
        self._workspace.set_view(stacked=on, playing=False, blinking=False, shows_reference=False)

    def _step(self, by: int, playing: bool = False) -> None:
        epoch = (self._workspace.view.epoch + by) % len(self._workspace.shown.clock)
        self._workspace.set_view(epoch=epoch, stacked=False, playing=playing)

    def _advance(self) -> None:
        # Wait while a large frame is still being drawn, and while the tab is hidden.
        if self._night and self._owner.isVisible() and not self._workspace.drawing:
            self._step(1, playing=True)

    def _flip(self) -> None:
        self._workspace.set_view(shows_reference=not self._workspace.view.shows_reference)

    def _follow_result(self) -> None:
        self.setVisible(bool(self._night))
        if self._night:
            self.timeline.show_frames(self._workspace.shown_night.series)

    def _follow_view(self) -> None:
        searched, view = self._workspace.searched, self._workspace.view
        if view.playing and searched and not self.playing.isActive():
            self.playing.setInterval(
                round(min(max(1000 * LOOP_SECONDS / len(searched.clock), 50), 400))
            )
        for timer, wanted in ((self.playing, view.playing), (self._blinking, view.blinking)):
            if timer.isActive() != wanted:
                (timer.start if wanted else timer.stop)()
        if searched and searched.night:
            series, time = searched.night.series, searched.infos[view.epoch].time
            self.timeline.set_frame(view.epoch, searched.partner(view.epoch))
            when = "" if time is None else f"   {iso_time(time)[:19].replace('T', ' ')} UTC"
            count = str(len(series.shots))
            number = str(series.placed[view.epoch].number + 1).rjust(len(count), "\u2007")
            self.caption.setText(f"{number} of {count}{when}")
