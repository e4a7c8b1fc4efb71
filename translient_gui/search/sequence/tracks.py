"""Following each line through the frames, and deciding whether a mover is on it."""

import math
from dataclasses import dataclass

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.progress import Progress, span
from translient_gui.model.sequence import SkyObject
from translient_gui.search.candidates import Search
from translient_gui.search.probe import Probe, in_batches
from translient_gui.search.sequence.linking import Line, fit_lines
from translient_gui.search.sequence.readings import defects_at, own_noise, roughness, side_by_side
from translient_gui.search.sequence.steady import listing_limit
from translient_gui.search.sequence.survey import Survey

RESOLVED = 2.0
"""FWHMs from its first place at which the difference shows a mover by itself."""
CENTRED_FROM = 4.0
"""The S/N from which a mover is centred on in a frame, and not just read on its line."""


@dataclass(frozen=True, kw_only=True)
class Sightings:
    """Arrays of (lines, frames, …)."""

    valid: Array
    repaired: Array
    place: Array
    place_error: Array
    """NaN where the place is the line's."""
    flux: Array
    noise: Array
    error: Array
    """With what steady stars, and the mess around bright ones, leave at such a place."""
    shape: Array
    """(…, 2): least and greatest curvature, as a share of a point source's."""


def follow(survey: Survey, starts: Array, velocities: Array, progress: Progress) -> Sightings:
    frames = []
    for index, search in survey.each(progress, "Following the movers"):
        places = starts + velocities * survey.clock[index]

        def batch(
            part: slice, search: Search = search, places: Array = places, index: int = index
        ) -> Sightings:
            other = starts[part] + velocities[part] * survey.clock[int(index == 0)]
            return _sight(search, places[part], other, index == 0)

        frames.append(in_batches(search.pair, len(starts), batch))
    return side_by_side(frames)


def find_movers(
    survey: Survey, linked: list[Line], creepers: list[Line], progress: Progress
) -> list[SkyObject]:
    """``creepers`` have been judged already, and need only their lines refined."""
    lines = [*linked, *creepers]
    if not lines:
        return []
    starts, velocities = np.array([(line.start, line.velocity) for line in lines]).swapaxes(0, 1)
    for turn in range(3):
        seen = follow(survey, starts, velocities, span(progress, turn / 3, (turn + 1) / 3))
        starts, velocities = _refit(survey, seen, starts, velocities)
    movers = []
    for i, line in enumerate(lines):
        own = Sightings(**{name: values[i] for name, values in vars(seen).items()})
        score = _score(survey, own, starts[i], velocities[i], line, crept=i >= len(linked))
        if score > listing_limit(survey):
            (x, y), (vx, vy) = starts[i].tolist(), velocities[i].tolist()
            movers.append(SkyObject(verdict="mover", x=x, y=y, velocity=(vx, vy), score=score))
    kept: list[SkyObject] = []
    for mover in sorted(movers, key=lambda mover: -mover.score):
        if not any(_shares_sightings(survey, mover, better) for better in kept):
            kept.append(mover)
    return kept


def path_of(survey: Survey, thing: SkyObject) -> Array:
    """(frames, 2): where its line puts it."""
    return (thing.x, thing.y) + np.outer(survey.clock, thing.velocity)


def _sight(search: Search, places: Array, others: Array, earliest: bool) -> Sightings:
    """``others`` is where the same movers are in the pair's reference."""
    pair, fwhm = search.pair, search.pair.fwhm
    points = np.clip(places, -2 * fwhm, np.array(pair.mask.shape[::-1]) + 2 * fwhm)
    probe = Probe(pair, search.maps, points)
    new, ref = probe.direct
    # On empty sky the frame by itself has less noise; on other light, the difference is unbiased.
    behind = np.hypot(ref.at(points).value, np.linalg.norm(ref.dipole(points), axis=1))
    resolved = np.linalg.norm(places - others, axis=1) > RESOLVED * fwhm
    hosted = resolved & (behind > 3.5 * ref.errors(points)[0])
    readings = []
    for view in (probe.difference, new):
        noise, blur = own_noise(view, points)
        if view is probe.difference:
            both = view.errors(points)[0]
            noise, blur = both, blur * both / noise
        peak = view.climb(points, 0.7 * fwhm)
        bright = view.at(peak).value > CENTRED_FROM * noise
        bright &= np.abs(peak - points).max(axis=1) < 0.69 * fwhm
        place = np.where(bright[:, None], peak, points)
        flux = view.at(place).value
        place_error = np.where(bright, blur / np.maximum(flux, noise), np.nan)
        readings.append((place, place_error, flux, noise, view.shape(place)))
    place, place_error, flux, noise, shape = (
        np.where(hosted, a.T, b.T).T for a, b in zip(*readings, strict=True)
    )
    floor = search.field.floor(pair, points, behind * resolved, 0) * resolved
    valid, repaired = defects_at(search, points, earliest)
    return Sightings(
        valid=valid,
        repaired=repaired,
        place=np.where((valid & np.isfinite(place_error))[:, None], place, places),
        place_error=np.where(valid, place_error, np.nan),
        flux=flux,
        noise=noise,
        error=np.hypot(noise * roughness(search, points, flux), floor),
        shape=shape,
    )


