"""The dialog that shows the cache of subtracted frames, and clears it."""

from PyQt6.QtWidgets import QDialog, QWidget

from translient_gui.review import cache_usage
from translient_gui.ui.widgets import button, column, label, row
from translient_gui.ui.worker import Worker


class CacheDialog(QDialog):
    """Shows the size of the cache, with a button to clear it."""

    def __init__(self, worker: Worker, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Cache")
        self._worker = worker
        self.text = label("Counting…", wrap=True)
        self.clear = button("Clear", "No frame, label or result is touched", self._clear)
        close = button("Close", "Leave it as it is", self.reject)
        layout = column(self.text, row(None, self.clear, close), spacing=12)
        layout.setStretch(0, 1)
        layout.setContentsMargins(16, 14, 16, 14)
        self.setLayout(layout)
        close.setDefault(True)
        self.resize(560, 180)
        self.finished.connect(worker.cancel)
        self.finished.connect(self.deleteLater)
        worker.submit(lambda task: cache_usage.describe(), self.text.setText)

    def _clear(self) -> None:
        self._worker.submit(
            lambda task: f"{cache_usage.clear()} {cache_usage.describe()}", self.text.setText
        )
