"""The folder that keeps subtracted frames from one run to the next, and each run's scratch.

A run reads only from its own scratch folder, whose files are hard links to the kept ones. So any
process may drop what is kept at any time, and no file is ever seen half written.
"""

import hashlib
import os
import shutil
import sys
import tempfile
import time
import weakref
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

from translient_gui.formats.cache_folder import cache_folder

CAP = 20 * 10**9
"""The cache's size limit in bytes: a night of 200 frames of 26 megapixels. The least recently used
files are deleted first."""
SETTLING = 60.0
"""A new scratch folder is left alone for this many seconds, as its owner may not have locked it."""


def folder() -> Path:
    """Return where the frames are kept: not in /tmp, which is often itself in memory."""
    return cache_folder("subtracted")


def kept_bytes() -> int:
    """Return the size of the cache in bytes."""
    return sum(status.st_size for _, status in _kept())


def clear() -> int:
    """Empty the cache, and return the bytes deleted. An open sequence is not harmed."""
    return trim(0)


def trim(most: int) -> int:
    """Delete the least recently used files down to ``most`` bytes; return the bytes deleted."""
    _sweep()
    kept, dropped = _kept(), 0
    excess = sum(status.st_size for _, status in kept) - most
    for path, status in kept:
        if dropped < excess or not most:
            with suppress(OSError):
                path.unlink()
                dropped += status.st_size
    return dropped


def make_room(needed: int, place: Path) -> int:
    """Delete unused cache files until ``needed`` bytes are free; return the bytes available.

    If that cannot free enough, no cache file is deleted.
    """
    _sweep()
    free = shutil.disk_usage(place).free
    idle = [(path, status) for path, status in _kept() if status.st_nlink == 1]
    if free + (spare := sum(status.st_size for _, status in idle)) < needed:
        return free + spare
    for path, status in idle:
        if free < needed:
            with suppress(OSError):
                path.unlink()
                free += status.st_size
    return free


def name_for(*facts: object) -> str:
    """Return the cache name for a result of these inputs and of this version of the program."""
    return hashlib.sha256(repr((_program(), facts)).encode()).hexdigest()[:32]


def keep(file: Path, name: str) -> None:
    """Add a file to the cache under this name, ignoring any failure."""
    with suppress(OSError):
        _link(file, folder() / f"{name}.kept")


def fetch(name: str, file: Path) -> bool:
    """Link the cached file of this name to ``file``; return whether that succeeded."""
    try:
        os.utime(kept := folder() / f"{name}.kept")
        _link(kept, file)
    except OSError:
        return False
    return True


def drop(name: str) -> None:
    """Delete the cached file of this name, if there is one."""
    with suppress(OSError):
        (folder() / f"{name}.kept").unlink()


class Scratch:
    """A folder deleted when this object or the process ends, or by the next run after a crash."""

    def __init__(self) -> None:
        try:
            folder().mkdir(0o700, parents=True, exist_ok=True)
            self.path = Path(tempfile.mkdtemp(".scratch", dir=folder()))
        except OSError:
            self.path = Path(tempfile.mkdtemp(".scratch", "translient-"))
        holder = os.open(self.path / "held", os.O_CREAT | os.O_RDWR)
        with suppress(OSError):
            _hold(holder)
        weakref.finalize(self, _remove, self.path, holder)


def _link(source: Path, target: Path) -> None:
    try:
        target.hardlink_to(source)
    except (FileExistsError, FileNotFoundError):
        raise
    except OSError:  # A disk without hard links; the checksum tells a half-made copy.
        shutil.copyfile(source, target)


def _kept() -> list[tuple[Path, os.stat_result]]:
    """Return the cached files with their status, least recently used first."""
    found = []
    for path in folder().glob("*.kept"):
        with suppress(OSError):
            found.append((path, path.stat()))
    return sorted(found, key=lambda each: each[1].st_mtime_ns)


def _hold(descriptor: int) -> None:
    if sys.platform != "win32":
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _remove(path: Path, holder: int) -> None:
    os.close(holder)
    shutil.rmtree(path, ignore_errors=True)


def _sweep() -> None:
    """Remove the scratch folders that no process has locked."""
    for path in folder().glob("*.scratch"):
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > SETTLING:
                with (path / "held").open("ab") as file:
                    _hold(file.fileno())
                (path / "held").unlink()  # Windows refuses this while its owner has it open.
                shutil.rmtree(path)


@cache
def _program() -> str:
    """Return a hash of the program's source, so that no result outlives the code that made it."""
    digest = hashlib.sha256(f"{sys.version_info[:2]} {np.__version__}".encode())
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()
