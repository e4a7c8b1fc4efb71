"""How well S and Z detect a moving source (paper, section 3.1).

A detector's score is its maximum over the image. Positive trials hold the source, and negative
ones only noise.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.errors import InputError
from translient_gui.model.progress import Progress, silent
from translient_gui.stats.fourier import forward, inverse
from translient_gui.stats.paper.simulations import SIZE, Simulation, checked_seed
from translient_gui.stats.tiles import in_parallel

DETECTORS = {"s": "S²", "z_published": "Z², as published", "z": "Z², signed frequencies"}
PAPER_TRIALS = 10_000
MOST_TRIALS = 10_000_000
_BATCH = 25
"""Transform this many pairs at once: few enough to stay in the processor's cache."""
_BATCHES_A_REPORT = 10


@dataclass(frozen=True)
class Roc:
    """The scores of an ROC experiment, as (trials, detectors) in the order of `DETECTORS`."""

    positive: Array
    negative: Array

    @property
    def trials(self) -> int:
        return len(self.positive)

    def curve(self, detector: str) -> tuple[Array, Array]:
        """Return the false- and true-positive rates, with each negative score as the threshold."""
        column = list(DETECTORS).index(detector)
        thresholds = np.sort(self.negative[:, column])[::-1]
        missed = np.searchsorted(np.sort(self.positive[:, column]), thresholds, side="right")
        found = (self.trials - missed) / self.trials
        return np.arange(self.trials + 1) / self.trials, np.append(found, 1.0)

    def auc(self, detector: str) -> float:
        """Return the area under the curve: the chance that a positive trial beats a negative."""
        return float(self.curve(detector)[1][:-1].mean())

    def true_positive_rate(self, detector: str, false_positive_rate: float = 0.01) -> float:
        return float(self.curve(detector)[1][int(false_positive_rate * self.trials + 1e-9)])

    def summary(self) -> dict[str, dict[str, float]]:
        """Return each detector's area under the curve and true-positive rate at 1% false."""
        return {
            "auc": {name: self.auc(name) for name in DETECTORS},
            "tpr_at_1pct": {name: self.true_positive_rate(name) for name in DETECTORS},
        }


def check_run(trials: int, seed: int) -> None:
    """Raise `InputError` if the number of trials or the seed is out of range."""
    if not 1 <= trials <= MOST_TRIALS:
        raise InputError(f"trials is {trials}, but must lie between 1 and {MOST_TRIALS:,}.")
    checked_seed(seed)


def growing_roc(simulation: Simulation, trials: int = PAPER_TRIALS, seed: int = 0) -> Iterator[Roc]:
    """Yield the result so far every few hundred trials. A seed gives one result on any machine."""
    check_run(trials, seed)
    scores = np.empty((2, trials, len(DETECTORS)), np.float32)
    signal, score = (
        simulation.noiseless(),
        partial(_scores, simulation, detector_kernels(simulation)),
    )

    def run(start: int) -> None:
        rng, count = np.random.default_rng([seed, start]), min(_BATCH, trials - start)
        scores[0, start : start + count] = score(simulation.noise(rng, count) + signal)
        scores[1, start : start + count] = score(simulation.noise(rng, count))

    for start in range(0, trials, _BATCH * _BATCHES_A_REPORT):
        stop = min(start + _BATCH * _BATCHES_A_REPORT, trials)
        in_parallel(run, range(start, stop, _BATCH))
        yield Roc(scores[0, :stop], scores[1, :stop])


def roc(
    simulation: Simulation, trials: int = PAPER_TRIALS, seed: int = 0, progress: Progress = silent
) -> Roc:
    """Run all the trials of an ROC experiment and return their scores."""
    for result in growing_roc(simulation, trials, seed):
        progress("Running trials", result.trials / trials)
    return result


def detector_kernels(simulation: Simulation) -> Array:
    """Return five filters for D̂: one for S, and two each for two forms of z (eq. 16).

    The first form has k = 0 … m − 1, as published; the second has signed k.
    """
    filters = simulation.filters
    # The published curves take k = 0 … m − 1. Im F⁻¹ keeps only its odd part, k − m/2, which is
    # a step at zero frequency where the signed k is a ramp.
    k = np.arange(SIZE, dtype=np.float32)
    odd = np.where(k > 0, k / SIZE - 0.5, 0)
    published = 1j * odd[: SIZE // 2 + 1], 1j * odd[:, None]
    factors = (1, *published, *filters.whitened_gradient)
    return np.stack([filters.matched * factor for factor in factors]).astype(np.complex64)


def difference_spectrum(simulation: Simulation, pairs: Array) -> Array:
    """Return D̂, in counts, of (…, 2, 64, 64) new and reference images."""
    spectra, filters = forward(pairs), simulation.filters
    return spectra[..., 0, :, :] * filters.new - spectra[..., 1, :, :] * filters.ref


def _scores(simulation: Simulation, kernels: Array, pairs: Array) -> Array:
    d_hat = difference_spectrum(simulation, pairs)
    s, ax, ay, zx, zy = (np.square(inverse(d_hat * kernel, SIZE)) for kernel in kernels)
    return np.stack([image.max(axis=(1, 2)) for image in (s, ax + ay, zx + zy)], axis=1)
