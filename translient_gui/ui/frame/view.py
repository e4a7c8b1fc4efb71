"""A single frame, shown until there is a second frame or a survey to compare it with."""

from pathlib import Path

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QComboBox

from translient_gui.model.settings import SURVEY_CHOICES
from translient_gui.review.panels import Panels
from translient_gui.ui.host import Host
from translient_gui.ui.tab import Tab
from translient_gui.ui.views.field import FieldView
from translient_gui.ui.widgets import button, column, label, row

_SURVEYS = ("The best survey here", "Pan-STARRS", "Legacy Surveys", "SDSS", "DSS2")


class FrameView(Tab):
    """Shows a single frame, and offers to compare it with a sky survey."""

    survey_wanted = pyqtSignal(object, str)
    """The frame's path, and one of `SURVEY_CHOICES`."""

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self.field, self._path = FieldView(host.display), Path()
        zooms = [command for command in self.field.commands() if command.name.startswith("zoom")]
        self.field.use_actions(host.add_commands(self, zooms))
        self.survey = QComboBox()
        for title, name in zip(_SURVEYS, SURVEY_CHOICES, strict=True):
            self.survey.addItem(title, name)
        self.compare = button(
            "Compare with a Survey",
            "Send the field's position to CDS, and use a sky survey as the reference. "
            "A frame without a sky solution is solved against Gaia first",
            lambda: self.survey_wanted.emit(self._path, self.survey.currentData()),
        )
        offer = row(
            label("This is one frame. Open or drop a second, or"), self.compare, self.survey, None
        )
        self.setLayout(column(offer, self.field))
        self.layout().setStretch(1, 1)

    def show_frame(self, path: Path, panels: Panels) -> None:
        self._path = path
        self.field.show_panels(panels)
        self.set_subject(f"{path.name}, waiting for a second frame")
