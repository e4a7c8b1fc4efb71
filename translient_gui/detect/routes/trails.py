"""Trailed movers in a pair: a line that vanished, and one like it farther along its way."""

import numpy as np

from translient_gui.detect.clues import Clues
from translient_gui.detect.partners import trails
from translient_gui.detect.places import Places
from translient_gui.model.notice import Notice

MOST_PIECES = 1000
"""The most trail pieces that are compared with each other; the work grows as the square of this."""


def propose(clues: Clues) -> Places:
    """Propose a track for each pair of matching trails."""
    changes, s = clues.changes, clues.epochs.difference(1).maps.s
    pieces = np.flatnonzero(changes.may_be_a_trail)
    if len(pieces) > MOST_PIECES:
        text = (
            f"The difference holds {len(pieces):,} pieces of lines, and only the strongest "
            f"{MOST_PIECES:,} were tried as movers' trails."
        )
        clues.notices.append(Notice("too_many_trails", text))
    pieces = pieces[:MOST_PIECES]
    ends, lengths = trails(s, changes.position[pieces], changes.change[pieces], clues.epochs.fwhm)
    return Places.tracks(ends, extent=lengths)
