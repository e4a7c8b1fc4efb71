"""Which of the given things are frames of the sky, and in what order they were taken."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from translient_gui.formats.atomic import cause_of
from translient_gui.formats.frames import file_of, is_frame_file, list_infos, read_frame
from translient_gui.formats.names import is_preview
from translient_gui.model.errors import InputError
from translient_gui.model.progress import Progress, silent
from translient_gui.model.sequence import Shot


@dataclass(frozen=True)
class Listing:
    name: str
    """What messages call the whole sequence."""
    shots: tuple[Shot, ...]
    """In order; those whose header cannot be read come last."""
    timed: bool
    """Whether `Shot.clock` is in hours."""
    notices: tuple[str, ...]


def list_shots(frames: Any, progress: Progress = silent) -> Listing:
    """From a folder, or from files, folders and frames in memory. Only headers are read."""
    given = [frames] if isinstance(frames, str | os.PathLike) else list(frames)
    items, shots, left_out = list(_expanded(given)), [], dict[str, list[str]]()
    for number, item in enumerate(items):
        progress("Reading headers", number / len(items))
        if isinstance(item, Path) and is_preview(item) and all(item is not g for g in given):
            left_out.setdefault("as previews", []).append(item.name)
            continue
        for shot in _shots_in(item, number):
            if shot.info is not None and shot.info.kind != "light":
                left_out.setdefault("as calibration frames", []).append(shot.name)
            elif shot.info is None and _is_other_file(item):
                left_out.setdefault("as not frames", []).append(shot.name)
            else:
                shots.append(shot)
    if all(map(_is_path, items)):
        shots.sort(key=lambda shot: _natural(os.fspath(shot.source)))
    ordered, timed, notices = _in_order([shot for shot in shots if shot.info])
    notices += [f"Left out {why}: {_some(names)}." for why, names in left_out.items()]
    name = str(given[0]) if len(given) == 1 and _is_path(given[0]) else "The sequence"
    return Listing(name, (*ordered, *(s for s in shots if not s.info)), timed, tuple(notices))


def _is_path(item: Any) -> bool:
    return isinstance(item, str | os.PathLike)


def _is_other_file(item: Any) -> bool:
    return _is_path(item) and not is_frame_file(item) and os.path.lexists(file_of(item))


def _expanded(given: list[Any]) -> Iterator[Any]:
    """Folders become the files in them; a file named twice counts once."""
    seen = set()
    for item in given:
        if not _is_path(item):
            yield item
            continue
        for path in _files_in(Path(item)) if os.path.isdir(item) else [item]:  # noqa: PTH112
            if (real := os.path.realpath(path)) not in seen:
                seen.add(real)
                yield path


def _files_in(folder: Path) -> list[Path]:
    try:
        return sorted(p for p in folder.iterdir() if p.is_file() and not p.name.startswith("."))
    except OSError as error:
        raise InputError(f"The folder {folder} cannot be read: {cause_of(error)}.") from error


def _shots_in(item: Any, number: int) -> list[Shot]:
    name = Path(item).name if _is_path(item) else f"frame {number + 1}"
    try:
        if _is_path(item):
            infos = list_infos(item)
            return [Shot(source=s, name=info.name, info=info) for s, info in infos.items()]
        info = read_frame(item, name).info
    except InputError as error:
        return [Shot(source=item, name=name, skipped=str(error))]
    return [Shot(source=item, name=info.name, info=info)]


def _natural(name: str) -> list[Any]:
    """Sorts frame9 before frame10."""
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", name.casefold())]


def _in_order(shots: list[Shot]) -> tuple[list[Shot], bool, list[str]]:
    """``shots`` come in the order of their names, which decides wherever the times do not."""
    times, numbers = np.array([shot.time for shot in shots]), np.arange(len(shots))
    known, notices = np.isfinite(times), list[str]()
    if len(shots) < 2:
        return shots, False, notices
    distinct = len(np.unique(times[known]))
    timed = distinct > max(len(shots) / 2, 1)
    if not known.all():
        names = _some([shot.name for shot, has in zip(shots, known, strict=True) if not has])
        notices.append(f"No time was found in {names}, so the names set their order.")
        times = _filled(times, known) if timed else numbers
    elif distinct < len(shots):
        notices.append("Frames with the same time were put in the order of their names.")
    order = np.argsort(times, kind="stable")
    clock = 24 * (times[order] - times.min()) if timed else numbers
    if not timed:
        notices.append("The frames were taken to be evenly spaced, and speeds are unknown.")
    ordered = [replace(shots[i], clock=float(at)) for i, at in zip(order, clock, strict=True)]
    return ordered, timed, notices


def _filled(times: np.ndarray, known: np.ndarray) -> np.ndarray:
    """A frame with no time goes between its neighbours by name, or a usual step past the ends."""
    numbers = np.arange(len(times))
    step = np.median(np.diff(times[known]) / np.diff(numbers[known]))
    beyond = numbers - np.clip(numbers, numbers[known][0], numbers[known][-1])
    return np.interp(numbers, numbers[known], times[known]) + step * beyond


def _some(names: list[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3:,} more" if len(names) > 3 else "")
