"""The search of a whole sequence: leads, then tracks, then the places that stayed put."""

from dataclasses import dataclass, replace

import numpy as np

from translient_gui.classify.rivals import best_of_neighbours, best_of_tracks
from translient_gui.classify.verdicts import Judgement, spike_levels
from translient_gui.detect.cube import CubeBuilder
from translient_gui.detect.leads import find_leads
from translient_gui.detect.paths import fit_path
from translient_gui.detect.places import Places
from translient_gui.detect.reach import reach_of
from translient_gui.detect.tracks import drifting, linked_tracks
from translient_gui.measure.dips import dip_significance
from translient_gui.measure.ensemble import MOST_COMPARISONS, FieldCurves
from translient_gui.measure.sources import measure, noise_limit, read, recentred
from translient_gui.measure.summary import sound
from translient_gui.model.arrays import Array, joined, rows_of
from translient_gui.model.notice import Notice
from translient_gui.model.progress import Progress, span
from translient_gui.model.sequence import SkyObject
from translient_gui.pipelines.findings import Findings, examine
from translient_gui.pipelines.pair_search import search_pair
from translient_gui.pipelines.saturated import with_saturated_variables
from translient_gui.pipelines.sequence.comparison import field_curves, night_trends, read_field
from translient_gui.pipelines.sequence.drift import drift_notices
from translient_gui.pipelines.sequence.faint import with_faint_movers
from translient_gui.prepare.stamps import Neighbours
from translient_gui.subtract.series import Series

WAKE = 2.0
"""FWHMs within which a passing mover spoils a light curve."""
MOST_CONTROLS = 240
"""Stars that are measured only to show what stars do: the brightest, and a sample of the rest."""
OPEN_SKY = 2.0
"""FWHMs from a star beyond which a lead cannot slide onto that star's residuals when centred."""
ON_STAR, BESIDE_STAR = 0.3, 1.3
"""FWHMs within which a lead is a star's own, and within which that star is measured as well."""


@dataclass(frozen=True)
class Found:
    listed: tuple[SkyObject, ...] = ()
    rejected: tuple[SkyObject, ...] = ()
    """Each best first, numbered on from the other, and not yet measured frame by frame."""
    notices: tuple[Notice, ...] = ()
    stars: FieldCurves | None = None
    """The control stars in every frame, with the comparison stars chosen among them."""


def find_objects(series: Series, progress: Progress) -> Found:
    """They do not depend on the chosen reference."""
    if len(series) > 2:
        groups, notices, stars = _in_sequence(series, progress)
    else:
        pair = search_pair(series, series.settings.threshold, progress)
        groups, notices = (pair.fixed, pair.tracks), pair.notices
        stars = read_field(series, _stars(series)[: 2 * MOST_COMPARISONS])
    judged = [
        each
        for group in groups
        for each in zip(group.judgements, objects_of(series, group), strict=True)
    ]
    judged.sort(key=lambda each: each[0].rank)
    rows = [replace(row, id=number) for number, (_, row) in enumerate(judged, 1)]
    count = sum(judgement.listed for judgement, _ in judged)
    stars = stars.chosen(stars.near(np.array([(row.x, row.y) for row in rows[:count]])))
    return Found(tuple(rows[:count]), tuple(rows[count:]), notices + drift_notices(series), stars)


def objects_of(series: Series, found: Findings) -> list[SkyObject]:
    measured = found.measured
    rows = zip(found.judgements, measured.places.paths, measured.position, strict=True)
    return [_object(series, *row) for row in rows]


def _object(series: Series, judgement: Judgement, path: Array, position: Array) -> SkyObject:
    velocity, bend, span = np.zeros(2), np.zeros((0, 2)), float(series.clock[-1]) or 1.0
    if judgement.features["moving"]:
        # The path is a polynomial already, so that the least errors give it back exactly.
        coefficients = fit_path(series.clock, path, np.full(len(path), 1e-4))
        position, velocity = coefficients[0], (path[-1] - path[0]) / span
        if len(coefficients) > 2:
            bend = np.vstack([coefficients[1] - velocity, coefficients[2:]])
    return SkyObject(
        verdict=judgement.verdict,
        x=float(position[0]),
        y=float(position[1]),
        score=judgement.score,
        velocity=(float(velocity[0]), float(velocity[1])),
        bend=tuple(map(tuple, bend.tolist())),
        flags=judgement.flags,
        reason=judgement.failed[0].reason if judgement.failed else "",
        features=judgement.features,
        on_star=judgement.on_star,
        own_share=judgement.own_share,
        stacked=judgement.features["stacked"],
        noise_chance=judgement.features["noise_chance"],
    )


