"""Subtracted pairs in a file each, so that memory does not grow with their number."""

import mmap
import pickle
import struct
import zlib
from collections.abc import Callable, Hashable
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

from translient_gui.formats.atomic import cause_of
from translient_gui.model.errors import InputError
from translient_gui.subtract import cache

Value = TypeVar("Value")

_ALIGNMENT = 64
_ELSEWHERE = "free some space, or set TRANSLIENT_CACHE to a folder on a larger disk"


class Archive:
    """Stores values in scratch files, which are deleted when the archive or the process ends.

    Values that are given a name stay in the cache for later runs. A file holds a pickle and its
    arrays, then their lengths, their number and a checksum.
    """

    def __init__(self) -> None:
        self._scratch = cache.Scratch()
        self._serial = count()
        self._files: dict[Hashable, Path] = {}
        self.names: dict[Hashable, str] = {}
        """The cache name of each value that is kept for later runs."""

    def __contains__(self, key: Hashable) -> bool:
        return key in self._files

    def reserve(self, needed: int, what: str) -> None:
        """Make room for ``needed`` bytes, or raise an error now rather than fill the disk later."""
        if needed and (free := cache.make_room(needed, self._scratch.path)) < needed:
            raise InputError(
                f"{what} needs {_size(needed)} of scratch space in {self._scratch.path.parent}, "
                f"which has {_size(free)}: {_ELSEWHERE}."
            )

    def put(self, key: Hashable, value: object, name: str | None = None) -> None:
        """Store a value under ``key``; with a ``name``, also keep it for later runs."""
        arrays: list[pickle.PickleBuffer] = []
        head = pickle.dumps(value, protocol=5, buffer_callback=arrays.append)
        parts = [memoryview(head), *(array.raw() for array in arrays)]
        blocks = [block for part in parts for block in (part, bytes(-len(part) % _ALIGNMENT))]
        blocks.append(struct.pack(f"<{len(parts) + 1}Q", *map(len, parts), len(parts)))
        path, checksum = self._new_path(), 0
        try:
            with path.open("wb") as file:
                for block in blocks:
                    file.write(block)
                    checksum = zlib.crc32(block, checksum) if name else 0
                file.write(struct.pack("<Q", checksum))
        except OSError as error:
            raise InputError(
                f"The scratch files in {path.parents[1]} cannot be written: {cause_of(error)}; "
                f"{_ELSEWHERE}."
            ) from error
        self._files[key] = path
        if name:
            cache.keep(path, name)
            self.names[key] = name

    def recall(self, key: Hashable, name: str | None) -> bool:
        """Load an earlier run's intact value of this name for `get`; return whether one exists."""
        if not (name and cache.fetch(name, path := self._new_path())):
            return False
        if not _is_whole(path):
            cache.drop(name)
            return False
        self._files[key], self.names[key] = path, name
        return True

    def kept(self, name: str | None, make: Callable[[], Value]) -> Value:
        """Return the value that an earlier run kept under this name, or else make and keep it."""
        if self.recall(name, name):
            value: Value = self.get(name)
            return value
        value = make()
        if name:
            self.put(name, value, name)
            cache.trim(cache.CAP)
        return value

    def get(self, key: Hashable) -> Any:
        """Return a stored value, with its arrays read-only and memory-mapped.

        The arrays take memory only where they are read, and only while they are in use.
        """
        try:
            view = _mapped(self._files[key])
        except OSError as error:
            raise InputError(
                f"The scratch files in {self._scratch.path} cannot be read: {cause_of(error)}; "
                "open the frames again."
            ) from error
        (number,) = struct.unpack("<Q", view[-16:-8])
        parts, start = [], 0
        for length in struct.unpack(f"<{number}Q", view[-16 - 8 * number : -16]):
            parts.append(view[start : start + length])
            start += length + -length % _ALIGNMENT
        return pickle.loads(parts[0], buffers=parts[1:])

    def _new_path(self) -> Path:
        return self._scratch.path / str(next(self._serial))


def _mapped(path: Path) -> memoryview:
    with path.open("rb") as file:
        return memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))


def _is_whole(path: Path) -> bool:
    try:
        view = _mapped(path)
    except (OSError, ValueError):
        return False
    return len(view) > 16 and view[-8:] == struct.pack("<Q", zlib.crc32(view[:-8]))


def _size(count: int) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / 1e6:,.0f} MB"
