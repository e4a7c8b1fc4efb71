"""What lies around a place: lost and repaired pixels, and the halo of a bright star."""

from functools import cached_property

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.features import FARTHEST_DEFECT
from translient_gui.model.quality import Defect
from translient_gui.numerics.robust import quantile_of
from translient_gui.numerics.stamps import circle, cut_stamps, radii, values_at
from translient_gui.prepare.matched import MatchedPair
from translient_gui.prepare.stars import Sources
from translient_gui.stats.profiles import FWHM_PER_SIGMA
from translient_gui.subtract.maps import LOST, PairMaps

HALO_STARS = 400
HALO_REACH = (1.5, 25.0)
"""Measure a star's halo within this range of FWHMs; nearer in, the PSF describes it."""
FLANK = 0.8
"""Beyond this many FWHMs from a star, a source does not reach the far side of its circle."""
HALO_CONTRAST = 10.0
"""A star has to be this many times as bright as a change for its halo to account for it."""
BRIGHTEST_HALO = 0.1
"""A halo's light per pixel at distance r is at most this fraction of the star's flux ÷ r²."""
SATURATED_EXCESS = 5.0
"""A saturated star's measured flux says little, so it counts as this many times the brightest."""
CHARGE_TAIL = 5.0
"""A charge tail scatters this many times more than a halo of the same brightness."""
BESIDE_SOURCE = 2.0
"""Measure a charge tail this many FWHMs towards its star, clear of the source's own light."""
WIDEST_STAR = 1.25
"""A source wider than this many FWHMs is a galaxy, unless it is saturated or cut."""
RING_ALLOWANCE = 1.25
"""The few independent samples on a ring scatter by up to this factor on plain sky."""


def distance_to(mask: Array, points: Array, defect: Defect, fwhm: float, rim: int = 0) -> Array:
    """Return the distance in FWHMs to the nearest such defect, grown by ``rim`` pixels."""
    size = 2 * (round(FARTHEST_DEFECT * fwhm) + rim) + 1
    marked = (
        cut_stamps(mask, points[:, 0], points[:, 1], size, Defect.NO_DATA) & np.uint8(defect) > 0
    )
    if not marked.any():
        return np.full(len(points), FARTHEST_DEFECT, np.float32)
    distance = np.where(marked, np.maximum(radii(size) - rim, 0) / np.float32(fwhm), np.inf)
    return distance.min(axis=(1, 2), initial=FARTHEST_DEFECT)


def share_on(mask: Array, points: Array, defect: Defect, fwhm: float) -> Array:
    """Return the fraction of a star's light at each position that would fall on this defect."""
    size = 2 * round(2 * fwhm) + 1
    marked = (
        cut_stamps(mask, points[:, 0], points[:, 1], size, Defect.NO_DATA) & np.uint8(defect) > 0
    )
    if not marked.any():
        return np.zeros(len(points), np.float32)
    # A tenth wider than a Gaussian, for the wings.
    light = np.exp(-0.5 * (radii(size) * FWHM_PER_SIGMA / (1.1 * fwhm)) ** 2)
    return np.tensordot(marked, light / light.sum(), axes=2)


def at_edge(pair: MatchedPair, points: Array) -> Array:
    """Return whether data is missing all the way from near each position to a side of the frame."""
    directions = circle(4)[:, None]
    places = points[:, None, None] + directions * pair.fwhm * 3.0 ** np.arange(1, 8)[:, None]
    beyond = ((places < 0) | (places > np.array(pair.mask.shape[::-1]) - 1)).any(axis=-1)
    blank = _sample(pair.mask, places) & np.uint8(Defect.NO_DATA) > 0
    return (beyond | blank).all(axis=-1).any(axis=-1)


class BrightStars:
    """The field's brightest stars, and their distances from the given positions."""

    def __init__(self, pair: MatchedPair, points: Array) -> None:
        self.pair, self.points, self.stars = pair, points, pair.static[:HALO_STARS]
        x, y = (
            points.T.astype(np.float32)[..., None] - self.stars.points.T.astype(np.float32)[:, None]
        )
        self.apart = np.sqrt(x * x + y * y)
        """(places, stars), in pixels."""

    @cached_property
    def outshining(self) -> tuple[Sources, Array, Array]:
        """The star whose wings are brightest at each place, its flux, and its distance."""
        stars, apart = self.stars, self.apart
        saturated = stars.defects & Defect.SATURATED
        flux = np.where(saturated, SATURATED_EXCESS * stars.flux.max(), stars.flux)
        # Wings fall as the cube of the distance.
        wings = np.cbrt(flux).astype(np.float32) / np.maximum(apart, 1)
        star = (wings * (apart > HALO_REACH[0] * self.pair.fwhm)).argmax(axis=1)
        return stars[star], flux[star], apart[np.arange(len(apart)), star].astype(float)


