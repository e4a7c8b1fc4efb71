"""The saturated stars whose wings changed."""

import numpy as np

from translient_gui.detect.clues import Clues
from translient_gui.detect.places import Places
from translient_gui.detect.wings import compare_wings, is_saturated
from translient_gui.numerics.stamps import Neighbours


def propose(clues: Clues) -> Places:
    """Propose the saturated stars whose wings changed significantly in any frame."""
    epochs, found = clues.epochs, np.zeros((0, 2))
    for index in range(1, len(epochs)):
        pair = epochs.difference(index).pair
        points = pair.static.points[is_saturated(pair.mask, pair.static.points)]
        known = Neighbours(found).nearest(points)[1].min(axis=1, initial=np.inf) < epochs.fwhm
        if len(points := points[~known]):
            wings = compare_wings(pair, points)
            changed = np.abs(wings.log_ratio) > clues.threshold * wings.error
            found = np.vstack([found, points[changed]])
    return Places.fixed(found, len(epochs), saturated=True)
