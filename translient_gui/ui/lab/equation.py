"""The equation of a lesson's step, shown under the images that it describes."""

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QPixmap, QResizeEvent
from PyQt6.QtWidgets import QFrame, QSizePolicy

from translient_gui.ui import theme
from translient_gui.ui.host import Host
from translient_gui.ui.widgets import column, label

TYPE_PIXELS, OVERSAMPLING = 22, 3


class EquationCard(QFrame):
    """Shows an equation, typeset on a worker, and its caption."""

    def __init__(self, host: Host) -> None:
        super().__init__()
        self.setProperty("role", "panel")
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.picture, self.caption = label(), label(role="muted", wrap=True)
        self.picture.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        for part in (self.picture, self.caption):
            part.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setLayout(column(self.picture, self.caption, spacing=4))
        self.layout().setContentsMargins(8, 8, 8, 6)
        self._worker, self._tex, self._typeset = host.worker(quiet=True), "", QPixmap()
        theme.watch(self._draw)

    def show_equation(self, tex: str, caption: str) -> None:
        self._tex = tex
        self.caption.setText(caption)
        self.picture.setAccessibleName(tex)
        self._draw()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._fit()

    def _draw(self) -> None:
        tex, colors = self._tex, theme.current()
        self._worker.cancel()
        self.picture.clear()
        self._typeset = QPixmap()
        self.setVisible(bool(tex))

        def typeset(progress: object) -> bytes:
            from translient_gui.figures.equation import equation_png

            pixels = OVERSAMPLING * TYPE_PIXELS * colors.scale
            return equation_png(tex, pixels, colors.text, "none")

        if tex:
            self._worker.submit(typeset, self._show, failed=self.picture.setText)

    def _show(self, png: bytes) -> None:
        self._typeset.loadFromData(png)
        self._fit()

    def _fit(self) -> None:
        if not self._typeset.isNull():
            ratio, width = self.devicePixelRatioF(), self._typeset.width() / OVERSAMPLING
            width = round(min(width, self.width() - 20) * ratio)
            shown = self._typeset.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
            shown.setDevicePixelRatio(ratio)
            self.picture.setPixmap(shown)
