"""Merges rows that describe the same source into the best of them."""

import math
from collections.abc import Sequence

import numpy as np

from translient_gui.classify.evidence import is_dipole
from translient_gui.classify.rules import TOO_WEAK
from translient_gui.classify.verdicts import Judgement
from translient_gui.detect.paths import ABOUT_HALF, votes
from translient_gui.detect.places import Places, distance_to_trail
from translient_gui.model.arrays import Array, rows_of
from translient_gui.model.features import BEYOND_DOUBT, Features
from translient_gui.numerics.stamps import Neighbours

SAME_SOURCE = 1.5
"""Two listed rows within this many FWHMs are the same source."""
SAME_MESS = 2.2
"""Merge a rejected peak into a higher, better-ranked one within this many FWHMs."""
WAKE = 2.0
"""A mover that passes within this many FWHMs contaminates a light curve."""
WINGS_REACH = 4.0
"""A mover explains a change in a star's wings up to this many FWHMs beyond its own extent."""
NONE = -1
"""The row index that means "not merged"."""


def merge_tracks(
    tracks: Places, sound: Array, judgements: Sequence[Judgement], fwhm: float
) -> Array:
    """Return for each track the better one that it duplicates, or is pieced together from.

    Two movers may cross, but only one can be at a place in half of the frames that are ``sound``.
    """
    paths, into = tracks.paths, np.full(len(tracks), NONE)
    kept, weights = np.zeros(len(tracks), bool), votes(paths, sound, fwhm)
    # The true path collects the most light. The score reflects shape, but also the surroundings.
    light = [
        math.sqrt(j.features["against_neighbors"] * j.score) * j.features["presence"]
        for j in judgements
    ]
    listed = np.array([j.listed for j in judgements], bool)
    # Where both list a faint mover, keep the stack's row, which has a false-alarm probability.
    stacked = np.flatnonzero(listed & np.isfinite(tracks.stacked))
    for i, judgement in enumerate(judgements if len(stacked) else ()):
        if np.isnan(tracks.stacked[i]) and judgement.features["significance"] <= BEYOND_DOUBT:
            apart = np.linalg.norm(paths[stacked] - paths[i], axis=2)
            apart = np.where(tracks.present[stacked], apart, np.inf)[:, tracks.present[i]].max(
                axis=1
            )
            into[i] = stacked[apart.argmin()] if apart.min() < fwhm else NONE
    for i in sorted(
        np.flatnonzero(into == NONE).tolist(),
        key=lambda i: (judgements[i].rank[0], -float(f"{light[i]:.3g}")),
    ):
        apart = distance_to_trail(paths[i] - paths[kept], tracks.trail[kept, None])
        shared = (apart < SAME_SOURCE * fwhm) & tracks.present[kept]
        own = weights[i] if weights[i].any() else 1.0 * tracks.present[i]
        if own @ shared.any(axis=0) > ABOUT_HALF * own.sum():
            into[i] = np.flatnonzero(kept)[np.argmax(shared @ own)]
        kept[i] = into[i] == NONE
    return into


def merge(
    places: Places,
    position: Array,
    sound: Array,
    f: Features,
    judgements: Sequence[Judgement],
    fwhm: float,
) -> Array:
    """Return the row that each row merges into, or `NONE`. A target row is never itself merged."""
    into, listed = np.full(len(places), NONE), np.array([j.listed for j in judgements], bool)
    fixed, tracks = np.flatnonzero(~places.moving), np.flatnonzero(places.moving)

    def standing(rows: Array) -> Array:
        return rows[into[rows] == NONE]

    def put(rows: Array, chosen: Array, among: Array) -> None:
        into[rows[chosen != NONE]] = among[chosen[chosen != NONE]]

    # A rejected track that one or two fixed rows describe as well has no light of its own.
    lobes = _lobes(rows_of(places, tracks), position[fixed], fwhm)
    heights = np.r_[f.significance[fixed], 0][lobes].max(axis=1, initial=0)
    better = _is_sound_dipole(f, judgements)[tracks] & (f.significance[tracks] > heights)
    local = is_dipole(f)[tracks] | (f.epochs[tracks] == 2)
    put(tracks, np.where(local & ~better & ~listed[tracks], lobes[:, 0], NONE), fixed)

    rest = standing(tracks)
    own = [judgements[row] for row in rest]
    put(rest, merge_tracks(rows_of(places, rest), sound[rest], own, fwhm), rest)

    rest = standing(tracks[listed[tracks] | (better & (heights > 0))])
    weak = np.array([judgements[row].fails_only(*TOO_WEAK) for row in rest], bool)
    compared = sound & (f.frames >= 2)[:, None]
    ends = rows_of(places, fixed), position[fixed], compared[fixed], listed[fixed]
    put(fixed, _part_of_tracks(*ends, rows_of(places, rest), listed[rest], weak, fwhm), rest)

    rest = standing(fixed)
    put(rest, _merge_neighbours(position[rest], [judgements[row] for row in rest], fwhm), rest)

    for _ in range(len(into).bit_length()):
        into = np.where((into != NONE) & (into[into] != NONE), into[into], into)
    return into


