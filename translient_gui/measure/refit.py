"""The straight track that best fits a mover whose place and rate were only guessed."""

import numpy as np

from translient_gui.detect.linking import fit_lines
from translient_gui.detect.places import Places
from translient_gui.measure.readings import read_places
from translient_gui.measure.substacks import faint_centres
from translient_gui.model.arrays import Array
from translient_gui.model.progress import silent
from translient_gui.subtract.series import Series

RATE_DOUBT, MOST_STEPS = 0.5, 40
"""The fractional error of a guessed rate, and the most half-FWHM steps tried at a track's ends."""
CLEAR_TRACK_SIGMA = 7.0
"""Above this significance, in σ, the best of the trial tracks is not noise."""
LEAST_CHI2_GAIN = 13.0
"""The χ² that four free parameters gain from noise once in a hundred times."""
MOST_FRAME_WEIGHT = 3.0
"""Cap each frame's significance at this multiple of the median frame's, or of 1σ if that is
more."""


def refitted(series: Series, start: Array, velocity: Array) -> tuple[Array, Array]:
    """Return the place in the earliest frame and the velocity; as given, if no mover is near."""
    clock, step = series.clock, series.fwhm / 2
    middle = clock[len(clock) // 2]
    lever = np.abs(clock - middle).max()
    reach = min(int(RATE_DOUBT * np.hypot(*velocity) * lever / step) + 2, MOST_STEPS)
    place, rate, height = start + velocity * middle, velocity, 0.0
    given: list[float] = []
    for size, places, rates in ((step, 1, reach), (step / 3, 2, 3), (step / 9, 2, 2)):
        moves, turns = (size * _square(count) for count in (places, rates))
        tried = (
            np.repeat(place + moves, len(turns), 0),
            np.tile(rate + turns / lever, (len(moves), 1)),
        )
        sigmas = np.array(
            [
                series.excess(index, tried[0] + tried[1] * (time - middle))
                / series.difference(index).flux_per_sigma
                for index, time in enumerate(clock)
            ]
        )
        sigmas = np.minimum(sigmas, MOST_FRAME_WEIGHT * np.maximum(np.median(sigmas, axis=0), 1))
        heights = np.nansum(sigmas, axis=0) * np.sqrt(2 / len(clock))
        given.append(max(heights[len(heights) // 2], 0))
        place, rate, height = (each[heights.argmax()] for each in (*tried, heights))
    better = height >= CLEAR_TRACK_SIGMA and height**2 > given[0] ** 2 + LEAST_CHI2_GAIN
    line = (place - rate * middle, rate) if better else (start, velocity)
    # Centres are finer than the grid of tracks only where single frames show the mover.
    return (
        _through_centres(series, *line) if height >= CLEAR_TRACK_SIGMA * len(clock) ** 0.5 else line
    )


def _through_centres(series: Series, start: Array, velocity: Array) -> tuple[Array, Array]:
    """Return the least-squares line through the mover's centres near this track."""
    places = Places.tracks((start + np.outer(series.clock, velocity))[None])
    readings = read_places(series, places, silent, "")
    starts, velocities = fit_lines(series.clock, *faint_centres(readings))
    return starts[0], velocities[0]


def _square(half: int) -> Array:
    return np.indices((2 * half + 1,) * 2).reshape(2, -1).T - half
