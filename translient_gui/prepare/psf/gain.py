"""Measures the photon noise that a star adds to its pixels, since headers often have a wrong gain.

The unknown is each frame's sky noise in electrons. Light of that many times the sky's noise doubles
a pixel's variance, and no rescaling of a file changes it. The stars often give only a lower limit,
since photon noise hides under the scatter that grows with the flux itself. The prior then decides,
and the gain is good to a factor of two or three.
"""

import numpy as np

from translient_gui.model.arrays import Array, Image
from translient_gui.numerics.robust import scatter
from translient_gui.numerics.stamps import fitted_to
from translient_gui.prepare.psf.flux_scale import cross_weights
from translient_gui.prepare.psf.stack import StarStamps

TYPICAL_NOISE = 25.0
NOISE_RANGE = np.log(5.0)
"""The prior on the sky noise: its median in electrons, and the σ of its logarithm. A read noise of
5 electrons and a sky of 15,000 lie at ±1σ."""
TRIALS = np.geomspace(1.5, 3000, 28)
"""The trial values of the sky noise, in electrons."""


def sky_noise_in_electrons(stars: list[StarStamps], psfs: list[Image]) -> tuple[float, float]:
    """Estimate the sky noise in electrons of the new frame and of the reference.

    The input is flux-matched stars of every brightness. Pixel-to-pixel residuals decide where stars
    are few and well sampled; the scatter of the fluxes, where they are many and sharp.
    """
    if len(stars[0].noise) == 0:
        return TYPICAL_NOISE, TYPICAL_NOISE
    logs = np.log(TRIALS)
    new, ref = (
        _roughness_cost(*frame) + ((logs - np.log(TYPICAL_NOISE)) / NOISE_RANGE) ** 2
        for frame in zip(stars, psfs, strict=True)
    )
    alike = 3 * np.log1p(((logs[:, None] - logs) / 0.5) ** 2)
    cost = new[:, None] + ref + alike + _flux_cost(stars, psfs)
    weights = np.exp((cost.min() - cost) / 2)
    first, second = (float(np.exp(np.average(logs, weights=weights.sum(axis=a)))) for a in (1, 0))
    return first, second


def _roughness_cost(stars: StarStamps, psfs: Image) -> Array:
    """Return each trial's χ² from pixel-to-pixel residuals, which a wrong PSF hardly affects."""
    psfs = fitted_to(psfs, stars.pixels.shape[-1])
    models = psfs * (stars.fluxes(psfs) / stars.noise)[:, None, None]
    residuals = stars.pixels / stars.noise[:, None, None] - models
    rough, own = (np.diff(np.diff(a, 2, axis=1), 2, axis=2) for a in (residuals, models))
    # Each stamp's own rim sets its noise level, since interpolation smooths each differently.
    rim = np.ones(rough.shape[1:], bool)
    rim[2:-2, 2:-2] = False
    yardstick = np.maximum(scatter(rough[:, rim], 0.68, axis=1), 1e-9)[:, None, None]
    light = models[:, 1:-1, 1:-1]
    # A star that is itself rough is undersampled, and its residuals are aliasing, not noise.
    smooth = np.abs(own).max(axis=(1, 2), keepdims=True) < 5 * yardstick
    bins = np.where(smooth, np.log2(np.maximum(light, 1)).astype(int), 0)
    groups = [bins == b for b in range(1, 14) if np.count_nonzero(bins == b) >= 12]
    level = np.array([light[group].mean() for group in groups])
    variance = np.array([scatter((rough / yardstick)[group], 0.68) ** 2 for group in groups])
    error = np.sqrt([15 / np.count_nonzero(group) + 0.15**2 for group in groups])
    misfit = np.geomspace(1e-4, 0.1, 12)[:, None, None]
    return _cost(variance, 1 + level / TRIALS[:, None] + (misfit * level) ** 2, error, 0)


def _flux_cost(stars: list[StarStamps], psfs: list[Image]) -> Array:
    """Return χ² for each pair of trials: photon noise grows as √flux, other scatter as flux."""
    sums, sky, photons = [], 0.0, []
    for frame, other in zip(stars, psfs[::-1], strict=True):
        weights = cross_weights(other, frame.pixels.shape[-1])
        sums.append(np.sum(frame.pixels * weights, axis=(1, 2), dtype=float))
        sky = sky + frame.noise**2 * np.sum(weights**2, axis=(1, 2))
        photons.append(frame.noise * np.sum(frame.pixels * weights**2, axis=(1, 2)))
    snr, change = (sums[0] + sums[1]) / 2 / np.sqrt(sky), (sums[0] - sums[1]) / np.sqrt(sky)
    if len(snr) < 30:
        return np.zeros((len(TRIALS), len(TRIALS)))
    groups = np.array_split(np.argsort(snr), min(len(snr) // 15, 12))
    variance = np.array([scatter(change[group], 0.68) ** 2 for group in groups])
    level, new, ref = (
        np.array([max(np.median(column[group]), 0) for group in groups])
        for column in (snr, photons[0] / sky, photons[1] / sky)
    )
    error = np.sqrt([4 / len(group) + 0.1**2 for group in groups])
    floor = np.geomspace(0.5, 6, 12, dtype=np.float32)[:, None, None, None, None]
    share = np.geomspace(1e-3, 0.1, 14)[:, None, None, None]
    photon = (1 + new / TRIALS[:, None, None] + ref / TRIALS[:, None]).astype(np.float32)
    return _cost(
        variance, floor * photon + ((share * level) ** 2).astype(np.float32), error, (0, 1)
    )


def _cost(variance: Array, expected: Array, error: Array, nuisance: int | tuple[int, ...]) -> Array:
    """Return χ² in log variance, marginalised over the nuisance axes; overwrites ``expected``."""
    misfit = np.log(expected, out=expected)
    misfit -= np.log(np.maximum(variance, 1e-2)).astype(misfit.dtype)
    misfit *= misfit
    cost = (misfit @ (error**-2).astype(misfit.dtype)).astype(float)
    return -2 * np.log(np.exp((cost.min() - cost) / 2).sum(axis=nuisance) + 1e-300)
