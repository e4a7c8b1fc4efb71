"""Finds which block of a file holds its Nth alert, scanning once and only as far as needed."""

import bisect
import tarfile
import threading
import zlib
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

from translient_gui.formats.alerts.avro import Block, OpenBlock, blocks
from translient_gui.formats.alerts.parquet import OpenGroup, RowGroup, row_groups
from translient_gui.formats.alerts.stream import Stream
from translient_gui.formats.atomic import cause_of
from translient_gui.formats.images.stored import Unreadable

ARCHIVES = (".tar", ".tar.gz", ".tgz")
_GLANCE = 1_000_000

_Entry = Block | RowGroup | str
"""A string says why something is unreadable, and counts as one alert."""


class Index:
    """The positions of the alerts in one file, found on demand."""

    def __init__(self, path: Path) -> None:
        self._stream, self._lock = Stream(path), threading.Lock()
        self._kind = "Parquet" if path.suffix.lower() == ".parquet" else "Avro"
        self._entries: list[_Entry] = []
        self._before = [0]
        self._ahead = self._scan(path.name.lower().endswith(ARCHIVES))

    def __len__(self) -> int:
        """Return the number of alerts found so far."""
        return self._before[-1]

    def has(self, number: int) -> bool:
        """Return whether the file holds at least `number` alerts, scanning further if needed."""
        with self._lock:
            while len(self) < number and (entry := next(self._ahead, None)) is not None:
                self._entries.append(entry)
                self._before.append(len(self) + (1 if isinstance(entry, str) else entry.records))
            return number <= len(self)

    def packet(self, number: int) -> dict[str, Any]:
        """Return an alert that `has` has found, with lower-case keys without underscores."""
        with self._lock:
            at = bisect.bisect_left(self._before, number) - 1
            if isinstance(entry := self._entries[at], str):
                raise Unreadable(entry)
            try:
                record = _opened(self._stream, entry).record(number - 1 - self._before[at])
            except Exception as error:  # A damaged file can fail in any way at all.
                raise Unreadable(_why(error, f"{self._kind} file")) from error
        items = record.items() if isinstance(record, dict) else ()
        return {key.lower().replace("_", ""): value for key, value in items}

    def _scan(self, archive: bool) -> Iterator[_Entry]:
        try:
            if archive:
                yield from self._members()
            elif self._kind == "Parquet":
                yield from row_groups(self._stream)
            else:
                yield from blocks(self._stream, 0, None)
        except Exception as error:
            yield _why(error, "tar archive" if archive else f"{self._kind} file")
        if not len(self):
            yield "holds no ZTF, WINTER or Rubin alert"

    def _members(self) -> Iterator[_Entry]:
        archive: Any = tarfile.TarFile(fileobj=self._stream)
        while member := archive.next():
            archive.members.clear()
            name = member.name.rpartition("/")[2].lower()
            if member.isfile() and name.endswith(".avro") and not name.startswith("."):
                start = member.offset_data
                try:
                    yield from blocks(self._stream, start, start + member.size)
                except Exception as error:
                    yield f"({member.name}) {_why(error, 'Avro file')}"
        # tarfile takes a cut or a damaged header for the end, which is a block of zeros.
        if self._stream.at(archive.offset, tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
            raise EOFError("it ends too soon")


def index_of(path: Path) -> Index:
    """Return a file's index, which is cached until the file changes."""
    status = path.stat()
    return _index(path.absolute(), status.st_size, status.st_mtime_ns)


def looks_like_alerts(path: Path) -> bool:
    """Return whether this is Avro, an archive that starts with Avro, or a table with stamps."""
    if path.suffix.lower() == ".avro":
        return True
    try:
        stream = Stream(path)
        if path.suffix.lower() == ".parquet":
            return b"cutoutScience" in stream.at(max(path.stat().st_size - _GLANCE, 0), _GLANCE)
        return b".avro\0" in stream.at(0, _GLANCE)
    except (OSError, zlib.error):
        return False


@lru_cache(maxsize=8)
def _index(path: Path, size: int, changed: int) -> Index:
    return Index(path)


@lru_cache(maxsize=2)
def _opened(stream: Stream, entry: Block | RowGroup) -> OpenBlock | OpenGroup:
    return OpenBlock(stream, entry) if isinstance(entry, Block) else OpenGroup(stream, entry)


def _why(error: Exception, what: str) -> str:
    if isinstance(error, Unreadable):
        return str(error)
    return f"is a damaged or truncated {what} ({cause_of(error)})"
