"""A polynomial from pixels to the tangent plane, of the order that the stars support."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from translient_gui.formats.headers.wcs import checked
from translient_gui.model.arrays import Array
from translient_gui.numerics.polynomial import powers, terms, unit_coordinates
from translient_gui.numerics.stamps import Neighbours
from translient_gui.sky.projection import angles, from_plane, to_plane

if TYPE_CHECKING:
    from astropy.wcs import WCS

HIGHEST_ORDER = 5
STARS_PER_TERM = 3
"""The fewest stars per polynomial term; with fewer, the fit swings between and beyond the stars."""
OUTLIER = 3.5
"""Reject a star beyond this many σ per axis, as blends and fast stars are; one good star in 460."""
LEAST_SCATTER = 0.003
"""The smallest scatter assumed, in pixels, so that no star has an unbounded weight."""
_MEDIAN_SQUARE = 2 * np.log(2)
"""The median squared distance of a two-dimensional Gaussian, in σ²."""


@dataclass(frozen=True, kw_only=True)
class PlateFit:
    """A fitted polynomial from pixels to the tangent plane, with its errors."""

    shape: tuple[int, int]
    centre: Array
    """The unit vector to the tangent point."""
    order: int
    coefficients: Array
    covariance: Array
    """The covariance of the coefficients, per axis, in pixels squared."""
    floor: float
    """The stars' scatter beyond the noise of their centroids, in pixels per axis."""
    used: Array
    """A mask of the stars that were not outliers."""

    @property
    def scale(self) -> float:
        """The pixel scale, in radians per pixel."""
        return _scale(self.coefficients, self.shape)

    def plane(self, points: Array) -> Array:
        """Return the tangent-plane positions of these pixels, as complex radians."""
        placed: Array = (
            terms(points[:, 0], points[:, 1], self.order, self.shape) @ self.coefficients
        )
        return placed

    def variance(self, points: Array) -> Array:
        """Return the fit's own variance at these positions, per axis, in pixels squared."""
        design = terms(points[:, 0], points[:, 1], self.order, self.shape)
        variance: Array = ((design @ self.covariance) * design).sum(axis=1)
        return variance

    def error(self, points: Array, residuals: Array, noise: Array) -> float:
        """Return the solution's error over the whole frame, in pixels per axis.

        It combines the fit's own error with the part of the residuals that neighbours share, which
        is optical or atmospheric distortion that the polynomial did not follow.
        """
        steps = (np.arange(12) + 0.5) / 12
        grid = np.stack(np.meshgrid(steps * self.shape[1], steps * self.shape[0]), -1)
        near = Neighbours(points).nearest(points, 4)[0][:, 1:]
        weight = 1 / (noise**2 + self.floor**2)
        both = weight[:, None] * weight[near]
        shared = (both * (residuals[:, None] * residuals[near].conj()).real).sum() / both.sum() / 2
        # Most pairs are counted from both ends, and a product has two axes.
        chance = np.sqrt(1 / both.sum())
        shared = shared if shared > 2 * chance else 0.0
        return float(np.sqrt(self.variance(grid.reshape(-1, 2)).mean() + shared))

    def wcs(self) -> "WCS":
        """Return the fit as a TAN WCS, with SIP terms for any distortion."""
        (x0, y0), (unit, _) = unit_coordinates(self.shape)
        ra, dec = angles(self.centre)
        degrees = np.degrees([self.coefficients.real, self.coefficients.imag])
        degrees /= [unit ** (i + j) for i, j in powers(self.order)]
        matrix, kind = degrees[:, 1:3], "TAN-SIP" if self.order > 1 else "TAN"
        cards: dict[str, Any] = {"CTYPE1": f"RA---{kind}", "CTYPE2": f"DEC--{kind}"}
        cards |= {"CRVAL1": float(ra), "CRVAL2": float(dec), "CRPIX1": x0 + 1, "CRPIX2": y0 + 1}
        cards |= {f"CD{i + 1}_{j + 1}": value for (i, j), value in np.ndenumerate(matrix)}
        if self.order > 1:
            for axis, row in zip("AB", np.linalg.solve(matrix, degrees[:, 3:]), strict=True):
                cards[f"{axis}_ORDER"] = self.order
                named = zip(powers(self.order)[3:], row, strict=True)
                cards |= {f"{axis}_{i}_{j}": value for (i, j), value in named}
        return checked(cards | {"RADESYS": "ICRS", "LONPOLE": 180.0}, self.shape)


def fit_plate(
    points: Array, noise: Array, vectors: Array, centre: Array, shape: tuple[int, int]
) -> PlateFit:
    """Fit the plate polynomial to matched stars, rejecting outliers.

    `noise` is each centroid's error per axis, in pixels; `centre` is a first guess.
    """
    design = terms(points[:, 0], points[:, 1], HIGHEST_ORDER, shape)
    used, floor = np.ones(len(points), bool), float(np.median(noise)) + LEAST_SCATTER
    for last in (False, False, False, True):
        plane, weight = to_plane(vectors, centre), used / (noise**2 + floor**2)
        order, coefficients, inverse = _best_order(design, plane, weight)
        own = design[:, : len(coefficients)]
        off = np.abs(plane - own @ coefficients) / _scale(coefficients, shape)
        # A star draws the fit towards itself, by its leverage.
        squares = off**2 / np.maximum(1 - weight * ((own @ inverse) * own).sum(axis=1), 0.05)
        centre = from_plane(coefficients[0], centre)
        if not last:
            floor = _floor(squares, noise)
            used = squares < OUTLIER**2 * (noise**2 + floor**2)
    freedom = max(2 * (used.sum() - len(coefficients)), 3)
    # Student's t: a scatter that is judged from few stars is itself uncertain.
    misfit = (weight * off**2).sum() / max(freedom - 2, 1)
    coefficients[0] = 0
    return PlateFit(
        shape=shape,
        centre=centre,
        order=order,
        coefficients=coefficients,
        covariance=inverse * misfit,
        floor=floor,
        used=used,
    )


def _best_order(design: Array, plane: Array, weight: Array) -> tuple[int, Array, Array]:
    """Choose the order by the Bayesian information criterion.

    Returns the order, its coefficients and its inverse normal matrix.
    """
    count, fits = np.count_nonzero(weight), []
    normal, right = (design.T * weight) @ design, design.T @ (weight * plane)
    for order in range(1, HIGHEST_ORDER + 1):
        size = len(powers(order))
        if order > 1 and count < STARS_PER_TERM * size:
            break
        inverse = np.linalg.pinv(normal[:size, :size], hermitian=True)
        coefficients = inverse @ right[:size]
        misfit = weight @ np.abs(plane - design[:, :size] @ coefficients) ** 2
        cost = count * np.log(misfit + 1e-300) + size * np.log(2 * count)
        fits.append((cost, order, coefficients, inverse))
    return min(fits, key=lambda fit: fit[0])[1:]


def _floor(squares: Array, noise: Array) -> float:
    """Return the smallest extra scatter that explains the better stars' median residual."""
    better = np.argsort(noise)[: max(len(noise) // 2, 30)]
    floors = np.geomspace(LEAST_SCATTER, 30, 80)
    medians = np.median(squares[better] / (noise[better] ** 2 + floors[:, None] ** 2), axis=1)
    return float(floors[min((medians > _MEDIAN_SQUARE).sum(), len(floors) - 1)])


def _scale(coefficients: Array, shape: tuple[int, int]) -> float:
    area = abs((coefficients[1].conjugate() * coefficients[2]).imag)
    return max(float(np.sqrt(area)) / unit_coordinates(shape)[1][0], 1e-15)
