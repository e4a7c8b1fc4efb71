"""Refining each line, and deciding whether a mover is on it."""

import math

import numpy as np

from translient_gui.detect.linking import Line, fit_lines
from translient_gui.model.arrays import Array
from translient_gui.model.progress import Progress, span
from translient_gui.model.sequence import SkyObject
from translient_gui.search.sequence.places import listing_limit
from translient_gui.search.sequence.readings import spill
from translient_gui.search.sequence.sightings import Sightings, follow
from translient_gui.subtract.series import Series

TURNS = 3
"""How often a line is at most measured and fitted anew."""


def find_movers(
    series: Series, linked: list[Line], creepers: list[Line], progress: Progress
) -> list[SkyObject]:
    """``creepers`` have been judged already, and need only their lines refined."""
    lines = [*linked, *creepers]
    if not lines:
        return []
    starts, velocities = np.array([(line.start, line.velocity) for line in lines]).swapaxes(0, 1)
    movers, unsettled = [], np.arange(len(lines))
    for turn in range(TURNS):
        if not len(unsettled):
            break
        old = starts[unsettled], velocities[unsettled]
        seen = follow(series, *old, span(progress, turn / TURNS, (turn + 1) / TURNS))
        starts[unsettled], velocities[unsettled] = _refit(series, seen, *old)
        change = np.abs(starts[unsettled] - old[0])
        change += np.abs(velocities[unsettled] - old[1]) * series.clock[-1]
        again = (change.max(axis=1) > 0.03 * series.fwhm) & (turn < TURNS - 1)
        # Most lines are chance, and hold no light but in the few frames that suggested them.
        again &= np.sum(seen.valid & (seen.flux > seen.error), axis=1) > 0.3 * seen.valid.sum(
            axis=1
        )
        for row, i in zip(np.flatnonzero(~again), unsettled[~again].tolist(), strict=True):
            own = Sightings(**{name: values[row] for name, values in vars(seen).items()})
            score = _score(series, own, starts[i], velocities[i], lines[i], crept=i >= len(linked))
            if score > listing_limit(series):
                (x, y), (vx, vy) = starts[i].tolist(), velocities[i].tolist()
                movers.append(SkyObject(verdict="mover", x=x, y=y, velocity=(vx, vy), score=score))
        unsettled = unsettled[again]
    kept: list[SkyObject] = []
    for mover in sorted(movers, key=lambda mover: -mover.score):
        if not any(_shares_sightings(series, mover, better) for better in kept):
            kept.append(mover)
    return kept


def path_of(series: Series, thing: SkyObject) -> Array:
    """(frames, 2): where its line puts it."""
    return np.array([thing.x, thing.y]) + np.outer(series.clock, thing.velocity)


def _refit(
    series: Series, seen: Sightings, starts: Array, velocities: Array
) -> tuple[Array, Array]:
    """Robustly, since a mover's centre is pulled aside as it passes a star."""
    centred = np.isfinite(seen.place_error)
    enough = (centred.sum(axis=1) >= min(3, len(series)))[:, None]
    variance = np.where(centred, seen.place_error, np.inf) ** 2 + (0.02 * series.fwhm) ** 2
    weights = 1 / variance
    for _ in range(4):
        start, velocity = fit_lines(series.clock, seen.place, weights)
        line = start[:, None] + velocity[:, None] * series.clock[:, None]
        weights = 1 / (variance + np.sum((seen.place - line) ** 2, axis=2) / 4)
    return np.where(enough, start, starts), np.where(enough, velocity, velocities)


