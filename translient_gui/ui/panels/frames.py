"""Every frame of a sequence with the paper's call on the current object, and the reference."""

import math
from collections.abc import Iterator

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QComboBox

from translient_gui.model.sequence import Measurement
from translient_gui.review.readout import fixed, sigmas
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui.host import Host
from translient_gui.ui.panels.base import Panel
from translient_gui.ui.views.text_table import TextTable
from translient_gui.ui.widgets import column, label, row

_RULES = {
    "first": "The first frame",
    "previous": "The previous frame",
    "stack": "A stack of the frames",
}
_HEADINGS = {
    "#": "In order of time",
    "Call": "The paper's call on the current object; quiet is below the threshold",
    "S": "Significance of a change in flux",
    "Zσ": "Significance of a small shift",
    "Δmag": "Positive when fainter",
    "File": "Click a skipped frame for the reason",
}
_NO_POINT = Measurement(x=math.nan, y=math.nan)


class FramesPanel(Panel):
    """Lists the frames of a sequence, and lets the user choose the reference."""

    def __init__(self, host: Host, workspace: Workspace) -> None:
        super().__init__(host, workspace)
        self.table = TextTable("Frames", _HEADINGS)
        self.reference = QComboBox(
            toolTip="What each frame is compared with. The rows stay the same."
        )
        self.reference.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.reference.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self._epochs: dict[int, int] = {}
        self._filled: object = None
        choice = row(label("Reference"), self.reference)
        choice.setStretch(1, 1)
        self.setLayout(column(choice, self.table, spacing=4))
        self.table.chosen.connect(self._choose_frame)
        self.reference.activated.connect(
            lambda: workspace.marking.use_reference(self.reference.currentData())
        )

    def depends_on(self) -> object:
        return self.workspace.searched, self.workspace.row, self.workspace.view.epoch

    def redraw(self) -> None:
        searched = self.workspace.searched
        if searched is None or (night := searched.night) is None:
            return
        if self._filled != (filled := (searched, self.workspace.row)):
            self._filled = filled
            self._epochs = {
                placed.number: epoch for epoch, placed in enumerate(night.series.placed)
            }
            self.reference.clear()
            names = {epoch: shot.name for epoch, shot in enumerate(night.frames) if epoch}
            for choice, text in (_RULES | names).items():
                self.reference.addItem(text, choice)
            self.reference.setCurrentIndex(self.reference.findData(searched.edits.reference))
            self.reference.setEnabled(self.workspace.complete)
            self.table.fill(self._cells())
        self.table.mark(night.series.placed[self.workspace.view.epoch].number)

    def _cells(self) -> Iterator[list[str]]:
        searched, curve = self.workspace.shown, self.workspace.curve
        for number, shot in enumerate(self.workspace.shown_night.series.shots):
            epoch = self._epochs.get(number)
            point = curve[1].measurements[epoch] if curve and epoch is not None else _NO_POINT
            if epoch is None:
                call = "skipped" if shot.skipped else "waiting"
            elif searched.partner(epoch) == epoch:
                call = "reference"
            elif not point.call:
                call = "no data" if curve else ""
            else:
                call = point.call if point.reaches(searched.settings.threshold) else "quiet"
            numbers = sigmas(point.s, "+"), sigmas(point.z_sigma), fixed(point.dmag, 2, "+")
            yield [str(number + 1), call, *numbers, shot.name]

    def _choose_frame(self, number: int) -> None:
        if number in self._epochs:
            self.workspace.set_view(epoch=self._epochs[number], stacked=False)
        else:
            self.host.notify(self.workspace.shown_night.series.shots[number].skipped)
