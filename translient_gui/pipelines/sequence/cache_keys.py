"""The cached parts of a sequence's processing, and the keys by which a later run finds them."""

import os
from dataclasses import dataclass, fields, replace
from typing import Any

from translient_gui.formats.headers.solutions import sidecar_of
from translient_gui.formats.images.frames import file_of, files_named_by
from translient_gui.model.quality import PairQuality
from translient_gui.model.sequence import Shot
from translient_gui.model.settings import Settings
from translient_gui.prepare.screening import Conditions
from translient_gui.subtract import cache
from translient_gui.subtract.difference import Difference
from translient_gui.subtract.planes import Compressed, packed_frame, packed_maps
from translient_gui.subtract.series import SHARED_PIXELS, Series, Subtracted

SEARCH_ONLY = (
    "threshold",
    "radius",
    "rule",
    "max_rate",
    "stars",
    "near",
    "scale",
    "survey",
    "survey_offline",
)
"""The settings that play no part until every frame is subtracted."""


@dataclass(frozen=True)
class Grid:
    """Everything that a frame's subtraction depends on, apart from the frame itself."""

    facts: tuple[object, ...]

    @classmethod
    def of(cls, state: object, fwhm: float, settings: Settings, files: list[object]) -> "Grid":
        chosen = [getattr(settings, f.name) for f in fields(settings) if f.name not in SEARCH_ONLY]
        return cls((state, fwhm, chosen, *files))

    def name_for(self, state: object) -> str | None:
        """Return the cache key of a frame's subtraction; None if either frame is not a file."""
        facts = state, *self.facts
        return None if None in facts else cache.name_for(*facts)


def state_of(source: Any) -> object:
    """Return a value that changes with the file or its sky solution; None for a frame in memory."""
    if not isinstance(source, str | os.PathLike):
        return None
    try:
        status = (path := file_of(source)).stat()
    except OSError:
        return None
    times = status.st_mtime_ns, status.st_ctime_ns
    solution = None if path.suffix.lower() == ".wcs" else state_of(sidecar_of(path))
    name = os.path.basename(source)  # noqa: PTH119
    return str(path.resolve()), name, status.st_size, times, solution


def states_of(shots: tuple[Shot, ...], settings: Settings) -> tuple[list[object], list[object]]:
    """Return the `state_of` each frame, and of each file that the settings name.

    Call this before any file is read, so that a file that changes meanwhile misses the cache.
    """
    files = files_named_by(replace(settings, stars=None))
    return [state_of(s.source) for s in shots], [state_of(f) for f in files]


def search_name(series: Series) -> str | None:
    """Return the cache key of a sequence's search; None if any subtraction has no key."""
    names = [series.archive.names.get(placed.number) for placed in series.placed[1:]]
    clock = series.clock.tolist(), series.timed
    return None if None in names else cache.name_for(names, clock, series.settings)


def stored(difference: Difference, conditions: Conditions, quality: PairQuality) -> Subtracted:
    """Pack a subtraction for storage.

    The pixels that all pairs share are left out, and so are the sky solutions, which are slow to
    pickle.
    """
    pair = difference.pair
    new, ref = (
        replace(frame, info=replace(frame.info, wcs=None)) for frame in (pair.new, pair.ref)
    )
    absent: dict[str, Any] = dict.fromkeys(SHARED_PIXELS)
    mask: Any = Compressed(pair.mask)
    slim = pair.with_frames(packed_frame(new), replace(ref, **absent), mask)
    packed = replace(difference, pair=slim, maps=packed_maps(difference.maps, pair))
    return Subtracted(packed, conditions, tuple(quality.warnings))
