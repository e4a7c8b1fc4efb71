"""The image of a mover: the stars' PSF, or the round seeing disc, drawn out along its trail."""

from dataclasses import dataclass, replace

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.prepare.matched import MatchedFrame
from translient_gui.stats.filters import Filters
from translient_gui.stats.fourier import wavenumbers

RADIAL_SAMPLES = 96
"""The number of wavenumbers at which the seeing disc's spectrum is computed, then interpolated."""


@dataclass(frozen=True)
class Shapes:
    """Each source's trail and base image, as parallel arrays with the meanings in `Source`."""

    trail: Array
    on_seeing_disc: Array

    @property
    def longest(self) -> float:
        """Pixels that a stamp needs beyond those for a star."""
        return float(np.abs(self.trail).max(initial=0))

    def matched(self, filters: Filters, frame: MatchedFrame, points: Array) -> Filters:
        """Return the filters with each source's own image in D in place of a star's."""
        if not (self.trail.any() or self.on_seeing_disc.any()):
            return filters
        psf = self.spectra(filters.psf, frame, points, filters.shape, filters.new)
        return replace(filters, psf=psf)

    def spectra(
        self,
        psf: Array,
        frame: MatchedFrame,
        points: Array,
        shape: tuple[int, int],
        blur: Array | float = 1.0,
    ) -> Array:
        """Return the spectrum of each source, where a star's is ``psf``.

        ``blur`` is the filter that this PSF has been through, beyond the frame's own.
        """
        psf = np.array(np.broadcast_to(psf, (len(points), *psf.shape[-2:])))
        if (disc := self.on_seeing_disc).any():
            round_image = seeing_disc(frame.psf.at(*points[disc].T), shape)
            psf[disc] = np.broadcast_to(blur, psf.shape)[disc] * round_image
        return psf * trail_spectrum(self.trail, shape)


def trail_spectrum(trail: Array, shape: tuple[int, int]) -> Array:
    """Return the spectra of lines of unit light, with these (n, 2) spans about the origin."""
    kx, ky = wavenumbers(shape)
    across, down = trail.T.astype(np.float32)[..., None, None]
    return np.sinc((kx * across + ky * down) / np.float32(2 * np.pi))


def seeing_disc(psfs: Array, shape: tuple[int, int]) -> Array:
    """Return the spectra of round PSFs with the cross-trail profile of these trailed ones.

    Trailing leaves a spectrum unchanged along the axis at right angles to the trail.
    """
    y, x = (np.indices(psfs.shape[1:]) - np.array(psfs.shape[1:])[:, None, None] // 2).reshape(
        2, -1
    )
    across = np.exp(-1j * (long_axis(psfs.mean(axis=0))[0] + np.pi / 2)) * (x + 1j * y)
    k = np.hypot(*wavenumbers(shape))
    samples = np.linspace(0, k.max(), RADIAL_SAMPLES)
    # The pixels cannot tell what lies beyond their own Nyquist frequency.
    profiles = psfs.reshape(len(psfs), -1) @ np.cos(np.outer(across.real, samples.clip(0, np.pi)))
    profiles *= np.exp(-(np.maximum(samples - np.pi, 0) ** 2))
    return np.array([np.interp(k, samples, profile) for profile in profiles], np.float32)


def long_axis(psf: Array) -> tuple[float, float]:
    """Return the angle of a PSF's long axis, from +x towards +y, and its ratio to the short one."""
    y, x = np.indices(psf.shape) - np.array(psf.shape)[:, None, None] // 2
    core = np.maximum(psf - 0.2 * psf.max(), 0)
    squashed, size = np.sum(core * (x + 1j * y) ** 2), np.sum(core * (x**2 + y**2 + 1 / 6))
    return float(np.angle(squashed) / 2), float(
        np.sqrt((size + abs(squashed)) / (size - abs(squashed)))
    )
