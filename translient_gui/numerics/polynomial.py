"""Polynomials over a frame: for registration, flux scale and the PSF's changes."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from translient_gui.model.arrays import Array, Image


def powers(order: int) -> tuple[tuple[int, int], ...]:
    """Return the exponents of x and y in each term, lowest order first."""
    return tuple((total - j, j) for total in range(order + 1) for j in range(total + 1))


def unit_coordinates(shape: tuple[int, ...]) -> tuple[tuple[float, float], tuple[float, float]]:
    """Return the origin and scale that map a frame's x and y to about −1…1."""
    return ((shape[1] - 1) / 2, (shape[0] - 1) / 2), (max(shape) / 2, max(shape) / 2)


def terms(x: ArrayLike, y: ArrayLike, order: int, shape: tuple[int, ...]) -> Array:
    """Return the (…, terms) polynomial terms at each position, lowest order first."""
    (x0, y0), (scale, _) = unit_coordinates(shape)
    u, v = (np.asarray(x, float) - x0) / scale, (np.asarray(y, float) - y0) / scale
    us, vs = [np.ones_like(u)], [np.ones_like(v)]
    for _ in range(order):
        us.append(us[-1] * u)
        vs.append(vs[-1] * v)
    return np.stack([us[i] * vs[j] for i, j in powers(order)], axis=-1)


@dataclass(frozen=True)
class Surface:
    """A polynomial in x and y over a frame."""

    coefficients: Array
    """One for each of `terms`."""
    shape: tuple[int, ...]

    @property
    def order(self) -> int:
        return round((math.sqrt(8 * len(self.coefficients) + 1) - 3) / 2)

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Array:
        return terms(x, y, self.order, self.shape) @ self.coefficients

    def less(self, constant: float) -> "Surface":
        """Return the surface minus a constant."""
        return Surface(np.r_[self.coefficients[0] - constant, self.coefficients[1:]], self.shape)

    def render(self, rows: slice, columns: slice, less: float = 0.0) -> Image:
        """Evaluate over a window, subtracting ``less`` first to preserve float32 precision."""
        (x0, y0), (scale, _) = unit_coordinates(self.shape)
        table = np.zeros((self.order + 1, self.order + 1))
        for (i, j), coefficient in zip(powers(self.order), self.coefficients, strict=True):
            table[j, i] = coefficient
        table[0, 0] -= less
        down, across = (
            np.vander((np.arange(s.start, s.stop) - zero) / scale, len(table), increasing=True)
            for s, zero in ((rows, y0), (columns, x0))
        )
        return down.astype(np.float32) @ (table @ across.T).astype(np.float32)
