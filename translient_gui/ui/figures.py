"""Saves any widget as a picture."""

from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtCore import QBuffer
from PyQt6.QtGui import QColor, QImage, QPainter
from PyQt6.QtWidgets import QWidget

from translient_gui.formats.atomic import atomic_write
from translient_gui.model.errors import InputError
from translient_gui.ui import theme
from translient_gui.ui.host import Host

if TYPE_CHECKING:
    from PIL.Image import Image

FILTERS = "PNG image (*.png);;SVG drawing (*.svg)"


def save_figure(widget: QWidget, path: Path, scale: float = 2.0) -> None:
    """Save a widget atomically as an SVG, or as a PNG at ``scale`` times the widget's size."""
    suffix = path.suffix.lower()
    if suffix not in (".png", ".svg"):
        raise InputError(f"{path.name}: a figure's name must end in .png or .svg.")
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    if suffix == ".svg":
        _draw_svg(widget, buffer)
    else:
        _picture(widget, scale).save(buffer, "PNG")
    with atomic_write(path) as temporary:
        temporary.write_bytes(buffer.data().data())


def ask_and_save(host: Host, widget: QWidget, name: str) -> None:
    """Ask for a file name, save the widget as a figure, and tell the user the outcome."""
    if path := host.ask_save("Save Figure", FILTERS, name):
        try:
            save_figure(widget, path)
        except InputError as error:
            host.warn(str(error))
        else:
            host.notify(f"Saved {path}")


def to_pil(widget: QWidget, scale: float = 1.0) -> "Image":
    """Render a widget as a Pillow image."""
    from PIL import Image

    picture = _picture(widget, scale).convertToFormat(QImage.Format.Format_RGB888)
    bits = picture.constBits()
    assert bits is not None
    pixels = bits.asstring(picture.sizeInBytes())
    size = picture.width(), picture.height()
    return Image.frombytes("RGB", size, pixels, "raw", "RGB", picture.bytesPerLine())


def _picture(widget: QWidget, scale: float) -> QImage:
    picture = QImage(widget.size() * scale, QImage.Format.Format_RGB32)
    picture.setDevicePixelRatio(scale)
    picture.fill(QColor(theme.current().window))
    # Call QWidget's render: a pyqtgraph plot overrides it with other arguments.
    QWidget.render(widget, picture)
    return picture


def _draw_svg(widget: QWidget, buffer: QBuffer) -> None:
    from PyQt6.QtSvg import QSvgGenerator

    drawing = QSvgGenerator()
    drawing.setOutputDevice(buffer)
    drawing.setSize(widget.size())
    drawing.setViewBox(widget.rect())
    drawing.setResolution(widget.logicalDpiX())
    drawing.setTitle("Translient")
    with QPainter(drawing) as painter:
        QWidget.render(widget, painter)
