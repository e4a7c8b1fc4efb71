"""A batch's folder.

``batch.json`` lists the pairs or nights, and the settings. ``results/`` has a file for each that is
finished, with its summary on the first line and its table, or a night's tables, on the second.
"""

import json
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from translient_gui.formats.atomic import PARTIAL_PREFIX, atomic_write
from translient_gui.formats.tables.columns import (
    CANDIDATE_COLUMNS,
    ORIGIN_COLUMNS,
    Columns,
    source_verdicts,
)
from translient_gui.formats.tables.pair_list import ListedNight
from translient_gui.model.candidate import LISTED
from translient_gui.model.errors import InputError
from translient_gui.model.settings import FilePath, Settings
from translient_gui.pipelines.batch.task import Outcome, Task

FORMAT_VERSION = 1
PLAN, RESULTS, CANDIDATES, SUMMARY = "batch.json", "results", "candidates.csv", "summary.csv"
NIGHT_TABLES = ("objects", "measurements", "rejected", "frames")


@dataclass(frozen=True, kw_only=True)
class Summary:
    """The counts of rows, the remarks and any error of one entry of a batch."""

    listed: int = 0
    hidden: int = 0
    remarks: tuple[str, ...] = ()
    error: str | None = None
    """Why the entry has no result, if it has none."""


@dataclass(frozen=True, kw_only=True)
class QueuedPair(Summary):
    """A pair of a batch: its summary, and what is needed to open it."""

    new: str
    ref: str
    settings: Settings
    result: Path
    """The file that holds the pair's table."""


@dataclass(frozen=True, kw_only=True)
class QueuedNight(Summary):
    """A night of a batch: its summary and its folder."""

    folder: str


def is_batch_folder(folder: FilePath) -> bool:
    """Return whether the folder holds a batch's plan."""
    return os.path.lexists(Path(folder, PLAN))


def batch_queue(folder: FilePath) -> list[QueuedPair]:
    """Return every pair of the batch, in the order of its list."""
    plan = _read_plan(Path(folder))
    if "nights" in plan:
        raise InputError(
            f"{folder} is a batch of nights: see its {SUMMARY}, and open a night's own folder."
        )
    try:
        settings = Settings(**plan["settings"])
        return [
            QueuedPair(
                new=e["new"],
                ref=e["ref"],
                settings=settings,
                result=_result_path(Path(folder), e["result"]),
                **read_summary(Path(folder), e["result"]),
            )
            for e in plan["pairs"]
        ]
    except (KeyError, TypeError) as error:
        raise InputError(
            f"{Path(folder, PLAN)} is missing or damaged; run the batch again."
        ) from error


def write_plan(folder: Path, tasks: Sequence[Task]) -> None:
    """Write batch.json, and delete the files that an interrupted run left half written."""
    _read_plan(folder)  # Never write over a newer version's batch.
    for partial in (
        *folder.glob(f"{PARTIAL_PREFIX}*"),
        *folder.glob(f"{RESULTS}/{PARTIAL_PREFIX}*"),
    ):
        with suppress(OSError):
            partial.unlink()
    entries = [asdict(task.entry) | {"result": task.key} for task in tasks]
    plan = {
        "format_version": FORMAT_VERSION,
        "settings": asdict(tasks[0].settings),
        "nights" if isinstance(tasks[0].entry, ListedNight) else "pairs": entries,
    }
    with atomic_write(folder / PLAN) as partial:
        partial.write_text(json.dumps(plan, indent=1) + "\n", "utf-8")


def write_outcome(folder: Path, task: Task, outcome: Outcome) -> None:
    """Write a task's summary and tables to its result file."""
    parts = [outcome.columns, *(outcome.night.get(name, {}) for name in ("objects", "rejected"))]
    verdicts = [verdict for part in parts if part for verdict in source_verdicts(part)]
    listed = sum(verdict in LISTED for verdict in verdicts)
    summary = {
        "format_version": FORMAT_VERSION,
        "listed": listed,
        "hidden": len(verdicts) - listed,
        "remarks": outcome.remarks,
        "error": outcome.error,
    }
    with atomic_write(_result_path(folder, task.key)) as partial:
        tables = json.dumps(outcome.night or outcome.columns)
        partial.write_text(f"{json.dumps(summary)}\n{tables}\n", "utf-8")


def read_tables(folder: Path, task: Task) -> dict[str, Columns] | None:
    """Return a task's stored tables, as `tables_in` does."""
    return tables_in(_result_path(folder, task.key))


def tables_in(result: Path) -> dict[str, Columns] | None:
    """Return a result file's tables by name; None if the task failed or the file is unusable."""
    with suppress(OSError, ValueError, TypeError):
        _, line = result.read_bytes().splitlines()
        if set(stored := json.loads(line)) >= set(CANDIDATE_COLUMNS):
            return {"candidates": _with_origin(stored)}
        if set(stored) >= set(NIGHT_TABLES):
            return stored | {name: _with_origin(stored[name]) for name in ("objects", "rejected")}
    return None


def _with_origin(table: Columns) -> Columns:
    """Return the table with empty `ORIGIN_COLUMNS` added, if it was stored without them."""
    return table | {name: table.get(name, [None] * len(table["id"])) for name in ORIGIN_COLUMNS}


def _read_plan(folder: Path) -> dict[str, Any]:
    """Return the contents of batch.json; empty if the file is missing or damaged."""
    try:
        plan = json.loads((folder / PLAN).read_bytes())
        newer = plan["format_version"] > FORMAT_VERSION
    except (OSError, ValueError, KeyError, TypeError):
        return {}
    if newer:
        raise InputError(f"{folder} was made by a newer version of Translient; update to use it.")
    return plan


def _result_path(folder: Path, key: str) -> Path:
    return folder / RESULTS / f"{key}.jsonl"


def read_summary(folder: Path, key: str) -> dict[str, Any]:
    """Return the fields of the `Summary` that is stored under this key."""
    found: dict[str, Any] = {"error": "The batch has not reached this pair."}
    with (
        suppress(OSError, ValueError, KeyError),
        _result_path(folder, key).open("rb") as file,
    ):
        summary = json.loads(file.readline())
        found = {name: summary[name] for name in ("listed", "hidden", "error")}
        found["remarks"] = tuple(summary["remarks"])
    return found
