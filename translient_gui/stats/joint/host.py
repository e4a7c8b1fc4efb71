"""A model of the static light under a source, which limits photometry in the images.

The static light is taken as a Gaussian random field whose spectrum is learnt from the pixels
round the source. On empty sky that gives plain PSF photometry; on a galaxy it gives up the
scales that the galaxy fills, and the errors grow to match. Other stars are projected out.
"""

from dataclasses import dataclass, replace

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.stats.joint.scene import Scene, Window
from translient_gui.stats.profiles import FWHM_PER_SIGMA

_WIDE, _NARROW = 3.0, 1.6
"""Half-widths in FWHM. The narrow window serves when the wide one takes in a neighbour."""
_EVIDENCE = 6.0
"""Static light counts as present if it raises 2 log(evidence) by at least this much."""
_CONCENTRATION = 4.0
"""Multiply the host's power over the window by this: its structure gathers near the source."""
_CUSP = 0.15
"""The fraction of an exponential disc's central peak that can be mistaken for a point source."""
_ALIASING = 16.0
"""The variance given to an aliased mode, as a multiple of its power.

The mode is wrong by up to twice its amplitude, and a further factor 2 in amplitude allows for
correlated errors.
"""
_SPECTRA = [(1.0, 0.0)] + [(size, slope) for size in (1, 2, 4, 8, 16) for slope in (1.5, 2.25, 3)]
"""Power ∝ (1 + k² size²)^−slope, with the size in the PSF's σ. Slope 3 is an exponential disc."""


@dataclass(frozen=True)
class StaticLight:
    """Turns the proper sum into independent unit-variance numbers, static light included."""

    window: Window
    cosines: tuple[Array, Array]
    weights: Array
    present: bool
    """Whether static light was detected."""
    nuisance_modes: Array
    """Orthogonal rows v, for a last step of (1 − v vᵀ): other stars, and a host's core."""

    def whiten(self, images: Array) -> Array:
        """Return the window's pixels as independent modes of unit variance."""
        rows, columns = self.cosines
        modes = rows @ images[..., self.window[0], self.window[1]] @ columns.T
        white = modes.reshape(*images.shape[:-2], self.weights.size) * self.weights
        return white - white @ self.nuisance_modes.T @ self.nuisance_modes


def learn_host(scene: Scene, source: Array, responses: Array) -> StaticLight:
    """Fit the spectrum of the static light to the sum image, with the source projected out."""
    shapes = responses[:, 1]
    rest = scene.sum - source[4] * shapes[0] - source[5] * shapes[3]
    stars = scene.neighbours(source, rest, _WIDE + 1.5)
    wide = _learn(scene, scene.window(source, _WIDE), rest, shapes, stars, _EVIDENCE)
    if not wide.present:
        return replace(wide, present=len(stars) > 0)
    narrow = _learn(scene, scene.window(source, _NARROW), rest, shapes, stars[:0], -np.inf)
    information = [np.sum(host.whiten(shapes[0] + shapes[3]) ** 2) for host in (wide, narrow)]
    # The narrow window knows the host less well, so it must win clearly.
    host = narrow if information[1] > 10 * information[0] else wide
    return _with_nucleus(host, scene, source, rest, shapes[0] + shapes[3])


def _with_nucleus(
    host: StaticLight, scene: Scene, source: Array, rest: Array, star: Array
) -> StaticLight:
    """Return the host model with added uncertainty for a nucleus under the source.

    Where the host peaks under the source, no pixel separates its core from the source's flux.
    """
    rows, columns = np.indices(scene.shape)
    x, y = source[:2] - scene.origin
    radius = np.hypot(columns - x, rows - y) / max(scene.optics.sharpest, 1.5)
    disc, ring = (radius < 1), (radius >= 1) & (radius < 2)
    # A start has no flux yet, and the source must not count as its own host.
    white = host.whiten(star)
    rest = rest - star * (white @ host.whiten(rest)) / (white @ white + 1e-300)
    doubt = _CUSP * (rest[disc].mean() - rest[ring].mean()) / (star.max() + 1e-300)
    if not (doubt > 0 and white.any()):
        return host
    kept = (1 + doubt**2 * (white @ white)) ** -0.5
    nucleus = white * np.sqrt((1 - kept) / (white @ white))
    return replace(host, nuisance_modes=np.vstack([host.nuisance_modes, nucleus]))


def _learn(
    scene: Scene, window: Window, rest: Array, shapes: Array, stars: Array, evidence: float
) -> StaticLight:
    sigma = scene.optics.sharpest / FWHM_PER_SIGMA
    (rows, ky), (columns, kx) = (_cosines(part.stop - part.start, 5 / sigma) for part in window)
    k2 = (sigma**2 * (ky[:, None] ** 2 + kx**2)).ravel()
    plain = StaticLight(window, (rows, columns), np.ones(k2.size), False, np.zeros((0, k2.size)))
    data, others = plain.whiten(scene.sum), plain.whiten(stars)
    free = _span(np.vstack([_span(plain.whiten(shapes), 0.4), _span(others, 1e-3)]), 1e-3)
    # Where an undersampled PSF folds back past Nyquist, no shift of its stamp is right.
    folded = sum(
        np.exp(-(sigma**2) * ((2 * np.pi - along) ** 2 + across**2))
        for along, across in ((kx, ky[:, None]), (ky[:, None], kx))
    )
    floor = 1 + _ALIASING * np.sum((free @ data) ** 2) * np.ravel(folded) / np.exp(-k2).sum()
    data = plain.whiten(rest)

    spectra = np.array([np.exp(-k2) * (1 + k2 * size**2) ** -slope for size, slope in _SPECTRA])
    levels = np.geomspace(1, 1e3 * (1 + np.max(data**2)), 28)
    powers = np.vstack([np.zeros_like(k2), (levels[:, None, None] * spectra).reshape(-1, k2.size)])
    weights = 1 / (floor + powers)
    overlaps = (weights @ (free[:, None] * free).reshape(-1, k2.size).T).reshape(
        len(powers), len(free), len(free)
    )
    matches = weights @ (free * data).T
    explained = np.sum(matches * np.linalg.solve(overlaps, matches[..., None])[..., 0], axis=1)
    cost = weights @ data**2 - explained - np.log(weights).sum(axis=1)
    cost += np.linalg.slogdet(overlaps)[1]
    best = 1 + cost[1:].argmin()
    present = bool(cost[0] - cost[best] >= evidence)
    trust = (floor + present * _CONCENTRATION * powers[best]) ** -0.5
    return StaticLight(window, (rows, columns), trust, present, _span(others * trust, 1e-3))


def _cosines(length: int, limit: float) -> tuple[Array, Array]:
    """Return the rows of an orthonormal cosine transform and their k, up to ``limit`` rad/px."""
    k = np.pi * np.arange(length) / length
    k = k[k <= limit]
    basis = np.cos(k[:, None] * (np.arange(length) + 0.5))
    return basis / np.linalg.norm(basis, axis=1, keepdims=True), k


def _span(shapes: Array, least: float) -> Array:
    """Return an orthonormal basis of the shapes, without weak directions.

    A direction is weak if its singular value is below ``least`` times the largest.
    """
    unit = shapes / (np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-300)
    _, sizes, rows = np.linalg.svd(unit, full_matrices=False)
    return rows[sizes >= least * sizes.max(initial=0)]
