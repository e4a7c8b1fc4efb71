"""Where to measure, frame by frame."""

from dataclasses import dataclass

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
    """Which tracks were proposed by saturated sources."""
    extent: Array
    """Pixels across a source that is known to be no point: a trail, or a saturated core."""

    def __len__(self) -> int:
        return len(self.paths)

    @classmethod
    def fixed(cls, points: Array, frames: int) -> "Places":
        paths = np.repeat(np.asarray(points, float).reshape(-1, 1, 2), frames, axis=1)
        none = np.zeros(len(paths), bool)
        return cls(paths, none, np.full(len(paths), np.nan), none, np.zeros(len(paths)))

    @classmethod
    def tracks(
        cls,
        paths: Array,
        odds: Array | float = np.nan,
        saturated: bool = False,
        extent: Array | float = 0.0,
    ) -> "Places":
        return cls(
            paths, *(np.full(len(paths), value) for value in (True, odds, saturated, extent))
        )
