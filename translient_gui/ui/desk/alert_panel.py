"""An alert's own fields, and what was assumed about its stamps, to be read beside the call."""

from collections.abc import Sequence

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFormLayout, QScrollArea

from translient_gui.ui.widgets import holder, label


class AlertPanel(QScrollArea):
    def __init__(self) -> None:
        super().__init__()
        self.setWidgetResizable(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumWidth(340)

    def show_fields(self, fields: dict[str, str], assumptions: Sequence[str]) -> None:
        form = QFormLayout()
        form.setContentsMargins(8, 0, 0, 0)
        form.setVerticalSpacing(2)
        for name, text in fields.items():
            value = label(text)
            value.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            form.addRow(label(name, "muted"), value)
        form.addRow(label(" ".join(assumptions), "muted", wrap=True))
        self.setWidget(holder(form))


def summary(fields: dict[str, str]) -> str:
    """The fields that a verdict is most often checked against, on one line."""
    phrases = {
        "Object": "Alert {}",
        "Series's sign": "{}",
        "Magnitude of the change": "mag {}",
        "Real/bogus score": "real/bogus {}",
        "Known asteroid": "asteroid {}",
    }
    known = (form.format(fields[name]) for name, form in phrases.items() if name in fields)
    return "   ·   ".join(known)
