"""D, S and the translient statistic for ideal input (Springer et al. 2024, section 2)."""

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
    """(2, h, w): the whitened x and y components of the paper's Im z, along the motion."""
    z2: Image
    """Z², the sum of their squares, which follows χ²(2)."""
    z_sigma: Image
    """The two-sided Gaussian significance of Z²."""
    z_covariance: Array
    """The 2×2 covariance that the components had before whitening, up to a factor."""

    def along(self, dx: float, dy: float) -> Image:
        """The one-sided, unit-normal statistic for motion in the known direction (dx, dy)."""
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
    """The paper's statistics of two sky-subtracted, registered, flux-matched images.

    Each PSF is centred on its pixel [h // 2, w // 2] and is scaled here to unit sum. The sigmas
    are each image's white noise per pixel. The sky beyond the edges counts as empty, and so does
    a pixel that is not finite in either image.
    """
    new, ref, psf_new, psf_ref = checked_pair(new, ref, psf_new, psf_ref, sigma_new, sigma_ref)

    widest = max(*psf_new.shape, *psf_ref.shape)
    probe = fast_size(3 * widest + 32)
    reach = Filters.build(psf_new, psf_ref, sigma_new, sigma_ref, (probe, probe)).reach(1e-9)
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
        zx, zy = (inverse(s_hat * factor, width)[inner] for factor in gradient)
        s[core] = inverse(s_hat, width)[inner]
        z[0][core], z[1][core] = zx, zy
        z2[core] = squares = zx * zx + zy * zy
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
