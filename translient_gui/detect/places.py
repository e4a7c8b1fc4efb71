"""Where to measure, frame by frame."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.result import Source
from translient_gui.numerics.stamps import Neighbours

NEAREST_TRACKS = 4
"""The number of nearby tracks considered; more seldom pass one position in the same frame."""


@dataclass(frozen=True, kw_only=True)
class Places:
    """Parallel arrays, one entry for each place on the sky or track across it."""

    paths: Array
    """(n, frames, 2): x and y on the grid."""
    present: Array
    """(n, frames): a mask of the frames in which the source is expected, such as its own
    night's."""
    trail: Array
    on_seeing_disc: Array
    """(n, 2) and (n,), as in `Source`."""
    route: Array
    moving: Array
    odds: Array
    """The natural log of the odds against a track's peaks lining up by chance; NaN if it was not
    found by linking."""
    saturated: Array
    """A mask of the entries that were proposed from saturated sources."""
    extent: Array
    """The size in pixels of a source that is known to be extended: a trail or a saturated core."""
    stacked: Array
    noise_chance: Array
    stack_limit: Array
    """A track's σ in the stack, the chance that noise gives one as good in the same search, and
    the σ that Gaussian noise is unlikely to reach there; NaN if it was not found by stacking."""
    confused: Array
    """A mask of the small shifts blended with other light, to be measured in the difference
    only."""
    control: Array
    """A mask of the control stars, chosen by brightness alone to show how ordinary stars behave."""
    rough: Array
    on_open_sky: Array
    """Masks of the fixed positions that still need centring, and of those with no star nearby."""

    def __len__(self) -> int:
        return len(self.paths)

    @classmethod
    def fixed(cls, points: Array, frames: int, **columns: Any) -> "Places":
        """Build places that stay at these (n, 2) points in every frame."""
        paths = np.repeat(np.asarray(points, float).reshape(-1, 1, 2), frames, axis=1)
        return cls.tracks(paths, moving=False, **columns)

    @classmethod
    def tracks(cls, paths: Array, **columns: Any) -> "Places":
        """Build moving places from (n, frames, 2) paths.

        Each of ``columns`` is a field's array, or one value for all the tracks.
        """
        count, frames = paths.shape[:2]
        values: dict[str, Any] = {"present": True, "trail": 0.0, "moving": True, "extent": 0.0}
        values |= dict.fromkeys(("odds", "stacked", "noise_chance", "stack_limit"), np.nan) | {
            "route": ""
        }
        values |= dict.fromkeys(
            ("on_seeing_disc", "saturated", "confused", "control", "rough", "on_open_sky"), False
        )
        shapes = {"present": (frames,), "trail": (2,)}
        return cls(
            paths=paths,
            **{n: np.full((count, *shapes.get(n, ())), v) for n, v in (values | columns).items()},
        )

    @classmethod
    def of(cls, sources: Sequence[Source], clock: Array) -> "Places":
        """Return the places of these sources at these times."""
        first, last = np.reshape([s.seen for s in sources], (-1, 2)).T[..., None]
        return cls.tracks(
            np.reshape([s.path(clock) for s in sources], (-1, len(clock), 2)),
            moving=np.array([s.moves for s in sources], bool),
            present=(clock >= first) & (clock <= last),
            trail=np.reshape([s.trail for s in sources], (-1, 2)),
            on_seeing_disc=np.array([s.on_seeing_disc for s in sources], bool),
            saturated=np.array(
                ["saturated" in s.flags and (s.moves or s.on_star) for s in sources], bool
            ),
        )

    def proposed_by(self, route: str) -> "Places":
        """Return a copy labelled with the name of the route that proposed these places."""
        return replace(self, route=np.full(len(self), route))

    def passing(self, paths: Array) -> tuple[Array, Array]:
        """Find the tracks nearest to each of the (n, frames, 2) positions, in each frame.

        Returns the tracks' rows and the distances to their trails in pixels, both with the shape
        (n, frames, at most `NEAREST_TRACKS`).
        """
        shape = *paths.shape[:2], min(NEAREST_TRACKS, len(self))
        rows, apart = np.zeros(shape, int), np.full(shape, np.inf)
        for frame in range(paths.shape[1]):
            there = np.flatnonzero(self.present[:, frame])
            near = there[Neighbours(self.paths[there, frame]).nearest(paths[:, frame], shape[2])[0]]
            offsets = paths[:, frame, None] - self.paths[near, frame]
            rows[:, frame, : near.shape[1]] = near
            apart[:, frame, : near.shape[1]] = distance_to_trail(offsets, self.trail[near])
        return rows, apart


def distance_to_trail(offsets: Array, trail: Array) -> Array:
    """Return the distance of (…, 2) offsets from a line of this (…, 2) span about the origin."""
    along = np.sum(offsets * trail, axis=-1) / (np.sum(trail**2, axis=-1) + 1e-12)
    return np.linalg.norm(offsets - along.clip(-0.5, 0.5)[..., None] * trail, axis=-1)
