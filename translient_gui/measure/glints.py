"""Rows of points in one frame, as a tumbling satellite or an aircraft's strobe leaves them."""

import math

import numpy as np

from translient_gui.model.arrays import Array

LINE_TOLERANCE = 0.4
"""A glint lies within this many FWHMs of the satellite's line."""
LEAST_ROW = 4
FALSE_ROWS = 0.01
"""The accepted number of chance alignments per frame."""
MOST_POINTS = 400
"""Test at most this many points a frame; among more, only a row across the frame would count."""


def rows_of_glints(points: Array, frames: Array, fwhm: float, shape: tuple[int, int]) -> Array:
    """Return for each of these (n, 2) points how many others of its frame are in a row with it."""
    counts = np.zeros(len(points))
    for frame in np.unique(frames):
        own = np.flatnonzero(frames == frame)[:MOST_POINTS]
        if len(own) >= LEAST_ROW:
            counts[own] = _in_rows(points[own] @ [1, 1j], fwhm, shape)
    return counts


def _in_rows(places: Array, fwhm: float, shape: tuple[int, int]) -> Array:
    counts, density = np.zeros(len(places)), len(places) / (shape[0] * shape[1])
    trials = math.log(len(places) ** 2 / 2 / FALSE_ROWS)
    for first, place in enumerate(places[:-1]):
        steps = places - place
        ends = steps[first + 1 :][np.abs(steps[first + 1 :]) > LEAST_ROW * fwhm, None]
        turned = steps * ends.conj() / np.abs(ends)
        between = (turned.real >= 0) & (turned.real <= np.abs(ends) + 1e-6)
        on_line = between & (np.abs(turned.imag) < LINE_TOLERANCE * fwhm)
        # Two points make the line; each further one is as likely as the strip is full.
        more, expected = (
            on_line.sum(axis=1) - 2,
            density * 2 * LINE_TOLERANCE * fwhm * np.abs(ends[:, 0]),
        )
        factorials = np.r_[0, np.cumsum(np.log(np.arange(1, len(places))))]
        rare = factorials[more.clip(0)] - more * np.log(expected) > trials
        for row in on_line[rare & (more + 2 >= LEAST_ROW)]:
            counts[row] = np.maximum(counts[row], row.sum() - 1)
    return counts
