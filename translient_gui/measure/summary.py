"""What the frames of a source add up to, whether it stayed put or moved."""

from dataclasses import dataclass

import numpy as np

from translient_gui.measure.profile import Stack
from translient_gui.measure.readings import Readings
from translient_gui.model.arrays import Array
from translient_gui.model.features import MOST_MISSING, NEAREST_SATURATED
from translient_gui.stats.profiles import overlap

SHARPNESS_NOISE = 0.9
"""Noise makes a point source's sharpness scatter by this over its significance."""


@dataclass(frozen=True, kw_only=True)
class Summary:
    columns: dict[str, Array]
    """Features by name."""
    position: Array
    usable: Array
    shares: Array
    """(n, frames): the weights under which the source's changes add up to one."""
    emphasis: Array
    """(n, frames): how much of its light each frame holds; they add up to one."""
    stack: Stack


def sound(readings: Readings) -> Array:
    """Which readings are clear of blank and of saturated pixels."""
    return (readings.missing <= MOST_MISSING) & (readings.to_saturated >= NEAREST_SATURATED)


def centre_blur(readings: Readings) -> Array:
    """Return the error of each centre, with the stars' jitter; NaN where there is no sound one."""
    blur = np.hypot(readings.centre_error.mean(axis=2), readings.jitter)
    return np.where(sound(readings), blur, np.nan)


def or_all(usable: Array, needed: int) -> Array:
    """A source with too few sound frames is still measured, for its row among the hidden."""
    return usable | (usable.sum(axis=1, keepdims=True) < needed)


def errors(readings: Readings) -> tuple[Array, Array, Array]:
    """Photon noise; with what steady stars do; and with what the neighbours leave."""
    # A star that is cut by blank or mended pixels loses a part of what falls on them.
    mended = readings.repaired - readings.repaired.min(axis=1, keepdims=True)
    # Where one pixel holds much of a star, it may have been the star's own core that was mended.
    lost = (readings.missing + mended) / 3 + 2 * mended**2
    cut = lost * np.maximum(readings.flux - np.abs(readings.change), 0)
    steady = np.sqrt(readings.noise**2 + readings.steady**2 + cut**2)
    return readings.noise, steady, np.hypot(steady, readings.nearby)


def normalised(weights: Array, values: Array | float = 1.0) -> Array:
    """Scaled so that the weighted values of each row add up to one."""
    total = np.sum(weights * values, axis=1, keepdims=True)
    return weights / np.where(total != 0, total, np.inf)


def shared_sum(paths: Array, weights: Array, fwhm: float) -> Array:
    """The variance of a weighted sum along each path, of one image of smooth noise of unit σ."""
    total = np.zeros(len(paths))
    for index in range(paths.shape[1]):
        near = overlap(np.linalg.norm(paths - paths[:, index, None], axis=2), fwhm)
        total += weights[:, index] * np.sum(weights * near, axis=1)
    return np.abs(total)