def is_star(sources: Sources, fwhm: float) -> Array:
    """Return which sources are narrow enough to be stars, or are saturated or cut."""
    return (sources.fwhm < WIDEST_STAR * fwhm) | ~sources.intact


def halo(bright: BrightStars, maps: PairMaps, change: Array) -> tuple[Array, Array]:
    """Measure the circle around a far brighter star that passes through each position.

    Returns the scatter of S on the circle, and the halo's light per pixel. Wings, spikes and ghosts
    differ from star to star, so each star is measured separately.
    """
    pair, points = bright.pair, bright.points
    scatter, glare = np.ones(len(points)), np.zeros(len(points))
    if len(pair.static) == 0:
        return scatter, glare
    stars, flux, radius = bright.outshining
    inner, outer = np.multiply(HALO_REACH, pair.fwhm)
    near = (radius > inner) & (radius < outer) & (flux > HALO_CONTRAST * np.abs(change))
    # No halo holds more than a share of its star's light; the rest is a nebula's.
    most = np.where(stars.intact, BRIGHTEST_HALO * flux / (radius**2 + 1), np.inf)
    near &= most > pair.ref.noise.typical
    points, stars, radius, most = points[near], stars[near], radius[near], most[near]

    places = stars.points[:, None] + radius[:, None, None] * circle(96)
    away = (points - stars.points) * (np.abs(points - stars.points) >= pair.fwhm)
    inwards = points - np.sign(away) * BESIDE_SOURCE * pair.fwhm
    ring, here, tail = (
        np.minimum(_sample(pair.new.image, where), _sample(pair.ref.image, where))
        for where in (places, points, inwards)
    )
    level = np.maximum(quantile_of(ring, 0.7, axis=1), 0)
    scatter[near] = _scatter_on(pair, maps, places, points, 2.0)
    # A galaxy's light is part of the sky, and repeats; a star's halo is the telescope's.
    glare[near] = np.minimum(np.clip(here, level, 4 * level), most) * is_star(stars, pair.fwhm)
    # A saturated star leaves charge along its row and its column, and never twice the same.
    aligned = np.abs(points - stars.points).min(axis=1) < pair.fwhm
    aligned &= stars.defects & Defect.SATURATED > 0
    glare[near] = np.maximum(glare[near], CHARGE_TAIL * np.minimum(here, tail) * aligned)
    return scatter, glare


def flank(bright: BrightStars, maps: PairMaps) -> Array:
    """Return the scatter of S for positions on a star's flank, where a PSF error leaves a ring."""
    pair, points, stars = bright.pair, bright.points, bright.stars.points
    scatter, apart = np.ones(len(points)), bright.apart / pair.fwhm
    on_flank = (apart > FLANK) & (apart <= HALO_REACH[0])
    if len(near := np.flatnonzero(on_flank.any(axis=1))):
        star = on_flank[near].argmax(axis=1)
        places = stars[star, None] + apart[near, star, None, None] * pair.fwhm * circle(24)
        scatter[near] = _scatter_on(pair, maps, places, points[near], 1.3)
    return scatter


def _scatter_on(
    pair: MatchedPair, maps: PairMaps, circles: Array, points: Array, clearance: float
) -> Array:
    """Return the scatter of S on each circle, ``clearance`` FWHMs from its point; 1 for noise."""
    elsewhere = np.linalg.norm(circles - points[:, None], axis=-1) > clearance * pair.fwhm
    elsewhere &= _sample(pair.mask, circles) & LOST == 0
    size = np.where(elsewhere, np.abs(_sample(maps.s, circles)), 0)
    # Capped, so that a spike or another real change on the circle does not hide this one.
    size = np.minimum(size, 2 * quantile_of(size, 0.75, axis=1)[:, None])
    rms = np.sqrt(np.sum(size**2, axis=1) / np.maximum(elsewhere.sum(axis=1), 1))
    return np.maximum(rms / RING_ALLOWANCE, 1)


def _sample(image: Array, places: Array) -> Array:
    return values_at(image, places[..., 0], places[..., 1])
