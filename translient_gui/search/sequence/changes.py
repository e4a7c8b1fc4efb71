"""Variables and transients: fixed places whose light changed, and changed as a point source."""

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.sequence import SkyObject
from translient_gui.search.sequence.places import Places, listing_limit, usual
from translient_gui.search.sequence.readings import Readings, spill
from translient_gui.subtract.series import Series

LONE_DISCOUNT = 0.75
"""A change that only one frame shows counts for this share of its significance."""


def find_changes(series: Series, places: Places, r: Readings, crossed: Array) -> list[SkyObject]:
    """``crossed`` marks the (place, frame)s that a mover disturbs."""
    valid = r.valid & ~crossed
    count, limit = valid.sum(axis=1), listing_limit(series)
    weights = valid / r.error.astype(float) ** 2
    change = _about_median(r.change.astype(float), valid, series)
    pulls = change * np.sqrt(weights)
    # The farthest points are judged apart, since a cosmic ray can put them there.
    rank = np.argsort(np.argsort(-np.abs(pulls), axis=1), axis=1)
    rest = weights * (rank > count[:, None] // 40)
    score = _score(change, rest, places, r, count >= 3)
    farthest = np.sum(pulls * (rank == 0), axis=1) * np.sqrt(1 - 1 / np.maximum(count, 2))
    farthest /= np.maximum(usual(_spread(change, rest), places.control & (count >= 3), r), 1)
    alone = score < limit
    score = np.where(alone, LONE_DISCOUNT * np.abs(farthest), score)

    used = np.where(alone[:, None], weights, rest)
    change = _about_mean(change, used)
    offset, shape, blur = _changing_light(r, change, used)
    distance = np.hypot(*offset.T) / series.fwhm
    pointlike = (shape[:, 0] > 0.45 - 2 * blur) & (shape.mean(axis=1) < 1.3 + 1.5 * blur)
    pointlike &= (shape[:, 1] < 1.6 + 2 * blur) & (distance < 0.3 + 1.8 * blur)
    pointlike &= _stands_alone(r, change, used)

    swing = np.ptp(np.where(used > 0, change, 0), axis=1)
    star = _star_beneath(r, valid, swing)
    emphasis = used * change**2 + 1e-30
    # Light that changes must show in the frames that have it: a dark patch is a defect.
    shows = _mean(r.flux, emphasis * (change > 0))[0] > 0.3 * swing
    repaired = _mean(r.repaired, emphasis)[0] > 0.5
    sound = pointlike & shows & (~repaired | ((star > 20) & ~alone))
    # No cosmic ray takes light away, and few land squarely on a star.
    credible = (farthest < 0) | ((star > 0) & places.source & (distance < 0.12 + 1.2 * blur))
    sound &= ~alone | (credible & (shape[:, 1] < 1.25 + 2 * blur))

    found = (count >= 3) & (score > limit) & sound
    objects = [
        SkyObject(verdict="variable" if on_star else "transient", x=x, y=y, score=value)
        for (x, y), on_star, value in zip(
            (places.points + offset)[found].tolist(),
            star[found],
            score[found].tolist(),
            strict=True,
        )
    ]
    return _without_ripples(objects, swing[found], series.fwhm)


def _star_beneath(r: Readings, valid: Array, swing: Array) -> Array:
    """The S/N a frame of the star that is left at the faintest; 0 for empty sky or a galaxy."""
    faintest = np.where(valid, r.change + 2.5 * r.error, np.inf).argmin(axis=1)[:, None]
    low = valid & (r.change <= np.take_along_axis(r.change + 2 * r.noise, faintest, axis=1))
    flux, error = _mean(r.flux, low / r.noise.astype(float) ** 2)
    sharpness = _mean(np.clip(r.sharpness, -1, 3), low / r.noise.astype(float) ** 2)[0]
    noise = np.median(r.noise, axis=1)
    is_star = (flux > np.maximum(3 * error, noise)) & (flux > 0.02 * swing)
    is_star &= sharpness > 0.72 - 1.5 * error / np.maximum(flux, error)
    return is_star * flux / noise


def _about_median(change: Array, valid: Array, series: Series) -> Array:
    """Each filter has its own level, since a star's colour is no change."""
    offsets = np.zeros_like(change)
    for band in np.unique(series.bands):
        chosen = series.bands == band
        masked = np.ma.array(change[:, chosen], mask=~valid[:, chosen])
        offsets[:, chosen] = (masked - np.ma.median(masked, axis=1)[:, None]).filled(0)
    return offsets


def _mean(values: Array, weights: Array) -> tuple[Array, Array]:
    total = np.maximum(weights.sum(axis=1, dtype=float), 1e-300)
    return np.sum(weights * values, axis=1, dtype=float) / total, total**-0.5


def _about_mean(values: Array, weights: Array) -> Array:
    return values - _mean(values, weights)[0][:, None]


def _spread(change: Array, weights: Array) -> Array:
    """The root of χ² per degree of freedom."""
    freedom = np.maximum(np.count_nonzero(weights, axis=1) - 1, 1)
    return np.sqrt(np.sum(weights * _about_mean(change, weights) ** 2, axis=1) / freedom)


def _score(change: Array, weights: Array, places: Places, r: Readings, enough: Array) -> Array:
    """The better of the scatter and the largest step, each against stars of that brightness."""
    controls = places.control & enough
    freedom = np.maximum(np.count_nonzero(weights, axis=1) - 1, 1)
    spread = _spread(change, weights)
    spread /= np.maximum(usual(spread, controls, r), 0.9)
    # However many frames there are, no star's errors are known to better than this.
    scatter = (spread - 1) / np.hypot(1 / np.sqrt(2 * freedom), 0.25)

    before = np.cumsum(weights, axis=1)[:, :-1]
    total = np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
    gained = np.cumsum(weights * _about_mean(change, weights), axis=1)[:, :-1]
    variance = np.maximum(before * (1 - before / total), 1e-6 * total)
    step = np.abs(gained / np.sqrt(variance)).max(axis=1)
    step /= np.maximum(usual(step / 1.2, controls, r), 1)
    # On a star, what drifts with the airmass does not average down.
    light = np.maximum(r.flux.min(axis=1) / np.median(r.noise, axis=1), 0)
    return np.maximum(scatter, np.where(light > 3, np.minimum(step / 1.5, 2 * scatter), step))


def _changing_light(r: Readings, change: Array, weights: Array) -> tuple[Array, Array, Array]:
    """The offset (n, 2) and curvatures (n, 2) of the light that changed, and one over its S/N."""
    power = np.maximum(np.sum(weights * change**2, axis=1), 1e-6)
    share = weights * change / power[:, None]
    bend = np.einsum("nf,nfij->nij", share, r.bend)
    return np.einsum("nf,nfk->nk", share, r.pull), np.linalg.eigvalsh(bend), power**-0.5


def _stands_alone(r: Readings, change: Array, weights: Array) -> Array:
    """Whether the ring around each place stays out of its change, in every direction and in all."""
    power = np.maximum(np.sum(weights * change**2, axis=1), 1e-6)
    share = weights * change / power[:, None]
    blur = np.sqrt(np.sum((share * r.noise) ** 2, axis=1))
    ring = np.einsum("nf,nfk->nk", share, r.ring)
    return (spill(ring) < 0.2 + 2.2 * blur) & (np.sqrt(np.mean(ring**2, axis=1)) < 0.2)


def _without_ripples(objects: list[SkyObject], swing: Array, fwhm: float) -> list[SkyObject]:
    """One object a source; and a large change leaves ripples, as its PSF is never the model's."""
    points, kept = np.array([(thing.x, thing.y) for thing in objects]), list[int]()
    for i in np.argsort(-swing, kind="stable").tolist():
        apart = np.linalg.norm(points[kept] - points[i], axis=1) / fwhm
        ripple = 0.3 * swing[kept] * (1.5 / np.maximum(apart, 1.5)) ** 3
        if not ((apart < 1.5) | (ripple > swing[i])).any():
            kept.append(i)
    return [objects[i] for i in kept]
