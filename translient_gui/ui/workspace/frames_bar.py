"""One line that is always in view: any warning on the frames, and their calibration."""

import re
from typing import TYPE_CHECKING

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import QFrame

from translient_gui.model.progress import Progress
from translient_gui.model.settings import Settings
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui.host import Host
from translient_gui.ui.widgets import ElidedLabel, button, plain_tip, row

if TYPE_CHECKING:
    from translient_gui.review.folder import Contents

_FILE_NAMES = re.compile(r" \([^()]*\.[^()]*\)")
"""Matches file names in brackets. They would fill the line, so only its tooltip shows them."""


class FramesBar(QFrame):
    """Shows the warnings, and offers to apply or remove the calibration."""

    notices_wanted = pyqtSignal()

    def __init__(self, host: Host, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._worker = workspace, host.worker(quiet=True)
        self.contents: Contents | None = None
        """The contents of the folder that was last opened."""
        self._other: Settings | None = None
        self._followed: object = None
        self.warning, self.message = ElidedLabel(role="warning"), ElidedLabel(role="muted")
        self.message.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.more = button(
            "Notices", "Read all that was wrong, assumed or left out", self.notices_wanted.emit
        )
        self.switch = button("", "Search again, with or without the calibration", self._switch)
        for each in (self.more, self.switch):
            each.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            each.setProperty("compact", True)
        self.setLayout(row(self.more, self.warning, self.message, self.switch, spacing=8))
        self._offer("", "", None)
        workspace.searching.changed.connect(self._follow)

    @property
    def shown_contents(self) -> "Contents | None":
        item, contents = self._workspace.item, self.contents
        return (
            contents
            if contents and item and getattr(item.subject, "paths", ()) == contents.paths
            else None
        )

    def _follow(self) -> None:
        workspace, searched = self._workspace, self._workspace.searched
        warnings = workspace.warnings
        count = f"{len(warnings)} warnings. " * (len(warnings) > 1)
        self.warning.setText(f"⚠ {count}{' '.join(warnings)}" if warnings else "")
        followed = searched and workspace.complete and (searched.bare or searched.result)
        if followed is not self._followed:
            self._followed = followed
            self._worker.cancel()
            self._offer("", "", None)
            if followed and len(workspace.listing.items) == 1:
                self._follow_calibration()

    def _follow_calibration(self) -> None:
        from translient_gui.pipelines.folder.masters import found_calibration
        from translient_gui.review.folder import calibrates, plan_for, uncalibrated

        searched, settings = self._workspace.shown, self._workspace.searching.used
        lights, contents = searched.infos, self.shown_contents
        paths = [light.path for light in lights if light.path]

        def look(progress: Progress) -> tuple[str, str, Settings | None]:
            found = contents.calibration if contents else found_calibration(paths, (), progress)
            if not (plan := plan_for(lights, found, settings)).used:
                return "", "", None
            return f"Not calibrated. Found to match: {plan.used}.", "Calibrate", plan.settings

        if calibrates(settings):
            applied = " ".join(searched.calibration) or "Not calibrated."
            self._offer(applied, "Remove Calibration", uncalibrated(settings))
        elif paths and not searched.alert:
            # The offer is optional, so a folder that cannot be read is not reported as a failure.
            self._worker.submit(look, lambda said: self._offer(*said), failed=lambda _: None)

    def _offer(self, words: str, action: str, other: Settings | None) -> None:
        self._other = other
        self.message.setText(_FILE_NAMES.sub("", words))
        self.message.setToolTip(plain_tip(words))
        self.switch.setText(action)
        self.switch.setVisible(other is not None)
        self.layout().setStretch(1, 3)
        self.layout().setStretch(2, 2 * bool(words))

    def _switch(self) -> None:
        """Search again with or without calibration.

        The calibration files suit only these frames, so they are not kept for the next input.
        """
        if self._other is not None:
            self._workspace.searching.change(self._other, sticky=False)
