"""Finds a frame's stars in a catalogue, and accepts only what chance cannot explain."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from translient_gui.formats.headers.wcs import UnusableWcs
from translient_gui.model.arrays import Array
from translient_gui.model.progress import Progress, silent
from translient_gui.model.sky import Hint, Plate, StarCatalogue
from translient_gui.numerics.stamps import Neighbours
from translient_gui.prepare.stars import CENTROID_ERROR, Sources
from translient_gui.sky import quads
from translient_gui.sky.plate_fit import OUTLIER, PlateFit, fit_plate
from translient_gui.sky.projection import ARCSEC, at_epoch, directions, from_plane, to_plane
from translient_gui.sky.quads import as_rows
from translient_gui.stats.blas import single_threaded_blas

FEWEST_STARS = 6
"""The fewest stars for a solution: four make a guess, and the rest confirm it."""
MOST_CHANCE = 1e-9
"""Accept a guess if its matches are less likely than this by chance; a search tries hundreds."""
DEPTHS = 10, 30, 100, 400
"""The numbers of brightest stars compared; lists in different bands agree best at one of them."""
REACHES = np.array([0.15, 0.3, 0.6, 1.2])
"""The distances, in FWHMs, within which matches are counted."""
LEAST_SHARE = 0.4
"""A solution must match this fraction of the catalogue's bright stars in the frame. A fit that
holds in only one corner matches fewer."""
SEARCH_WIDTHS = 0.75, 2.2
"""The search radii in field widths: for a good hint, and for one that is a whole width off."""
SEARCH_DEGREES = 0.3, 1.2, 4.0
"""The search radii in degrees, if the scale is not known."""
SATURATED_ERROR = 0.15
"""The centroid error of a star that is saturated or cut off, in FWHMs."""
COMMON_MOTION = 0.004
"""The proper motion that a field's stars share, from the motions of the Sun and the Galaxy, in
arcseconds a year per axis."""
UNDATED_YEARS = 10.0
"""The years assumed between the catalogue's epoch and a frame that has no date."""
MOST_ROUNDS = 12


@dataclass(frozen=True)
class StarField:
    """The sources detected in a frame, with its FWHM, shape and date."""

    sources: Sources
    fwhm: float
    shape: tuple[int, int]
    year: float | None = None

    @property
    def noise(self) -> Array:
        """The error of each centroid, per axis, in pixels."""
        spoilt = SATURATED_ERROR * ~self.sources.intact
        noise: Array = self.fwhm * np.hypot(CENTROID_ERROR / self.sources.snr, spoilt)
        return noise


@single_threaded_blas()
def solve(
    field: StarField, catalogue: StarCatalogue, hint: Hint, progress: Progress = silent
) -> Plate | None:
    """Plate-solve a field against a catalogue; return None if no solution is confirmed.

    The hint only says where to look first: the whole catalogue is tried last, at any scale.
    """
    if min(len(field.sources), len(catalogue.ra)) < FEWEST_STARS:
        return None
    stars = at_epoch(catalogue.rows(np.argsort(catalogue.brightness, kind="stable")), field.year)
    vectors = directions(stars.ra, stars.dec)
    found = (field.sources.points - (np.array(field.shape[::-1]) - 1) / 2) @ [1, 1j * hint.aspect]
    figures = quads.frame_figures(found)
    for done, (centre, chosen, scale) in enumerate(_regions(vectors, hint, max(field.shape))):
        listed = to_plane(vectors[chosen], centre, conformal=True)
        for guess in quads.guesses(found, figures, listed, scale):
            progress("Matching the stars", done / (len(SEARCH_DEGREES) + 1))
            own = found.conj() if guess.mirrored else found
            factor, shift = quads.similarity(own[guess.found], listed[guess.listed])
            middle = from_plane(shift, centre, conformal=True)
            near = np.flatnonzero(
                vectors @ middle > _cos(float(abs(factor)) * math.hypot(*field.shape))
            )
            pairs = _confirmed(
                field,
                own,
                guess.found,
                vectors[chosen[guess.listed]],
                vectors[near],
                middle,
                hint.aspect,
            )
            if pairs and (plate := _grown(field, stars.rows(near), pairs, middle)):
                return _with_drift(plate, field.year)
    return None


def spanned(plate: Plate, shape: tuple[int, int]) -> float:
    """Return the fraction of the frame inside the convex hull of the matched stars."""
    return cv2.contourArea(cv2.convexHull(plate.points.astype(np.float32))) / math.prod(shape)


def _cos(radians: float) -> float:
    return math.cos(min(radians, 1.4))


def _regions(vectors: Array, hint: Hint, width: int) -> Iterator[tuple[Array, Array, float | None]]:
    """Yield each search region's centre, its stars, and the expected radians per pixel."""
    scale, count = hint.scale and hint.scale * ARCSEC, 0
    if hint.centre is not None:
        centre = directions(*hint.centre)
        radii = np.multiply(SEARCH_WIDTHS, scale * width) if scale else np.radians(SEARCH_DEGREES)
        for radius in radii:
            chosen = np.flatnonzero(vectors @ centre > _cos(radius))
            if len(chosen) >= max(FEWEST_STARS, count + 1):
                count = len(chosen)
                yield centre, chosen, scale
    if scale or count < len(vectors):
        mean = vectors.mean(axis=0)
        yield mean / np.linalg.norm(mean), np.arange(len(vectors)), None


