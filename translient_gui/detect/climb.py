"""Refines tracks from the search's velocity grid to sub-pixel precision, by hill climbing."""

import math

import numpy as np
from numba import njit

from translient_gui.model.arrays import Array

STEP_SIZES = (0.6, 0.3, 0.15)
"""The successive step sizes, in pixels. The last loses under 0.5% of the significance."""
LEVER = 3.5
"""Steps in travel are this many times larger, since they move a track √12 times less than the same
step in position."""
SLOWEST = 1.2
"""The least travel, in pixels. Below this the stack equals that of z and cannot give the speed."""
MOST_TURNS = 4


@njit(nogil=True, cache=True)
def climb(
    cube: Array, times: Array, variances: Array, novelty: Array, tracks: Array, starts: Array
) -> Array:
    """Refine the (n, 4) tracks in place, and return their (n, planes) values.

    ``novelty`` is the fraction of the variance that is left at each tenth of a pixel of travel, and
    ``starts`` are the velocity offsets to try first.
    """
    values = np.zeros((len(tracks), len(times)))
    for n in range(len(tracks)):
        track, trial, best = tracks[n], tracks[n].copy(), -np.inf
        vx, vy = track[2], track[3]
        for k in range(len(starts)):
            trial[2], trial[3] = vx + starts[k, 0], vy + starts[k, 1]
            found = _significance(cube, times, variances, novelty, trial, values[n])
            if found > best:
                best, track[2], track[3] = found, trial[2], trial[3]
        for step in STEP_SIZES:
            for _ in range(MOST_TURNS):
                before = best
                for k in range(8):
                    for axis in range(4):
                        trial[axis] = track[axis]
                    trial[k // 2] += step * (1 - 2 * (k % 2)) * (LEVER if k >= 4 else 1.0)
                    found = _significance(cube, times, variances, novelty, trial, values[n])
                    if found > best:
                        best, track[k // 2] = found, trial[k // 2]
                if best == before:
                    break
        _significance(cube, times, variances, novelty, track, values[n])
    return values


@njit(nogil=True, cache=True)
def _significance(
    cube: Array, times: Array, variances: Array, novelty: Array, track: Array, values: Array
) -> float:
    """Return a track's significance, Σψ / √Σφ, and store each plane's value in ``values``."""
    psi, phi = 0.0, 1e-9
    for plane in range(len(times)):
        x, y = track[0] + track[2] * times[plane], track[1] + track[3] * times[plane]
        i, j = int(y), int(x)
        values[plane] = 0.0
        inside = 1 <= i < cube.shape[1] - 2 and 1 <= j < cube.shape[2] - 2
        if not inside or cube[plane, int(y + 0.5), int(x + 0.5)] == 0:
            continue
        across, down, value = _cubic(x - j), _cubic(y - i), 0.0
        for row in range(4):
            for column in range(4):
                value += down[row] * across[column] * cube[plane, i - 1 + row, j - 1 + column]
        values[plane] = value
        psi += value
        phi += variances[plane]
    travel = math.hypot(track[2], track[3])
    if travel < SLOWEST:
        return -np.inf
    return psi / math.sqrt(phi * novelty[min(int(10 * travel + 0.5), len(novelty) - 1)])


@njit(inline="always")
def _cubic(t: float) -> tuple[float, float, float, float]:
    """Return the four Catmull-Rom interpolation weights."""
    return (
        ((1 - 0.5 * t) * t - 0.5) * t,
        (1.5 * t - 2.5) * t * t + 1,
        ((2 - 1.5 * t) * t + 0.5) * t,
        (0.5 * t - 0.5) * t * t,
    )
