"""Many alerts, worked through ahead of whoever asks: in order, in flat memory, on every core."""

import multiprocessing
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from itertools import chain, islice
from typing import TypeVar

from translient_gui.model.errors import InputError
from translient_gui.pipelines.batch.local import follow_parent, interrupts_held

A = TypeVar("A")
T = TypeVar("T")

BEFORE_WORKERS = 32
"""So many alerts are done here first: they take about as long as starting a process does."""
BATCH = 8
"""Alerts sent to a worker at once. Neighbours share a block of their file."""


def each_alert(
    work: Callable[[A], T], addresses: Iterable[A], jobs: int = 1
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


def _each(work: Callable[[A], T], addresses: list[A]) -> list[T]:
    return [*map(work, addresses)]
