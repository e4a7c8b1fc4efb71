"""An alert's history and own fields, and what was assumed about its stamps."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QResizeEvent
from PyQt6.QtWidgets import QBoxLayout, QScrollArea, QSizePolicy

from translient_gui.ui.desk.alert_history import HistoryPlot
from translient_gui.ui.views.card import Card
from translient_gui.ui.widgets import column, holder, label

if TYPE_CHECKING:
    from translient_gui.formats.alerts import Alert

_WIDE = 80
"""Characters: twice the longest field."""


class AlertPanel(QScrollArea):
    def __init__(self) -> None:
        super().__init__()
        self.history = HistoryPlot()
        self.fields, self.assumed = label(wrap=True), label("", "muted", wrap=True)
        self.fields.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.fields.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._page = column(spacing=8)
        self.history.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._page.addLayout(column(self.history, None), 1)
        self._page.addLayout(column(self.fields, self.assumed, None), 1)
        self.setWidget(holder(self._page))
        self.setWidgetResizable(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumWidth(220)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        """The light curve is whole without scrolling, with the fields beside or below it."""
        super().resizeEvent(event)
        way, height = QBoxLayout.Direction, self.height()
        beside = self.width() >= _WIDE * self.fontMetrics().averageCharWidth()
        self._page.setDirection(way.LeftToRight if beside else way.TopToBottom)
        height = min(height, self.width() // 2) if beside else height
        self.history.setFixedHeight(height if beside else max(min(height, 170), int(0.55 * height)))

    def show_alert(self, alert: "Alert | None", assumptions: Sequence[str], card: Card) -> None:
        """The card gets what a verdict is most often checked against."""
        asteroid = f"Known asteroid {alert.asteroid}" if alert and alert.asteroid else ""
        card.set_extra("asteroid", asteroid, role="title")
        card.set_extra("alert", "   ·   ".join(_phrases(alert)) if alert else "")
        if alert:
            self.history.show_points(alert.history, alert.new.info.time)
            self.fields.setText("\n".join(f"{name}: {text}" for name, text in alert.fields.items()))
            self.assumed.setText(" ".join(assumptions))


def _phrases(alert: "Alert") -> Iterator[str]:
    yield f"Alert {alert.name}"
    if alert.sign:
        yield "brighter" if alert.sign > 0 else "fainter"
    if alert.magnitude is not None:
        yield f"mag {alert.magnitude:.2f}"
    if alert.survey_score is not None:
        yield f"real/bogus {alert.survey_score:.2f}"
    if alert.survey_flag:
        yield f"flagged {alert.survey_flag}"
