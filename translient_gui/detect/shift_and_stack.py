"""Sums of a cube along every straight track, out to a reach (as in KBMOD, Whidden et al. 2019).

Tracks of like velocity differ little within a quarter of the night. So each quarter is added up
once for a cell of nine velocities, and each of those then takes four additions.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit

from translient_gui.model.arrays import Array
from translient_gui.model.progress import Progress, silent
from translient_gui.stats.tiles import in_parallel

QUARTERS = 4
STEP = 8 / 3
"""Pixels of travel between two velocities: the outer quarters then move by one whole pixel."""
IN_CELL = STEP * np.array([(x, y) for y in (-1, 0, 1) for x in (-1, 0, 1)])
CELL = 3 * STEP
MARGIN = 1
"""Pixels by which a quarter's sum is shifted within its cell, at most."""
TILE = (30, 254)
"""With its margin, the sums of a tile's quarters stay in the processor's cache."""

_u, _short = np.uint64, np.int16


@dataclass(frozen=True)
class Plan:
    """Time runs from −½ to ½, so that a velocity is the travel over the night, in pixels."""

    cells: Array
    """(cells, 2): the velocity in the middle of each."""
    quarter: Array
    """(planes,): which one each plane belongs to."""
    shifts: Array
    """(cells, planes, 2): whole pixels, for those velocities."""
    nudges: Array
    """(9, quarters, 2): what each velocity of a cell adds to that."""

    @classmethod
    def of(cls, times: Array, reach: float) -> "Plan":
        steps = CELL * np.arange(-(count := int(reach / CELL + 0.5)), count + 1)
        cells = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
        cells = cells[np.hypot(*np.maximum(np.abs(cells) - CELL / 2, 0).T) <= reach]
        quarter = np.minimum(((times + 0.5) * QUARTERS).astype(np.int64), QUARTERS - 1)
        counts = np.maximum(np.bincount(quarter, minlength=QUARTERS), 1)
        middles = np.bincount(quarter, times, QUARTERS) / counts
        shifts, nudges = cells[:, None] * times[:, None], IN_CELL[:, None] * middles[:, None]
        return cls(cells, quarter, *(np.rint(v).astype(np.int64) for v in (shifts, nudges)))

    @property
    def border(self) -> int:
        """Pixels of the cube's rim in which no track's middle may lie."""
        return int(np.abs(self.shifts).max()) + MARGIN


def highest_sums(
    cube: Array, plan: Plan, gains: Array, progress: Progress = silent
) -> tuple[Array, Array]:
    """For each pixel inside the border of an int8 cube: the highest sum along a track that passes
    it at mid-time, times the gain of that track's cell; and that cell."""
    planes, height, width = cube.shape
    border, flat = plan.border, cube.reshape(-1)
    best = np.zeros((height, width), np.float32)
    cell = np.zeros((height, width), np.int16)
    starts = np.arange(planes) * (height * width) + plan.shifts @ (1, width)
    order = np.argsort(plan.quarter, kind="stable")
    ends = np.searchsorted(plan.quarter[order], np.arange(QUARTERS + 1))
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


@njit(nogil=True, cache=True)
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
    sums, highest = np.zeros(QUARTERS * size, _short), np.zeros(size, _short)
    best, which = np.zeros(size, np.float32), np.zeros(size, _short)
    at = np.zeros(QUARTERS, np.uint64)
    for cell in range(len(starts)):
        sums[:] = 0
        for quarter in range(QUARTERS):
            for row in range(down):
                _add_rows(
                    sums,
                    _u(quarter * size + row * across),
                    flat,
                    corner + row * width,
                    starts,
                    cell,
                    ends[quarter],
                    ends[quarter + 1],
                    _u(across),
                )
        highest[:] = 0
        for velocity in range(len(nudges)):
            for quarter in range(QUARTERS):
                dx, dy = nudges[velocity, quarter, 0], nudges[velocity, quarter, 1]
                at[quarter] = quarter * size + (dy + MARGIN) * across + dx + MARGIN
            a, b, c, d = at[0], at[1], at[2], at[3]
            for i in range(used):
                total = _short(sums[a + i] + sums[b + i] + sums[c + i] + sums[d + i])
                highest[i] = max(highest[i], total)
        gain = gains[cell]
        for i in range(used):
            value = np.float32(highest[i]) * gain
            which[i] = _short(cell) if value > best[i] else which[i]
            best[i] = value if value > best[i] else best[i]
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
    """Four planes at a time, which spares three of four stores."""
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
