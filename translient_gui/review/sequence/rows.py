"""A sequence's objects as columns, to filter and sort as a pair's candidates are."""

import math
from collections.abc import Sequence
from operator import attrgetter

import numpy as np

from translient_gui.model.sequence import SkyObject
from translient_gui.pipelines.sequence.describe import amplitude, column
from translient_gui.review.rows import RowIndex
from translient_gui.review.sequence.scenes import kind_of


def object_index(rows: Sequence[SkyObject]) -> RowIndex:
    numbers = {name: attrgetter(name) for name in ("id", "score", "x", "y")} | {
        "s": lambda row: _farthest(row, "s"),
        "z_sigma": lambda row: _farthest(row, "z_sigma"),
        "shift": lambda row: _farthest(row, "shift") if row.moves else math.nan,
        "dmag": _range,
        "rate": _rate,
        "change": lambda row: _rate(row) if row.moves else _range(row),
    }
    words = {"verdict": attrgetter("verdict"), "kind": kind_of}
    return RowIndex(rows, numbers, words | {"flags": lambda row: " ".join(row.flags)})


def _farthest(row: SkyObject, name: str) -> float:
    """From zero, in any frame."""
    values = column(row, name)
    return float(max(values[np.isfinite(values)], key=abs, default=math.nan))


def _range(row: SkyObject) -> float:
    return amplitude(row) if row.measurements else math.nan


def _rate(row: SkyObject) -> float:
    return math.hypot(*row.velocity) if row.moves else math.nan
