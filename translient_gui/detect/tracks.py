"""The tracks that a sequence's peaks suggest: straight, bent, slow and saturated."""

import math

import numpy as np

from translient_gui.detect.linking import MOST_LINES, Line, fit_lines, link
from translient_gui.detect.paths import along, fit_path
from translient_gui.detect.places import Places
from translient_gui.detect.saturated import displaced_cores, saturated_ends
from translient_gui.model.arrays import Array, joined
from translient_gui.model.notice import Notice
from translient_gui.model.progress import Progress, silent
from translient_gui.subtract.difference import Epochs

BENDS = (2.0, 6.0)
"""FWHMs by which a bent track, or the peak of a trail or a coma, may depart from a line."""
BRIGHT, MOST_BRIGHT = 8.0, 15
"""Only so many peaks a frame, from this many σ, are rare enough to be linked that loosely."""
FRAMES_BETWEEN, LEAST_BETWEEN = 6, 2.0
"""A line with the odds against it is measured only if the frames that have no peak on it, when
there are so many, add up to this σ. One that could be listed has far more."""


def linked_tracks(
    epochs: Epochs, peaks: list[Array], progress: Progress
) -> tuple[Places, tuple[Notice, ...]]:
    """``peaks`` holds each frame's rows of x, y, flux and σ."""
    clock, fwhm = epochs.clock, epochs.fwhm
    straight = link([frame[:, :3] for frame in peaks], clock, epochs.shape, fwhm, progress)
    bright = [frame[frame[:, 3] > BRIGHT][:MOST_BRIGHT, :3] for frame in peaks]
    cores = [
        displaced_cores(epochs.difference(i).pair)[:MOST_BRIGHT, :3] for i in range(len(epochs))
    ]
    first, last = np.moveaxis(saturated_ends(epochs.difference(len(epochs) - 1))[0], 1, 0)
    slow = first[:, None] + (last - first)[:, None] * (clock / (clock[-1] or 1))[:, None]
    paths = np.reshape(
        [line.start + np.outer(clock, line.velocity) for line in straight], (-1, len(clock), 2)
    )
    odds = np.array([line.odds for line in straight])
    likely = (odds > 0) | (_light_between(epochs, paths, straight) > LEAST_BETWEEN)
    groups = [
        Places.tracks(paths[likely], odds[likely]),
        _bent(epochs, bright, saturated=False),
        _bent(epochs, cores, saturated=True),
        Places.tracks(slow, saturated=True),
    ]
    text = f"More than {MOST_LINES} likely tracks were found, and only the best were followed."
    binds = len(straight) == MOST_LINES
    return joined(groups, np.concatenate), (Notice("too_many_tracks", text),) * binds


def drifting(clock: Array, centres: Array, errors: Array, threshold: float) -> Places:
    """The sources whose (n, frames, 2) centres drift with time by this many σ: too slowly, perhaps,
    ever to leave their place. An unknown error marks a frame that did not show one."""
    weights = np.nan_to_num(errors**-2.0)
    start, velocity = fit_lines(clock, centres, weights)
    middle = weights @ clock / np.maximum(weights.sum(axis=1), 1e-300)
    leverage = np.sqrt(np.sum(weights * (clock - middle[:, None]) ** 2, axis=1))
    found = (np.hypot(*velocity.T) * leverage > threshold) & (
        np.count_nonzero(weights, axis=1) >= 3
    )
    return Places.tracks(start[found, None] + velocity[found, None] * clock[:, None])


def _light_between(epochs: Epochs, paths: Array, lines: list[Line]) -> Array:
    """Roughly the σ of each line in the frames with no peak on it; infinite if they are few."""
    missed = np.reshape([np.isnan(line.hits[:, 0]) for line in lines], paths.shape[:2])
    total = np.zeros(len(paths))
    for index in np.flatnonzero(missed.any(axis=0)).tolist():
        unit = epochs.difference(index).flux_per_sigma / math.sqrt(2)
        total += missed[:, index] * epochs.excess(index, paths[:, index]) / unit
    count = missed.sum(axis=1)
    return np.where(count >= FRAMES_BETWEEN, total / np.sqrt(np.maximum(count, 1)), np.inf)


def _bent(epochs: Epochs, peaks: list[Array], saturated: bool) -> Places:
    clock, fwhm, lines = epochs.clock, epochs.fwhm, list[Line]()
    for bend in BENDS:
        found = link(peaks, clock, epochs.shape, fwhm, silent, tolerance=bend * fwhm)
        lines += [line for line in found if line.odds > 0]
    errors = [np.where(np.isnan(line.hits[:, 0]), np.nan, 0.2 * fwhm) for line in lines]
    paths = [
        along(fit_path(clock, line.hits, e), clock) for line, e in zip(lines, errors, strict=True)
    ]
    odds = np.array([line.odds for line in lines])
    return Places.tracks(np.reshape(paths, (-1, len(clock), 2)), odds, saturated)
