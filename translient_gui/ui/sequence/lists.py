"""The tables of objects and of frames."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from PyQt6.QtCore import QItemSelectionModel, QModelIndex, QSize, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QResizeEvent
from PyQt6.QtWidgets import QAbstractItemView, QHeaderView, QTableView

from translient_gui.model.sequence import Measurement, Shot, SkyObject
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.review.readout import fixed, sigmas
from translient_gui.review.sequence.scenes import kind_of
from translient_gui.ui import theme
from translient_gui.ui.pair.table import CandidateModel, Column, fit_columns
from translient_gui.ui.widgets import plain_tip

_IMAGE_SUFFIX = re.compile(r"\.(fits?|fts|xisf)(\.(gz|fz))?$", re.IGNORECASE)
"""Left off, since a narrow column shows only the end of a name."""
_DISPENSABLE = ("file", "dmag", "score", "change", "flags", "label")
"""The columns that a narrow table does without, in that order."""


@dataclass(frozen=True)
class FrameRow:
    number: int
    shot: Shot
    index: int | None
    """Among the frames in use; nothing if it was skipped or is yet to come."""
    measured: Measurement | None
    call: str
    """The paper's, or a word on why there is none."""

    def value(self, name: str) -> float:
        return getattr(self.measured, name, math.nan)


def frame_rows(result: SequenceResult, target: SkyObject | None) -> list[FrameRow]:
    indices = {placed.number: index for index, placed in enumerate(result.series.placed)}
    rows = []
    for place, shot in enumerate(result.series.shots):
        index = indices.get(place)
        measured = target.measurements[index] if target and index is not None else None
        note = _note(result, shot, index, measured)
        if note == "variability" and target and measured and index is not None:
            apart = measured.shift > result.series.placed[index].fwhm
            note = "resolved" if apart and target.verdict == "mover" else note
        rows.append(FrameRow(place + 1, shot, index, measured, note))
    return rows


def _note(result: SequenceResult, shot: Shot, index: int | None, m: Measurement | None) -> str:
    if index is None:
        return "skipped" if shot.skipped else "waiting"
    if result.comparisons.partner(index) == index:
        return "reference"
    if m is None:
        return ""
    if not m.call:
        return "no data"
    return m.call if m.reaches(result.series.settings.threshold) else "quiet"


def text_column(name: str, title: str, tip: str, text: Callable[[Any], str], widest: str) -> Column:
    return Column(name, title, tip, text, widest, numeric="8" in widest)


FRAME_COLUMNS = (
    text_column("number", "#", "In order of time", lambda r: str(r.number), "888"),
    text_column("note", "Call",
                "The paper's call on the selected object. Quiet is below the threshold;\n"
                "each end of a resolved mover is called variability",
                lambda r: r.call, "variability"),
    text_column("s", "S", "Significance of a change in flux",
                lambda r: sigmas(r.value("s"), "+"), "+88.8"),
    text_column("z_sigma", "Zσ", "Significance of a small shift",
                lambda r: sigmas(r.value("z_sigma")), "88.8"),
    text_column("dmag", "Δmag", "Positive when fainter",
                lambda r: fixed(r.value("dmag"), 2, "+"), "+8.888"),
    text_column("file", "File", "Click a skipped frame for the reason",
                lambda r: _IMAGE_SUFFIX.sub("", r.shot.name), "M000000"),
)  # fmt: skip


def object_columns(label: Callable[[Any], str], change: Callable[[Any], str]) -> tuple[Column, ...]:
    return (
        *_shared_columns(label),
        text_column("change", "Change",
                    "A mover's rate, the range of the light, or the frames that show a transient",
                    change, "88.8 px/h"),
    )  # fmt: skip


def rejected_columns(label: Callable[[Any], str]) -> tuple[Column, ...]:
    flags = Column("flags", "Flags", "What explains it; point at a row for the reason",
                   lambda o: ", ".join(o.flags), "spike", numeric=False)  # fmt: skip
    rank, *others = _shared_columns(label)
    return replace(rank, widest="8888"), *others, flags


