"""Overlapping tiles, so that transforms fit the cache and every core has work."""

import ctypes
import math
import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from typing import TypeVar

import numpy as np

from translient_gui.model.arrays import Array, Image
from translient_gui.stats.blas import single_threaded_blas
from translient_gui.stats.fourier import fast_size

Item = TypeVar("Item")
Result = TypeVar("Result")

TAPER = 8
"""Fade this many pixels at a tile's edge to zero, so that a star cut there does not ring."""

_thread = threading.local()


@dataclass(frozen=True)
class Tile:
    """A part of a frame: a core to compute, inside a margin that absorbs the FFT's wrap-round."""

    core: tuple[slice, slice]
    shape: tuple[int, int]
    margin: int

    @property
    def inner(self) -> tuple[slice, slice]:
        """The core, in the tile's own pixels."""
        rows, columns = (slice(self.margin, self.margin + s.stop - s.start) for s in self.core)
        return rows, columns

    @property
    def origin(self) -> tuple[int, int]:
        """The frame's (row, column) of the tile's pixel [0, 0]."""
        return self.core[0].start - self.margin, self.core[1].start - self.margin

    @property
    def centre(self) -> tuple[float, float]:
        """The core's middle as (x, y)."""
        y, x = ((s.start + s.stop - 1) / 2 for s in self.core)
        return x, y

    def cut(self, image: Array, fill: float = 0, dtype: type | None = None) -> Array:
        """Return a copy of the tile's pixels, with ``fill`` beyond the frame."""
        (top, left), (h, w) = self.origin, self.shape
        inside = image[max(top, 0) : top + h, max(left, 0) : left + w]
        if inside.shape == self.shape:
            return inside.astype(dtype or image.dtype, order="C")
        pixels = np.full(self.shape, fill, dtype or image.dtype)
        row, column = max(-top, 0), max(-left, 0)
        pixels[row : row + inside.shape[0], column : column + inside.shape[1]] = inside
        return pixels

    def cut_tapered(self, image: Array) -> Image:
        """Return the tile's pixels as float32, faded to zero at the edges."""
        return taper(self.cut(image, dtype=np.float32), TAPER)


def taper(pixels: Array, width: int) -> Array:
    """Fade the rim of an image, or of each in a stack, in place."""
    ramp = _ramp(width)
    pixels[..., :width] *= ramp
    pixels[..., -width:] *= ramp[::-1]
    pixels[..., :width, :] *= ramp[:, None]
    pixels[..., -width:, :] *= ramp[::-1, None]
    return pixels


@cache
def _ramp(width: int) -> Array:
    return (np.sin(np.pi / 2 * (np.arange(width) + 0.5) / width) ** 2).astype(np.float32)


def plan_tiles(shape: tuple[int, ...], reach: int, largest_core: int | None = None) -> list[Tile]:
    """Return equal tiles whose cores cover the frame once, for kernels of radius `reach`."""
    margin = reach + TAPER
    largest_core = largest_core or max(512 - 2 * margin, 6 * margin)
    counts = [math.ceil(n / largest_core) for n in shape]
    rows, columns = (
        [slice(n * i // count, n * (i + 1) // count) for i in range(count)]
        for n, count in zip(shape, counts, strict=True)
    )
    h, w = (fast_size(math.ceil(n / c) + 2 * margin) for n, c in zip(shape, counts, strict=True))
    return [Tile((row, column), (h, w), margin) for row in rows for column in columns]


def cores() -> int:
    """Return how many cores this thread may use: all, or its share if it is in a `team`."""
    if share := getattr(_thread, "cores", 0):
        return share
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def team(size: int) -> ThreadPoolExecutor:
    """Return a pool of threads that divide the cores between them.

    More threads than cores only slow each other down.
    """
    share = -(-cores() // size)
    return ThreadPoolExecutor(size, "translient", setattr, (_thread, "cores", share))


def release_memory() -> None:
    """Return freed memory to the system; the GNU C library keeps what finished threads freed."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def in_parallel(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Apply `work` to each item on all cores, and return the results in order.

    The first exception cancels the work that has not started.
    """
    items = list(items)
    workers = min(cores(), len(items))
    if workers <= 1:
        return [work(item) for item in items]
    with single_threaded_blas(), team(workers) as pool:
        return list(pool.map(work, items))


def strips(shape: tuple[int, ...], pixels: int = 1 << 20) -> list[slice]:
    """Return slices of whole rows, each of about this many pixels.

    Working strip by strip keeps each call short, so that the window stays responsive.
    """
    step = max(pixels // shape[1], 16)
    return [slice(top, min(top + step, shape[0])) for top in range(0, shape[0], step)]


def filtered_strips(
    image: Image, apply: Callable[[Image], Image], reach: int, rows: int
) -> Iterator[tuple[int, Image]]:
    """Yield (top row, pixels) of a filtered image strip by strip, never holding all of it."""
    for top in range(0, len(image), rows):
        start = max(top - reach, 0)
        yield top, apply(image[start : top + rows + reach])[top - start : top - start + rows]
