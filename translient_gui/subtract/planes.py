"""Images packed into one byte per pixel or less, and unpacked only where they are read."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.lib.stride_tricks import sliding_window_view

from translient_gui.model.arrays import Array, Image
from translient_gui.prepare.matched import MatchedFrame, MatchedPair
from translient_gui.stats.tiles import strips
from translient_gui.subtract.maps import PairMaps

BYTES_A_PIXEL = 4
"""The bytes per pixel of a packed frame with its maps: 3.5, plus room for exact values and
masks."""
IMAGE_STEP, D_STEP = 1 / 5, 1 / 12
"""The rounding steps of an image and of D, in σ of the sky. Rounding adds step²/24 to the noise:
0.17% and 0.03%."""
EXACT_FROM = 2.9
"""Values of S and Z_σ above this are stored exactly. It is below the lowest detection threshold."""
VARIANCE_STEPS = 9
"""The number of steps per doubling of a pixel's variance, which keeps its error good to 2%."""
STRIP_ROWS = 64


class Plane(NDArrayOperatorsMixin):
    """A packed image that acts as a read-only 2-D array. Indexing returns ordinary arrays."""

    shape: tuple[int, int]
    dtype: np.dtype
    ndim = 2

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[Array]:
        return iter(self[:])

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.asarray(self[:], dtype)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        arrays = (each[:] if isinstance(each, Plane) else each for each in inputs)
        return getattr(ufunc, method)(*arrays, **options)

    def __getitem__(self, key: Any) -> Array:
        rows, columns = key if isinstance(key, tuple) else (key, slice(None))
        if isinstance(rows, slice) and isinstance(columns, slice):
            return self._window(rows, columns)
        if isinstance(rows, slice) or isinstance(columns, slice):
            return self[:][key]
        return self._pixels(*np.broadcast_arrays(rows, columns))[()]

    def squares(self, top: Array, left: Array, size: int) -> Array:
        """Return (n, size, size) cutouts at these corners; each must lie wholly in the image."""
        steps = np.arange(size)
        return self[top[:, None, None] + steps[:, None], left[:, None, None] + steps]

    def _window(self, rows: slice, columns: slice) -> Array:
        raise NotImplementedError

    def _pixels(self, rows: Array, columns: Array) -> Array:
        raise NotImplementedError


class Rounded(Plane):
    """An image rounded to one byte per pixel; values out of range are listed exactly."""

    dtype = np.dtype(np.float32)
    LOWEST, HIGHEST, LISTED = -127, 127, -128

    def __init__(self, image: Image, step: float) -> None:
        self.shape, self.step = (image.shape[0], image.shape[1]), np.float32(step)
        codes, places = np.empty(self.shape, np.int8), []
        for rows in strips(self.shape, 1 << 16):
            steps = np.rint(image[rows] * (1 / self.step))
            beyond = np.flatnonzero(~((steps >= self.LOWEST) & (steps <= self.HIGHEST)))
            steps.put(beyond, self.LISTED)
            codes[rows] = steps
            places.append(beyond + rows.start * self.shape[1])
        self.codes = self._stored(codes)
        self.places = np.concatenate(places).astype(np.min_scalar_type(self.size))
        self.exact = image.take(self.places)

    def squares(self, top: Array, left: Array, size: int) -> Array:
        codes = sliding_window_view(self.codes, (size, size))[top, left]
        values, listed = self._values(codes)
        n, y, x = np.unravel_index(listed, codes.shape)
        return self._completed(values, listed, top[n] + y, left[n] + x)

    def _stored(self, codes: Array) -> Array:
        return codes

    def _codes(self, rows: Any, columns: Any) -> Array:
        return self.codes[rows, columns]

    def _window(self, rows: slice, columns: slice) -> Array:
        values, listed = self._values(self._codes(rows, columns))
        y, x = np.divmod(listed, max(values.shape[1], 1))
        down, across = (np.arange(n)[s] for n, s in zip(self.shape, (rows, columns), strict=True))
        return self._completed(values, listed, down[y], across[x])

    def _pixels(self, rows: Array, columns: Array) -> Array:
        values, listed = self._values(self._codes(rows, columns))
        y, x = rows.flat[listed] % self.shape[0], columns.flat[listed] % self.shape[1]
        return self._completed(values, listed, y, x)

    def _values(self, codes: Array) -> tuple[Array, Array]:
        values = np.asarray(codes * self.step, np.float32)
        return values, np.flatnonzero(codes == self.LISTED)

    def _completed(self, values: Array, listed: Array, y: Array, x: Array) -> Array:
        places = (y.astype(np.intp) * self.shape[1] + x).astype(self.places.dtype)
        values.put(listed, self.exact[self.places.searchsorted(places)])
        return values


