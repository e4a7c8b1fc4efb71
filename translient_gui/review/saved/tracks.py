"""The rows of a result as tracks through time, and which of them a marked place belongs to."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.candidate import Candidate
from translient_gui.model.marks import Place
from translient_gui.model.sequence import SkyObject
from translient_gui.review.saved.alignment import Alignment, Grid, position_at

Row: TypeAlias = Candidate | SkyObject

BENT_KNOTS = 9
"""Store this many points of a curved track; a half circle is then off by 2% of its radius."""


def line_of(row: Row) -> tuple[float, float, float, float]:
    """Return a row's x and y when the clock is 0, and its velocity."""
    if isinstance(row, SkyObject):
        return row.x, row.y, *row.velocity
    if row.verdict == "mover" and math.isfinite(row.dx + row.dy):
        return row.x - row.dx / 2, row.y - row.dy / 2, row.dx, row.dy
    return row.x, row.y, 0.0, 0.0


def place_of(row: Row, grid: Grid) -> Place:
    """Return the place under which a row is marked, including a mover's path."""
    x, y, vx, vy = line_of(row)
    times = [grid.clock[0], grid.clock[-1]] if vx or vy else []
    places = [(x + vx * time, y + vy * time) for time in times]
    if isinstance(row, SkyObject) and times:
        first, last = np.clip(row.seen, times[0], times[1])
        times = np.linspace(first, last, BENT_KNOTS if row.bend else 2).tolist()
        places = row.path(np.array(times)).tolist()
    path = tuple((float(t), float(u), float(v)) for t, (u, v) in zip(times, places, strict=True))
    return Place(grid.key, float(row.x), float(row.y), path)


class Tracks:
    """The positions of a result's rows at any time."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self.rows = rows
        self._lines = np.reshape([line_of(row) for row in rows], (-1, 4))
        self._bent = [(n, r) for n, r in enumerate(rows) if isinstance(r, SkyObject) and r.bend]

    def at(self, clock: float) -> Array:
        """Return the (rows, 2) places at this time."""
        places = self._lines[:, :2] + clock * self._lines[:, 2:]
        for number, row in self._bent:
            places[number] = row.at(clock)
        return places

    def owners(self, places: Mapping[Place, object], alignment: Alignment) -> dict[Place, Row]:
        """Return the nearest row within the matching radius of each place.

        Two places that one person marked on one grid are two sources, so only the nearer gets the
        row. The values of ``places`` identify who marked each.
        """
        owners, taken = {}, set()
        for _, place, number in sorted(self._nearest(list(places), alignment)):
            claim = number, places[place], place.grid, place.frame, len(place.path) == 1
            if claim not in taken or place.frame:
                taken.add(claim)
                owners[place] = self.rows[number]
        return owners

    def _nearest(self, places: list[Place], alignment: Alignment) -> list[tuple[float, Place, int]]:
        """Return (distance, place, row index) for each place that has a row nearby.

        Paths are compared at two times, so that a mover is not confused with a star it crosses.
        """
        clock, reach = alignment.grid.clock, alignment.grid.reach
        groups = defaultdict(list)
        for place in places:
            if (knots := alignment.path_here(place)) is not None:
                first, last = knots[0, 0], knots[-1, 0]
                if len(knots) > 1:
                    first, last = max(first, clock[0]), min(last, clock[-1])
                times = 0.75 * first + 0.25 * last, 0.25 * first + 0.75 * last
                groups[times].append((place, [position_at(knots, time) for time in times]))
        found = []
        for times, group in groups.items():
            early, late = map(self.at, times)
            order = np.argsort(early[:, 0])
            sorted_x = early[order, 0]
            for place, (one, other) in group:
                near = order[slice(*np.searchsorted(sorted_x, (one[0] - reach, one[0] + reach)))]
                apart = np.maximum(
                    np.hypot(*(early[near] - one).T), np.hypot(*(late[near] - other).T)
                )
                if len(near) and apart.min() <= reach:
                    found.append((float(apart.min()), place, int(near[apart.argmin()])))
        return found
