"""What the frames of a sequence usually show, which takes the reference's noise out of each."""

from collections.abc import Callable

import numpy as np

from translient_gui.model.arrays import Array, Image
from translient_gui.stats.tiles import strips

VISIT_GAP = 0.3
"""A pause of this share of the whole sequence ends a visit, such as one night of two."""
LEAST_VISIT = 2
"""Frames; a single one would put all its noise and cosmic rays into the template."""


def usual_gain(
    gain_map: Callable[[int, slice], Image], chosen: list[int], clock: Array, shape: tuple[int, int]
) -> Image:
    """The mean of the visits' trimmed means. Each visit counts alike, however few frames it has,
    or a slow mover would be part of the usual sky where it spent the longest."""
    breaks = np.flatnonzero(np.diff(clock) > VISIT_GAP * np.ptp(clock)) + 1
    visits = [visit for visit in np.split(np.array(chosen), breaks) if len(visit) >= LEAST_VISIT]
    visits = visits if len(visits) > 1 else [np.array(chosen)]
    template = np.zeros(shape, np.float32)
    for rows in strips(shape, 1 << 17):
        means, counts = zip(
            *(_trimmed_mean([gain_map(int(i), rows) for i in visit]) for visit in visits),
            strict=True,
        )
        template[rows] = np.sum(means, axis=0) / np.maximum(np.count_nonzero(counts, axis=0), 1)
    return template


def _trimmed_mean(images: list[Image]) -> tuple[Image, Array]:
    """Trimmed more from above than from below, since a mover only ever adds light."""
    stack = np.stack(images, axis=-1)
    stack.sort(axis=-1)
    count = np.count_nonzero(stack == stack, axis=-1, keepdims=True).astype(np.int8)
    rank = np.arange(len(images), dtype=np.int8)
    kept = (rank >= count // 5) & (rank < count - count // 3)
    used = kept.sum(axis=-1, dtype=np.float32)
    return np.where(kept, stack, 0).sum(axis=-1) / np.maximum(used, 1), used
