"""Fits one stamp of steady sky with stars and galaxies, as many as it takes.

A galaxy is an exponential disc, whose spectrum is (1 + k·C·k)^(−3/2). Everything is seen through
the stamp's PSF, and lies on a tilted plane.
"""

from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import pairwise

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.stats.fourier import inverse, wavenumbers
from translient_gui.stats.profiles import FWHM_PER_SIGMA

MOST_ADDED = 4
"""Add at most this many components; more would lie too far out to affect the centre."""
COST_OF_A_PARAMETER = 4.0
"""Each parameter must lower χ² by this much, so that noise adds no component."""
NEAREST_STAR = 0.5
"""Keep other stars this many FWHMs from the centre, or they could not be told from the target."""
SMALLEST_DISC = 0.22
"""The least scale length of a galaxy in FWHMs, which makes it a quarter wider than a star. What is
narrower may be a star, since the PSF is not known better everywhere."""
FARTHEST_TARGET = 2.5
"""The target may move by this many position errors; more would let it settle on a neighbour."""
WIDTH_DOUBT = 0.08
"""The fraction by which the target may be wider or narrower than the PSF, limited likewise."""
STEPS, CONVERGED = 25, 0.2
"""The most Levenberg–Marquardt steps, and the change in χ² below which the fit has converged."""


class Kind(Enum):
    """The type of a model component, which sets its parameters."""

    TARGET = auto()
    """A star in the middle: flux, x, y, and its variance beyond the PSF's."""
    STAR = auto()
    """Flux, x and y."""
    GALAXY = auto()
    """Flux, x, y, and the Cholesky factor of C."""


@dataclass(frozen=True)
class Component:
    """One star or galaxy of the model."""

    kind: Kind
    values: Array
    """The parameters listed in `Kind`. Positions are in pixels from the target."""


@dataclass(frozen=True)
class Decomposition:
    """A fitted model of one stamp."""

    components: tuple[Component, ...]
    chi2: float
    residual: Array
    """The residual image, in σ."""
    errors: Array
    """The error of each component's flux."""
    others: Array
    plane: Array
    """The images of all components but the first, and of the sky beneath them."""

    @property
    def cost(self) -> float:
        """The χ² plus a penalty for each parameter."""
        # The priors hold the target's place and width, so it is no freer than another star.
        sizes = (6 if c.kind is Kind.GALAXY else 3 for c in self.components)
        return self.chi2 + COST_OF_A_PARAMETER * sum(sizes)


