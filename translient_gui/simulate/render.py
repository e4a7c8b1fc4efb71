"""Draws stars and galaxies as a telescope would see them."""

import math
from dataclasses import dataclass

import numpy as np

from translient_gui.model.arrays import Array, Image

MOFFAT_BETA = 3.5
FAINTEST_WING = 0.5
"""A star's stamp may end where it falls to this many counts per pixel, far below any sky noise."""


@dataclass(frozen=True)
class Seeing:
    """A slightly elliptical Moffat profile."""

    fwhm: float
    """The FWHM in pixels."""
    elongation: float = 1.0
    angle: float = 0.0
    """Radians from +x to the long axis."""

    @property
    def core(self) -> float:
        """The Moffat core radius, in pixels."""
        return self.fwhm / (2 * math.sqrt(2 ** (1 / MOFFAT_BETA) - 1))

    def profile(self, dx: Array, dy: Array) -> Array:
        """Return the fraction of a star's light in the pixel at this offset."""
        along, across = _turned(dx, dy, self.angle)
        squares = (along**2 / self.elongation + across**2 * self.elongation) / self.core**2
        return (MOFFAT_BETA - 1) / (math.pi * self.core**2) * (1 + squares) ** -MOFFAT_BETA


@dataclass(frozen=True)
class Galaxy:
    """An exponential disc with a bulge, and two arms if it is a spiral."""

    x: float
    y: float
    flux: float
    size: float
    """The disc's scale length in pixels."""
    flattening: float
    angle: float
    arms: float = 0.0
    """The contrast of the spiral arms, from 0 to 1."""


def add_stars(image: Image, x: Array, y: Array, flux: Array, seeing: Seeing) -> None:
    """Add stars with this seeing to the image, in place."""
    peak = np.maximum(flux, 1) * (MOFFAT_BETA - 1) / (math.pi * seeing.core**2)
    wing = seeing.core * (peak / FAINTEST_WING) ** (0.5 / MOFFAT_BETA)
    reaches = 4 * np.ceil(np.maximum(wing, 2 * seeing.fwhm) / 4).astype(int)
    for reach in np.unique(reaches):
        chosen = reaches == reach
        steps = np.arange(-reach, reach + 1)
        columns = np.round(x[chosen]).astype(int)[:, None, None] + steps
        rows = np.round(y[chosen]).astype(int)[:, None, None] + steps[:, None]
        light = seeing.profile(columns - x[chosen, None, None], rows - y[chosen, None, None])
        _add(image, rows, columns, light * flux[chosen, None, None])


def add_galaxy(image: Image, galaxy: Galaxy, seeing: Seeing) -> None:
    """Add a galaxy, blurred by the seeing, to the image in place."""
    reach = math.ceil(8 * galaxy.size + 3 * seeing.fwhm)
    steps = np.arange(-reach, reach + 1)
    columns, rows = round(galaxy.x) + steps[None, :], round(galaxy.y) + steps[:, None]
    along, across = _turned(columns - galaxy.x, rows - galaxy.y, galaxy.angle)
    across = across / galaxy.flattening
    # The softening keeps the cusp wider than a pixel, so that it does not alias.
    radius = np.sqrt(along**2 + across**2 + 1.5) / galaxy.size
    winding = np.cos(2 * np.arctan2(across, along) - 5 * np.log(radius))
    arms = 1 + galaxy.arms * winding * np.tanh(radius) ** 2
    light = np.exp(-radius) * arms + 3 * np.exp(-5 * radius)
    psf = np.fft.ifftshift(seeing.profile(steps[None, :], steps[:, None]))
    blurred = np.fft.irfft2(np.fft.rfft2(light) * np.fft.rfft2(psf), light.shape)
    _add(image, rows, columns, blurred * galaxy.flux / blurred.sum())


def _turned(dx: Array, dy: Array, angle: float) -> tuple[Array, Array]:
    cos, sin = math.cos(angle), math.sin(angle)
    return dx * cos + dy * sin, dy * cos - dx * sin


def _add(image: Image, rows: Array, columns: Array, light: Array) -> None:
    rows, columns = np.broadcast_arrays(rows, columns)
    inside = (rows >= 0) & (rows < image.shape[0]) & (columns >= 0) & (columns < image.shape[1])
    np.add.at(image, (rows[inside], columns[inside]), light[inside].astype(np.float32))
