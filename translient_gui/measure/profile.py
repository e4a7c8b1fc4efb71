"""Fits a source together with other possible causes of its peak, in its stacked differences.

For a pair the stack is D itself. Each result is a fraction of the source's peak.
"""

from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from translient_gui.measure.shapes import Shapes
from translient_gui.measure.stamps import Stamps, batches, by_trail
from translient_gui.measure.surroundings import RING_ALLOWANCE
from translient_gui.model.arrays import Array, concatenated, rows_of
from translient_gui.model.progress import Progress
from translient_gui.numerics.robust import scatter
from translient_gui.numerics.stamps import circle, cut_stamps, radii, whole
from translient_gui.stats.fourier import (
    fast_size,
    forward,
    inverse,
    mode_weights,
    power,
    wavenumbers,
)
from translient_gui.stats.profiles import FWHM_PER_SIGMA
from translient_gui.stats.tiles import in_parallel, taper
from translient_gui.subtract.difference import Difference, Epochs, each_difference
from translient_gui.subtract.maps import LOST

STAMP_FWHMS = 12.0
"""The stamp's side in FWHMs, large enough for `RAY` and `RINGS`."""
WINDOW = 2.5
"""The Gaussian σ, in FWHMs, of the region in which the background is fitted as a quadratic."""
CORE, CORE_WEIGHT = 1.2, 0.02
"""Pixels within this many FWHMs of the source get this weight in the background fit."""
BACKGROUND_SIGMA = 2.0
"""A background counts only if it exceeds this many standard errors."""
COMA_WIDTHS = (1.5, 4.0)
"""The widths, in FWHMs, of the two Gaussians added to the PSF to model a comet's coma."""
RAY = np.linspace(1.4, 4.8, 6)
"""The distances from the peak, in FWHMs, at which a line through it is sampled."""
RAYS = 48
RINGS = (2.2, 3.0, 3.9, 4.8)
"""The radii, in FWHMs, at which the scatter of the surroundings is sampled."""
HOST_PRIOR = 0.5
"""The σ of the factor by which extended light may fail to cancel, as between two filters."""
BAND_LIMIT = 0.03
"""The level of the PSF's spectrum at which a host's image is faded out."""
SMOOTHED_PIXELS = 3.8
"""After `_smoothed`, this many pixels count as one in the variance of a sum of squares."""
QUIETEST = 0.5
"""The floor on the noise of single pixels, as a fraction of the noise on a star's scale."""
LEAST_SKY = 100
"""The fewest sky pixels that measure the noise to 10%."""
STAR_TOLERANCE = 0.05
"""This fraction of a steady star's light may not cancel, so its pixels are down-weighted."""


@dataclass(frozen=True, kw_only=True)
class Stack:
    """How to add up the frames of each source, so that it has a flux of one in the sum."""

    paths: Array
    """(n, epochs, 2)."""
    weights: Array
    amplitudes: Array
    """(n, epochs): each difference's weight, and the source's flux in it."""
    noise: Array
    """(n,): the expected noise of the sum."""
    host: Array
    """(n,): the flux of the steady peak under the source, in the weighted sum of the frames."""
    shared_noise: Array
    """(n,): the factor by which a broad patch is noisier than in independent frames, since every
    difference uses the same reference frame."""
    moving: bool
    trail: Array
    on_seeing_disc: Array
    """As in `Shapes`."""


@dataclass(frozen=True, kw_only=True)
class Profile:
    """The results of the fit, as parallel arrays with one entry a source."""

    amplitude: Array
    """The source's flux in the stack; the expected value is 1."""
    background: Array
    """The fraction of the peak explained by a smooth surface and the light around the host."""
    host: Array
    """The same, if the host's own peak failed to cancel as the light around it did."""
    line: Array
    """The fraction explained by a line through the peak, or ending in it."""
    line_across: Array
    """The same, without lines along a mover's direction, which may be its own trail."""
    clutter: Array
    """The scatter of the surrounding residuals, beyond noise."""
    misfit: Array
    """The fraction of the core's light, beyond noise, that a point source leaves unexplained."""
    pixel: Array
    """The highest single-pixel residual in the core, in σ."""


@dataclass(frozen=True)
class _Sums:
    """Centred spectra of D, of the source as a point and of its other end; then that of the light
    which the frames share, and images of the variance and of the lost pixels."""

    d: Array
    point: Array
    other: Array
    shared: Array
    pixel: Array
    variance: Array
    lost: Array


