"""One pair of a batch, as it is sent to a worker and as it comes back."""

from dataclasses import dataclass, field

from translient_gui import __version__
from translient_gui.formats.atomic import cause_of
from translient_gui.formats.columns import Columns, candidate_columns
from translient_gui.formats.pair_list import ListedPair
from translient_gui.model.errors import InputError
from translient_gui.model.settings import Settings


@dataclass(frozen=True)
class Task:
    number: int
    """Its place in the list, from 1."""
    pair: ListedPair
    settings: Settings
    key: str
    """Names its result, and changes with the files, the settings and the program's version."""
    version: str = __version__
    """Of the program that sent it, which a cluster's worker may not share."""


@dataclass(frozen=True)
class Outcome:
    columns: Columns = field(default_factory=dict)
    remarks: tuple[str, ...] = ()
    error: str | None = None


def work(task: Task) -> Outcome:
    """Compare one pair. Whatever goes wrong is its outcome, so that the night's work goes on."""
    from translient_gui.pipelines.pair import compare

    pair = task.pair
    if task.version != __version__:
        return Outcome(error=f"Its worker has Translient {__version__}, not {task.version}.")
    if not (pair.new and pair.ref):
        return Outcome(error=f"It names no {'reference' if pair.new else 'new'} frame.")
    try:
        result = compare(pair.new, pair.ref, task.settings)
    except InputError as error:
        return Outcome(error=str(error))
    except Exception as error:
        cause = f"{type(error).__name__}: {cause_of(error)}"
        return Outcome(error=f"{pair.new} and {pair.ref} could not be compared ({cause}).")
    return Outcome(candidate_columns(result.rows), result.quality.warnings)


def worker_died(task: Task) -> Outcome:
    cause = "ended the process that worked on them; there may be too little memory"
    return Outcome(error=f"{task.pair.new} and {task.pair.ref} {cause}.")
