"""Bright movers whose peaks are off a straight line: bent tracks, trails and comets."""

import numpy as np

from translient_gui.detect.clues import Clues
from translient_gui.detect.linking import link
from translient_gui.detect.paths import path_through
from translient_gui.detect.places import Places
from translient_gui.model.arrays import Array, concatenated
from translient_gui.subtract.difference import Epochs

BENDS = (2.0, 6.0)
"""FWHMs by which a bent track, or the peak of a trail or a coma, may depart from a line."""
BRIGHT_PEAK_SIGMA, MOST_BRIGHT = 8.0, 15
"""Link loosely only the peaks above `BRIGHT_PEAK_SIGMA` σ, at most `MOST_BRIGHT` per frame, since
only those are rare enough. The peaks of complete straight lines are left out."""
WHOLE = 0.9
"""A straight line with peaks in more than this fraction of its frames needs no curvature."""


def propose(clues: Clues) -> Places:
    """Propose curved tracks through the bright peaks that are on no complete straight line."""
    groups = []
    for frames, lines in clues.leads.lines:
        whole = [line.ranks for line in lines if line.odds > 0 and np.mean(line.ranks >= 0) > WHOLE]
        taken = np.reshape(whole, (-1, len(frames))).T
        peaks = []
        for frame, ranks in zip(frames, taken, strict=True):
            rest = np.delete(clues.leads.peaks[frame], ranks[ranks >= 0].astype(int), axis=0)
            peaks.append(rest[rest[:, 3] > BRIGHT_PEAK_SIGMA][:MOST_BRIGHT, :3])
        groups.append(loosely_linked(clues.epochs, frames, peaks))
    return concatenated(groups)


def loosely_linked(epochs: Epochs, frames: Array, peaks: list[Array]) -> Places:
    """Return the tracks through these frames' peaks, which are rows of x, y and flux."""
    clock, fwhm = epochs.clock, epochs.fwhm
    lines = [
        line
        for bend in BENDS
        for line in link(peaks, clock[frames], epochs.shape, fwhm, tolerance=bend * fwhm)
        if line.odds > 0
    ]
    paths = [
        path_through(clock, frames, line.hits, np.where(line.ranks < 0, np.nan, 0.2 * fwhm))
        for line in lines
    ]
    return Places.tracks(
        np.reshape(paths, (-1, len(clock), 2)),
        odds=np.array([line.odds for line in lines]),
        present=np.isin(np.arange(len(clock)), frames),
    )
