"""Cuts many stamps from an image at once, and finds nearest neighbours."""

from functools import lru_cache

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from translient_gui.model.arrays import Array, clamped, read_only
from translient_gui.numerics.robust import middle_of
from translient_gui.stats.profiles import lanczos_kernel

_EXACT_KD_TREE: dict[str, bool | int | float | str] = {"algorithm": 4}
FEW_STAMPS = 8
"""Up to this many stamps, cutting them one by one is faster."""


def whole(position: Array) -> Array:
    """Return the index of the pixel that contains each position."""
    return np.floor(np.asarray(position) + 0.5).astype(np.intp)


def values_at(image: Array, x: Array, y: Array) -> Array:
    """Return the nearest pixel's value, which is an edge pixel for a position off the image."""
    h, w = image.shape
    return image[clamped(whole(y), 0, h - 1), clamped(whole(x), 0, w - 1)]


def cut_stamps(image: Array, x: Array, y: Array, size: int, fill: float | None = 0) -> Array:
    """Return (n, size, size) stamps with each position in pixel [size // 2, size // 2].

    Pixels beyond the image get ``fill``, or the edge's values if ``fill`` is None.
    """
    h, w = image.shape
    if len(x) <= FEW_STAMPS and fill is not None and isinstance(image, np.ndarray):
        return _cut_singly(image, x, y, size, fill)
    left, top = whole(x) - size // 2, whole(y) - size // 2
    inside = (left >= 0) & (top >= 0) & (left + size <= w) & (top + size <= h)
    if h >= size and w >= size:
        corners = clamped(top, 0, h - size), clamped(left, 0, w - size)
        if hasattr(image, "squares"):  # A packed plane, which unpacks only these.
            stamps = image.squares(*corners, size)
        else:
            stamps = sliding_window_view(image, (size, size))[corners]
    else:
        stamps = np.empty((len(left), size, size), image.dtype)
    if inside.all():
        return stamps
    rows = (top[~inside, None] + np.arange(size))[:, :, None]
    columns = (left[~inside, None] + np.arange(size))[:, None, :]
    known = (rows >= 0) & (rows < h) & (columns >= 0) & (columns < w)
    nearest = image[clamped(rows, 0, h - 1), clamped(columns, 0, w - 1)]
    stamps[~inside] = nearest if fill is None else np.where(known, nearest, fill)
    return stamps


def _cut_singly(image: Array, x: Array, y: Array, size: int, fill: float) -> Array:
    stamps = np.full((len(x), size, size), fill, image.dtype)
    corners = whole(np.array([y, x])).T.tolist()
    for stamp, (row, column) in zip(stamps, corners, strict=True):
        top, left = row - size // 2, column - size // 2
        part = image[max(top, 0) : max(top + size, 0), max(left, 0) : max(left + size, 0)]
        stamp[max(-top, 0) :, max(-left, 0) :][: part.shape[0], : part.shape[1]] = part
    return stamps


def centred_stamps(image: Array, x: Array, y: Array, size: int) -> Array:
    """Return stamps interpolated so that each position falls exactly on the middle pixel."""
    lobes = 5
    wide = cut_stamps(image, x, y, size + 2 * lobes)
    steps = np.arange(size + 2 * lobes) - lobes - np.arange(size)[:, None]
    taps = np.arange(-lobes - 1, lobes + 2)

    def lanczos(position: Array) -> Array:
        distance = taps - (position - whole(position))[:, None]
        weights = lanczos_kernel(distance, lobes)
        weights = (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
        return weights.take(steps + lobes + 1, axis=1, mode="clip")

    return lanczos(y) @ wide @ lanczos(x).transpose(0, 2, 1)


def fitted_to(stamps: Array, size: int) -> Array:
    """Pad or crop the stamps to this size, about the centre pixel."""
    rim = max(size - min(stamps.shape[1:]) + 1, 0) // 2
    padded = np.pad(stamps, ((0, 0), (rim, rim), (rim, rim)))
    top, left = (rim + n // 2 - size // 2 for n in stamps.shape[1:])
    return padded[:, top : top + size, left : left + size]


@lru_cache(maxsize=32)
def radii(size: int) -> Array:
    """Return each pixel's distance from pixel [size // 2, size // 2]."""
    offsets = np.arange(size, dtype=np.float32) - size // 2
    return read_only(np.hypot(offsets[:, None], offsets))


def squared_distances(size: int, centres: Array) -> Array:
    """Return the (n, size, size) squared distances of a stamp's pixels from each of n points."""
    across, down = (np.arange(size) - centres.T[..., None]).astype(np.float32) ** 2
    return across[:, None] + down[:, :, None]


def circle(count: int) -> Array:
    """Return (count, 2) unit vectors at evenly spaced angles."""
    angles = np.arange(count) * 2 * np.pi / count
    return np.column_stack([np.cos(angles), np.sin(angles)])


def rim_level(stamps: Array) -> Array:
    """Return each stamp's local sky: the median of its outermost pixels."""
    size = stamps.shape[-1]
    return middle_of(stamps.reshape(len(stamps), size * size).take(_rim(size), axis=1))


@lru_cache(maxsize=32)
def _rim(size: int) -> Array:
    return np.flatnonzero(radii(size) >= size // 2)


class Neighbours:
    """An exact k-d tree; OpenCV's, since loading scipy's takes longer than a whole search."""

    def __init__(self, points: Array) -> None:
        self._points = np.ascontiguousarray(points, np.float32)
        self._tree = cv2.flann.Index(self._points, _EXACT_KD_TREE) if len(points) else None

    def nearest(self, queries: Array, count: int = 1) -> tuple[Array, Array]:
        """Return (index, distance) of up to ``count`` points for each query, nearest first."""
        count = min(count, len(self._points))
        if self._tree is None or len(queries) == 0:
            return np.zeros((len(queries), count), np.intp), np.zeros((len(queries), count))
        flat = np.ascontiguousarray(queries, np.float32)
        index, squares = self._tree.knnSearch(flat, count, params={})
        return index.astype(np.intp), np.sqrt(squares)
