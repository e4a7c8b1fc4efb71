"""The user's choices of theme, stretch, colours and cutout size, kept between runs."""

from PyQt6.QtCore import QEvent, QObject, QSignalBlocker, Qt
from PyQt6.QtWidgets import QComboBox, QWidget

from translient_gui.review.display import COLORMAPS, DEFAULT_DISPLAY, STRETCHES
from translient_gui.ui import theme
from translient_gui.ui.actions import Command, keep_arrow_keys
from translient_gui.ui.host import Host
from translient_gui.ui.widgets import label, row

_ROOMY = 1200
"""Hide the boxes' titles below this window width, in pixels, to leave room for the name of what is
open."""
_CHOICES: dict[str, tuple[str, str, tuple[object, ...]]] = {
    "stretch": ("Stretch", "How counts become grey levels in New and Reference", STRETCHES),
    "colormap": ("Colours", "The colour map of all five images", COLORMAPS),
    "size": (
        "Cutout",
        "The side of the cutouts; auto follows the FWHM",
        (0, 15, 25, 41, 65, 129, 257),
    ),
}


class Appearance(QWidget):
    """Three boxes for the tool bar, and the commands that go with them."""

    def __init__(self, host: Host, window: QWidget) -> None:
        super().__init__()
        self._host = host
        self.boxes: dict[str, QComboBox] = {}
        self._titles: list[QWidget] = []
        layout = row(spacing=5)
        for name, (title, tip, values) in _CHOICES.items():
            box = self.boxes[name] = QComboBox(toolTip=f"{title}: {tip[0].lower()}{tip[1:]}")
            box.setAccessibleName(title)
            box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            for value in values:
                box.addItem(
                    f"{value} px" if name == "size" and value else str(value or "auto"), value
                )
            saved = str(host.preferences.value(f"display/{name}", ""))
            box.setCurrentIndex(next((i for i, v in enumerate(values) if str(v) == saved), 0))
            box.currentIndexChanged.connect(self._choose)
            self._titles.append(label(title, "muted"))
            self._titles[-1].setMinimumWidth(1)  # Hidden when the window narrows.
            layout.addSpacing(5)
            layout.addWidget(self._titles[-1])
            layout.addWidget(box)
        self.setLayout(layout)
        keep_arrow_keys(*self.boxes.values())
        self.commands = host.add_commands(window, [
            Command("zscale", "Zscale", self._use_zscale, "Stretch as DS9's zscale does",
                    "View", "Z", checked=False),
            Command("paper_scale", "Paper's Scale", self._use_paper_scale,
                    "Show every image from −5σ to 13σ", "View", checked=False),
            Command("reset_contrast", "Reset Contrast", self._reset_contrast,
                    "Undo the right-drag", "View"),
        ]) | host.add_commands(window, [
            Command("light", "Light Theme", self._apply_theme, "Switch between dark and light",
                    "View", "Ctrl+T", checked=host.preferences.value("theme") == "light"),
            Command("presentation", "Presentation Mode", self._apply_theme,
                    "Large type and the light theme, for a projector", "View", "F5", checked=False),
        ])  # fmt: skip
        host.display.changed.connect(self._follow_display)
        window.installEventFilter(self)
        self._choose()
        self._apply_theme()

    def eventFilter(self, watched: QObject | None, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._show_titles()
        return False

    def _show_titles(self) -> None:
        roomy = self.window().width() >= _ROOMY and not self.commands["presentation"].isChecked()
        for title in self._titles:
            title.setVisible(roomy)
        for name in ("colormap", "size"):  # Without titles, two "auto" boxes look the same.
            self.boxes[name].setItemText(0, "auto" if roomy else _CHOICES[name][0])

    def reset(self) -> None:
        """Restore the default display and the dark theme."""
        self._host.display.set(**vars(DEFAULT_DISPLAY))
        for name in ("light", "presentation"):
            self.commands[name].setChecked(False)
        self._apply_theme()

    def _choose(self) -> None:
        self._host.display.set(**{name: box.currentData() for name, box in self.boxes.items()})

    def _follow_display(self) -> None:
        display = self._host.display.value
        for name, box in self.boxes.items():
            with QSignalBlocker(box):
                box.setCurrentIndex(max(box.findData(getattr(display, name)), 0))
            self._host.preferences.setValue(f"display/{name}", str(box.currentData()))
        self.boxes["stretch"].setEnabled(not display.paper_scale)
        self.commands["zscale"].setChecked(display.stretch == "zscale")
        self.commands["paper_scale"].setChecked(display.paper_scale)

    def _use_zscale(self, wanted: bool) -> None:
        self._host.display.set(stretch="zscale" if wanted else DEFAULT_DISPLAY.stretch)

    def _use_paper_scale(self, wanted: bool) -> None:
        self._host.display.set(paper_scale=wanted)

    def _reset_contrast(self) -> None:
        self._host.display.set(contrast=DEFAULT_DISPLAY.contrast, bias=DEFAULT_DISPLAY.bias)

    def _apply_theme(self, checked: bool = False) -> None:
        name = "light" if self.commands["light"].isChecked() else "dark"
        presenting = self.commands["presentation"].isChecked()
        self._host.preferences.setValue("theme", name)
        self._show_titles()
        if presenting:
            # Enlarge the text with the window, so that the back row can still read it.
            room = min(self.window().width() / 1366, self.window().height() / 768)
            theme.apply("light", round(theme.PRESENTATION_SCALE * max(room**0.75, 1), 1))
        else:
            theme.apply(name)
