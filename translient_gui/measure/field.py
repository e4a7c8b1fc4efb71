"""Measures what the ordinary stars did between two frames."""

import math
from dataclasses import dataclass

import numpy as np

from translient_gui.measure.stamps import Stamps, in_batches
from translient_gui.model.arrays import Array, rows_of
from translient_gui.model.field import FLUX, SHIFT, FieldModel
from translient_gui.model.quality import Defect, FieldStars
from translient_gui.numerics.robust import excess_scatter
from translient_gui.numerics.stamps import cut_stamps, radii
from translient_gui.prepare.matched import MatchedPair
from translient_gui.stats.filters import matrix_power
from translient_gui.stats.fourier import centred_stamp, inverse, wavenumbers
from translient_gui.stats.profiles import peak_width
from translient_gui.subtract.maps import LOST, PairMaps

MOST_STARS = 700
"""Measure at most this many stars, which gives the scatter to a few per cent."""
PROFILE_STARS = 50
"""Measure the residual profile on this many of the brightest stars, which alone show wings."""
EDGE_ZONES = (0.025, 0.05, 0.1)
"""The scatter is measured separately within these distances of the edge, as fractions of the
field's shorter side."""
SHAPE_SNR, BLUNTEST_STAR = 25.0, 0.75
"""The S/N needed to measure a star's shape; and the sharpness below which it is a galaxy or
blend."""
LEAST_ZONE_STARS = 4
"""The fewest stars in a zone; with fewer, one real change would set the zone's scatter."""
CHANGED, CHANGED_SHARE = 5.0, 0.05
"""A star may really have changed above this multiple of the usual residual; and the fraction of the
stars that may have."""

USUAL_SCATTER = 0.02
"""The typical fractional residual of bright stars, in both S and z. It matters only where there are
hardly any stars to measure."""

LEAST_SCATTER = np.array([0.006, 0.015])
"""The floor on the scatter: 0.6% in flux and a hundredth of a FWHM in position. Colour, flat fields
and interpolation change single stars by this much, however steady most are."""


@dataclass(frozen=True)
class _Stars:
    points: Array
    flux: Array
    change: Array
    change_err: Array
    dipole: Array
    dipole_err: Array
    shift: Array
    bends: Array


_NO_STARS = _Stars(*(np.zeros((0, *s)) for s in ((2,), (), (), (), (2,), (2,), (2,), (2, 2))))


