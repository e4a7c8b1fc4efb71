"""The steady sky of one tile, and the pixels that neither it nor the source explains.

No form is assumed for that sky. At each spatial frequency it is the frames' weighted mean, once
the source is taken out, so it holds neighbours, hosts and nebulae alike.
"""

from functools import lru_cache

import cv2
import numpy as np

from translient_gui.measure.scene.tiles import TileStamps
from translient_gui.measure.stamps import blind_to_sky
from translient_gui.model.arrays import Array, read_only
from translient_gui.stats.fourier import forward, inverse, mode_weights, power, wavenumbers

OUTLIER, MODEL_TOLERANCE = 4.5, 0.3
"""A pixel is a cosmic ray or satellite if it exceeds the model by this many σ plus this fraction of
the brightest model pixel beside it: undersampled stars differ that much from their PSF."""
LEAST_FRAMES = 4
"""Reject outliers only with this many frames; fewer cannot tell which frame is wrong."""


class SteadySky:
    """The sky that a tile's frames share. Spectra are (frames, modes), in units of frame noise."""

    def __init__(self, stamps: TileStamps, fwhm: float) -> None:
        self.stamps, self.size = stamps, stamps.pixels.shape[-1]
        self.noise = stamps.noise.astype(np.float32)[:, None]
        self.psf, self.source = self._flat(stamps.psf), self._flat(stamps.source)
        self.data = self._flat(forward(stamps.pixels))
        self.shares = self.psf / np.sqrt(power(self.psf).sum(axis=0) + np.float32(1e-30))
        """At each mode, the unit vector over the frames along which a steady sky shows."""
        self.filter = blind_to_sky((self.size, self.size), fwhm).ravel()
        self.weights = self.filter * _mode_weights(self.size)

    def without_sky(self, spectra: Array) -> Array:
        """Return what is left of these spectra once the best steady sky is taken off."""
        return spectra - self.shares * np.sum(self.shares.conj() * spectra, axis=0)

    def phase(self, offsets: Array) -> Array:
        """Return the (n, modes) spectra of unit points at these offsets from the tile's corner."""
        kx, ky = wavenumbers((self.size, self.size))
        x, y = offsets.T.astype(np.float32)[..., None, None]
        return (np.exp(-1j * kx * x) * np.exp(-1j * ky * y)).reshape(len(offsets), -1)

    def overlap(self, one: Array, other: Array) -> Array:
        """Return the weighted scalar product of spectra, over their last axis."""
        return (one.conj() * other).real @ self.weights

    def images(self, spectra: Array) -> Array:
        """Return the pixels of (…, modes) spectra."""
        grid = spectra.reshape(*spectra.shape[:-1], self.size, -1)
        return inverse(grid.astype(np.complex64), self.size)

    def mend(self, source: Array) -> Array:
        """Replace lost and outlying pixels in `data` with the model, and return its images."""
        stamps = self.stamps
        model = self.images((self.data - self.without_sky(self.data - source)) * self.noise)
        light = cv2.dilate(np.abs(model).reshape(-1, self.size), np.ones((3, 3), np.uint8))
        light, bad = light.reshape(model.shape), stamps.lost
        if len(model) >= LEAST_FRAMES:
            noise = np.sqrt(self.noise[..., None] ** 2 + light * self.photons)
            bad = bad | (stamps.pixels - model > OUTLIER * noise + MODEL_TOLERANCE * light)
        self.data = self._flat(forward(np.where(bad, model, stamps.pixels)))
        return model

    @property
    def photons(self) -> Array:
        """(frames, 1, 1): the variance that each count of light adds."""
        return self.stamps.photon_variance.astype(np.float32)[:, None, None]

    def _flat(self, spectra: Array) -> Array:
        return spectra.reshape(len(spectra), -1) / self.noise


@lru_cache(maxsize=16)
def _mode_weights(size: int) -> Array:
    return read_only(np.tile(mode_weights((size, size)), size))