def _lobes(tracks: Places, fixed: Array, fwhm: float) -> Array:
    """Return the (n, 2) fixed rows at the middle of each track, or else at its ends."""
    found = np.full((len(tracks), 2), NONE)
    for points in (tracks.paths[:, 0], tracks.paths[:, -1], tracks.paths.mean(axis=1)):
        near, apart = Neighbours(fixed).nearest(points, 2)
        close = np.where(apart < SAME_SOURCE * fwhm, near, NONE)
        has = (close != NONE).any(axis=1)
        found[has, : close.shape[1]] = close[has]
    return found


def _is_sound_dipole(f: Features, judgements: Sequence[Judgement]) -> Array:
    """Return which dipoles have reliable values: balanced, centroided, and in the difference."""
    balanced = np.array([j.features["margin_lobes"] >= 0 for j in judgements], bool)
    return balanced & (f.presence == 1) & (np.abs(f.in_difference - 1) < 0.5) & (f.confused != 1)


def _part_of_tracks(
    fixed: Places,
    position: Array,
    sound: Array,
    listed: Array,
    tracks: Places,
    track_listed: Array,
    track_weak: Array,
    fwhm: float,
) -> Array:
    """Return for each fixed place the track whose lobe, end or passage it is."""
    if not (len(tracks) and len(fixed)):
        return np.full(len(fixed), NONE)
    near, apart = tracks.passing(np.broadcast_to(position[:, None], fixed.paths.shape))
    listed, wings, mover = listed[:, None, None], fixed.saturated[:, None, None], track_listed[near]
    reach = fwhm * np.where(listed, SAME_SOURCE, SAME_MESS) + tracks.extent[near] / 2
    # A jittering star absorbs only its own lobes, not a listed change beside it.
    reach = np.where(listed & ~mover, fwhm * track_weak[near], reach)
    if sound.shape[1] > 2:
        reach = np.maximum(reach, mover * WAKE * fwhm)
    reach = np.where(wings, mover * (WINGS_REACH * fwhm + tracks.extent[near]), reach)
    touched = apart < reach
    # A place that is listed without the frames of a mover's passage is a source of its own.
    covered = np.count_nonzero(sound & ~touched.any(axis=2), axis=1) < 2
    passed = (touched & mover & (wings | ~listed)).any(axis=(1, 2))
    nearest = np.where(touched, apart, np.inf).reshape(len(fixed), -1).argmin(axis=1)
    track = near.reshape(len(fixed), -1)[np.arange(len(fixed)), nearest]
    return np.where(touched.any(axis=(1, 2)) & (covered | passed), track, NONE)


def _merge_neighbours(points: Array, judgements: Sequence[Judgement], fwhm: float) -> Array:
    """Return for each fixed position the better neighbour that it merges into, or `NONE`."""
    near, apart = Neighbours(points).nearest(points, 12)
    reach = fwhm * np.array([SAME_SOURCE if j.listed else SAME_MESS for j in judgements])
    height = np.array([j.features["significance"] for j in judgements])
    into, settled = np.full(len(points), NONE), np.zeros(len(points), bool)
    for i in sorted(range(len(points)), key=lambda i: judgements[i].rank):
        if not settled[i]:
            settled[i] = True
            within = np.where(height[near[i]] > height[i], SAME_SOURCE * fwhm, reach[near[i]])
            parts = near[i, (apart[i] < within) & ~settled[near[i]]]
            into[parts], settled[parts] = i, True
    return into