def _shared_columns(label: Callable[[Any], str]) -> tuple[Column, ...]:
    return (
        text_column("id", "#", "Rank, best first", lambda o: str(o.id), "888"),
        text_column("verdict", "Verdict", "What to make of it", kind_of, "MM transient"),
        text_column("label", "Label", "What you made of it", label, "transient"),
        text_column("score", "Score", "The change, in units of what noise and the field stars do",
                lambda o: sigmas(o.score) if o.score else "", "8888.8"),
    )  # fmt: skip


class _Model(CandidateModel):
    tip: Callable[[Any], str] | None = None
    """For rows that have no verdict and no reason."""

    def data(self, index: QModelIndex, role: int = 0) -> Any:
        """A frame with no significant call has no winner to colour."""
        row: Any = self.rows[index.row()]
        if self.tip and role == Qt.ItemDataRole.ToolTipRole:
            return plain_tip(self.tip(row))
        if role == Qt.ItemDataRole.ForegroundRole and isinstance(row, FrameRow):
            if row.index is None:
                return QColor(theme.current().danger if row.shot.skipped else theme.current().muted)
            if row.call not in ("motion", "variability"):
                return None
        if role == Qt.ItemDataRole.ToolTipRole:
            return plain_tip(
                row.shot.skipped or row.shot.name if isinstance(row, FrameRow) else row.reason
            )
        return super().data(index, role)


class RowTable(QTableView):
    """A table that emits `chosen` when the user selects a row, but not when `mark` does."""

    chosen = pyqtSignal(object)
    sorted = pyqtSignal()

    def __init__(
        self, name: str, columns: Sequence[Column], tip: Callable[[Any], str] | None = None
    ) -> None:
        super().__init__()
        self.source = _Model(self)
        self.source.columns, self.source.tip = list(columns), tip
        self._quiet = False
        self.order = "id", False
        """The column to sort by, and whether downwards."""
        self.setModel(self.source)
        self.setAccessibleName(name)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setMinimumSectionSize(20)
        self.horizontalHeader().setStretchLastSection(True)
        self.selectionModel().currentRowChanged.connect(self._follow_choice)
        theme.watch(self._follow_theme)

    @property
    def rows(self) -> Sequence[Any]:
        return self.source.rows

    def allow_sorting(self) -> None:
        header = self.horizontalHeader()
        header.setSortIndicatorShown(True)
        header.setSortIndicator(0, Qt.SortOrder.AscendingOrder)
        header.sortIndicatorChanged.connect(self._sort)

    def _sort(self, place: int, order: Qt.SortOrder) -> None:
        self.order = self.source.columns[place].name, order == Qt.SortOrder.DescendingOrder
        self.sorted.emit()

    def insert_column(self, place: int, column: Column) -> None:
        self.source.insert_column(place, column)
        flag, model = QItemSelectionModel.SelectionFlag, self.selectionModel()
        model.select(model.selection(), flag.Select | flag.Rows)
        self._follow_theme()

    def set_rows(self, rows: Sequence[Any]) -> None:
        scrolled = self.verticalScrollBar().value()
        self.source.set_rows(rows)
        self.updateGeometries()
        self.verticalScrollBar().setValue(scrolled)

    def selection(self) -> list[Any]:
        places = sorted(index.row() for index in self.selectionModel().selectedRows())
        return [self.rows[place] for place in places]

    def mark(self, place: int) -> None:
        """Select a row without emitting `chosen`; −1 for none."""
        flag = QItemSelectionModel.SelectionFlag
        self._quiet = True
        self.selectionModel().setCurrentIndex(
            self.source.index(place, 0), flag.ClearAndSelect | flag.Rows
        )
        self._quiet = False

    def _follow_choice(self) -> None:
        if not self._quiet and (place := self.currentIndex().row()) >= 0:
            self.chosen.emit(self.rows[place])

    def _follow_theme(self) -> None:
        metrics = self.fontMetrics()
        self.verticalHeader().setDefaultSectionSize(metrics.height() + 10)
        self.setIconSize(QSize(metrics.height(), metrics.height()))
        fit_columns(self, self.source.columns, _DISPENSABLE)

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            fit_columns(self, self.source.columns, _DISPENSABLE)
        super().resizeEvent(event)
