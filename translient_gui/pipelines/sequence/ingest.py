"""The one pass over the files: each frame is prepared, put on the grid and subtracted once."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import replace

from translient_gui.model.errors import InputError
from translient_gui.model.notice import has_code
from translient_gui.model.progress import Progress
from translient_gui.model.sequence import Shot
from translient_gui.model.settings import Settings
from translient_gui.pipelines.sequence.first_frame import Rivals, from_first_good
from translient_gui.pipelines.sequence.intake import Intake
from translient_gui.pipelines.sequence.ledger import Ledger
from translient_gui.pipelines.sequence.listing import Listing
from translient_gui.pipelines.sequence.subtraction import Subtraction
from translient_gui.subtract import cache
from translient_gui.subtract.archive import Archive
from translient_gui.subtract.series import Series


def ingest_frames(listing: Listing, settings: Settings, progress: Progress) -> Iterator[Series]:
    """Subtract the frames in turn, yielding the series so far after each, and finally all of it."""
    while True:
        intake = Intake(listing, settings, progress)
        try:
            false_start = yield from _one_pass(intake)
        finally:
            cache.trim(cache.CAP)
        if not false_start:
            return
        shots = list(listing.shots)
        for number, reason in false_start.items():
            shots[number] = replace(shots[number], skipped=reason)
        listing = replace(listing, shots=tuple(shots))


def _one_pass(intake: Intake) -> Generator[Series, None, dict[int, str]]:
    """Yield the growing series; on a `_false_start`, stop early and return the frames to skip."""
    archive, rivals = Archive(), Rivals()
    if (window := from_first_good(intake)) is None:
        raise _refusal(intake.listing, intake.shots, "no usable frame")
    first, earliest = window.popleft()
    ledger = Ledger(intake, archive, first, earliest)
    with closing(Subtraction(intake, archive, first, earliest).outcomes(window)) as outcomes:
        for number, refused in outcomes:
            if refused is None:
                ledger.place(number)
            else:
                intake.skip(number, refused.reason)
                if refused.frame:
                    rivals.add(refused.frame)
            del refused
            series = ledger.series()
            if reasons := _false_start(ledger, series, rivals, margin=2):
                return reasons
            if len(series) > 1:
                yield series
    series = ledger.series()
    if reasons := _false_start(ledger, series, rivals, margin=1):
        return reasons
    if len(series) < 2:
        refusal = _refusal(intake.listing, series.shots, "only one usable frame")
        more = [n for n in earliest.info.notices if has_code(n, "several_images")]
        why = " Images in one file are frames only if each has a later time of its own."
        raise InputError(f"{refusal} {more[0]}{why}") if more else refusal
    yield series
    return {}


def _false_start(ledger: Ledger, series: Series, rivals: Rivals, margin: int) -> dict[int, str]:
    """Return reasons to skip the first frames, if the night began with cloud or another field."""
    numbers = [placed.number for placed in ledger.placed]
    if rivals.count > margin * max(len(numbers), 1):
        words = "shows another field than most of the frames."
        return {n: f"{series.shots[n].name} {words}" for n in (ledger.first, *numbers)}
    if series.shots[ledger.first].skipped:
        return {n: reason for n in numbers if (reason := series.shots[n].skipped)}
    return {}


def _refusal(listing: Listing, shots: Sequence[Shot], found: str) -> InputError:
    reasons = [shot.skipped for shot in shots if shot.skipped]
    if len(reasons) == len(shots) == 1:
        return InputError(reasons[0])
    reasons += listing.left_out
    cause = f": {reasons[0]}" if reasons else ", and a sequence needs at least two."
    return InputError(f"{listing.name} has {found}{cause}")
