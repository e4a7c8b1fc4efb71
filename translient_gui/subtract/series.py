"""A sequence on one grid: its frames, how each was seen, and its difference from the earliest."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.progress import Progress
from translient_gui.model.sequence import Shot
from translient_gui.model.settings import Settings
from translient_gui.prepare.frame import PreparedFrame
from translient_gui.prepare.registration import Transform
from translient_gui.prepare.screening import Conditions
from translient_gui.prepare.stars import Sources
from translient_gui.search.candidates import Search
from translient_gui.subtract.archive import Archive

if TYPE_CHECKING:
    from astropy.wcs import WCS

SHARED_PIXELS = ("image", "mask", "extra_variance")
"""The earliest frame's arrays, which are archived once and not with every pair."""


@dataclass(frozen=True)
class Placed:
    """A frame that is on the grid."""

    number: int
    """Its place among all shots, and its key in the archive."""
    conditions: Conditions
    transform: Transform
    fwhm: float
    """Of its difference from the earliest frame."""
    noise: float
    """The flux that makes S = 1 in that difference."""
    scatter: tuple[float, float]
    """This frame's share of what bright stars change by, as a fraction, and shift by, in pixels."""


@dataclass(frozen=True, eq=False)
class Series:
    """The frames in use so far, counted from 0; each is paired with the earliest."""

    shots: tuple[Shot, ...]
    timed: bool
    settings: Settings
    placed: tuple[Placed, ...]
    archive: Archive
    earliest: PreparedFrame
    wcs: "WCS | None"
    notices: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.placed)

    @cached_property
    def frames(self) -> tuple[Shot, ...]:
        return tuple(self.shots[p.number] for p in self.placed)

    @cached_property
    def clock(self) -> Array:
        return np.array([shot.clock for shot in self.frames]) - self.frames[0].clock

    @cached_property
    def fwhm(self) -> float:
        return float(np.median([p.fwhm for p in self.placed]))

    @cached_property
    def bands(self) -> Array:
        """Each frame's filter; one that names none is taken to have the first that is named."""
        names = [placed.conditions.band for placed in self.placed]
        first = next(filter(None, names), "")
        return np.array([name or first for name in names])

    @property
    def shape(self) -> tuple[int, int]:
        return self.earliest.info.shape

    @property
    def sources(self) -> Sources:
        return self.earliest.sources

    def search(self, index: int) -> Search:
        """This frame against the earliest; for the earliest itself, against the next."""
        search: Search = self.archive.get(self.placed[index].number)
        if index == 0:
            return search
        pixels = {name: getattr(self.earliest, name) for name in SHARED_PIXELS}
        return replace(search, pair=replace(search.pair, ref=replace(search.pair.ref, **pixels)))

    def deepest(self, count: int) -> list[int]:
        """The deepest frame of each of so many stretches of the sequence."""
        limits = np.array([placed.conditions.limit for placed in self.placed])
        stretches = np.array_split(np.arange(len(self)), min(len(self), count))
        return [int(part[limits[part].argmin()]) for part in stretches]

    def each(self, progress: Progress, stage: str) -> Iterator[tuple[int, Search]]:
        for index in range(len(self)):
            progress(stage, index / len(self))
            yield index, self.search(index)
