"""Straight lines through the peaks of a sequence, in each night and over all of them."""

import math

import numpy as np

from translient_gui.detect.clues import Clues
from translient_gui.detect.places import Places
from translient_gui.model.arrays import Array, concatenated, rows_of
from translient_gui.subtract.difference import Epochs

FRAMES_BETWEEN, LEAST_BETWEEN = 6, 2.0
"""A line that is probably chance is proposed only if the frames with no peak on it add up to
`LEAST_BETWEEN` σ. The test needs `FRAMES_BETWEEN` such frames. A detectable mover has far more."""


def propose(clues: Clues) -> Places:
    """Propose the linked lines that are likely, or that the frames without a peak support."""
    epochs, groups = clues.epochs, []
    for frames, lines in clues.leads.lines:
        present = np.isin(np.arange(len(epochs)), frames)
        paths = [line.start + np.outer(epochs.clock, line.velocity) for line in lines]
        places = Places.tracks(
            np.reshape(paths, (-1, len(epochs), 2)),
            odds=np.array([line.odds for line in lines]),
            present=present,
        )
        missed = np.zeros(places.present.shape, bool)
        missed[:, frames] = np.reshape([line.ranks < 0 for line in lines], (-1, len(frames)))
        between = _light_between(epochs, places.paths, missed)
        groups.append(rows_of(places, (places.odds > 0) | (between > LEAST_BETWEEN)))
    return concatenated(groups)


def _light_between(epochs: Epochs, paths: Array, missed: Array) -> Array:
    """Return roughly the σ of each line in the frames that it missed; infinite if they are few."""
    total = np.zeros(len(paths))
    for index in np.flatnonzero(missed.any(axis=0)).tolist():
        unit = epochs.difference(index).flux_per_sigma / math.sqrt(2)
        total += missed[:, index] * epochs.excess(index, paths[:, index]) / unit
    count = missed.sum(axis=1)
    return np.where(count >= FRAMES_BETWEEN, total / np.sqrt(np.maximum(count, 1)), np.inf)
