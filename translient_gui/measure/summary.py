"""Shared tools for combining a source's frames, whether it is fixed or moving."""

from dataclasses import dataclass

import numpy as np

from translient_gui.measure.profile import Stack
from translient_gui.measure.readings import Readings
from translient_gui.model.arrays import Array
from translient_gui.model.features import MOST_MISSING, NEAREST_SATURATED
from translient_gui.stats.profiles import overlap

SHARPNESS_NOISE = 0.9
"""The error of a point source's sharpness is this value divided by its significance."""


@dataclass(frozen=True, kw_only=True)
class Summary:
    """Each source's features over all frames, and the weights that combined the frames."""

    columns: dict[str, Array]
    """Features by name."""
    position: Array
    usable: Array
    shares: Array
    """(n, frames): the weights under which the source's changes add up to one."""
    emphasis: Array
    """(n, frames): the fraction of the source's light in each frame; they add up to one."""
    stack: Stack


def sound(readings: Readings) -> Array:
    """Return a mask of the readings that are clear of missing and saturated pixels."""
    return (readings.missing <= MOST_MISSING) & (readings.to_saturated >= NEAREST_SATURATED)


def centre_blur(readings: Readings) -> Array:
    """Return each centroid's error, including the stars' jitter; NaN where it is unusable."""
    blur = np.hypot(readings.centre_error.mean(axis=2), readings.jitter)
    return np.where(sound(readings), blur, np.nan)


def or_all(usable: Array, needed: int) -> Array:
    """Use all frames of a source with too few usable ones, so that its rejected row has values."""
    return usable | (usable.sum(axis=1, keepdims=True) < needed)


def errors(readings: Readings) -> tuple[Array, Array, Array]:
    """Return three errors: photon noise, plus steady stars' scatter, plus neighbours' residuals."""
    # A star that is cut by blank or mended pixels loses a part of what falls on them.
    mended = readings.repaired - readings.repaired.min(axis=1, keepdims=True)
    # Where one pixel holds much of a star, it may have been the star's own core that was mended.
    lost = (readings.missing + mended) / 3 + 2 * mended**2
    cut = lost * np.maximum(readings.flux - np.abs(readings.change), 0)
    steady = np.sqrt(readings.noise**2 + readings.steady**2 + cut**2)
    return readings.noise, steady, np.hypot(steady, readings.nearby)


def normalised(weights: Array, values: Array | float = 1.0) -> Array:
    """Scale the weights so that the weighted values of each row add up to one."""
    total = np.sum(weights * values, axis=1, keepdims=True)
    return weights / np.where(total != 0, total, np.inf)


def shared_sum(paths: Array, weights: Array, fwhm: float) -> Array:
    """Return the variance of a weighted sum along each path over one image of smooth unit noise."""
    total = np.zeros(len(paths))
    for index in range(paths.shape[1]):
        near = overlap(np.linalg.norm(paths - paths[:, index, None], axis=2), fwhm)
        total += weights[:, index] * np.sum(weights * near, axis=1)
    return np.abs(total)
