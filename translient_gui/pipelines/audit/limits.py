"""From plants that were listed or not to a completeness curve and its limits."""

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.audit import Completeness

FEWEST_PLANTS = 10
"""With fewer, nine in ten means nothing."""

WIDTHS = np.geomspace(0.09, 0.6, 8)
"""Of the logistic's rise, in ln(amplitude). Noise alone gives the least, at a threshold of 6σ."""

CEILINGS = {1.0: 0.4, 0.98: 0.2, 0.95: 0.15, 0.9: 0.1, 0.8: 0.07, 0.6: 0.05, 0.3: 0.03}
"""The share that is listed however large the change, and its prior weight."""

CHANCE_MATCH = 0.01
"""The share of plants too weak to be seen that have a listed row beside them all the same."""

FEWEST_ABOVE, TOLERANCE = 3, 0.1
"""A limit needs so many plants above it, and their listed share within this of the claim."""


def completeness(amplitudes: Array, listed: Array) -> Completeness:
    order = np.argsort(amplitudes)
    amplitudes, listed = amplitudes[order], listed[order].astype(bool)
    curve = _chance(np.log(amplitudes), listed) if len(amplitudes) else amplitudes
    limit_50, limit_90 = (_limit(amplitudes, listed, curve, level) for level in (0.5, 0.9))
    return Completeness(
        amplitudes=amplitudes, listed=listed, curve=curve, limit_50=limit_50, limit_90=limit_90
    )


def _chance(logs: Array, listed: Array) -> Array:
    """The posterior mean of logistic curves, so that few plants give a cautious limit."""
    middles = np.linspace(logs[0] - 0.5, logs[-1] + 0.5, 100)
    rise = 0.5 + 0.5 * np.tanh((logs - middles[:, None, None]) / (2 * WIDTHS[:, None]))
    curves = np.multiply.outer(list(CEILINGS), rise)
    seen = np.clip(curves, CHANCE_MATCH, 1 - 1e-4)
    odds = np.log(np.where(listed, seen, 1 - seen)).sum(axis=-1)
    weights = np.exp(odds - odds.max()) * np.array(list(CEILINGS.values()))[:, None, None]
    return np.tensordot(weights / weights.sum(), curves, axes=3)


def _limit(amplitudes: Array, listed: Array, curve: Array, level: float) -> float | None:
    """Only where plants on both sides bear it out."""
    if len(curve) < FEWEST_PLANTS or not curve[0] < level <= curve[-FEWEST_ABOVE]:
        return None
    limit = float(np.exp(np.interp(level, curve, np.log(amplitudes))))
    return limit if listed[amplitudes >= limit].mean() >= level - TOLERANCE else None
