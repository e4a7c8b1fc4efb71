"""Works out what a user means by a list of files and folders."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeAlias

from translient_gui.model.errors import InputError
from translient_gui.model.progress import Progress
from translient_gui.model.settings import Settings

if TYPE_CHECKING:
    from translient_gui.review.panels import Panels

Kind: TypeAlias = Literal["frame", "pair", "sequence", "queue", "review"]


@dataclass(frozen=True)
class Opening:
    """What kind of input a list of paths is, with the paths in the order to open them."""

    kind: Kind
    """``frame`` is one half of a pair; a ``queue`` holds alerts or the results of a batch."""
    paths: tuple[Path, ...]
    """For a pair, the new frame and then the reference."""


def recognise(paths: Sequence[Path], *, ordered: bool = True) -> Opening:
    """Decide whether the paths are a frame, a pair, a sequence, a queue or review files.

    Unless the paths are ``ordered``, the later frame of a pair is taken as the new one.
    """
    from translient_gui.formats.alerts import alert_files, is_alert
    from translient_gui.formats.images.frames import file_of, list_frames
    from translient_gui.formats.review_file import SUFFIX
    from translient_gui.pipelines.batch.results import is_batch_folder

    paths = tuple(paths)
    for path in paths:
        if not os.path.exists(file_of(path)):  # noqa: PTH110 (Path.exists raises on a long name)
            raise InputError(f"{path} does not exist.")
    folders = [path for path in paths if path.is_dir()]
    if all(path.suffix.lower() == SUFFIX for path in paths) and not folders:
        return Opening("review", paths)
    if all(is_batch_folder(p) or alert_files(p) if p in folders else is_alert(p) for p in paths):
        return Opening("queue", paths)
    if folders or len(paths) > 2:
        return Opening("sequence", paths)
    if len(paths) == 1:
        return Opening("sequence" if len(list_frames(paths[0])) > 1 else "frame", paths)
    return Opening("pair", paths if ordered else _later_first(*paths))


def files_read(paths: Sequence[Path], settings: Settings) -> list[Path]:
    """Return every file that opening these paths may read, which no output may overwrite."""
    from translient_gui.formats.images.frames import file_of, files_named_by
    from translient_gui.pipelines.folder.masters import with_found
    from translient_gui.pipelines.folder.stock import take_stock

    files = [file_of(path) for path in paths]
    stock = take_stock([file for file in files if file.is_dir()])
    inside = [file_of(shot.source) for shot in (*stock.lights, *stock.calibration)]
    return [*files, *inside, *files_named_by(with_found(settings, [*paths, *inside]))]


def lone_panels(path: Path, progress: Progress) -> "Panels":
    """Return panels for viewing a single frame, with the sky-subtracted image in every layer."""
    import numpy as np

    from translient_gui.formats.images.frames import read_frame
    from translient_gui.review.panels import Panels

    frame = read_frame(path)
    finite = np.isfinite(frame.data)
    sample = frame.data[::3, ::3][finite[::3, ::3]]
    image = np.where(finite, frame.data - (np.median(sample) if sample.size else 0), np.float32(0))
    panels = Panels(new=image, ref=image, d=image, s=image, z_sigma=image, wcs=frame.info.wcs)
    progress("Drawing", 0.5)
    panels.reductions["new"].build()
    return panels


def _later_first(*paths: Path) -> tuple[Path, ...]:
    """Order two frames, later first, by header time; by name if times are missing or equal."""
    from translient_gui.formats.images.frames import read_info

    by_name = sorted(paths, key=lambda path: path.name.casefold(), reverse=True)
    first, second = (read_info(path).time for path in by_name)
    if first is not None and second is not None and first < second:
        by_name.reverse()
    return tuple(by_name)
