"""Two frames on one grid and one flux scale, each with its PSF and noise."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from translient_gui.model.arrays import Array, Image, read_only
from translient_gui.model.frame import FrameInfo
from translient_gui.model.notice import Notice
from translient_gui.model.psf import PsfModel
from translient_gui.numerics.mesh import Mesh
from translient_gui.numerics.polynomial import Surface, unit_coordinates
from translient_gui.prepare.clean.saturation import saturated_cores
from translient_gui.prepare.register.registration import Registration
from translient_gui.prepare.stars import Sources
from translient_gui.stats.filters import Filters
from translient_gui.stats.fourier import centred_stamp, fast_size, inverse, stamp_spectrum
from translient_gui.stats.profiles import fwhm_of

PSF_FLOOR = 3e-3
"""Below this amplitude, the Fourier transform of a PSF measured from stars is mostly noise."""


@dataclass(frozen=True, kw_only=True)
class MatchedFrame:
    """One frame on the reference's grid, in the reference's counts."""

    info: FrameInfo
    image: Image
    mask: Array
    psf: PsfModel
    noise: Mesh
    """The white noise per pixel that equals the sky's noise on the scale of a star."""
    photon_variance: float
    """Variance added per count of a source's light."""
    extra_variance: Image | None
    unit: float = 1.0
    """The factor by which the stored values were multiplied, before any flux scale."""
    level: float = 0.0
    """The level that was subtracted as the sky, including any bias."""

    tilt: Surface | None = None
    """The logarithm of the flux scale that was applied, less its typical value."""

    @property
    def sky(self) -> float:
        """The sky's counts per pixel: the lesser of its level and what its noise implies."""
        return min(self.level, self.noise.typical**2 / max(self.photon_variance, 1e-30))

    @cached_property
    def saturated_cores(self) -> Array:
        """Rows of x, y and radius of the saturated cores."""
        return saturated_cores(self.mask)

    @cached_property
    def fwhm(self) -> float:
        """The FWHM of the frame's PSF at the middle of the field."""
        return fwhm_of(self.psf.at(*unit_coordinates(self.mask.shape)[0]))

    def psf_spectrum(self, x: Array | float, y: Array | float, shape: tuple[int, int]) -> Array:
        """Return the PSF's Fourier transform at each position; only one if the PSF is constant."""
        if self.psf.varies:
            return stamp_spectrum(self.psf.at(x, y), shape)
        if shape not in self._spectra:
            self._spectra[shape] = read_only(stamp_spectrum(self.psf.at(0, 0), shape))
        return self._spectra[shape]

    @cached_property
    def _spectra(self) -> dict[tuple[int, int], Array]:
        return {}

    def source_variance(self, light: Array, extra: Array | None) -> Array:
        """Return the variance beyond the sky's, from cutouts of the image and `extra_variance`."""
        variance = light * np.float32(self.photon_variance)
        return variance if extra is None else np.maximum(variance, extra)


@dataclass(frozen=True, kw_only=True)
class MatchedPair:
    """A new and a reference frame, registered and on one flux scale, ready to be subtracted."""

    new: MatchedFrame
    ref: MatchedFrame
    mask: Array
    """The defects of both frames."""
    registration: Registration
    static: Sources
    """Sources seen in both frames, on the reference's grid, with the lesser of their fluxes."""
    psf_stars: int
    flux_scale: float
    warnings: tuple[Notice, ...] = ()
    """Warnings from the registration and the calibration."""
    noise_given: bool = False
    """Whether the given variance is trusted, because the frames hold too little sky to check it."""

    @cached_property
    def fwhm(self) -> float:
        """The FWHM of the difference's PSF at the middle of the field."""
        size = fast_size(2 * self.psf_size)
        psf = inverse(self.filters(*self.middle, (size, size)).psf, size)
        # Defocused rings give D a narrow core, although their light is just as spread out.
        sharper = min(self.new.fwhm, self.ref.fwhm)
        return max(fwhm_of(centred_stamp(psf, self.psf_size // 2)), 0.9 * sharper)

    @cached_property
    def response(self) -> Image:
        """S around a point source, as a fraction of its peak, at the middle of the field."""
        size = fast_size(2 * self.psf_size)
        psf = self.filters(*self.middle, (size, size)).psf
        image = inverse(psf * psf.conj(), size)
        return centred_stamp(image / image[0, 0], self.psf_size - 1)

    @property
    def psf_size(self) -> int:
        return max(*self.new.psf.basis.shape[1:], *self.ref.psf.basis.shape[1:]) | 1

    @property
    def middle(self) -> tuple[float, float]:
        return unit_coordinates(self.mask.shape)[0]

    def with_frames(self, new: MatchedFrame, ref: MatchedFrame, mask: Array) -> "MatchedPair":
        """Return a copy with other frames of the same two PSFs, without recomputing `fwhm`."""
        return self._with_same_psfs(new=new, ref=ref, mask=mask)

    def with_stars(self, static: Sources) -> "MatchedPair":
        """Return a copy with another list of static sources."""
        return self._with_same_psfs(static=static)

    def _with_same_psfs(self, **changes: Any) -> "MatchedPair":
        other = replace(self, **changes)
        vars(other)["fwhm"] = self.fwhm
        return other

    def filters(self, x: Array | float, y: Array | float, shape: tuple[int, int]) -> Filters:
        """Return the subtraction filters at one position, or a stack of them for several."""
        spectra = self.new.psf_spectrum(x, y, shape), self.ref.psf_spectrum(x, y, shape)
        sigmas = self.new.noise.nearest(x, y), self.ref.noise.nearest(x, y)
        return Filters.of_spectra(*spectra, *sigmas, shape, PSF_FLOOR)
