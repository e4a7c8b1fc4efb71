"""A sequence's objects as columns, to filter and sort as a pair's candidates are."""

import math
from collections.abc import Sequence
from operator import attrgetter

import numpy as np

from translient_gui.model.sequence import SkyObject
from translient_gui.pipelines.sequence.describe import amplitude, column, pixel_scale
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.review.readout import number
from translient_gui.review.rows import WORDS, RowIndex
from translient_gui.review.sequence.scenes import kind_of


def object_index(rows: Sequence[SkyObject], scale: float) -> RowIndex:
    """`scale` is that of `rate_unit`."""
    numbers = {name: attrgetter(name) for name in ("id", "score", "x", "y")} | {
        "s": lambda row: _farthest(row, "s"),
        "z_sigma": lambda row: _farthest(row, "z_sigma"),
        "shift": lambda row: _farthest(row, "shift") if row.moves else math.nan,
        "dmag": _range,
        "rate": lambda row: scale * _rate(row),
        "change": lambda row: _rate(row) if row.moves else _range(row),
    }
    words = {"verdict": WORDS["verdict"], "kind": kind_of, "flags": WORDS["flags"]}
    return RowIndex(rows, numbers, words)


def rate_unit(result: SequenceResult) -> tuple[float, str]:
    """The factor on a mover's velocity, and the unit that it then has."""
    if not result.series.timed:
        return 1.0, " px/fr"
    scale = pixel_scale(result.series)
    return (scale, "″/h") if math.isfinite(scale) else (1.0, " px/h")


def change_of(row: SkyObject, scale: float, unit: str) -> str:
    if row.moves:
        rate = scale * _rate(row)
        return f"{number(rate) if rate >= 1 else f'{rate:.2g}'}{unit}"
    if _comes_or_goes(row):
        return f"in {row.n_frames} of {len(row.measurements)}"
    return f"{span:.2f} mag" if math.isfinite(span := _range(row)) else ""


def _comes_or_goes(row: SkyObject) -> bool:
    """The range of the frames that show it would then make a supernova look like a flicker."""
    return row.verdict == "transient" and row.n_frames < len(row.measurements)


def _farthest(row: SkyObject, name: str) -> float:
    """From zero, in any frame."""
    values = column(row, name)
    return float(max(values[np.isfinite(values)], key=abs, default=math.nan))


def _range(row: SkyObject) -> float:
    if _comes_or_goes(row):
        return math.inf
    return amplitude(row) if row.measurements else math.nan


def _rate(row: SkyObject) -> float:
    return math.hypot(*row.velocity) if row.moves else math.nan