@dataclass(frozen=True, kw_only=True)
class Patch:
    """One stamp to be fitted, with its weights and PSF."""

    image: Array
    weights: Array
    """One over each pixel's error; 0 for those that are not fitted."""
    psf: Array
    """The spectrum of a unit star at the target's place."""
    place: Array
    fwhm: float
    place_error: float
    """The error of the target's position, in pixels."""

    def decompose(self, known: list[Component]) -> Decomposition:
        """Fit the known components, and add others while they lower the cost."""
        best = self.fit(known)
        for _ in range(MOST_ADDED):
            if not (guesses := self._guesses(best)):
                break
            trial = min((self.fit(guess) for guess in guesses), key=lambda fit: fit.cost)
            if trial.cost >= best.cost:
                break
            best = trial
        return best

    def fit(self, components: list[Component]) -> Decomposition:
        """Fit exactly these components and a sky plane, by Levenberg–Marquardt."""
        used, (y, x) = self.weights > 0, np.nonzero(self.weights > 0)
        weights, data = self.weights[used], self.image[used] * self.weights[used]
        plane = np.array([np.ones(len(x)), x - self.place[0], y - self.place[1]]) * weights
        starts = np.cumsum([0, *(len(c.values) for c in components)])
        fluxes = np.r_[starts[:-1], starts[-1] + np.arange(3)]
        prior = np.concatenate([*(self._prior(c) for c in components), np.zeros(3)])

        def evaluate(values: Array) -> tuple[float, Array, Array, Array]:
            """Solve the linear terms, and return χ², parameters, derivatives and residuals."""
            parts = [
                self._allowed(c.kind, values[a:b])
                for c, (a, b) in zip(components, pairwise(starts), strict=True)
            ]
            values = np.concatenate([*parts, np.zeros(3)])
            spectra = [self._spectra(c.kind, v) for c, v in zip(components, parts, strict=True)]
            slopes = plane
            if spectra:
                images = inverse(np.concatenate(spectra), len(self.image))
                slopes = np.vstack([images[:, used] * weights, plane])
            linear = slopes[fluxes]
            values[fluxes] = _solved(linear @ linear.T, linear @ data)
            residual = data - values[fluxes] @ linear
            for start, end in pairwise(starts):
                slopes[start + 1 : end] *= values[start]
            # No star or galaxy is darker than the sky.
            dark = np.minimum(values[starts[:-1]], 0) @ linear[:-3]
            return (
                residual @ residual + prior @ values**2 + 4 * dark @ dark,
                values,
                slopes,
                residual,
            )

        chi2, values, slopes, residual = evaluate(
            np.concatenate([*(c.values for c in components), np.zeros(3)])
        )
        damping = 1e-3
        for _ in range(STEPS * bool(components)):
            normal = slopes @ slopes.T + np.diag(prior)
            step = _solved(normal, slopes @ residual - prior * values, damping)
            trial = evaluate(values + step)
            gain, damping = chi2 - trial[0], damping * (0.2 if trial[0] < chi2 else 10)
            if gain > 0:
                chi2, values, slopes, residual = trial
            if abs(gain) < CONVERGED + 1e-3 * chi2 / 10 or damping > 100:
                break
        left = np.zeros(self.image.shape)
        left[used] = residual
        variances = np.diag(_solved(slopes @ slopes.T + np.diag(prior), np.eye(len(values))))
        fitted = [
            replace(c, values=values[a:b])
            for c, (a, b) in zip(components, pairwise(starts), strict=True)
        ]
        errors = np.sqrt(np.abs(variances[starts[:-1]]))
        others, sky = np.zeros_like(left), np.zeros_like(left)
        others[used] = values[starts[1:-1]] @ slopes[starts[1:-1]] / weights
        sky[used] = values[-3:] @ plane / weights
        return Decomposition(tuple(fitted), float(chi2), left, errors, others, sky)

    def matched_flux(self, image: Array) -> float:
        """Return the flux that the PSF's fit finds in this image, as it does for any star."""
        psf = inverse(self.psf.copy(), len(self.image)) * (self.weights > 0)
        return float(np.sum(psf * image) / np.sum(psf**2))

    def _guesses(self, fit: Decomposition) -> list[list[Component]]:
        """Return the models with one more star or galaxy at the highest peak that is left."""
        size, shape = len(self.image), self.image.shape
        kernel = (self.psf * self._phase(-self.place)).conj()
        signal = inverse(np.fft.rfft2(fit.residual * self.weights) * kernel, size)
        squared = np.fft.rfft2(inverse(kernel.copy(), size) ** 2)
        variance = inverse(np.fft.rfft2(self.weights**2) * squared, size)
        heights = np.where(self.weights > 0, signal / np.sqrt(np.abs(variance) + 1e-30), 0)
        if heights.max() ** 2 < 2 * COST_OF_A_PARAMETER:
            return []
        place = np.array(np.unravel_index(heights.argmax(), shape))[::-1] - self.place
        scale, known = 2 * SMALLEST_DISC * self.fwhm, list(fit.components)
        guesses = [
            [*known, Component(Kind.STAR, np.r_[0, place])],
            [*known, Component(Kind.GALAXY, np.r_[0, place, scale, 0, scale])],
        ]
        # What was taken for a star may be a galaxy's core, with this light around it.
        stars = [i for i, c in enumerate(known) if c.kind is Kind.STAR]
        if stars:
            i = min(stars, key=lambda i: np.hypot(*(known[i].values[1:] - place)))
            galaxy = Component(Kind.GALAXY, np.r_[known[i].values, scale, 0, scale])
            guesses.append([*known[:i], galaxy, *known[i + 1 :]])
        return guesses

    def _phase(self, offset: Array) -> Array:
        kx, ky = wavenumbers(self.image.shape)
        return np.exp(-1j * kx * offset[0]) * np.exp(-1j * ky * offset[1])

    def _spectra(self, kind: Kind, values: Array) -> Array:
        """Return the spectrum of a unit flux, and its derivatives by the other parameters."""
        kx, ky = wavenumbers(self.image.shape)
        unit, by_shape = self.psf * self._phase(values[1:3]), []
        if kind is Kind.TARGET:
            unit = unit * (1 - values[3] * (squares := (kx**2 + ky**2) / 2))
            by_shape = [-squares * self.psf * self._phase(values[1:3])]
        elif kind is Kind.GALAXY:
            first, second = values[3] * kx + values[4] * ky, values[5] * ky
            base = 1 + first**2 + second**2
            unit = unit / (base * np.sqrt(base))
            slope = -3 * unit / base
            by_shape = [slope * first * kx, slope * first * ky, slope * second * ky]
        return np.array([unit, -1j * kx * unit, -1j * ky * unit, *by_shape])

    def _prior(self, component: Component) -> Array:
        """Return the inverse variance of each parameter about 0."""
        if component.kind is not Kind.TARGET:
            return np.zeros(len(component.values))
        width = 2 * WIDTH_DOUBT * (self.fwhm / FWHM_PER_SIGMA) ** 2
        return np.array([0, self.place_error**-2, self.place_error**-2, width**-2])

    def _allowed(self, kind: Kind, values: Array) -> Array:
        """Return the nearest parameters that keep a component inside, and unlike the target."""
        values, reach = values.copy(), len(self.image) / 2
        values[1:3] = values[1:3].clip(-reach, reach)
        apart = np.hypot(*values[1:3]) / self.fwhm
        if kind is Kind.TARGET:
            values[1:3] /= max(apart * self.fwhm / (FARTHEST_TARGET * self.place_error), 1)
        elif kind is Kind.STAR and apart < NEAREST_STAR:
            values[1:3] = (
                (values[1:3] if apart else np.array([self.fwhm, 0])) * NEAREST_STAR / (apart or 1)
            )
        elif kind is Kind.GALAXY:
            size = np.linalg.norm(values[3:]) / np.sqrt(2) + 1e-9
            values[3:] *= np.clip(size, SMALLEST_DISC * self.fwhm, reach) / size
        return values


def _solved(normal: Array, right: Array, damping: float = 1e-9) -> Array:
    return np.linalg.solve(normal + np.diag(damping * np.diag(normal) + 1e-30), right)
