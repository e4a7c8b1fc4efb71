"""The candidates on show as tiles of New, Reference and D, to scan and label many at a glance."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from PyQt6.QtCore import QAbstractListModel, QItemSelection, QModelIndex, Qt
from PyQt6.QtGui import QColor, QImage, QPainter, QPaintEvent, QShowEvent
from PyQt6.QtWidgets import QListView, QStyle, QStyleOptionViewItem

from translient_gui.model.arrays import Array
from translient_gui.model.candidate import Candidate
from translient_gui.review.display import Display, cutout_colors, cutout_size
from translient_gui.review.panels import LAYERS, TITLES, Layer, Panels
from translient_gui.ui import theme
from translient_gui.ui.actions import Command, keep_arrow_keys
from translient_gui.ui.desk.labeller import Labeller
from translient_gui.ui.desk.tile_grid import TileDelegate, TileGrid, paint_tile
from translient_gui.ui.pair.view import PairView
from translient_gui.ui.widgets import plain_tip

SHOWN = LAYERS[:3]


class _Rows(QAbstractListModel):
    rows: Sequence[Any] = ()

    def replace(self, rows: Sequence[Any]) -> None:
        self.beginResetModel()
        self.rows = rows
        self.endResetModel()

    def rowCount(self, parent: QModelIndex | None = None) -> int:
        return 0 if parent is not None and parent.isValid() else len(self.rows)

    def data(self, index: QModelIndex, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        row = self.rows[index.row()]
        if role == Qt.ItemDataRole.ToolTipRole:
            return plain_tip(f"{', '.join(TITLES[layer] for layer in SHOWN)}.\n{row.reason}")
        return f"{row.id}  {row.verdict}" if role == Qt.ItemDataRole.DisplayRole else None


class _Tile(TileDelegate):
    def __init__(self, gallery: "Tiles") -> None:
        super().__init__(gallery)
        self._gallery = gallery

    def paint(
        self, painter: QPainter | None, option: QStyleOptionViewItem, index: QModelIndex
    ) -> None:
        assert painter is not None
        row, colors = self._gallery.rows[index.row()], theme.current()
        chosen = bool(option.state & QStyle.StateFlag.State_Selected)
        label = self._gallery.labeller.label_of(row)
        painter.save()
        caption = paint_tile(painter, option.rect, self._gallery.pictures(row), chosen)
        middle = Qt.AlignmentFlag.AlignVCenter
        painter.setPen(QColor(colors.verdict(row.verdict)))
        painter.drawText(caption, middle | Qt.AlignmentFlag.AlignLeft, index.data())
        if label:
            painter.setPen(QColor(colors.text))
            painter.drawText(caption, middle | Qt.AlignmentFlag.AlignRight, f"✓ {label}")
        painter.restore()


class Tiles(TileGrid):
    """Follows a table's rows and selection, but only while it can be seen."""

    def __init__(self, labeller: Labeller, select_many: Callable[[Sequence[Any]], None]) -> None:
        super().__init__()
        self.labeller, self._select_many = labeller, select_many
        self._model = _Rows(self)
        self._following = False
        self.setModel(self._model)
        self.setItemDelegate(_Tile(self))
        self.setSelectionMode(QListView.SelectionMode.ExtendedSelection)
        keep_arrow_keys(self)
        labeller.host.display.changed.connect(self._repaint)
        labeller.changed.connect(self._repaint)

    @property
    def rows(self) -> Sequence[Any]:
        return self._model.rows

    def pictures(self, row: Any) -> list[QImage]:
        raise NotImplementedError

    def table(self) -> tuple[Sequence[Any], list[int]]:
        """The table's rows, and in rising order the places of those that are selected."""
        raise NotImplementedError

    def showEvent(self, event: QShowEvent | None) -> None:
        super().showEvent(event)
        self.follow()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        super().paintEvent(event)
        if not self.rows and (viewport := self.viewport()):
            with QPainter(viewport) as painter:
                painter.setPen(QColor(theme.current().muted))
                hint = "The candidates in the table appear here as cutouts."
                painter.drawText(viewport.rect(), Qt.AlignmentFlag.AlignCenter, hint)

    def selectionChanged(self, selected: QItemSelection, deselected: QItemSelection) -> None:
        super().selectionChanged(selected, deselected)
        rows = [self.rows[number] for number in sorted(i.row() for i in self.selectedIndexes())]
        if rows and not self._following:
            self._following = True
            self._select_many(rows)
            self._following = False

    def follow(self) -> None:
        """Take on the table's rows and selection."""
        model = self.selectionModel()
        if self._following or not self.isVisible() or model is None:
            return
        self._following = True
        rows, numbers = self.table()
        if rows is not self.rows:
            self._model.replace(rows)
        selection = QItemSelection()
        for run in np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1) if numbers else ():
            selection.select(self._model.index(int(run[0])), self._model.index(int(run[-1])))
        model.select(selection, model.SelectionFlag.ClearAndSelect)
        if numbers and self.currentIndex().row() not in numbers:
            model.setCurrentIndex(self._model.index(numbers[0]), model.SelectionFlag.NoUpdate)
        self._following = False


class Gallery(Tiles):
    def __init__(self, pair: PairView, labeller: Labeller) -> None:
        super().__init__(labeller, pair.select_many)
        self.pair = pair
        self._render = lru_cache(maxsize=512)(_pictures)
        pair.result_changed.connect(lambda _: self._render.cache_clear())
        pair.rows_changed.connect(self.follow)

    def pictures(self, row: Candidate) -> list[QImage]:
        panels = self.pair.panels
        return self._render(panels, row, self.pair.host.display.value) if panels else []

    def table(self) -> tuple[Sequence[Candidate], list[int]]:
        rows = self.pair.list.rows
        return rows, rows.positions(self.pair.selection())


def gallery_commands(
    select_all: Callable[[], None], toggle: Callable[[], None], toolbar: bool = False
) -> list[Command]:
    return [
        Command("select_all", "Select All", select_all,
                "Select every row on show, to give them one label", "Label", "Ctrl+A"),
        Command("gallery", "Gallery", toggle,
                "Switch between the field and the cutouts of all rows",
                "Label", "G", "mdi6.view-grid-outline", toolbar=toolbar),
    ]  # fmt: skip


def tile_images(colors: dict[Layer, Array]) -> list[QImage]:
    size, rgb = len(colors[SHOWN[0]]), QImage.Format.Format_RGB888
    return [QImage(colors[layer].tobytes(), size, size, 3 * size, rgb).copy() for layer in SHOWN]


def _pictures(panels: Panels, row: Candidate, display: Display) -> list[QImage]:
    size = cutout_size(panels, row, display)
    return tile_images(cutout_colors(panels, row.x, row.y, size, display))
