"""Labels that have no candidate under the present settings. They are kept, and shown here."""

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QListWidget, QWidget

from translient_gui.model.marks import Mark
from translient_gui.ui.actions import keep_arrow_keys
from translient_gui.ui.desk.labeller import Labeller
from translient_gui.ui.widgets import column, label, plain_tip


class OrphanList(QWidget):
    chosen = pyqtSignal(float, float)
    filled = pyqtSignal(bool)
    """Whether there is anything to show."""

    def __init__(self, labeller: Labeller) -> None:
        super().__init__()
        self._labeller = labeller
        self._marks: list[Mark] = []
        self.list = QListWidget()
        self.list.setUniformItemSizes(True)
        self.list.setToolTip("Choose one to measure that place")
        self.list.itemClicked.connect(self._choose)
        self.list.itemActivated.connect(self._choose)
        keep_arrow_keys(self.list)
        hint = label("Labels with no candidate at these settings.", "muted", wrap=True)
        hint.setMargin(4)
        self.setLayout(column(hint, self.list))
        labeller.changed.connect(self._refill)

    def _refill(self) -> None:
        marks = self._labeller.orphans()
        if marks == self._marks:
            return
        self._marks = marks
        self.list.clear()
        for number, mark in enumerate(marks):
            words = [f"x {mark.x:.1f}  y {mark.y:.1f}", mark.label, " ".join(mark.note.split())]
            self.list.addItem("   ·   ".join(filter(None, words)))
            if item := self.list.item(number):
                item.setToolTip(plain_tip(mark.note))
        self.filled.emit(bool(marks))

    def _choose(self) -> None:
        self.chosen.emit(*self._marks[self.list.currentRow()].position)
