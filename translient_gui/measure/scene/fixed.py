"""Fits the changes of a source that stays in one place."""

import numpy as np

from translient_gui.measure.scene.sky import SteadySky
from translient_gui.model.arrays import Array

TURNS = 3
"""The sky and the fluxes are fitted in turn, and each turn leaves a tenth of the error or less."""


def fit_changes(sky: SteadySky, offset: Array) -> Array:
    """Return the flux in each frame, minus its mean, of a source at this offset in the tile.

    The mean is part of the steady sky.
    """
    unit = sky.source * sky.phase(offset[None])
    norm, change = sky.overlap(unit, unit), np.zeros(len(unit), np.float32)
    for turn in range(TURNS):
        if turn:
            sky.mend(unit * change[:, None])
        change += sky.overlap(unit, sky.without_sky(sky.data - unit * change[:, None])) / norm
    return change
