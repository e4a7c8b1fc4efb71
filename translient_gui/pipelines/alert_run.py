"""Many alerts, worked through ahead of whoever asks: in order, in flat memory, on every core."""

import math
import multiprocessing
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, islice
from typing import TypeVar

from translient_gui.formats.alerts import read_alert
from translient_gui.model.candidate import Candidate
from translient_gui.model.errors import InputError
from translient_gui.model.settings import Settings
from translient_gui.pipelines.alert import compare_alert
from translient_gui.pipelines.batch.local import follow_parent, interrupts_held

T = TypeVar("T")

BEFORE_WORKERS = 32
"""So many alerts are done here first: they take about as long as starting a process does."""
BATCH = 8
"""Alerts sent to a worker at once. Neighbours share a block of their file."""


@dataclass(frozen=True, kw_only=True)
class AlertSummary:
    """A queue's row. It holds no pixels."""

    address: str
    name: str = ""
    magnitude: float | None = None
    band: str = ""
    survey_score: float | None = None
    asteroid: str = ""
    central: Candidate | None = None
    """The row at the alert's own place, if anything there reached the threshold."""
    listed: int = 0
    error: str = ""

    @property
    def verdict(self) -> str:
        return self.central.verdict if self.central else ""

    @property
    def score(self) -> float:
        return self.central.score if self.central else math.nan


def summarise(address: str, settings: Settings | None = None) -> AlertSummary:
    """An unusable alert gives a summary with its `error`."""
    summary = AlertSummary(address=address)
    try:
        alert = read_alert(address)
        facts = "name", "magnitude", "band", "survey_score", "asteroid"
        summary = replace(summary, **{fact: getattr(alert, fact) for fact in facts})
        result = compare_alert(alert, settings)
    except InputError as error:
        return replace(summary, error=str(error))
    return replace(summary, central=result.central, listed=sum(row.listed for row in result.rows))


def alert_summaries(
    addresses: Iterable[str], settings: Settings | None = None, jobs: int = 1
) -> Generator[AlertSummary, None, None]:
    """One for each address, in order. Close the generator to cancel."""
    return each_alert(partial(summarise, settings=settings), addresses, jobs)


def each_alert(
    work: Callable[[str], T], addresses: Iterable[str], jobs: int = 1
) -> Generator[T, None, None]:
    """`work` of each address. With several `jobs` it runs in processes, so it must pickle."""
    waiting = iter(addresses)
    yield from map(work, waiting if jobs < 2 else islice(waiting, BEFORE_WORKERS))
    batches = iter(lambda: list(islice(waiting, BATCH)), [])
    if (first := next(batches, None)) is None:
        return
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), follow_parent)
    running: deque[Future[list[T]]] = deque()
    try:
        for batch in chain([first], batches):
            with interrupts_held():
                running.append(pool.submit(_each, work, batch))
            if len(running) > 2 * jobs:
                yield from running.popleft().result()
        while running:
            yield from running.popleft().result()
    except BrokenProcessPool as error:
        raise InputError(
            "A process that compared alerts was ended; memory may be short."
        ) from error
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _each(work: Callable[[str], T], addresses: list[str]) -> list[T]:
    return [*map(work, addresses)]
