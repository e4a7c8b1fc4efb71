"""The note above the list that says what calibration it has, or offers what lies with it."""

import re
from collections.abc import Sequence

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import QFrame

from translient_gui.model.frame import FrameInfo
from translient_gui.model.notice import has_code
from translient_gui.model.progress import Progress
from translient_gui.model.sequence import Shot
from translient_gui.model.settings import Settings
from translient_gui.ui.host import Host
from translient_gui.ui.widgets import WrappedLabel, button, column, label, plain_tip, row

_FILE_NAMES = re.compile(r" \([^()]*\.[^()]*\)")
"""In brackets; they would fill the narrow note, and are left to its tooltip."""


class CalibrationBar(QFrame):
    switched = pyqtSignal(object)
    """The `Settings` to run again with."""
    choice_wanted = pyqtSignal()

    def __init__(self, host: Host) -> None:
        super().__init__()
        self.setProperty("role", "note")
        self.message, self.doubts = WrappedLabel(), label(role="warning", wrap=True)
        self.message.most_lines = 5
        self.switch = button("", "Run again, with or without the calibration", self._switch)
        self.choose = button(
            "Choose Frames…", "Pick another target, or untick frames", self.choice_wanted.emit
        )
        for widget in (self.switch, self.choose):
            widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            widget.setProperty("compact", True)
        buttons = row(self.switch, self.choose, None, spacing=4)
        layout = column(self.message, self.doubts, buttons, spacing=2)
        layout.setContentsMargins(6, 4, 6, 4)
        self.setLayout(layout)
        self._worker = host.worker(quiet=True)
        self._other: Settings | None = None
        self._about = ""
        self.hide()

    def follow(
        self,
        lights: Sequence[FrameInfo],
        settings: Settings,
        applied: Sequence[str],
        warnings: Sequence[str],
        found: Sequence[Shot] | None = None,
        about: str = "",
    ) -> None:
        """Unless the calibration frames were `found` already, they are looked for. With words
        `about` what was chosen, the bar also leads back to that choice."""
        from translient_gui.pipelines.folder.masters import WARNING_CODES, found_calibration
        from translient_gui.review.folder import calibrates, plan_for, uncalibrated

        def offer(progress: Progress) -> tuple[str, str, Settings | None]:
            shots = found_calibration(paths, (), progress) if found is None else found
            plan = plan_for(lights, shots, settings)
            if not plan.used:
                return "", "", None
            return f"Not calibrated. Found to match: {plan.used}.", "Calibrate", plan.settings

        self._worker.cancel()
        self._about, paths = about, [light.path for light in lights if light.path]
        self.doubts.setText("\n".join(f"⚠ {w}" for w in warnings if has_code(w, *WARNING_CODES)))
        if calibrates(settings) and (applied or self.doubts.text()):
            words = " ".join(applied) or "Not calibrated."
            self._show(words, "Remove Calibration", uncalibrated(settings))
        else:
            self._show("", "", None)
            if paths:
                # The offer is a courtesy, so a folder that cannot be read is no failure.
                self._worker.submit(offer, lambda said: self._show(*said), failed=lambda _: None)

    def _show(self, words: str, action: str, other: Settings | None) -> None:
        self._other = other
        text = " ".join(filter(None, (self._about, words)))
        self.message.setText(_FILE_NAMES.sub("", text))
        self.message.setToolTip(plain_tip(text))
        self.message.close_up()
        self.switch.setText(action)
        self.switch.setVisible(other is not None)
        self.choose.setVisible(bool(self._about))
        self.doubts.setVisible(bool(self.doubts.text()))
        self.setVisible(bool(self.message.text()))

    def _switch(self) -> None:
        self.switched.emit(self._other)
