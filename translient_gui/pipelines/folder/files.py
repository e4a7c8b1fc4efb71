"""The files below a folder, and what their names and their folders' names say."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from translient_gui.formats.atomic import cause_of
from translient_gui.formats.images.frames import is_frame_file
from translient_gui.model.errors import InputError
from translient_gui.model.frame import FrameKind
from translient_gui.model.settings import FilePath

MOST_FILES = 200_000
"""Refuse a folder with more files than this: it exceeds a season, so it is the wrong folder."""
_HOUSEKEEPING = ("__MACOSX", "@eaDir", "$RECYCLE.BIN", "System Volume Information")
_KIND_FOLDER = re.compile(
    r"(?:\d[\d _.-]*)?(?:master|dome|sky|twilight|twi)?[ _-]?(bias|offset|zero|dark|flat)(?:e?s)?"
    r"[ _-]?(dark|flat|field|frame)?s?"
    r"(?:[ _.-]+(?:[a-z]{1,2}|bin|gain|iso|red|green|blue|lum|clear|[os]iii?)(?![a-z])"
    r"|[ _.-]*\d[a-z]{0,3}(?![a-z]))*"
)
_CALIBRATION_FOLDER = re.compile(r"(cal|calib|calibration|master)s?([ _-]?(frames|files|\d+))?")


def files_below(folder: Path) -> list[Path]:
    """Return all files below a folder, skipping hidden ones and entering linked folders once."""
    files, seen, waiting = list[Path](), set[str](), [folder]
    while waiting:
        here = waiting.pop()
        real = os.path.realpath(here)
        # A link to a parent folder would bring in everything beside this folder.
        if real in seen or (seen and Path(os.path.realpath(folder)).is_relative_to(real)):
            continue
        seen.add(real)
        try:
            entries = sorted(here.iterdir(), reverse=True)
        except OSError as error:
            if here == folder:
                raise InputError(f"The folder {here} cannot be read: {cause_of(error)}.") from error
            # Kept as a file, so that it is named among what was left out.
            files.append(here)
            continue
        for path in entries:
            if not path.name.startswith(".") and path.name not in _HOUSEKEEPING:
                if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises without permission)
                    waiting.append(path)
                elif os.path.isfile(path):  # noqa: PTH113
                    files.append(path)
        if len(files) > MOST_FILES:
            raise InputError(f"{folder} holds over {MOST_FILES:,} files; give one night's folder.")
    return sorted(files)


def frames_below(folder: Path) -> list[Path]:
    """Return the files below a folder that look like frames."""
    return list(filter(is_frame_file, files_below(folder)))


def kind_by_folder(folders: Iterable[str]) -> FrameKind | None:
    """Return the kind of frame that the innermost folder such as "darks" or "Flat_R" implies.

    A name such as "Dark Shark" is a target, and implies no kind.
    """
    for name in reversed(list(folders)):
        if words := _KIND_FOLDER.fullmatch(name.lower()):
            if "dark" in words.groups():
                return "dark"
            return "flat" if words[1] == "flat" else "bias"
    return None


def calibration_folders(parent: Path) -> Iterator[Path]:
    """Yield the subfolders whose names indicate calibration frames."""
    with suppress(OSError):
        for path in sorted(parent.iterdir()):
            named = kind_by_folder([path.name]) or _CALIBRATION_FOLDER.fullmatch(path.name.lower())
            if named and path.is_dir():
                yield path


def common_folder(folders: Iterable[Path]) -> Path | None:
    """Return the innermost common folder; None if there are no folders, or several drives."""
    try:
        return Path(os.path.commonpath([absolute(folder) for folder in folders]))
    except ValueError:
        return None


def absolute(path: FilePath) -> Path:
    """Return the absolute path without "..", leaving symbolic links unresolved."""
    return Path(os.path.abspath(path))  # noqa: PTH100
