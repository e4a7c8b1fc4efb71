"""What lies around a peak in the maps: lost pixels, streaks, and the mess near bright stars."""

import numpy as np

from translient_gui.detect.peaks import Seeds
from translient_gui.model.arrays import Array
from translient_gui.model.quality import Defect
from translient_gui.prepare.matched import MatchedPair
from translient_gui.prepare.robust import scatter
from translient_gui.prepare.stamps import cut_stamps, radii, values_at
from translient_gui.stats.profiles import FWHM_PER_SIGMA
from translient_gui.subtract.maps import LOST, PairMaps

BRIGHTEST_HALO = 0.1
"""A halo's light per pixel at distance r is at most this share of the star's flux over r²."""


def _circle(count: int) -> Array:
    angles = np.arange(count) * 2 * np.pi / count
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _sample(image: Array, places: Array) -> Array:
    return values_at(image, places[..., 0], places[..., 1])


def defect_distance(pair: MatchedPair, points: Array) -> dict[Defect, Array]:
    """FWHMs to the nearest pixel with each defect; infinite beyond two and a half."""
    size = 2 * round(2.5 * pair.fwhm) + 1
    flags = cut_stamps(pair.mask, points[:, 0], points[:, 1], size, Defect.NO_DATA)
    distance = radii(size) / np.float32(pair.fwhm)
    return {
        defect: np.where(flags & np.uint8(defect), distance, np.inf).min(axis=(1, 2))
        for defect in Defect
    }


def share_on(pair: MatchedPair, points: Array, defect: Defect) -> Array:
    """The share of a star's light at each place that would fall on pixels with this defect."""
    size = 2 * round(2 * pair.fwhm) + 1
    marked = (
        cut_stamps(pair.mask, points[:, 0], points[:, 1], size, Defect.NO_DATA) & np.uint8(defect)
        > 0
    )
    light = np.exp(-0.5 * (radii(size) * FWHM_PER_SIGMA / (1.1 * pair.fwhm)) ** 2)
    return np.tensordot(marked, light / light.sum(), axes=2)


def at_edge(pair: MatchedPair, points: Array) -> Array:
    """Whether data is missing all the way from near each place to one side of the frame."""
    directions = _circle(4)[:, None]
    places = points[:, None, None] + directions * pair.fwhm * 3.0 ** np.arange(1, 8)[:, None]
    beyond = ((places < 0) | (places > np.array(pair.mask.shape[::-1]) - 1)).any(axis=-1)
    blank = _sample(pair.mask, places) & np.uint8(Defect.NO_DATA) > 0
    return (beyond | blank).all(axis=-1).any(axis=-1)


def local_scatter(pair: MatchedPair, maps: PairMaps, points: Array) -> Array:
    """How much rougher than noise S is around each place: in a ghost, a nebula, a bad patch."""
    rings = np.concatenate([_circle(round(6 * r)) * r * pair.fwhm for r in (2.5, 3.5, 4.5, 5.5)])
    places = points[:, None] + rings
    values = np.where(_sample(pair.mask, places) & LOST, 1.0, _sample(maps.s, places))
    # So few independent samples scatter by a sixth on plain sky.
    return np.maximum(scatter(values, 0.75, axis=1) / 1.25, 1)


def halo(pair: MatchedPair, maps: PairMaps, points: Array, change: Array) -> tuple[Array, Array]:
    """What the circle about a far brighter star holds away from each place.

    Returns the scatter of S on it, and the halo's light per pixel. Wings, spikes and ghosts differ
    from star to star, so each star is its own yardstick.
    """
    stars = pair.static[:400]
    if len(stars) == 0:
        return np.ones(len(points)), np.zeros(len(points))
    apart = np.abs((points @ [1, 1j])[:, None] - stars.points @ [1, 1j])
    # A saturated star's measured flux says little; it is at least the brightest.
    flux = np.where(stars.defects & Defect.SATURATED, 5 * stars.flux.max(), stars.flux)
    star = np.where(apart > 1.5 * pair.fwhm, flux / np.maximum(apart, 1) ** 3, 0).argmax(axis=1)
    radius = apart[np.arange(len(points)), star]
    near = (radius > 1.5 * pair.fwhm) & (radius < 25 * pair.fwhm)
    near &= flux[star] > 10 * np.abs(change)
    # No halo holds more than a share of its star's light; the rest is a nebula's.
    most = np.where(stars.intact[star], BRIGHTEST_HALO * flux[star] / (radius**2 + 1), np.inf)
    near &= most > pair.ref.noise.typical
    places = stars.points[star, None] + radius[:, None, None] * _circle(96)
    elsewhere = np.linalg.norm(places - points[:, None], axis=-1) > 2 * pair.fwhm
    elsewhere &= _sample(pair.mask, places) & LOST == 0
    size = np.where(elsewhere, np.abs(_sample(maps.s, places)), 0)
    # Capped, so that another real change on the circle does not hide this one.
    size = np.minimum(size, 3 * np.quantile(size, 0.75, axis=1, keepdims=True))
    rms = np.sqrt(np.sum(size**2, axis=1) / np.maximum(elsewhere.sum(axis=1), 1))
    ring, here = (
        np.minimum(_sample(pair.new.image, where), _sample(pair.ref.image, where))
        for where in (places, points)
    )
    level = np.maximum(np.quantile(ring, 0.7, axis=1), 0)
    # A galaxy's light is part of the sky, and repeats; a star's halo is the telescope's.
    is_star = (stars.fwhm < 1.25 * pair.fwhm) | ~stars.intact
    glare = np.minimum(np.clip(here, level, 4 * level), most) * (near & is_star[star])
    return np.where(near, np.maximum(rms / 1.25, 1), 1), glare


def on_streak(pair: MatchedPair, maps: PairMaps, seeds: Seeds) -> Array:
    """Whether S stays high along a line from the peak: a trail, a spike of light or a column."""
    rays = _circle(48)[:, None] * (np.linspace(1.5, 7, 8) * pair.fwhm)[:, None]
    along = _sample(maps.s, seeds.peak[:, None, None] + rays) * np.sign(seeds.s)[:, None, None]
    level = np.sort(along, axis=-1)[..., 2:4].mean(axis=-1)
    through = (level[:, :24] + level[:, 24:]) / 2
    size = np.abs(seeds.s)
    return (level.max(axis=1) > np.maximum(0.3 * size, 2.8)) | (
        through.max(axis=1) > np.maximum(0.25 * size, 1.9)
    )


def fixed_on_detector(pair: MatchedPair, maps: PairMaps, seeds: Seeds) -> Array:
    """Whether the other frame has a like excess on the same detector pixel, now on other sky."""
    if pair.new.info.shape != pair.ref.info.shape:
        return np.zeros(len(seeds), bool)
    transform, peak = pair.registration.transform, seeds.peak.astype(float)
    twin = np.where(seeds.s[:, None] > 0, transform(*peak.T), transform.back(peak))
    drifted = np.linalg.norm(twin - peak, axis=1) > 0.7
    repaired = _sample(pair.mask, twin) & np.uint8(Defect.SPIKE) > 0
    return drifted & (repaired | (_sample(maps.s, twin) * seeds.s < -0.35 * seeds.s**2))
