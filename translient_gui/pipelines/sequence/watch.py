"""Which files of a folder the camera has finished writing."""

import os
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

from translient_gui.formats.images.frames import file_of, list_frames, read_frame
from translient_gui.model.errors import InputError
from translient_gui.model.settings import Settings
from translient_gui.pipelines.folder.files import frames_below
from translient_gui.pipelines.folder.stock import take_stock
from translient_gui.pipelines.folder.targets import Target, rivals, targets_in

Stamp: TypeAlias = tuple[int, int]

POLL_SECONDS = 1.0
"""The interval at which the folder is polled, because network drives do not announce changes."""
PATIENCE_SECONDS = 120.0
"""A file that is unreadable and unchanged for this long is damaged, not half written."""


class FolderWatch:
    """Polls a folder for frames that the camera has finished writing."""

    def __init__(self, folder: Path, now: Callable[[], float] = time.time) -> None:
        if not folder.is_dir():
            raise InputError(f"{folder} is not a folder, so it cannot be watched.")
        self.folder, self._now, self._began = folder, now, now()
        self._seen: dict[Path, tuple[Stamp, float]] = {}
        """Each file's size and modification time, and when they were first seen."""
        self._whole: set[tuple[Path, Stamp]] = set()
        self._given: dict[Path, Stamp] = {}

    def poll(self, check: Callable[[], object] = lambda: None) -> tuple[Path, ...]:
        """Return all finished files, if there are two or more and they changed since last time."""
        before, now, ready = self._seen, self._now(), {}
        seen = {}
        for path, stamp in self._stamps().items():
            check()
            steady = path in before and before[path][0] == stamp
            seen[path] = before[path] if steady else (stamp, now)
            if steady and (now - seen[path][1] > PATIENCE_SECONDS or self._is_whole(path, stamp)):
                ready[path] = stamp
        self._seen = seen
        # A frame that a plate solver is writing anew must not drop out meanwhile.
        rewritten = any(path in seen and path not in ready for path in self._given)
        if rewritten or len(ready) < 2 or ready == self._given:
            return ()
        self._given = ready
        return tuple(ready)

    def poll_target(
        self, settings: Settings, check: Callable[[], object] = lambda: None
    ) -> tuple[str, Sequence[Path]]:
        """Return the name and the files of the latest target, unless the settings choose one."""
        files = self.poll(check)
        return latest_target(files) if files and settings.target is None else ("", files)

    def _stamps(self) -> dict[Path, Stamp]:
        """Return each file's size and modification time.

        A drive that is gone for a moment looks empty, and so changes nothing.
        """
        stamps = {}
        with suppress(InputError):
            for path in frames_below(self.folder):
                with suppress(OSError):
                    if path.is_file():
                        status = path.stat()
                        stamps[path] = status.st_size, status.st_mtime_ns
        return stamps

    def _is_whole(self, path: Path, stamp: Stamp) -> bool:
        if (path, stamp) not in self._whole:
            # A file that was finished long before the watch began need not be read to check it.
            if self._given or stamp[1] / 1e9 > self._began - PATIENCE_SECONDS:
                try:
                    read_frame(list_frames(path)[-1])
                except InputError:
                    return False
            self._whole.add((path, stamp))
        return True


def latest_target(files: Sequence[Path]) -> tuple[str, Sequence[Path]]:
    """Return the name and the files of the target that the camera observed last.

    While there is only one target, the name is empty and all the files are returned.
    """
    stock = take_stock(files)
    targets = sorted(rivals(targets_in(stock)), key=_last_written)
    if len(targets) < 2:
        return "", files
    others = {file_of(shot.source) for target in targets[:-1] for shot in target.shots}
    return targets[-1].name, [file for file in files if file not in others]


def _last_written(target: Target) -> tuple[float, float]:
    """Return a key that sorts targets by their last header time, or else their last file time."""
    written = (os.path.getmtime(i.path) for i in target.infos if i.path and i.path.exists())  # noqa: PTH204
    return max(info.time or 0.0 for info in target.infos), max(written, default=0.0)
