"""D, S and the translient statistic for ideal input.

Sections 2.2 and 2.3 of Springer et al. 2024, doi:10.3847/1538-3881/ad408d.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from translient_gui.model.arrays import Array, Image
from translient_gui.model.errors import InputError
from translient_gui.stats.checks import checked_pair
from translient_gui.stats.filters import Filters, matrix_power
from translient_gui.stats.fourier import fast_size, forward, inverse
from translient_gui.stats.significance import z_significance
from translient_gui.stats.tiles import Tile, in_parallel, plan_tiles


@dataclass(frozen=True)
class Maps:
    """The statistics at every pixel. Where nothing changed, d, s and z are unit normal."""

    d: Image
    """The proper difference image, positive where the new image is brighter."""
    s: Image
    """D matched-filtered for a change of flux; signed."""
    z: Image
    """(2, h, w): the whitened x and y components of Im z (eq. 16, 17), along the motion."""
    z2: Image
    """Z², the sum of their squares (eq. 22), which follows χ²(2)."""
    z_sigma: Image
    """The two-sided Gaussian significance of Z²."""
    z_covariance: Array
    """The 2×2 covariance that the components had before whitening, up to a factor."""

    def along(self, dx: float, dy: float) -> Image:
        """Return the one-sided, unit-normal statistic for motion in the direction (dx, dy).

        It is the paper's Δu · Im z (eq. 18). Only the direction of (dx, dy) counts.
        """
        weights = matrix_power(self.z_covariance, 0.5) @ np.array([dx, dy], float)
        length = np.hypot(*weights)
        if not length > 0:
            raise InputError(f"The direction ({dx}, {dy}) must have a length above zero.")
        return np.tensordot((weights / length).astype(np.float32), self.z, axes=1)


def statistics(
    new: ArrayLike,
    ref: ArrayLike,
    psf_new: ArrayLike,
    psf_ref: ArrayLike,
    sigma_new: float,
    sigma_ref: float,
) -> Maps:
    """Compute the paper's statistics of two sky-subtracted, registered, flux-matched images.

    The sky beyond the edges counts as empty, and so does a pixel that is masked or not finite in
    either image.

    Parameters
    ----------
    new, ref : 2-D array_like
        Sky-subtracted, registered and flux-matched images of one shape, in counts.
    psf_new, psf_ref : 2-D array_like
        The PSF of each, centred on its pixel ``[h // 2, w // 2]``. Scaled here to unit sum.
    sigma_new, sigma_ref : float
        The standard deviation of each image's white noise, in counts per pixel.

    Returns
    -------
    Maps
        D, S, z, Z² and Z_σ at every pixel, normalised analytically: all but Z² are in σ.

    Raises
    ------
    InputError
        If the shapes differ, a PSF has no positive sum, or the noise is negative or both are 0.
    """
    new, ref, psf_new, psf_ref = checked_pair(new, ref, psf_new, psf_ref, sigma_new, sigma_ref)

    widest = max(*psf_new.shape, *psf_ref.shape)
    trial_size = fast_size(3 * widest + 32)
    reach = Filters.build(psf_new, psf_ref, sigma_new, sigma_ref, (trial_size,) * 2).reach(1e-9)
    tiles = plan_tiles(new.shape, max(reach, widest // 2))
    filters = Filters.build(psf_new, psf_ref, sigma_new, sigma_ref, tiles[0].shape)
    matched, gradient, width = filters.matched, filters.whitened_gradient, filters.shape[1]

    d, s, z2, z_sigma = (np.empty(new.shape, np.float32) for _ in range(4))
    z = np.empty((2, *new.shape), np.float32)

    def compute(tile: Tile) -> None:
        core, inner = tile.core, tile.inner
        d_hat = _difference_spectrum(tile.cut_tapered(new), tile.cut_tapered(ref), filters)
        s_hat = d_hat * matched
        np.multiply(inverse(d_hat, width)[inner], np.float32(1 / filters.sigma), out=d[core])
        zx, zy = (inverse(s_hat * factor, width)[inner] for factor in gradient)  # Eq. 17.
        s[core] = inverse(s_hat, width)[inner]
        z[0][core], z[1][core] = zx, zy
        z2[core] = squares = zx * zx + zy * zy  # Eq. 22.
        z_sigma[core] = z_significance(squares)

    in_parallel(compute, tiles)
    return Maps(d, s, z, z2, z_sigma, filters.gradient_covariance)


def _difference_spectrum(new: Image, ref: Image, filters: Filters) -> Array:
    new_hat, ref_hat = forward(new), forward(ref)
    if not (np.isfinite(new_hat[0, 0]) and np.isfinite(ref_hat[0, 0])):
        known = np.isfinite(new) & np.isfinite(ref)
        new_hat, ref_hat = forward(np.where(known, new, 0)), forward(np.where(known, ref, 0))
    new_hat *= filters.new
    ref_hat *= filters.ref
    new_hat -= ref_hat
    return new_hat
