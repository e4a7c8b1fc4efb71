"""Where to measure, frame by frame."""

from dataclasses import dataclass, replace

import numpy as np

from translient_gui.model.arrays import Array


@dataclass(frozen=True)
class Places:
    """Parallel arrays, one entry for each place on the sky or track across it."""

    paths: Array
    """(n, frames, 2): x and y on the grid."""
    moving: Array
    odds: Array
    """The natural log of the odds against a track's peaks lining up by chance; NaN if it was not
    found by linking."""
    saturated: Array
    """Which were proposed by saturated sources."""
    extent: Array
    """Pixels across a source that is known to be no point: a trail, or a saturated core."""
    stacked: Array
    noise_chance: Array
    """A track's σ in the stack, and the chance that noise gives one as good in the same search;
    NaN if it was not found by stacking."""
    confused: Array
    """Which are small shifts on other light, to be read in the difference alone."""

    def __len__(self) -> int:
        return len(self.paths)

    @classmethod
    def fixed(cls, points: Array, frames: int) -> "Places":
        paths = np.repeat(np.asarray(points, float).reshape(-1, 1, 2), frames, axis=1)
        return replace(cls.tracks(paths), moving=np.zeros(len(paths), bool))

    @classmethod
    def tracks(
        cls,
        paths: Array,
        odds: Array | float = np.nan,
        saturated: bool = False,
        extent: Array | float = 0.0,
    ) -> "Places":
        values = True, odds, saturated, extent, np.nan, np.nan, False
        return cls(paths, *(np.full(len(paths), value) for value in values))
