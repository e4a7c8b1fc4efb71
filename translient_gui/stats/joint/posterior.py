"""The posterior of the joint fit, sampled with emcee (Foreman-Mackey et al. 2013)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.progress import Progress, silent
from translient_gui.stats.fit import FitState
from translient_gui.stats.joint.forms import Form, Parameter, from_source, parameters
from translient_gui.stats.joint.target import LogPosterior

WALKERS, WARM_UP, STEPS = 100, 100, 650
"""The size of the paper's chains (section 3.2)."""
_LEAST_LENGTH = 15
"""A converged chain is at least this many autocorrelation times long; enough for 100 walkers."""
_MOST_DRIFT = 0.25
"""In a converged chain, the intervals of the two halves differ by less than this many σ."""


@dataclass(frozen=True)
class Posterior:
    """The MCMC samples of one fit, with their convergence diagnostics."""

    form: Form
    parameters: tuple[Parameter, ...]
    chain: Array
    """The samples after the warm-up, with shape (steps, walkers, parameters)."""
    autocorrelation: float
    """The longest integrated autocorrelation time, in steps."""
    theta: float
    """The angle θ is wrapped to within π of this value, in radians."""

    @property
    def samples(self) -> Array:
        return self.chain.reshape(-1, self.chain.shape[-1])

    @cached_property
    def intervals(self) -> Array:
        """(3, parameters): the two ends of the central 68% with the median between them."""
        return _intervals(self.chain)

    @cached_property
    def drift(self) -> float:
        """The most that an interval moved from the chain's first half to its second, in σ."""
        first, second = (_intervals(half) for half in np.array_split(self.chain, 2))
        return float(np.max(2 * np.abs(first - second) / (self.intervals[2] - self.intervals[0])))

    @property
    def independent_samples(self) -> int:
        return round(len(self.samples) / self.autocorrelation)

    @property
    def converged(self) -> bool:
        return len(self.chain) >= _LEAST_LENGTH * self.autocorrelation and self.drift < _MOST_DRIFT

    @cached_property
    def strongest_dependence(self) -> tuple[Parameter, Parameter, float]:
        """The pair with the largest rank correlation, which a curved ridge does not hide."""
        ranks = self.samples[::5].argsort(axis=0).argsort(axis=0)
        correlation = np.triu(np.corrcoef(ranks.T), 1)
        i, j = divmod(int(np.abs(correlation).argmax()), len(correlation))
        return self.parameters[i], self.parameters[j], float(correlation[i, j])

    def values_of(self, source: Array) -> Array:
        """Convert a source, such as the true one, to this posterior's parameters."""
        return from_source(self.form, source, self.parameters[-1].name != "y", self.theta)


def sample_posterior(
    fit: FitState,
    form: Form,
    *,
    steps: int = STEPS,
    seed: int = 0,
    progress: Progress = silent,
) -> Posterior:
    """Sample the posterior of a fit in the given form.

    All walkers of a half-step go through the likelihood in one call.
    """
    import emcee

    target = LogPosterior(fit, form)
    start = target.first_walkers(WALKERS, np.random.default_rng(seed))
    # Differential evolution mixes three times as fast here; the stretch move follows curves.
    moves = [(emcee.moves.DEMove(), 0.75), (emcee.moves.StretchMove(), 0.25)]
    sampler = emcee.EnsembleSampler(WALKERS, start.shape[1], target, moves=moves, vectorize=True)
    state = emcee.State(start, random_state=np.random.RandomState(seed % 2**32).get_state())
    warm_up = max(WARM_UP, steps * WARM_UP // STEPS)
    total = warm_up + steps
    with np.errstate(invalid="ignore"):
        for done, _ in enumerate(sampler.sample(state, iterations=total), 1):
            progress("Warming up" if done < warm_up else "Sampling", done / total)
        chain = sampler.get_chain(discard=warm_up)
        times = emcee.autocorr.integrated_time(chain, tol=0)
    # A walker that never moved gives NaN, and a chain that cannot be trusted.
    longest = float(np.nan_to_num(times, nan=steps).max())
    return Posterior(form, parameters(form, fit.fix_centre), chain, max(longest, 1), target.theta)


def _intervals(chain: Array) -> Array:
    return np.percentile(chain, [15.87, 50, 84.13], axis=(0, 1))
