"""Finds which of the inputs are frames of the sky, and in what order they were taken."""

import os
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from translient_gui.model.notice import Notice, some
from translient_gui.model.progress import Progress, silent
from translient_gui.model.sequence import Shot
from translient_gui.model.settings import Settings
from translient_gui.pipelines.folder.masters import counted_kinds
from translient_gui.pipelines.folder.stock import Stock, distinctly_named, is_path, take_stock
from translient_gui.pipelines.folder.targets import chosen_shots, targets_in
from translient_gui.pipelines.sequence.order import in_order

_FILTER_WORD = re.compile(
    r"(?<![^\W\d_])([UBVRIGL]|[ugriz]|Ha|[OS]III?|(?i:red|green|blue|lum))(?![^\W_])"
)


@dataclass(frozen=True)
class Listing:
    """The frames of a sequence in order, and what was left out."""

    name: str
    """What messages call the whole sequence."""
    shots: tuple[Shot, ...]
    """The frames in order; those whose header cannot be read come last."""
    timed: bool
    """Whether `Shot.clock` is in hours."""
    notices: tuple[str, ...]
    calibration: tuple[Shot, ...] = ()
    """The bias, darks and flats among what was given."""
    left_out: tuple[str, ...] = ()
    """Sentences on the inputs that were left out, for the error when too few frames remain."""

    def unused_calibration(self, settings: Settings) -> tuple[str, ...]:
        """Return a notice if calibration frames were found but are not used."""
        kinds = counted_kinds(Counter(shot.info.kind for shot in self.calibration if shot.info))
        if not kinds or settings.calibrate or settings.bias or settings.dark or settings.flat:
            return ()
        text = f"Not calibrated; --calibrate uses what matches of the {kinds} found."
        return (Notice("calibration_unused", text),)


def list_shots(
    frames: Any, progress: Progress = silent, settings: Settings | None = None
) -> Listing:
    """List a sequence's frames from files, folders or frames in memory, reading only headers."""
    settings, stock = settings or Settings(), take_stock(frames, progress)
    shots, strangers = _of_one_target(stock, settings.target)
    if all(is_path(shot.source) for shot in shots):
        shots.sort(key=lambda shot: _natural(os.fspath(shot.source)))
    shots = distinctly_named(shots)
    raw = settings.calibrate or bool(settings.bias or settings.dark or settings.flat)
    ordered, timed, notices = in_order([shot for shot in shots if shot.info], raw)
    notices += _filters_in_names(ordered)
    causes = []
    for code, why, left, expected in (
        ("other_targets", "of another target", strangers, settings.target is not None),
        ("calibration_frames", "calibration frames", stock.calibration, settings.calibrate),
        ("previews", "previews", stock.previews, False),
        ("not_frames", "not frames", stock.others, False),
    ):
        if left:
            causes.append(f"{some([shot.name for shot in left])} left out as {why}")
        # Calibration frames and other files that are kept in a subfolder need no notice.
        anywhere = left is strangers or left is stock.previews
        missed = [shot.name for shot in left if anywhere or not stock.folders_of(shot)]
        if missed and not expected:
            notices.append(Notice(code, f"Left out as {why}: {some(missed)}."))
    left_out = [f"{'; '.join(causes)}."] if causes else []
    if stock.others and not (shots or stock.calibration):
        left_out = [stock.others[0].skipped]
    elif not (shots or causes):
        left_out = ["it holds no files."]
    shots = [*ordered, *(shot for shot in shots if not shot.info)]
    return Listing(
        stock.name, tuple(shots), timed, tuple(notices), stock.calibration, tuple(left_out)
    )


def _of_one_target(stock: Stock, choice: str | None) -> tuple[list[Shot], list[Shot]]:
    """Return the frames of the chosen target, and those of other targets."""
    targets = targets_in(stock)
    others = {s for target in targets for s in target.shots} - chosen_shots(stock, targets, choice)
    return [s for s in stock.lights if s not in others], [s for s in stock.lights if s in others]


def _filters_in_names(shots: list[Shot]) -> list[Notice]:
    """Warn if the names of files or folders suggest several filters and the headers state none."""
    if not all(is_path(shot.source) and shot.info and not shot.info.band for shot in shots):
        return []
    words = [set(_FILTER_WORD.findall("/".join(Path(s.source).parts[-2:]))) for s in shots]
    shared = set.intersection(*words) if words else set()
    counts = Counter("+".join(sorted(own - shared)) for own in words)
    if len(counts) < 2 or "" in counts or min(counts.values()) < 2:
        return []
    text = (
        f"The headers state no filter, but the names suggest several ({', '.join(sorted(counts))})"
        ". A star of unusual colour will seem to vary: search each filter on its own."
    )
    return [Notice("filters_differ", text)]


def _natural(name: str) -> list[Any]:
    """Return a key that sorts frame9 before frame10."""
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", name.casefold())]
