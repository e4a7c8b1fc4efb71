"""Every alert of the queue as a tile of New, Reference and D, in the table's order."""

from collections import OrderedDict
from functools import partial

from PyQt6.QtCore import QModelIndex, Qt, QTimer
from PyQt6.QtGui import QColor, QImage, QPainter, QShowEvent
from PyQt6.QtWidgets import QListView, QStyleOptionViewItem

from translient_gui.model.arrays import Array
from translient_gui.review.queue_ahead import each_tile
from translient_gui.review.queue_order import cell
from translient_gui.ui import theme
from translient_gui.ui.desk.queue_panel import QueuePanel
from translient_gui.ui.desk.tile_grid import PAD, TileDelegate, TileGrid, paint_tile
from translient_gui.ui.pair.view import PairView
from translient_gui.ui.worker import JobProgress

KEPT_TILES = 1000
"""Many screens' worth, in about 10 MB. Others are made again when they come into view."""


class _Tile(TileDelegate):
    def __init__(self, gallery: "QueueGallery") -> None:
        super().__init__(gallery)
        self._gallery = gallery

    def paint(
        self, painter: QPainter | None, option: QStyleOptionViewItem, index: QModelIndex
    ) -> None:
        assert painter is not None
        panel, colors = self._gallery.panel, theme.current()
        queue, number = panel.model.queue, panel.model.numbers[index.row()]
        chosen = number == panel.current
        painter.save()
        caption = paint_tile(painter, option.rect, self._gallery.pictures(number), chosen)
        verdict, label = str(cell(queue, "verdict", number) or ""), queue.status(number)
        word = f"✓ {label}" if queue.done(number) else label or verdict
        metrics = option.fontMetrics
        room = caption.width() - metrics.horizontalAdvance(word) - PAD
        name = metrics.elidedText(index.data(), Qt.TextElideMode.ElideLeft, room)
        middle = Qt.AlignmentFlag.AlignVCenter
        painter.setPen(QColor(colors.muted))
        painter.drawText(caption, middle | Qt.AlignmentFlag.AlignLeft, name)
        painter.setPen(QColor(colors.text if label else colors.verdict(verdict)))
        painter.drawText(caption, middle | Qt.AlignmentFlag.AlignRight, word)
        painter.restore()


class QueueGallery(TileGrid):
    """Only the tiles in view are made, on a worker."""

    def __init__(self, pair: PairView, panel: QueuePanel) -> None:
        super().__init__()
        self.pair, self.panel = pair, panel
        self.tiles: OrderedDict[int, list[QImage]] = OrderedDict()
        self._wanted: dict[int, None] = {}
        self._followed: int | None = None
        self._worker = pair.host.worker(quiet=True)
        self._asking = QTimer(self)
        self._asking.setSingleShot(True)
        self._asking.timeout.connect(self._ask)
        self.setModel(panel.model)
        self.setItemDelegate(_Tile(self))
        self.setAccessibleName("Gallery of the queue")
        self.setSelectionMode(QListView.SelectionMode.NoSelection)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.clicked.connect(lambda index: panel.chosen.emit(panel.model.numbers[index.row()]))
        panel.reordered.connect(self._follow)
        panel.refreshed.connect(self._repaint)
        pair.host.display.changed.connect(self.forget)

    def pictures(self, number: int) -> list[QImage]:
        if number not in self.tiles:
            self._wanted[number] = None
            self._asking.start(0)
        return self.tiles.get(number, [])

    def forget(self) -> None:
        self._worker.cancel()
        self.tiles.clear()
        self._wanted.clear()
        self._repaint()

    def showEvent(self, event: QShowEvent | None) -> None:
        super().showEvent(event)
        self._followed = None
        self._follow()

    def _follow(self) -> None:
        if self.isVisible() and self._followed != self.panel.current:
            self._followed = self.panel.current
            self.scrollTo(self.panel.model.index_of(self.panel.current))
        self._repaint()

    def _ask(self) -> None:
        if self._worker.busy:
            return
        model = self.panel.model
        items = {
            number: model.queue.items[number]
            for number in self._wanted
            if number not in self.tiles
            and model.queue.items[number].is_alert
            and self.visualRect(model.index_of(number)).intersects(self.rect())
        }
        self._wanted.clear()
        tiles = partial(each_tile, items, self.pair.settings, self.pair.host.display.value)

        def job(task: JobProgress) -> None:
            for tile in tiles():
                task.publish(tile)

        if items:
            self._worker.submit(job, lambda _: self._asking.start(0), partial=self._take)

    def _take(self, tile: tuple[int, list[Array]]) -> None:
        number, pictures = tile
        rgb = QImage.Format.Format_RGB888
        self.tiles[number] = [
            QImage(p.tobytes(), len(p), len(p), 3 * len(p), rgb).copy() for p in pictures
        ]
        if len(self.tiles) > KEPT_TILES:
            self.tiles.popitem(last=False)
        self._repaint()
