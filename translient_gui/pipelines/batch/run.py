"""From a list of pairs, or of nights, to one set of tables."""

import hashlib
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from functools import cache
from itertools import chain
from pathlib import Path

from translient_gui import __version__
from translient_gui.formats.atomic import check_output, make_folder, replaced_together
from translient_gui.formats.headers.solutions import sidecar_of
from translient_gui.formats.images.frames import file_of, files_named_by
from translient_gui.formats.images.sources import open_input
from translient_gui.formats.tables.columns import CANDIDATE_COLUMNS, ORIGIN_COLUMNS, Columns, led_by
from translient_gui.formats.tables.pair_list import ListedNight, ListedPair, read_list
from translient_gui.formats.tables.writing import write_columns, write_long_csv
from translient_gui.model.errors import InputError
from translient_gui.model.progress import Progress, silent
from translient_gui.model.settings import FilePath, Settings
from translient_gui.pipelines.batch import results
from translient_gui.pipelines.batch.cluster import run_on_cluster
from translient_gui.pipelines.batch.local import run_locally
from translient_gui.pipelines.batch.results import QueuedNight, Summary
from translient_gui.pipelines.batch.task import Task
from translient_gui.pipelines.folder.files import frames_below
from translient_gui.stats.tiles import cores


def run_batch(
    pair_list: FilePath,
    folder: FilePath,
    settings: Settings,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
    notify: Callable[[str], None] = lambda sentence: None,
) -> Sequence[Summary]:
    """Process the entries that have no result in `folder` yet, and write the tables of all."""
    settings = _with_absolute_paths(settings)
    entries: Sequence[ListedPair | ListedNight] = read_list(pair_list)
    digest = cache(_digest)  # Many pairs share a reference.
    with ThreadPoolExecutor(cores()) as pool:
        keys = list(pool.map(lambda entry: _key(entry, settings, digest), entries))
    tasks = [Task(n + 1, entry, settings, keys[n]) for n, entry in enumerate(entries)]
    nights = isinstance(entries[0], ListedNight)
    names, noun = (results.NIGHT_TABLES, "nights") if nights else (("candidates",), "pairs")
    folder = make_folder(folder)
    for name in (*(f"{name}.csv" for name in names), results.SUMMARY):
        check_output(folder / name, [".csv"], [pair_list])
    results.write_plan(folder, tasks)
    make_folder(folder / results.RESULTS)

    waiting = [task for task in tasks if results.read_tables(folder, task) is None]
    if done := len(tasks) - len(waiting):
        notify(f"Resuming: {done:,} of {len(tasks):,} {noun} are already done.")
    progress(f"{done:,} of {len(tasks):,} {noun}", done / len(tasks))
    if scheduler and waiting:
        outcomes = run_on_cluster(waiting, scheduler, notify)
    else:
        outcomes = run_locally(waiting, jobs)
    with closing(outcomes):
        for task, outcome in outcomes:
            results.write_outcome(folder, task, outcome)
            if outcome.error:
                notify(f"Skipped line {task.entry.line} of {Path(pair_list).name}: {outcome.error}")
            done += 1
            progress(f"{done:,} of {len(tasks):,} {noun}", done / len(tasks))

    queue: Sequence[Summary] = [
        QueuedNight(folder=task.entry.folder, **results.read_summary(folder, task.key))
        for task in tasks
        if isinstance(task.entry, ListedNight)
    ] or results.batch_queue(folder)
    files = [*(folder / f"{name}.csv" for name in names), folder / results.SUMMARY]
    with replaced_together(files) as (*tables, summary):
        for name, table in zip(names, tables, strict=True):
            parts = _tables(folder, tasks, name)
            first = next(parts, None)
            header = [*_lead(tasks[0]), *(() if nights else CANDIDATE_COLUMNS + ORIGIN_COLUMNS)]
            write_long_csv(list(first or header), chain([first] if first else [], parts), table)
        write_columns(_summary(tasks, queue), summary)
    return queue


def _with_absolute_paths(settings: Settings) -> Settings:
    """Make the paths absolute, because workers and the results window start in other folders."""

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


def _frames_of(folder: Path) -> list[str]:
    """Return a folder's frames; empty if it cannot be read, which its own task then reports."""
    try:
        return sorted(map(str, frames_below(folder)))
    except InputError:
        return []


def _key(
    entry: ListedPair | ListedNight, settings: Settings, digest: Callable[[Path], object]
) -> str:
    if isinstance(entry, ListedNight):
        frames = [entry.folder]
        if os.path.isdir(entry.folder):  # noqa: PTH112 (Path.is_dir raises on an over-long name)
            frames = _frames_of(Path(entry.folder))
    else:
        frames, settings = [entry.new, entry.ref], replace(settings, max_rate=None)
    sources: list[FilePath] = [*frames, *files_named_by(settings)]
    sources += [sidecar for frame in frames if frame and (sidecar := sidecar_of(file_of(frame)))]
    facts = ascii((__version__, *frames, settings, [digest(file_of(each)) for each in sources]))
    return hashlib.sha256(facts.encode()).hexdigest()[:20]


def _digest(path: Path) -> str | None:
    """Hash a file's contents, because a program that rewrites pixels may keep size and date."""
    try:
        with open_input(path) as file:
            return hashlib.file_digest(file, "sha256").hexdigest()  # type: ignore[call-overload]
    except InputError:
        return None


def _lead(task: Task) -> dict[str, int | str]:
    """Return the leading columns, which say which entry a row belongs to."""
    if isinstance(task.entry, ListedNight):
        return {"night": task.number, "folder": task.entry.folder}
    return {"pair": task.number, "new": task.entry.new, "ref": task.entry.ref}


def _tables(folder: Path, tasks: Sequence[Task], name: str) -> Iterator[Columns]:
    for task in tasks:
        if (tables := results.read_tables(folder, task)) is not None:
            yield led_by(tables[name], **_lead(task))


def _summary(tasks: Sequence[Task], queue: Sequence[Summary]) -> Columns:
    return {
        **{name: [_lead(task)[name] for task in tasks] for name in _lead(tasks[0])},
        "status": ["failed" if each.error else "done" for each in queue],
        "listed": [None if each.error else each.listed for each in queue],
        "hidden": [None if each.error else each.hidden for each in queue],
        "message": [each.error or " ".join(each.remarks) for each in queue],
    }
