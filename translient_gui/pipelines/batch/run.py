"""From a list of pairs to one table."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from translient_gui import __version__
from translient_gui.formats.atomic import check_output, make_folder
from translient_gui.formats.columns import CANDIDATE_COLUMNS, Columns, led_by
from translient_gui.formats.frames import file_of, files_named_by
from translient_gui.formats.pair_list import ListedPair, read_pairs
from translient_gui.formats.sources import open_input
from translient_gui.formats.tables import write_columns, write_long_csv
from translient_gui.model.progress import Progress, silent
from translient_gui.model.settings import FilePath, Settings
from translient_gui.pipelines.batch import results
from translient_gui.pipelines.batch.cluster import run_on_cluster
from translient_gui.pipelines.batch.local import run_locally
from translient_gui.pipelines.batch.results import QueuedPair
from translient_gui.pipelines.batch.task import Task


def run_batch(
    pair_list: FilePath,
    folder: FilePath,
    settings: Settings,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
    notify: Callable[[str], None] = lambda sentence: None,
) -> list[QueuedPair]:
    """Compare the pairs that `folder` has no result for yet, and write the tables of them all."""
    settings = _with_absolute_paths(settings)
    tasks = [
        Task(number, pair, settings, _key(pair, settings))
        for number, pair in enumerate(read_pairs(pair_list), 1)
    ]
    folder = make_folder(folder)
    for name in (results.CANDIDATES, results.SUMMARY):
        check_output(folder / name, [".csv"], [pair_list])
    results.write_plan(folder, tasks)
    make_folder(folder / results.RESULTS)

    waiting = [task for task in tasks if results.read_columns(folder, task) is None]
    if done := len(tasks) - len(waiting):
        notify(f"Resuming: {done:,} of {len(tasks):,} pairs are already done.")
    progress(f"{done:,} of {len(tasks):,} pairs", done / len(tasks))
    if scheduler and waiting:
        outcomes = run_on_cluster(waiting, scheduler, notify)
    else:
        outcomes = run_locally(waiting, jobs)
    with closing(outcomes):
        for task, outcome in outcomes:
            results.write_outcome(folder, task, outcome)
            if outcome.error:
                notify(f"Skipped line {task.pair.line} of {Path(pair_list).name}: {outcome.error}")
            done += 1
            progress(f"{done:,} of {len(tasks):,} pairs", done / len(tasks))

    queue = results.batch_queue(folder)
    names = ["pair", "new", "ref", *CANDIDATE_COLUMNS]
    write_long_csv(names, _tables(folder, tasks), folder / results.CANDIDATES)
    write_columns(_summary(queue), folder / results.SUMMARY)
    return queue


def _with_absolute_paths(settings: Settings) -> Settings:
    """Workers, and the window that opens the results, start in other folders."""

    def absolute(path: FilePath) -> str:
        with open_input(file_of(path)):  # Or else every pair would fail on it.
            return str(file_of(path).absolute().with_name(Path(path).name))

    return replace(
        settings,
        psf_new=settings.psf_new and absolute(settings.psf_new),
        psf_ref=settings.psf_ref and absolute(settings.psf_ref),
        bias=tuple(map(absolute, settings.bias)),
        dark=tuple(map(absolute, settings.dark)),
        flat=tuple(map(absolute, settings.flat)),
    )


def _key(pair: ListedPair, settings: Settings) -> str:
    sources: list[FilePath] = [pair.new, pair.ref, *files_named_by(settings)]
    stamps = [_stamp(source) for source in sources]
    facts = ascii((__version__, pair.new, pair.ref, settings, stamps))
    return hashlib.sha256(facts.encode()).hexdigest()[:20]


def _stamp(source: FilePath) -> tuple[int, int] | None:
    try:
        status = file_of(source).stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns


def _tables(folder: Path, tasks: Sequence[Task]) -> Iterator[Columns]:
    for task in tasks:
        if (columns := results.read_columns(folder, task)) is not None:
            yield led_by(columns, pair=task.number, new=task.pair.new, ref=task.pair.ref)


def _summary(queue: Sequence[QueuedPair]) -> Columns:
    return {
        "pair": list(range(1, len(queue) + 1)),
        "new": [pair.new for pair in queue],
        "ref": [pair.ref for pair in queue],
        "status": ["failed" if pair.error else "done" for pair in queue],
        "listed": [None if pair.error else pair.listed for pair in queue],
        "hidden": [None if pair.error else pair.hidden for pair in queue],
        "message": [pair.error or " ".join(pair.remarks) for pair in queue],
    }
