"""Transforms positions that were marked on any grid to the grid and clock of the current frames."""

import json
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.marks import Link, Place, Record, ReviewInput, SubjectKind
from translient_gui.numerics.polynomial import Surface, terms
from translient_gui.prepare.register.transform import Transform
from translient_gui.review.saved.frame_keys import ALERT, PIXELS, ByFrame, checksum_keys

LINK_ORDER, LINK_SAMPLES = 3, 7
"""A link is a polynomial of this order, fitted on a square grid with this many points a side."""
LEAST_REACH = 1.5
"""The smallest radius, in pixels, within which a mark is matched to its source again."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Grid:
    """What is needed of a result's frames to place marks. The first frame defines the pixels."""

    kind: SubjectKind
    inputs: tuple[ReviewInput, ...]
    clock: Sequence[float] = (0.0, 1.0)
    reach: float = LEAST_REACH
    shape: tuple[int, int] = (0, 0)
    transform: Callable[[int], Transform] | None = None
    """The transform from the grid to each frame; None for a queued pair that is not yet open."""

    @property
    def key(self) -> str:
        return self.inputs[0].key


class _Bridge(NamedTuple):
    """A frame whose position is known both on another grid and on this one."""

    epoch: int
    clock: float
    to_frame: Transform | None
    """The transform from the other grid to the frame; None if the frame defines that grid."""


class Alignment:
    """Maps the positions in a review onto one result's grid."""

    def __init__(self, grid: Grid, record: Record) -> None:
        self.grid, self._record = grid, record
        self._epochs = ByFrame((item.key, epoch) for epoch, item in enumerate(grid.inputs))
        places = {line.place for line in record.lines.values()}
        self._grids = {place.grid for place in places} - {""}
        named = self._grids | {place.frame for place in places if place.frame}
        if not all(key.startswith((PIXELS, ALERT)) for key in named):
            keys = ((k, epoch) for epoch, i in enumerate(grid.inputs) for k in checksum_keys(i))
            self._epochs.extend(keys)
        self._bridges: dict[str, _Bridge | None] = {}

    def epoch_of(self, frame: str) -> int | None:
        """Return the epoch of the frame with this key; None if it is not among the frames."""
        return next(iter(self._epochs.find(frame)), None)

    def points_here(self, grid: str, points: Array) -> Array | None:
        """Transform (n, 2) points from another grid to this one; None if they share no frame."""
        if (bridge := self._bridge(grid)) is None:
            return None
        if bridge.to_frame is not None:
            points = bridge.to_frame(*points.T)
        if bridge.epoch:
            assert self.grid.transform is not None
            points = self.grid.transform(bridge.epoch).back(points)
        return points

    def path_here(self, place: Place) -> Array | None:
        """Return a mark's path on this grid as (n, 3) clock, x and y, in time order."""
        clock, bridge = self.grid.clock, self._bridge(place.grid)
        epoch = self.epoch_of(place.frame) if place.frame else 0
        if bridge is None or epoch is None:
            return None
        if place.path:
            knots = np.array(place.path)
            # A swapped pair's clock runs backwards.
            sense = -1 if self.grid.kind == "pair" and bridge.epoch else 1
            knots[:, 0] = clock[bridge.epoch] + sense * (knots[:, 0] - bridge.clock)
        else:
            times = [clock[epoch]] if place.frame else [clock[0], clock[-1]]
            knots = np.array([(time, place.x, place.y) for time in times])
        knots[:, 1:] = self.points_here(place.grid, knots[:, 1:])
        return knots[np.argsort(knots[:, 0])]

    def new_links(self) -> Iterator[Link]:
        """Yield the links between grids and these frames that a sequence's review still lacks."""
        grid = self.grid
        if grid.kind != "sequence" or grid.transform is None:
            return
        steps = np.linspace(0, 1, LINK_SAMPLES)
        samples = np.stack(np.meshgrid(steps, steps), -1).reshape(-1, 2) * grid.shape[::-1]
        solver = np.linalg.pinv(terms(samples[:, 0], samples[:, 1], LINK_ORDER, grid.shape))
        for key in self._grids | {grid.key}:
            if (bridge := self._bridge(key)) and (
                here := self.points_here(key, samples)
            ) is not None:
                for epoch, item in enumerate(grid.inputs):
                    if (key, item.key) not in self._record.links:
                        x, y = (solver @ grid.transform(epoch)(*here.T)).T.round(4).tolist()
                        clock = bridge.clock + grid.clock[epoch] - grid.clock[bridge.epoch]
                        yield Link(key, item.key, float(clock), json.dumps([grid.shape, x, y]))

    def _bridge(self, grid: str) -> _Bridge | None:
        if grid not in self._bridges:
            usable = (b for b in self._all_bridges(grid) if self.grid.transform or not b.epoch)
            self._bridges[grid] = next(usable, None)
        return self._bridges[grid]

    def _all_bridges(self, grid: str) -> Iterator[_Bridge]:
        if (epoch := self.epoch_of(grid)) is not None:
            yield _Bridge(epoch, 0.0, None)
        for link in self._record.links.values():
            if link.grid == grid and (epoch := self.epoch_of(link.frame)) is not None:
                shape, *axes = json.loads(link.transform)
                surfaces = (Surface(np.array(axis), tuple(shape)) for axis in axes)
                yield _Bridge(epoch, link.clock, Transform(*surfaces))


def position_at(knots: Array, clock: float) -> tuple[float, float]:
    """Interpolate a path at this time; beyond its ends, extrapolate in a straight line."""
    if len(knots) == 1 or knots[0, 0] == knots[-1, 0]:
        return float(knots[0, 1]), float(knots[0, 2])
    after = min(max(int(np.searchsorted(knots[:, 0], clock)), 1), len(knots) - 1)
    (t0, x0, y0), (t1, x1, y1) = knots[after - 1 : after + 1].tolist()
    share = (clock - t0) / (t1 - t0 or math.inf)
    return x0 + share * (x1 - x0), y0 + share * (y1 - y0)