def _confirmed(
    field: StarField,
    found: Array,
    four: Array,
    theirs: Array,
    vectors: Array,
    centre: Array,
    aspect: float,
) -> tuple[Array, Array] | None:
    """Return the bright stars that match under a guess, if they are too many for chance."""
    plane, (height, width) = to_plane(vectors, centre), field.shape
    start, end = found[four], to_plane(theirs, centre)
    for _ in range(3):
        factor, shift = quads.similarity(start, end)
        placed = (plane - shift) / factor
        inside = np.flatnonzero(
            (abs(placed.real) < width / 2) & (abs(placed.imag) < aspect * height / 2)
        )
        if len(inside) < FEWEST_STARS:
            return None
        chance, mine, others = min(
            (_chance(found[: 2 * n], placed[inside[:n]], field) for n in DEPTHS),
            key=lambda each: each[0],
        )
        if chance < math.log(MOST_CHANCE):
            return mine, inside[others]
        if len(mine) <= len(start):
            return None
        start, end = found[mine], plane[inside[others]]
    return None


def _chance(found: Array, placed: Array, field: StarField) -> tuple[float, Array, Array]:
    """Return the log Poisson probability of the matches beyond the quad's four, and the matches."""
    near, apart = Neighbours(as_rows(found)).nearest(as_rows(placed), FEWEST_STARS)
    # In a cluster, chance matches come more easily than the mean density says.
    local = (FEWEST_STARS - 2) / (np.pi * apart[:, -1] ** 2 + 1)
    density = np.maximum(local, len(found) / math.prod(field.shape)).sum()
    order = np.argsort(apart[:, 0])
    once = order[np.unique(near[order, 0], return_index=True)[1]]
    best = 0.0, once[:0]
    for reach in REACHES * max(field.fwhm, 2.0):
        hits = once[apart[once, 0] < reach]
        count, expected = len(hits) - 4, density * np.pi * reach**2
        if count > expected:
            chance = count * math.log(expected) - expected - math.lgamma(count + 1)
            best = min(best, (chance, hits), key=lambda each: each[0])
    return best[0], near[best[1], 0], best[1]


def _grown(
    field: StarField, stars: StarCatalogue, pairs: tuple[Array, Array], centre: Array
) -> Plate | None:
    """Fit and match in turn, to follow a distortion outwards and take in the faint stars."""
    points, noise, vectors = field.sources.points, field.noise, directions(stars.ra, stars.dec)
    (mine, theirs), before = pairs, -1
    for left in reversed(range(MOST_ROUNDS)):
        if len(mine) < FEWEST_STARS:
            return None
        fit = fit_plate(points[mine], noise[mine], vectors[theirs], centre, field.shape)
        centre, plane = fit.centre, to_plane(vectors, fit.centre) / fit.scale
        if not left or abs(len(mine) - before) <= len(mine) // 300:
            break
        before = len(mine)
        mine, theirs = _matches(field, fit, plane)
    mine, theirs = mine[fit.used], theirs[fit.used]
    if len(mine) < FEWEST_STARS or _share(field, fit, plane) < LEAST_SHARE:
        return None
    try:
        wcs = fit.wcs()
    except (UnusableWcs, np.linalg.LinAlgError):
        return None
    residuals, arcsec = fit.plane(points[mine]) / fit.scale - plane[theirs], fit.scale / ARCSEC
    return Plate(
        wcs=wcs,
        stars=stars.rows(theirs),
        points=points[mine],
        residuals=as_rows(residuals) * arcsec,
        rms=float(np.sqrt(np.mean(np.abs(residuals) ** 2))),
        error=fit.error(points[mine], residuals, noise[mine]) * arcsec,
        order=fit.order,
    )


def _matches(field: StarField, fit: PlateFit, plane: Array) -> tuple[Array, Array]:
    """Match each source to the brightest catalogue star within its errors, using a star once."""
    points = field.sources.points
    near, apart = Neighbours(as_rows(plane)).nearest(as_rows(fit.plane(points) / fit.scale), 3)
    sigma = np.sqrt(field.noise**2 + fit.floor**2 + fit.variance(points))
    reach = np.clip(1.5 * OUTLIER * sigma, 0.3 * field.fwhm, max(1.5 * field.fwhm, 3.0))
    brightest = np.where(apart < reach[:, None], near, len(plane)).min(axis=1)
    mine = np.sort(np.unique(brightest, return_index=True)[1])
    mine = mine[brightest[mine] < len(plane)]
    return mine, brightest[mine]


def _share(field: StarField, fit: PlateFit, plane: Array) -> float:
    """Return the fraction of the catalogue's bright stars in the frame that have a source."""
    placed = fit.plane(field.sources.points) / fit.scale
    middle = fit.plane((np.array([field.shape[::-1]]) - 1) / 2)[0]
    axes = as_rows(fit.coefficients[1:3]) / (max(field.shape) / 2)
    pixels = as_rows(plane * fit.scale - middle) @ np.linalg.pinv(axes)
    inside = (np.abs(pixels) < np.array(field.shape[::-1]) / 2).all(axis=1)
    bright = plane[inside][: min(max(len(placed) // 2, FEWEST_STARS), DEPTHS[2])]
    apart = Neighbours(as_rows(placed)).nearest(as_rows(bright))[1]
    return float((apart < max(field.fwhm, 2.0)).sum() / max(len(bright), 1))


def _with_drift(plate: Plate, year: float | None) -> Plate:
    """Add the common proper motion to the error, if the stars are not at the frame's date."""
    if plate.stars.epoch is None:
        return plate
    years = UNDATED_YEARS if year is None else year - plate.stars.epoch
    return replace(plate, error=math.hypot(plate.error, COMMON_MOTION * years))
