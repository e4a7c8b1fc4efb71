"""Sources whose centroids drift with time, perhaps too slowly ever to leave their position."""

import numpy as np

from translient_gui.detect.clues import Clues
from translient_gui.detect.linking import fit_lines
from translient_gui.detect.places import Places


def propose(clues: Clues) -> Places:
    """Propose a straight track for each source whose centroid has a significant velocity."""
    clock, (centres, errors) = clues.epochs.clock, clues.centres
    weights = np.nan_to_num(errors**-2.0)
    start, velocity = fit_lines(clock, centres, weights)
    middle = weights @ clock / np.maximum(weights.sum(axis=1), 1e-300)
    leverage = np.sqrt(np.sum(weights * (clock - middle[:, None]) ** 2, axis=1))
    found = np.hypot(*velocity.T) * leverage > clues.threshold
    found &= np.count_nonzero(weights, axis=1) >= 3
    return Places.tracks(start[found, None] + velocity[found, None] * clock[:, None])
