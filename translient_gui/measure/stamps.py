"""Fluxes, positions and shapes at many places at once, from the spectra of small stamps.

Both frames are seen through the filters of the subtraction. That gives them one PSF, so a
neighbour or a host galaxy biases both alike.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import TypeVar

import numpy as np

from translient_gui.measure.shapes import Shapes
from translient_gui.measure.surroundings import BrightStars
from translient_gui.model.arrays import Array, clamped, concatenated, read_only
from translient_gui.numerics.stamps import cut_stamps, rim_level, whole
from translient_gui.prepare.matched import MatchedFrame, MatchedPair
from translient_gui.stats.filters import matrix_power
from translient_gui.stats.fourier import (
    fast_size,
    forward,
    inverse,
    mode_weights,
    wavenumbers,
)
from translient_gui.stats.profiles import FWHM_PER_SIGMA
from translient_gui.stats.tiles import cores, in_parallel, taper
from translient_gui.subtract.maps import PairMaps

Columns = TypeVar("Columns")
Kernels = tuple[tuple[MatchedFrame, Array], ...]

TRAIL_ROOM = 2.0
"""Widen a stamp by this many trail lengths, since the trail's middle may be off by half of that."""
LEAST_BATCH = 32
"""The fewest stamps in a batch; with fewer, starting the threads costs more than they save."""
CACHE_PIXELS = 200_000
"""The number of pixels in one batch of stamps, chosen to fit the processor's cache."""


@dataclass(frozen=True)
class Sample:
    """A filtered image at n places: value (n,), gradient (n, 2) and Hessian (n, 2, 2)."""

    value: Array
    gradient: Array
    hessian: Array


@dataclass(frozen=True)
class View:
    """Stamps filtered so that a point source peaks at its flux."""

    stamps: "Stamps"
    spectrum: Array
    response: Array
    """The spectrum that a unit point source at the origin would give."""
    kernels: Kernels
    """Each frame with its filter, for computing the noise."""

    @cached_property
    def curvature(self) -> Array:
        """(n, 2, 2): minus the Hessian at the peak of a unit point source."""
        along_x, along_y = _derivatives(self.stamps.size)
        return -_sample(along_y @ self.response @ along_x).hessian

    @cached_property
    def whitening(self) -> Array:
        return matrix_power(self.curvature, -0.5)

    @property
    def compliance(self) -> Array:
        """The inverse of the curvature."""
        return self.whitening @ self.whitening

    def at(self, points: Array) -> Sample:
        """Return the value, gradient and Hessian at one position in each stamp."""
        if points is self.stamps.points:
            return self._at_own_places
        return self.stamps.read(self.spectrum, points - self.stamps.corners)

    @cached_property
    def _at_own_places(self) -> Sample:
        return self.stamps.read(self.spectrum, self.stamps.points - self.stamps.corners)

    def climb(self, points: Array, limit: float | Array) -> Array:
        """Return the nearest extremum, at most ``limit`` pixels away in x and in y."""
        least, most, stride = points - limit, points + limit, limit / 2
        compliance = self.compliance
        for _ in range(5):
            here = self.at(points)
            step = (compliance @ here.gradient[..., None])[..., 0] / _nonzero(here.value)[:, None]
            points = clamped(points + clamped(step, -stride, stride), least, most)
        return points

    def bend(self, sample: Sample) -> Array:
        """Return the (n, 2, 2) curvature, which for a point source is flux × the identity."""
        return -(self.whitening @ sample.hessian @ self.whitening)

    def offset(self, sample: Sample) -> Array:
        """Return (n, 2): a nearby point source's flux times its offset from the sample."""
        return (self.compliance @ sample.gradient[..., None])[..., 0]

    def dipole(self, points: Array) -> Array:
        """Return the (n, 2) whitened gradient, which has the same sky noise as the value."""
        return (self.whitening @ self.at(points).gradient[..., None])[..., 0]

    def errors(self, points: Array) -> tuple[Array, Array]:
        """Return the noise of the value (n,) and gradient (n, 2), including photon noise."""
        stamps = self.stamps
        phase, pixels, variance = stamps.phase(points), stamps.size**2, 0.0
        for frame, kernel in self.kernels:
            weights = inverse(kernel.conj() * phase * _gradient(stamps.size), stamps.size)
            squares = np.square(weights, out=weights).reshape(3, len(points), 1, pixels)
            own = squares @ stamps.variance(frame).reshape(len(points), pixels, 1)
            variance = variance + own[..., 0, 0]
        sigma = np.sqrt(variance, dtype=float)
        return sigma[0] * stamps.maps.s_scale.nearest(*points.T), (
            sigma[1:] * stamps.maps.z_scale.nearest(*points.T)
        ).T

    def own_errors(self, points: Array) -> tuple[Array, Array]:
        """Return the first frame's noise in the value (n,) and a unit source's position (n, 2)."""
        own = View(self.stamps, self.spectrum, self.response, self.kernels[:1])
        value, gradient = own.errors(points)
        curvature = self.curvature
        # Where the peak is tilted, an error along one axis leaks into the other.
        tilt = 1 - curvature[:, 0, 1] ** 2 / (curvature[:, 0, 0] * curvature[:, 1, 1])
        return value, gradient / np.diagonal(curvature, axis1=1, axis2=2) / np.sqrt(tilt)[:, None]

    def without(self, points: Array, flux: Array) -> "View":
        """Return the view with a point source subtracted from each stamp."""
        source = self.response * self.stamps.phase(points) * flux.astype(np.float32)[:, None, None]
        return self.showing(self.spectrum - source, self.kernels)

    def showing(self, spectrum: Array, kernels: Kernels) -> "View":
        """Return a view of other pixels with the same response, reusing the curvature."""
        other = View(self.stamps, spectrum, self.response, kernels)
        vars(other).update(curvature=self.curvature, whitening=self.whitening)
        return other


