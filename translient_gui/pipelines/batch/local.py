"""A batch on this machine's cores."""

import math
import multiprocessing
import os
import signal
import threading
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from pathlib import Path

from translient_gui.formats.images.frames import is_frame_file, read_info
from translient_gui.formats.tables.pair_list import ListedNight, ListedPair
from translient_gui.model.errors import InputError
from translient_gui.pipelines.batch.task import Outcome, Task, work, worker_died
from translient_gui.stats.tiles import cores

BYTES_A_PIXEL, BYTES_A_NIGHT_PIXEL = 48, 72
BYTES_A_PROCESS = 300e6
USUAL_MEMORY = 8e9


def run_locally(
    tasks: Sequence[Task], jobs: int | None = None
) -> Generator[tuple[Task, Outcome], None, None]:
    """Run the tasks on this machine, and yield each with its outcome as it finishes."""
    jobs = min(jobs or _affordable_jobs(tasks), len(tasks))
    if jobs <= 1:
        yield from ((task, work(task)) for task in tasks)
        return
    waiting = {task.number: task for task in tasks}
    while waiting:
        # Forking is unsafe once threads have run, and is not the same on every system.
        pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), follow_parent)
        try:
            with interrupts_held():
                futures = {pool.submit(work, task): task for task in waiting.values()}
            for future in as_completed(futures) if jobs > 1 else list(futures):
                outcome = future.result()
                yield waiting.pop(futures.pop(future).number), outcome
        except BrokenProcessPool:
            # Go on one at a time: that needs less memory, and shows which pair is to blame.
            if jobs == 1:
                task = waiting.pop(next(iter(waiting)))
                yield task, worker_died(task)
            jobs = 1
        finally:
            pool.shutdown(cancel_futures=True)


def _affordable_jobs(tasks: Sequence[Task]) -> int:
    """Return one job per core, or fewer if the largest frames would fill half the memory."""
    needed = 0
    for task in tasks[:: len(tasks) // 8 + 1]:
        with suppress(InputError):
            needed = max(needed, _bytes_needed(task.entry))
    memory = USUAL_MEMORY
    with suppress(AttributeError, ValueError, OSError):  # Windows has no sysconf.
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return max(min(cores(), int(memory / 2 / (BYTES_A_PROCESS + needed))), 1)


def _bytes_needed(entry: ListedPair | ListedNight) -> int:
    if isinstance(entry, ListedPair):
        return BYTES_A_PIXEL * math.prod(read_info(entry.ref).shape)
    frame = next(filter(is_frame_file, Path(entry.folder).glob("*")), None)
    return BYTES_A_NIGHT_PIXEL * math.prod(read_info(frame).shape) if frame else 0


@contextmanager
def interrupts_held() -> Iterator[None]:
    """Block Ctrl+C; workers started meanwhile inherit that, so it cannot break their imports."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def follow_parent() -> None:
    """Make a worker ignore Ctrl+C, and exit when its parent does, even if that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if (parent := multiprocessing.parent_process()) is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
