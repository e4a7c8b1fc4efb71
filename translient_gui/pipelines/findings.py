"""Places that have been measured and judged: the step that every search shares."""

from dataclasses import dataclass

import numpy as np

from translient_gui.classify.verdicts import Judgement, classify
from translient_gui.detect.places import Places
from translient_gui.measure.readings import Readings
from translient_gui.measure.sources import Measured, measure, read
from translient_gui.model.arrays import Array, joined
from translient_gui.model.progress import Progress, silent, span
from translient_gui.subtract.difference import Epochs


@dataclass(frozen=True)
class Findings:
    """Either fixed places or tracks."""

    measured: Measured
    judgements: tuple[Judgement, ...]

    @classmethod
    def of(cls, measured: Measured, spikes: Array) -> "Findings":
        return cls(measured, tuple(classify(measured.features, spikes)))

    def __len__(self) -> int:
        return len(self.judgements)

    def __getitem__(self, chosen: Array) -> "Findings":
        rows = np.arange(len(self))[chosen]
        if rows.tolist() == list(range(len(self))):
            return self
        return Findings(self.measured[rows], tuple(self.judgements[i] for i in rows))

    def __add__(self, other: "Findings") -> "Findings":
        both = self.measured, other.measured
        places, readings, features = [
            joined([getattr(m, name) for m in both], np.concatenate)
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
        """Which pass every rule but, perhaps, these."""
        return np.array([all(r.name in rules for r in j.failed) for j in self.judgements], bool)


def examine(
    epochs: Epochs,
    places: Places,
    threshold: float,
    spikes: Array,
    others: list[Readings],
    progress: Progress = silent,
    least: float = 0.0,
) -> Findings:
    """Read, measure and judge; what stays under ``least`` σ of photon noise is no candidate."""
    places, readings = read(epochs, places, span(progress, 0.0, 0.7))
    fitting = span(progress, 0.7, 1.0)
    return Findings.of(
        measure(epochs, places, readings, threshold, others=others, least=least, progress=fitting),
        spikes,
    )
