"""Guesses where a frame lies from quads, figures of four stars (Lang et al. 2010, AJ 139, 1782).

With its two farthest stars put at −1 and +1, the places of a figure's other two stars are the same
under any shift, turn and scale. Points are complex numbers, brightest first.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.numerics.stamps import Neighbours

FRAME_DEPTHS = 20, 45, 100
"""Quads are built from each of these numbers of the frame's brightest stars, so that one set is
about as dense as the catalogue."""
ALL_FIGURES_OF = 13
"""Every possible quad is built from this many brightest stars: a sparse field has no others."""
CATALOGUE_DEPTHS = 16, 40, 100, 250, 640, 1600, 4000
COMPANIONS = 6
"""A star forms quads with any three of this many nearest neighbours, so three may be missing."""
SHAPE_TOLERANCE = 0.03
"""The tolerance on a quad's shape, in half-lengths: one pixel in a quad 70 pixels long."""
SCALE_TOLERANCE = 1.4
"""The factor by which a hinted scale may be wrong."""
CHECKED = 300
CHECKED_QUADS = 30
"""The `CHECKED` most similar quads are tested, each on `CHECKED_QUADS` of the frame's stars."""
WITNESS_REACH = 0.006
"""The match radius of that test, as a fraction of the frame's size. It allows for a quad's own
errors, extrapolated across the field."""
GUESSES = 3
"""The number of best guesses that are passed on at each catalogue depth."""

_ENDS_FIRST = np.array(
    [(*ends, *(n for n in range(4) if n not in ends)) for ends in combinations(range(4), 2)]
)


@dataclass(frozen=True)
class Figures:
    """A set of quads, each with the code that describes its shape."""

    members: Array
    codes: Array
    """Both are (n, 4): `members` holds star indices, `codes` the two inner stars' coordinates."""

    @classmethod
    def of(cls, points: Array, members: Array) -> "Figures":
        """Put each quad's stars in a standard order, and compute its code."""
        sides = np.abs(
            points[members[:, _ENDS_FIRST[:, 0]]] - points[members[:, _ENDS_FIRST[:, 1]]]
        )
        members = np.take_along_axis(members, _ENDS_FIRST[sides.argmax(axis=1)], axis=1)
        members = members[sides.min(axis=1) > 0.05 * sides.max(axis=1)]  # A double is one star.
        a, b = points[members[:, :1]], points[members[:, 1:2]]
        inner = (2 * points[members[:, 2:]] - a - b) / (b - a)
        turned = inner.real.sum(axis=1) < 0
        inner[turned], members[turned, :2] = -inner[turned], members[turned, 1::-1]
        swapped = inner[:, 0].real > inner[:, 1].real
        inner[swapped], members[swapped, 2:] = inner[swapped, ::-1], members[swapped, :1:-1]
        return cls(members, np.hstack([inner.real, inner.imag]))


@dataclass(frozen=True)
class Guess:
    """A quad of the frame that may be the same as a quad of the catalogue."""

    found: Array
    listed: Array
    """Indices of the same four stars, in the frame and in the catalogue."""
    mirrored: bool


def as_rows(points: Array) -> Array:
    """Return complex points as (n, 2) rows of x and y."""
    return np.column_stack([points.real, points.imag])


def frame_figures(points: Array) -> Figures:
    """Return the quads of a frame's brightest stars."""
    every = np.array(list(combinations(range(min(len(points), ALL_FIGURES_OF)), 4)))
    near = [_among_neighbours(points[:depth]) for depth in FRAME_DEPTHS]
    return Figures.of(points, _distinct(np.vstack([every, *near])))


def guesses(found: Array, figures: Figures, listed: Array, scale: float | None) -> Iterator[Guess]:
    """Yield likely quad matches, from the catalogue's bright stars to its faint ones.

    `scale` is the expected size of a pixel in the catalogue's units, if known.
    """
    codes = np.vstack([figures.codes, figures.codes * [1, 1, -1, -1]])
    reach = WITNESS_REACH * max(np.ptp(found.real), np.ptp(found.imag))
    for depth in CATALOGUE_DEPTHS:
        theirs = Figures.of(listed, _distinct(_among_neighbours(listed[:depth])))
        if len(theirs.codes) and len(codes):
            index, apart = (a[:, 0] for a in Neighbours(theirs.codes).nearest(codes))
            like = np.argsort(apart)[: (apart < SHAPE_TOLERANCE).sum()]
            mirrored, own = np.divmod(like, len(figures.codes))
            mine, others = figures.members[own], theirs.members[index[like]]
            sides = np.array([found, found.conj()])
            factor, shift = similarity(sides[mirrored[:, None], mine], listed[others])
            off = np.abs(np.log(np.abs(factor) / scale)) if scale else np.zeros(len(like))
            kept = np.flatnonzero(off < np.log(SCALE_TOLERANCE))[:CHECKED]
            placed = factor[kept, None] * sides[mirrored[kept], :CHECKED_QUADS] + shift[kept, None]
            support = _support(placed, listed[: 3 * depth], reach * np.abs(factor[kept]))
            for n in kept[np.argsort(-support, kind="stable")[:GUESSES]]:
                yield Guess(mine[n], others[n], bool(mirrored[n]))
        if depth >= len(listed):
            return


def similarity(start: Array, end: Array) -> tuple[Array, Array]:
    """Return the least-squares factor and shift from `start` to `end`, along the last axis."""
    centred = start - start.mean(axis=-1, keepdims=True)
    factor = (end * centred.conj()).sum(axis=-1) / (np.abs(centred) ** 2).sum(axis=-1)
    return factor, end.mean(axis=-1) - factor * start.mean(axis=-1)


def _support(placed: Array, listed: Array, reach: Array) -> Array:
    """Count, for each row, the stars much nearer to one catalogue star than to the next."""
    _, apart = Neighbours(as_rows(listed)).nearest(as_rows(placed.ravel()), 2)
    first, second = apart.T.reshape(2, *placed.shape)
    counts: Array = ((first < reach[:, None]) & (first < second / 5)).sum(axis=1)
    return counts


def _among_neighbours(points: Array) -> Array:
    near, _ = Neighbours(as_rows(points)).nearest(as_rows(points), COMPANIONS + 1)
    choices = [(0, *three) for three in combinations(range(1, near.shape[1]), 3)]
    return near[:, choices].reshape(-1, 4)


def _distinct(members: Array) -> Array:
    members = np.sort(members, axis=1).astype(np.int64)
    return members[np.unique(members @ (1 << np.array([0, 15, 30, 45])), return_index=True)[1]]
