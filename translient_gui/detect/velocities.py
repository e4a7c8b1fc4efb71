"""Whether a mover's motion within each night leads to its places on the other nights."""

from itertools import pairwise

import numpy as np

from translient_gui.model.arrays import Array

MOST_MISMATCH = 4.0
"""A night's own velocity must agree with the velocity between nights within this many σ."""
BEND = 0.06
"""The fraction by which parallax and the orbit usually change a velocity from night to night."""


def night_mismatch(clock: Array, nights: list[Array], centres: Array, errors: Array) -> float:
    """Return the largest mismatch, in σ, between a night's velocity and that between nights.

    ``centres`` are one mover's (frames, 2) places, and NaN ``errors`` mark those not measured. The
    result is NaN if the places are all of one night.
    """
    lines = []
    for night in nights:
        if len(used := night[np.isfinite(errors[night])]):
            lines.append(_line(clock[used], centres[used] @ [1, 1j], errors[used] ** -2.0))
    if len(lines) < 2:
        return np.nan
    chords = [(b[1] - a[1]) / (b[0] - a[0]) for a, b in pairwise(lines)]
    worst = 0.0
    for number, (_, _, velocity, error) in enumerate(lines):
        # A path that turns has, in each night, a velocity between those to its two neighbours.
        beside = chords[max(number - 1, 0) : number + 1]
        around = chords[max(number - 2, 0) : number + 2]
        expected, turn = np.mean(beside), np.abs(np.diff(around)).max(initial=0) / MOST_MISMATCH
        allowed = np.linalg.norm([error, BEND * abs(expected), turn])
        worst = max(worst, float(abs(velocity - expected) / allowed))
    return float(worst)


def _line(times: Array, places: Array, weights: Array) -> tuple[float, complex, complex, float]:
    """Return a night's mean time, its mean place and its velocity, and the velocity's error."""
    middle, place = (np.average(values, weights=weights) for values in (times, places))
    leverage = np.sum(weights * (times - middle) ** 2) + 1e-200
    velocity = np.sum(weights * (times - middle) * (places - place)) / leverage
    return middle, place, velocity, leverage**-0.5
