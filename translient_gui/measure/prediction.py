"""Where a mover will be at another time, from a short arc and with no orbit.

A straight line is fitted to its places. The error also holds what a line leaves out: the curvature
of the path, and the daily parallax of the observer, which biases the rate of a single night.
"""

from dataclasses import dataclass

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.errors import InputError

RATE_AT_1_AU = 50.0
"""Arcseconds an hour of a body 1 au away that passes at 10 km/s, which gives a rough distance."""
FARTHEST_AU = 1.5
"""A slow mover may be a near one at its stationary point, so none is assumed to be farther."""
PARALLAX_AT_1_AU = 6.0
"""The daily parallax at 1 au, in arcseconds: 8.8 at the equator, less at the usual latitudes."""
ACCELERATION_AT_1_AU = 0.07
"""Arcseconds an hour², from the Sun's unequal pull on the body and on the Earth."""
APPROACH_AT_1_AU = 4.8e-4
"""The fractional change of the rate in an hour, if the body approaches at 10 km/s."""
SIDEREAL_HOURS = 23.934


@dataclass(frozen=True)
class Prediction:
    """A predicted position and its error."""

    offset: Array
    """Arcseconds along the two axes of the given places."""
    error: float
    """Arcseconds on each axis, 1σ."""


def predict(hours: Array, places: Array, errors: Array, when: float) -> Prediction:
    """Extrapolate (n, 2) places in arcseconds, with their errors per axis, to the hour ``when``."""
    if len(np.unique(hours)) < 2:
        raise InputError("A prediction needs positions at two times.")
    times = np.r_[hours, when] - hours.mean()
    rate = np.hypot(*np.polyfit(times[:-1], places, 1, w=1 / errors)[0])
    nearness = max(rate / RATE_AT_1_AU, 1 / FARTHEST_AU)
    acceleration = nearness * np.hypot(ACCELERATION_AT_1_AU, APPROACH_AT_1_AU * rate)
    turn, parallax = 2 * np.pi * times / SIDEREAL_HOURS, nearness * PARALLAX_AT_1_AU / np.sqrt(2)
    # The last three terms are scaled to their expected size, and have a prior of 0 ± 1.
    bends = acceleration * times**2 / 2, parallax * np.cos(turn), parallax * np.sin(turn)
    design = np.column_stack([np.ones(len(times)), times, *bends])
    weighted = np.vstack([design[:-1] / errors[:, None], np.eye(5)[2:]])
    gains = design[-1] @ np.linalg.pinv(weighted)
    return Prediction(
        gains[: len(hours)] @ (places / errors[:, None]), float(np.linalg.norm(gains))
    )
