"""The list as tiles of New, Reference and D, to scan and label many at a glance."""

from collections import OrderedDict

from PyQt6.QtCore import QModelIndex, Qt, QTimer
from PyQt6.QtGui import QColor, QImage, QPainter
from PyQt6.QtWidgets import QStyle, QStyleOptionViewItem

from translient_gui.model.arrays import Array
from translient_gui.model.errors import InputError
from translient_gui.model.progress import silent
from translient_gui.review.display import cutout_colors
from translient_gui.review.panels import LAYERS
from translient_gui.review.workspace.entries import Entry
from translient_gui.review.workspace.on_show import present
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui import theme
from translient_gui.ui.actions import keep_arrow_keys
from translient_gui.ui.host import Host
from translient_gui.ui.panels.base import Panel
from translient_gui.ui.views.entry_model import EntryModel
from translient_gui.ui.views.tile_grid import CUTOUTS, PAD, TileDelegate, TileGrid, paint_tile
from translient_gui.ui.widgets import column
from translient_gui.ui.worker import JobProgress

KEPT_TILES = 1000
"""Keep this many tiles in memory: many screens, in about 10 MB. Others are made again when they
come into view."""


class _Tile(TileDelegate):
    def __init__(self, gallery: "GalleryPanel") -> None:
        super().__init__(gallery.grid)
        self._gallery = gallery

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex) -> None:
        entry, colors = self._gallery.model.entries[index.row()], theme.current()
        chosen = bool(option.state & QStyle.StateFlag.State_Selected)
        painter.save()
        caption = paint_tile(painter, option.rect, self._gallery.pictures(entry), chosen)
        word = f"✓ {entry.label}" if entry.label else entry.word
        name = str(entry.facts.get("object") or (entry.row.id if entry.row else ""))
        room = caption.width() - option.fontMetrics.horizontalAdvance(word) - PAD
        name, middle = (
            option.fontMetrics.elidedText(name, Qt.TextElideMode.ElideLeft, room),
            Qt.AlignmentFlag.AlignVCenter,
        )
        painter.setPen(QColor(colors.muted))
        painter.drawText(caption, middle | Qt.AlignmentFlag.AlignLeft, name)
        painter.setPen(QColor(colors.text if entry.label else colors.verdict(entry.verdict)))
        painter.drawText(caption, middle | Qt.AlignmentFlag.AlignRight, word)
        painter.restore()


class GalleryPanel(Panel):
    """Shows the list as tiles. Only the tiles in view are made, on a worker."""

    def __init__(self, host: Host, workspace: Workspace) -> None:
        super().__init__(host, workspace)
        self.grid = TileGrid()
        self.grid.setAccessibleName("Gallery")
        self.model = EntryModel(self.grid, workspace)
        self.grid.setItemDelegate(_Tile(self))
        self.tiles: OrderedDict[Entry, list[QImage]] = OrderedDict()
        self._wanted: dict[Entry, None] = {}
        self._worker = host.worker(quiet=True)
        self._asking = QTimer(self, singleShot=True, interval=0)
        self._asking.timeout.connect(self._ask)
        keep_arrow_keys(self.grid)
        self.setFocusProxy(self.grid)
        self.setLayout(column(self.grid))
        host.display.changed.connect(self.refresh)

    def depends_on(self) -> object:
        workspace = self.workspace
        edits = workspace.searched and workspace.searched.edits.reference
        return id(workspace.listing.items), workspace.searching.used, edits, self.host.display.value

    def redraw(self) -> None:
        self._worker.cancel()
        self.tiles.clear()
        self.grid.viewport().update()

    def pictures(self, entry: Entry) -> list[QImage]:
        """Return an entry's pictures; if they are not ready, request them and return none."""
        if entry not in self.tiles:
            self._wanted[entry] = None
            self._asking.start()
        return self.tiles.get(entry, [])

    def _ask(self) -> None:
        if self._worker.busy or self.workspace.searched is None:
            return
        wanted = [(entry, entry.row) for entry in self._wanted if entry not in self.tiles]
        searcher, display = self.workspace.searcher(), self.host.display.value
        self._wanted.clear()

        def job(task: JobProgress) -> None:
            for entry, row in wanted:
                try:
                    searched = searcher(entry.item, silent)
                    cutouts = searched.portrait(present(row or searched.own_row), display, task)[0]
                    colors = cutout_colors(*cutouts[:4], display)
                except InputError:
                    colors = {}
                task.publish((entry, [colors[layer] for layer in LAYERS[:CUTOUTS] if colors]))

        if wanted:
            self._worker.submit(job, lambda _: self.grid.viewport().update(), partial=self._take)

    def _take(self, tile: tuple[Entry, list[Array]]) -> None:
        entry, pictures = tile
        rgb = QImage.Format.Format_RGB888
        self.tiles[entry] = [
            QImage(p.tobytes(), len(p), len(p), 3 * len(p), rgb).copy() for p in pictures
        ]
        if len(self.tiles) > KEPT_TILES:
            self.tiles.popitem(last=False)
        self._wanted.clear()  # The repaint requests again the tiles that are still in view.
        self.grid.viewport().update()
