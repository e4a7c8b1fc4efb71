"""What the ordinary stars did between the frames: the yardstick for every candidate."""

import math
from dataclasses import dataclass

import numpy as np

from translient_gui.measure.stamps import Stamps, in_batches
from translient_gui.model.arrays import Array
from translient_gui.model.quality import Defect, FieldStars
from translient_gui.prepare.matched import MatchedPair
from translient_gui.prepare.robust import excess_scatter, scatter
from translient_gui.prepare.stamps import Neighbours, cut_stamps, radii
from translient_gui.stats.filters import matrix_power
from translient_gui.stats.fourier import centred_stamp, inverse, wavenumbers
from translient_gui.stats.profiles import FWHM_PER_SIGMA
from translient_gui.subtract.maps import LOST, PairMaps

MOST_STARS = 700
PROFILE_STARS = 50

USUAL_SCATTER = 0.02
"""What bright stars usually change by, as a share of their flux, in S and in z alike. It decides
only where there are hardly any stars to measure."""

LEAST_SCATTER = np.array([0.006, 0.015])
"""Colour, flat fields and interpolation move single stars by this much, however still most seem:
0.6% in flux and a hundredth of a FWHM in place."""


@dataclass(frozen=True)
class _Stars:
    points: Array
    flux: Array
    change: Array
    change_err: Array
    dipole: Array
    dipole_err: Array
    shift: Array


@dataclass(frozen=True)
class FieldModel:
    """Index 0 of each pair is for S (flux), and index 1 for z (shift)."""

    summary: FieldStars
    scatter: Array
    """(2,): of bright stars, as a share of their flux."""
    distances: Array
    profiles: Array
    """(2, distances): the residual that a unit star leaves at each distance from it."""
    points: Array
    flux: Array
    pulls: Array
    """(stars, 2, 2): each star's residuals in units of its noise and `scatter`."""
    drift_points: Array
    drift: Array
    """The shift beyond its noise, in pixels, of every star that is measured well."""

    def floor(self, pair: MatchedPair, points: Array, host: Array, which: int) -> Array:
        """The residual, in flux, that steady stars are expected to leave at these places."""
        near, apart = Neighbours(pair.static.points).nearest(points, 8)
        share = np.interp(apart, self.distances, self.profiles[which])
        share *= np.minimum(self.distances[-1] / np.maximum(apart, 1e-3), 1) ** 3
        neighbours = np.sqrt(np.sum((pair.static.flux[near] * share) ** 2, axis=1))
        # A host that is blended or extended may be missing from the list of sources.
        return np.maximum(neighbours, host * self.profiles[which, 0])

    def local_drift(self, pair: MatchedPair, points: Array) -> Array:
        """How far the nearest other stars shifted, in the units of `scatter`.

        Distortion, vignetting and seeing move neighbours together, on scales that no fit follows.
        """
        if len(self.drift) < 30:
            return np.zeros(len(points))
        near, apart = Neighbours(self.drift_points).nearest(points, 7)
        others = np.where(apart[:, :1] < pair.fwhm, near[:, 1:], near[:, :-1])
        # The second largest, since one of them may really have moved.
        return 0.6 * np.sort(self.drift[others], axis=1)[:, -2] / peak_width(pair)

    def unrest(self, points: Array, flux: Array, which: int) -> Array:
        """How much worse than average the stars of this brightness, or of this place, behave."""
        worst = np.ones(len(points))
        brightness = [np.log(np.maximum(f, 1e-30))[:, None] for f in (self.flux, flux)]
        bright = slice(max(len(self.flux) // 2, 40))
        for known, asked, count, pulls in (
            (brightness[0], brightness[1], 25, self.pulls),
            (self.points[bright], points, 12, self.pulls[bright]),
        ):
            if len(known) >= 2 * count and len(points):
                near = Neighbours(known).nearest(asked, count)[0]
                spread = scatter(pulls[near, which].reshape(len(points), -1), 0.7, axis=1)
                # Allow for what so few stars scatter by chance.
                worst = np.maximum(worst, spread / (1 + 0.7 / math.sqrt(count)))
        return worst


def study_field(pair: MatchedPair, maps: PairMaps) -> FieldModel:
    points = _choose(pair)
    stars = in_batches(pair, len(points), lambda part: _measure(Stamps(pair, maps, points[part])))
    good = np.flatnonzero(stars.flux > 5 * stars.change_err)
    good = good[np.argsort(-stars.flux[good], kind="stable")]
    stars = _Stars(*(column[good] for column in vars(stars).values()))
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
    pulls = values / np.hypot(errors, flux[..., None] * assumed[:, None])
    steady = np.flatnonzero(np.abs(pulls).max(axis=(1, 2), initial=0) < 4.5)[:PROFILE_STARS]
    distances, profiles = _profiles(pair, maps, stars, steady, assumed)
    summary = _summary(pair, maps, stars, spread, assumed)
    return FieldModel(
        summary, spread, distances, profiles, stars.points, stars.flux, pulls, *_drifts(pair)
    )


def peak_width(pair: MatchedPair) -> float:
    """The Gaussian σ of a point source in S, in pixels."""
    return math.sqrt(2) * pair.fwhm / FWHM_PER_SIGMA


def _drifts(pair: MatchedPair) -> tuple[Array, Array]:
    new, ref = pair.registration.new, pair.registration.ref
    noise = 0.6 * pair.fwhm * np.hypot(1 / new.snr, 1 / ref.snr)
    good = new.intact & ref.intact & (noise < 0.03 * pair.fwhm)
    squares = np.sum(pair.registration.offsets**2, axis=1) - 4 * noise**2
    return ref.points[good], np.sqrt(np.maximum(squares[good], 0))


def _choose(pair: MatchedPair) -> Array:
    """All the brightest whole stars, and an even sample of the rest."""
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
    flux = np.mean([view.at(points).value for view in stamps.direct], axis=0)
    here = difference.at(points)
    change_err, gradient_err = difference.errors(points)
    dipole_err = gradient_err / np.sqrt(np.diagonal(difference.curvature, axis1=1, axis2=2))
    shift = np.linalg.solve(difference.curvature, here.gradient[..., None])[..., 0]
    shift /= np.maximum(flux, change_err)[:, None]
    return _Stars(
        points, flux, here.value, change_err, difference.dipole(points), dipole_err, shift
    )


def _profiles(
    pair: MatchedPair, maps: PairMaps, stars: _Stars, steady: Array, spread: Array
) -> tuple[Array, Array]:
    """Flux scatter and jitter fix the core; the brightest stars show what else is left."""
    width, reach = peak_width(pair), round(0.38 * Stamps.size_for(pair))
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
    width, size = peak_width(pair), Stamps.size_for(pair)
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
