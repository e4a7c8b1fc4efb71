"""The paper's contact sheet, and the same rows one after another as an animated GIF."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from PyQt6.QtCore import QPointF, QRect, QSize, Qt
from PyQt6.QtGui import QColor, QFont, QFontMetrics, QImage, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import (
    QCheckBox,
    QDialog,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QScrollArea,
    QWidget,
)

from translient_gui.formats.atomic import atomic_write
from translient_gui.model.progress import Progress
from translient_gui.model.sequence import SkyObject
from translient_gui.review.panels import LAYERS, TITLES
from translient_gui.review.readout import sigmas
from translient_gui.review.sequence.sheet import SheetRow, sheet_rows, usual_frames
from translient_gui.search.sequence.result import SequenceResult
from translient_gui.ui import figures, theme
from translient_gui.ui.host import Host
from translient_gui.ui.views import marks
from translient_gui.ui.widgets import column, label, plain_tip, row

SIDE, GAP = 124, 4
MOST_ROWS = 40
GIF_SECONDS = 6.0
"""The length aimed at, within 2 to 20 frames a second."""


def sheet_size(rows: int, font: QFont) -> QSize:
    metrics = QFontMetrics(font)
    width = metrics.horizontalAdvance("888.88 minutes") + 3 * GAP + len(LAYERS) * (SIDE + GAP)
    return QSize(width, 2 * (metrics.height() + 2 * GAP) + rows * (SIDE + GAP))


def paint_sheet(
    painter: QPainter, rows: Sequence[SheetRow], footer: str, colors: theme.Theme
) -> None:
    """The panel that won the call has a frame and its number in colour."""
    size, top = sheet_size(len(rows), painter.font()), painter.fontMetrics().height() + 2 * GAP
    lefts = [size.width() - (len(LAYERS) - n) * (SIDE + GAP) for n in range(len(LAYERS))]
    centred, ink = Qt.AlignmentFlag.AlignCenter, QColor(colors.text)
    painter.fillRect(QRect(0, 0, size.width(), size.height()), QColor(colors.panel))
    painter.setPen(QColor(colors.muted))
    painter.drawText(QRect(0, size.height() - top, size.width(), top), centred, footer)
    painter.setPen(ink)
    for layer, left in zip(LAYERS, lefts, strict=True):
        painter.drawText(QRect(left, 0, SIDE, top), centred, TITLES[layer])
    for number, each in enumerate(rows):
        y, m = top + number * (SIDE + GAP), each.measurement
        painter.setPen(ink)
        painter.drawText(QRect(0, y, lefts[0], SIDE), centred, "\n".join(each.caption))
        peaks = {"s": (abs(m.s), "variability"), "z_sigma": (m.z_sigma, "motion")}
        for layer, left in zip(LAYERS, lefts, strict=True):
            pixels, box = each.pictures[layer], QRect(left, y, SIDE, SIDE)
            side, data = len(pixels), pixels.tobytes()
            painter.drawImage(box, QImage(data, side, side, 3 * side, QImage.Format.Format_RGB888))
            if layer in peaks and m.call:
                peak, call = peaks[layer]
                color = theme.DARK.call(call) if call == m.call else marks.INK
                marks.text(painter, box.toRectF().topLeft() + QPointF(24, 12), sigmas(peak), color)
                if call == m.call:
                    painter.setPen(QPen(QColor(colors.call(call)), 2))
                    painter.drawRect(box.adjusted(1, 1, -1, -1))


def describe_sheet(thing: SkyObject, rows: Sequence[SheetRow], paper_scale: bool) -> str:
    side = f", {len(rows[0].pictures['new'])} pixels across" if rows else ""
    scale = "black is −5σ and white 13σ" if paper_scale else "one scale for all frames"
    return f"Object {thing.id} at x {thing.x:.1f}, y {thing.y:.1f}{side}; {scale}"


def write_gif(
    rows: Sequence[SheetRow],
    footer: str,
    path: Path,
    look: tuple[QFont, theme.Theme],
    progress: Progress,
) -> None:
    """Safe on a worker, since it paints on images and not on widgets."""
    from PIL import Image

    font, colors = look
    frames = []
    for number, each in enumerate(rows):
        progress("Drawing the animation", number / len(rows))
        picture = QImage(sheet_size(1, font), QImage.Format.Format_RGBX8888)
        with QPainter(picture) as painter:
            painter.setFont(font)
            paint_sheet(painter, [each], footer, colors)
        pixels = picture.constBits().asstring(picture.sizeInBytes())
        whole = Image.frombytes("RGB", (picture.width(), picture.height()), pixels, "raw", "RGBX")
        frames.append(whole.quantize(256, dither=Image.Dither.NONE))
    pause = round(min(max(1000 * GIF_SECONDS / len(frames), 50), 500))
    with atomic_write(path) as temporary:
        frames[0].save(
            temporary, "GIF", save_all=True, append_images=frames[1:], duration=pause, loop=0
        )


class _Sheet(QWidget):
    rows: Sequence[SheetRow] = ()
    footer = ""

    def show_rows(self, rows: Sequence[SheetRow], footer: str) -> None:
        self.rows, self.footer = rows, footer
        self.setFixedSize(sheet_size(len(rows), self.font()))
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            paint_sheet(painter, self.rows, self.footer, theme.current())


class SheetDialog(QDialog):
    def __init__(
        self, host: Host, result: SequenceResult, thing: SkyObject, follow: bool, parent: QWidget
    ) -> None:
        super().__init__(parent)
        self._host, self._result, self._thing = host, result, thing
        self.sheet, self.frames = _Sheet(), QListWidget()
        self.frames.setToolTip("Tick the frames to show")
        self.frames.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.frames.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        usual = usual_frames(thing)
        for index, (shot, placed) in enumerate(
            zip(result.frames, result.survey.placed, strict=True)
        ):
            item = QListWidgetItem(f"{placed.number + 1}  {shot.name}", self.frames)
            item.setToolTip(plain_tip(shot.name))
            item.setCheckState(Qt.CheckState.Checked if index in usual else Qt.CheckState.Unchecked)
        self.paper = QCheckBox("The paper's scale, −5σ to 13σ")
        self.paper.setToolTip("Every panel in units of its own noise, on one fixed scale")
        self.paper.setChecked(True)
        self.follow = QCheckBox("Follow the mover")
        self.follow.setToolTip("Centre each row on the mover, not on one place on the sky")
        self.follow.setChecked(follow)
        self.follow.setEnabled(thing.verdict == "mover")
        self.save = QPushButton("Save…")
        self.save.setToolTip("Save the sheet as PNG or SVG")
        self.save.setProperty("role", "primary")
        page = QScrollArea()
        page.setWidget(self.sheet)
        page.setAlignment(Qt.AlignmentFlag.AlignCenter)
        choices = column(
            label("Frames", "heading"), self.frames, self.paper, self.follow, self.save
        )
        layout = row(choices, page, spacing=10)
        layout.setStretch(1, 1)
        layout.setContentsMargins(10, 10, 10, 10)
        self.setLayout(layout)
        self.setWindowTitle(f"Contact Sheet of Object {thing.id}")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(sheet_size(len(usual) or 1, self.font()) + QSize(310, 26))
        for signal in (self.frames.itemChanged, self.paper.toggled, self.follow.toggled):
            signal.connect(self._redraw)
        self.save.clicked.connect(self._save)
        self._redraw()

    def _redraw(self) -> None:
        states = (self.frames.item(index).checkState() for index in range(self.frames.count()))
        ticked = [index for index, state in enumerate(states) if state == Qt.CheckState.Checked]
        if len(ticked) > MOST_ROWS:
            self._host.notify(f"A sheet shows at most {MOST_ROWS} frames.")
        paper = self.paper.isChecked()
        display = replace(self._host.display.value, paper_scale=paper)
        rows = sheet_rows(
            self._result, self._thing, ticked[:MOST_ROWS], self.follow.isChecked(), display
        )
        self.sheet.show_rows(rows, describe_sheet(self._thing, rows, paper))
        self.save.setEnabled(bool(rows))

    def _save(self) -> None:
        figures.ask_and_save(self._host, self.sheet, "contact sheet")
