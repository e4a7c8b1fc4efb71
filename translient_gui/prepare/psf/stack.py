"""Both PSFs from the same stars, at the same places, with the same weights.

Whatever then contaminates one stack (a faint neighbour, a slip in the registration) does the
same to the other, and cancels in the difference.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from translient_gui.model.arrays import Array, Image
from translient_gui.model.psf import PsfModel
from translient_gui.numerics.polynomial import powers, terms, unit_coordinates
from translient_gui.numerics.regression import cross_validate, fit_robustly
from translient_gui.numerics.robust import scatter
from translient_gui.numerics.stamps import centred_stamps, radii, rim_level
from translient_gui.prepare.stars import Sources
from translient_gui.stats.fourier import forward, inverse, wavenumbers
from translient_gui.stats.profiles import fwhm_of

HIGHEST_ORDER = 3
STARS_PER_TERM = 3
"""A polynomial with fewer stars than this for each of its terms is not tried."""
ORDER_MARGIN = 0.5
"""A higher order must predict better by this many standard errors. The margin is small, since each
term is later shrunk according to its noise."""
SHAPE_FLOOR = 0.005
"""The least error of a star's ln FWHM and ellipticity."""
WELL_MEASURED = 0.01
"""Stars whose noise is below this fraction of their peak all get the same weight."""
QUIET_RIM = 2.0
"""Scatter in a stamp's rim up to this many times the sky's noise does not count as structure."""
WING_INDEX, WING_DOUBT = 3.0, 1.0
"""The Moffat index for usual seeing, and the fraction by which real wings may differ from that."""
LEAST_VARIATION = 2e-3
"""A PSF that changes over the field by less than this fraction of its peak is taken as constant."""


