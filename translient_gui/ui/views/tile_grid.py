"""What every gallery shares: a grid of tiles, each with three cutouts over a caption."""

from collections.abc import Sequence

from PyQt6.QtCore import QModelIndex, QRect, QSize, Qt
from PyQt6.QtGui import QColor, QImage, QPainter, QResizeEvent
from PyQt6.QtWidgets import QListView, QStyledItemDelegate, QStyleOptionViewItem

from translient_gui.ui import theme

CUTOUTS = 3
"""New, Reference and D."""
TILE_WIDTH = 220
"""The least width of a tile, in pixels; tiles grow to fill the row."""
PAD = 5


class TileDelegate(QStyledItemDelegate):
    """A delegate that gives each tile the size of its grid's cells."""

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex) -> QSize:
        return self.parent().gridSize()


def paint_tile(painter: QPainter, cell: QRect, images: Sequence[QImage], chosen: bool) -> QRect:
    """Draw a tile and its cutouts, and return the rectangle left for the caption."""
    colors, tile = theme.current(), cell.adjusted(2, 2, -2, -2)
    inner = tile.adjusted(PAD, PAD, -PAD, -2)
    side = (inner.width() - 4) // CUTOUTS
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QColor(colors.accent if chosen else colors.raised))
    painter.setBrush(QColor(colors.selection if chosen else colors.raised))
    painter.drawRoundedRect(tile, 6, 6)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    for place, image in enumerate(images):
        painter.drawImage(QRect(inner.left() + place * (side + 2), inner.top(), side, side), image)
    return inner.adjusted(0, side + 1, 0, 0)


class TileGrid(QListView):
    """A list view that wraps tiles into rows, and sizes them to fill its width."""

    def __init__(self) -> None:
        super().__init__()
        self.setFlow(QListView.Flow.LeftToRight)
        self.setWrapping(True)
        self.setUniformItemSizes(True)
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        assert event is not None
        room = event.size().width() - 2
        width = room // max(1, room // round(TILE_WIDTH * theme.current().scale))
        side = (width - 2 * PAD - 8) // CUTOUTS
        self.setGridSize(QSize(width, side + self.fontMetrics().height() + PAD + 10))
        super().resizeEvent(event)
