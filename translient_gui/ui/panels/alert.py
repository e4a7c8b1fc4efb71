"""What the survey itself says of an alert: its history, its difference stamp and its fields."""

from functools import partial

import numpy as np
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QImage, QPixmap
from PyQt6.QtWidgets import QCheckBox, QLabel, QMenu, QPlainTextEdit, QToolButton

from translient_gui.formats.alerts import Alert
from translient_gui.review.display import Scale
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.services.catalogues import broker_links, tns_link
from translient_gui.ui.host import Host
from translient_gui.ui.panels.alert_history import HistoryPlot
from translient_gui.ui.panels.base import Panel
from translient_gui.ui.widgets import column, label, row

STAMP_SIDE = 126
"""The side of the stamp in screen pixels: two for each pixel of a ZTF stamp."""
BLANK = (127, 116, 232)


class AlertPanel(Panel):
    """Shows an alert's history, the survey's difference stamp, its fields and links to brokers."""

    def __init__(self, host: Host, workspace: Workspace) -> None:
        super().__init__(host, workspace)
        self.history = HistoryPlot()
        self.history.setMinimumHeight(90)
        self.in_flux = QCheckBox(
            "In flux", toolTip="Plot microjanskys, in which a fading is negative"
        )
        self.in_flux.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.in_flux.toggled.connect(self.redraw)
        self.stamp = QLabel(
            toolTip="The survey's own difference; orange is brighter than the template"
        )
        self.stamp.setFixedSize(STAMP_SIDE, STAMP_SIDE)
        self.stamp.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.fields = QPlainTextEdit(readOnly=True, focusPolicy=Qt.FocusPolicy.NoFocus)
        self.fields.setFixedHeight(STAMP_SIDE)
        self.links = QToolButton(text="Open In", toolTip="Open this object's page in your browser")
        self.links.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.links.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.links.setMenu(QMenu(self))
        controls = row(label("The survey's difference", "muted"), None, self.in_flux, self.links)
        self.setLayout(column(self.history, controls, row(self.stamp, self.fields), spacing=2))
        self.layout().setStretch(0, 1)

    def redraw(self) -> None:
        searched = self.workspace.searched
        if searched is None or (alert := searched.alert) is None:
            return
        self.history.show_points(alert.history, alert.new.info.time, self.in_flux.isChecked())
        self.fields.setPlainText(
            "\n".join(f"{name}: {text}" for name, text in alert.fields.items())
        )
        self._show_stamp(alert)
        links = broker_links(alert.survey, alert.name)
        if alert.ra is not None and alert.dec is not None:
            links["TNS"] = tns_link(alert.ra, alert.dec)
        self.links.menu().clear()
        for name, address in links.items():
            self.links.menu().addAction(name, partial(self.host.browse, address))

    def _show_stamp(self, alert: Alert) -> None:
        if alert.difference is None or not (known := np.isfinite(alert.difference)).any():
            self.stamp.setText("No stamp.")
            return
        values = (alert.sign or 1) * alert.difference
        top = float(np.percentile(np.abs(values[known]), 99.8))
        scale = Scale(-top, top, "diverging")
        pixels = np.where(known[..., None], scale.table[scale.indices(values)], BLANK)
        (h, w), data = values.shape, pixels[::-1].astype(np.uint8).tobytes()
        image = QImage(data, w, h, 3 * w, QImage.Format.Format_RGB888)
        fitted = image.scaled(self.stamp.size(), Qt.AspectRatioMode.KeepAspectRatio)
        self.stamp.setPixmap(QPixmap.fromImage(fitted))
