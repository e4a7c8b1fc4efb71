"""Real 2-D transforms over the last two axes, in the precision they are given.

ducc0 runs a 512² tile a third faster than scipy.fft and loads in a tenth of the time.
"""

from functools import lru_cache

import ducc0
import numpy as np

from translient_gui.model.arrays import Array

ROLL_OFF_START = 0.3
"""The gradient filter fades out above this frequency, in cycles per pixel."""


def forward(image: Array) -> Array:
    """Return the half spectrum of a real image, or of each image in a stack."""
    if image.size == 0:
        return np.zeros((*image.shape[:-1], image.shape[-1] // 2 + 1), np.complex64)
    return ducc0.fft.r2c(image, axes=(image.ndim - 2, image.ndim - 1))


def inverse(spectrum: Array, width: int) -> Array:
    """Return the image of a half spectrum. The spectrum is overwritten."""
    if spectrum.size == 0:
        return np.zeros((*spectrum.shape[:-1], width), np.float32)
    axes = (spectrum.ndim - 2, spectrum.ndim - 1)
    return ducc0.fft.c2r(
        spectrum, axes=axes, lastsize=width, forward=False, inorm=2, allow_overwriting_input=True
    )


def inverse_rows(spectrum: Array, width: int, rows: slice) -> Array:
    """Return only these rows of `inverse`, skipping the second transform of the other rows."""
    ducc0.fft.c2c(spectrum, axes=(0,), forward=False, inorm=2, out=spectrum)
    return ducc0.fft.c2r(spectrum[rows], axes=(1,), lastsize=width, forward=False, inorm=2)


def fast_size(least: int) -> int:
    """Return the smallest even length, at least `least`, that transforms quickly."""
    return 2 * int(ducc0.fft.good_size((least + 1) // 2, True))


def stamp_spectrum(stamp: Array, shape: tuple[int, int]) -> Array:
    """Return the spectrum, on a larger grid, of stamps centred on their pixel [h // 2, w // 2]."""
    *stack, h, w = stamp.shape
    if stamp.size == 0:
        return forward(np.zeros((*stack, *shape), stamp.dtype))
    # Only the stamp's own rows need the first of the two transforms.
    rows = np.zeros((*stack, h, shape[1]), stamp.dtype)
    rows[..., (np.arange(w) - w // 2) % shape[1]] = stamp
    half = ducc0.fft.r2c(rows, axes=(rows.ndim - 1,))
    spectrum = np.zeros((*stack, shape[0], half.shape[-1]), half.dtype)
    spectrum[..., (np.arange(h) - h // 2) % shape[0], :] = half
    return ducc0.fft.c2c(spectrum, axes=(rows.ndim - 2,), out=spectrum)


def centred_stamp(image: Array, radius: int) -> Array:
    """Return the square stamp around the origin of periodic images, as `stamp_spectrum` takes."""
    offsets = np.arange(-radius, radius + 1)
    return image[..., offsets[:, None] % image.shape[-2], offsets % image.shape[-1]]


@lru_cache(maxsize=32)
def wavenumbers(shape: tuple[int, int], rolled_off: bool = False) -> tuple[Array, Array]:
    """Return signed (kx, ky) in radians per pixel, shaped to broadcast over a half spectrum.

    A measured PSF keeps power at Nyquist, where k jumps in sign; that jump would ring along the
    rows and columns of every bright star, so the gradient uses the rolled-off form.
    """

    def radians(frequency: Array) -> Array:
        fade = np.clip((np.abs(frequency) - ROLL_OFF_START) / (0.5 - ROLL_OFF_START), 0, 1)
        window = np.cos(np.pi / 2 * fade) ** 2 if rolled_off else 1.0
        return (2 * np.pi * frequency * window).astype(np.float32)

    return radians(np.fft.rfftfreq(shape[1]))[None, :], radians(np.fft.fftfreq(shape[0]))[:, None]


@lru_cache(maxsize=32)
def mode_weights(shape: tuple[int, int]) -> Array:
    """Return column weights that turn a sum over a half spectrum into a mean over the whole."""
    weights = np.full(shape[1] // 2 + 1, 2 / (shape[0] * shape[1]), np.float32)
    weights[0] /= 2
    if shape[1] % 2 == 0:
        weights[-1] /= 2
    return weights


def power(spectrum: Array) -> Array:
    """Return the squared modulus of a spectrum."""
    return spectrum.real**2 + spectrum.imag**2
