"""The paper's figure for one object: choose its frames, see it, save it."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtGui import QPixmap
from PyQt6.QtWidgets import (
    QCheckBox,
    QDialog,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QScrollArea,
    QWidget,
)

from translient_gui.model.sequence import SkyObject
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.review.sequence.sheet import make_sheet, suits_paper_scale, usual_frames
from translient_gui.ui.host import Host
from translient_gui.ui.widgets import button, column, label, plain_tip, row, size_dialog
from translient_gui.ui.worker import Worker

MOST_ROWS = 26
"""A sheet shows at most this many frames, because each is labelled with a letter."""
SCREEN_DPI, PRINT_DPI = 90, 300
_FILTERS = "PNG image (*.png);;PDF document (*.pdf);;SVG drawing (*.svg)"


class FigureDialog(QDialog):
    """Previews the paper's figure for one object, with the choice of its frames."""

    save_wanted = pyqtSignal(Path, object)
    """The path, and a function that returns the file's bytes and is safe on any thread."""

    def __init__(
        self,
        host: Host,
        worker: Worker,
        shown: tuple[SequenceResult, SkyObject],
        follow: bool,
        parent: QWidget,
    ) -> None:
        super().__init__(parent)
        self._host, self._worker, (self._result, self._target) = host, worker, shown
        self.frames = self._list_frames()
        self.plot = self._switch("The plot", "|S| and Zσ against shift or time", True)
        self.paper = self._switch(
            "The paper's scale, −5σ to 13σ",
            "D, |S| and Zσ on one fixed grey scale",
            suits_paper_scale(self._target),
        )
        self.follow = self._switch(
            "Follow the mover", "Centre each row on the mover, not on one place on the sky", follow
        )
        self.save = button("Save…", "Save the figure as PNG, PDF or SVG", self._save)
        self.save.setProperty("role", "primary")
        self.preview = QLabel("Drawing…", alignment=Qt.AlignmentFlag.AlignCenter)
        page = QScrollArea(widgetResizable=True)
        page.setWidget(self.preview)
        heading = label("Frames of the contact sheet", "heading")
        choices = column(heading, self.frames, self.plot, self.paper, self.follow, self.save)
        layout = row(choices, page, spacing=10)
        layout.setStretch(1, 1)
        layout.setContentsMargins(10, 10, 10, 10)
        self.setLayout(layout)
        self.follow.setVisible(self._target.moves)
        self.setWindowTitle(f"Figure of Object {self._target.id}")
        size_dialog(self, 960, 690)
        self.frames.itemChanged.connect(self._redraw)
        self.finished.connect(worker.cancel)
        self.finished.connect(self.deleteLater)
        self._redraw()

    def _switch(self, text: str, tip: str, checked: bool) -> QCheckBox:
        box = QCheckBox(text, checked=checked, toolTip=tip)
        box.toggled.connect(self._redraw)
        return box

    def _list_frames(self) -> QListWidget:
        frames, usual = QListWidget(spacing=2), usual_frames(self._target)
        frames.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        frames.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        frames.setToolTip("Tick the frames to show")
        for index, shot in enumerate(self._result.frames):
            number = self._result.series.placed[index].number + 1
            item = QListWidgetItem(f"{number}   {shot.name}", frames)
            item.setToolTip(plain_tip(shot.name))
            item.setCheckState(Qt.CheckState.Checked if index in usual else Qt.CheckState.Unchecked)
        return frames

    def _ticked(self) -> list[int]:
        states = (self.frames.item(index).checkState() for index in range(self.frames.count()))
        return [index for index, state in enumerate(states) if state == Qt.CheckState.Checked]

    def _drawer(self, kind: str, dpi: float) -> Callable[[], bytes]:
        """Return a function that draws the figure with the current choices, for a worker."""
        result, target, frames = self._result, self._target, self._ticked()[:MOST_ROWS]
        display = replace(self._host.display.value, paper_scale=self.paper.isChecked())
        follow, plot = self.follow.isChecked(), self.plot.isChecked()

        def draw() -> bytes:
            from translient_gui.figures.sequence import figure_bytes

            sheet = make_sheet(result, target, frames, follow, display)
            return figure_bytes(result, target, sheet, plot, kind, dpi)

        return draw

    def _redraw(self) -> None:
        count = len(self._ticked())
        if count > MOST_ROWS:
            self._host.notify(f"A sheet shows at most {MOST_ROWS} frames.")
        self.save.setEnabled(count > 0 or self.plot.isChecked())
        if self.save.isEnabled():
            draw = self._drawer("png", SCREEN_DPI * self.devicePixelRatioF())
            self._worker.submit(lambda task: draw(), self._show)
        else:
            self._worker.cancel()
            self.preview.setText("Tick the plot, or some frames.")

    def _show(self, png: bytes) -> None:
        picture = QPixmap()
        picture.loadFromData(png)
        picture.setDevicePixelRatio(self.devicePixelRatioF())
        self.preview.setPixmap(picture)

    def _save(self) -> None:
        if path := self._host.ask_save("Save Figure", _FILTERS, f"object {self._target.id}"):
            self.save_wanted.emit(path, self._drawer(path.suffix[1:].lower(), PRINT_DPI))
