"""One pair or night of a batch, as it is sent to a worker and as it comes back."""

from dataclasses import dataclass, field

from translient_gui import __version__
from translient_gui.formats.atomic import cause_of
from translient_gui.formats.tables.columns import Columns, candidate_columns
from translient_gui.formats.tables.pair_list import ListedNight, ListedPair
from translient_gui.model.errors import InputError
from translient_gui.model.settings import Settings


@dataclass(frozen=True)
class Task:
    """One pair or night of a batch, with its settings."""

    number: int
    """The entry's position in the list, from 1."""
    entry: ListedPair | ListedNight
    settings: Settings
    key: str
    """The name of the result. It changes with the files, the settings and the program's version."""
    version: str = __version__
    """The version of the program that sent the task; a cluster's worker may have another."""


@dataclass(frozen=True)
class Outcome:
    """The tables and remarks that a task produced, or its error."""

    columns: Columns = field(default_factory=dict)
    remarks: tuple[str, ...] = ()
    error: str | None = None
    night: dict[str, Columns] = field(default_factory=dict)
    """A night's tables by name, in place of `columns`."""


def work(task: Task) -> Outcome:
    """Run one task. Any error becomes its outcome, so that the rest of the batch goes on."""
    entry = task.entry
    if task.version != __version__:
        return Outcome(error=f"Its worker has Translient {__version__}, not {task.version}.")
    try:
        if isinstance(entry, ListedNight):
            return _search(entry, task.settings)
        return _compare(entry, task.settings)
    except InputError as error:
        return Outcome(error=str(error))
    except Exception as error:
        cause = f"{type(error).__name__}: {cause_of(error)}"
        return Outcome(error=f"{_frames_of(entry)} could not be compared ({cause}).")


def worker_died(task: Task) -> Outcome:
    """Return the outcome of a task whose worker process died."""
    cause = "ended the process that worked on them; there may be too little memory"
    return Outcome(error=f"{_frames_of(task.entry)} {cause}.")


def _compare(pair: ListedPair, settings: Settings) -> Outcome:
    from translient_gui.pipelines.pair import compare

    if not (pair.new and pair.ref):
        return Outcome(error=f"It names no {'reference' if pair.new else 'new'} frame.")
    result = compare(pair.new, pair.ref, settings)
    return Outcome(candidate_columns(result.rows), result.quality.warnings)


def _search(night: ListedNight, settings: Settings) -> Outcome:
    from translient_gui.pipelines.sequence.run import sequence
    from translient_gui.pipelines.sequence.tables import all_columns

    result = sequence(night.folder, settings)
    remarks = tuple(map(str, (*result.skipped.values(), *result.notices, result.reach)))
    tables = all_columns(result.series, result.rows, result.rejected_rows)
    return Outcome(remarks=remarks, night=tables)


def _frames_of(entry: ListedPair | ListedNight) -> str:
    if isinstance(entry, ListedNight):
        return f"The frames of {entry.folder}"
    return f"{entry.new} and {entry.ref}"
