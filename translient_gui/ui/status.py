"""The status bar, and the banner in which a failure stays until it has been read."""

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QFrame, QProgressBar, QStatusBar, QToolButton, QWidget

from translient_gui.ui.actions import tool_button
from translient_gui.ui.host import Host
from translient_gui.ui.widgets import ElidedLabel, holder, label, row

HINT = "Drop frames, a folder or alerts on the window to open them. F1 lists the keys."
NOTICE_MS = 8000
STEPS = 1000


class StatusBar(QStatusBar):
    """The values under the cursor, or else the latest notice; and progress with Cancel."""

    def __init__(self, host: Host, cancel: QAction) -> None:
        super().__init__()
        self.setSizeGripEnabled(False)
        self.message, self.stage = ElidedLabel(HINT, "muted"), label(role="muted")
        self.bar = QProgressBar(maximum=STEPS, textVisible=False)
        self.bar.setFixedWidth(180)
        self.cancel = tool_button(cancel)
        self.cancel.setProperty("role", "corner")
        self.progress = holder(row(self.stage, self.bar, self.cancel, spacing=8))
        self._notice = self._readout = ""
        self._expiry = QTimer(self, singleShot=True, interval=NOTICE_MS)
        self._expiry.timeout.connect(self._notify)
        self.setContentsMargins(8, 0, 6, 0)
        self.addWidget(self.message, 1)
        self.addPermanentWidget(self.progress)
        policy = self.cancel.sizePolicy()
        # The bar keeps its height, so that the window does not jump when work starts.
        self.message.setMinimumHeight(self.cancel.fontMetrics().height() + 4)
        self.cancel.setSizePolicy(policy.horizontalPolicy(), policy.Policy.Ignored)
        self.progress.hide()
        host.notified.connect(self._notify)
        host.read_out.connect(self._read_out)
        host.progressed.connect(self._advance)
        host.busy_changed.connect(self.progress.setVisible)

    def _notify(self, text: str = "") -> None:
        self._notice = text
        self.message.setText(text or self._readout or HINT)
        if text:
            self._expiry.start()

    def _read_out(self, text: str) -> None:
        self._readout = text
        self.message.setText(text or self._notice or HINT)

    def _advance(self, stage: str, fraction: float) -> None:
        self.stage.setText(stage)
        self.bar.setValue(round(STEPS * fraction))


class Banner(QFrame):
    """A warning that floats over the bottom of its parent, so that showing it moves nothing."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setProperty("role", "banner")
        self.message = label(wrap=True)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.dismiss = QToolButton(text="Dismiss", toolTip="Put this message away (Esc)")
        self.dismiss.clicked.connect(self.hide)
        layout = row(label("⚠", "warning"), self.message, self.dismiss, spacing=10)
        layout.setStretch(1, 1)
        layout.setContentsMargins(12, 5, 6, 5)
        self.setLayout(layout)
        self.hide()

    def tell(self, sentence: str) -> None:
        self.message.setText(sentence)
        self.settle()
        self.show()
        self.raise_()

    def settle(self) -> None:
        """Position the banner over the right of the parent, above its lowest row of controls."""
        room = self.parentWidget().size()
        width = 3 * room.width() // 5
        height = max(self.layout().heightForWidth(width), self.minimumSizeHint().height())
        bottom = room.height() - 3 * self.fontMetrics().height()
        self.setGeometry(room.width() - width - 12, bottom - height, width, height)
