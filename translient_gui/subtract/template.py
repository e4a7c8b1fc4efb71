"""The typical frame of a sequence, which removes the reference's noise from each difference."""

from collections.abc import Callable
from functools import cache

import numpy as np

from translient_gui.model.arrays import Array, Image
from translient_gui.stats.tiles import in_parallel, strips

VISIT_GAP = 0.3
"""A pause of this share of the whole sequence ends a visit, such as one night of two."""
LEAST_VISIT = 2
"""The fewest frames in a visit. One would put all its noise and cosmic rays into the template."""
_LAST = np.finfo(np.float32).max


def usual_gain(
    gain_map: Callable[[int, slice], Image], chosen: list[int], clock: Array, shape: tuple[int, int]
) -> Image:
    """Return the template: the mean over visits of each visit's trimmed mean flux gain.

    Visits have equal weight, however few frames they have. Otherwise a slow mover would become part
    of the template where it stayed longest.
    """
    breaks = np.flatnonzero(np.diff(clock) > VISIT_GAP * np.ptp(clock)) + 1
    visits = [visit for visit in np.split(np.array(chosen), breaks) if len(visit) >= LEAST_VISIT]
    visits = visits if len(visits) > 1 else [np.array(chosen)]
    template = np.zeros(shape, np.float32)

    def fill(rows: slice) -> None:
        gains = [[gain_map(int(i), rows) for i in visit] for visit in visits]
        # Reading is cheaper in long strips, and sorting in those that fit the cache.
        for part in strips(template[rows].shape, 1 << 15):
            means, counts = zip(
                *(_trimmed_mean([image[part] for image in visit]) for visit in gains), strict=True
            )
            seen = np.maximum(np.sum(np.array(counts) > 0, axis=0, dtype=np.float32), 1)
            template[rows][part] = np.sum(means, axis=0) / seen

    in_parallel(fill, strips(shape, 1 << 19))
    return template


def _trimmed_mean(images: list[Image]) -> tuple[Image, Array]:
    """Return the trimmed mean of the images, and the number of values used at each pixel.

    More is trimmed from above than from below, since a mover only ever adds light.
    """
    count = np.zeros(images[0].shape, np.uint8)
    for image in images:
        count += image == image
    # NaN becomes a number that sorts last, and that a weight of zero takes out.
    ranked, spare = [np.fmin(image, _LAST) for image in images], np.empty_like(images[0])
    for low, high in _exchanges(len(ranked)):
        np.minimum(ranked[low], ranked[high], out=spare)
        np.maximum(ranked[low], ranked[high], out=ranked[high])
        ranked[low], spare = spare, ranked[low]
    first, end, total = count // 5, count - count // 3, np.zeros_like(spare)
    for rank, image in enumerate(ranked[: end.max()]):
        total += np.multiply(image, (first <= rank) & (rank < end), out=image)
    used = end - first
    return total / np.maximum(used, 1), used


@cache
def _exchanges(count: int) -> list[tuple[int, int]]:
    """Return the compare-and-swap pairs of Batcher's merge exchange for ``count`` items.

    This sorts whole images at once, many times faster than sorting each pixel's values.
    """
    pairs, bits = [], [1 << n for n in range((count - 1).bit_length())][::-1]
    for p in bits:
        for gap, side in [(p, 0), *((q - p, p) for q in bits if q > p)]:
            pairs += [(i, i + gap) for i in range(count - gap) if i & p == side]
    return pairs
