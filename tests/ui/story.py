"""A seat at a window of a fixed size, which checks the layout at each step."""

import os
from pathlib import Path

import numpy as np
from PyQt6.QtWidgets import QAbstractItemView, QApplication

from tests.ui.seat import Seat


class Story(Seat):
    """With TRANSLIENT_PICTURES set to a folder, each step leaves a screenshot there."""

    def __init__(self, window, settle, size):
        super().__init__(window, settle)
        self.size = size
        window.resize(*size)
        window.show()
        self.come_back()

    def look(self, step, dialog=None):
        """The window has kept its size, a dialog is no larger, and nothing scrolls sideways."""
        self.host.wait()
        for _ in range(3):
            QApplication.processEvents()
        shown = dialog or self.window
        if path := self.picture(step):
            shown.grab().save(str(path))
        assert (self.window.width(), self.window.height()) == self.size
        assert shown.width() <= self.size[0] and shown.height() <= self.size[1]
        tables = [each for each in shown.findChildren(QAbstractItemView) if each.isVisible()]
        assert [t.accessibleName() for t in tables if t.horizontalScrollBar().maximum()] == []

    def place_of(self, body):
        return np.argmin([np.hypot(row.x - body.x, row.y - body.y) for row in self.visible_rows()])

    def picture(self, step, otherwise=None):
        folder = os.environ.get("TRANSLIENT_PICTURES", otherwise)
        return folder and Path(folder, f"{step}-{self.size[0]}.png")
