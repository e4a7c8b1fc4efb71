"""|S| and Z_σ as they would be without noise, for any shift and change of flux.

S and z are linear in the two images of the source, so both follow from one profile along the
line of the motion, on which their peaks lie.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from translient_gui.model.arrays import Array
from translient_gui.stats.fourier import mode_weights, power, wavenumbers
from translient_gui.stats.paper.simulations import SHAPE, SIZE, GaussianPsf, Simulation, filters_of
from translient_gui.stats.significance import z_significance

_STEPS_PER_FWHM = 16


def expected_peaks(
    simulation: Simulation, shifts: ArrayLike, fluxes_new: ArrayLike, fwhm: float, radius: float
) -> tuple[Array, Array]:
    """Return the |S| peak and the Z_σ peak within ``radius`` of it, each as [flux, shift].

    The PSFs, the noise, the reference flux and the direction of motion are the simulation's.
    """
    shifts, fluxes = np.atleast_1d(shifts), np.atleast_1d(fluxes_new).astype(np.float32)
    share = simulation.sigma_new / simulation.sigma_ref
    psfs = simulation.seeing_new, simulation.seeing_ref
    offsets, profiles = _profiles(*psfs, share, heading(simulation))

    step = fwhm / _STEPS_PER_FWHM
    along = np.arange(-2 * fwhm, 2 * fwhm + shifts.max(), step)

    def seen(where: Array) -> Array:
        values = [np.interp(where, offsets, profile, 0, 0) for profile in profiles]
        return np.array(values, np.float32) / np.float32(simulation.sigma_ref)

    before, after = simulation.flux_ref * seen(along), seen(along - shifts[:, None])
    s, zx, zy = fluxes[:, None, None] * after[:, None] - before[:, None, None]
    size = np.abs(s)
    # The peak and the rim of the disc lie between the steps, or a small disc gives ragged curves.
    top = np.clip(size.argmax(axis=-1), 1, len(along) - 2)[..., None]
    left, middle, right = (np.take_along_axis(size, top + i, -1) for i in (-1, 0, 1))
    peak = top + np.clip((right - left) / (2 * (2 * middle - left - right) + 1e-30), -1, 1)
    rims = np.clip(peak + np.array([-radius, radius]) / step, 0, len(along) - 1.001)
    z2, index = zx**2 + zy**2, np.arange(len(along))
    below, above = (np.take_along_axis(z2, rims.astype(int) + i, -1) for i in (0, 1))
    inside = (z2 * ((index >= rims[..., :1]) & (index <= rims[..., 1:]))).max(axis=-1)
    highest = np.maximum(inside, (below + (above - below) * (rims % 1)).max(axis=-1))
    return middle[..., 0], z_significance(highest)


def heading(simulation: Simulation) -> int:
    """Return the axis of the motion to the nearest ten degrees, or 0 if both PSFs are round."""
    if all(psf.along == psf.across for psf in (simulation.seeing_new, simulation.seeing_ref)):
        return 0
    dx, dy = simulation.source[2:4]
    return 10 * round(math.degrees(math.atan2(dy, dx)) / 10) % 180


@lru_cache(maxsize=64)
def _profiles(
    new: GaussianPsf, ref: GaussianPsf, share: float, direction: int
) -> tuple[Array, Array]:
    """Return offsets along the direction, and S, zx and zy there for unit flux and unit σr."""
    filters = filters_of(new, ref, share, 1.0)
    kx, ky = wavenumbers(SHAPE)
    angle = math.radians(direction)
    weights = mode_weights(SHAPE) * power(filters.psf) / filters.sigma / np.sqrt(filters.sharpness)
    kept = weights > 1e-6 * weights.max()
    k = (kx * math.cos(angle) + ky * math.sin(angle))[kept]
    offsets = np.arange(0, SIZE / 2, 0.25, dtype=np.float32)
    phases = offsets[:, None] * k
    even = np.cos(phases) @ weights[kept]
    odd = (
        -np.sin(phases) @ np.stack([(weights * g.imag)[kept] for g in filters.whitened_gradient]).T
    )
    ahead = np.vstack([even, odd.T])
    behind = ahead[:, :0:-1] * [[1], [-1], [-1]]
    return np.append(-offsets[:0:-1], offsets), np.hstack([behind, ahead])
