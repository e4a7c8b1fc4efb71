"""Small widgets and layouts that give every tab the same look."""

from collections.abc import Callable
from typing import TypeAlias, TypeVar

from PyQt6.QtCore import QEvent, QSize, Qt
from PyQt6.QtGui import QPainter, QPaintEvent, QResizeEvent, QShowEvent
from PyQt6.QtWidgets import (
    QBoxLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QSplitter,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

Item: TypeAlias = QWidget | QLayout | None
Box = TypeVar("Box", bound=QBoxLayout)
_WRAP = Qt.TextFlag.TextWordWrap


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    """Return a label that never reads markup. Roles: muted, heading, title, warning, danger."""
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setProperty("role", role)
    widget.setWordWrap(wrap)
    return widget


def button(text: str, tip: str, run: Callable[[], object]) -> QPushButton:
    """Return a push button that calls ``run``."""
    widget = QPushButton(text)
    widget.setToolTip(tip)
    widget.clicked.connect(lambda: run())
    return widget


def small_button(text: str, tip: str, run: Callable[[], object]) -> QToolButton:
    """Return a button for a panel; it takes no focus, so the keys still go to the list."""
    widget = QToolButton(text=text, toolTip=tip)
    widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    widget.clicked.connect(lambda: run())
    return widget


def plain_tip(text: str) -> str:
    """Return a tooltip that shows ``text`` literally; Qt would otherwise guess if it is markup."""
    return Qt.convertFromPlainText(text, Qt.WhiteSpaceMode.WhiteSpaceNormal) if text else ""


class Hint(QLabel):
    """Says what an empty panel is for."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setText(text)
        self.setProperty("role", "muted")
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setWordWrap(True)
        self.setMargin(12)


class ElidedLabel(QLabel):
    """One line of plain text that ends in … if it does not fit.

    Its size does not depend on the text, so a new text never lays the window out again.
    """

    def __init__(self, text: str = "", role: str = "") -> None:
        super().__init__()
        self.setProperty("role", role)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setText(text)

    def text(self) -> str:
        return self.accessibleName()

    def setText(self, text: str | None) -> None:
        self.setAccessibleName(text)
        self.setToolTip(plain_tip(text or ""))
        self.update()

    def clear(self) -> None:
        self.setText("")

    def sizeHint(self) -> QSize:
        return QSize(0, self.fontMetrics().height() + 2)

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        text = " ".join(self.text().splitlines())
        text = self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, self.width())
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment(), text)


class WrappedLabel(ElidedLabel):
    """A label that adds lines as its text needs them, up to a limit, and then ends in …

    It keeps those lines until its width changes, so that stepping through rows does not make the
    layout jump.
    """

    most_lines, least_lines = 3, 1
    _lines = 1

    def setText(self, text: str | None) -> None:
        super().setText(text)
        self._take_lines(self._lines)

    def sizeHint(self) -> QSize:
        return QSize(0, self._lines * self.fontMetrics().lineSpacing() + 2)

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self._take_lines(1)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        text = self.text()
        while " " in text and self._lines_needed(text) > self._lines:
            text = text.rpartition(" ")[0] + "…"
        with QPainter(self) as painter:
            painter.drawText(self.rect().adjusted(0, 1, 0, 0), _WRAP, text)

    def _lines_needed(self, text: str) -> int:
        metrics = self.fontMetrics()
        height = metrics.boundingRect(self.rect(), _WRAP, text).height()
        return round(height / metrics.lineSpacing())

    def _take_lines(self, least: int) -> None:
        needed = self._lines_needed(self.text()) if self.isVisible() else 1
        if (lines := min(max(needed, least, self.least_lines), self.most_lines)) != self._lines:
            self._lines = lines
            self.updateGeometry()

    def showEvent(self, event: QShowEvent | None) -> None:
        self.close_up()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.FontChange:
            self.close_up()

    def close_up(self) -> None:
        """Shrink to the number of lines that the current text needs."""
        self._take_lines(1)


def size_dialog(dialog: QWidget, width: int, height: int) -> None:
    """Resize a dialog, but to no more than the window that it belongs to."""
    size = QSize(width, height)
    if parent := dialog.parentWidget():
        size = size.boundedTo(parent.window().size() - QSize(24, 48))
    dialog.resize(size)


def set_compact(button: QWidget, compact: bool) -> None:
    """Reduce or restore a button's padding.

    Qt does not restyle a widget when a property changes, so this also resets its style sheet.
    """
    if bool(button.property("compact")) != compact:
        button.setProperty("compact", compact)
        button.setStyleSheet("/* restyle */" if compact else "")


def panel(layout: QLayout | None = None) -> QFrame:
    """Return a rounded frame that holds a layout."""
    frame = QFrame()
    frame.setProperty("role", "panel")
    if layout is not None:
        layout.setContentsMargins(8, 6, 8, 6)
        frame.setLayout(layout)
    return frame


def holder(layout: QLayout) -> QWidget:
    """Return a plain widget that holds a layout."""
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def scrolling(layout: QLayout) -> QScrollArea:
    """Return an area that scrolls a layout vertically when it does not fit."""
    area = QScrollArea()
    area.setWidget(holder(layout))
    area.setWidgetResizable(True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    return area


def splitter(orientation: Qt.Orientation, *widgets: QWidget) -> QSplitter:
    """Return a splitter that holds the widgets."""
    split = QSplitter(orientation)
    for widget in widgets:
        split.addWidget(widget)
    return split


def row(*items: Item, spacing: int = 6) -> QHBoxLayout:
    """Return a layout of items side by side, without margins; ``None`` is a stretch."""
    return _filled(QHBoxLayout(), items, spacing)


def column(*items: Item, spacing: int = 6) -> QVBoxLayout:
    """Return a layout of items from top to bottom, without margins; ``None`` is a stretch."""
    return _filled(QVBoxLayout(), items, spacing)


def _filled(box: Box, items: tuple[Item, ...], spacing: int) -> Box:
    box.setContentsMargins(0, 0, 0, 0)
    box.setSpacing(spacing)
    for item in items:
        if item is None:
            box.addStretch(1)
        elif isinstance(item, QLayout):
            box.addLayout(item)
        else:
            box.addWidget(item)
    return box
