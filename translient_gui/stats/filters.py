"""The kernels of proper subtraction and of its gradient.

D and S: Zackay, Ofek & Gal-Yam 2016, doi:10.3847/0004-637X/830/1/27.
z: equations 16 and 17 of Springer et al. 2024, doi:10.3847/1538-3881/ad408d.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.stats.fourier import (
    inverse,
    mode_weights,
    power,
    stamp_spectrum,
    wavenumbers,
)

ROUNDING_FLOOR = 1e-7
"""Below this level, a unit-sum PSF's spectrum is lost in float32 rounding."""


@dataclass(frozen=True)
class Filters:
    """Half spectra on one grid, for one pair of PSFs or a stack of pairs.

    With den = |P̂r|² σn² + |P̂n|² σr², and D kept in counts:

        D̂ = new · N̂ − ref · R̂      new = σD P̂r / √den,  ref = σD P̂n / √den
        Ŝ = psf* · D̂               psf = σD P̂n P̂r / √den, the unit-sum PSF of D
        z = ∇S                     half of Im z (eq. 16, 17), which points along the motion
    """

    shape: tuple[int, int]
    new: Array
    ref: Array
    psf: Array
    sigma: Array
    """σD = √(σn² + σr²), the white noise of D."""

    @classmethod
    def build(
        cls,
        psf_new: Array,
        psf_ref: Array,
        sigma_new: float | Array,
        sigma_ref: float | Array,
        shape: tuple[int, int],
        floor: float = ROUNDING_FLOOR,
    ) -> "Filters":
        """Build the filters from unit-sum PSF stamps, whose spectra are noise below ``floor``."""
        pn, pr = stamp_spectrum(psf_new, shape), stamp_spectrum(psf_ref, shape)
        return cls.of_spectra(pn, pr, sigma_new, sigma_ref, shape, floor)

    @classmethod
    def of_spectra(
        cls,
        pn: Array,
        pr: Array,
        sigma_new: float | Array,
        sigma_ref: float | Array,
        shape: tuple[int, int],
        floor: float,
    ) -> "Filters":
        """Build the filters from PSF spectra. One spectrum may serve a stack of noise levels."""
        # Where both spectra vanish, D's kernels are 0/0 with a random phase, which would spread
        # every sharp defect far and wide. Lifting both there makes D the plain difference.
        lift = floor**3 / (floor**2 + power(pn) + power(pr))
        product = pn * pr
        pn, pr = pn + lift, pr + lift
        sigma = np.hypot(sigma_new, sigma_ref)
        share_new = np.asarray((sigma_new / sigma) ** 2, lift.dtype)[..., None, None]
        den = power(pr) * share_new + power(pn) * (1 - share_new)
        scale = 1 / np.sqrt(den + (floor / 100) ** 2)
        new, ref, psf = ((k * scale).astype(np.complex64, copy=False) for k in (pr, pn, product))
        return cls(shape, new, ref, psf, sigma)

    @cached_property
    def _psf_power(self) -> Array:
        return power(self.psf) * mode_weights(self.shape)

    @cached_property
    def sharpness(self) -> Array:
        """Σ P_D²: S per unit of flux, and the variance of S per unit variance of D."""
        return self._psf_power.sum(axis=(-2, -1))

    @cached_property
    def gradient_covariance(self) -> Array:
        """The (…, 2, 2) covariance of z per unit variance of D."""
        kx, ky = wavenumbers(self.shape, rolled_off=True)
        kx, ky, weight = kx[0], ky[:, 0], self._psf_power
        xx, yy = weight.sum(axis=-2) @ kx**2, weight.sum(axis=-1) @ ky**2
        xy = (weight @ kx) @ ky
        return np.stack([xx, xy, xy, yy], -1, dtype=float).reshape(*xx.shape, 2, 2)

    @cached_property
    def whitened_gradient(self) -> tuple[Array, Array]:
        """Factors that turn a unit-variance Ŝ into two independent unit-variance components of ẑ.

        An elongated PSF makes the plain components unequal and correlated, and their sum of
        squares would not follow χ²(2).
        """
        white = matrix_power(self.gradient_covariance / self.sharpness[..., None, None], -0.5)
        white = white.astype(np.float32)[..., None, None]
        kx, ky = wavenumbers(self.shape, rolled_off=True)
        first, second = (
            white[..., i, 0, :, :] * (1j * kx) + white[..., i, 1, :, :] * (1j * ky) for i in (0, 1)
        )
        return first, second

    @cached_property
    def matched(self) -> Array:
        """The factor that turns D̂ into a unit-variance Ŝ."""
        norm = np.asarray(1 / (self.sigma * np.sqrt(self.sharpness)), np.float32)
        return self.psf.conj() * norm[..., None, None]

    def reach(self, tolerance: float) -> int:
        """Return the radius in pixels that holds all but `tolerance` of S's kernel energy."""
        ys, xs = (np.minimum(np.arange(n), n - np.arange(n)) for n in self.shape)
        distance = np.maximum(ys[:, None], xs).ravel()
        reaches = []
        for kernel in (self.new, self.ref):
            energy = inverse(kernel * self.psf.conj(), self.shape[1]).ravel().astype(float) ** 2
            beyond = np.cumsum(np.bincount(distance, energy)[::-1])[::-1]
            reaches.append(int(np.count_nonzero(beyond > tolerance * beyond[0])))
        return max(reaches)


def matrix_power(covariance: Array, exponent: float) -> Array:
    """Return a symmetric matrix power of (…, 2, 2) covariances, which favours neither axis."""
    values, vectors = np.linalg.eigh(covariance)
    scaled = vectors * np.maximum(values, 1e-30)[..., None, :] ** exponent
    return scaled @ np.swapaxes(vectors, -1, -2)
