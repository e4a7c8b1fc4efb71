"""Processes many alerts ahead of the caller: in order, in constant memory, on every core."""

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
"""The number of alerts processed before workers start; they take about as long as that start."""
BATCH = 8
"""The number of alerts sent to a worker at once. Consecutive alerts share a block of their file."""


def each_alert(
    work: Callable[[A], T], addresses: Iterable[A], jobs: int = 1
) -> Generator[T, None, None]:
    """Yield `work(address)` for each address, in order.

    With several `jobs`, `work` runs in other processes, so it must be picklable.
    """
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
