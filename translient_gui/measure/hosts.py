"""Fits the steady light around a change: whether a star lies under it, and that star's flux."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from translient_gui.measure.decomposition import SMALLEST_DISC, Component, Kind, Patch
from translient_gui.measure.readings import Readings
from translient_gui.measure.summary import or_all, sound
from translient_gui.model.arrays import Array
from translient_gui.numerics.stamps import Neighbours, cut_stamps, whole
from translient_gui.stats.fourier import fast_size, inverse, wavenumbers
from translient_gui.stats.profiles import peak_width
from translient_gui.stats.tiles import in_parallel
from translient_gui.subtract.difference import Epochs
from translient_gui.subtract.maps import LOST

FITTED_RADIUS = 2.6
"""The fitted radius in FWHMs, which covers a close companion and enough of a galaxy's shape."""
KNOWN_NEIGHBOURS = (1.6, 4.0)
"""Start the fit with known stars in this range of FWHMs. A nearer one may be the blend's centre."""
MOST_FRAMES = 9
"""Sum at most this many frames; a star that needs more cannot be told from a knot in a galaxy."""
MODEL_TOLERANCE = 0.04
"""The fractional error allowed in each pixel for these simple star and galaxy models."""
PLACE_DOUBT = 0.05
"""Even a bright change may appear offset from its star by this many FWHMs."""
JITTER_PULL = 0.02
"""A star's jitter offsets a change by this many FWHMs, times star flux ÷ change."""
NO_STAR = -10.0
"""The `star_evidence` reported when the fit finds no star."""
CERTAIN_STAR_SIGMA = 12.0
"""Try no other model once the fitted star's flux exceeds this many σ."""


DEBLEND_FROM, DEBLENDING_ERROR = 0.015, 0.2
"""Subtract neighbours' light if it exceeds this fraction of a star's flux; and the fractional error
of the subtracted light."""


GROWTH_RADII, LEAST_GROWTH = (0.7, 1.5), 0.35
"""Between these radii, in FWHMs, a real neighbour adds at least this fraction of its PSF flux.
Otherwise the fit has only split a star whose shape differs from the PSF."""


@dataclass(frozen=True)
class Deblended:
    """Stars' fluxes without their neighbours' light, as parallel arrays with one entry a star."""

    flux: Array
    error: Array
    """The star's own flux and error in the fitted frames; NaN if it is not blended."""
    foreign: Array
    """The contaminating light, as a fraction of the star's flux."""
    frames: Array
    """(n, frames): the weights of the fitted frames, which add up to one."""


def faintest_frames(r: Readings) -> Array:
    """Return (n, frames) weights of the frames in which each place is at its faintest."""
    usable = or_all(sound(r), 1)
    faintest = np.where(usable, r.change + 2 * r.noise, np.inf).min(axis=1, keepdims=True)
    return _best_frames((usable & (r.change <= faintest + r.noise)) / r.noise**2)


def _best_frames(weights: Array) -> Array:
    rank = np.argsort(np.argsort(-weights, axis=1, kind="stable"), axis=1)
    weights = weights * (rank < MOST_FRAMES)
    return weights / weights.sum(axis=1, keepdims=True)


def star_evidence(epochs: Epochs, position: Array, r: Readings) -> Array:
    """Return the χ² by which a star at each (n, 2) place beats the best model without one."""
    scenes = _scenes(epochs, position, r, faintest_frames(r))
    return np.array(in_parallel(lambda scene: _star_at_centre(*scene), scenes))


def deblend(epochs: Epochs, position: Array, r: Readings) -> Deblended:
    """Fit each of these stars together with its neighbours and its host, in its deepest frames."""
    weights = _best_frames(or_all(sound(r), 1) / r.noise**2)
    found, foreign = np.full((2, len(position)), np.nan), np.zeros(len(position))
    for row, (patch, neighbours) in enumerate(_scenes(epochs, position, r, weights)):
        fit = patch.decompose([Component(Kind.TARGET, np.zeros(4)), *neighbours])
        whole, others = patch.matched_flux(patch.image), patch.matched_flux(fit.others)
        own = whole - others - patch.matched_flux(fit.plane)
        if (
            others > DEBLEND_FROM * own > 0
            and _growth(patch, patch.image - fit.plane) > LEAST_GROWTH * others
        ):
            found[:, row] = own, np.hypot(DEBLENDING_ERROR * others, fit.errors[0] / 2)
            foreign[row] = others / own
    return Deblended(found[0], found[1], foreign, weights)


def _growth(patch: Patch, light: Array) -> float:
    """Return how much more flux a wide aperture finds than a narrow one; 0 for a lone star."""
    psf, (y, x) = inverse(patch.psf.copy(), len(light)), np.indices(light.shape)
    distance = np.hypot(x - patch.place[0], y - patch.place[1])
    narrow, wide = (np.clip(r * patch.fwhm + 0.5 - distance, 0, 1) for r in GROWTH_RADII)
    return float(
        np.sum(wide * light) / np.sum(wide * psf) - np.sum(narrow * light) / np.sum(narrow * psf)
    )


