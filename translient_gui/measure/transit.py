"""Fits a limb-darkened transit to a light curve, together with its trends and its noise.

The light curve of Mandel & Agol (2002, ApJ 580, L171) comes from exoplanet-core. The noise is white
plus an exponentially correlated part. The trends, the noise's level, and a grid of correlation
times and strengths are integrated out, and the transit's own parameters are sampled by MCMC.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import logsumexp, softmax

from translient_gui.model.arrays import Array
from translient_gui.model.errors import InputError
from translient_gui.model.progress import Progress, silent
from translient_gui.numerics.robust import scatter

LEAST_POINTS = 12
MOST_POINTS = 250
"""A longer curve is binned for the fit, whose cost grows as the square of the number."""
RED_STRENGTHS, RED_MINUTES = (0.25, 0.5, 1.0, 2.0), (4.0, 12.0, 36.0, 100.0)
STRENGTH_ODDS = (0.25, 0.3, 0.25, 0.15, 0.05)
"""The correlated noise that is allowed for: its size over the white noise, and its time scale;
and the prior chance of none and of each size."""
TREND_SIZES = {"time": 0.02, "airmass": 0.01}
OTHER_TREND_SIZE = 0.003
"""The prior rms of each trend, as a fraction of the flux."""
LIMB_DARKENING, LIMB_DARKENING_ERROR, QUADRATIC_TERM = 0.4, 0.15, 0.2
"""The prior on the linear coefficient covers F to K stars from the blue to the near infrared."""
LARGEST_RADIUS_RATIO = 0.7
OUTLIER = 4.5
"""Leave out a point that lies more than this many σ from a running median."""
SIGNIFICANT = 3.0
"""A depth above this many standard errors is a detection."""
WALKERS, STEPS, BURN_IN = 32, 600, 200


@dataclass(frozen=True, kw_only=True, eq=False)
class Transit:
    """A fitted transit. Times are in days; depths and fluxes are relative to the baseline."""

    mid: float
    mid_error: float
    depth: float
    """At mid-transit."""
    depth_error: float
    duration: float
    """From first to fourth contact."""
    duration_error: float
    scatter: float
    """The rms of the residuals."""
    detrended: Array
    model: Array
    """One entry for each point that was given; NaN in `detrended` where it was not used."""
    curve: tuple[Array, Array]
    """The model on a fine grid of times."""
    trends: tuple[str, ...]

    @property
    def significant(self) -> bool:
        return self.depth > SIGNIFICANT * self.depth_error

    @property
    def is_partial(self) -> bool:
        """Whether the data begin or end during the transit."""
        times = self.curve[0]
        return bool(min(self.mid - times[0], times[-1] - self.mid) < self.duration / 2)


def transit_flux(parameters: Array, times: Array) -> Array:
    """Return the (n, times) relative fluxes for n rows of parameters.

    Those are the mid-time, the duration, the ratio of the radii, the impact parameter and the
    linear limb darkening. The planet crosses the star on a straight line.
    """
    from exoplanet_core import quad_limbdark_light_curve

    mid, duration, ratio, impact, limb = parameters.T[..., None]
    along = 2 * (times - mid) / duration * np.sqrt((1 + ratio) ** 2 - impact**2)
    distance = np.hypot(impact, along)
    flux, inside = np.ones(distance.shape), distance < 1 + ratio
    where = distance[inside], np.broadcast_to(ratio, distance.shape)[inside]
    # The loss, times the star's total light, is linear in the limb darkening.
    total = 1 - np.array([0.0, 0.7]) / 3 - QUADRATIC_TERM / 6
    low, high = (
        quad_limbdark_light_curve(u, QUADRATIC_TERM, *where) * light
        for u, light in zip((0.0, 0.7), total, strict=True)
    )
    share = np.broadcast_to(limb / 0.7, distance.shape)[inside]
    flux[inside] += (low + share * (high - low)) / (total[0] + share * (total[1] - total[0]))
    return flux


class _Likelihood:
    """The likelihood of the log flux, with the trends and the noise integrated out."""

    def __init__(self, times: Array, values: Array, errors: Array, trends: Array) -> None:
        """``trends`` are (points, n) columns, each scaled to its expected size."""
        self.times, self.values = times, values - values.mean()
        white = max(float(scatter(np.diff(values))) / np.sqrt(2), 1e-9)
        lags = np.abs(times[:, None] - times) * 1440
        noises = [np.diag((errors / np.median(errors)) ** 2)]
        noises += [
            noises[0] + strength**2 * np.exp(-lags / minutes)
            for strength, minutes in product(RED_STRENGTHS, RED_MINUTES)
        ]
        # The constant term is free, which a prior of a tenth of the flux stands for.
        self.trends = (trends @ trends.T + 0.1**2) / white**2
        factors = np.linalg.cholesky(np.array(noises) + self.trends)
        self.whiteners = np.linalg.inv(factors)
        self._stacked = self.whiteners.reshape(-1, len(times)).T.astype(np.float32)
        odds = np.r_[
            STRENGTH_ODDS[0], np.repeat(STRENGTH_ODDS[1:], len(RED_MINUTES)) / len(RED_MINUTES)
        ]
        self._volumes = np.log(np.diagonal(factors, axis1=1, axis2=2)).sum(axis=1) - np.log(odds)

    def residuals(self, parameters: Array) -> Array:
        return self.values - np.log(transit_flux(parameters, self.times))

    def by_noise(self, parameters: Array) -> Array:
        """Return the (n, noise models) log likelihoods."""
        residuals = self.residuals(parameters)
        residuals -= residuals.mean(axis=1, keepdims=True)
        white = (residuals.astype(np.float32) @ self._stacked).reshape(
            len(residuals), -1, len(self.times)
        )
        squares = np.einsum("nmp,nmp->nm", white, white).astype(float)
        return -(len(self.times) - 1) / 2 * np.log(squares + 1e-300) - self._volumes

    def log_posterior(self, parameters: Array) -> Array:
        start, end = self.times[[0, -1]]
        shortest = 3 * np.median(np.diff(self.times))
        low = start, shortest, 0.0, 0.0, 0.0
        high = end, 1.5 * (end - start), LARGEST_RADIUS_RATIO, 1.0, 0.8
        allowed = ((parameters > low) & (parameters < high)).all(axis=1)
        found = np.full(len(parameters), -np.inf)
        if len(chosen := parameters[allowed]):
            prior = -(((chosen[:, 4] - LIMB_DARKENING) / LIMB_DARKENING_ERROR) ** 2) / 2
            # A duration is a scale, so its prior is flat in the logarithm.
            found[allowed] = logsumexp(self.by_noise(chosen), axis=1) + prior - np.log(chosen[:, 1])
        return found

    def trend(self, parameters: Array) -> Array:
        """Return the most likely sum of the trends, given this transit."""
        weights = softmax(self.by_noise(parameters[None])[0])
        precision = np.einsum(
            "m,mki,mkj->ij", weights, self.whiteners, self.whiteners, optimize=True
        )
        return self.trends @ precision @ self.residuals(parameters[None])[0]


def fit_transit(
    times: Array,
    flux: Array,
    errors: Array,
    trends: Mapping[str, Array],
    progress: Progress = silent,
) -> Transit:
    """Fit the points without a NaN. ``times`` are in days, ascending; a slope is always fitted."""
    used = np.isfinite(times + flux + errors) & (flux > 0) & (errors > 0)
    if (count := len(np.unique(times[used]))) < LEAST_POINTS:
        raise InputError(f"A transit fit needs {LEAST_POINTS} points, and this curve has {count}.")
    origin = times[used][0]
    times, values = times - origin, np.log(np.where(used, flux, np.nan))
    columns = {
        name: (column - column[used].mean()) / column[used].std()
        for name, column in {"time": times, **trends}.items()
        if np.ptp(column[used]) > 0
    }
    design = np.column_stack(
        [column * TREND_SIZES.get(name, OTHER_TREND_SIZE) for name, column in columns.items()]
    )
    used &= ~_outliers(values)
    likelihood = _binned(times[used], values[used], (errors / flux)[used], design[used])
    samples, best = _sample(likelihood, progress)
    model = transit_flux(best[None], times)[0]
    # The trend of the bins is carried to the points through the columns that it is made of.
    basis = np.column_stack([np.ones(len(times)), design])
    terms = np.linalg.lstsq(_bins(basis[used]), likelihood.trend(best))[0]
    level = values - basis @ terms
    detrended = np.where(used, np.exp(level - np.mean((level - np.log(model))[used])), np.nan)
    depths = 1 - transit_flux(samples * [0, 1, 1, 1, 1], np.zeros(1))[:, 0]
    (mid, mid_error), (duration, duration_error), (depth, depth_error) = map(
        _median_and_error, (samples[:, 0], samples[:, 1], depths)
    )
    fine = np.linspace(0, times[used][-1], 400)
    return Transit(
        mid=float(origin + mid),
        mid_error=mid_error,
        depth=depth,
        depth_error=depth_error,
        duration=duration,
        duration_error=duration_error,
        scatter=float(np.nanstd(detrended - model)),
        detrended=detrended,
        model=model,
        curve=(origin + fine, transit_flux(best[None], fine)[0]),
        trends=tuple(columns),
    )


def _outliers(values: Array) -> Array:
    """Return a mask of the lone points far from a running median, which follows an ingress."""
    from scipy.ndimage import median_filter

    known, found = np.isfinite(values), np.zeros(len(values), bool)
    own = values[known]
    noise = scatter(np.diff(own)) / np.sqrt(2)
    found[known] = np.abs(own - median_filter(own, 5, mode="mirror")) > OUTLIER * noise
    return found


def _bins(values: Array) -> Array:
    """Return the means of runs of rows, so that at most `MOST_POINTS` are left."""
    starts = np.arange(0, len(values), -(-len(values) // MOST_POINTS))
    return (np.add.reduceat(values, starts).T / np.diff(starts, append=len(values))).T


def _binned(times: Array, values: Array, errors: Array, design: Array) -> _Likelihood:
    return _Likelihood(_bins(times), _bins(values), np.sqrt(_bins(errors**2)), _bins(design))


def _sample(likelihood: _Likelihood, progress: Progress) -> tuple[Array, Array]:
    """Return samples of the posterior, and the best of them. A random search gives the start."""
    import emcee

    rng, (start, end) = np.random.default_rng(0), likelihood.times[[0, -1]]
    deepest = min(np.sqrt(np.ptp(likelihood.values)), LARGEST_RADIUS_RATIO)
    low, high = (start, 0.05 * (end - start), 0, 0, 0.2), (end, end - start, deepest, 0.9, 0.6)
    tried = rng.uniform(low, high, (4000, 5))
    for narrowing in (0.3, 0.1, 0.03):
        best = tried[np.argsort(-likelihood.log_posterior(tried))[:WALKERS]]
        steps = narrowing * np.subtract(high, low) / 3 * rng.standard_normal((30, *best.shape))
        tried = np.vstack([best, *(best + steps)])
    walkers = tried[np.argsort(-likelihood.log_posterior(tried))[:WALKERS]]
    moves = [(emcee.moves.DEMove(), 0.7), (emcee.moves.StretchMove(), 0.3)]
    sampler = emcee.EnsembleSampler(
        WALKERS, 5, likelihood.log_posterior, moves=moves, vectorize=True
    )
    state = emcee.State(walkers, random_state=np.random.RandomState(0).get_state())
    for done, _ in enumerate(
        sampler.sample(state, iterations=STEPS, skip_initial_state_check=True)
    ):
        progress("Fitting the transit", done / STEPS)
    samples = sampler.get_chain(discard=BURN_IN, flat=True)
    return samples, samples[sampler.get_log_prob(discard=BURN_IN, flat=True).argmax()]


def _median_and_error(samples: Array) -> tuple[float, float]:
    low, middle, high = np.percentile(samples, (15.87, 50, 84.13))
    return float(middle), float(high - low) / 2
