"""Movers too slow to leave their place: the source's centre drifts with time."""

import numpy as np

from translient_gui.detect.linking import Line, fit_lines
from translient_gui.search.sequence.places import Places, listing_limit, usual
from translient_gui.search.sequence.readings import Readings
from translient_gui.subtract.series import Series


def find_creepers(series: Series, places: Places, r: Readings) -> list[Line]:
    """Each line's ``odds`` hold its score."""
    held = r.valid & np.isfinite(r.shift[..., 0])
    shift, clock = np.nan_to_num(r.shift).astype(float), series.clock
    weights = held / r.shift_error.astype(float) ** 2
    count = held.sum(axis=1)
    start, velocity = fit_lines(clock, shift, weights)
    misses = np.sum((shift - start[:, None] - velocity[:, None] * clock[:, None]) ** 2, axis=2)
    # What scatters about the line raises the errors, so that one jump is not taken for a drift.
    excess = np.sqrt(np.maximum(np.sum(weights * misses, axis=1) / np.maximum(2 * count - 4, 1), 1))
    middle = weights @ clock / np.maximum(weights.sum(axis=1), 1e-300)
    leverage = np.sqrt(np.sum(weights * (clock - middle[:, None]) ** 2, axis=1))
    # Colour, and a pixel's place under an undersampled star, drift too, and do not average down.
    floor = (0.01 * series.fwhm + 0.08 / series.fwhm**2) / (np.ptp(clock) or 1)
    drift = np.hypot(*velocity.T) / np.hypot(excess / np.maximum(leverage, 1e-30), floor)
    score = drift / np.maximum(usual(drift / 1.18, places.control & (count >= 3), r), 1)
    weight = held * np.sum(shift**2, axis=2) + 1e-30
    lobes = np.sum(weight * np.clip(r.lobes, -1, 1), axis=1) / weight.sum(axis=1)
    # A neighbour that varies pulls the centre too, but leaves only one lobe.
    stays = count >= np.minimum(0.5 * r.valid.sum(axis=1), 5)
    found = places.source & (count >= min(3, len(series))) & stays & (lobes > 0.35)
    found &= score > listing_limit(series)
    return [
        Line(places.points[i] + start[i], velocity[i], float(score[i]))
        for i in np.flatnonzero(found)
    ]
