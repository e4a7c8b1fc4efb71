"""A slowly varying quantity, known at the centres of a regular grid of boxes."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import cv2
import numpy as np
from numpy.typing import ArrayLike

from translient_gui.model.arrays import Array, Image, clamped


@dataclass(frozen=True)
class Mesh:
    """A grid of box values that can be looked up or interpolated anywhere in a frame."""

    values: Image
    """(rows, columns) of boxes that together cover the frame."""
    shape: tuple[int, int]

    @classmethod
    def smoothed(cls, values: Array, shape: tuple[int, int]) -> "Mesh":
        """Build a mesh from box values, filling gaps (NaN) and median-filtering out sources."""
        filled = np.where(np.isfinite(values), values, np.nan).astype(np.float32)
        if np.isnan(filled).all():
            raise ValueError("A mesh needs at least one box with a value.")
        # Each turn fills the gaps beside a known box.
        for _ in range(max(filled.shape)):
            if not (gaps := np.isnan(filled)).any():
                break
            known = cv2.blur((~gaps).astype(np.float32), (3, 3))
            mean = cv2.blur(np.nan_to_num(filled), (3, 3)) / np.where(known > 0.01, known, np.nan)
            filled = np.where(gaps, mean, filled)
        if min(filled.shape) < 3:
            return cls(np.full_like(filled, np.median(filled)), shape)
        # Continuing the slope past the edge keeps the median from flattening a gradient there.
        padded = np.pad(filled, 1, "reflect", reflect_type="odd")
        return cls(np.ascontiguousarray(cv2.medianBlur(padded, 3)[1:-1, 1:-1]), shape)

    @cached_property
    def typical(self) -> float:
        return float(np.median(self.values))

    def centres(self) -> tuple[Array, Array]:
        """Return the (x, y) of every box's centre."""
        y, x = (
            (np.arange(boxes) + 0.5) * length / boxes - 0.5
            for boxes, length in zip(self.values.shape, self.shape, strict=True)
        )
        return tuple(np.meshgrid(x, y))

    def nearest(self, x: ArrayLike, y: ArrayLike) -> Array:
        """Return the value of the box that contains each position."""
        if self.values.size == 1:
            return np.full(np.broadcast(x, y).shape, self.values[0, 0])[()]
        row, column = (
            clamped(((np.asarray(place) + 0.5) * boxes / length).astype(int), 0, boxes - 1)
            for place, boxes, length in zip((y, x), self.values.shape, self.shape, strict=True)
        )
        return self.values[row, column]

    def render(self, top: int, left: int, shape: tuple[int, ...]) -> Image:
        """Interpolate bilinearly at every pixel of a window, which may extend past the frame."""
        rows, down = _weights(top, shape[0], self.values.shape[0], self.shape[0])
        columns, across = _weights(left, shape[1], self.values.shape[1], self.shape[1])
        return down @ (self.values[rows, columns] @ across.T)


@lru_cache(maxsize=64)
def _weights(start: int, count: int, boxes: int, length: int) -> tuple[slice, Image]:
    """Return the boxes that a run of pixels depends on, and their (pixels, boxes) weights."""
    place = np.clip((start + np.arange(count) + 0.5) * boxes / length - 0.5, 0, boxes - 1)
    used = np.arange(int(place[0]), int(np.ceil(place[-1])) + 1)
    weights = np.maximum(1 - np.abs(place[:, None] - used), 0).astype(np.float32)
    return slice(used[0], used[-1] + 1), weights
