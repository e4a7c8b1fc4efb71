"""Removed points and chosen comparison stars, as lines of a sequence's review.

A point goes by its frame's checksum and its place in that frame, so it is found again after
the frames are renamed, the night has grown, or the objects are ranked anew.
"""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from translient_gui.model.ensemble import Ensemble
from translient_gui.model.errors import InputError
from translient_gui.model.marks import Edit
from translient_gui.model.notice import Notice
from translient_gui.model.progress import Progress, silent
from translient_gui.model.sequence import SkyObject
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.review.sequence.rejected import counterpart
from translient_gui.review.sequence.reports import review_of
from translient_gui.review.store import saved_edits
from translient_gui.review.subject import Input, image_key

_POINTS = ("removed", "restored")


def point_edit(result: SequenceResult, row: SkyObject, index: int, removed: bool) -> Edit:
    x, y = row.at(float(result.series.clock[index]))
    kind = "removed" if removed else "restored"
    return Edit(0, kind, float(x), float(y), _frame_key(result, index), row.moves)


def ensemble_edits(ensemble: Ensemble) -> list[Edit]:
    """To be saved under one time."""
    if not ensemble.edited:
        return [Edit(0, "automatic")]
    stars = [("comparison", place) for place in ensemble.comparisons]
    stars += [("check", ensemble.check)] if ensemble.check else []
    return [Edit(0, kind, float(x), float(y)) for kind, (x, y) in stars]


def with_saved_edits(result: SequenceResult, progress: Progress = silent) -> SequenceResult:
    """As the user left it. A rejected object that has a removed point is measured."""
    edits = _saved(result)
    if wanted := _ensemble(edits):
        try:
            result = result.with_ensemble(wanted, progress)
        except InputError as error:
            words = f"Your comparison stars are not used, but the automatic choice. {error}"
            notices = (*result.search_notices, Notice("ensemble_unused", words))
            result = replace(result, search_notices=notices)
    points = _points(result, edits)
    for row in result.rejected_sources if points else ():
        if _removed(result, row, points) and not counterpart(row, result.rows):
            result = result.with_rejected(row, progress)
    return _without(result, result.rows, points)


def with_saved_points(result: SequenceResult) -> SequenceResult:
    """The same for the last row alone, which has just been measured."""
    return _without(result, result.rows[-1:], _points(result, _saved(result)))


def describe_edits(result: SequenceResult) -> str:
    """Such as "2 points removed, your own comparison stars"; or nothing."""
    count = sum(len(curve.removed) for curve in result.curves)
    words = [f"{count:,} point{'s' * (count > 1)} removed"] * bool(count)
    return ", ".join(words + ["your own comparison stars"] * result.ensemble.edited)


def _saved(result: SequenceResult) -> set[Edit]:
    try:
        return saved_edits(review_of(result))
    except InputError:  # The first frame has gone; opening the labels says so.
        return set()


def _frame_key(result: SequenceResult, index: int) -> str:
    info = result.frames[index].info
    assert info is not None
    return image_key(Input.of(info).describe())


def _ensemble(edits: Collection[Edit]) -> Ensemble | None:
    choices = [edit for edit in edits if edit.kind not in _POINTS]
    last = max((edit.time for edit in choices), default=0)
    stars, checks = (
        sorted((edit.x, edit.y) for edit in choices if (edit.time, edit.kind) == (last, kind))
        for kind in ("comparison", "check")
    )
    check = next(iter(checks), None)
    return Ensemble(comparisons=tuple(stars), check=check, edited=True) if stars else None


def _points(result: SequenceResult, edits: Iterable[Edit]) -> list[tuple[int, Edit]]:
    """Oldest first, each with its frame's index; none of a frame that is no longer in use."""
    points = sorted((edit for edit in edits if edit.kind in _POINTS), key=lambda edit: edit.time)
    frames = range(len(result.frames)) if points else ()
    indices = {_frame_key(result, index): index for index in frames}
    return [(indices[edit.frame], edit) for edit in points if edit.frame in indices]


def _removed(result: SequenceResult, row: SkyObject, points: list[tuple[int, Edit]]) -> list[int]:
    series = result.series
    last = {
        index: edit.kind
        for index, edit in points
        if edit.moves == row.moves
        and math.dist(row.at(float(series.clock[index])), (edit.x, edit.y)) < series.fwhm
    }
    return [index for index, kind in last.items() if kind == "removed"]


def _without(
    result: SequenceResult, rows: Sequence[SkyObject], points: list[tuple[int, Edit]]
) -> SequenceResult:
    for row in rows:
        for index in _removed(result, row, points):
            result = result.with_removed(row.id, index)
    return result
