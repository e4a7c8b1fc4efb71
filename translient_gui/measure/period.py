"""The period of a light curve, by the Lomb–Scargle periodogram."""

from dataclasses import dataclass

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.errors import InputError

LEAST_POINTS = 6
MOST_FREQUENCIES, OVERSAMPLING = 400_000, 10
"""The largest size of the frequency grid, and its number of steps across one peak."""
FASTEST_CHANGE = 3.0
"""Skip periods that imply frame-to-frame changes this many times larger than those observed."""
FASTEST_BY_NIGHT = 3.0
"""With one point a night, search up to this many cycles a night."""
BEATEN = 10.0
"""Twice the log of the odds by which a period must beat each of its aliases."""
MOST_ALIASES = 3
SAME_PHASE = 0.03
"""Points within this many cycles count as one, since they share the error of the sine model."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Periodogram:
    """A periodogram, with its best period and that period's aliases."""

    periods: Array
    power: Array
    best: float
    """The best period, in the units of the times."""
    error: float
    """The period's 1σ error, if the right alias was taken (Montgomery & O'Donoghue 1999)."""
    false_alarm: float
    """The chance that noise gives so high a peak."""
    cycles: float
    """How many periods the times span."""
    aliases: tuple[float, ...]
    """Other periods that fit about as well, best first."""
    resolved: bool
    """Whether the grid was fine enough to miss no peak."""

    @property
    def convincing(self) -> bool:
        return self.false_alarm < 0.01 and self.cycles >= 2 and self.resolved and not self.aliases


def find_period(times: Array, values: Array, errors: Array, night: float = np.inf) -> Periodogram:
    """Find the best period, ignoring NaN and taking the longest of equally good aliases.

    Frames less than a ``night`` apart are assumed to resolve the variation.
    """
    good = np.isfinite(times + values + errors)
    good = np.flatnonzero(good)[np.argsort(times[good], kind="stable")]
    times, values, errors = times[good], values[good], errors[good]
    gaps = np.diff(np.unique(times))
    if len(gaps) + 1 < LEAST_POINTS or not np.ptp(values):
        raise InputError(
            f"A period needs a changing magnitude in {LEAST_POINTS} frames, and this object has "
            f"{len(times)} magnitudes."
        )
    from astropy.timeseries import LombScargle

    length = float(np.ptp(times))
    gap = float(np.median(gaps))
    lowest, highest = 0.5 / length, max(2.5 / gap, FASTEST_BY_NIGHT / night * (gap >= night))
    if gap < night:
        step = np.sqrt(np.mean(np.diff(values)[np.diff(times) <= gap] ** 2)) / values.std()
        fastest = FASTEST_CHANGE * step / (2 * np.pi * gap)
        highest = max(min(highest, fastest), 4 * lowest) if step < 1 else highest
    needed = int(OVERSAMPLING * highest * length)
    frequency = np.linspace(lowest, highest, np.clip(needed, 1000, MOST_FREQUENCIES))
    # A light curve is never quite a sine, so the best points must not dominate the fit.
    model = LombScargle(times - times.min(), values, np.hypot(errors, 0.1 * values.std()))
    with np.errstate(divide="ignore", invalid="ignore"):
        # At the sampling frequency of an even cadence, a sine is a constant and the fit singular.
        power = np.nan_to_num(model.power(frequency, method="cython"), posinf=0, neginf=0)
    power = np.where(power > 1 + 1e-6, 0, power).clip(0, 1 - 1e-12)
    tops = (power >= np.r_[0, power[:-1]]) & (power >= np.r_[power[1:], 0])
    alike = 1 - power <= (1 - power.max()) * (1 + 6 / (len(times) - 3)) + 2e-3
    best = int(np.argmax(tops & alike))
    chance = model.false_alarm_probability(
        power[best], minimum_frequency=lowest, maximum_frequency=highest
    )
    # The grid is coarser than a good curve's period is known.
    fine = frequency[best] + (frequency[1] - frequency[0]) * np.linspace(-1, 1, 201)
    with np.errstate(divide="ignore", invalid="ignore"):
        heights = np.nan_to_num(model.power(fine, method="cython"), posinf=0, neginf=0)
    peak = fine[np.where(heights > 1 + 1e-6, 0, heights).argmax()]
    # The power is the share of the variance that the sine takes, which gives noise over amplitude.
    share = float(np.clip(heights[heights <= 1 + 1e-6].max(initial=power[best]), 1e-12, 1))
    blur = np.sqrt((1 - share) / share / max(len(times) - 4, 1)) / (2 * np.pi * times.std())
    apart = np.unique(np.round((times - times[0]) * peak / SAME_PHASE))
    freedom = max(len(apart) - 4, 0)
    # A parabola finds each peak's top between the steps of the grid.
    before, after = np.r_[power[0], power[:-1]], np.r_[power[1:], power[-1]]
    summit = power + (after - before) ** 2 / np.maximum(8 * (2 * power - before - after), 1e-12)
    odds = freedom * np.log(np.maximum(1 - summit, 1 - share + 1e-6) / (1 - share + 1e-6))
    rivals = tops & (odds < BEATEN) & (np.abs(frequency - peak) > 0.5 / length)
    rivals &= (frequency < 0.5 / gap) | (gap >= night)
    return Periodogram(
        aliases=tuple((1 / frequency[rivals][np.argsort(-power[rivals])][:MOST_ALIASES]).tolist()),
        resolved=needed <= MOST_FREQUENCIES,
        periods=1 / frequency,
        power=power,
        best=float(1 / peak),
        error=float(np.hypot(blur, (fine[1] - fine[0]) / 12**0.5) / peak**2),
        false_alarm=float(chance),
        cycles=float(length * frequency[best]),
    )
