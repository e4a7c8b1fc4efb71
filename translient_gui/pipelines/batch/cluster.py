"""A batch on a Dask cluster. The workers read the frames; only this process writes results."""

import logging
import queue
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from typing import TYPE_CHECKING

from translient_gui import __version__
from translient_gui.formats.atomic import cause_of
from translient_gui.model.errors import InputError
from translient_gui.pipelines.batch.task import Outcome, Task, work, worker_died

if TYPE_CHECKING:
    from distributed import Client, Future

CONNECT_SECONDS = 5
QUIET_SECONDS = 2
"""After this many seconds without a result, ask the scheduler whether it has any workers."""


def run_on_cluster(
    tasks: Sequence[Task], address: str, notify: Callable[[str], None]
) -> Generator[tuple[Task, Outcome], None, None]:
    """Run the tasks on a Dask cluster, and yield each with its outcome as it finishes.

    Dask gives a lost worker's tasks to another worker.
    """
    with _connect(address) as client:
        from distributed import KilledWorker

        try:
            futures = dict(zip(client.map(work, tasks, pure=False), tasks, strict=True))
            for future in _as_completed(list(futures), client, notify):
                task = futures.pop(future)
                try:
                    outcome = future.result()
                except KilledWorker:
                    outcome = worker_died(task)
                future.release()
                yield task, outcome
        except Exception as error:
            if isinstance(error, CancelledError | OSError) or client.status != "running":
                raise InputError(
                    f"The Dask scheduler at {address} was lost; run the same command again to "
                    "resume."
                ) from error
            # `work` raises nothing, so this error means that it could not be loaded.
            raise InputError(
                f"The scheduler at {address} and its workers need Translient {__version__} and "
                f"this version of Dask: {cause_of(error.__cause__ or error)}."
            ) from error


def _connect(address: str) -> "Client":
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'translient-gui[cluster]'.") from None
    for name in ("distributed", "distributed.client"):  # Each failure gets one sentence.
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        get_address_host_port(address)
    except (ValueError, NotImplementedError):
        raise InputError(f"{address} is not a scheduler's address, as tcp://HOST:PORT.") from None
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:  # The last, for TLS without its keys.
        raise InputError(f"No Dask scheduler answers at {address}.") from error


def _as_completed(
    futures: list["Future"], client: "Client", notify: Callable[[str], None]
) -> Iterator["Future"]:
    """Yield the futures as they finish; with no workers, say so and wait, as some may join."""
    finished = queue.SimpleQueue["Future"]()
    for future in futures:
        future.add_done_callback(finished.put)
    left, deserted = len(futures), False
    while left:
        try:
            yield finished.get(timeout=QUIET_SECONDS)
            left -= 1
        except queue.Empty:
            was_deserted, deserted = deserted, not client.nthreads()
            if deserted and not was_deserted:
                notify(f"Waiting for Dask workers that have Translient {__version__} installed.")
