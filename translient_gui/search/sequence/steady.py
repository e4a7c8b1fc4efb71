"""Judging fixed places over the whole sequence: did the light change, or did the source creep?"""

from dataclasses import dataclass

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.sequence import SkyObject
from translient_gui.prepare.stamps import Neighbours
from translient_gui.search.sequence.linking import Line, fit_lines
from translient_gui.search.sequence.readings import Readings
from translient_gui.search.sequence.survey import Survey

MOST_CONTROLS = 240
PEERS = 15
LIMIT = 6.0
"""The score from which an object is listed, at the usual threshold of 5."""
LONE_LIMIT = 10.0
"""The same for a change that only one frame shows."""


@dataclass(frozen=True)
class Places:
    points: Array
    control: Array
    """Which were picked for their brightness alone, and so show what stars usually do."""
    source: Array
    """Which are on a source of the earliest frame."""


def choose_places(survey: Survey, seeds: Array) -> Places:
    """The seeds, the sources beside them, and a sample of all stars as the yardstick."""
    stars = survey.sources
    stars = stars[stars.intact & (stars.snr > 5) & (stars.fwhm > 0.6 * survey.earliest.fwhm)]
    half = MOST_CONTROLS // 2
    ranks = np.r_[np.arange(half), np.linspace(half, max(len(stars) - 1, half), half)]
    controls = np.unique(ranks[ranks < len(stars)].astype(int))
    near, apart = Neighbours(stars.points).nearest(seeds)
    chosen = np.union1d(controls, near[apart < 1.3 * survey.fwhm])
    free = seeds[~(apart < 0.3 * survey.fwhm).any(axis=1)]
    none = np.zeros(len(free), bool)
    return Places(
        np.concatenate([stars.points[chosen], free]),
        np.r_[np.isin(chosen, controls), none],
        np.r_[np.ones(len(chosen), bool), none],
    )


def find_creepers(survey: Survey, places: Places, r: Readings) -> list[Line]:
    """Sources that drift too slowly to leave their place. A line's odds hold its score."""
    held = r.valid & np.isfinite(r.shift[..., 0])
    shift, clock = np.nan_to_num(r.shift).astype(float), survey.clock
    weights = held / r.shift_error.astype(float) ** 2
    count = held.sum(axis=1)
    start, velocity = fit_lines(clock, shift, weights)
    misses = np.sum((shift - start[:, None] - velocity[:, None] * clock[:, None]) ** 2, axis=2)
    # What scatters about the line raises the errors, so that one jump is not taken for a drift.
    excess = np.sqrt(np.maximum(np.sum(weights * misses, axis=1) / np.maximum(2 * count - 4, 1), 1))
    middle = weights @ clock / np.maximum(weights.sum(axis=1), 1e-300)
    leverage = np.sqrt(np.sum(weights * (clock - middle[:, None]) ** 2, axis=1))
    drift = np.hypot(*velocity.T) * leverage / excess
    # Refraction and flexure drift too, each star by its colour and place.
    score = drift / np.maximum(_usual(drift / 1.18, places.control & (count >= 3), r), 1)
    weight = held * np.sum(shift**2, axis=2) + 1e-30
    lobes = np.sum(weight * np.clip(r.lobes, -1, 1), axis=1) / weight.sum(axis=1)
    stays = count >= np.minimum(0.5 * r.valid.sum(axis=1), 5)
    found = places.source & (count >= min(3, len(survey))) & stays & (lobes > 0.35)
    found &= score > listing_limit(survey)
    return [
        Line(places.points[i] + start[i], velocity[i], float(score[i]))
        for i in np.flatnonzero(found)
    ]


def listing_limit(survey: Survey) -> float:
    return LIMIT + survey.settings.threshold - 5


