"""Reduced copies of an image, so that drawing time depends on the screen and not the frame."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from translient_gui.model.arrays import Array

SMALLEST_SIDE = 256
SKETCH_HALVINGS = 2
"""A `Sketch` halves its sample this often, so it reads 4×4 pixels for each one drawn."""


def halve_by_mean(image: Array) -> Array:
    """Halve an image by taking the mean of each 2×2 block."""
    return _halve(image, np.add) * np.float32(0.25)


def halve_by_peak(image: Array) -> Array:
    """Halve an image by each 2×2 block's largest absolute value, so that no detection fades."""
    return _halve(image, lambda a, b: np.maximum(np.abs(a), np.abs(b)))


def halve_bits(mask: Array) -> Array:
    """Halve a bit mask by combining each 2×2 block with a bitwise OR."""
    return _halve(mask, np.bitwise_or)


def _halve(image: Array, combine: Callable[[Array, Array], Array]) -> Array:
    h, w = image.shape
    # An odd last row or column is paired with itself.
    right = np.minimum(np.arange(1, w + 1, 2), w - 1) if w % 2 else slice(1, None, 2)
    half = np.empty(((h + 1) // 2, (w + 1) // 2), image.dtype)
    for start in range(0, h, 64):
        rows = image[start : start + 64]
        if len(rows) % 2:
            rows = np.concatenate([rows, rows[-1:]])
        pairs = combine(rows[::2], rows[1::2])
        half[start // 2 : start // 2 + 32] = combine(pairs[:, ::2], pairs[:, right])
    return half


@dataclass(frozen=True)
class Crop:
    """Part of an image, in blocks of ``step`` pixels whose first pixel is (x0, y0)."""

    pixels: Array
    x0: int
    y0: int
    step: int


class Reductions:
    """An image and its successively halved copies, each made when first needed."""

    def __init__(self, image: Array, halve: Callable[[Array], Array]) -> None:
        self._levels = [image]
        self._halve = halve
        self._deepest = max(0, math.ceil(math.log2(max(image.shape) / SMALLEST_SIDE)))

    def build(self) -> None:
        """Make all the halved copies now."""
        self._level(self._deepest)

    def crop(self, left: float, bottom: float, right: float, top: float, zoom: float) -> Crop:
        """Return the blocks that cover a rectangle, at about one for each screen pixel.

        ``zoom`` is screen pixels per image pixel. The crop is empty outside the image.
        """
        depth = min(max(0, round(-math.log2(zoom))), self._deepest)
        step = 2**depth
        x0, y0 = (max(0, math.floor((edge + 0.5) / step)) for edge in (left, bottom))
        x1, y1 = (max(0, math.ceil((edge + 0.5) / step)) for edge in (right, top))
        return Crop(self._blocks(depth, x0, y0, x1, y1), x0 * step, y0 * step, step)

    def _blocks(self, depth: int, x0: int, y0: int, x1: int, y1: int) -> Array:
        return self._level(depth)[y0:y1, x0:x1]

    def _level(self, depth: int) -> Array:
        while len(self._levels) <= depth:
            self._levels.append(self._halve(self._levels[-1]))
        return self._levels[depth]


class Sketch(Reductions):
    """Reductions from a sample of the visible pixels: fast enough to play, but may miss a star."""

    _last: tuple[tuple[int, ...], Array] | None = None

    def build(self) -> None:
        """Do nothing, since a sketch is made only when it is drawn."""

    def _blocks(self, depth: int, x0: int, y0: int, x1: int, y1: int) -> Array:
        asked = depth, x0, y0, x1, y1
        if self._last is None or self._last[0] != asked:
            step, halvings = 2**depth, min(depth, SKETCH_HALVINGS)
            stride = step >> halvings
            rows, columns = (slice(a * step, b * step, stride) for a, b in ((y0, y1), (x0, x1)))
            blocks = self._levels[0][rows, columns]
            for _ in range(halvings):
                blocks = self._halve(blocks)
            self._last = asked, blocks
        return self._last[1]
