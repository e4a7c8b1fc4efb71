"""The search of any number of epochs: routes propose candidates; `classify` judges and merges."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from translient_gui.classify.common_causes import (
    LEAST_RAYS,
    with_ghost_fields,
    with_opposite_points,
)
from translient_gui.classify.evidence import is_dipole, is_on_bright_star
from translient_gui.classify.merge import NONE, WAKE, merge_tracks
from translient_gui.classify.rules import NOT_A_POINT, TOO_WEAK
from translient_gui.classify.verdicts import spike_levels
from translient_gui.detect.clues import Changes, Tracks
from translient_gui.detect.detection_limit import noise_limit
from translient_gui.detect.leads import Leads, find_leads
from translient_gui.detect.peaks import MOST_PEAKS, Peaks, find_peaks
from translient_gui.detect.places import Places
from translient_gui.detect.routes import FIXED, ROUTES, SECOND_LOOK, TRACKS, Route
from translient_gui.detect.saturated import on_clipped_cores
from translient_gui.measure.comparison import field_curves, night_trends
from translient_gui.measure.dips import dip_significance
from translient_gui.measure.ensemble import FieldCurves
from translient_gui.measure.points import measure_sources
from translient_gui.measure.readings import Readings
from translient_gui.measure.sources import measure, read, recentred
from translient_gui.measure.summary import centre_blur, sound
from translient_gui.model.arrays import Array, concatenated, rows_of, with_rows
from translient_gui.model.notice import Notice
from translient_gui.model.progress import Progress, silent, span
from translient_gui.model.result import Result
from translient_gui.pipelines.findings import Findings, examine
from translient_gui.subtract.difference import Epochs
from translient_gui.subtract.series import Series


class Search:
    """One run of all the search routes. It also serves the routes as their `Clues`."""

    def __init__(
        self,
        epochs: Epochs,
        threshold: float,
        progress: Progress = silent,
        routes: Sequence[Route] = ROUTES,
    ) -> None:
        self.epochs, self.threshold, self.limit = epochs, threshold, noise_limit(epochs, threshold)
        self.progress = self._whole_progress = progress
        self.notices: list[Notice] = []
        self.stars: FieldCurves | None = None
        """The control stars in every frame, once a sequence has been searched."""
        self._routes = [r for r in routes if r.epochs[0] <= len(epochs) <= r.epochs[1]]
        self._tracks: Findings | None = None

    def result(self) -> Result:
        """Run the search, merge duplicates, and return the ranked sources with their photometry."""
        found = self.findings()
        result = found.result(self.epochs, self.spikes, found.merged_into(self.epochs.fwhm))
        # A pair's movers were already measured at their centroids; two frames can give no more.
        pair = len(self.epochs) == 2
        rows = [row for row, s in enumerate(result.sources) if s.listed and not (pair and s.moves)]
        points = result.points
        if rows:
            listed = [result.sources[row] for row in rows]
            points = with_rows(points, rows, measure_sources(self.epochs, listed, self._part(1, 1)))
        return replace(result, points=points, notices=tuple(dict.fromkeys(self.notices)))

    def findings(self) -> Findings:
        """Run every route, and return all their proposals, fixed places first."""
        _ = self._fixed
        self._follow(TRACKS, 0.45, 0.6)
        self._follow(SECOND_LOOK, 0.6, 0.85)
        if len(self.epochs) == 2:
            fixed = self._fixed_alone
        else:
            fixed = self._fixed_among_movers(self._part(0.85, 1.0))
            self.spikes = spike_levels(fixed.measured.features)
        fixed = fixed.with_hosts(self.epochs, self.spikes)
        if len(self.epochs) == 2:
            return self._among_cosmic_rays(fixed + self._tracks if self._tracks else fixed)
        return fixed + self._among_ghosts(self._tracks) if self._tracks else fixed

    @property
    def series(self) -> Series:
        assert isinstance(self.epochs, Series)
        return self.epochs

    @cached_property
    def peaks(self) -> Peaks:
        self.progress("Matching peaks", 0.0)
        difference = self.epochs.difference(1)
        peaks, unmeasured = find_peaks(difference.maps, self.threshold, self.epochs.fwhm)
        if unmeasured:
            text = (
                f"The difference has {MOST_PEAKS + unmeasured:,} peaks, and only the strongest "
                f"{MOST_PEAKS:,} were measured: fainter changes are missing from the list."
            )
            self.notices.append(Notice("too_many_peaks", text))
        return replace(peaks, place=on_clipped_cores(difference.pair, peaks.place))

    @cached_property
    def leads(self) -> Leads:
        leads = find_leads(self.series, self.progress)
        self.notices += leads.notices
        return leads

    @property
    def centres(self) -> tuple[Array, Array]:
        return self._fixed[1].centre, centre_blur(self._fixed[1])

    @cached_property
    def changes(self) -> Changes:
        fixed = self._fixed_alone
        measured, f = fixed.measured, fixed.measured.features
        # A comet is no point, and a mover that the telescope follows keeps its detector pixel.
        excused, by_wings = (*NOT_A_POINT, "detector"), measured.places.saturated
        return Changes(
            position=measured.position,
            change=measured.readings.change[:, -1],
            features=f,
            on_bright_star=is_on_bright_star(f),
            may_be_an_end=fixed.fail_only(*TOO_WEAK, *excused) & ~by_wings,
            may_be_a_trail=fixed.fail_only("line", *excused) & (f.flattest < 0.5),
        )

    @property
    def tracks(self) -> Tracks:
        found = self._tracks or self._no_tracks
        measured = found.measured
        return Tracks(
            places=measured.places,
            significance=measured.features.significance,
            listed=self._standing_movers(found),
            moved=found.fail_only(*TOO_WEAK, "chance"),
            centres=measured.readings.centre,
            errors=centre_blur(measured.readings),
        )

    @cached_property
    def spikes(self) -> Array:
        """The `spike_levels` of a pair. Empty for a sequence, whose tracks cannot be spikes."""
        two = len(self.epochs) == 2
        return spike_levels(self._fixed_alone.measured.features) if two else np.zeros(0)

    @cached_property
    def _no_tracks(self) -> Findings:
        nothing = Places.tracks(np.zeros((0, len(self.epochs), 2)))
        if len(self.epochs) == 2:  # Reading no place at all takes a quarter of an alert's time.
            return self._fixed_alone[np.zeros(0, int)]
        return examine(self.epochs, nothing, self.threshold, np.zeros(0), [])

    def _part(self, start: float, stop: float) -> Progress:
        return span(self._whole_progress, start, stop)

    def _propose(self, turn: int, start: float, stop: float) -> Places:
        groups = [Places.tracks(np.zeros((0, len(self.epochs), 2)))]
        for route in self._routes:
            if route.round == turn:
                self.progress = self._part(start, stop)
                groups.append(route.propose(self).proposed_by(route.name))
        return concatenated(groups)

    @cached_property
    def _fixed(self) -> tuple[Places, Readings]:
        places = self._propose(FIXED, 0.0, 0.3)
        return recentred(self.epochs, *read(self.epochs, places, self._part(0.3, 0.4)))

    @cached_property
    def _fixed_alone(self) -> Findings:
        """The fixed positions, classified without regard to movers: a pair can spare no frame."""
        places, readings = self._fixed
        fitting = self._part(0.4, 0.45)
        measured = measure(
            self.epochs, places, readings, self.threshold, others=[readings], progress=fitting
        )
        return Findings.of(measured, spike_levels(measured.features))

    def _fixed_among_movers(self, progress: Progress) -> Findings:
        """Classify the fixed positions, leaving out the frames in which a mover passes them."""
        series, (places, readings) = self.series, self._fixed
        tracks, controls = self._tracks or self._no_tracks, places.control
        movers = tracks[self._standing_movers(tracks)].measured
        passed: Array = (
            movers.places.passing(places.paths)[1].min(axis=2, initial=np.inf) < WAKE * series.fwhm
        )
        self.stars = field_curves(
            series,
            rows_of(places, controls),
            rows_of(readings, controls),
            passed[controls],
            span(progress, 0, 0),
        )
        dips = np.full(len(places), np.nan)
        everyone = self.stars.chosen(np.zeros(len(self.stars.points), bool))
        dips[controls] = dip_significance(everyone, night_trends(series), self.limit)
        measured = measure(
            series,
            places,
            readings,
            self.threshold,
            others=[readings, movers.readings],
            excluded=passed,
            dips=dips,
            least=self.threshold,
            progress=progress,
        )
        # Control stars are the standard of comparison, and become candidates only if they change.
        f = measured.features
        measured = measured[~controls | (f.significance >= self.threshold) | (f.dip >= self.limit)]
        return Findings.of(measured, spike_levels(measured.features))

    def _follow(self, turn: int, start: float, stop: float) -> None:
        middle = start + (stop - start) * (0.85 if turn == SECOND_LOOK else 0.1)
        if not len(places := self._propose(turn, start, middle)):
            return
        others = [self._fixed[1]]
        if len(self.epochs) > 2:  # A mover's own passages are among a sequence's fixed places.
            others = [self._tracks[self._tracks.listed].measured.readings] if self._tracks else []
        following, least = self._part(middle, stop), self.threshold
        found = examine(self.epochs, places, least, self.spikes, others, following, least)
        self._tracks = self._tracks + found if self._tracks else found

    def _among_cosmic_rays(self, found: Findings) -> Findings:
        """Classify a pair's transients again, given how many of them the two frames contain."""
        measured = found.measured
        transients = np.array([j.verdict == "transient" for j in found.judgements], bool)
        if np.count_nonzero(transients) <= LEAST_RAYS:
            return found
        transients &= found.merged_into(self.epochs.fwhm) == NONE
        f = with_opposite_points(measured.features, transients, measured.readings.change[:, 1] > 0)
        return Findings.of(replace(measured, features=f), self.spikes)

    def _among_ghosts(self, tracks: Findings) -> Findings:
        """Classify a sequence's tracks again, given the velocities that several of them share."""
        paths, f = tracks.measured.places.paths, tracks.measured.features
        clear = tracks.fail_only(*TOO_WEAK, *NOT_A_POINT, "chance", "shuffled", "trials")
        clear &= (f.against_neighbors > self.threshold) & ~is_dipole(f)
        ways = (paths[:, -1] - paths[:, 0]) / self.epochs.fwhm
        f = with_ghost_fields(f, ways, self._stand_ins(tracks, clear))
        return Findings.of(replace(tracks.measured, features=f), np.zeros(0))

    def _standing_movers(self, tracks: Findings) -> Array:
        """Return a mask of the tracks that are listed and do not duplicate a better track."""
        return self._stand_ins(tracks, tracks.listed) == np.arange(len(tracks))

    def _stand_ins(self, tracks: Findings, chosen: Array) -> Array:
        """Return the best track of the same source for each chosen track; `NONE` for the rest."""
        rows, own, found = np.flatnonzero(chosen), tracks[chosen], np.full(len(tracks), NONE)
        measured, fwhm = own.measured, self.epochs.fwhm
        into = merge_tracks(measured.places, sound(measured.readings), own.judgements, fwhm)
        found[rows] = np.where(into == NONE, rows, rows[into])
        return found