@dataclass(frozen=True)
class StarStamps:
    """Stamps of the chosen stars of one frame, centred and with the local sky subtracted."""

    pixels: Image
    noise: Array
    """The sky's noise per pixel at each star."""

    @classmethod
    def cut(cls, image: Image, noise: Array, places: Array, size: int) -> "StarStamps":
        pixels = centred_stamps(image, places[:, 0], places[:, 1], size)
        return cls(pixels - rim_level(pixels)[:, None, None], noise.astype(np.float32))

    def without(self, neighbours: Sequence[Array]) -> "StarStamps":
        """Return a copy with each neighbour's pixels replaced by those on the star's far side.

        ``neighbours`` has the (n, 2) offsets from each star; a pixel is a neighbour's if it is
        nearer to that than to the star. With many stars, the stack rejects such light by itself.
        """
        size = self.pixels.shape[-1]
        y, x = np.indices((size, size))[..., None] - size // 2
        taken = np.array(
            [(np.hypot(x - n[:, 0], y - n[:, 1]) < np.hypot(x, y)).any(axis=2) for n in neighbours]
        )
        opposite = np.where(taken, np.float32(0), self.pixels)[:, ::-1, ::-1]
        return StarStamps(np.where(taken, opposite, self.pixels), self.noise)

    @cached_property
    def roughness(self) -> Array:
        """The scatter of the background under each star, as in a nebula; 0 on blank sky."""
        rim = self.pixels[:, radii(self.pixels.shape[-1]) >= self.pixels.shape[-1] // 2]
        return np.sqrt(np.maximum(scatter(rim, axis=1) ** 2 - (QUIET_RIM * self.noise) ** 2, 0))

    def fluxes(self, psfs: Image) -> Array:
        """Return each star's PSF-fitted flux, with the noise per pixel as a lower bound."""
        flux = np.sum(self.pixels * psfs, axis=(-2, -1)) / np.sum(psfs**2, axis=(-2, -1))
        return np.maximum(flux, self.noise)


def stamp_size(fwhm: float) -> int:
    """Return the side of a stamp, in pixels, that reaches into the wings of a star."""
    return 2 * math.ceil(3 * fwhm + 2) + 1


def psf_order(frames: Sequence[Sources], places: Array, shape: tuple[int, int]) -> int:
    """Return the polynomial order that the stars' sizes or ellipticities need in either frame."""
    orders = [o for o in range(HIGHEST_ORDER + 1) if len(places) >= STARS_PER_TERM * len(powers(o))]
    designs, best = [terms(places[:, 0], places[:, 1], order, shape) for order in orders], 0
    for stars in frames:
        errors = np.hypot(1 / stars.snr, SHAPE_FLOOR)
        for values in (np.log(stars.fwhm), stars.ellipticity):
            if best < len(orders) - 1:
                fits = (fit_robustly(design, values, errors) for design in designs[best:])
                best += len(cross_validate(fits, ORDER_MARGIN)) - 1
    return best


def build_psfs(
    frames: list[StarStamps], places: Array, shape: tuple[int, int], narrowest: float, order: int
) -> list[PsfModel]:
    """Build each frame's PSF model from its star stamps.

    ``narrowest`` is the lesser of the frames' FWHMs.
    """
    size = frames[0].pixels.shape[-1]
    # Orthogonal over these stars, so that each term can be judged against its own noise.
    modes, upper = np.linalg.qr(terms(places[:, 0], places[:, 1], order, shape))
    modes, upper = (modes / modes[0, 0]).astype(np.float32), upper * modes[0, 0]
    models = [_first_guess(frame)[None] for frame in frames]
    for tolerance in (0.2, 0.08):
        fluxes = [f.fluxes(m)[:, None, None] for f, m in zip(frames, models, strict=True)]
        shapes = [f.pixels / flux for f, flux in zip(frames, fluxes, strict=True)]
        rough = [f.roughness[:, None, None] / flux for f, flux in zip(frames, fluxes, strict=True)]
        noises = [
            np.hypot(f.noise[:, None, None] / flux, own)
            for f, flux, own in zip(frames, fluxes, rough, strict=True)
        ]
        trust, precision = _weights(shapes, noises, models, tolerance)
        bases = [
            _fit_terms(*each, trust, precision, modes)
            for each in zip(shapes, noises, rough, strict=True)
        ]
        models = [np.tensordot(modes, basis, axes=1) for basis in bases]
    fade = np.cos(np.pi / 2 * np.clip((radii(size) / (size / 2) - 0.75) / 0.25, 0, 1)) ** 2
    cutoff = max(9 / narrowest, *(1.3 * _finest_detail(basis[0] * fade) for basis in bases))
    results = []
    for noisy in bases:
        # Faint neighbours leave a pedestal, which would pass for flux in the wings.
        pedestal = noisy[:, radii(size) > 0.45 * size].mean(axis=1)[:, None, None]
        basis = _band_limited((noisy - pedestal) * fade, cutoff)
        varies = (
            np.abs(basis[1:]).max(initial=0) * np.abs(modes[:, -1]).mean()
            > LEAST_VARIATION * basis[0].max()
        )
        plain = np.tensordot(np.linalg.pinv(upper), basis, axes=1) if varies else basis[:1]
        kept = powers(order if varies else 0)
        results.append(PsfModel(plain.astype(np.float32), kept, *unit_coordinates(shape)))
    return results


def _first_guess(stars: StarStamps) -> Array:
    """Return the weighted median stamp, so that faint stars' noise cannot outvote bright ones."""
    half = stars.pixels.shape[-1] // 2
    cores = stars.pixels[:, half - 1 : half + 2, half - 1 : half + 2].mean(axis=(1, 2))
    cores = np.maximum(cores, stars.noise)
    noise = np.hypot(stars.noise, stars.roughness)
    shapes = stars.pixels / cores[:, None, None]
    order = np.argsort(shapes, axis=0)
    below = np.cumsum((1 / np.hypot(noise / cores, WELL_MEASURED))[order], axis=0)
    middle = np.argmax(below >= below[-1] / 2, axis=0)[None]
    return np.take_along_axis(shapes, np.take_along_axis(order, middle, axis=0), axis=0)[0]


def _finest_detail(stamp: Array) -> float:
    """Return the highest wavenumber with clear signal; large for a defocused or doubled star."""
    k = np.hypot(*wavenumbers(stamp.shape))
    size = np.abs(forward(stamp / stamp.sum()))
    return float(k[size > max(0.01, 6 * np.median(size[k > 1.5]))].max(initial=0))


def _band_limited(stamps: Array, cutoff: float) -> Array:
    """Remove the detail beyond this wavenumber, which in a well-sampled star is noise."""
    if cutoff > 2.6:
        return stamps
    window = np.exp(-((np.hypot(*wavenumbers(stamps.shape[1:])) / cutoff) ** 8))
    return inverse(forward(stamps) * window, stamps.shape[-1])


def _weights(
    shapes: list[Array], noises: list[Array], models: list[Array], tolerance: float
) -> tuple[Array, Array]:
    """Return an outlier weight and an inverse variance for each pixel of each star.

    The outlier weight is low where a neighbour or a defect spoils the pixel.
    """
    misfits, variance = [], np.zeros(())
    for shape, noise, model in zip(shapes, noises, models, strict=True):
        peak = model.max()
        own = noise**2 + (tolerance * model) ** 2 + 2e-5 * peak * np.abs(model) + (1e-4 * peak) ** 2
        # The model has noise too, and a bright star is not wrong for lacking it.
        doubt = scatter(model[0][radii(model.shape[-1]) > 0.4 * model.shape[-1]]) ** 2
        misfits.append(
            np.abs(_box_sum((shape - model) / np.sqrt(own + doubt, dtype=np.float32))) / 3
        )
        variance = variance + own / peak**2
    return 1 / (1 + (np.maximum(*misfits) / 3) ** 4), 1 / variance


def _box_sum(stamps: Array) -> Array:
    rows = stamps + np.roll(stamps, 1, axis=1) + np.roll(stamps, -1, axis=1)
    return rows + np.roll(rows, 1, axis=2) + np.roll(rows, -1, axis=2)


def _fit_terms(
    shapes: Array, noises: Array, rough: Array, trust: Array, precision: Array, modes: Array
) -> Array:
    """Fit the mean PSF and its changes over the field, shrinking each term by its noise.

    In the core all bright stars have the same weight; in the wings the brightest count most.
    """
    size = shapes.shape[-1]
    weights = trust * precision + 1e-20
    mean = np.sum(weights * shapes, axis=0) / weights.sum(axis=0)
    residuals = shapes - mean
    # A few stars cannot show their own scatter.
    errors = residuals if len(shapes) > 3 else noises
    noise = np.sum((weights * errors) ** 2, axis=0) / weights.sum(axis=0) ** 2
    round_part = _ring_mean(mean, smooth=True)
    structure = np.sqrt(np.sum((weights * rough) ** 2, axis=0)) / weights.sum(axis=0)
    basis = [_with_usual_wings(round_part, structure) + _shrunk(mean - round_part, noise)]
    weights = trust * precision[:, size // 2, size // 2, None, None] + 1e-20
    for mode in modes.T[1:]:
        norm = np.tensordot(mode**2, weights, axes=1)
        term = np.tensordot(mode, weights * residuals, axes=1) / norm
        rest = residuals - mode[:, None, None] * term
        term = _shrunk(term, 1.5 * np.tensordot(mode**2, (weights * rest) ** 2, axes=1) / norm**2)
        residuals -= mode[:, None, None] * term
        basis.append(term)
    return np.array(basis, np.float32)


def _with_usual_wings(profile: Array, structure: Array) -> Array:
    """Return a round PSF, with Moffat wings where background structure hides the real wings.

    Unlike noise, such structure does not average out around a ring.
    """
    if not structure.any():
        return profile
    squares = (2 * radii(len(profile)) / fwhm_of(profile)) ** 2
    usual = profile.max() * (1 + (2 ** (1 / WING_INDEX) - 1) * squares) ** -WING_INDEX
    return usual + (profile - usual) / (1 + (structure / (WING_DOUBT * usual)) ** 2)


def _shrunk(signal: Array, noise: Array) -> Array:
    """Apply a Wiener filter, ring by ring."""
    return signal * np.clip(1 - _ring_mean(noise) / (_ring_mean(signal**2) + 1e-30), 0, 1)


def _ring_mean(stamp: Array, smooth: bool = False) -> Array:
    """Return the stamp with each pixel replaced by the mean of its ring."""
    distance = radii(len(stamp))
    ring = np.round(distance if smooth else np.maximum(distance, 1)).astype(int)
    counts = np.maximum(np.bincount(ring.ravel()), 1)
    means = np.bincount(ring.ravel(), stamp.ravel()) / counts
    if not smooth:
        return means[ring]
    return np.interp(distance, np.bincount(ring.ravel(), distance.ravel()) / counts, means)