def study_field(pair: MatchedPair, maps: PairMaps) -> FieldModel:
    """Measure the flux scatter, jitter and residual profile of the field stars in a pair."""
    points = _choose(pair)
    size = Stamps.size_for(pair)
    stars = (
        in_batches(size, len(points), lambda part: _measure(Stamps(pair, maps, points[part])))
        if len(points)
        else _NO_STARS
    )
    good = np.flatnonzero(stars.flux > 5 * stars.change_err)
    good = good[np.argsort(-stars.flux[good], kind="stable")]
    stars = rows_of(stars, good)
    flux = stars.flux[:, None]
    values = np.stack([np.repeat(stars.change[:, None], 2, axis=1), stars.dipole], axis=1)
    errors = np.stack([np.repeat(stars.change_err[:, None], 2, axis=1), stars.dipole_err], axis=1)
    bright = slice(max(len(good) // 5, 30))
    spread = np.array(
        [
            excess_scatter(
                (values[:, i, :n] / flux)[bright], (errors[:, i, :n] / flux)[bright], USUAL_SCATTER
            )
            for i, n in ((0, 1), (1, 2))
        ]
    )
    assumed = np.hypot(spread, LEAST_SCATTER)
    residuals = values / np.hypot(errors, flux[..., None] * assumed[:, None])
    steady = np.flatnonzero(np.abs(residuals).max(axis=(1, 2), initial=0) < 4.5)[:PROFILE_STARS]
    distances, profiles = _profiles(pair, maps, stars, steady, assumed)
    summary = _summary(pair, maps, stars, spread, assumed)
    bounds = _bounds(pair)
    shares = values / flux[..., None], errors / flux[..., None]
    edge_distances, edge_scatter = _edge_scatter(bounds, stars.points, *shares, assumed)
    return FieldModel(
        summary=summary,
        scatter=spread,
        distances=distances,
        profiles=profiles,
        points=stars.points,
        flux=stars.flux,
        residuals=residuals,
        sharpness=_sharpness(stars),
        bounds=bounds,
        edge_distances=edge_distances,
        edge_scatter=edge_scatter,
    )


def edge_distance(bounds: Array, points: Array) -> Array:
    """Return each point's distance from the nearest side of ``bounds``, in pixels."""
    return np.minimum(points - bounds[0], bounds[1] - points).min(axis=-1)


def _sharpness(stars: _Stars) -> Array:
    flattest, sharpest = np.moveaxis(stars.bends, -1, 0)
    bright = stars.flux > SHAPE_SNR * stars.change_err
    return np.where(bright[:, None] & (flattest > BLUNTEST_STAR), sharpest, np.nan)


def _bounds(pair: MatchedPair) -> Array:
    step = max(min(pair.mask.shape) // 256, 1)
    covered = pair.mask[::step, ::step] & np.uint8(Defect.NO_DATA) == 0
    spans = [np.flatnonzero(covered.any(axis=axis)) for axis in (0, 1)]
    return step * np.array([span[[0, -1]] if len(span) else (0, 0) for span in spans], float).T


def _edge_scatter(
    bounds: Array, points: Array, values: Array, errors: Array, overall: Array
) -> tuple[Array, Array]:
    """Return distances from the edge, and the scatter there from vignetting and aberrations."""
    limits = np.array([0, *EDGE_ZONES]) * np.ptp(bounds, axis=0).min()
    zones = np.digitize(edge_distance(bounds, points), limits[1:])
    scatter = np.zeros((2, len(limits)))
    for zone in range(len(EDGE_ZONES)):
        if np.count_nonzero(inside := zones == zone) >= LEAST_ZONE_STARS:
            for which, axes in ((FLUX, 1), (SHIFT, 2)):
                sample = _less_the_worst(
                    values[inside, which, :axes], errors[inside, which, :axes], overall[which]
                )
                first = excess_scatter(*sample, expected := 2 * overall[which])
                # Stars that are far worse than expected also overrule the expectation.
                scatter[which, zone] = excess_scatter(*sample, max(first, expected))
    # No zone is better than the one inside it.
    scatter = np.maximum.accumulate(scatter[:, ::-1], axis=1)[:, ::-1]
    return np.r_[limits[1:], 1.5 * limits[-1]], scatter


def _less_the_worst(values: Array, errors: Array, usual: float) -> tuple[Array, Array]:
    """Drop the worst outliers, so that a star that really changed does not set a zone's scatter."""
    size = np.abs(values / np.hypot(errors, usual)).max(axis=1)
    kept = size <= max(np.sort(size)[-2 - int(CHANGED_SHARE * len(size))], CHANGED)
    return values[kept], errors[kept]


def _choose(pair: MatchedPair) -> Array:
    """Return the brightest unmasked stars, and an even sample of the rest."""
    stars = pair.static
    lost = cut_stamps(
        pair.mask, stars.x, stars.y, 2 * math.ceil(1.5 * pair.fwhm) + 1, Defect.NO_DATA
    )
    points = stars[~(lost & LOST).any(axis=(1, 2))].points
    most = int(np.clip(3e6 / Stamps.size_for(pair) ** 2, 150, MOST_STARS))
    if len(points) > most:
        rest = np.linspace(most // 2, len(points) - 1, most // 2).astype(int)
        points = np.concatenate([points[: most // 2], points[rest]])
    return points


def _measure(stamps: Stamps) -> _Stars:
    points, difference = stamps.points, stamps.difference
    samples = [(view, view.at(points)) for view in stamps.direct]
    flux = np.mean([sample.value for _, sample in samples], axis=0)
    bends = [
        np.linalg.eigvalsh(view.bend(s)) / np.maximum(s.value, 1e-30)[:, None]
        for view, s in samples
    ]
    here = difference.at(points)
    change_err, gradient_err = difference.errors(points)
    dipole_err = gradient_err / np.sqrt(np.diagonal(difference.curvature, axis1=1, axis2=2))
    shift = difference.offset(here) / np.maximum(flux, change_err)[:, None]
    dipole = difference.dipole(points)
    stamps.close()
    return _Stars(
        points, flux, here.value, change_err, dipole, dipole_err, shift, np.stack(bends, axis=1)
    )


def _profiles(
    pair: MatchedPair, maps: PairMaps, stars: _Stars, steady: Array, spread: Array
) -> tuple[Array, Array]:
    """Return distances from a star, and its fractional residual in S and z at each.

    Flux scatter and jitter fix the core; the brightest stars show what else is left.
    """
    width, reach = peak_width(pair.fwhm), round(0.38 * Stamps.size_for(pair))
    distances = np.linspace(0, reach, 11)
    r = distances / width
    peak = np.exp(-(r**2) / 2)
    flux, shift = spread
    profiles = peak * np.hypot(
        [flux + 0 * r, flux * r], [shift * r, shift * np.maximum(1, r**2 - 1)]
    )
    if len(steady) == 0:
        return distances, np.hypot(profiles, USUAL_SCATTER * r / (1 + r**2 / 2) ** 2)
    stamps = Stamps(pair, maps, stars.points[steady])
    view, flux = stamps.difference, stars.flux[steady, None]
    centred = view.spectrum * stamps.phase(stamps.points).conj()
    white = matrix_power(view.curvature, -0.5).astype(np.float32)[..., None, None]
    kx, ky = wavenumbers(stamps.shape, rolled_off=True)
    slopes = [centred * 1j * (white[:, i, 0] * kx + white[:, i, 1] * ky) for i in (0, 1)]
    s, zx, zy = centred_stamp(inverse(np.stack([centred, *slopes]), stamps.size), reach)
    sky = (stamps.filters.sigma / np.sqrt(stamps.filters.sharpness))[:, None]
    sky = sky * maps.s_scale.nearest(*stamps.points.T)[:, None]
    photons = np.maximum(stars.change_err[steady, None] ** 2 - sky**2, 0)
    ring_of = np.round(radii(2 * reach + 1) / distances[1]).astype(int)
    for ring in range(1, len(distances)):
        y, x = np.nonzero(ring_of == ring)
        y, x = y[:: len(y) // 12 + 1], x[:: len(x) // 12 + 1]
        noise = np.sqrt(sky**2 + photons * peak[ring]) / flux
        usual = USUAL_SCATTER / (1 + r[ring] ** 2 / 2) ** 1.5
        for which, seen in enumerate((s[:, y, x], np.hstack([zx[:, y, x], zy[:, y, x]]))):
            found = excess_scatter(seen / flux, np.broadcast_to(noise, seen.shape), usual)
            profiles[which, ring] = max(profiles[which, ring], found)
    return distances, profiles


def _summary(
    pair: MatchedPair, maps: PairMaps, stars: _Stars, spread: Array, assumed: Array
) -> FieldStars:
    width, size = peak_width(pair.fwhm), Stamps.size_for(pair)
    filters = pair.filters(*pair.middle, (size, size))
    noise = np.median((stars.change_err / stars.flux)[:10]) if len(stars.flux) else math.nan
    limits = 5 * np.hypot(assumed, noise)
    ratio = (stars.flux + stars.change / 2) / np.maximum(stars.flux - stars.change / 2, 1e-30)
    return FieldStars(
        x=stars.points[:, 0],
        y=stars.points[:, 1],
        flux=stars.flux,
        dx=stars.shift[:, 0],
        dy=stars.shift[:, 1],
        dmag=-2.5 * np.log10(np.clip(ratio, 0.01, 100)),
        jitter=float(spread[1] * width),
        flux_scatter=float(spread[0]),
        limit_shift=float(limits[1] * width),
        limit_dmag=float(2.5 * np.log10(1 + limits[0])),
        limit_flux=float(5 * filters.sigma / np.sqrt(filters.sharpness) * maps.s_scale.typical),
    )
