"""The search of two epochs: every peak as a fixed place, then the tracks that join two of them."""

from dataclasses import dataclass, replace

import numpy as np

from translient_gui.classify.evidence import BALANCED, is_on_bright_star
from translient_gui.classify.rivals import (
    SAME_MESS,
    SAME_SOURCE,
    best_of_neighbours,
    best_of_tracks,
)
from translient_gui.classify.verdicts import spike_levels
from translient_gui.detect import partners
from translient_gui.detect.peaks import MOST_PEAKS, Peaks, find_peaks
from translient_gui.detect.places import Places
from translient_gui.detect.saturated import on_clipped_cores, saturated_ends
from translient_gui.measure.sources import measure, noise_limit, read
from translient_gui.model.arrays import Array, joined, rows_of
from translient_gui.model.notice import Notice
from translient_gui.model.progress import Progress, silent, span
from translient_gui.pipelines.findings import Findings, examine
from translient_gui.pipelines.saturated import with_saturated_variables
from translient_gui.prepare.stamps import Neighbours
from translient_gui.subtract.difference import Epochs

WEAKEST_END = 1.5
"""σ under the limit at which a peak may still be one end of a mover; two such make the limit."""
BESIDE_A_STAR = 8.0
"""FWHMs from which a mover may have landed on a star; farther off, that star more likely varied."""
WEAK = "noise", "field_stars", "neighbors"
"""The rules that find a peak too low, and nothing else wrong with it."""
MOST_TRAILS = 200
"""The strongest pieces of lines that are tried against each other."""


@dataclass(frozen=True)
class PairFindings:
    fixed: Findings
    tracks: Findings
    spikes: Array
    notices: tuple[Notice, ...] = ()


def search_pair(epochs: Epochs, threshold: float, progress: Progress = silent) -> PairFindings:
    difference, fwhm = epochs.difference(1), epochs.fwhm
    progress("Matching peaks", 0.0)
    peaks, unmeasured = find_peaks(difference.maps, threshold, fwhm)
    peaks = replace(peaks, place=on_clipped_cores(difference.pair, peaks.place))
    places, readings = read(epochs, Places.fixed(peaks.place, 2), span(progress, 0.05, 0.35))
    fitting = span(progress, 0.35, 0.6)
    measured = measure(epochs, places, readings, threshold, others=[readings], progress=fitting)
    spikes = spike_levels(measured.features)
    fixed = Findings.of(measured, spikes)

    proposed, following = _proposed_tracks(epochs, peaks, fixed), span(progress, 0.6, 1.0)
    tracks = fixed[np.empty(0, int)]
    if len(proposed):  # Reading no place at all takes a quarter of an alert's time.
        tracks = examine(
            epochs, proposed, threshold, spikes, [readings], following, least=threshold
        )
    tracks = tracks[tracks.listed | outshines_its_lobes(tracks, fixed, fwhm)]
    confused = confused_shifts(epochs, peaks, tracks, threshold)[1]
    if len(confused := rows_of(confused, partners.distinct(confused.paths, fwhm))):
        second = examine(epochs, confused, threshold, spikes, [readings], least=threshold)
        tracks += second[second.listed]
    paths = tracks.measured.places.paths
    tracks = tracks[best_of_tracks(paths, np.ones(paths.shape[:2], bool), tracks.judgements, fwhm)]
    fixed = fixed[~_part_of(tracks, fixed, fwhm)]
    fixed = with_saturated_variables(epochs, fixed, tracks, threshold)
    fixed = fixed[best_of_neighbours(fixed.measured.position, fixed.judgements, fwhm)]
    text = (
        f"The difference has {MOST_PEAKS + unmeasured:,} peaks, and only the strongest "
        f"{MOST_PEAKS:,} were measured: fainter changes are missing from the list."
    )
    return PairFindings(fixed, tracks, spikes, (Notice("too_many_peaks", text),) * (unmeasured > 0))


