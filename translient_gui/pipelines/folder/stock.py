"""Sorts the inputs into lights, calibration frames and other files, by their headers."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from translient_gui.formats.images.frames import file_of, is_frame_file, list_infos, read_frame
from translient_gui.formats.images.names import is_preview
from translient_gui.model.errors import InputError
from translient_gui.model.progress import Progress, silent
from translient_gui.model.sequence import Shot
from translient_gui.pipelines.folder import files

_FOR_THE_EYE = (".png", ".jpg", ".jpeg")


@dataclass(frozen=True)
class Stock:
    """The inputs, sorted into lights, calibration frames, previews and other files."""

    name: str
    """The name that messages use for the inputs as a whole."""
    root: Path | None
    """The innermost folder that holds all the inputs."""
    lights: tuple[Shot, ...]
    """The light frames, including frames whose header cannot be read."""
    calibration: tuple[Shot, ...]
    previews: tuple[Shot, ...]
    others: tuple[Shot, ...]

    def folders_of(self, shot: Shot) -> tuple[str, ...]:
        """Return the names of the folders between the root and a frame."""
        return _folders(shot, self.root)


def take_stock(frames: Any, progress: Progress = silent, root: Path | None = None) -> Stock:
    """Sort a folder, or a list of files, folders and frames in memory, into a `Stock`.

    The names of the folders below ``root`` may say what kind a frame is.
    """
    given = [frames] if is_path(frames) else list(frames)
    root = root or files.common_folder(folder_of(item) for item in given if is_path(item))
    items, shots, others = list(_expanded(given)), list[Shot](), list[Shot]()
    previews, named = list[Shot](), set(map(id, given))
    for number, item in enumerate(items):
        progress("Reading headers", number / len(items))
        if id(item) not in named and is_preview(item):
            previews.append(Shot(source=item, name=item.name))
            continue
        for shot in _shots_in(item, number):
            stray = shot.info is None and _is_other_file(item)
            (others if stray else shots).append(_with_kind(shot, root))
    apart = _previews_apart(shots)
    previews += [shot for shot in shots if shot in apart]
    kept = [shot for shot in shots if shot not in apart]
    return Stock(
        name=str(given[0]) if len(given) == 1 and is_path(given[0]) else "The sequence",
        root=root,
        lights=tuple(filter(_is_light, kept)),
        calibration=tuple(shot for shot in kept if not _is_light(shot)),
        previews=tuple(previews),
        others=tuple(others),
    )


def distinctly_named(shots: Sequence[Shot]) -> list[Shot]:
    """Return the frames with folder names put before all their names, if two share a name."""
    on_disk = [shot for shot in shots if is_path(shot.source)]
    if max(Counter(shot.name for shot in on_disk).values(), default=1) == 1:
        return list(shots)
    root = files.common_folder(file_of(shot.source).parent for shot in on_disk)
    return [replace(shot, name="/".join((*_folders(shot, root), shot.name))) for shot in shots]


def is_path(item: Any) -> bool:
    """Return whether the item is a path, and not a frame in memory."""
    return isinstance(item, str | os.PathLike)


def folder_of(path: Any) -> Path:
    """Return the path if it is a folder, or else the folder that holds the file."""
    return Path(path) if os.path.isdir(path) else file_of(path).parent  # noqa: PTH112


def _folders(shot: Shot, root: Path | None) -> tuple[str, ...]:
    if not is_path(shot.source):
        return ()
    return files.absolute(file_of(shot.source)).parent.parts[len(root.parts) if root else 0 :]


def _previews_apart(shots: list[Shot]) -> set[Shot]:
    """Return the pictures in a folder of their own, such as "thumbnails", if real frames exist."""
    files_of = {shot: file_of(shot.source) for shot in shots if is_path(shot.source)}
    pictures = {shot for shot, file in files_of.items() if file.suffix.lower() in _FOR_THE_EYE}
    real = [f.parent for s, f in files_of.items() if s not in pictures and s.info and _is_light(s)]
    return {shot for shot in pictures if len(real) > 1 and files_of[shot].parent not in real}


def _is_light(shot: Shot) -> bool:
    return shot.info is None or shot.info.kind == "light"


def _is_other_file(item: Any) -> bool:
    return is_path(item) and not is_frame_file(item) and os.path.lexists(file_of(item))


def _with_kind(shot: Shot, root: Path | None) -> Shot:
    """Set a frame's kind from its folder's name, if neither header nor file name gives it."""
    info = shot.info
    if info is None or info.kind != "light" or info.setup.typed:
        return shot
    kind = files.kind_by_folder(_folders(shot, root))
    return replace(shot, info=replace(info, kind=kind)) if kind else shot


def _expanded(given: list[Any]) -> Iterator[Any]:
    """Yield the inputs with each folder replaced by its files; a file named twice counts once."""
    seen = set()
    for item in given:
        if not is_path(item):
            yield item
            continue
        for path in files.files_below(Path(item)) if os.path.isdir(item) else [item]:  # noqa: PTH112
            if (real := os.path.realpath(path)) not in seen:
                seen.add(real)
                yield path


def _shots_in(item: Any, number: int) -> list[Shot]:
    name = Path(item).name if is_path(item) else f"frame {number + 1}"
    try:
        if is_path(item):
            infos = list_infos(item)
            return [Shot(source=s, name=info.name, info=info) for s, info in infos.items()]
        info = read_frame(item, name).info
    except InputError as error:
        return [Shot(source=item, name=name, skipped=str(error))]
    return [Shot(source=item, name=info.name, info=info)]