def _score(
    series: Series, seen: Sightings, start: Array, velocity: Array, line: Line, crept: bool
) -> float:
    """The significance that the mover has without its best frames; 0 if it is no mover."""
    valid, fwhm = seen.valid, series.fwhm
    if np.count_nonzero(valid) < 3:
        return 0.0
    flux, error, clock = seen.flux[valid], seen.error[valid], series.clock[valid]
    level = float(np.median(flux))
    if level <= 0 or np.mean(flux > 0.35 * level - error) < 0.75:
        return 0.0
    weights = np.clip(flux / error, 0, 20) ** 2
    flattest, sharpest = _weighted_median(seen.shape[valid], weights)
    blur = 1 / math.sqrt(weights.sum())
    # A fast mover is trailed along its way, but no light from the sky is sharper than a star.
    if not (0.45 - blur < sharpest < 1.5 + 4 * blur and flattest < 1.15 + 2 * blur):
        return 0.0
    if not _stands_alone(series, seen, velocity, level, flattest + blur):
        return 0.0
    if _on_the_detector(series, seen) and (
        seen.repaired[valid].mean() > 0.3 or not 0.8 < (flattest + sharpest) / 2 < 1.15
    ):
        return 0.0
    # Few frames can line up by chance, so what crosses the field in few must look the part.
    if len(flux) < min(5, len(series)) and (
        (flattest + sharpest) / 2 > 1.08 + blur
        or (flattest > 0.8 and _trail(series, velocity, unknown=0) > 2.5)
    ):
        return 0.0
    if crept:
        return line.odds

    centred = np.isfinite(seen.place_error)
    misses = np.linalg.norm(seen.place - start - np.outer(series.clock, velocity), axis=1)[centred]
    allowed = np.hypot(2.5 * seen.place_error[centred], 0.15 * fwhm + 0.1)
    travelled = math.hypot(*velocity) * np.ptp(clock)
    if travelled < fwhm or (len(misses) and np.median(misses / allowed) > 1):
        return 0.0
    # Any two cosmic rays lie on a line, so the rest of the frames must show it by themselves.
    rest = np.argsort(flux / error)[:-2]
    capped = np.minimum(flux, 2 * level + error)
    evidence = [
        np.sum((capped / error**2)[s]) / np.sqrt(np.sum(error[s] ** -2.0)) for s in (rest, ...)
    ]
    needed = 4.5 if line.odds > 2 else 8.0 - min(line.odds, 0) / 2
    if evidence[0] < needed or (line.odds < 0 and len(rest) < 3):
        return 0.0
    return float(evidence[1])


def _stands_alone(
    series: Series, seen: Sightings, velocity: Array, flux: float, flattest: float
) -> bool:
    """Whether nothing else moves with it, as the rest of a ghost or of a bad row would."""
    speed = math.hypot(*velocity) / series.fwhm
    lobes = (flux * np.minimum(speed * series.clock, 1))[seen.valid]
    ring = seen.ring[seen.valid] / np.maximum(lobes, 1e-3 * flux)[:, None]
    ring = np.array(_weighted_median(ring, lobes**2))
    if _trail(series, velocity, unknown=math.inf) > 1:
        angles = np.arange(len(ring)) * 2 * np.pi / len(ring) - math.atan2(*velocity[::-1])
        ring[np.abs(np.cos(angles)) > 0.6] = 0
    elif flattest < 0.5:
        return False
    # The reference's noise averages down only as far as the mover leaves it behind.
    looks = np.array([np.sum(lobes**2) / lobes.max() ** 2, 1 + speed * series.clock[-1] / 2])
    blur = np.median(seen.noise[seen.valid]) / lobes.max() * 1.25 * np.sqrt(np.sum(1 / looks))
    return bool(spill(ring) < 0.2 + 2.2 * blur)


def _trail(series: Series, velocity: Array, unknown: float) -> float:
    """FWHMs moved in one exposure, taken to last ``unknown`` where the headers do not say."""
    first = series.frames[0].info
    shutter = first.exposure / 3600 if series.timed and first and first.exposure else unknown
    return math.hypot(*velocity) / series.fwhm * min(shutter, np.median(np.diff(series.clock)))


def _weighted_median(values: Array, weights: Array) -> list[float]:
    return np.quantile(values, 0.5, axis=0, weights=weights + 1e-12, method="inverted_cdf").tolist()


def _on_the_detector(series: Series, seen: Sightings) -> bool:
    """Whether it kept its pixel while the sky went by: a defect, or a mover that was tracked."""
    frames = np.flatnonzero(seen.valid)
    pixels = np.array([series.placed[i].transform(*seen.place[i]) for i in frames])
    wander = np.median(np.linalg.norm(pixels - np.median(pixels, axis=0), axis=1))
    sky = seen.place[frames]
    return wander < min(1.0, 0.5 * np.median(np.linalg.norm(sky - np.median(sky, axis=0), axis=1)))


def _shares_sightings(series: Series, one: SkyObject, other: SkyObject) -> bool:
    """Two movers may cross, but only one can be at a place in most of its frames."""
    here = path_of(series, one)
    inside = ((here > 0) & (here < series.shape[::-1])).all(axis=1)
    apart = np.linalg.norm(here - path_of(series, other), axis=1)[inside]
    return bool(np.count_nonzero(apart < 1.5 * series.fwhm) > len(apart) / 2)
