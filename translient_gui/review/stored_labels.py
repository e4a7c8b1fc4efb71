"""The labels that were stored for some frames, found without searching the frames again."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path

from translient_gui.formats import review_file
from translient_gui.formats.columns import Columns
from translient_gui.model.errors import InputError
from translient_gui.model.marks import Mark, ReviewHeader
from translient_gui.model.settings import Settings
from translient_gui.review.opening import recognise
from translient_gui.review.store import former_path, latest, path_of
from translient_gui.review.subject import Input, Subject, file_name

COLUMNS = ("x", "y", "label", "note", "verdict", "ra", "dec", "time", "frame")


def stored_labels(paths: Sequence[Path]) -> Columns:
    """One row a place, on the grid of the ``frame`` that it names. Nothing is written."""
    rows = [
        _row(header, mark)
        for header, marks in _reviews(paths)
        for mark in sorted(latest(marks).values(), key=lambda mark: mark.time)
    ]
    return {name: [row[i] for row in rows] for i, name in enumerate(COLUMNS)}


def _reviews(paths: Sequence[Path]) -> Iterator[tuple[ReviewHeader, set[Mark]]]:
    opening = recognise(paths)
    if opening.kind == "frame":
        raise InputError(f"{paths[0]} is a single frame; give both of a pair, or a whole sequence.")
    if opening.kind == "review":
        yield review_file.read_review(paths[0])
        return
    stored = filter(None, map(_stored, _subjects(opening.kind, opening.paths)))
    if opening.kind == "pair":
        # Each order has a review, and the one that was worked on last has taken in the other's.
        by_age = sorted(stored, key=lambda each: -max((mark.time for mark in each[1]), default=0))
        yield from by_age[:1]
    else:
        yield from islice(stored, None if opening.kind == "queue" else 1)


def _stored(subject: Subject) -> tuple[ReviewHeader, set[Mark]] | None:
    try:
        header = subject.header()
    except InputError:
        if subject.kind != "alert":
            raise
        return None  # One damaged alert does not keep back the labels of the others.
    files = [file for file in (path_of(header), former_path(header)) if file and file.exists()]
    logs = [review_file.read_review(file)[1] for file in files]
    return (header, set().union(*logs)) if logs else None


def _subjects(kind: str, paths: Sequence[Path]) -> Iterator[Subject]:
    """What the review may be stored under, the likeliest first."""
    settings = Settings()
    if kind == "pair":
        for order in (paths, paths[::-1]):
            yield Subject("pair", tuple(map(Input.named, order)), settings)
    elif kind == "queue":
        from translient_gui.review.queue import build_queue

        yield from (item.subject() for item in build_queue(paths, settings))
    else:
        from translient_gui.pipelines.sequence.listing import list_shots

        # A review goes by the earliest usable frame, and only a search tells which that is.
        for shot in list_shots(paths).shots:
            if shot.info:
                yield Subject.of_sequence([shot.info], settings)


def _row(header: ReviewHeader, mark: Mark) -> tuple[object, ...]:
    grid = header.inputs[-1 if header.kind == "pair" else 0]
    time = datetime.fromtimestamp(mark.time / 1e6, UTC).strftime("%Y-%m-%dT%H:%M:%S")
    place = mark.x, mark.y, mark.label, mark.note, mark.verdict, mark.ra, mark.dec
    return *place, time, file_name(grid) + grid.part
