"""Sliders for the lab's settings."""

from collections.abc import Collection

from PyQt6.QtCore import QSignalBlocker, Qt, pyqtSignal
from PyQt6.QtWidgets import QGridLayout, QLabel, QSlider, QWidget

from translient_gui.teach.setup import DIALS, GROUPS, Setup
from translient_gui.ui import theme
from translient_gui.ui.actions import keep_arrow_keys
from translient_gui.ui.widgets import label


class Dials(QWidget):
    """A slider for each setting of the simulated pair, in groups."""

    turned = pyqtSignal(str, float)
    """The name of a field of `Setup`, and its new value."""

    def __init__(self) -> None:
        super().__init__()
        self.sliders: dict[str, QSlider] = {}
        self._rows: dict[str, tuple[QLabel, QSlider, QLabel]] = {}
        self._headings = {title: label(title, "heading") for title in GROUPS}
        self._grid = grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(0)
        grid.setColumnStretch(1, 1)
        for title, dials in GROUPS.items():
            self._headings[title].setContentsMargins(0, 7, 0, 1)
            grid.addWidget(self._headings[title], grid.rowCount(), 0, 1, 3)
            for dial in dials:
                slider = self.sliders[dial.name] = QSlider(Qt.Orientation.Horizontal)
                slider.setObjectName(dial.name)
                slider.setAccessibleName(f"{title}: {dial.label}")
                slider.setRange(round(dial.low / dial.step), round(dial.high / dial.step))
                slider.setPageStep(5)
                slider.valueChanged.connect(self._report)
                value = label()
                value.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                self._rows[dial.name] = label(dial.label, "muted"), slider, value
                line = grid.rowCount()
                for place, widget in enumerate(self._rows[dial.name]):
                    widget.setToolTip(dial.tip)
                    widget.setContentsMargins(0, 3, 0, 3)
                    grid.addWidget(widget, line, place)
        keep_arrow_keys(*self.sliders.values())
        theme.watch(self._fit_type)

    def show_setup(self, setup: Setup) -> None:
        for name, (_, slider, text) in self._rows.items():
            dial, value = DIALS[name], getattr(setup, name)
            with QSignalBlocker(slider):
                slider.setValue(round(value / dial.step))
            text.setText(dial.text(value))

    def offer(self, names: Collection[str]) -> None:
        """Show only the sliders with these names."""
        for title, dials in GROUPS.items():
            self._headings[title].setVisible(any(dial.name in names for dial in dials))
        for name, widgets in self._rows.items():
            for widget in widgets:
                widget.setVisible(name in names)

    def _report(self, position: int) -> None:
        if slider := self.sender():
            name = slider.objectName()
            self.turned.emit(name, round(position * DIALS[name].step, 6))

    def _fit_type(self) -> None:
        # Fix the column's width: if it followed the text, the sliders would jump under the mouse.
        self._grid.setColumnMinimumWidth(2, round(58 * theme.current().scale))
