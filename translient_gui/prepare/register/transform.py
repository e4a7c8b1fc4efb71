"""The map from the reference's pixels to the new frame's, and its fit to matched stars."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from translient_gui.model.arrays import Array
from translient_gui.numerics.polynomial import Surface, powers, terms, unit_coordinates
from translient_gui.numerics.regression import Fit, cross_validate, fit_robustly

HIGHEST_ORDER = 7
"""The highest order of the polynomial. This order is needed to follow centroids that drift in the
outer twentieth of a field as the focus changes."""
STARS_PER_TERM = 2.5
"""A model with fewer stars than this for each of its terms is not tried."""
LOOSEST = 1.0
"""The largest standard error, in pixels, that a polynomial may have where there are no stars."""
LOOSEST_BEYOND = 0.05
"""The further error allowed per pixel of distance outside the overlap, where the polynomial need
only avoid bending back into the overlap."""
RESAMPLING_STEP = 1 / 32
"""OpenCV interpolates in steps of this many pixels, so a smaller distortion cannot be applied."""
ORDER_MARGIN = 1.0
"""Standard errors by which a richer model must predict better: Breiman's one-error rule."""


@dataclass(frozen=True)
class Transform:
    """A polynomial map from the reference's pixels to the new frame's."""

    x: Surface
    y: Surface

    @classmethod
    def affine(cls, matrix: Array, shape: tuple[int, int]) -> "Transform":
        """Build a transform from a 2×3 matrix, for a reference of this shape."""
        origin, scale = unit_coordinates(shape)
        rows = np.column_stack([matrix @ [*origin, 1], matrix[:, :2] * scale])
        return cls(Surface(rows[0], shape), Surface(rows[1], shape))

    @classmethod
    def identity(cls, shape: tuple[int, int]) -> "Transform":
        return cls.affine(np.eye(2, 3), shape)

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Array:
        """Return the (…, 2) positions in the new frame of these reference positions."""
        both = np.array([self.x.coefficients, self.y.coefficients]).T
        return terms(x, y, self.x.order, self.x.shape) @ both

    @property
    def linear(self) -> Array:
        """The 2×2 Jacobian at the middle of the reference."""
        rows = [self.x.coefficients[1:3], self.y.coefficients[1:3]]
        return np.array(rows) / unit_coordinates(self.x.shape)[1]

    @property
    def area(self) -> float:
        """The area of a reference pixel, in pixels of the new frame."""
        return abs(float(np.linalg.det(self.linear)))

    def back(self, points: Array) -> Array:
        """Return the reference positions of (n, 2) positions in the new frame."""
        guess = np.zeros_like(points, float) + unit_coordinates(self.x.shape)[0]
        undo = np.linalg.inv(self.linear).T
        for _ in range(6 if self.x.order > 1 else 1):
            # A polynomial means nothing beyond the frame, so it is continued in a straight line.
            anchor = guess.clip(-0.5, np.array(self.x.shape[::-1]) - 0.5)
            guess = anchor + (points - self(*anchor.T)) @ undo
        return guess

    def describe(self) -> str:
        """Return the shift, rotation, scale, mirroring and distortion in words."""
        middle = unit_coordinates(self.x.shape)[0]
        dx, dy = self(*middle) - middle
        mirrored = np.linalg.det(self.linear) < 0
        (a, b), (c, d) = self.linear * ([-1, 1] if mirrored else 1)
        angle, scale = math.degrees(math.atan2(c - b, a + d)), math.sqrt(self.area)
        parts = [
            f"shift ({dx:.1f}, {dy:.1f}) px",
            f"rotation {angle:.2f}°" if abs(angle) >= 0.005 else "",
            f"scale {scale:.4f}" if abs(scale - 1) >= 5e-5 else "",
            "mirrored" if mirrored else "",
            f"distortion of order {self.x.order}" if self.x.order > 1 else "",
        ]
        return ", ".join(filter(None, parts)).replace("-", "−")


def fit_transform(
    new: Array,
    ref: Array,
    errors: Array,
    guess: Transform,
    new_shape: tuple[int, int],
    known: Transform | None = None,
) -> Transform:
    """Fit a shift, similarity or polynomial: the simplest that predicts each star from the rest.

    ``new`` and ``ref`` are the (n, 2) positions of the same stars. A shift keeps the rotation and
    scale of ``guess``. ``known`` is the transform from the headers' WCS; its distortion is kept if
    that predicts the stars better.
    """
    plain, fit = _fitted(new @ [1, 1j], ref, errors, guess, new_shape)
    if known is not None:
        bend = np.array([1, 1j]) @ [known.x.coefficients, known.y.coefficients]
        bend[:3] = 0
        bent = terms(ref[:, 0], ref[:, 1], known.x.order, known.x.shape) @ bend
        if np.abs(bent).max() > RESAMPLING_STEP:
            rest, other = _fitted(new @ [1, 1j] - bent, ref, errors, guess, new_shape)
            if len(cross_validate([fit, other], 0)) == 2:
                size = max(len(rest), len(bend))
                plain = np.sum(
                    [np.pad(each, (0, size - len(each))) for each in (rest, bend)], axis=0
                )
    shape = guess.x.shape
    return Transform(Surface(plain.real, shape), Surface(plain.imag, shape))


def _fitted(
    target: Array, ref: Array, errors: Array, guess: Transform, new_shape: tuple[int, int]
) -> tuple[Array, Fit]:
    """Return the coefficients of x + iy of the chosen model, and its fit."""
    shape = guess.x.shape
    models = list(_models(len(ref), guess.linear, unit_coordinates(shape)[1][0]))
    grid = np.reshape(np.meshgrid(*(np.linspace(0, n - 1, 7) for n in shape[::-1])), (2, -1))
    placed = guess(*grid)
    beyond = np.hypot(*(placed - placed.clip(0, new_shape[::-1])).T)

    def fits() -> Iterator[Fit]:
        for order, fixed, free in models:
            columns = terms(ref[:, 0], ref[:, 1], order, shape)
            fit = fit_robustly(columns @ free, target - columns @ fixed, errors)
            error = fit.error_at(terms(grid[0], grid[1], order, shape) @ free)
            if order > 1 and (error > LOOSEST + LOOSEST_BEYOND * beyond).any():
                return
            yield fit

    path = cross_validate(fits(), ORDER_MARGIN)
    linear = cross_validate(path[: sum(order == 1 for order, _, _ in models)], ORDER_MARGIN)
    if np.quantile(np.abs(path[-1].held_out - linear[-1].held_out), 0.95) < RESAMPLING_STEP:
        path = linear
    _, fixed, free = models[len(path) - 1]
    return fixed + free @ path[-1].solution, path[-1]


def _models(stars: int, guess: Array, scale: float) -> Iterator[tuple[int, Array, Array]]:
    """Yield the models to try, simplest first.

    Each is an order, the fixed coefficients of x + iy, and the matrix from the free parameters to
    the remaining coefficients.
    """
    linear = np.round(guess) if np.abs(guess - np.round(guess)).max() < 0.01 else guess
    yield 1, np.array([0, *([1, 1j] @ linear * scale)]), np.eye(3, 1)
    if stars >= 3:
        yield 1, np.zeros(3), np.array([[1, 0], [0, 1], [0, 1j * np.sign(np.linalg.det(guess))]])
    for order in range(1, HIGHEST_ORDER + 1):
        size = len(powers(order))
        if stars >= STARS_PER_TERM * size:
            yield order, np.zeros(size), np.eye(size)
