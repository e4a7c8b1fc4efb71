"""The proper difference and the proper sum in a cutout about one source."""

import math
from functools import cached_property

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.cutout import IdealCutout
from translient_gui.stats.call import local_maxima
from translient_gui.stats.filters import Filters
from translient_gui.stats.fourier import (
    centred_stamp,
    fast_size,
    forward,
    inverse,
    stamp_spectrum,
    wavenumbers,
)
from translient_gui.stats.likelihood import Likelihood, ends
from translient_gui.stats.profiles import fwhm_of
from translient_gui.stats.tiles import TAPER, Tile, taper

Window = tuple[slice, slice]

_NEIGHBOUR = 6.0
"""A peak beside the source counts as another star above this many σ."""
_MOST_NEIGHBOURS = 6


class Optics:
    """The filters and widths that depend only on the two PSFs and noise levels."""

    def __init__(self, pair: IdealCutout) -> None:
        self.psfs = tuple(
            np.asarray(psf, float) / np.sum(psf, dtype=float)
            for psf in (pair.psf_new, pair.psf_ref)
        )
        # A noiseless image would have infinite weight in the sum.
        least = 1e-3 * max(pair.sigma_new, pair.sigma_ref)
        self.sigmas = max(pair.sigma_new, least), max(pair.sigma_ref, least)
        self.widest = max(max(psf.shape) for psf in self.psfs)
        size = fast_size(2 * self.widest + 16)
        filters = self.filters((size, size))
        self.reach = filters.reach(1e-6)
        self.fwhm = fwhm_of(centred_stamp(inverse(filters.psf.copy(), size), self.widest // 2 + 1))
        """The FWHM of D's PSF, in pixels."""
        self.sharpest = min(fwhm_of(psf) for psf in self.psfs)

    def filters(self, shape: tuple[int, int]) -> Filters:
        """Return the subtraction filters on a grid of this shape."""
        return Filters.build(self.psfs[0], self.psfs[1], *self.sigmas, shape)


class Scene:
    """The proper difference and the proper sum within ``half`` pixels of a place.

    Both have unit white noise, and are independent: together they hold all that the two images
    do. The difference is free of any static light; the sum shows how bright the source is.
    Methods take and give positions on the grid of the pair's reference.
    """

    def __init__(self, pair: IdealCutout, optics: Optics, x: float, y: float, half: float) -> None:
        self.optics = optics
        extent = math.ceil(half) + optics.reach
        rows, columns = (
            slice(max(round(at) - extent, 0), min(round(at) + extent + 1, n))
            for at, n in zip((y - pair.y0, x - pair.x0), pair.new.shape, strict=True)
        )
        margin = min(optics.reach // 2, 2 * TAPER) + 1
        h, w = (
            fast_size(max(part.stop - part.start + 2 * margin, optics.widest))
            for part in (rows, columns)
        )
        tile = Tile((rows, columns), (h, w), margin)
        self.shape, self.inside = tile.shape, tile.inner
        self.origin = np.array([pair.x0 + tile.origin[1], pair.y0 + tile.origin[0]], float)

        images = np.stack([tile.cut(image, math.nan, float) for image in (pair.new, pair.ref)])
        known = np.isfinite(images).all(axis=0)
        self.weight = taper(known.astype(float), margin if known.all() else min(margin, TAPER))
        self.images = np.where(known, images, 0) * self.weight

        self.filters = optics.filters(self.shape)
        (sigma_new, sigma_ref), sigma = optics.sigmas, self.filters.sigma
        new, ref = self.filters.new / sigma, self.filters.ref / sigma
        ratio = sigma_ref / sigma_new
        self._mixing = np.array([[new, ref.conj() * ratio], [-ref, new.conj() / ratio]], complex)
        """[image, channel]: from (N̂, R̂) to the difference and the sum."""
        self._psfs = np.stack([stamp_spectrum(psf, self.shape) for psf in optics.psfs])
        spectra = np.sum(forward(self.images)[:, None] * self._mixing, axis=0)
        self.difference, self.sum = inverse(spectra, w)

    @cached_property
    def likelihood(self) -> Likelihood:
        """The paper's likelihood of these pixels; its positions count from `origin`."""
        new, ref = self.images
        psfs = self.optics.psfs
        return Likelihood(new, ref, psfs[0], psfs[1], *self.optics.sigmas)

    def window(self, source: Array, fwhms: float) -> Window:
        """Return the slices of the data that lie within `fwhms` FWHM of the source's path."""
        places = np.stack(ends(source)) - self.origin
        pad = max(fwhms * self.optics.fwhm, 3.0)
        columns, rows = (
            slice(
                min(max(round(along.min() - pad), part.start), part.stop - 1),
                max(min(round(along.max() + pad) + 1, part.stop), part.start + 1),
            )
            for along, part in zip(places.T, self.inside[::-1], strict=True)
        )
        return rows, columns

    def responses(self, source: Array) -> Array:
        """Return the difference and the sum per unit of each source moment, as (6, 2, h, w).

        The moments are αr, αr δqx, αr δqy, αn, αn δpx, αn δpy. The model loses the same pixels as
        the data and passes the same filters, so an edge or a hole does not bias the fit.
        """
        kx, ky = wavenumbers(self.shape)
        shapes = []
        for psf, (x, y) in zip(self._psfs[::-1], np.stack(ends(source)) - self.origin, strict=True):
            star = psf * np.exp(-1j * x * kx.astype(float)) * np.exp(-1j * y * ky.astype(float))
            shapes += [star, star * (-1j * kx), star * (-1j * ky)]
        seen = forward(inverse(np.stack(shapes), self.shape[1]) * self.weight)
        mixed = seen.reshape(2, 3, 1, *seen.shape[1:]) * self._mixing[::-1, None]
        return inverse(mixed.reshape(6, 2, *seen.shape[1:]), self.shape[1])

    def neighbours(self, source: Array, rest: Array, fwhms: float) -> Array:
        """Return (n, h, w) shapes that model, in the sum, the other stars within `fwhms` FWHM.

        Each star has its PSF and five derivatives, which make up for a rough position.
        """
        psf, width = np.sum(self._psfs * self._mixing[:, 1], axis=0), self.shape[1]
        matched = inverse(forward(rest) * psf.conj(), width)
        matched /= np.linalg.norm(inverse(psf.copy(), width))
        near = np.zeros(self.shape, bool)
        near[self.window(source, fwhms)] = True
        # The source's own misfit must not pass for a star.
        least = max(_NEIGHBOUR, 0.01 * float(np.abs(matched[near]).max()))
        px, py = local_maxima(np.maximum(matched, 0), least)
        peaks = np.column_stack([px, py])[np.argsort(-matched[py, px])]
        apart = np.linalg.norm(peaks[:, None] + self.origin - np.stack(ends(source)), axis=-1)
        peaks = peaks[near[peaks[:, 1], peaks[:, 0]] & (apart.min(axis=1) > 1.5 * self.optics.fwhm)]
        kx, ky = wavenumbers(self.shape)
        shapes = [
            psf * np.exp(-1j * x * kx) * np.exp(-1j * y * ky) * factor
            for x, y in (peak_near(matched, peak, 1) for peak in peaks[:_MOST_NEIGHBOURS])
            for factor in (1, 1j * kx, 1j * ky, kx * kx, kx * ky, ky * ky)
        ]
        return (
            inverse(np.stack(shapes), width) * self.weight if shapes else np.zeros((0, *self.shape))
        )

    def per_flux(self) -> Array:
        """Return the matched-filter flux at each pixel of the new and the reference image."""
        kx, ky = wavenumbers(self.shape)
        # The filter is blind to smooth light, so that a host does not count as flux.
        sharp = 1 - np.exp(-(kx**2 + ky**2) * self.optics.fwhm**2 / 20)
        kernels = self._psfs.conj() * sharp
        gains = inverse(kernels * self._psfs, self.shape[1])[:, :1, :1]
        return inverse(forward(self.images) * kernels, self.shape[1]) / gains


def peak_near(image: Array, place: Array, radius: float) -> Array:
    """Climb from `place` to a peak within `radius`; return its subpixel (x, y), or `place`."""
    x, y = np.clip(np.round(place).astype(int), 1, np.array(image.shape[::-1]) - 2)
    while np.hypot(x - place[0], y - place[1]) <= radius:
        near = image[y - 1 : y + 2, x - 1 : x + 2]
        if near.shape != (3, 3):
            break
        if near[1, 1] >= near.max():
            before, top, after = np.array([near[1], near[:, 1]]).T
            return np.array([x, y]) + (after - before) / (2 * (2 * top - before - after) + 1e-300)
        row, column = divmod(int(near.argmax()), 3)
        x, y = x + column - 1, y + row - 1
    return place
