"""A lone frame, shown while it waits for a second."""

from translient_gui.review.panels import Panels
from translient_gui.ui.host import Host
from translient_gui.ui.tab import Tab
from translient_gui.ui.views.field import FieldView
from translient_gui.ui.widgets import column


class FrameView(Tab):
    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self.field = FieldView(host.display)
        zooms = [command for command in self.field.commands() if command.name.startswith("zoom")]
        self.field.use_actions(host.add_commands(self, zooms))
        self.setLayout(column(self.field))

    def show_frame(self, name: str, panels: Panels) -> None:
        self.field.show_panels(panels)
        self.set_subject(f"{name}, waiting for a second frame")
