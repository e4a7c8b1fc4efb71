"""The likelihood of the difference D_T for a source that moved and varied.

Equations 24 to 26 of Springer et al. 2024, doi:10.3847/1538-3881/ad408d:

    log P = −log ζ − 1/(2m²) Σ |P̂r N̂ − P̂n R̂ + P̂n P̂r (αr δ̂q − αn δ̂p)|² / den

Expanding the square leaves only the matched filter S at the two positions and the
autocorrelation C of D's PSF at their separation, each a small matrix product:

    χ² = χ²₀ − 2 [αn S(p) − αr S(q)] + (αr² + αn²) C(0) − 2 αr αn C(p − q)

A *source* is the array (x, y, Δx, Δy, αr, αn): its midpoint, its shift from reference to new,
and its two fluxes. Every method takes a stack of them.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from translient_gui.model.arrays import Array
from translient_gui.stats.filters import ROUNDING_FLOOR, Filters
from translient_gui.stats.fourier import forward, mode_weights, power, stamp_spectrum

_NEGLIGIBLE = 1e-5
"""Frequencies at which D's unit-sum PSF is below this are left out of S and C."""


def ends(source: Array) -> tuple[Array, Array]:
    """Return the source's (x, y) in the reference and in the new image: q and p."""
    centre, half = source[..., :2], source[..., 2:4] / 2
    return centre - half, centre + half


class Likelihood:
    """log P for a pair of periodic images. The PSFs are unit-sum stamps that fit in them."""

    def __init__(
        self,
        new: Array,
        ref: Array,
        psf_new: Array,
        psf_ref: Array,
        sigma_new: float,
        sigma_ref: float,
    ) -> None:
        h, w = shape = new.shape
        filters = Filters.build(psf_new, psf_ref, sigma_new, sigma_ref, shape)
        new_hat, ref_hat = forward(new), forward(ref)
        d_hat = (new_hat * filters.new - ref_hat * filters.ref) / filters.sigma
        psf = filters.psf.astype(complex) / filters.sigma
        weights = np.round(mode_weights(shape).astype(float) * h * w) / (h * w)

        # The two constants come from the PSFs as they are, without the filters' floor.
        pn, pr = stamp_spectrum(psf_new, shape), stamp_spectrum(psf_ref, shape)
        den = (power(pr) + ROUNDING_FLOOR**4) * sigma_new**2 + power(pn) * sigma_ref**2
        # Eq. 26, and the sum of eq. 25 without a source.
        self.log_zeta = float(h * w / 2 * np.sum(weights * np.log(2 * math.pi * h * w * den)))
        self.chi2_static = float(np.sum(weights * power(pr * new_hat - pn * ref_hat) / den))

        # A shift by a fraction of a pixel is not defined at Nyquist, so that is left out too.
        rows, columns = np.nonzero(np.abs(filters.psf) > _NEGLIGIBLE)
        top = min(int(np.minimum(rows, h - rows).max()), (h - 1) // 2)
        right = min(int(columns.max()), (w - 1) // 2)
        ky, kx = np.arange(-top, top + 1), np.arange(right + 1)
        kept = np.ix_(ky % h, kx)
        self._step = 2 * math.pi / np.array([w, h])
        self._kx, self._ky = kx * self._step[0], ky[:, None] * self._step[1]
        self._s = (weights * psf.conj() * d_hat)[kept]
        self._c = (weights * power(psf))[kept]
        # The linearised model is a sum of three shapes: the PSF and its two slopes.
        self._shapes = np.stack(np.broadcast_arrays(-1 + 0j, 0.5j * self._kx, 0.5j * self._ky))
        self._overlaps = np.einsum(
            "iyx,jyx,yx->ij", self._shapes, self._shapes.conj(), self._c
        ).real

    def exact(self, source: ArrayLike) -> Array:
        """Return log P of each source (eq. 25), with exact Fourier phases for both positions."""
        source = np.asarray(source, float)
        ref, new = source[..., 4], source[..., 5]
        along_x, along_y = self._phases(np.stack(ends(source)))
        s_ref, s_new = np.einsum("...x,...x->...", along_y @ self._s, along_x).real
        apart_x, apart_y = along_x[1] * along_x[0].conj(), along_y[1] * along_y[0].conj()
        overlap = np.einsum("...x,...x->...", apart_y @ self._c, apart_x).real
        signal = (ref**2 + new**2) * self._overlaps[0, 0] - 2 * ref * new * overlap
        return self._log_p(new * s_new - ref * s_ref, signal)

    def linearised(self, centre: ArrayLike, terms: ArrayLike) -> Array:
        """Return log P to first order in the shift (eq. 27, 30).

        ``terms`` is (αr − αn, (αr + αn) Δx, (αr + αn) Δy).
        """
        terms = np.asarray(terms, float)
        match = np.sum(terms * self._matches(centre), axis=-1)
        return self._log_p(match, np.sum(terms @ self._overlaps * terms, axis=-1))

    def best_linearised(self, centre: ArrayLike) -> tuple[Array, Array]:
        """Return the terms that maximise `linearised` at each centre, and their covariance."""
        covariance = np.linalg.inv(self._overlaps)
        return self._matches(centre) @ covariance, covariance

    def _log_p(self, match: Array, signal: Array) -> Array:
        return match - signal / 2 - (self.chi2_static / 2 + self.log_zeta)

    def _matches(self, centre: ArrayLike) -> Array:
        along_x, along_y = self._phases(np.asarray(centre, float))
        rows = np.tensordot(along_y, self._shapes * self._s, axes=(-1, 1))
        return np.einsum("...ix,...x->...i", rows, along_x).real

    def _phases(self, place: Array) -> tuple[Array, Array]:
        """Return exp(i kx x) and exp(i ky y), by running products, which are far cheaper."""
        top, right = self._s.shape[0] // 2, self._s.shape[1] - 1
        powers = np.ones((*place.shape, max(top, right) + 1), complex)
        powers[..., 1:] = np.exp(1j * self._step * place)[..., None]
        np.cumprod(powers, axis=-1, out=powers)
        upward = powers[..., 1, : top + 1]
        return powers[..., 0, : right + 1], np.concatenate([upward[..., :0:-1].conj(), upward], -1)
