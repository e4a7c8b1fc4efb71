"""The objects that a sequence rejected: counting them, measuring them, and which may be reported.

A rejected object is two rows with one id: the one in `SequenceResult.rejected_rows`, which has no
measurements, and once it has been inspected a measured copy in `SequenceResult.rows`.
"""

from collections import Counter
from collections.abc import Iterable

from translient_gui.model.candidate import LISTED
from translient_gui.model.progress import Progress, span
from translient_gui.model.sequence import SkyObject
from translient_gui.pipelines.sequence.result import SequenceResult


def is_reportable(row: SkyObject, label: str) -> bool:
    """A rejected object goes into a report only once the user has labelled it as real."""
    return not row.rejected or label in LISTED


def accepted_rows(result: SequenceResult) -> list[SkyObject]:
    """The listed objects, and the places measured on request."""
    return [row for row in result.rows if not row.rejected]


def counterpart(row: SkyObject, rows: Iterable[SkyObject]) -> SkyObject | None:
    """The row among these that is the same rejected object; any other row stands for itself."""
    if not row.rejected:
        return row
    return next((other for other in rows if other.id == row.id and other.rejected), None)


def measured_rows(
    result: SequenceResult, rows: list[SkyObject], progress: Progress
) -> list[SkyObject]:
    """These rows with their measurements, which are made now where they are missing."""
    measured = []
    for done, row in enumerate(rows):
        share = span(progress, done / len(rows), (done + 1) / len(rows))
        measured.append(counterpart(row, result.rows) or result.with_rejected(row, share).rows[-1])
    return measured


def causes(result: SequenceResult) -> str:
    """Such as "40 spike, 3 jitter": the count of each flag, or without one, of each verdict."""
    counts = Counter(
        cause for row in result.rejected_sources for cause in row.flags or (row.verdict,)
    )
    return ", ".join(f"{count:,} {cause}" for cause, count in counts.most_common())
