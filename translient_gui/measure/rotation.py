"""An asteroid's rotation period from several sessions, each with its own zero point.

A Fourier series and one offset a session are fitted at each trial period (Harris et al. 1989,
Icarus 77, 171).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.errors import InputError
from translient_gui.model.progress import Progress, silent
from translient_gui.model.reports import Session

MOST_HARMONICS, POINTS_A_HARMONIC = 4, 10
LEAST_POINTS = 12
SHORTEST_HOURS, LONGEST_HOURS = 1.0, 200.0
"""The periods that are searched. Few asteroids over 200 m turn in under 2.2 hours."""
STEPS_A_PEAK, MOST_TRIALS = 4, 60_000
RIVAL_CHI2 = 10.0
"""Another period is named if its χ² is within this of the best."""
MOST_RIVALS = 3
FALSE_ALARM = 0.01
"""How often noise alone may be given a period."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Rotation:
    """A fitted rotation period and its folded light curve."""

    period: float
    error: float
    """The period and its error, in hours."""
    rivals: tuple[float, ...]
    """Other periods that fit about as well."""
    scatter: float
    """The rms of the residuals in magnitudes."""
    offsets: Array
    """The mean magnitude of each session."""
    phases: list[Array]
    """The phases of each session's points."""
    curve: Array
    """The fitted magnitudes about their mean, at evenly spaced phases from 0 to 1."""

    @property
    def amplitude(self) -> float:
        return float(np.ptp(self.curve))


class _Fourier:
    def __init__(self, sessions: Sequence[Session]) -> None:
        points = [(p.time, p.mag, p.mag_err) for session in sessions for p in session.points]
        if len(points) < LEAST_POINTS + len(sessions):
            raise InputError(
                f"A rotation period needs {LEAST_POINTS + len(sessions)} magnitudes, "
                f"and there are {len(points)}."
            )
        times, self.mags, errors = np.transpose(points)
        self.hours = 24 * (times - times.min())
        self.weights = 1 / np.where(errors > 0, errors, np.nanmax(np.r_[errors, 0.01]))
        self.session = np.repeat(np.arange(len(sessions)), [len(s.points) for s in sessions])
        self.order = int(np.clip(len(points) // POINTS_A_HARMONIC, 2, MOST_HARMONICS))
        member = (self.session == np.arange(len(sessions))[:, None]) * self.weights
        self._means = member / np.linalg.norm(member, axis=1, keepdims=True)

    def waves(self, turns: Array, harmonics: Array) -> Array:
        angles = 2 * np.pi * turns[..., None, :] * harmonics[:, None]
        return np.concatenate([np.cos(angles), np.sin(angles)], axis=-2)

    def solve(self, frequencies: Array, harmonics: Array) -> tuple[Array, Array]:
        """Return the χ² and the coefficients at each frequency, in turns an hour."""
        design = self.waves(np.outer(frequencies, self.hours), harmonics) * self.weights
        values = self.mags * self.weights
        design, values = (each - each @ self._means.T @ self._means for each in (design, values))
        # No harmonic exceeds about a magnitude, which keeps gaps in phase from being abused.
        normal = design @ design.swapaxes(1, 2) + np.eye(2 * len(harmonics))
        projected = design @ values
        terms = np.linalg.solve(normal, projected[..., None])[..., 0]
        return values @ values - np.sum(terms * projected, axis=1), terms


def fit_rotation(
    sessions: Sequence[Session], period: float | None = None, progress: Progress = silent
) -> Rotation:
    """Find the period with two maxima a turn, or fold on the given one in hours."""
    fourier = _Fourier(sessions)
    harmonics, span = np.arange(1, fourier.order + 1), float(fourier.hours.max())
    if not span > 0:
        raise InputError("All the magnitudes have the same time.")
    frequency, error, rivals = (1 / period, np.nan, ()) if period else _search(fourier, progress)
    terms = fourier.solve(np.array([frequency]), harmonics)[1][0]
    left = fourier.mags - terms @ fourier.waves(frequency * fourier.hours, harmonics)
    weights = fourier.weights**2
    offsets = np.bincount(fourier.session, left * weights) / np.bincount(fourier.session, weights)
    phases = frequency * fourier.hours % 1
    return Rotation(
        period=1 / frequency,
        error=error / frequency**2,
        rivals=rivals,
        scatter=float(np.std(left - offsets[fourier.session])),
        offsets=offsets,
        phases=[phases[fourier.session == number] for number in range(len(sessions))],
        curve=terms @ fourier.waves(np.linspace(0, 1, 201), harmonics),
    )


def _search(fourier: _Fourier, progress: Progress) -> tuple[float, float, tuple[float, ...]]:
    """Return the best frequency, its error, and the rival periods."""
    from scipy.signal import find_peaks
    from scipy.special import chdtri

    harmonics, span = np.arange(1, fourier.order + 1), float(fourier.hours.max())
    lowest, highest = 1 / min(max(2 * span, 2 * SHORTEST_HOURS), LONGEST_HOURS), 1 / SHORTEST_HOURS
    count = int(np.clip(STEPS_A_PEAK * fourier.order * span * highest, 2000, MOST_TRIALS))
    grid, chi2 = np.linspace(lowest, highest, count), []
    for part in np.array_split(grid, count // 500):
        progress("Searching for the period", part[0] / highest)
        values, terms = fourier.solve(part, harmonics)
        # An elongated body is brightest twice a turn, so the second harmonic must be the largest.
        bimodal = np.hypot(*np.split(terms, 2, axis=1)).argmax(axis=1) == 1
        chi2.append(np.where(bimodal, values, np.inf))
    heights = -np.r_[np.inf, *chi2, np.inf]
    if not len(peaks := find_peaks(np.nan_to_num(heights))[0]):
        raise InputError("These magnitudes show no curve with two maxima a turn.")
    fits = []
    for peak in peaks[np.argsort(-heights[peaks])][: 3 * MOST_RIVALS]:
        fine = grid[peak - 1] + (grid[1] - grid[0]) * np.linspace(-1, 1, 201)
        values = fourier.solve(fine, harmonics)[0]
        fits.append((float(values.min()), float(fine[values.argmin()])))
    (least, best), *others = sorted(fits)
    scale = max(
        least / max(len(fourier.mags) - 2 * fourier.order - fourier.session.max() - 2, 1), 1
    )
    constant = fourier.solve(np.zeros(1), harmonics)[0][0]
    if constant - least < scale * chdtri(2 * fourier.order, FALSE_ALARM / len(peaks)):
        raise InputError("These magnitudes vary no more than noise would, so they give no period.")
    step = 0.01 / span
    around = fourier.solve(best + step * np.array([-1, 0, 1]), harmonics)[0]
    curvature = max(float(np.diff(around, 2)[0]) / step**2, 1e-12)
    rivals = [1 / f for value, f in others if value < least + RIVAL_CHI2 * scale]
    return best, (2 * scale / curvature) ** 0.5, tuple(rivals[:MOST_RIVALS])
