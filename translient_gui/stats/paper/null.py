"""The distributions of S and Z² on pure noise, beside the theoretical ones."""

from dataclasses import dataclass

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.progress import Progress, silent
from translient_gui.stats.fourier import inverse
from translient_gui.stats.paper.roc import detector_kernels, difference_spectrum
from translient_gui.stats.paper.simulations import SIZE, Simulation

TRIALS = 2000
_BATCH = 50


@dataclass(frozen=True)
class Histogram:
    """A measured distribution with its mean and standard deviation, and the theoretical one."""

    edges: Array
    density: Array
    law: Array
    """The density that theory gives at the middle of each bin."""
    mean: float
    deviation: float

    @property
    def middles(self) -> Array:
        return (self.edges[1:] + self.edges[:-1]) / 2


def null_histograms(
    simulation: Simulation, trials: int = TRIALS, seed: int = 0, progress: Progress = silent
) -> tuple[Histogram, Histogram]:
    """Return histograms of S and Z² on pure noise, with the unit normal and χ²(2) densities."""
    rng, kernels = np.random.default_rng(seed), detector_kernels(simulation)[[0, 3, 4]]
    s, z2 = [], []
    for start in range(0, trials, _BATCH):
        progress("Drawing noise", start / trials)
        d_hat = difference_spectrum(simulation, simulation.noise(rng, min(_BATCH, trials - start)))
        # Neighbouring pixels are nearly the same number, so every second one is enough.
        plain, zx, zy = (inverse(d_hat * kernel, SIZE)[:, ::2, ::2].ravel() for kernel in kernels)
        s.append(plain)
        z2.append(zx**2 + zy**2)

    def histogram(parts: list[Array], edges: Array, law: Array) -> Histogram:
        values = np.concatenate(parts)
        density = np.histogram(values, edges)[0] / (len(values) * np.diff(edges))
        return Histogram(edges, density, law, float(values.mean()), float(values.std()))

    s_edges, z_edges = np.linspace(-4.5, 4.5, 37), np.linspace(0, 18, 37)
    s_middles, z_middles = s_edges[1:] - 0.125, z_edges[1:] - 0.25
    return (
        histogram(s, s_edges, np.exp(-(s_middles**2) / 2) / np.sqrt(2 * np.pi)),
        histogram(z2, z_edges, np.exp(-z_middles / 2) / 2),
    )
