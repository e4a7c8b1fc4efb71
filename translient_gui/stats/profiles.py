"""Gaussian PSFs, and the width of any PSF."""

import math
from functools import lru_cache

import numpy as np

from translient_gui.model.arrays import Array, Image
from translient_gui.stats.blas import single_threaded_blas

FWHM_PER_SIGMA = math.sqrt(8 * math.log(2))


def gaussian_psf(
    fwhm: float, fwhm_minor: float | None = None, angle: float = 0.0, size: int | None = None
) -> Image:
    """Return a unit-sum Gaussian stamp centred on [size // 2, size // 2].

    Widths are in pixels; ``angle`` is in degrees from +x to the ``fwhm`` axis, towards +y.
    """
    minor = fwhm_minor or fwhm
    size = size or 2 * math.ceil(2.5 * max(fwhm, minor)) + 1
    y, x = np.indices((size, size)) - size // 2
    cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    squares = ((x * cos + y * sin) / fwhm) ** 2 + ((y * cos - x * sin) / minor) ** 2
    stamp = np.exp(-0.5 * FWHM_PER_SIGMA**2 * squares)
    return (stamp / stamp.sum()).astype(np.float32)


def peak_width(fwhm: float) -> float:
    """Return the Gaussian σ of a point source's peak in S, from the FWHM of P_D; both in pixels."""
    return math.sqrt(2) * fwhm / FWHM_PER_SIGMA


def overlap(distance: Array, fwhm: float) -> Array:
    """Return the fraction of a point source's peak in S that remains at this distance."""
    return np.exp(-0.5 * (distance / peak_width(fwhm)) ** 2)


def fwhm_of(psf: Array) -> float:
    """Return the FWHM in pixels: the diameter of a disc as large as the area above half peak."""
    zoom = max(2, 256 // max(psf.shape))
    down, across = (_finer(length, zoom) for length in psf.shape)
    with single_threaded_blas():
        image = down @ psf.astype(np.float32) @ across.T
    return 2 * math.sqrt(np.count_nonzero(image > image.max() / 2) / math.pi) / zoom


@lru_cache(maxsize=16)
def _finer(length: int, zoom: int) -> Array:
    """Return a (samples, pixels) matrix of Fourier interpolation.

    The period is odd, so that there is no Nyquist mode.
    """
    period = length | 1
    offsets = np.arange(period * zoom)[:, None] / zoom - np.arange(length)
    return (np.sinc(offsets) / np.sinc(offsets / period)).astype(np.float32)


def lanczos_kernel(distance: Array, lobes: int) -> Array:
    """Return Lanczos' interpolation weights at these distances in pixels."""
    return np.sinc(distance) * np.sinc(distance / lobes) * (np.abs(distance) < lobes)
