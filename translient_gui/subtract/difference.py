"""One frame minus another, and a series of such differences on one grid."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.field import FieldModel
from translient_gui.model.progress import Progress
from translient_gui.numerics.stamps import values_at
from translient_gui.prepare.matched import MatchedPair
from translient_gui.prepare.register.registration import Transform
from translient_gui.subtract.maps import PairMaps


@dataclass(frozen=True)
class Difference:
    """A matched pair with its subtracted maps and its field model."""

    pair: MatchedPair
    maps: PairMaps
    field: FieldModel
    sign: int = 1
    """−1 if the maps are those of the reference minus the new frame."""

    def reversed(self) -> "Difference":
        """Return the difference with the two frames exchanged."""
        pair = self.pair.with_frames(self.pair.ref, self.pair.new, self.pair.mask)
        return replace(self, pair=pair, sign=-self.sign)

    @property
    def flux_per_sigma(self) -> float:
        """The flux of a point source on empty sky that makes S = 1."""
        return self.field.summary.limit_flux / 5

    def gained(self, points: Array) -> Array:
        """Return roughly the new frame's excess flux at these (…, 2) positions."""
        s = values_at(self.maps.s, points[..., 0], points[..., 1])
        return s * (self.sign * self.flux_per_sigma)


class Epochs(Protocol):
    """Frames on the grid of the first. A pair has two epochs, and so has an alert."""

    def __len__(self) -> int: ...

    @property
    def clock(self) -> Array:
        """Each frame's time, from 0."""

    @property
    def exposure(self) -> float:
        """How long the shutter stays open, in the units of `clock`; NaN if unknown."""

    @property
    def bands(self) -> Array:
        """Each frame's filter; fluxes are compared only within one filter."""

    @property
    def nights(self) -> list[Array]:
        """The frames of each night."""

    @property
    def fwhm(self) -> float:
        """The FWHM of the differences, in pixels."""

    @property
    def shape(self) -> tuple[int, int]: ...

    def difference(self, index: int) -> Difference:
        """Return this frame minus the first; for the first frame, minus the second."""

    def transform(self, index: int) -> Transform:
        """Return the transform from the grid to this frame's detector."""

    def excess(self, index: int, points: Array) -> Array:
        """Return roughly this frame's excess flux over the others at these (…, 2) positions."""


@dataclass(frozen=True)
class PairEpochs:
    """The reference and the new frame, in that order, whichever was taken first."""

    subtracted: Difference

    def __len__(self) -> int:
        return 2

    @property
    def clock(self) -> Array:
        return np.array([0.0, 1.0])

    @property
    def exposure(self) -> float:
        new, ref = self.subtracted.pair.new.info, self.subtracted.pair.ref.info
        if new.time is None or ref.time is None or new.time == ref.time or not new.exposure:
            return np.nan
        return new.exposure / 86400 / abs(new.time - ref.time)

    @property
    def bands(self) -> Array:
        return np.array(["", ""])

    @property
    def nights(self) -> list[Array]:
        return [np.arange(2)]

    @property
    def fwhm(self) -> float:
        return self.subtracted.pair.fwhm

    @property
    def shape(self) -> tuple[int, int]:
        return self.subtracted.pair.ref.info.shape

    def difference(self, index: int) -> Difference:
        return self.subtracted if index else self.subtracted.reversed()

    def transform(self, index: int) -> Transform:
        if index:
            return self.subtracted.pair.registration.transform
        return Transform.affine(np.eye(2, 3), self.shape)

    def excess(self, index: int, points: Array) -> Array:
        return self.difference(index).gained(points)


def each_difference(
    epochs: Epochs, progress: Progress, stage: str
) -> Iterator[tuple[int, Difference]]:
    """Yield each frame's index and difference, reporting progress."""
    for index in range(len(epochs)):
        progress(stage, index / len(epochs))
        yield index, epochs.difference(index)
