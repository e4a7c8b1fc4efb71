"""The source in the middle of a frame with few stars: most likely what it was taken for."""

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.numerics.polynomial import unit_coordinates
from translient_gui.prepare.frame import PreparedFrame

CENTRAL_FWHMS = 1.5
"""A source within this many FWHMs of the middle is the target. A cutout is centred to a pixel; the
nucleus of a host galaxy lies farther off."""
OUTVOTING_STARS = 5
"""With this many stars, a robust fit rejects a variable one by itself."""


def is_central(places: Array, frame: PreparedFrame) -> Array:
    """Return a mask of the positions that lie at the middle of the frame."""
    return (
        np.hypot(*(places - unit_coordinates(frame.info.shape)[0]).T) < CENTRAL_FWHMS * frame.fwhm
    )


def without_target(chosen: Array, places: Array, frame: PreparedFrame) -> Array:
    """Return the mask ``chosen``, without the central source if the others are too few."""
    if np.count_nonzero(chosen) >= OUTVOTING_STARS:
        return chosen
    return chosen & ~is_central(places, frame)