def find_changes(survey: Survey, places: Places, r: Readings, crossed: Array) -> list[SkyObject]:
    """Variables and transients. ``crossed`` marks the (place, frame)s that a mover disturbs."""
    valid = r.valid & ~crossed
    count = valid.sum(axis=1)
    weights = valid / r.error.astype(float) ** 2
    change = _about_median(r.change.astype(float), valid, survey)
    pulls = change * np.sqrt(weights)
    # The farthest points are judged apart, since a cosmic ray can put them there.
    order = np.argsort(np.argsort(-np.abs(pulls), axis=1), axis=1)
    rest = weights * (order >= 1 + count[:, None] // 40)
    score = _score(change, rest, places, r, count >= 3)
    spread = np.maximum(_usual(_spread(change, rest), places.control & (count >= 3), r), 1)
    lone = np.abs(pulls).max(axis=1) / spread / 2**0.5
    alone = score < listing_limit(survey)

    used = np.where(alone[:, None], weights, rest)
    offset, shape, blur = _changing_light(r, _about_mean(change, used), used)
    slack = 0.3 * survey.fwhm * (1 + 6 * blur)
    pointlike = (shape[:, 0] > 0.45 - 2 * blur) & (shape.mean(axis=1) < 1.3 + 1.5 * blur)
    pointlike &= (shape[:, 1] < 1.6 + 2 * blur) & (np.hypot(*offset.T) < slack)
    emphasis = used * change**2 + 1e-30
    repaired = np.sum(emphasis * r.repaired, axis=1) / emphasis.sum(axis=1) > 0.5

    faintest = np.where(valid, r.change + r.error, np.inf).argmin(axis=1)[:, None]
    low = valid & (r.change <= np.take_along_axis(r.change + 2 * r.noise, faintest, axis=1))
    host, host_noise = _mean(r.flux, low / r.noise**2)
    sharpness = _mean(np.clip(r.sharpness, -1, 3), low / r.noise**2)[0]
    top = _mean(r.flux, weights * (change > 0) * change**2)[0]
    swing = np.ptp(np.where(used > 0, change, 0), axis=1)
    typical = np.median(r.noise, axis=1)
    on_star = (host > np.maximum(3 * host_noise, typical)) & (host > 0.02 * swing)
    on_star &= sharpness > 0.72 - 1.5 * host_noise / np.maximum(host, host_noise)
    # Light that changes must show in the frames that have it: a dark patch is a defect.
    shows = np.maximum(top, r.flux.max(axis=1) * alone) > 0.3 * swing

    centred = np.hypot(*offset.T) < 0.12 * survey.fwhm * (1 + 10 * blur)
    single = alone & on_star & places.source & centred & (shape[:, 1] < 1.25 + 2 * blur)
    single &= lone > LONE_LIMIT + survey.settings.threshold - 5
    sound = pointlike & shows & (~repaired | (on_star & (host > 20 * typical) & ~alone))
    found = (count >= 3) & (~alone | single) & sound
    score = np.where(single, lone / 2, score)
    objects = [
        SkyObject(
            verdict="variable" if on_star[i] else "transient",
            x=float(places.points[i, 0] + offset[i, 0]),
            y=float(places.points[i, 1] + offset[i, 1]),
            score=float(score[i]),
        )
        for i in np.flatnonzero(found)
    ]
    return _without_ripples(objects, swing[found], survey.fwhm)


def _about_median(change: Array, valid: Array, survey: Survey) -> Array:
    """Each filter has its own level, since a star's colour is no change."""
    bands = np.array([shot.info.band if shot.info else "" for shot in survey.frames])
    offsets = np.zeros_like(change)
    for band in np.unique(bands):
        chosen = bands == band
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
    spread /= np.maximum(_usual(spread, controls, r), 0.9)
    # However many frames there are, no star's errors are known to better than this.
    scatter = (spread - 1) / np.hypot(1 / np.sqrt(2 * freedom), 0.25)

    before = np.cumsum(weights, axis=1)[:, :-1]
    total = np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
    gained = np.cumsum(weights * _about_mean(change, weights), axis=1)[:, :-1]
    variance = np.maximum(before * (1 - before / total), 1e-6 * total)
    step = np.abs(gained / np.sqrt(variance)).max(axis=1)
    step /= np.maximum(_usual(step / 1.2, controls, r), 1)
    # On a star, what drifts with the airmass does not average down.
    light = np.maximum(r.flux.min(axis=1) / np.median(r.noise, axis=1), 0)
    return np.maximum(scatter, np.where(light > 3, np.minimum(step / 1.5, 2 * scatter), step))


def _usual(values: Array, controls: Array, r: Readings) -> Array:
    """The median among the control stars nearest in brightness; 0 if there are too few."""
    if np.count_nonzero(controls) < 5:
        return np.zeros(len(values))
    light = np.median(r.flux, axis=1) / np.median(r.noise)
    level = np.log(np.maximum(light, 1))[:, None]
    near = Neighbours(level[controls]).nearest(level, PEERS)[0]
    return np.median(values[controls][near], axis=1)


def _changing_light(r: Readings, change: Array, weights: Array) -> tuple[Array, Array, Array]:
    """The offset (n, 2) and curvatures (n, 2) of the light that changed, and one over its S/N."""
    power = np.maximum(np.sum(weights * change**2, axis=1), 1e-6)
    share = weights * change / power[:, None]
    bend = np.einsum("nf,nfij->nij", share, r.bend)
    return np.einsum("nf,nfk->nk", share, r.pull), np.linalg.eigvalsh(bend), power**-0.5


def _without_ripples(objects: list[SkyObject], swing: Array, fwhm: float) -> list[SkyObject]:
    """One object a source; and a large change leaves ripples, as its PSF is never the model's."""
    points, kept = np.array([(thing.x, thing.y) for thing in objects]), list[int]()
    for i in np.argsort(-swing, kind="stable").tolist():
        apart = np.linalg.norm(points[kept] - points[i], axis=1) / fwhm
        ripple = 0.3 * swing[kept] * (1.5 / np.maximum(apart, 1.5)) ** 3
        if not ((apart < 1.5) | (ripple > swing[i])).any():
            kept.append(i)
    return [objects[i] for i in kept]
