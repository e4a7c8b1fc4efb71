"""Decides which lines of a log are in effect. An undo is a line that names the lines it cancels."""

import json
from collections.abc import Iterable
from dataclasses import replace
from operator import attrgetter

from translient_gui.model.marks import Author, Line, Record


def record_of(like: Record, lines: Iterable[Line]) -> Record:
    """Return a record of the same subject as ``like`` that holds only these lines."""
    return Record(like.kind, like.inputs, {line.key: line for line in lines})


def signed(record: Record, author: Author) -> Record:
    """Return the record with this author on the lines that have none."""
    lines = {k: n if any(n.author) else replace(n, author=author) for k, n in record.lines.items()}
    return replace(record, lines=lines)


def standing(record: Record) -> list[Line]:
    """Return the lines that are not withdrawn, oldest first."""
    gone = _withdrawn(_reversals(record))
    kept = (n for k, n in record.lines.items() if k not in gone and n.kind not in ("undo", "redo"))
    return sorted(kept, key=attrgetter("time"))


def reversal(keys: Iterable[str], undo: bool, time: int, author: Author) -> Line:
    """Return the line that undoes or redoes the lines with these keys."""
    return Line(time, author, "undo" if undo else "redo", json.dumps(sorted(keys)))


def to_merge(theirs: Record, ours: Record) -> tuple[Record, set[str]]:
    """Return the part of another copy to merge, and the keys of the lines that take effect.

    Authors may withdraw their own lines. But if they undid a merge, that undo is not taken over, so
    that nobody else's lines are lost.
    """
    retractions = [n for n in _reversals(theirs) if _is_retraction(n, theirs)]
    taken = replace(record_of(theirs, [*standing(theirs), *retractions]), links=theirs.links)
    both = ours.joined(taken)
    retracted = _withdrawn([n for n in _reversals(both) if _is_retraction(n, both)])
    fresh = {n.key for n in standing(theirs)} - {n.key for n in standing(ours)} - retracted
    return taken, fresh


def _reversals(record: Record) -> list[Line]:
    lines = (line for line in record.lines.values() if line.kind in ("undo", "redo"))
    return sorted(lines, key=attrgetter("time"))


def _withdrawn(reversals: Iterable[Line]) -> set[str]:
    gone: set[str] = set()
    for line in reversals:
        (gone.update if line.kind == "undo" else gone.difference_update)(json.loads(line.value))
    return gone


def _is_retraction(line: Line, record: Record) -> bool:
    named = (record.lines.get(key) for key in json.loads(line.value))
    return all(each is None or each.author == line.author for each in named)