def _in_sequence(
    series: Series, progress: Progress
) -> tuple[tuple[Findings, ...], tuple[Notice, ...], FieldCurves]:
    threshold, fwhm = series.settings.threshold, series.fwhm
    reach = reach_of(series)
    cube = CubeBuilder(series, reach.travel) if reach.travel else None
    leads = find_leads(series, span(progress, 0.0, 0.2), cube)
    linked, notices = linked_tracks(series, leads.peaks, span(progress, 0.2, 0.3))
    points, controls, on_star, on_sky = _fixed_places(series, leads.seeds)
    places, readings = read(series, Places.fixed(points, len(series)), span(progress, 0.3, 0.45))

    blur = np.hypot(readings.centre_error.mean(axis=2), readings.jitter)
    slow = drifting(
        series.clock, readings.centre, np.where(sound(readings), blur, np.nan), threshold
    )
    proposed = joined([linked, slow], np.concatenate)
    tracks = examine(
        series, proposed, threshold, np.zeros(0), [], span(progress, 0.45, 0.6), least=threshold
    )
    if cube is not None:
        tracks, more = with_faint_movers(series, cube, tracks, span(progress, 0.6, 0.85))
        notices = (*notices, *reach.notices, *more)
        del cube
    seen = sound(tracks.measured.readings)
    tracks = tracks[best_of_tracks(tracks.measured.places.paths, seen, tracks.judgements, fwhm)]

    places, readings = recentred(series, places, readings, ~on_star, on_sky)
    movers = tracks[tracks.listed].measured
    apart = np.linalg.norm(places.paths[:, None] - movers.places.paths, axis=3)
    excluded = (apart < WAKE * fwhm).any(axis=1)
    standing = span(progress, 0.85, 0.85)
    stars = field_curves(series, rows_of(readings, controls), excluded[controls], standing)
    dips = np.full(len(places), np.nan)
    dips[controls] = dip_significance(
        stars.chosen(np.zeros(len(stars.points), bool)),
        night_trends(series),
        noise_limit(series, threshold),
    )
    measured = measure(
        series,
        places,
        readings,
        threshold,
        others=[readings, movers.readings],
        excluded=excluded,
        dips=dips,
        controls=controls,
        least=threshold,
        progress=span(progress, 0.85, 1.0),
    )
    fixed = Findings.of(measured, spike_levels(measured.features))
    fixed = with_saturated_variables(series, fixed, tracks, threshold)
    fixed = fixed[best_of_neighbours(fixed.measured.position, fixed.judgements, fwhm)]
    return (fixed, tracks), (*leads.notices, *notices), stars


def _stars(series: Series) -> Array:
    """The places of the whole stars, brightest first."""
    stars = series.sources
    return stars[stars.intact & (stars.snr > 5) & (stars.fwhm > 0.6 * series.earliest.fwhm)].points


def _fixed_places(series: Series, seeds: Array) -> tuple[Array, Array, Array, Array]:
    """The seeds, the stars beside them, and the control stars; which are controls, which are
    stars, and which are on open sky."""
    stars = _stars(series)
    half = MOST_CONTROLS // 2
    ranks = np.r_[np.arange(half), np.linspace(half, max(len(stars) - 1, half), half)]
    controls = np.unique(ranks[ranks < len(stars)].astype(int))
    near, apart = Neighbours(stars).nearest(seeds)
    chosen = np.union1d(controls, near[apart < BESIDE_STAR * series.fwhm])
    apart = apart.min(axis=1, initial=np.inf) / series.fwhm
    free = apart >= ON_STAR
    marked = np.r_[np.isin(chosen, controls), np.zeros(np.count_nonzero(free), bool)]
    on_sky = np.r_[np.zeros(len(chosen), bool), apart[free] > OPEN_SKY]
    points = np.concatenate([stars[chosen], seeds[free]])
    return points, marked, np.arange(len(points)) < len(chosen), on_sky
