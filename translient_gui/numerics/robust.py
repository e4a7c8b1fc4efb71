"""Estimates that one variable star or one cosmic ray cannot move."""

from statistics import NormalDist

import numpy as np

from translient_gui.model.arrays import Array

_TRIALS = np.geomspace(0.003, 30, 80)


def scatter(values: Array, quantile: float = 0.5, axis: int | None = None) -> Array:
    """Estimate the Gaussian σ about zero from a quantile of the absolute values."""
    return quantile_of(np.abs(values), quantile, axis) / NormalDist().inv_cdf((1 + quantile) / 2)


def quantile_of(values: Array, share: float, axis: int | None = None) -> Array:
    """Return a quantile, several times faster than `np.quantile`."""
    if values.size == 0:
        return np.quantile(values, share, axis=axis)
    rows = values.ravel() if axis is None else np.moveaxis(values, axis, -1)
    below, rest = divmod(share * (rows.shape[-1] - 1), 1)
    parted = np.partition(rows, int(below))[..., int(below) :]
    # NaN sorts last, and so makes `high` and the result NaN.
    low, high = parted[..., 0], parted[..., min(parted.shape[-1] - 1, 1) :].min(axis=-1)
    return low + (high - low) * rest


def middle_of(values: Array) -> Array:
    """Return the median along the last axis. Sorting short rows beats `np.median` severalfold."""
    ordered, count = np.sort(values), values.shape[-1]
    return (ordered[..., count // 2] + ordered[..., (count - 1) // 2]) / 2


def median_of(values: Array, chosen: Array) -> Array:
    """Return the median of the chosen values along the last axis; 0 where there are none."""
    rows = np.sort(np.where(chosen, values, np.inf)).reshape(-1, values.shape[-1])
    each, count = np.arange(len(rows)), chosen.sum(axis=-1).ravel()
    middle = (rows[each, (count - 1) // 2] + rows[each, count // 2]) / 2
    middle[np.isnan(rows[:, -1])] = np.nan
    return np.where(count > 0, middle, 0).reshape(values.shape[:-1])


def scatter_of(values: Array, chosen: Array) -> Array:
    """Return the `scatter` about zero of the chosen values along the last axis."""
    return median_of(np.abs(values), chosen) / NormalDist().inv_cdf(0.75)


def excess_scatter(values: Array, errors: Array, expected: float) -> float:
    """Return the scatter to add to the errors, in quadrature, to explain the values about zero.

    The posterior median under an exponential prior of mean ``expected``, where some stars may
    really have changed: those count for nothing, and a few faint stars cannot claim that the
    scatter is zero.
    """
    trials = expected * _TRIALS
    # In units of the expected scatter, which single precision can hold.
    squares, own = (
        np.minimum((np.ravel(each) / expected) ** 2, 1e12).astype(np.float32)
        for each in (values, errors)
    )
    precision = 1 / (own + ((trials[:, None] / expected) ** 2).astype(np.float32))
    # Student's t with 6 degrees of freedom, whose fitted scale is 0.89 of a Gaussian's σ.
    falling = 1 / np.minimum(1 + precision * (squares / (6 * 0.89**2)), 1e8)
    steady = np.sqrt(precision * falling) * (falling * falling * falling) * (0.93 * 0.383 / 0.89)
    wide = own + 12**2
    changed = 0.07 / (np.pi * np.sqrt(wide) * (1 + squares / wide))
    log_posterior = np.log(steady + changed).sum(axis=1, dtype=float) - trials / expected
    weights = trials * np.exp(log_posterior - log_posterior.max())
    return float(np.interp(0.5, (np.cumsum(weights) - weights / 2) / weights.sum(), trials))


def clipped_rows(samples: Array, clip: float = 3.0) -> tuple[Array, Array]:
    """Return each row's clipped mean and σ, ignoring NaN; NaN if most of the row is missing.

    Means rather than medians, which would stick to whole counts when the noise is a count or two.
    """
    ordered = np.sort(samples, axis=-1)
    count = np.count_nonzero(ordered == ordered, axis=-1)[..., None]
    low, centre, high = (
        np.take_along_axis(ordered, (count * share).astype(int), -1) for share in (0.1, 0.5, 0.9)
    )
    # Stars only add light, so trust the narrower side, unless integer counts have collapsed it.
    sigma = np.maximum(np.minimum(centre - low, high - centre), (high - low) / 8) / 1.28
    for _ in range(2):
        offsets = ordered - centre
        kept = np.abs(offsets) <= clip * sigma
        offsets = np.where(kept, offsets, 0)
        number = np.maximum(np.count_nonzero(kept, axis=-1), 1)[..., None].astype(np.float32)
        mean = offsets.sum(axis=-1, keepdims=True) / number
        squares = np.einsum("...i,...i->...", offsets, offsets)[..., None] / number
        # Clipping at 3σ takes 1.5% off a Gaussian's width.
        centre, sigma = centre + mean, 1.015 * np.sqrt(np.maximum(squares - mean**2, 0))
    enough = count >= max(samples.shape[-1] // 5, 1)
    return np.where(enough, centre, np.nan)[..., 0], np.where(enough, sigma, np.nan)[..., 0]
