"""Sums of a cube along every straight track, out to a reach (as in KBMOD, Whidden et al. 2019).

Tracks of similar velocity differ little within one part of the night: the first quarter, the middle
half, or the last quarter. So each part is summed once for a cell of nine velocities, and each
velocity then takes one addition.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit

from translient_gui.model.arrays import Array
from translient_gui.model.progress import Progress, silent
from translient_gui.stats.tiles import in_parallel

PARTS = 3
STEP = 8 / 3
"""The velocity grid's spacing, in pixels of travel: one step moves the outer quarters one pixel."""
IN_CELL = STEP * np.array([(x, y) for y in (-1, 0, 1) for x in (-1, 0, 1)])
CELL = 3 * STEP
MARGIN = 1
"""The largest shift, in pixels, of an outer part's sum within its cell."""
TILE = (30, 254)
"""A tile's rows and columns, small enough that its sums and margin stay in the processor's
cache."""

_u, _short = np.uint64, np.int16
_LOWEST = np.iinfo(_short).min


@dataclass(frozen=True)
class Plan:
    """The velocity grid of a search, and the shifts of the planes for each velocity.

    Time runs from −½ to ½, so that a velocity is the travel over the night, in pixels.
    """

    cells: Array
    """(cells, 2): the velocity at the centre of each cell."""
    part: Array
    """(planes,): the part of the night to which each plane belongs."""
    shifts: Array
    """(cells, planes, 2): each plane's shift in whole pixels, for each cell's central velocity."""
    nudges: Array
    """(9, parts, 2): the extra shift for each velocity of a cell; zero in the middle part."""

    @classmethod
    def of(cls, times: Array, reach: float) -> "Plan":
        """Plan a search of planes at these times, out to ``reach`` pixels of travel."""
        steps = CELL * np.arange(-(count := int(reach / CELL + 0.5)), count + 1)
        cells = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
        cells = cells[np.hypot(*np.maximum(np.abs(cells) - CELL / 2, 0).T) <= reach]
        part = np.digitize(times, (-0.25, 0.25))
        counts = np.maximum(np.bincount(part, minlength=PARTS), 1)
        middles = np.bincount(part, times, PARTS) / counts * (1, 0, 1)
        shifts, nudges = cells[:, None] * times[:, None], IN_CELL[:, None] * middles[:, None]
        return cls(cells, part, *(np.rint(v).astype(np.int64) for v in (shifts, nudges)))

    @property
    def border(self) -> int:
        """The width in pixels of the cube's rim, in which no track's midpoint may lie."""
        return int(np.abs(self.shifts).max()) + MARGIN


def highest_sums(
    cube: Array, plan: Plan, gains: Array, progress: Progress = silent
) -> tuple[Array, Array]:
    """Return the highest track sum through each pixel of an int8 cube, and that track's cell.

    A track belongs to the pixel that it passes at mid-time, and its sum is multiplied by its cell's
    gain. Only the pixels inside the border are searched.
    """
    planes, height, width = cube.shape
    border, flat = plan.border, cube.reshape(-1)
    best = np.zeros((height, width), np.float32)
    cell = np.zeros((height, width), np.int16)
    starts = np.arange(planes) * (height * width) + plan.shifts @ (1, width)
    order = np.argsort(plan.part, kind="stable")
    ends = np.searchsorted(plan.part[order], np.arange(PARTS + 1))
    starts, gains = np.ascontiguousarray(starts[:, order]), gains.astype(np.float32)

    def add_up(top: int) -> None:
        rows = min(TILE[0], height - border - top)
        for left in range(border, width - border, TILE[1]):
            progress("Stacking", top / height)
            columns = min(TILE[1], width - border - left)
            corner = (top - MARGIN) * width + left - MARGIN
            sums, cells = _tile(
                flat, corner, width, rows, columns, starts, ends, plan.nudges, gains
            )
            tile = slice(top, top + rows), slice(left, left + columns)
            best[tile], cell[tile] = sums[:rows, :columns], cells[:rows, :columns]

    in_parallel(add_up, range(border, height - border, TILE[0]))
    return best, cell


@njit(nogil=True, cache=True, fastmath=True)
def _tile(
    flat: Array,
    corner: int,
    width: int,
    rows: int,
    columns: int,
    starts: Array,
    ends: Array,
    nudges: Array,
    gains: Array,
) -> tuple[Array, Array]:
    # Indices are unsigned throughout, or the test for negative ones would stop the vectorising.
    across, down = columns + 2 * MARGIN, rows + 2 * MARGIN
    size, used = across * down, _u(across * (rows - 1) + columns)
    sums, highest = np.zeros(PARTS * size, _short), np.zeros(size, _short)
    best, which = np.zeros(size, np.float32), np.zeros(size, _short)
    at = np.arange(PARTS) * size + (nudges[:, :, 1] + MARGIN) * across + nudges[:, :, 0] + MARGIN
    middle = _u(at[0, 1])
    for cell in range(len(starts)):
        sums[:] = 0
        for part in range(PARTS):
            first, last = ends[part], ends[part + 1]
            for row in range(down):
                to, source = _u(part * size + row * across), corner + row * width
                _add_rows(sums, to, flat, source, starts, cell, first, last, _u(across))
        highest[:] = _LOWEST
        for n in range(0, len(at), 3):
            a, b, c = _u(at[n, 0]), _u(at[n + 1, 0]), _u(at[n + 2, 0])
            d, e, f = _u(at[n, 2]), _u(at[n + 1, 2]), _u(at[n + 2, 2])
            for i in range(used):
                two = max(_short(sums[a + i] + sums[d + i]), _short(sums[b + i] + sums[e + i]))
                highest[i] = max(highest[i], two, _short(sums[c + i] + sums[f + i]))
        gain = gains[cell]
        for i in range(used):
            value = np.float32(_short(highest[i] + sums[middle + i])) * gain
            # Cells come in rising order; a store under a condition would not be vectorised.
            which[i] = max(which[i], _short(_short(cell) * (value > best[i])))
            best[i] = max(best[i], value)
    return best.reshape(down, across), which.reshape(down, across)


@njit(nogil=True, inline="always")
def _add_rows(
    sums: Array,
    to: np.uint64,
    flat: Array,
    row: int,
    starts: Array,
    cell: int,
    first: int,
    last: int,
    length: np.uint64,
) -> None:
    """Add one shifted row of each plane to ``sums``, four planes at a time to save stores."""
    plane = first
    while plane + 4 <= last:
        a, b = _u(row + starts[cell, plane]), _u(row + starts[cell, plane + 1])
        c, d = _u(row + starts[cell, plane + 2]), _u(row + starts[cell, plane + 3])
        for i in range(length):
            sums[to + i] += _short(flat[a + i] + flat[b + i] + flat[c + i] + flat[d + i])
        plane += 4
    while plane < last:
        a = _u(row + starts[cell, plane])
        for i in range(length):
            sums[to + i] += flat[a + i]
        plane += 1