class Coarse(Rounded):
    """A non-negative image rounded to half a byte per pixel: two rows share a row of bytes."""

    LOWEST, HIGHEST, LISTED = 0, 14, 15
    squares = Plane.squares

    def _stored(self, codes: Array) -> Array:
        both = codes[::2].view(np.uint8).copy()
        both[: len(codes) // 2] |= codes[1::2].view(np.uint8) * np.uint8(16)
        return both

    def _codes(self, rows: Any, columns: Any) -> Array:
        if isinstance(rows, slice):
            rows = np.arange(len(self))[rows]
            odd = rows[:, None] % 2
        else:
            rows = rows % len(self)
            odd = rows % 2
        return (self.codes[rows // 2, columns] >> (4 * odd).astype(np.uint8)) & np.uint8(15)


class Compressed(Plane):
    """A compressed byte image, such as a mask; with ``levels``, each byte indexes that table."""

    def __init__(self, codes: Array, levels: Array | None = None) -> None:
        import zstandard

        self.shape, self.levels = (codes.shape[0], codes.shape[1]), levels
        self.dtype = (codes if levels is None else levels).dtype
        compress = zstandard.ZstdCompressor(1).compress
        tops = range(0, len(codes), STRIP_ROWS)
        parts = [compress(codes[top : top + STRIP_ROWS].tobytes()) for top in tops]
        self.starts = np.cumsum([0, *map(len, parts)])
        self.stream = np.frombuffer(b"".join(parts), np.uint8)

    def squares(self, top: Array, left: Array, size: int) -> Array:
        self._unpack(top[:, None] + np.arange(size))
        return self._values(sliding_window_view(self._unpacked[0], (size, size))[top, left])

    @cached_property
    def _unpacked(self) -> tuple[Array, set[int]]:
        """The codes, which take memory only where unpacked, and the set of unpacked strips."""
        return np.empty(self.shape, np.uint8), set()

    def _unpack(self, rows: Array) -> None:
        import zstandard

        codes, done = self._unpacked
        wanted = np.flatnonzero(np.bincount(rows.ravel() // STRIP_ROWS))
        if missing := set(wanted.tolist()) - done:
            decompress = zstandard.ZstdDecompressor().decompress
            for strip in missing:
                part = decompress(self.stream[self.starts[strip] : self.starts[strip + 1]].data)
                found = np.frombuffer(part, np.uint8).reshape(-1, self.shape[1])
                codes[strip * STRIP_ROWS : (strip + 1) * STRIP_ROWS] = found
            done |= missing

    def _window(self, rows: slice, columns: slice) -> Array:
        self._unpack(np.arange(len(self))[rows])
        return self._values(self._unpacked[0][rows, columns].copy())

    def _pixels(self, rows: Array, columns: Array) -> Array:
        self._unpack(rows % len(self))
        return np.asarray(self._values(self._unpacked[0][rows, columns]))

    def _values(self, codes: Array) -> Array:
        return codes if self.levels is None else self.levels[codes]


def packed_frame(frame: MatchedFrame) -> MatchedFrame:
    """Return the frame with its image, mask and variance packed for storage."""
    sigma, extra = _least_noise(frame), frame.extra_variance
    planes: dict[str, Any] = {
        "image": Rounded(frame.image, IMAGE_STEP * sigma),
        "mask": Compressed(frame.mask),
    }
    if extra is not None:
        steps = np.rint(VARIANCE_STEPS * np.log2(1 + extra / np.float32(sigma**2)))
        levels = sigma**2 * (2 ** (np.arange(256) / VARIANCE_STEPS) - 1)
        codes = steps.clip(0, 255).astype(np.uint8)
        planes["extra_variance"] = Compressed(codes, levels.astype(np.float32))
    return replace(frame, **planes)


def packed_maps(maps: PairMaps, pair: MatchedPair) -> PairMaps:
    """Return the maps with D, S and Z_σ packed for storage."""
    sigma = float(np.hypot(_least_noise(pair.new), _least_noise(pair.ref)))
    planes: dict[str, Any] = {
        "d": Rounded(maps.d, D_STEP * sigma),
        "s": Rounded(maps.s, EXACT_FROM / (Rounded.HIGHEST + 0.5)),
        "z_sigma": Coarse(maps.z_sigma, EXACT_FROM / (Coarse.HIGHEST + 0.5)),
    }
    return replace(maps, **planes)


def _least_noise(frame: MatchedFrame) -> float:
    """Return the noise of the quietest part of the field, with a floor for blank corners."""
    return max(float(frame.noise.values.min()), frame.noise.typical / 3, 1e-15)
