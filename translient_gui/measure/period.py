"""The period of a light curve, by the Lomb–Scargle periodogram."""

from dataclasses import dataclass

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.errors import InputError

LEAST_POINTS = 6
MOST_FREQUENCIES = 100_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Periodogram:
    periods: Array
    power: Array
    best: float
    """In the units of the times."""
    error: float
    """1σ of that, if the right alias was taken (Montgomery & O'Donoghue 1999)."""
    false_alarm: float
    """The chance that noise gives so high a peak."""
    cycles: float
    """How many periods the times span."""

    @property
    def convincing(self) -> bool:
        return self.false_alarm < 0.01 and self.cycles >= 2


def find_period(times: Array, values: Array, errors: Array) -> Periodogram:
    """Points with a NaN are left out. Of aliases that fit alike, the longest period is taken."""
    from astropy.timeseries import LombScargle

    good = np.isfinite(times + values + errors)
    times, values, errors = times[good], values[good], errors[good]
    gaps = np.diff(np.unique(times))
    if len(gaps) + 1 < LEAST_POINTS or not np.ptp(values):
        raise InputError(
            f"A period needs a changing magnitude in {LEAST_POINTS} frames, and this object has "
            f"{len(times)} magnitudes."
        )
    length = float(np.ptp(times))
    lowest, highest = 0.5 / length, 2.5 / float(np.median(gaps))
    frequency = np.linspace(lowest, highest, min(int(25 * highest * length), MOST_FREQUENCIES))
    # A light curve is never quite a sine, so the best points must not own the fit.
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
    return Periodogram(
        periods=1 / frequency,
        power=power,
        best=float(1 / peak),
        error=float(np.hypot(blur, (fine[1] - fine[0]) / 12**0.5) / peak**2),
        false_alarm=float(chance),
        cycles=float(length * frequency[best]),
    )
