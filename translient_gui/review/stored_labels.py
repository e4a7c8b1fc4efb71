"""Reads the stored labels of frames or review files, and writes them as a training set."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from translient_gui.formats.tables.columns import Columns, as_table
from translient_gui.formats.training_set import write_training_set
from translient_gui.model.arrays import Array
from translient_gui.model.errors import InputError
from translient_gui.model.marks import Record
from translient_gui.model.progress import Progress, silent, span
from translient_gui.model.settings import FilePath, Settings
from translient_gui.review.display import DEFAULT_DISPLAY
from translient_gui.review.opening import recognise
from translient_gui.review.panels import LAYERS
from translient_gui.review.saved.exchange import Received, located
from translient_gui.review.saved.frame_keys import file_name
from translient_gui.review.saved.label_table import COLUMNS, label_columns, label_rows, united
from translient_gui.review.saved.shelf import Shelf
from translient_gui.review.searched.reviewed import Reviewed, settings_for
from translient_gui.review.searched.subjects import (
    PairSubject,
    SequenceSubject,
    Subject,
    queued_subjects,
    subject_of,
)

if TYPE_CHECKING:
    from astropy.table import Table

STAMP_SIDE = 63
"""The side of a training cutout in pixels, as in ZTF alerts, which most classifiers train on."""


def labels(*paths: FilePath) -> "Table":
    """Read the labels and notes that were made in the window.

    Parameters
    ----------
    *paths : path
        A new frame and its reference, a night's folder, alerts, or review files.

    Returns
    -------
    astropy.table.Table
        One row for each label and author, as ``translient labels`` writes it.

    Raises
    ------
    InputError
        If a path cannot be read.
    """
    if not paths:
        raise InputError("labels needs the frames, the alerts or the review files to read.")
    return as_table(label_columns(stored_records([*map(Path, paths)])), "labels")


def stored_records(paths: Sequence[Path]) -> list[Record]:
    """Return the reviews in these files, or the user's reviews of these frames. Write nothing."""
    opening, shelf = recognise(paths), Shelf(read_only=True)
    if opening.kind == "frame":
        raise InputError(f"{paths[0]} is a single frame; give both of a pair, or a whole sequence.")
    if opening.kind == "review":
        return united(record for path in paths for record in Received.read(path).records)
    if opening.kind == "queue":
        return list(records_of(list(queued_subjects(paths)), shelf, silent))
    subject = (
        PairSubject(paths[0], paths[1]) if opening.kind == "pair" else SequenceSubject((*paths,))
    )
    inputs = subject.inputs(Settings(), silent)
    return [replace(shelf.store_of(subject.kind, inputs).record, inputs=inputs)] if inputs else []


def records_of(subjects: Sequence[Subject], shelf: Shelf, progress: Progress) -> Iterator[Record]:
    """Yield the review of each item of a queue, skipping items that cannot be read."""
    for done, subject in enumerate(subjects):
        progress("Reading the labels", done / len(subjects))
        with suppress(InputError):
            inputs = subject.inputs(Settings(), silent)
            yield replace(shelf.store_of(subject.kind, inputs).record, inputs=inputs)


def write_stamps(
    records: Sequence[Record], folders: Sequence[Path], path: Path, progress: Progress
) -> tuple[int, list[str]]:
    """Search the frames again, and write each labelled row with its features and five cutouts.

    Returns the number of rows, and a sentence on each label that is left out.
    """
    rows, stamps, left_out = [], [], []
    for done, record in enumerate(records):
        share = span(progress, done / len(records), (done + 1) / len(records))
        labelled = [(place, cells) for place, cells in label_rows(record) if cells["label"]]
        try:
            found = _searched_again(record, folders, share) if labelled else None
        except InputError as error:
            left_out.append(f"{error} Its {len(labelled)} labels are left out.")
            continue
        for place, cells in labelled:
            assert found is not None
            if (row := found.review.row_at(place)) is None:
                left_out.append(f"{cells['frame']} has no row at x {place.x:.1f}, y {place.y:.1f}.")
                continue
            panels, x, y, *_ = found.searched.portrait(row, DEFAULT_DISPLAY, silent)[0]
            stamps.append([panels.stamp(layer, x, y, STAMP_SIDE) for layer in LAYERS])
            facts = found.searched.facts_of(row)
            now = {n: facts.get(n, getattr(row, n, None)) for n in ("s", "z_sigma", "score")}
            rows.append({**row.features, **cells, **now})
    names = dict.fromkeys([*COLUMNS, *(name for row in rows for name in row)])
    columns: Columns = {name: [row.get(name) for row in rows] for name in names}
    cubes: Array = np.array(stamps).reshape((len(rows), len(LAYERS), STAMP_SIDE, STAMP_SIDE))
    write_training_set(path, columns, dict(zip(LAYERS, cubes.swapaxes(0, 1), strict=True)))
    return len(rows), left_out


def _searched_again(record: Record, folders: Sequence[Path], progress: Progress) -> Reviewed:
    found = located(record.inputs, folders)
    inputs = tuple(filter(None, found))
    if len(inputs) < min(len(found), 2):
        missing = record.inputs[found.index(None)]
        raise InputError(f"{file_name(missing)} has moved or changed.")
    shelf = Shelf(read_only=True)
    shelf.store_of(record.kind, inputs).add(record)
    settings = settings_for(record.kind, inputs, shelf)[0] or Settings()
    searched = subject_of(record.kind, inputs).search(settings, progress, None)
    return Reviewed.of(searched, shelf, silent).edited(silent)