def _refit(
    survey: Survey, seen: Sightings, starts: Array, velocities: Array
) -> tuple[Array, Array]:
    """Robustly, since a mover's centre is pulled aside as it passes a star."""
    centred = np.isfinite(seen.place_error)
    enough = (centred.sum(axis=1) >= min(3, len(survey)))[:, None]
    variance = np.where(centred, seen.place_error, np.inf) ** 2 + (0.02 * survey.fwhm) ** 2
    weights = 1 / variance
    for _ in range(4):
        start, velocity = fit_lines(survey.clock, seen.place, weights)
        line = start[:, None] + velocity[:, None] * survey.clock[:, None]
        weights = 1 / (variance + np.sum((seen.place - line) ** 2, axis=2) / 4)
    return np.where(enough, start, starts), np.where(enough, velocity, velocities)


def _score(
    survey: Survey, seen: Sightings, start: Array, velocity: Array, line: Line, crept: bool
) -> float:
    """The significance that the mover has without its best frames; 0 if it is no mover."""
    valid, fwhm = seen.valid, survey.fwhm
    if np.count_nonzero(valid) < 3:
        return 0.0
    flux, error, clock = seen.flux[valid], seen.error[valid], survey.clock[valid]
    level = float(np.median(flux))
    if level <= 0 or np.mean(flux > 0.35 * level - error) < 0.75:
        return 0.0
    weights = np.clip(flux / error, 0, 20) ** 2
    flattest, sharpest = _weighted_median(seen.shape[valid], weights)
    blur = 1 / math.sqrt(weights.sum())
    # A fast mover is trailed along its way, but no light from the sky is sharper than a star.
    if not (0.45 - blur < sharpest < 1.5 + 4 * blur and flattest < 1.15 + 2 * blur):
        return 0.0
    if _on_the_detector(survey, seen) and (
        seen.repaired[valid].mean() > 0.3 or not 0.8 < (flattest + sharpest) / 2 < 1.15
    ):
        return 0.0
    if crept:
        return line.odds

    centred = np.isfinite(seen.place_error)
    misses = np.linalg.norm(seen.place - start - np.outer(survey.clock, velocity), axis=1)[centred]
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


def _weighted_median(values: Array, weights: Array) -> list[float]:
    return np.quantile(values, 0.5, axis=0, weights=weights + 1e-12, method="inverted_cdf").tolist()


def _on_the_detector(survey: Survey, seen: Sightings) -> bool:
    """Whether it kept its pixel while the sky went by: a defect, or a mover that was tracked."""
    frames = np.flatnonzero(seen.valid)
    pixels = np.array([survey.placed[i].transform(*seen.place[i]) for i in frames])
    wander = np.median(np.linalg.norm(pixels - np.median(pixels, axis=0), axis=1))
    sky = seen.place[frames]
    return wander < min(1.0, 0.5 * np.median(np.linalg.norm(sky - np.median(sky, axis=0), axis=1)))


def _shares_sightings(survey: Survey, one: SkyObject, other: SkyObject) -> bool:
    """Two movers may cross, but only one can be at a place in most of its frames."""
    here = path_of(survey, one)
    inside = ((here > 0) & (here < survey.shape[::-1])).all(axis=1)
    apart = np.linalg.norm(here - path_of(survey, other), axis=1)[inside]
    return np.count_nonzero(apart < 1.5 * survey.fwhm) > len(apart) / 2
