"""A file that is read at any offset, through gzip if need be, and is never held open."""

import bisect
import io
import zlib
from pathlib import Path
from typing import Any

CHECKPOINT = 32_000_000
"""Save the decompressor's state (40 kB) at intervals of this many unpacked bytes.

A step back in the file then costs at most this much unpacking.
"""
_CHUNK = 1 << 18


class Stream(io.RawIOBase):
    """Random access to a plain or gzipped file, which is opened anew for each read."""

    def __init__(self, path: Path) -> None:
        self.path, self._position = path, 0
        self._packed: bool | None = None
        # Unpacked offset, offset in the file, and the decompressor there.
        self._saved: list[tuple[int, int, Any]] = [(0, 0, zlib.decompressobj(31))]
        self._resume(0)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        end = self.path.stat().st_size if whence == io.SEEK_END else 0
        self._position = offset + (self._position if whence == io.SEEK_CUR else end)
        return self._position

    def read(self, size: int = -1) -> bytes:
        data = self.at(self._position, size if size >= 0 else self.path.stat().st_size)
        self._position += len(data)
        return data

    def at(self, offset: int, size: int) -> bytes:
        """Return `size` bytes from `offset`, or fewer at the end of the file."""
        if self._packed is None:
            self._packed = self._stored(0, 2) == b"\x1f\x8b"
        if not self._packed:
            return self._stored(offset, size)
        nearest = bisect.bisect_right(self._saved, offset, key=lambda saved: saved[0]) - 1
        if offset < self._start or self._saved[nearest][0] > self._start + len(self._window):
            self._resume(nearest)
        while (end := self._start + len(self._window)) < offset + size:
            if end >= self._saved[-1][0] + CHECKPOINT:
                self._saved.append((end, self._taken, self._inflater.copy()))
            passed = min(max(offset - _CHUNK - self._start, 0), len(self._window))
            del self._window[:passed]
            self._start += passed
            if not self._inflate():
                break
        return bytes(self._window[offset - self._start : offset - self._start + size])

    def _stored(self, offset: int, size: int) -> bytes:
        with self.path.open("rb", buffering=0) as file:
            file.seek(offset)
            return file.read(size)

    def _resume(self, checkpoint: int) -> None:
        self._start, self._taken, inflater = self._saved[checkpoint]
        self._inflater, self._window = inflater.copy(), bytearray()

    def _inflate(self) -> bool:
        if self._inflater.eof:  # Parallel packers write one gzip member after another.
            self._inflater = zlib.decompressobj(31)
        packed = self._stored(self._taken, _CHUNK)
        more = self._inflater.decompress(packed, 4 * _CHUNK)
        left = self._inflater.unused_data if self._inflater.eof else self._inflater.unconsumed_tail
        self._taken += len(packed) - len(left)
        self._window += more
        return bool(packed or more)
