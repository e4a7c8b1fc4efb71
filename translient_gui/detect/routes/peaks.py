"""Every peak of a pair's |S| or Z_σ, as a fixed place."""

from translient_gui.detect.clues import Clues
from translient_gui.detect.places import Places


def propose(clues: Clues) -> Places:
    """Propose each peak as a fixed position."""
    return Places.fixed(clues.peaks.place, len(clues.epochs))
