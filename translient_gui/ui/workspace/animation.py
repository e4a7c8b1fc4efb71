"""Saves the rows of a contact sheet as the frames of an animated GIF."""

from pathlib import Path

from PyQt6.QtCore import QPointF, QRect, Qt
from PyQt6.QtGui import QColor, QFont, QFontMetrics, QImage, QPainter, QPen

from translient_gui.formats.atomic import atomic_write
from translient_gui.model.progress import Progress
from translient_gui.review.panels import LAYERS, TITLES
from translient_gui.review.readout import sigmas
from translient_gui.review.sequence.sheet import ContactSheet, SheetRow
from translient_gui.ui import theme
from translient_gui.ui.views import marks

SIDE, GAP = 150, 4
GIF_SECONDS = 6.0
"""Aim for an animation of this many seconds, at between 2 and 20 frames a second."""


def write_gif(sheet: ContactSheet, path: Path, font: QFont, progress: Progress) -> None:
    """Write a contact sheet as a GIF; safe on a worker, as it paints images and not widgets."""
    from PIL import Image

    frames = []
    for number, row in enumerate(sheet.rows):
        progress("Drawing the animation", number / len(sheet.rows))
        picture = _picture(row, sheet.footer, font)
        pixels = picture.constBits().asstring(picture.sizeInBytes())
        whole = Image.frombytes("RGB", (picture.width(), picture.height()), pixels, "raw", "RGBX")
        frames.append(whole.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE))
    pause = round(min(max(1000 * GIF_SECONDS / len(frames), 50), 500))
    with atomic_write(path) as temporary:
        frames[0].save(
            temporary, "GIF", save_all=True, append_images=frames[1:], duration=pause, loop=0
        )


def _picture(row: SheetRow, footer: str, font: QFont) -> QImage:
    metrics, colors, centred = QFontMetrics(font), theme.DARK, Qt.AlignmentFlag.AlignCenter
    left, line = metrics.horizontalAdvance("888.88 minutes") + 3 * GAP, metrics.height() + 2 * GAP
    width = left + len(LAYERS) * (SIDE + GAP)
    picture = QImage(width, SIDE + 2 * line, QImage.Format.Format_RGBX8888)
    picture.fill(QColor(colors.panel))
    m = row.measurement
    peaks = {"s": sigmas(abs(m.s)), "z_sigma": sigmas(m.z_sigma)}
    with QPainter(picture) as painter:
        painter.setFont(font)
        painter.setPen(QColor(colors.muted))
        painter.drawText(QRect(0, line + SIDE, width, line), centred, footer)
        painter.setPen(QColor(colors.text))
        painter.drawText(QRect(0, line, left, SIDE), centred, "\n".join(row.caption))
        for place, layer in enumerate(LAYERS):
            box = QRect(left + place * (SIDE + GAP), line, SIDE, SIDE)
            side, data = len(row.pictures[layer]), row.pictures[layer].tobytes()
            painter.drawImage(box, QImage(data, side, side, 3 * side, QImage.Format.Format_RGB888))
            (x, y, fwhm), zoom = row.circles[layer], SIDE / side
            centre = box.toRectF().topLeft() + QPointF(x + 0.5, y + 0.5) * zoom
            painter.setClipRect(box)
            marks.circle(painter, centre, fwhm / 2 * zoom, colors.good, dashed=True)
            painter.setClipping(False)
            won = layer == row.winner
            painter.setPen(QPen(QColor(colors.call(m.call) if won else colors.text), 2))
            title = f"{TITLES[layer]}  {peaks.get(layer, '')}".strip()
            painter.drawText(QRect(box.left(), 0, SIDE, line), centred, title)
            if won:
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawRect(box.adjusted(1, 1, -1, -1))
    return picture
