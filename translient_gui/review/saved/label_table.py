"""The labels of some reviews as one table, with a row for each label and author."""

import json
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from typing import Any

from translient_gui.formats.tables.columns import Columns
from translient_gui.model.marks import Author, Line, Place, Record
from translient_gui.review.saved.alignment import LEAST_REACH
from translient_gui.review.saved.frame_keys import ByFrame, file_name
from translient_gui.review.saved.log import standing, to_merge

COLUMNS = (
    "x", "y", "label", "note", "verdict", "ra", "dec", "time", "frame",
    "file", "ref", "object", "s", "z_sigma", "score", "author", "conflict",
)  # fmt: skip
SAME_SKY = 1.0
"""Positions on two different grids are the same source if within this many arcseconds."""


def united(records: Iterable[Record]) -> list[Record]:
    """Merge the records into one for each pair, alert or night."""
    subjects: list[Record] = []
    index: ByFrame[int] = ByFrame()
    for record in records:
        each = [set(index.find(item.key)) for item in record.inputs]
        known = set.intersection(*each) if record.kind == "pair" else set.union(*each)
        number = min((n for n in known if subjects[n].kind == record.kind), default=len(subjects))
        if number == len(subjects):
            subjects.append(Record(record.kind, record.inputs))
        subjects[number] = subjects[number].joined(to_merge(record, subjects[number])[0])
        index.extend((item.key, number) for item in record.inputs)
    return subjects


def label_columns(records: Iterable[Record]) -> Columns:
    """Return the table of all labels and notes in these records."""
    rows = [row for record in records for _, row in label_rows(record)]
    return {name: [row[name] for row in rows] for name in COLUMNS}


def label_rows(record: Record) -> Iterator[tuple[Place, dict[str, Any]]]:
    """Yield each label or note with its place, on the grid of the ``frame`` that it names."""
    frames = ByFrame((item.key, item) for item in record.inputs)
    first, last = record.inputs[0], record.inputs[-1]
    files = (last.address, first.address) if record.kind == "pair" else (first.address, None)
    for source in _sources([n for n in standing(record) if n.kind in ("label", "note")]):
        by_author: dict[Author, dict[str, Line]] = defaultdict(dict)
        for line in source:
            by_author[line.author][line.kind] = line
        labels = {own["label"].value for own in by_author.values() if "label" in own} - {""}
        for author, own in by_author.items():
            if not any(line.value for line in own.values()):
                continue
            line = max(own.values(), key=lambda each: each.time)
            facts, grid = _facts(line), next(iter(frames.find(line.place.grid)), None)
            time = datetime.fromtimestamp(line.time / 1e6, UTC).strftime("%Y-%m-%dT%H:%M:%S")
            yield line.place, {name: facts.get(name) for name in COLUMNS} | {
                "x": line.place.x, "y": line.place.y, "time": time,
                **{kind: own[kind].value if kind in own else "" for kind in ("label", "note")},
                "frame": file_name(grid) if grid else facts.get("frame"),
                "file": files[0], "ref": files[1],
                "author": author.name, "conflict": int(len(labels) > 1),
            }  # fmt: skip


def _facts(line: Line) -> dict[str, Any]:
    return dict(json.loads(line.facts or "{}"))


def _sources(lines: list[Line]) -> list[list[Line]]:
    """Group the lines by source, using only their positions, since no result is available."""
    groups: list[list[Line]] = []
    group_at: dict[Place, list[Line]] = {}
    firsts: dict[tuple[Author, str], list[tuple[Line, list[Line]]]] = defaultdict(list)
    for line in lines:
        if line.place not in group_at:
            # Different positions that one person marked on one grid are different sources.
            own = line.author, line.place.grid
            others = (each for maker, known in firsts.items() if maker != own for each in known)
            group = next((group for first, group in others if _same_source(line, first)), None)
            if group is None:
                groups.append(group := [])
            group_at[line.place] = group
            firsts[own].append((line, group))
        group_at[line.place].append(line)
    return groups


def _same_source(one: Line, other: Line) -> bool:
    if one.place.grid == other.place.grid:
        return math.dist(one.place[1:3], other.place[1:3]) < LEAST_REACH
    if one.time == other.time and one.value == other.value:
        return True  # Formats 1 and 2 copied each line to the review of the swapped pair.
    (a, b), (c, d) = ((f.get("ra"), f.get("dec")) for f in map(_facts, (one, other)))
    if None in (a, b, c, d):
        return False
    return 3600 * math.hypot((a - c) * math.cos(math.radians(b)), b - d) < SAME_SKY  # type: ignore[operator, arg-type]
