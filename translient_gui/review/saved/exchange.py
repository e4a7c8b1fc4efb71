"""Review files that people send each other: merging one in, and finding its frames."""

import json
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any

from translient_gui.formats import review_file
from translient_gui.formats.review_file import DamagedReview
from translient_gui.model.errors import InputError
from translient_gui.model.marks import Author, Record, ReviewInput
from translient_gui.model.progress import Progress, silent
from translient_gui.review.saved import frame_keys
from translient_gui.review.saved.frame_keys import ALERT, PIXELS, ByFrame
from translient_gui.review.saved.label_table import united
from translient_gui.review.saved.log import record_of, reversal, signed, to_merge
from translient_gui.review.saved.shelf import Shelf
from translient_gui.review.saved.store import ReviewStore

Step = list[tuple[ReviewStore, set[str]]]
"""One action, as the keys of the lines that it added to each review."""

_HOME = "~"
"""Replaces the home folder in a file that is sent, since that path names the user's account."""


@dataclass(frozen=True)
class Received:
    """The reviews in a received file, with notices about any damage."""

    records: list[Record]
    notices: tuple[str, ...]

    @classmethod
    def read(cls, path: Path) -> "Received":
        """Read all that is readable in a review file. Unsigned lines get the file's name."""
        if not path.is_file():
            raise InputError(f"{path} does not exist.")
        notices: tuple[str, ...] = ()
        try:
            records = review_file.read_records(path)
        except DamagedReview:
            if not any(map(len, records := review_file.salvage(path))):
                raise
            notices = (f"{path} is damaged; what could be read of it was taken in.",)
        records = [signed(record, Author(path.stem, "")) for record in records]
        return cls([_with_home(record, _HOME, str(Path.home())) for record in records], notices)


def merge(shelf: Shelf, record: Record, inputs: Sequence[ReviewInput]) -> Step:
    """Add another copy to the user's review of these inputs. Nobody's lines are replaced."""
    if not record.lines:
        return []
    store = shelf.store_of(record.kind, inputs)
    taken, fresh = to_merge(record, store.record)
    withdrawn_before = fresh & store.record.lines.keys()
    store.add(taken)
    reverse([(store, withdrawn_before)] * bool(withdrawn_before), False, shelf.author)
    if store.problem:
        raise InputError(f"The review cannot be taken in. {store.problem}")
    return [(store, fresh)] * bool(fresh)


def reverse(step: Step, undo: bool, author: Author) -> None:
    """Undo or redo the lines of one step."""
    for store, keys in step:
        store.sync()
        store.add(record_of(store.record, [reversal(keys, undo, store.next_time(), author)]))


def located(
    inputs: Sequence[ReviewInput], folders: Iterable[Path], progress: Progress = silent
) -> list[ReviewInput | None]:
    """Find each input at its recorded path, or else below `folders` under any name."""
    wanted = ByFrame((item.key, number) for number, item in enumerate(inputs))
    found: list[ReviewInput | None] = [None if item.path else item for item in inputs]

    earlier = not all(item.key.startswith((PIXELS, ALERT)) for item in inputs)
    parts = {item.part for item in inputs}
    below = (
        Path(top, name) for each in folders for top, _, names in os.walk(each) for name in names
    )
    seen, missing = set(), found.count(None)
    for files in ([Path(item.path) for item in inputs if item.path], below):
        for file in files:
            if not missing:
                return found
            if file in seen or not os.path.isfile(file):  # noqa: PTH113 (a foreign path may be too long)
                continue
            seen.add(file)
            for item in chain(_alerts_in(file), _frames_in(file, parts)):
                progress("Looking for the frames", 1 - missing / len(found))
                keys = (item.key, *(frame_keys.checksum_keys(item) if earlier else ()))
                for number in {n for key in keys for n in wanted.find(key) if not found[n]}:
                    found[number], missing = item, missing - 1
                if not missing:
                    break
    return found


def _alerts_in(file: Path) -> Iterator[ReviewInput]:
    from translient_gui.formats.alerts import alert_addresses, is_alert

    for address in alert_addresses([file]) if is_alert(file) else ():
        with suppress(InputError):
            yield frame_keys.alert_input(address)


def _frames_in(file: Path, parts: set[str]) -> Iterator[ReviewInput]:
    from translient_gui.formats.images.names import has_frame_name

    for part in parts if has_frame_name(file) else ():
        with suppress(InputError):
            yield frame_keys.frame_input(f"{file}{part}")


def save_copy(records: Sequence[Record], path: Path) -> None:
    """Write these reviews into one file, keeping what others have added to them there."""
    ours = united(records)
    with suppress(InputError):
        ours = united([*ours, *Received.read(path).records])[: len(ours)]
    review_file.write_records(path, [_with_home(each, str(Path.home()), _HOME) for each in ours])


def _with_home(record: Record, old: str, new: str) -> Record:
    """Replace the home folder's name in the paths of a record's frames and settings."""

    def renamed(value: object) -> Any:
        if isinstance(value, list):
            return [renamed(each) for each in value]
        inside = isinstance(value, str) and value.startswith(old + os.sep)
        return new + str(value).removeprefix(old) if inside else value

    lines = dict(record.lines)
    for key, line in record.lines.items():
        if line.kind == "settings" and isinstance(held := json.loads(line.value or "0"), dict):
            lines[key] = replace(line, value=json.dumps({n: renamed(v) for n, v in held.items()}))
    inputs = tuple(item._replace(path=renamed(item.path)) for item in record.inputs)
    return replace(record, inputs=inputs, lines=lines)
