"""What a search of any number of epochs finds: a table of sources, and one of source × epoch."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from math import inf, nan
from typing import Protocol, TypeVar

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.candidate import LISTED, Verdict
from translient_gui.model.notice import Notice


@dataclass(frozen=True, kw_only=True, eq=False)
class Source:
    """A mover on its track, or a position whose brightness changed, with its verdict."""

    id: int = 0
    """Counts from 1, best first; 0 for a position measured on request."""
    verdict: Verdict
    x: float
    y: float
    """The position at the time of the first epoch."""
    score: float = 0.0
    """The change, in units of the scatter of noise and field stars over the same frames."""
    reason: str = ""
    flags: tuple[str, ...] = ()
    route: str = ""
    """The name of the detection route that proposed the source."""
    proposed_at: tuple[float, float] = (nan, nan)
    """The route's position for the source in the first epoch; in a pair, the peak of |S|."""
    merged_into: int | None = None
    """The id of the row that replaces this one, if another describes the same source better."""
    velocity: tuple[float, float] = (0.0, 0.0)
    """Pixels per unit of the clock; for a bent track, the mean over the time it was seen."""
    bend: tuple[tuple[float, float, float], ...] = ()
    """A curved track's departures from the straight line, as (clock, x offset, y offset)."""
    seen: tuple[float, float] = (-inf, inf)
    """The first and last clock at which the track is valid, such as the ends of its night."""
    span: float = 0.0
    """The clock of the last epoch that was searched."""
    trail: tuple[float, float] = (0.0, 0.0)
    """How far the source moved during one exposure, in pixels along x and y."""
    on_seeing_disc: bool = False
    """Whether its image is the round seeing disc along `trail`, as the stars trail differently."""
    on_star: bool = False
    own_share: float = 1.0
    """`on_star`: whether a star is there even when the source is faintest.

    `own_share`: the fraction of the change that is not due to the background.
    """
    stacked: float = nan
    noise_chance: float = nan
    """A shift-and-stack detection's σ, and the chance that noise gives one as good anywhere."""
    features: Mapping[str, float] = field(default_factory=dict, repr=False)
    """The measurements behind the verdict, and each rule's margin: the ``--features`` columns."""

    def at(self, clock: float) -> tuple[float, float]:
        """Return the source's position at this time."""
        x, y = self.path(np.array([clock]))[0].tolist()
        return x, y

    def path(self, clock: Array) -> Array:
        """Return the source's positions at these times, as (times, 2)."""
        line = np.array([self.x, self.y]) + np.outer(clock, self.velocity)
        if not self.bend:
            return line
        times, *offsets = np.transpose(self.bend)
        return line + np.column_stack([np.interp(clock, times, each) for each in offsets])

    @property
    def ends(self) -> Array:
        """The (2, 2) positions at the first and the last time that the source was searched for."""
        return self.path(np.clip(self.seen, 0, self.span))

    @property
    def moves(self) -> bool:
        """Whether it is measured along a track, as a rejected source may be too."""
        return any(self.velocity)

    @property
    def listed(self) -> bool:
        return self.verdict in LISTED


@dataclass(frozen=True, kw_only=True)
class Points:
    """The table of source × epoch, as arrays of (sources, epochs, …).

    Places are on the first epoch's grid, and fluxes are in its counts.
    """

    place: Array
    """(…, 2): where the source was measured."""
    place_error: Array
    """The position's error; NaN where the position was predicted and not measured."""
    n_stacked: Array
    """The number of frames stacked to measure the position."""
    centre: Array
    centre_error: Array
    """(…, 2): the centre of the frame's own source; NaN where it has none."""
    flux: Array
    flux_error: Array
    noise: Array
    """The part of `flux_error` that is photon noise."""
    scale_error: Array
    """(sources,): the fractional error that is common to all of a source's fluxes."""
    foreign: Array
    """(sources,): the neighbours' light subtracted from a star, as a fraction of its flux."""
    host: Array
    """The steady flux underneath the source."""
    sound: Array
    """Whether the frame has usable pixels there."""
    saturated: Array


@dataclass(frozen=True, eq=False)
class Result:
    """Every proposal of a search: listed rows first, then the hidden, then the merged."""

    sources: tuple[Source, ...]
    points: Points
    spikes: Array
    """The significances of the hot pixels and cosmic rays that were found."""
    notices: tuple[Notice, ...] = ()

    @property
    def listed(self) -> tuple[Source, ...]:
        return tuple(source for source in self.sources if source.listed)


class _Mergeable(Protocol):
    @property
    def merged_into(self) -> int | None: ...


Row = TypeVar("Row", bound=_Mergeable)


def distinct(rows: Iterable[Row]) -> tuple[Row, ...]:
    """Return the rows that were not merged into another: one for each source."""
    return tuple(row for row in rows if row.merged_into is None)
