"""Fluxes, positions and shapes at many places at once, from the spectra of small stamps.

Both frames are seen through the filters of the subtraction. That gives them one PSF, so a
neighbour or a host galaxy biases both alike.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TypeVar

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.prepare.matched import MatchedFrame, MatchedPair
from translient_gui.prepare.stamps import cut_stamps, rim_level, whole
from translient_gui.stats.filters import matrix_power
from translient_gui.stats.fourier import (
    fast_size,
    forward,
    inverse,
    mode_weights,
    wavenumbers,
)
from translient_gui.stats.profiles import FWHM_PER_SIGMA
from translient_gui.stats.tiles import in_parallel, taper
from translient_gui.subtract.maps import PairMaps

Columns = TypeVar("Columns")


@dataclass(frozen=True)
class Reading:
    """A filtered image at n places: value (n,), gradient (n, 2) and Hessian (n, 2, 2)."""

    value: Array
    gradient: Array
    hessian: Array


@dataclass(frozen=True)
class View:
    """Stamps filtered so that a point source peaks at its flux."""

    probe: "Stamps"
    spectrum: Array
    response: Array
    """The spectrum that a unit point source at the origin would give."""
    kernels: tuple[tuple[MatchedFrame, Array], ...]
    """What each frame was filtered with, for the noise."""

    @cached_property
    def curvature(self) -> Array:
        """(n, 2, 2): minus the Hessian at the peak of a unit point source."""
        return -self.probe.read(self.response, np.zeros((len(self.spectrum), 2))).hessian

    def at(self, points: Array) -> Reading:
        return self.probe.read(self.spectrum, points - self.probe.corners)

    def climb(self, points: Array, limit: float | Array) -> Array:
        """The nearest extreme, at most ``limit`` pixels away in x and in y."""
        start, compliance = points, np.linalg.inv(self.curvature)
        for _ in range(5):
            here = self.at(points)
            step = (compliance @ here.gradient[..., None])[..., 0] / _nonzero(here.value)[:, None]
            points = np.clip(
                points + np.clip(step, -limit / 2, limit / 2), start - limit, start + limit
            )
        return points

    def shape(self, points: Array) -> Array:
        """(n, 2): the least and greatest curvature, as a share of a point source's."""
        here, white = self.at(points), matrix_power(self.curvature, -0.5)
        return np.linalg.eigvalsh(
            white @ here.hessian @ white / -_nonzero(here.value)[:, None, None]
        )

    def dipole(self, points: Array) -> Array:
        """(n, 2): the whitened gradient, which has the same sky noise as the value."""
        return (matrix_power(self.curvature, -0.5) @ self.at(points).gradient[..., None])[..., 0]

    def errors(self, points: Array) -> tuple[Array, Array]:
        """The noise of the value (n,) and of the gradient (n, 2), photon noise included."""
        probe = self.probe
        kx, ky = wavenumbers(probe.shape, rolled_off=True)
        phase, variance = probe.phase(points), 0.0
        for frame, kernel in self.kernels:
            placed = kernel.conj() * phase
            weights = inverse(
                np.stack([placed, placed * (1j * kx), placed * (1j * ky)]), probe.size
            )
            variance = variance + np.einsum(
                "knij,knij,nij->kn", weights, weights, probe.variance(frame)
            )
        sigma = np.sqrt(variance, dtype=float)
        return sigma[0] * probe.maps.s_scale.nearest(*points.T), (
            sigma[1:] * probe.maps.z_scale.nearest(*points.T)
        ).T

    def without(self, points: Array, flux: Array) -> "View":
        """With a point source taken out of each stamp."""
        source = self.response * self.probe.phase(points) * flux.astype(np.float32)[:, None, None]
        return View(self.probe, self.spectrum - source, self.response, self.kernels)


