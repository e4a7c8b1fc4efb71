"""Proposed positions that have been measured and classified, and the `Result` made from them."""

from dataclasses import dataclass, replace

import numpy as np

from translient_gui.classify.evidence import has_dip
from translient_gui.classify.merge import NONE, merge
from translient_gui.classify.verdicts import Judgement, classify
from translient_gui.detect.places import Places
from translient_gui.measure.hosts import star_evidence
from translient_gui.measure.points import points_of
from translient_gui.measure.readings import Readings
from translient_gui.measure.sources import Measured, measure, read
from translient_gui.measure.summary import sound
from translient_gui.model.arrays import Array, concatenated, rows_of
from translient_gui.model.progress import Progress, silent, span
from translient_gui.model.result import Result, Source
from translient_gui.subtract.difference import Epochs

STRAIGHT = 1e-3
"""A path that departs from a line by less than this many pixels is straight, within rounding."""


@dataclass(frozen=True)
class Findings:
    """The measurements and the classification of a set of proposed positions."""

    measured: Measured
    judgements: tuple[Judgement, ...]

    @classmethod
    def of(cls, measured: Measured, spikes: Array) -> "Findings":
        """Classify the measured positions."""
        return cls(measured, tuple(classify(measured.features, spikes)))

    def __len__(self) -> int:
        return len(self.judgements)

    def __getitem__(self, chosen: Array) -> "Findings":
        rows = np.arange(len(self))[chosen]
        if rows.tolist() == list(range(len(self))):
            return self
        return Findings(self.measured[rows], tuple(self.judgements[i] for i in rows))

    def __add__(self, other: "Findings") -> "Findings":
        if not (len(self) and len(other)):
            return self if len(self) else other
        both = self.measured, other.measured
        places, readings, features = [
            concatenated([getattr(m, name) for m in both])
            for name in ("places", "readings", "features")
        ]
        position = np.concatenate([m.position for m in both])
        return Findings(
            Measured(places, readings, features, position), self.judgements + other.judgements
        )

    @property
    def listed(self) -> Array:
        return np.array([judgement.listed for judgement in self.judgements], bool)

    def fail_only(self, *rules: str) -> Array:
        """Return a mask of the rows that fail no rule other than the given `rules`."""
        return np.array([judgement.fails_only(*rules) for judgement in self.judgements], bool)

    def with_hosts(self, epochs: Epochs, spikes: Array) -> "Findings":
        """Classify the listed stationary sources again, after fitting the host under each."""
        m, f = self.measured, self.measured.features
        rows = np.flatnonzero(self.listed & ~m.places.moving & (f.clipped == 0) & ~has_dip(f))
        if not len(rows):
            return self
        evidence = f.star_evidence.copy()
        evidence[rows] = star_evidence(epochs, m.position[rows], rows_of(m.readings, rows))
        return Findings.of(replace(m, features=replace(f, star_evidence=evidence)), spikes)

    def merged_into(self, fwhm: float) -> Array:
        """Return, for each row, the index of the row that it is merged into, or `NONE`."""
        m = self.measured
        return merge(m.places, m.position, sound(m.readings), m.features, self.judgements, fwhm)

    def result(self, epochs: Epochs, spikes: Array, into: Array | None = None) -> Result:
        """Build the `Result`; given `into` from `merged_into`, rank and number its rows from 1."""
        order, ids, judgements = np.arange(len(self)), np.zeros(len(self), int), self.judgements
        if into is not None:
            order[:] = sorted(order, key=lambda row: (into[row] != NONE, judgements[row].rank))
            ids[order] = np.arange(1, len(self) + 1)
        sources = []
        for row in order.tolist():
            source = self._source(row, int(ids[row]), epochs.clock)
            if into is not None and into[row] != NONE:
                source = _merged(source, int(ids[into[row]]))
            sources.append(source)
        ranked = self.measured[order]
        points = points_of(epochs, ranked.places, ranked.readings, sources)
        return Result(tuple(sources), points, spikes)

    def _source(self, row: int, number: int, clock: Array) -> Source:
        places, judgement = self.measured.places, self.judgements[row]
        start, velocity, bend = self.measured.position[row], np.zeros(2), np.zeros((0, 3))
        frames = np.flatnonzero(places.present[row])
        if places.moving[row]:
            path, times = places.paths[row, frames], clock[frames]
            velocity = (path[-1] - path[0]) / (np.ptp(times) or 1.0)
            start = path[0] - velocity * times[0]
            offsets = path - start - np.outer(times, velocity)
            if np.abs(offsets).max() > STRAIGHT:
                bend = np.column_stack([times, offsets])
        return Source(
            id=number,
            verdict=judgement.verdict,
            x=float(start[0]),
            y=float(start[1]),
            score=judgement.score,
            reason=judgement.failed[0].reason if judgement.failed else "",
            flags=judgement.flags,
            route=str(places.route[row]),
            proposed_at=tuple(places.paths[row, 0].tolist()),
            velocity=(float(velocity[0]), float(velocity[1])),
            bend=tuple((time, dx, dy) for time, dx, dy in bend.tolist()),
            seen=(
                float(clock[frames[0]]) if frames[0] else -np.inf,
                float(clock[frames[-1]]) if frames[-1] < len(clock) - 1 else np.inf,
            ),
            span=float(clock[-1]),
            trail=tuple(places.trail[row].tolist()),
            on_seeing_disc=bool(places.on_seeing_disc[row]),
            on_star=judgement.on_star,
            own_share=judgement.own_share,
            stacked=float(places.stacked[row]),
            noise_chance=float(places.noise_chance[row]),
            features=judgement.features,
        )


def _merged(source: Source, into: int) -> Source:
    reason = f"It is the same source as row {into}, and was merged into that row."
    return replace(source, verdict="artifact", flags=("merged",), reason=reason, merged_into=into)


def examine(
    epochs: Epochs,
    places: Places,
    threshold: float,
    spikes: Array,
    others: list[Readings],
    progress: Progress = silent,
    least: float = 0.0,
) -> Findings:
    """Read, measure and classify the given positions; other arguments are as for `measure`."""
    places, readings = read(epochs, places, span(progress, 0.0, 0.7))
    fitting = span(progress, 0.7, 1.0)
    return Findings.of(
        measure(epochs, places, readings, threshold, others=others, least=least, progress=fitting),
        spikes,
    )
