"""A first guess at how two star lists line up, for any shift, rotation, scale or mirroring."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.numerics.stamps import Neighbours

CERTAIN = 40.0
"""Log odds against chance at which the search stops."""
SAME_SHAPE = 0.015
"""The third corners of two similar triangles may differ by this fraction of the longest side."""
SHORTEST_SIDE = 8.0
"""The least length of a triangle's longest side, in pixels. The shape of a smaller triangle is
mostly centroid error."""
MOST_ZOOM = 10.0
"""The greatest ratio of pixel sizes that is searched."""
MOST_GUESSES = 200
"""Test this many guesses, those that most triangles agree on. The true one is among the first."""


def find_alignment(
    new: Array,
    ref: Array,
    new_shape: tuple[int, int],
    tolerance: float,
    hint: Array | None,
    least: float = 6.0,
) -> Array | None:
    """Return the best 2×3 matrix from reference to new pixels, or None if none beats chance.

    ``new`` and ``ref`` are (n, 2) positions, brightest first; ``hint`` is a 2×2 matrix to try;
    ``least`` is the log odds that the count of coincidences must reach.
    """
    best, best_odds = None, least
    for guesses, spent, depth in _guesses(new, ref, hint):
        if len(guesses) == 0:
            continue
        odds = _log_odds(guesses, spent, new[: 3 * depth], ref[:depth], new_shape, tolerance)
        odds -= np.log(len(guesses))
        if odds.max() > best_odds:
            best, best_odds = guesses[odds.argmax()], float(odds.max())
        if spent > 1 and best_odds > CERTAIN:
            break
    return best


def _guesses(new: Array, ref: Array, hint: Array | None) -> Iterator[tuple[Array, int, int]]:
    """Yield batches of trial matrices, with the numbers of stars that built and will test them."""
    linear = np.array([np.eye(2), -np.eye(2), *([] if hint is None else [hint])])
    offsets = new[None, :12, None] - (ref[:12] @ linear.transpose(0, 2, 1))[:, None]
    offsets = offsets.reshape(len(linear), -1, 2, 1)
    repeated = np.broadcast_to(linear[:, None], (*offsets.shape[:3], 2))
    yield np.concatenate([repeated, offsets], axis=-1).reshape(-1, 2, 3), 1, 60
    if min(len(new), len(ref)) < 4:
        return
    # Frames of different depth or field share their brightest stars only at some pair of depths.
    for depths in ((12, 30), (12, 30, 75, 180), (30, 75, 180, 450, 1100, 2700)):
        yield _from_triangles(new, ref, depths), 3, max(depths[-1] // 2, 60)


def _triangles(points: Array, depths: tuple[int, ...]) -> tuple[Array, Array]:
    """Return triangles of neighbours (complex corners, longest side first) and their shapes."""
    found = []
    for depth in depths:
        near = Neighbours(points[:depth]).nearest(points[:depth], 12 if depth <= 12 else 6)[0]
        found.append(near[:, list(combinations(range(near.shape[1]), 3))].reshape(-1, 3))
    index = np.sort(np.concatenate(found), axis=1)
    index = index[np.unique(index @ [len(points) ** 2, len(points), 1], return_index=True)[1]]
    corners = (points @ [1, 1j])[index]
    opposite = np.abs(np.roll(corners, 1, axis=1) - np.roll(corners, 2, axis=1))
    corners = np.take_along_axis(corners, np.argsort(opposite, axis=1), axis=1)
    corners = corners[np.abs(corners[:, 1] - corners[:, 0]) > SHORTEST_SIDE]
    return corners, (corners[:, 2] - corners[:, 0]) / (corners[:, 1] - corners[:, 0])


def _from_triangles(new: Array, ref: Array, depths: tuple[int, ...]) -> Array:
    (new_corners, new_shapes), (ref_corners, ref_shapes) = (
        _triangles(p, depths) for p in (new, ref)
    )
    tree = Neighbours(np.column_stack([new_shapes.real, new_shapes.imag]))
    matrices = [np.zeros((0, 2, 3))]
    for mirror in (1, -1):
        near, apart = tree.nearest(np.column_stack([ref_shapes.real, mirror * ref_shapes.imag]), 3)
        row, column = np.nonzero(apart < SAME_SHAPE)
        source = ref_corners[row] if mirror == 1 else ref_corners[row].conj()
        target = new_corners[near[row, column]]
        turn = (target[:, 1] - target[:, 0]) / (source[:, 1] - source[:, 0])
        shift = target.mean(axis=1) - turn * source.mean(axis=1)
        if len(turn) > MOST_GUESSES:
            # True triangles all give one transform, so only the most crowded guesses are tested.
            size, middle = np.ptp(new, axis=0).max(), turn * source.mean() + shift
            place = [np.log(np.abs(turn)), turn.real / np.abs(turn), turn.imag / np.abs(turn)]
            votes = np.column_stack([*place, middle.real / size, middle.imag / size])
            crowded = np.argsort(Neighbours(votes).nearest(votes, 4)[1][:, -1])[:MOST_GUESSES]
            turn, shift = turn[crowded], shift[crowded]
        rows = [
            turn.real,
            -mirror * turn.imag,
            shift.real,
            turn.imag,
            mirror * turn.real,
            shift.imag,
        ]
        plausible = np.abs(np.log(np.abs(turn))) < np.log(MOST_ZOOM)
        matrices.append(np.column_stack(rows).reshape(-1, 2, 3)[plausible])
    return np.concatenate(matrices)


def _log_odds(
    guesses: Array, spent: int, new: Array, ref: Array, shape: tuple[int, int], tolerance: float
) -> Array:
    """Return the log odds against each guess's number of coincidences arising by chance.

    The ``spent`` stars, from which the guess was built, are not counted.
    """
    placed = ref @ guesses[:, :, :2].transpose(0, 2, 1) + guesses[:, None, :, 2]
    inside = ((placed > -tolerance) & (placed < np.array(shape[::-1]) + tolerance)).all(axis=-1)
    near, apart = Neighbours(new).nearest(placed[inside])
    partner = np.full(inside.shape, -1)
    partner[inside] = np.where(apart < tolerance, near, -1)[:, 0]
    # A guess that shrinks the field onto one star must not count that star many times.
    hits = np.count_nonzero(np.diff(np.sort(partner, axis=1), prepend=-1), axis=1) - spent
    tries = np.maximum(inside.sum(axis=1) - spent, 1)
    # The stars may fill only part of the frame, which makes coincidences likelier.
    area = min(np.prod(np.ptp(new, axis=0) + 20 * tolerance), shape[0] * shape[1])
    chance = min(len(new) * np.pi * tolerance**2 / area, 0.5)
    share = np.clip(hits / tries, chance, 1 - 1e-9)
    return tries * (
        share * np.log(share / chance) + (1 - share) * np.log((1 - share) / (1 - chance))
    )