class Stamps:
    """Stamps of the new frame, the reference and D around n places."""

    def __init__(self, pair: MatchedPair, maps: PairMaps, points: Array) -> None:
        self.pair, self.maps, self.points = pair, maps, points
        self.size = self.size_for(pair)
        self.shape = self.size, self.size
        self.corners = whole(points) - self.size // 2
        self.filters = pair.filters(points[:, 0], points[:, 1], self.shape)
        self._variances: dict[int, Array] = {}

    @staticmethod
    def size_for(pair: MatchedPair) -> int:
        return fast_size(max(pair.psf_size, round(7 * pair.fwhm)))

    def close(self) -> None:
        """Let go of the views, which point back here and so outlive their use."""
        for name in ("difference", "direct"):
            vars(self).pop(name, None)

    def cut(self, image: Array, fill: float = 0) -> Array:
        return cut_stamps(image, self.points[:, 0], self.points[:, 1], self.size, fill)

    @cached_property
    def d_spectrum(self) -> Array:
        return forward(taper(self.cut(self.maps.d), self.size // 10))

    @cached_property
    def difference(self) -> View:
        """S, in units of flux."""
        filters = self.filters
        matched = filters.psf.conj() / filters.sharpness[:, None, None]
        kernels = (self.pair.new, matched * filters.new), (self.pair.ref, matched * filters.ref)
        return View(self, self.d_spectrum * matched, matched * filters.psf, kernels)

    @cached_property
    def direct(self) -> tuple[View, View]:
        """The new and the reference frame, under a filter blind to a smooth background."""
        kx, ky = wavenumbers(self.shape)
        width = np.float32(2 * self.pair.fwhm / FWHM_PER_SIGMA)
        matched = self.filters.psf.conj() * -np.expm1(-(kx**2 + ky**2) * width**2 / 2)
        response = matched * self.filters.psf
        peak = np.sum(response.real * mode_weights(self.shape), axis=(1, 2), keepdims=True)
        views = []
        for frame, kernel in ((self.pair.new, self.filters.new), (self.pair.ref, self.filters.ref)):
            stamps = self.cut(frame.image)
            stamps -= rim_level(stamps)[:, None, None]
            kernel = matched * kernel / peak
            spectrum = forward(taper(stamps, self.size // 10)) * kernel
            views.append(View(self, spectrum, response / peak, ((frame, kernel),)))
        return views[0], views[1]

    def variance(self, frame: MatchedFrame) -> Array:
        if id(frame) not in self._variances:
            sky = frame.noise.nearest(*self.points.T)[:, None, None] ** 2
            extra = None if frame.extra_variance is None else self.cut(frame.extra_variance)
            source = frame.source_variance(self.cut(frame.image), extra)
            self._variances[id(frame)] = np.maximum(sky + source, 0.3 * sky)
        return self._variances[id(frame)]

    def phase(self, points: Array) -> Array:
        """The spectrum of a unit point at each place."""
        across, down = self._waves(self.corners - points)
        return down[:, :, None] * across[:, None, :]

    def read(self, spectrum: Array, offsets: Array) -> Reading:
        """Exact interpolation, at offsets from each stamp's pixel [0, 0]."""
        across, down = self._waves(offsets)
        kx, ky = (1j * k.ravel() for k in wavenumbers(self.shape, rolled_off=True))
        across = (across * mode_weights(self.shape))[:, :, None] * np.stack([kx**0, kx, kx**2], 1)
        down = down[:, None, :] * np.stack([ky**0, ky, ky**2])
        sums = (down @ spectrum @ across).real.astype(float)
        hessian = sums[:, ((0, 1), (1, 2)), ((2, 1), (1, 0))]
        return Reading(sums[:, 0, 0], sums[:, (0, 1), (1, 0)], hessian)

    def _waves(self, offsets: Array) -> tuple[Array, Array]:
        across, down = (
            np.exp(1j * (k.ravel() * offset[:, None]).astype(np.float32))
            for k, offset in zip(wavenumbers(self.shape), offsets.T, strict=True)
        )
        return across, down


def in_batches(pair: MatchedPair, count: int, measure: Callable[[slice], Columns]) -> Columns:
    """Measure slices small enough for the cache on all cores, and join their columns."""
    step = max(200_000 // Stamps.size_for(pair) ** 2, 8)
    parts = in_parallel(measure, [slice(i, i + step) for i in range(0, max(count, 1), step)])
    names = [field.name for field in fields(parts[0])]  # type: ignore[arg-type]
    return type(parts[0])(**{n: np.concatenate([getattr(p, n) for p in parts]) for n in names})


def _nonzero(values: Array) -> Array:
    return np.where(values == 0, np.inf, values)