def outshines_its_lobes(tracks: Findings, fixed: Findings, fwhm: float) -> Array:
    """Which tracks describe a dipole better than its lobes do, though they may be mere jitter."""
    features = tracks.measured.features
    near, apart = Neighbours(fixed.measured.position).nearest(_middles(tracks), 2)
    lobes = fixed.measured.features.significance[near] * (apart < SAME_SOURCE * fwhm)
    balanced = np.array([j.features["margin_lobes"] >= 0 for j in tracks.judgements], bool)
    # A track that was not centred on, or is not in the difference, has numbers that mean nothing.
    sound = (features.presence == 1) & (np.abs(features.in_difference - 1) < 0.5)
    return (
        sound
        & balanced
        & (features.significance > lobes.max(axis=1, initial=0))
        & lobes.any(axis=1)
    )


def confused_shifts(
    epochs: Epochs, peaks: Peaks, tracks: Findings, threshold: float
) -> tuple[Array, Places]:
    """The peaks that are clear dipoles, yet no mover or jittering star; and their tracks."""
    found, ends = partners.dipoles(peaks, epochs.fwhm)
    lobes, z = np.abs([peaks.s[found], peaks.lobe_s[found]]), peaks.z[found]
    clear = (z > noise_limit(epochs, threshold)) & (z > lobes.max(axis=0))
    clear &= lobes.min(axis=0) > BALANCED * lobes.max(axis=0)
    known = Neighbours(_middles(tracks[tracks.fail_only(*WEAK, "chance")]))
    clear &= known.nearest(ends.mean(axis=1))[1].min(axis=1, initial=np.inf) > epochs.fwhm
    return found[clear], replace(Places.tracks(ends[clear]), confused=clear[clear])


def _middles(tracks: Findings) -> Array:
    return tracks.measured.places.paths.mean(axis=1)


def _proposed_tracks(epochs: Epochs, peaks: Peaks, fixed: Findings) -> Places:
    difference, fwhm, f = epochs.difference(1), epochs.fwhm, fixed.measured.features
    points, change = fixed.measured.position, fixed.measured.readings.change[:, 1]
    close = partners.dipoles(peaks, fwhm)[1]

    strong = f.against_neighbors > f.limit - WEAKEST_END
    # A comet is no point, and a mover that the telescope follows keeps its detector pixel.
    ends = np.flatnonzero(strong & fixed.fail_only(*WEAK, "background", "width", "detector"))
    on_star = is_on_bright_star(f)[ends]
    reach = np.where(on_star, BESIDE_A_STAR, partners.FARTHEST_PARTNER)
    blur = np.where(f.clipped > 0, 1, 1 / np.maximum(f.against_neighbors, 1))[ends]
    pairs = partners.partners(
        points[ends], change[ends], blur, reach, fwhm, difference.pair.mask.size
    )
    far = points[ends[pairs[~on_star[pairs].all(axis=1)]]]

    lines = fixed.fail_only("line", "background", "width", "detector") & (f.flattest < 0.5)
    pieces = np.flatnonzero(lines)[:MOST_TRAILS]
    trails, lengths = partners.trails(difference.maps.s, points[pieces], change[pieces], fwhm)

    cores, radii = saturated_ends(difference)
    groups = [Places.tracks(trails, extent=lengths), Places.tracks(np.concatenate([far, close]))]
    plain = joined(groups, np.concatenate)
    plain = rows_of(plain, partners.distinct(plain.paths, fwhm))
    return joined([plain, Places.tracks(cores, saturated=True, extent=2 * radii)], np.concatenate)


def _part_of(tracks: Findings, fixed: Findings, fwhm: float) -> Array:
    """Which fixed places are the lobes or the ends of these tracks, or pieces of their trails."""
    ends = tracks.measured.places.paths.reshape(-1, 2)
    near, apart = Neighbours(ends).nearest(fixed.measured.position, 4)
    reach = fwhm * np.where(fixed.listed, SAME_SOURCE, SAME_MESS)[:, None]
    reach = reach + tracks.measured.places.extent[near // 2] / 2
    # A star that jitters has no claim on a change that is listed beside it, only on its own lobes.
    own_lobes = fwhm * tracks.fail_only(*WEAK)[near // 2]
    reach = np.where(fixed.listed[:, None] & ~tracks.listed[near // 2], own_lobes, reach)
    return np.sum(apart < reach, axis=1) > 0
