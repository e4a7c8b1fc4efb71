"""Fits a completeness curve and its limits to the planted sources that were recovered or lost."""

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.audit import Completeness

FEWEST_PLANTS = 10
"""The fewest planted sources that give a limit; with fewer, 90% completeness means nothing."""

WIDTHS = np.geomspace(0.09, 0.6, 8)
"""The trial widths of the logistic curve, in ln(amplitude). The smallest is that of noise alone, at
a threshold of 6σ."""

CEILINGS = {1.0: 0.4, 0.98: 0.2, 0.95: 0.15, 0.9: 0.1, 0.8: 0.07, 0.6: 0.05, 0.3: 0.03}
"""The trial values of the completeness for very large changes, each with its prior weight."""

CHANCE_MATCH = 0.01
"""The fraction of undetectably faint planted sources that match a listed row by chance."""

FEWEST_ABOVE, TOLERANCE = 3, 0.1
"""A limit needs `FEWEST_ABOVE` planted sources above it, and their recovered fraction may fall
short of the stated completeness by at most `TOLERANCE`."""


def completeness(amplitudes: Array, listed: Array) -> Completeness:
    """Fit completeness against amplitude, and return the curve with its 50% and 90% limits."""
    order = np.argsort(amplitudes)
    amplitudes, listed = amplitudes[order], listed[order].astype(bool)
    curve = _chance(np.log(amplitudes), listed) if len(amplitudes) else amplitudes
    limit_50, limit_90 = (_limit(amplitudes, listed, curve, level) for level in (0.5, 0.9))
    return Completeness(
        amplitudes=amplitudes, listed=listed, curve=curve, limit_50=limit_50, limit_90=limit_90
    )


def _chance(logs: Array, listed: Array) -> Array:
    """Return the posterior mean of logistic curves, so that few sources give a cautious limit."""
    middles = np.linspace(logs[0] - 0.5, logs[-1] + 0.5, 100)
    rise = 0.5 + 0.5 * np.tanh((logs - middles[:, None, None]) / (2 * WIDTHS[:, None]))
    curves = np.multiply.outer(list(CEILINGS), rise)
    seen = np.clip(curves, CHANCE_MATCH, 1 - 1e-4)
    odds = np.log(np.where(listed, seen, 1 - seen)).sum(axis=-1)
    weights = np.exp(odds - odds.max()) * np.array(list(CEILINGS.values()))[:, None, None]
    return np.tensordot(weights / weights.sum(), curves, axes=3)


def _limit(amplitudes: Array, listed: Array, curve: Array, level: float) -> float | None:
    """Return the amplitude of this completeness, if planted sources on both sides support it."""
    if len(curve) < FEWEST_PLANTS or not curve[0] < level <= curve[-FEWEST_ABOVE]:
        return None
    limit = float(np.exp(np.interp(level, curve, np.log(amplitudes))))
    return limit if listed[amplitudes >= limit].mean() >= level - TOLERANCE else None
