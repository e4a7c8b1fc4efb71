"""The source in the middle of a frame with few stars: most likely what it was taken for."""

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.numerics.polynomial import unit_coordinates
from translient_gui.prepare.frame import PreparedFrame

CENTRAL_FWHMS = 1.5
"""In FWHM from the middle. A cutout is centred to a pixel; a host's nucleus lies farther off."""
OUTVOTING_STARS = 5
"""With this many, a robust fit finds a changed star by itself."""


def is_central(places: Array, frame: PreparedFrame) -> Array:
    return (
        np.hypot(*(places - unit_coordinates(frame.info.shape)[0]).T) < CENTRAL_FWHMS * frame.fwhm
    )


def without_target(chosen: Array, places: Array, frame: PreparedFrame) -> Array:
    """The mask ``chosen``, less the central source if the rest are too few to outvote it."""
    if np.count_nonzero(chosen) >= OUTVOTING_STARS:
        return chosen
    return chosen & ~is_central(places, frame)