class Stamps:
    """Stamps of the new frame, the reference and D around n places."""

    def __init__(
        self,
        pair: MatchedPair,
        maps: PairMaps,
        points: Array,
        sign: int = 1,
        size: int = 0,
        shapes: Shapes | None = None,
    ) -> None:
        """Prepare stamps around these positions.

        ``sign`` is −1 if the maps are those of the reversed pair. Without ``shapes`` every source
        is assumed to look like a star.
        """
        self.pair, self.maps, self.points, self.sign = pair, maps, points, sign
        self.size = size or self.size_for(pair, shapes.longest if shapes else 0)
        self.shape = self.size, self.size
        self.corners = whole(points) - self.size // 2
        filters = pair.filters(points[:, 0], points[:, 1], self.shape)
        self.filters = shapes.matched(filters, pair.new, points) if shapes else filters
        self.star_psf, self.trail = filters.psf, shapes.trail if shapes else 0 * points
        self.star_response: Array
        self.direct_noise: Array
        """What a star of unit flux gives in the `direct` views, and the flux that the sky's noise
        does; both are set when those are made."""
        self._variances: dict[int, Array] = {}
        self._cuts: dict[int, tuple[Array, Array]] = {}

    @staticmethod
    def size_for(pair: MatchedPair, trail: float = 0.0) -> int:
        """Return the side, in pixels, of a stamp that holds a star with a trail of this length."""
        return fast_size(max(pair.psf_size, round(7 * pair.fwhm)) + round(TRAIL_ROOM * trail))

    def reversed(self, pair: MatchedPair) -> "Stamps":
        """Return the stamps for ``pair``, whose frames are exchanged, reusing the transforms."""
        changed, direct, other = self.difference, self.direct, copy(self)
        other.pair, other.sign = pair, -self.sign
        other.filters = replace(self.filters, new=self.filters.ref, ref=self.filters.new)
        views = [
            changed.showing(-changed.spectrum, changed.kernels[::-1]),
            *map(copy, direct[::-1]),
        ]
        for view in views:
            vars(view)["stamps"] = other
        vars(other).update(d_spectrum=-self.d_spectrum, difference=views[0], direct=(*views[1:],))
        return other

    def close(self) -> None:
        """Release the views, whose references back to these stamps would keep them in memory."""
        for name in ("difference", "direct"):
            vars(self).pop(name, None)

    def cut(self, image: Array) -> Array:
        """Return this image's stamps, which are cached and therefore read-only."""
        if id(image) not in self._cuts:
            x, y = self.points.T
            self._cuts[id(image)] = image, read_only(cut_stamps(image, x, y, self.size))
        return self._cuts[id(image)][1]

    @cached_property
    def bright_stars(self) -> BrightStars:
        return BrightStars(self.pair, self.points)

    @cached_property
    def d_spectrum(self) -> Array:
        pixels = cut_stamps(self.maps.d, self.points[:, 0], self.points[:, 1], self.size)
        return forward(taper(pixels, self.size // 10)) * self.sign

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
        matched = self.filters.psf.conj() * blind_to_sky(self.shape, self.pair.fwhm)
        response = matched * self.filters.psf
        peak = np.sum(response.real * mode_weights(self.shape), axis=(1, 2), keepdims=True)
        seen = []
        for frame, kernel in ((self.pair.new, self.filters.new), (self.pair.ref, self.filters.ref)):
            pixels = self.cut(frame.image)
            pixels = pixels - rim_level(pixels)[:, None, None]
            kernel = matched * kernel / peak
            spectrum = forward(taper(pixels, self.size // 10)) * kernel
            seen.append((spectrum, ((frame, kernel),)))
        self.star_response = matched * self.star_psf / peak
        self.direct_noise = self.filters.sigma / np.sqrt(peak[:, 0, 0])
        new = View(self, seen[0][0], response / peak, seen[0][1])
        return new, new.showing(*seen[1])

    def variance(self, frame: MatchedFrame) -> Array:
        """Return the variance of each pixel in this frame's stamps."""
        if id(frame) not in self._variances:
            sky = frame.noise.nearest(*self.points.T)[:, None, None] ** 2
            extra = None if frame.extra_variance is None else self.cut(frame.extra_variance)
            source = frame.source_variance(self.cut(frame.image), extra)
            self._variances[id(frame)] = np.maximum(sky + source, 0.3 * sky)
        return self._variances[id(frame)]

    def phase(self, points: Array) -> Array:
        """Return the spectrum of a unit point at each position."""
        across, down = self._waves(self.corners - points)
        return down[:, :, None] * across[:, None, :]

    def waves_at(self, offsets: Array) -> Array:
        """Return (n, k, modes) spectra of unit points at (n, k, 2) offsets from pixel [0, 0]."""
        across, down = self._waves(-offsets.reshape(-1, 2))
        return (down[:, :, None] * across[:, None, :]).reshape(*offsets.shape[:2], -1)

    def weighted(self, spectrum: Array) -> Array:
        """Return (n, modes) spectra, weighted so that their sum is the value at the origin."""
        return (spectrum * mode_weights(self.shape)).reshape(len(spectrum), -1)

    def read(self, spectrum: Array, offsets: Array) -> Sample:
        """Interpolate exactly, at offsets from each stamp's pixel [0, 0]."""
        across, down = self._waves(offsets)
        along_x, along_y = _derivatives(self.size)
        return _sample((down[:, None, :] * along_y) @ spectrum @ (across[:, :, None] * along_x))

    def _waves(self, offsets: Array) -> tuple[Array, Array]:
        angles = (offsets[:, :, None] * _modes(self.size)).astype(np.float32)
        waves = np.empty(angles.shape, np.complex64)
        waves.real, waves.imag = np.cos(angles), np.sin(angles)
        return waves[:, 0, : self.size // 2 + 1], waves[:, 1]


def blind_to_sky(shape: tuple[int, int], fwhm: float) -> Array:
    """Return the spectrum of the filter that takes off all light twice as wide as a star."""
    kx, ky = wavenumbers(shape)
    width = np.float32(2 * fwhm / FWHM_PER_SIGMA)
    return -np.expm1(-(kx**2 + ky**2) * width**2 / 2)


def _sample(sums: Array) -> Sample:
    """Build a `Sample` from the (n, 3, 3) derivatives of order 0 to 2, by y and by x."""
    wanted = sums.real.reshape(-1, 9).take((0, 1, 3, 2, 4, 4, 6), axis=1).astype(float)
    return Sample(wanted[:, 0], wanted[:, 1:3], wanted[:, 3:].reshape(-1, 2, 2))


@lru_cache(maxsize=16)
def _modes(size: int) -> Array:
    """Return (2, size): kx, padded with zeros, and ky."""
    kx, ky = wavenumbers((size, size))
    return np.array([np.pad(kx[0], (0, size - kx.size)), ky[:, 0]])


@lru_cache(maxsize=16)
def _derivatives(size: int) -> tuple[Array, Array]:
    """Return (kx, 3) and (3, ky) factors that sum modes to a value and two derivatives."""
    kx, ky = (1j * k.ravel() for k in wavenumbers((size, size), rolled_off=True))
    along_x = np.stack([kx**0, kx, kx**2], 1) * mode_weights((size, size))[:, None]
    return along_x, np.stack([ky**0, ky, ky**2])


@lru_cache(maxsize=16)
def _gradient(size: int) -> Array:
    """Return (3, 1, ky, kx) factors that give an image and its slopes along x and y."""
    kx, ky = wavenumbers((size, size), rolled_off=True)
    return np.array(np.broadcast_arrays(kx**0, 1j * kx, 1j * ky))[:, None]


def in_batches(size: int, count: int, measure: Callable[[slice], Columns]) -> Columns:
    """Measure slices of stamps of this size on all cores, and join their columns."""
    return concatenated(in_parallel(measure, batches(size, count)))


def batches(size: int, count: int, trails: Array | None = None) -> list[slice]:
    """Split ``count`` stamps into slices that are measured together.

    ``trails`` are their lengths in rising order: a long trail widens every stamp of its batch.
    """
    wider = np.zeros(count) if trails is None else np.ceil(2 * TRAIL_ROOM * trails / size)
    edges, parts = [0, *(np.flatnonzero(np.diff(wider)) + 1).tolist(), count], []
    for first, end in pairwise(edges):
        growth = (1 + wider[first] / 2) ** 2 if count else 1
        step = max(min(CACHE_PIXELS // size**2, -(-count // cores())), LEAST_BATCH)
        step = max(int(step / growth), 1)
        parts += [slice(i, min(i + step, end)) for i in range(first, max(end, 1), step)]
    return parts


def by_trail(trails: Array) -> tuple[Array, Array]:
    """Return the order that sorts these (n, 2) trails for `batches`, and their sorted lengths."""
    lengths = np.abs(trails).max(axis=1, initial=0)
    order = np.argsort(lengths, kind="stable")
    return order, lengths[order]


def _nonzero(values: Array) -> Array:
    return np.where(values == 0, np.inf, values)
