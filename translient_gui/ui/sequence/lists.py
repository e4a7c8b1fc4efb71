"""The tables of objects and of frames."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from PyQt6.QtCore import QItemSelectionModel, QSize, Qt, pyqtSignal
from PyQt6.QtWidgets import QAbstractItemView, QHeaderView, QTableView

from translient_gui.formats.times import iso_time
from translient_gui.model.sequence import Measurement, Shot, SkyObject
from translient_gui.review.readout import fixed, number, sigmas
from translient_gui.search.sequence.describe import amplitude
from translient_gui.search.sequence.result import SequenceResult
from translient_gui.ui import theme
from translient_gui.ui.pair.table import CandidateModel, Column


@dataclass(frozen=True)
class FrameRow:
    number: int
    shot: Shot
    index: int | None
    """Among the frames in use; nothing if it was skipped or is yet to come."""
    measured: Measurement | None
    is_reference: bool

    @property
    def call(self) -> str:
        return (self.measured and self.measured.call) or "variability"

    def note(self) -> str:
        if self.index is None:
            return "skipped" if self.shot.skipped else "waiting"
        return "reference" if self.is_reference else self.measured.call if self.measured else ""

    def value(self, name: str) -> float:
        return getattr(self.measured, name, math.nan)


def frame_rows(result: SequenceResult, thing: SkyObject | None) -> list[FrameRow]:
    indices = {placed.number: index for index, placed in enumerate(result.survey.placed)}
    rows = []
    for place, shot in enumerate(result.survey.shots):
        index = indices.get(place)
        measured = thing.measurements[index] if thing and index is not None else None
        own = index is not None and result.comparisons.partner(index) == index
        rows.append(FrameRow(place + 1, shot, index, measured, own))
    return rows


def _column(name: str, title: str, tip: str, text: Callable[[Any], str], widest: str) -> Column:
    return Column(name, title, tip, text, widest, numeric="8" in widest)


def _utc(row: FrameRow) -> str:
    return iso_time(row.shot.time)[:19].replace("T", " ") if math.isfinite(row.shot.time) else ""


FRAME_COLUMNS = (
    _column("number", "#", "In order of time", lambda r: str(r.number), "888"),
    _column("note", "Call", "The paper's call on the selected object", FrameRow.note,
            "variability"),
    _column("s", "S", "Significance of a change in flux", lambda r: sigmas(r.value("s"), "+"),
            "+88.8"),
    _column("z_sigma", "Zσ", "Significance of a small shift", lambda r: sigmas(r.value("z_sigma")),
            "88.8"),
    _column("dmag", "Δmag", "Positive when fainter", lambda r: fixed(r.value("dmag"), 2, "+"),
            "+88.88"),
    _column("file", "File", "With the reason, if it was skipped",
            lambda r: r.shot.skipped or r.shot.name, "M" * 18),
    _column("time", "UTC", "Mid-exposure", _utc, "8888-88-88 88:88:88"),
)  # fmt: skip


def kind_of(thing: SkyObject) -> str:
    return "place" if thing.verdict == "jitter" else thing.verdict


def object_columns(label: Callable[[Any], str], timed: Callable[[], bool]) -> tuple[Column, ...]:
    def speed(thing: SkyObject) -> str:
        return number(math.hypot(*thing.velocity)) if thing.verdict == "mover" and timed() else ""

    return (
        _column("id", "#", "Rank, best first", lambda o: str(o.id), "888"),
        _column("verdict", "Verdict", "What to make of it", kind_of, "MM transient"),
        _column("label", "Label", "What you made of it", label, "transient"),
        _column("score", "Score", "The change, in units of what noise and the field stars do",
                lambda o: sigmas(o.score) if o.score else "", "888.88"),
        _column("speed", "px/h", "A mover's pixels an hour", speed, "88.88"),
        _column("range", "Range", "Magnitudes from its brightest to its faintest",
                lambda o: "" if o.verdict == "mover" else fixed(amplitude(o), 2), "8888.8"),
        _column("frames", "Seen", "In how many frames, at 3σ", lambda o: str(o.n_frames), "88888"),
        _column("x", "x", "In the earliest frame, from 0", lambda o: fixed(o.x, 1), "8888.8"),
        _column("y", "y", "In the earliest frame, from 0", lambda o: fixed(o.y, 1), "8888.8"),
    )  # fmt: skip


class RowTable(QTableView):
    """Shows any rows, and tells of the user's choice but not of the program's."""

    chosen = pyqtSignal(object)

    def __init__(self, name: str, columns: Sequence[Column]) -> None:
        super().__init__()
        self.source = CandidateModel(self)
        self.source.columns = list(columns)
        self._quiet = False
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
        self.selectionModel().currentRowChanged.connect(self._follow_choice)
        theme.watch(self._follow_theme)

    @property
    def rows(self) -> Sequence[Any]:
        return self.source.rows

    def set_rows(self, rows: Sequence[Any]) -> None:
        scrolled = self.verticalScrollBar().value()
        self.source.set_rows(rows)
        self.updateGeometries()
        self.verticalScrollBar().setValue(scrolled)

    def selection(self) -> list[Any]:
        places = sorted(index.row() for index in self.selectionModel().selectedRows())
        return [self.rows[place] for place in places]

    def mark(self, place: int) -> None:
        """Select a row without a word; −1 for none."""
        flag = QItemSelectionModel.SelectionFlag
        left = max(self.columnAt(self.viewport().width() // 2), 0)
        self._quiet = True
        self.selectionModel().setCurrentIndex(
            self.source.index(place, left), flag.ClearAndSelect | flag.Rows
        )
        self._quiet = False

    def _follow_choice(self) -> None:
        if not self._quiet and (place := self.currentIndex().row()) >= 0:
            self.chosen.emit(self.rows[place])

    def _follow_theme(self) -> None:
        metrics = self.fontMetrics()
        self.verticalHeader().setDefaultSectionSize(metrics.height() + 10)
        self.setIconSize(QSize(metrics.height(), metrics.height()))
        for place, column in enumerate(self.source.columns):
            self.setColumnWidth(place, metrics.horizontalAdvance(column.widest) + 10)
