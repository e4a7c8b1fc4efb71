"""When things happened: times at the solar system's barycentre, and the time of a minimum."""

import warnings
from dataclasses import dataclass

import numpy as np

from translient_gui.formats.headers.dates import JD_OF_MJD_ZERO
from translient_gui.model.arrays import Array
from translient_gui.model.errors import InputError

LEAST_POINTS = 8
LEAST_DEPTH = 4.0
"""A dip counts as detected above this many σ."""
SHAPES = 1.0, 8.0
"""The powers of the profile: from a pointed eclipse to a flat-bottomed transit."""


def barycentric(times: Array, ra: float, dec: float) -> Array:
    """Convert UTC MJDs to BJD_TDB for the Earth's centre, which is within 0.03 s of any site."""
    import erfa

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", erfa.ErfaWarning)  # Leap seconds to come are unknown.
        day, part = erfa.taitt(*erfa.utctai(JD_OF_MJD_ZERO, times))
        part = part + erfa.dtdb(day, part, 0.0, 0.0, 0.0, 0.0) / erfa.DAYSEC
        earth = erfa.epv00(day, part)[1]["p"]
    return np.asarray(day + (part + earth @ erfa.s2c(*np.radians([ra, dec])) / erfa.DC))


@dataclass(frozen=True)
class Minimum:
    """The fitted time and depth of a minimum."""

    time: float
    error: float
    """In the units of the times."""
    depth: float
    curve: tuple[Array, Array]
    """The fitted dip: times, and magnitudes."""


def time_of_minimum(times: Array, magnitudes: Array, errors: Array) -> Minimum:
    """Fit a symmetric dip and return its mid-time, with an error scaled by the residuals."""
    from scipy.optimize import least_squares

    good = np.isfinite(times + magnitudes + errors)
    times, values, errors = times[good], magnitudes[good], errors[good]
    if len(np.unique(times)) < LEAST_POINTS:
        raise InputError(f"A time of minimum needs {LEAST_POINTS} points, not {len(times)}.")
    start, length = times.min(), np.ptp(times)
    x = (times - start) / length
    step = float(np.median(np.diff(np.unique(x))))

    def dip(p: Array, at: Array) -> Array:
        middle, width, shape, depth, level = p
        return level + depth * np.exp(-(np.abs((at - middle) / width) ** shape))

    def misses(p: Array) -> Array:
        return (dip(p, x) - values) / errors

    smooth = np.convolve(values - np.median(values), np.ones(3), "same")
    bounds = (0, step, SHAPES[0], 0, -np.inf), (1, 1, SHAPES[1], np.inf, np.inf)
    guesses = [
        (x[smooth.argmax()], max(width, 1.5 * step), 2, np.ptp(values), values.min())
        for width in (0.03, 0.1, 0.3)
    ]
    fits = [least_squares(misses, guess, bounds=bounds, x_scale="jac") for guess in guesses]
    fit = min(fits, key=lambda each: each.cost)
    scale = max(2 * fit.cost / (len(x) - len(fit.x)), 1)
    middle, depth = fit.x[0], fit.x[3]
    level = np.average(values, weights=errors**-2)
    gain = np.sum(((values - level) / errors) ** 2) - 2 * fit.cost
    sides = min(np.count_nonzero(x < middle), np.count_nonzero(x > middle))
    if gain < scale * (LEAST_DEPTH**2 + len(fit.x)) or sides < 3:
        raise InputError("These points show no minimum with both its fall and its rise.")
    error = np.sqrt(scale * np.linalg.pinv(fit.jac.T @ fit.jac)[0, 0])
    fine = np.linspace(0, 1, 300)
    curve = start + fine * length, dip(fit.x, fine)
    return Minimum(float(start + middle * length), float(error * length), float(depth), curve)
