"""Colours, type size and icons, in a dark and a light theme."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from string import Template

from PyQt6.QtCore import QObject, QPointF, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QFont, QIcon, QPainter, QPalette, QPen, QPixmap
from PyQt6.QtWidgets import QApplication
from pyqtgraph.graphicsItems.ScatterPlotItem import Symbols

from translient_gui.ui.resources import resource

PRESENTATION_SCALE = 1.3
SYMBOLS = {"mover": "d", "variable": "o", "transient": "star", "jitter": "s", "artifact": "x"}
"""pyqtgraph's name for each verdict's shape, so that colour is never the only cue."""


@dataclass(frozen=True, kw_only=True)
class Theme:
    """Hex colours. ``series`` follows Okabe and Ito's colour-blind-safe set."""

    name: str
    window: str
    panel: str
    raised: str
    border: str
    text: str
    muted: str
    accent: str
    selection: str
    warning: str
    danger: str
    good: str
    series: tuple[str, ...]
    scale: float = 1.0

    @property
    def dark(self) -> bool:
        return self.name == "dark"

    @property
    def z(self) -> str:
        return self.series[0]

    @property
    def s(self) -> str:
        return self.series[1]

    def verdict(self, name: str) -> str:
        listed = {"mover": self.z, "variable": self.s, "transient": self.series[2]}
        return listed.get(name, self.muted)

    def call(self, name: str) -> str:
        return self.z if name == "motion" else self.s


DARK = Theme(
    name="dark",
    window="#0f1218",
    panel="#181c25",
    raised="#242a37",
    border="#313949",
    text="#e4e8f0",
    muted="#97a1b4",
    accent="#5ab4f0",
    selection="#24415e",
    warning="#f2c14e",
    danger="#ff8a70",
    good="#3ecf9e",
    series=("#5ab8f0", "#f5b02e", "#f08cc4", "#2fc79a", "#f0e442", "#f07a3c"),
)
LIGHT = Theme(
    name="light",
    window="#eceff4",
    panel="#ffffff",
    raised="#e2e7ef",
    border="#c8d0dc",
    text="#1a2130",
    muted="#586377",
    accent="#0b6cb8",
    selection="#d0e5f8",
    warning="#8a5a00",
    danger="#b93a14",
    good="#007a59",
    series=("#0b6cb8", "#a86400", "#b03a82", "#007a59", "#7a7000", "#c44a00"),
)


class _State(QObject):
    """The theme in use. It belongs to the application and goes with it."""

    changed = pyqtSignal()

    def __init__(self, app: QApplication) -> None:
        super().__init__(app)
        self.theme: Theme | None = None
        self.font = app.font()
        app.setStyle("Fusion")


_state: _State | None = None
# Icons keep these two objects and read them when painted, so they follow the theme.
_icon_color, _icon_disabled = QColor(DARK.text), QColor(DARK.border)


def _application() -> QApplication:
    app = QApplication.instance()
    assert isinstance(app, QApplication), "the theme needs an application"
    return app


def _shared() -> _State:
    global _state
    _state = _state or _State(_application())
    return _state


def current() -> Theme:
    """Return the theme in use, applying the default theme if there is none yet."""
    return _shared().theme or apply()


def watch(restyle: Callable[[], None]) -> None:
    """Call a QObject's method now, and after each change of theme while the object exists."""
    restyle()
    _shared().changed.connect(restyle)


def apply(name: str = "dark", scale: float = 1.0) -> Theme:
    """Restyle the whole application; ``scale`` enlarges the type."""
    state, app = _shared(), _application()
    theme = replace(LIGHT if name == "light" else DARK, scale=scale)
    if theme == state.theme:
        return theme
    state.theme = theme
    _icon_color.setRgba(QColor(theme.text).rgba())
    _icon_disabled.setRgba(QColor(theme.border).rgba())
    points = max(state.font.pointSizeF(), 9.0) * scale
    font = QFont(state.font)
    font.setPointSizeF(points)
    app.setFont(font)
    app.setPalette(_palette(theme))
    sheet = Template(resource("theme.qss").read_text(encoding="utf-8"))
    factors = {"body": 1, "prose": 1.2, "title": 1.45}
    sizes = {name: f"{factor * points:.1f}pt" for name, factor in factors.items()}
    app.setStyleSheet(sheet.substitute(asdict(theme), **sizes, icons=resource("icons").as_posix()))
    state.changed.emit()
    return theme


def icon(name: str) -> QIcon:
    """Return a qtawesome icon, such as ``mdi6.play``, in the theme's colours."""
    import qtawesome

    return qtawesome.icon(name, color=_icon_color, color_disabled=_icon_disabled)


def verdict_icon(verdict: str) -> QIcon:
    """Return an icon with the shape and colour of a verdict."""
    pixmap = QPixmap(64, 64)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.translate(QPointF(32, 32))
        size = 58 if verdict in ("transient", "mover") else 42
        painter.scale(size, size)
        painter.setPen(QPen(Qt.PenStyle.NoPen))
        painter.setBrush(QColor(current().verdict(verdict)))
        painter.drawPath(Symbols[SYMBOLS.get(verdict, "o")])
    result = QIcon(pixmap)
    result.addPixmap(pixmap, QIcon.Mode.Selected)
    return result


def _palette(theme: Theme) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.raised), QColor(theme.window))
    for color, roles in (
        (theme.text, (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)),
        (theme.text, (role.HighlightedText,)),
        (theme.panel, (role.Base,)),
        (theme.window, (role.AlternateBase,)),
        (theme.raised, (role.ToolTipBase,)),
        (theme.selection, (role.Highlight,)),
        (theme.accent, (role.Link, role.LinkVisited, role.Accent)),
        (theme.muted, (role.PlaceholderText,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(color))
    faded = QColor(theme.muted)
    faded.setAlpha(130)
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, faded)
    return palette
