"""Subtracted pairs kept in a scratch file, so that memory does not grow with their number."""

import mmap
import os
import pickle
import tempfile
import threading
import weakref
from contextlib import suppress
from typing import IO, Any

from translient_gui.formats.atomic import cause_of
from translient_gui.model.errors import InputError

_ALIGNMENT = 64


class Archive:
    """The file has no name, and goes when the archive or the process does."""

    def __init__(self) -> None:
        self._file = _scratch_file()
        weakref.finalize(self, _discard, self._file)
        self._lock = threading.Lock()
        self._records: dict[int, list[slice]] = {}

    def put(self, key: int, value: object) -> None:
        arrays: list[pickle.PickleBuffer] = []
        head = pickle.dumps(value, protocol=5, buffer_callback=arrays.append)
        self._records[key] = self._append([memoryview(head), *(a.raw() for a in arrays)])

    def get(self, key: int) -> Any:
        """Its arrays are read-only, and take memory only where read and only while they live."""
        parts = self._records[key]
        start = parts[0].start - parts[0].start % mmap.ALLOCATIONGRANULARITY
        length = parts[-1].stop - start
        view = memoryview(
            mmap.mmap(self._file.fileno(), length, access=mmap.ACCESS_READ, offset=start)
        )
        head, *arrays = (view[part.start - start : part.stop - start] for part in parts)
        return pickle.loads(head, buffers=arrays)

    def _append(self, blocks: list[memoryview]) -> list[slice]:
        parts = []
        try:
            with self._lock:
                for block in blocks:
                    self._file.write(bytes(-self._file.tell() % _ALIGNMENT))
                    parts.append(slice(self._file.tell(), self._file.tell() + block.nbytes))
                    self._file.write(block)
                self._file.flush()
        except OSError as error:
            raise InputError(
                f"The scratch file for the frames cannot be written: {cause_of(error)}; set "
                "TMPDIR to a folder with room for about 20 bytes a pixel of every frame."
            ) from error
        return parts


def _scratch_file() -> IO[bytes]:
    """In the user's cache unless TMPDIR says otherwise, since /tmp is often itself in memory."""
    import platformdirs

    if not os.environ.get("TMPDIR"):
        with suppress(OSError):
            cache = platformdirs.user_cache_path("translient", False, ensure_exists=True)
            return tempfile.TemporaryFile(dir=cache)
    return tempfile.TemporaryFile()


def _discard(file: IO[bytes]) -> None:
    with suppress(OSError):  # Closing writes again what a full disk has refused.
        file.close()
