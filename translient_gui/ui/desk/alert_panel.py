"""An alert's history and own fields, and what was assumed about its stamps."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QResizeEvent
from PyQt6.QtWidgets import QScrollArea

from translient_gui.ui.desk.alert_history import HistoryPlot
from translient_gui.ui.views.card import Card
from translient_gui.ui.widgets import column, holder, label

if TYPE_CHECKING:
    from translient_gui.formats.alerts import Alert

_PHRASES = {
    "Object": "Alert {}",
    "Survey's sign": "{}",
    "Magnitude of the change": "mag {}",
    "Real/bogus score": "real/bogus {}",
    "Survey's flag": "flagged {}",
}


class AlertPanel(QScrollArea):
    def __init__(self) -> None:
        super().__init__()
        self.history = HistoryPlot()
        self.fields, self.assumed = label(wrap=True), label("", "muted", wrap=True)
        self.fields.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.fields.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        page = column(self.history, self.fields, self.assumed)
        page.addStretch(1)
        self.setWidget(holder(page))
        self.setWidgetResizable(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumWidth(220)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        """The light curve is whole without scrolling, and the first fields show below it."""
        super().resizeEvent(event)
        self.history.setFixedHeight(max(min(self.height(), 170), int(0.55 * self.height())))

    def show_alert(self, alert: "Alert | None", assumptions: Sequence[str], card: Card) -> None:
        """The card gets what a verdict is most often checked against."""
        fields = alert.fields if alert else {}
        asteroid = f"Known asteroid {alert.asteroid}" if alert and alert.asteroid else ""
        known = (form.format(fields[name]) for name, form in _PHRASES.items() if name in fields)
        card.set_extra("asteroid", asteroid, role="title")
        card.set_extra("alert", "   ·   ".join(known))
        if alert:
            self.history.show_points(alert.history, alert.new.info.time)
            self.fields.setText("\n".join(f"{name}: {text}" for name, text in fields.items()))
            self.assumed.setText(" ".join(assumptions))