def fit_profiles(epochs: Epochs, stack: Stack, progress: Progress) -> Profile:
    """Fit each stacked source with its background, and measure lines and residuals around it."""
    size = fast_size(round(STAMP_FWHMS * epochs.fwhm) + 4)
    widest = max(epochs.difference(i).pair.psf_size for i in range(1, len(epochs)))
    size, (order, lengths) = max(size, fast_size(widest)), by_trail(stack.trail)
    stack = rows_of(stack, order)

    def fit(part: slice) -> Profile:
        progress("Fitting the peaks", part.start / max(len(stack.noise), 1))
        total, side = list[Array](), fast_size(size + round(lengths[part].max(initial=0)))
        for index, difference in each_difference(epochs, lambda *_: None, ""):
            if index == 1 or stack.weights[part, index].any():
                terms = vars(_sums(difference, stack, part, index, side)).values()
                total = [a + b for a, b in zip(total, terms, strict=True)] if total else [*terms]
        return _fit(_Sums(*total), rows_of(stack, part), epochs.fwhm)

    profiles = concatenated(in_parallel(fit, batches(size, len(order), lengths)))
    return rows_of(profiles, np.argsort(order))


def _sums(difference: Difference, stack: Stack, part: slice, index: int, size: int) -> _Sums:
    pair, paths = difference.pair, stack.paths[part]
    points = np.clip(paths[:, index], -size, np.array(pair.mask.shape[::-1]) + size)
    shapes = Shapes(stack.trail[part], stack.on_seeing_disc[part])
    stamps = Stamps(pair, difference.maps, points, difference.sign, size, shapes)
    filters, middle = stamps.filters, stamps.corners + size // 2
    weight, flux = (
        values[part, index, None, None].astype(np.float32)
        for values in (stack.weights, stack.amplitudes)
    )
    centring = stamps.phase(points - middle + stamps.corners).conj()
    point = filters.psf * stamps.phase(middle) * (weight * flux)
    step = paths[:, int(index == 0)] - paths[:, index]
    in_stamp = (np.abs(step).max(axis=1) < 0.5 * size) & stack.moving
    # Weighed by their noise, the frames add up to an image whose noise is independent of D's.
    share = (pair.ref.noise.nearest(*points.T) / filters.sigma)[:, None, None] ** 2
    share = share * power(filters.ref)
    new, ref = (
        forward(taper(stamps.cut(f.image).copy(), size // 10)) for f in (pair.new, pair.ref)
    )
    shared = (share * new * filters.new + (1 - share) * ref * filters.ref) * np.abs(weight)
    # No light is sharper than the PSF, so what lies beyond its band is noise.
    shared *= power(filters.psf) / (power(filters.psf) + BAND_LIMIT**2)
    return _Sums(
        d=stamps.d_spectrum * centring * weight,
        point=point,
        other=point * stamps.phase(stamps.corners + step) * in_stamp[:, None, None],
        shared=(shared * centring).astype(np.complex64),
        pixel=np.where(flux > 0, filters.new, filters.ref) * (weight * flux),
        variance=(stamps.variance(pair.new) + stamps.variance(pair.ref)) * weight**2,
        lost=(
            cut_stamps(pair.mask, stamps.points[:, 0], stamps.points[:, 1], size, int(LOST)) & LOST
            > 0
        )
        * np.abs(weight * flux),
    )


def _fit(sums: _Sums, stack: Stack, fwhm: float) -> Profile:
    size, model = sums.lost.shape[-1], sums.point - sums.other
    # The two ends of a small shift cancel, so that the noise counts for more.
    shown = np.sqrt(np.clip(_energy(model) / _energy(sums.point), 1e-6, 1))
    noise = stack.noise / shown
    image, distance = partial(_image, size=size), radii(size) / fwhm
    d, source, variance = image(sums.d), image(model), sums.variance + 1e-30
    kx, ky = wavenumbers((size, size))
    squares = (kx**2 + ky**2) * np.float32((fwhm / FWHM_PER_SIGMA) ** 2)
    own = [source, image(sums.point * 1j * kx), image(sums.point * 1j * ky)]
    if stack.moving:
        own += [image(model * np.exp(-0.5 * squares * width**2)) for width in COMA_WIDTHS]

    # The peak that the frames share goes with the source, or a star would explain itself away.
    ends = sums.point + sums.other
    shared, peaked, point = image(sums.shared), image(ends * -np.expm1(-2 * squares)), image(ends)
    shared -= (_project(shared, peaked, 1.0) / (_project(point, peaked, 1.0) + 1e-30))[
        :, None, None
    ] * point
    usable = sums.lost < 0.5 * np.maximum(sums.lost.max(axis=(1, 2), keepdims=True), 1e-30)
    trust = usable / (1 + (STAR_TOLERANCE * shared) ** 2 / variance)
    window = np.exp(-0.5 * (distance / WINDOW) ** 2) / variance
    alone = _project(d, source, window * usable)
    surface = np.broadcast_to(_surface(size), (len(d), 6, size, size))
    terms = np.concatenate([np.stack([*own, shared * (not stack.moving)], axis=1), surface], axis=1)
    flat = terms.reshape(*terms.shape[:2], size * size).astype(float)
    count = len(own)

    # What a fit leaves is seen under the filter that gives the source a peak of one.
    matched = _kernel(sums.point, size)
    height = image(sums.point * matched).max(axis=(1, 2)) * shown * alone
    height = np.where(height != 0, height, np.inf)[:, None, None]
    # The background is read around the core, so that an error of the PSF cannot pose as one.
    around = window * trust * np.where(distance > CORE, 1, CORE_WEIGHT)
    weights = around
    for _ in range(2):
        found, covariance = _solve(flat, d, weights, prior_on=count)
        background = np.einsum("nk,nkij->nij", found[:, count:], terms[:, count:])
        fitted = _solve(flat[:, :count], d - background, window * usable)[0]
        residual = (d - background - np.einsum("nk,nkij->nij", fitted, terms[:, :count])) * usable
        left = image(forward(residual * np.sqrt(trust)) * matched) / height
        # Another change nearby must not bend the background.
        weights = around / (1 + (left / np.maximum(3 * noise, 0.25)[:, None, None]) ** 2) ** 2

    amplitude = alone[:, None, None]
    # Each term's share of the peak for a coefficient of one; the host's has its own peak back.
    alone = np.where(alone != 0, alone, np.inf)
    weighted = (source * window * usable).reshape(len(d), size * size, 1)
    reach = (flat @ weighted)[..., 0]
    reach /= reach[:, :1] + 1e-30  # The first term is the source itself.
    reach[:, :count] = 0
    shares = []
    for host_flux in (0, stack.host):
        reach[:, count] += host_flux
        error = np.sqrt(np.abs(np.einsum("nk,nkl,nl->n", reach, covariance, reach))) / np.abs(alone)
        shares.append(
            _beyond(
                np.sum(reach * found, axis=1) / alone, BACKGROUND_SIGMA * error * stack.shared_noise
            )
        )
    # That noise is drawn out along the track, which leaves few independent samples of it.
    noise = noise * np.sqrt(stack.shared_noise)
    way = stack.paths[:, -1] - stack.paths[:, 0]
    line, line_across = _lines(left, noise, way, fwhm)
    pixel = sums.pixel / np.sqrt(_energy(sums.pixel))[:, None, None]
    pixels = image(forward(residual) * pixel.conj()) / np.sqrt(variance)
    return Profile(
        amplitude=amplitude[:, 0, 0],
        background=shares[0],
        host=shares[1],
        line=line,
        line_across=line_across,
        clutter=_clutter(left, usable, noise, fwhm),
        misfit=_misfit(
            _smoothed(residual * np.sqrt(trust)),
            _smoothed(source * amplitude),
            variance,
            fwhm,
            usable,
        ),
        pixel=_highest_pixel(pixels, fwhm),
    )


def _image(spectrum: Array, size: int) -> Array:
    return inverse(spectrum.astype(np.complex64), size)


def _energy(spectrum: Array) -> Array:
    return np.sum(power(spectrum) * mode_weights((spectrum.shape[1],) * 2), axis=(1, 2)) + 1e-30


def _kernel(point: Array, size: int) -> Array:
    """Return the matched filter of a source in the middle of its stamp."""
    return point.conj() * _checkers(size)


@lru_cache(maxsize=8)
def _checkers(size: int) -> Array:
    rows, columns = np.indices((size, size // 2 + 1))
    return (1 - 2 * ((rows + columns) % 2)).astype(np.float32)


def _project(image: Array, model: Array, weights: Array | float) -> Array:
    """Return the factor that best scales each model to its image."""
    weighted = model * weights
    return np.sum(image * weighted, axis=(1, 2)) / (np.sum(model * weighted, axis=(1, 2)) + 1e-30)


@lru_cache(maxsize=8)
def _surface(size: int) -> Array:
    """Return the terms of a quadratic, tapered at the rim like the stamps."""
    v, u = (np.indices((size, size), np.float32) - size // 2) / size
    return taper(np.array([u**0, u, v, u * u, u * v, v * v]), size // 10)


def _solve(
    flat: Array, image: Array, weights: Array, prior_on: int | None = None
) -> tuple[Array, Array]:
    """Return (n, terms) least-squares coefficients and their covariance.

    The term ``prior_on`` gets the prior `HOST_PRIOR`.
    """
    pixels = flat.shape[2]
    weighted = flat * weights.reshape(len(flat), 1, pixels).astype(float)
    normal, diagonal = weighted @ flat.swapaxes(1, 2), np.arange(flat.shape[1])
    normal[:, diagonal, diagonal] = normal[:, diagonal, diagonal] * (1 + 1e-6) + 1e-20
    if prior_on is not None:
        normal[:, prior_on, prior_on] += HOST_PRIOR**-2
    covariance = np.linalg.inv(normal)
    found = covariance @ (weighted @ image.reshape(len(flat), pixels, 1))
    return found[..., 0].astype(np.float32), covariance


def _around(images: Array, offsets: Array) -> Array:
    """Return the (n, …) values at (…, 2) offsets from the middle of each image."""
    x, y = np.moveaxis(whole(offsets) + images.shape[-1] // 2, -1, 0) % images.shape[-1]
    return images[:, y, x]


def _lines(left: Array, noise: Array, way: Array, fwhm: float) -> tuple[Array, Array]:
    directions = circle(RAYS)
    along = _around(left, directions[:, None] * (RAY * fwhm)[:, None])
    # A line is high all the way from the peak; a neighbour on the ray, only in a part of it.
    level = np.sort(along, axis=-1)[..., 1:3].mean(axis=-1)
    level = np.minimum(level, 2 * along[..., :2].mean(axis=-1) + noise[:, None])
    through = (level + np.roll(level, RAYS // 2, axis=1)) / 2
    # The highest of so many rays reaches these multiples of the noise by chance.
    shares = np.maximum(
        _beyond(level, 1.7 * noise[:, None]), _beyond(through, 1.1 * noise[:, None])
    )
    across = np.abs(way @ directions.T) <= 0.8 * np.linalg.norm(way, axis=1, keepdims=True)
    return shares.max(axis=1), (shares * across).max(axis=1)


def _clutter(left: Array, usable: Array, noise: Array, fwhm: float) -> Array:
    offsets = np.concatenate([circle(round(7 * radius)) * radius * fwhm for radius in RINGS])
    values = np.where(_around(usable, offsets), _around(left, offsets), noise[:, None])
    return _beyond(scatter(values, 0.75, axis=1) / RING_ALLOWANCE, noise)


def _smoothed(images: Array) -> Array:
    """Smooth away the pixel-to-pixel ringing around an undersampled star.

    That ringing adds nothing to a peak. White noise keeps its level.
    """
    for axis in (1, 2):
        images = (np.roll(images, 1, axis) + 2 * images + np.roll(images, -1, axis)) / np.sqrt(6)
    return images


def _misfit(residual: Array, source: Array, variance: Array, fwhm: float, usable: Array) -> Array:
    distance, squares = radii(residual.shape[-1]), residual**2 / variance
    core, around = distance <= 0.8 * fwhm + 1, (distance > 2 * fwhm) & (distance < 4 * fwhm + 1)
    # Resampled or stacked pixels are quieter than white noise, so the stamp sets its own level.
    level = np.maximum(scatter(np.sqrt(squares[:, around]), axis=1), QUIETEST) ** 2
    # What lies beyond an edge is blank, and would pass for very quiet sky.
    for i in np.flatnonzero(~usable[:, around].all(axis=1)):
        sky = squares[i][usable[i] & around]
        level[i] = max(float(scatter(np.sqrt(sky))), QUIETEST) ** 2 if len(sky) >= LEAST_SKY else 1
    count = np.count_nonzero(core)
    excess = squares[:, core].sum(axis=1) - level * (
        count + 3 * np.sqrt(2 * count * SMOOTHED_PIXELS)
    )
    return np.maximum(excess, 0) / (np.sum((source**2 / variance)[:, core], axis=1) + 1e-9)


def _highest_pixel(filtered: Array, fwhm: float) -> Array:
    distance = radii(filtered.shape[-1])
    around = filtered[:, (distance > 2 * fwhm) & (distance < 4 * fwhm + 1)]
    # By a high quantile, since on a detector full of warm pixels the noise has a long tail.
    highest = filtered[:, distance <= 0.5 * fwhm + 0.8].max(axis=1, initial=0)
    return highest / np.maximum(scatter(around, 0.95, axis=1), QUIETEST)


def _beyond(value: Array, noise: Array) -> Array:
    """Subtract the noise from a positive value in quadrature, stopping at zero."""
    return np.sqrt(np.maximum(np.maximum(value, 0) ** 2 - noise**2, 0))
