"""The one set of display choices that all image views follow."""

from dataclasses import replace
from typing import Any

from PyQt6.QtCore import QObject, pyqtSignal

from translient_gui.review.display import Display


class SharedDisplay(QObject):
    """Holds the current `Display`, and signals each change to it."""

    changed = pyqtSignal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.value = Display()

    def set(self, **changes: Any) -> None:
        """Change some fields of `Display`."""
        value = replace(self.value, **changes)
        if value != self.value:
            self.value = value
            self.changed.emit()
