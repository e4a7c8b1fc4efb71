"""The notices of a search: problems with the frames, and what was assumed, applied or left out."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QPlainTextEdit

from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui.host import Host
from translient_gui.ui.panels.base import Panel
from translient_gui.ui.widgets import column


class NoticesPanel(Panel):
    """Shows the warnings, the calibration and the notices as text."""

    def __init__(self, host: Host, workspace: Workspace) -> None:
        super().__init__(host, workspace)
        self.text = QPlainTextEdit(readOnly=True, focusPolicy=Qt.FocusPolicy.NoFocus)
        self.text.setPlaceholderText("Nothing was assumed or left out.")
        self.setLayout(column(self.text))

    def redraw(self) -> None:
        searched = self.workspace.searched
        told = (*searched.calibration, *searched.notices) if searched else ()
        self.text.setPlainText("\n\n".join([*(f"⚠ {w}" for w in self.workspace.warnings), *told]))