def _scenes(
    epochs: Epochs, position: Array, r: Readings, weights: Array
) -> Iterator[tuple[Patch, list[Component]]]:
    """Yield the sum of these frames about each place, and the stars that are known in it."""
    fwhm = epochs.fwhm
    change = np.where(or_all(sound(r), 1), r.change, np.nan)
    swing = np.maximum(np.nanmax(change, axis=1) - np.nanmin(change, axis=1), 1e-30)
    outshining = np.maximum(np.sum(weights * r.flux, axis=1), 0) / swing
    blur = peak_width(fwhm) * np.sqrt(2) * np.median(r.noise, axis=1) / swing
    blur = np.hypot(blur, fwhm * np.hypot(PLACE_DOUBT, JITTER_PULL * outshining))
    stars = epochs.difference(1).pair.static.points
    near, apart = Neighbours(stars).nearest(position, 4)
    known = (apart > KNOWN_NEIGHBOURS[0] * fwhm) & (apart < KNOWN_NEIGHBOURS[1] * fwhm)
    for row, patch in enumerate(_patches(epochs, position, weights, np.minimum(blur, 0.3 * fwhm))):
        offsets = stars[near[row, known[row]]] - position[row]
        yield patch, [Component(Kind.STAR, np.r_[0, offset]) for offset in offsets]


def _star_at_centre(patch: Patch, neighbours: list[Component]) -> float:
    target = Component(Kind.TARGET, np.zeros(4))
    with_star = patch.decompose([target, *neighbours])
    flux, error = with_star.components[0].values[0], with_star.errors[0]
    if flux < 2 * error and len(with_star.components) == 1 + len(neighbours):
        return NO_STAR
    others, widening = list(with_star.components[1:]), with_star.components[0].values[3]
    only_stars = all(other.kind is Kind.STAR for other in others)
    if (
        only_stars
        and flux > CERTAIN_STAR_SIGMA * error
        and widening < (SMALLEST_DISC * patch.fwhm) ** 2 / 2
    ):
        return float(flux / error) ** 2
    without = min((patch.decompose(c) for c in (neighbours, others)), key=lambda fit: fit.cost)
    # In a crowd either model may have found a neighbour that the other missed.
    rest = sorted(without.components, key=lambda other: np.hypot(*other.values[1:3]))
    trials = (patch.fit([target, *kept]) for kept in (rest, rest[1:]))
    with_star = min(with_star, *trials, key=lambda fit: fit.cost)
    flux = with_star.components[0].values[0]
    return without.cost - with_star.cost if flux > 0 else NO_STAR


def _patches(epochs: Epochs, position: Array, weights: Array, blur: Array) -> list[Patch]:
    """Return the weighted sum of the frames about each place, with its PSF and its errors."""
    fwhm, count = epochs.fwhm, len(position)
    widest = max(epochs.difference(index).pair.psf_size for index in range(1, len(epochs)))
    size = fast_size(max(widest, round(4 * FITTED_RADIUS * fwhm)))
    image, variance, lost = np.zeros((3, count, size, size))
    psf = np.zeros((count, size, size // 2 + 1), complex)
    for index in np.flatnonzero(weights.any(axis=0)).tolist():
        frame, rows = epochs.difference(index).pair.new, np.flatnonzero(weights[:, index])
        (x, y), weight = position[rows].T, weights[rows, index, None, None]
        pixels = cut_stamps(frame.image, x, y, size)
        sky = frame.noise.nearest(x, y)[:, None, None] ** 2
        image[rows] += weight * pixels
        variance[rows] += weight**2 * (sky + np.maximum(pixels, 0) * frame.photon_variance)
        lost[rows] += cut_stamps(frame.mask, x, y, size, int(LOST)) & LOST
        psf[rows] += weight * frame.psf_spectrum(x, y, (size, size))
    (kx, ky), (y, x), patches = wavenumbers((size, size)), np.indices((size, size)), []
    for row, place in enumerate(position - whole(position) + size // 2):
        inside = (np.hypot(x - place[0], y - place[1]) < FITTED_RADIUS * fwhm + 1) & (
            lost[row] == 0
        )
        error = np.sqrt(variance[row] + (MODEL_TOLERANCE * image[row]) ** 2)
        patches.append(
            Patch(
                image=image[row],
                weights=inside / error,
                psf=psf[row] * np.exp(-1j * (kx * place[0] + ky * place[1])),
                place=place,
                fwhm=fwhm,
                place_error=float(blur[row]),
            )
        )
    return patches
