"""Predicts the call at shifts and fluxes other than the lab's current ones."""

from dataclasses import dataclass, replace

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.stats.call import is_motion
from translient_gui.stats.paper.expected import expected_peaks, heading
from translient_gui.teach.experiment import THRESHOLD, Experiment
from translient_gui.teach.setup import DIALS, LARGEST_SHIFT

UNDETECTED, MOTION, VARIABILITY = range(3)


@dataclass(frozen=True)
class Curves:
    """|S| and Z_σ against the shift, without noise and at the current fluxes."""

    shifts: Array
    """In FWHM of D's PSF."""
    s: Array
    z_sigma: Array

    @property
    def crossing(self) -> float | None:
        """The shift beyond which |S| leads again, if Z_σ ever led above the threshold."""
        lead = self.z_sigma - self.s
        flips = np.flatnonzero((lead[:-1] > 0) & (lead[1:] <= 0) & (self.s[1:] > THRESHOLD))
        if not flips.size:
            return None
        i = flips[-1]
        return float(np.interp(0, -lead[i : i + 2], self.shifts[i : i + 2]))


@dataclass(frozen=True)
class CallMap:
    """|S| and Z_σ without noise, as arrays indexed by [flux change, shift]."""

    shifts: Array
    """In FWHM of D's PSF."""
    changes: Array
    """αn − αr."""
    s: Array
    z_sigma: Array

    def calls(self, zoom: int = 1) -> Array:
        """Return each cell's outcome, one of three, on a grid ``zoom`` times as fine."""
        rows, columns = (_enlarger(count, zoom) for count in self.s.shape)
        s, z_sigma = rows @ self.s @ columns.T, rows @ self.z_sigma @ columns.T
        called = np.where(is_motion(s, z_sigma), MOTION, VARIABILITY)
        return np.where(np.maximum(s, z_sigma) > THRESHOLD, called, UNDETECTED).astype(np.uint8)


def outlook_key(experiment: Experiment) -> tuple:
    """Return a cache key for the curves and the map, so that a drag seldom recomputes them."""
    setup = experiment.setup
    others = replace(setup, dx=0, dy=0, host=0, neighbour=0, misregistration=0)
    return others, heading(setup.simulation), _shifts(experiment, 2)[-1]


def shift_curves(experiment: Experiment) -> Curves:
    """Compute the noise-free |S| and Z_σ over a range of shifts."""
    shifts = _shifts(experiment, 61)
    s, z_sigma = _expected(experiment, shifts, np.array([experiment.setup.flux_new]))
    return Curves(shifts, s[0], z_sigma[0])


def call_map(experiment: Experiment) -> CallMap:
    """Compute the noise-free |S| and Z_σ over a grid of shifts and flux changes."""
    setup = experiment.setup
    shifts = _shifts(experiment, 46)
    top = 2 * max(setup.flux_ref, 1.0)
    fluxes = np.linspace(0, top if setup.flux_new <= top else DIALS["flux_new"].high, 41)
    return CallMap(shifts, fluxes - setup.flux_ref, *_expected(experiment, shifts, fluxes))


def is_obvious(experiment: Experiment) -> bool:
    """Return whether the source is so far above the noise that its ROC curves say nothing."""
    shift = np.array([experiment.candidate.shift / experiment.panels.fwhm_d])
    s, _ = _expected(experiment, shift, np.array([experiment.setup.flux_new]))
    return bool(s.item() > 1.6 * THRESHOLD)


def label_position(region: Array) -> tuple[float, float] | None:
    """Return where a region of the map has room for its name, as fractions of the two sides."""
    h, w = region.shape
    rows, columns = h // 10, w // 4
    sums = np.pad(region.cumsum(0).cumsum(1), ((1, 0), (1, 0)))
    filled = sums[rows:, columns:] - sums[:-rows, columns:] - sums[rows:, :-columns]
    y, x = np.nonzero(filled + sums[:-rows, :-columns] >= 0.97 * rows * columns)
    if not len(x):
        return None
    x, y = (x + columns / 2) / w, (y + rows / 2) / h
    # Avoid the line of no flux change, on which the current setting usually lies.
    best = np.argmin((x - x.mean()) ** 2 + (y - y.mean() - 0.13) ** 2)
    return float(x[best]), float(y[best])


def _shifts(experiment: Experiment, count: int) -> Array:
    """Return shifts from 0 to 3 FWHM, or further if the source has moved further."""
    fwhm = experiment.panels.fwhm_d
    widest = max(3, np.ceil(experiment.candidate.shift / fwhm))
    return np.linspace(0, min(widest, (LARGEST_SHIFT + 2) / fwhm), count)


def _expected(experiment: Experiment, shifts: Array, fluxes: Array) -> tuple[Array, Array]:
    fwhm, radius = experiment.panels.fwhm_d, experiment.panels.radius
    return expected_peaks(experiment.setup.simulation, shifts * fwhm, fluxes, fwhm, radius)


def _enlarger(count: int, zoom: int) -> Array:
    """Return the matrix that interpolates linearly onto ``zoom`` times as many points."""
    places = np.linspace(0, count - 1, count * zoom, dtype=np.float32)
    return np.maximum(1 - np.abs(places[:, None] - np.arange(count, dtype=np.float32)), 0)
