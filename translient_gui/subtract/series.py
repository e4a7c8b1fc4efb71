"""A sequence on one grid: its frames, how each was seen, and its difference from the earliest."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from translient_gui.model.arrays import Array, Image
from translient_gui.model.sequence import Shot
from translient_gui.model.settings import Settings
from translient_gui.model.sky import pixel_scale
from translient_gui.numerics.stamps import values_at
from translient_gui.prepare.frame import PreparedFrame
from translient_gui.prepare.register.registration import Transform
from translient_gui.prepare.screening import Conditions
from translient_gui.prepare.stars import Sources
from translient_gui.subtract.archive import Archive
from translient_gui.subtract.difference import Difference
from translient_gui.subtract.maps import LOST
from translient_gui.subtract.template import usual_gain

if TYPE_CHECKING:
    from astropy.wcs import WCS

TEMPLATE_FRAMES = 15
"""The most frames in the template: enough that it adds little noise; more would only cost time."""

DAYTIME = 6.0
"""A pause of more than this many hours ends a night."""
LEAST_NIGHT = 3
"""The fewest frames in a night that is searched by itself, since any two peaks lie on a line."""
SHARED_PIXELS = ("image", "mask", "extra_variance")
"""The earliest frame's arrays, which are archived once and not with every pair."""


@dataclass(frozen=True)
class Subtracted:
    """What the archive holds of a frame. Its images are `Plane`s: slice them to get arrays."""

    difference: Difference
    conditions: Conditions
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Placed:
    """A frame that is on the grid."""

    number: int
    """The frame's index among all shots, and its key in the archive."""
    conditions: Conditions
    transform: Transform
    fwhm: float
    """The FWHM of the frame's difference from the earliest frame."""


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
    calibration: tuple[str, ...] = ()
    """Sentences on the bias, darks and flats that were applied, or that lie unused."""

    def __len__(self) -> int:
        return len(self.placed)

    @cached_property
    def frames(self) -> tuple[Shot, ...]:
        return tuple(self.shots[p.number] for p in self.placed)

    @cached_property
    def clock(self) -> Array:
        return np.array([shot.clock for shot in self.frames]) - self.frames[0].clock

    @cached_property
    def nights(self) -> list[Array]:
        """The frames of each night. Frames without times count as one night."""
        breaks = np.flatnonzero((np.diff(self.clock) > DAYTIME) & self.timed) + 1
        return np.split(np.arange(len(self)), breaks)

    @property
    def searched_runs(self) -> list[Array]:
        """The frames of each search for movers: every night, and then all frames together."""
        own = [night for night in self.nights if LEAST_NIGHT <= len(night) < len(self)]
        return [*own, np.arange(len(self))]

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

    @cached_property
    def pixel_scale(self) -> float:
        """Arcseconds in a pixel; NaN without a sky solution."""
        return pixel_scale(self.wcs, self.shape)

    @property
    def sources(self) -> Sources:
        return self.earliest.sources

    @property
    def exposure(self) -> float:
        """The exposure in units of `clock`, at most the usual interval; NaN if unknown."""
        seconds = self.earliest.info.exposure
        if not (self.timed and seconds):
            return np.nan
        return min(seconds / 3600, float(np.median(np.diff(self.clock))))

    @cached_property
    def template(self) -> Image:
        """The flux by which a typical frame exceeds the earliest, at each pixel."""
        chosen = self.deepest(TEMPLATE_FRAMES)
        return usual_gain(self.gain_map, chosen, self.clock[chosen], self.shape)

    def difference(self, index: int) -> Difference:
        """Return this frame minus the earliest; for the earliest frame, minus the next."""
        stored: Difference = self.archive.get(self.placed[max(index, 1)].number).difference
        pair, pixels = stored.pair, {name: getattr(self.earliest, name) for name in SHARED_PIXELS}
        ref = replace(pair.ref, **pixels)
        whole = replace(stored, pair=pair.with_frames(pair.new, ref, pair.mask))
        return whole if index else whole.reversed()

    def transform(self, index: int) -> Transform:
        return self.placed[index].transform

    def gain_map(self, index: int, rows: slice = slice(None)) -> Image:
        """Return the flux gained since the earliest frame; NaN where either has no data."""
        difference = self.difference(index)
        gained = difference.maps.s[rows]
        gained *= np.float32(difference.flux_per_sigma * (index > 0))
        gained[difference.pair.mask[rows] & LOST > 0] = np.nan
        return gained

    def excess(self, index: int, points: Array) -> Array:
        """Return roughly this frame's flux above the template at these (…, 2) positions."""
        gained = self.difference(index).gained(points) if index else 0.0
        return gained - values_at(self.template, points[..., 0], points[..., 1])

    def deepest(self, count: int) -> list[int]:
        """Return the index of the deepest frame in each of ``count`` parts of the sequence."""
        limits = np.array([placed.conditions.limit for placed in self.placed])
        stretches = np.array_split(np.arange(len(self)), min(len(self), count))
        return [int(part[limits[part].argmin()]) for part in stretches]
