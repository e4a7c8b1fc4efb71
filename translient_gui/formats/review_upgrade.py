"""Reads a review of format 1 or 2 as a record of the current format, without changing the file.

Those formats know a frame by its file's checksum, and have no authors.
"""

import json
import math
import sqlite3
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from translient_gui.formats.review_rows import each_row, typed
from translient_gui.model.marks import Author, Line, Place, Record, ReviewInput

NOBODY = Author("", "")
_LEAST_INPUTS = {"pair": 2, "alert": 1, "sequence": 1}


def upgraded_record(db: sqlite3.Connection, lenient: bool) -> Record:
    """Return the content of a format 1 or 2 review as a record of the current format."""
    about = dict(db.execute("SELECT key, value FROM about"))
    kind, settings = typed((about["kind"], json.loads(str(about["settings"]))), (str, dict))
    select = "SELECT path, part, checksum FROM inputs ORDER BY number"
    inputs = tuple(each_row(db, select, _input, lenient=False))
    if len(inputs) < _LEAST_INPUTS[kind]:
        raise ValueError("too few inputs")
    inputs = inputs[::-1] if kind == "pair" else inputs
    # A mover was marked at the middle of a pair, and at the start of a sequence.
    grid, clock = inputs[0].key, 0.0 if kind == "sequence" else 0.5
    select = "SELECT time, x, y, label, note, verdict, ra, dec FROM marks"
    marks = each_row(db, select, lambda row: _mark_lines(row, grid, clock), lenient)
    lines = [line for both in marks for line in both]
    if db.execute("PRAGMA user_version").fetchone()[0] == 2:
        select = "SELECT time, kind, x, y, frame FROM edits"
        lines += _edit_lines(list(each_row(db, select, _edit, lenient)), grid)
    if lines:
        lines.append(Line(max(n.time for n in lines), NOBODY, "settings", json.dumps(settings)))
    return Record(kind, inputs, {line.key: line for line in lines})


def _input(row: Sequence[Any]) -> ReviewInput:
    path, part, checksum = typed(row, (str, str, str))
    return ReviewInput(path, part, checksum if checksum.startswith("alert:") else checksum + part)


def _mark_lines(row: Sequence[Any], grid: str, clock: float) -> tuple[Line, Line]:
    types = (int, float, float, str, str, str, float | None, float | None)
    time, x, y, label, note, verdict, ra, dec = typed(row, types)
    if not math.isfinite(x + y):
        raise ValueError("no position")
    place = Place(grid, x, y, ((clock, x, y),))
    facts = json.dumps({"verdict": verdict, "ra": ra, "dec": dec})
    return (
        Line(time, NOBODY, "label", label, place, facts),
        Line(time, NOBODY, "note", note, place, facts),
    )


def _edit(row: Sequence[Any]) -> Sequence[Any]:
    if not math.isfinite(sum(typed(row, (int, str, float, float, str))[2:4])):
        raise ValueError("no position")
    return row


def _edit_lines(edits: list[Sequence[Any]], grid: str) -> Iterator[Line]:
    """Yield the log lines of the old edits; stars chosen at the same time become one line."""
    choices: dict[int, dict[str, list[tuple[float, float]]]] = defaultdict(dict)
    for time, kind, x, y, frame in edits:
        if kind in ("removed", "restored"):
            place = Place(grid, x, y, frame=frame)
            yield Line(time, NOBODY, "removed", "yes" * (kind == "removed"), place)
        else:
            choices[time].setdefault(kind, []).append((x, y))
    for time, stars in choices.items():
        chosen = {"comparisons": stars.get("comparison"), "check": stars.get("check", [None])[0]}
        value = json.dumps(chosen) if chosen["comparisons"] else ""
        yield Line(time, NOBODY, "ensemble", value, Place(grid))
