"""The user's folder of reviews, and the look-up of the reviews that belong to given frames.

Reviews are kept in the user's data folder, so the frames' own folder is never written to. Files of
formats 1 and 2, at the top of the reviews folder, are read and merged but never changed.
"""

import getpass
import hashlib
import os
import threading
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import platformdirs

from translient_gui.formats import review_file
from translient_gui.formats.review_file import SUFFIX, DamagedReview
from translient_gui.model.errors import InputError
from translient_gui.model.marks import Author, Record, ReviewInput, SubjectKind
from translient_gui.review import observer
from translient_gui.review.saved.frame_keys import ByFrame, checksum_keys
from translient_gui.review.saved.log import record_of, signed
from translient_gui.review.saved.store import ReviewStore


def reviews_folder() -> Path:
    """Return the folder of reviews: ``TRANSLIENT_REVIEWS``, or else the user's data folder's."""
    chosen = os.environ.get("TRANSLIENT_REVIEWS")
    return Path(chosen) if chosen else platformdirs.user_data_path("translient", False) / "reviews"


class Shelf:
    """A folder of reviews, with one `ReviewStore` for each. Safe to use from any thread."""

    def __init__(self, folder: Path | None = None, read_only: bool = False) -> None:
        self.folder, self._read_only = folder or reviews_folder(), read_only
        self._stores: dict[Path, ReviewStore] = {}
        self._known: dict[Path, tuple[int, list[str]]] = {}
        self._indices: dict[Path, tuple[int, ByFrame[Path]]] = {}
        self._open: dict[SubjectKind, ByFrame[Path]] = defaultdict(ByFrame)
        self._lock = threading.RLock()

    @cached_property
    def author(self) -> Author:
        """The user's name, with a random token for this folder that reveals nothing else."""
        path, token = self.folder / "author", os.urandom(4).hex()
        with suppress(OSError):
            if not (path.exists() or self._read_only):
                self.folder.mkdir(parents=True, exist_ok=True)
                path.write_text(token, "ascii")
            token = path.read_text("ascii", "replace")
        return Author(observer.recall().get("author") or _login(), token)

    def rename_author(self, name: str) -> None:
        observer.remember({"author": name})
        vars(self).pop("author", None)

    @property
    def stores(self) -> list[ReviewStore]:
        return list(self._stores.values())

    def has_any(self, kind: SubjectKind) -> bool:
        """Return whether any review of this kind exists, so that frames are worth identifying."""
        return any((self.folder / kind).glob(f"*{SUFFIX}")) or bool(self._earlier[kind])

    def store_of(self, kind: SubjectKind, inputs: Sequence[ReviewInput]) -> ReviewStore:
        """Return the store for a pair in either order, an alert, or any of a sequence's frames.

        If several reviews match, such as those of two halves of a night, the first absorbs the
        others.
        """
        with self._lock:
            empty, keys = Record(kind, tuple(inputs)), [item.key for item in inputs]
            named = sorted(keys) if kind == "pair" else keys[:1]
            own = (
                self.folder
                / kind
                / (hashlib.sha256(repr(named).encode()).hexdigest()[:24] + SUFFIX)
            )
            aliases = [
                (item.key, *(checksum_keys(item) if self._earlier[kind] else ())) for item in inputs
            ]
            found = [] if kind == "alert" else _matching(kind, self._index(kind), aliases)
            # A review that is open may have no file yet.
            first, *others = dict.fromkeys(
                [*_matching(kind, self._open[kind], aliases), *found] or [own]
            )
            if (store := self._stores.get(first)) is None:
                store = self._stores[first] = ReviewStore(empty, first, self._read_only)
            self._open[kind].extend((key, first) for key in keys)
            records = [self._stores[path].record for path in others if path in self._stores]
            records += [record for path in others for record in _readable(path)]
            for path in _matching(kind, self._earlier_index[kind], aliases):
                records.append(signed(self._earlier[kind][path], self.author))
            for record in records:
                empty = empty.joined(record)
            store.add(empty)
            return store

    def _index(self, kind: SubjectKind) -> ByFrame[Path]:
        """Return the review files by frame, reading only those that changed since the last call."""
        folder = self.folder / kind
        if (stamp := _modified(folder)) != self._indices.get(folder, (None,))[0]:
            entries = []
            for path in folder.glob(f"*{SUFFIX}"):
                if (modified := _modified(path)) != self._known.get(path, (None,))[0]:
                    self._known[path] = (
                        modified,
                        [k for r in _readable(path) for k in _frames_of(r)],
                    )
                entries += [(key, path) for key in self._known[path][1]]
            self._indices[folder] = stamp, ByFrame(entries)
        return self._indices[folder][1]

    @cached_property
    def _earlier(self) -> dict[SubjectKind, dict[Path, Record]]:
        """The reviews of formats 1 and 2, each with the names that were kept beside it."""
        found: dict[SubjectKind, dict[Path, Record]] = {"pair": {}, "alert": {}, "sequence": {}}
        for path in self.folder.glob(f"*{SUFFIX}"):
            for record in _readable(path):
                found[record.kind][path] = record
        for path in (self.folder / "designations").glob(f"*{SUFFIX}"):
            for record in _readable(path):
                notes = (line for line in record.lines.values() if line.kind == "note")
                names = record_of(record, (replace(line, kind="name") for line in notes))
                own, same = found[record.kind], self.folder / path.name
                own[same] = own.get(same, names).joined(names)
        return found

    @cached_property
    def _earlier_index(self) -> dict[SubjectKind, ByFrame[Path]]:
        return {
            kind: ByFrame((key, path) for path, each in records.items() for key in _frames_of(each))
            for kind, records in self._earlier.items()
        }


def _matching(kind: str, index: ByFrame[Path], aliases: list[tuple[str, ...]]) -> list[Path]:
    """Return the files that match. A pair's must match both frames, as pairs share references."""
    each = [{path for key in keys for path in index.find(key)} for keys in aliases]
    return sorted(set.intersection(*each) if kind == "pair" else set.union(*each))


def _frames_of(record: Record) -> set[str]:
    return {item.key for item in record.inputs} | {frame for _, frame in record.links}


def _readable(path: Path) -> Iterator[Record]:
    with suppress(InputError):
        try:
            yield from review_file.read_records(path)[:1]
        except DamagedReview:
            parts = [*review_file.salvage(path), *review_file.salvage(path.with_suffix(".spare"))]
            yield from [parts[0].joined(parts[-1])] if parts else []


def _modified(path: Path) -> int:
    try:
        return path.stat().st_mtime_ns
    except OSError:
        return 0


def _login() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "observer"
