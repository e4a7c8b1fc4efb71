"""A batch on a Dask cluster. The workers read the frames; only this process writes results."""

import logging
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError

from translient_gui import __version__
from translient_gui.formats.atomic import cause_of
from translient_gui.model.errors import InputError
from translient_gui.search.batch.task import Outcome, Task, work, worker_died

CONNECT_SECONDS = 5


def run_on_cluster(
    tasks: Sequence[Task], address: str, notify: Callable[[str], None]
) -> Generator[tuple[Task, Outcome], None, None]:
    """Each task with its outcome, as they finish. Dask gives a lost worker's tasks to another."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'translient-gui[cluster]'.") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # Each failure gets one sentence.
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}.") from error
    with client:
        try:
            if not client.nthreads():
                notify(f"Waiting for workers to join the scheduler at {address}.")
            futures = dict(zip(client.map(work, tasks, pure=False), tasks, strict=True))
            for future in distributed.as_completed(futures, loop=client.loop):
                task = futures.pop(future)
                try:
                    outcome = future.result()
                except distributed.KilledWorker:
                    outcome = worker_died(task)
                future.release()
                yield task, outcome
        except (CancelledError, OSError) as error:
            raise InputError(
                f"The Dask scheduler at {address} was lost; run the same command again to resume."
            ) from error
        except Exception as error:  # `work` raises nothing, so it could not even be loaded.
            raise InputError(
                f"The scheduler at {address} and its workers need Translient {__version__} and "
                f"this version of Dask: {cause_of(error.__cause__ or error)}."
            ) from error
