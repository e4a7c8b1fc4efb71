"""Small shifts in a pair: a peak with an opposite lobe beside it."""

from translient_gui.detect.clues import Clues
from translient_gui.detect.partners import dipoles, distinct
from translient_gui.detect.places import Places


def propose(clues: Clues) -> Places:
    """Propose a short track for each distinct dipole."""
    ends = dipoles(clues.peaks, clues.epochs.fwhm)[1]
    return Places.tracks(ends[distinct(ends, clues.epochs.fwhm)])
