"""Movers in a pair that left their place: a source that vanished, and one like it that appeared."""

import numpy as np

from translient_gui.detect.clues import Clues
from translient_gui.detect.partners import FARTHEST_PARTNER, partners
from translient_gui.detect.places import Places

WEAKEST_END = 1.5
"""A peak this many σ below the limit may be one end of a mover; two such peaks reach the limit."""
FARTHEST_ONTO_STAR = 8.0
"""A mover may land on a star from up to this many FWHMs away; beyond, the star probably varied."""


def propose(clues: Clues) -> Places:
    """Propose a track from each source that vanished to a similar source that appeared."""
    changes, f, (h, w) = clues.changes, clues.changes.features, clues.epochs.shape
    ends = np.flatnonzero(changes.may_be_an_end & (f.against_neighbors > f.limit - WEAKEST_END))
    points, on_star = changes.position[ends], changes.on_bright_star[ends]
    reach = np.where(on_star, FARTHEST_ONTO_STAR, FARTHEST_PARTNER)
    blur = np.where(f.clipped > 0, 1, 1 / np.maximum(f.against_neighbors, 1))[ends]
    pairs = partners(points, changes.change[ends], blur, reach, clues.epochs.fwhm, h * w)
    return Places.tracks(points[pairs[~on_star[pairs].all(axis=1)]])
