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
    """A mover on its track, or a place whose light changed, with the verdict on it."""

    id: int = 0
    """From 1, best first; 0 for a place measured on request."""
    verdict: Verdict
    x: float
    y: float
    """At the time of the first epoch."""
    score: float = 0.0
    """The change in units of what noise and the field stars do over the same frames."""
    reason: str = ""
    flags: tuple[str, ...] = ()
    route: str = ""
    """The name of the route that proposed it."""
    proposed_at: tuple[float, float] = (nan, nan)
    """Where that route put it in the first epoch; in a pair, its peak of |S|."""
    merged_into: int | None = None
    """The id of the row that stands for it, if another describes the same light better."""
    velocity: tuple[float, float] = (0.0, 0.0)
    """Pixels per unit of the clock; for a bent track, the mean over the time it was seen."""
    bend: tuple[tuple[float, float, float], ...] = ()
    """How a bent track departs from that line: the clock, and the offsets in x and y then."""
    seen: tuple[float, float] = (-inf, inf)
    """The first and the last clock at which the track holds, such as the ends of its night."""
    span: float = 0.0
    """The clock of the last epoch that was searched."""
    trail: tuple[float, float] = (0.0, 0.0)
    """Pixels that its image moved during one exposure."""
    on_seeing_disc: bool = False
    """Its image is the round seeing disc along that trail, because the stars trail differently."""
    on_star: bool = False
    own_share: float = 1.0
    """Whether a star is there even at its faintest, and the part of its change that is not its
    background's."""
    stacked: float = nan
    noise_chance: float = nan
    """For a mover that shift-and-stack found: its σ in the stack, and the chance that noise gives
    one as good anywhere in this search."""
    features: Mapping[str, float] = field(default_factory=dict, repr=False)
    """What the verdict rests on, and each rule's margin: the further columns of ``--features``."""

    def at(self, clock: float) -> tuple[float, float]:
        """Return where it is at this time."""
        x, y = self.path(np.array([clock]))[0].tolist()
        return x, y

    def path(self, clock: Array) -> Array:
        """Return its (times, 2) places."""
        line = np.array([self.x, self.y]) + np.outer(clock, self.velocity)
        if not self.bend:
            return line
        times, *offsets = np.transpose(self.bend)
        return line + np.column_stack([np.interp(clock, times, each) for each in offsets])

    @property
    def ends(self) -> Array:
        """Its (2, 2) places at the first and at the last time that it was searched for."""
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
    """NaN where the place was not measured, but is where the source should be."""
    n_stacked: Array
    """The number of frames that a measured place rests on."""
    centre: Array
    centre_error: Array
    """(…, 2): the centre of the frame's own source; NaN where it has none."""
    flux: Array
    flux_error: Array
    noise: Array
    """The photon noise within that error."""
    scale_error: Array
    """(sources,): the share by which all of a source's fluxes may be off together."""
    foreign: Array
    """(sources,): the light of neighbours that was taken off a star's flux, as a share of it."""
    host: Array
    """The steady flux beneath it."""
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
    """Return the rows that no other row stands for: one for each source."""
    return tuple(row for row in rows if row.merged_into is None)
