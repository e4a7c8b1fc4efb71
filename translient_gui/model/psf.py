"""A point-spread function that may change across the field."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from translient_gui.model.arrays import Array, Image


@dataclass(frozen=True)
class PsfModel:
    """A sum of stamps, each weighted by a power of the position in the frame."""

    basis: Image
    """(terms, h, w) at the frame's own pixel size, centred on pixel [h // 2, w // 2]."""
    powers: tuple[tuple[int, int], ...] = ((0, 0),)
    """For each term, the powers of u and v."""
    origin: tuple[float, float] = (0.0, 0.0)
    scale: tuple[float, float] = (1.0, 1.0)
    """u = (x − origin[0]) / scale[0], and v likewise, for 0-based x and y."""

    @property
    def varies(self) -> bool:
        return len(self.powers) > 1

    def weights(self, x: ArrayLike, y: ArrayLike) -> Array:
        """Return the weight of each term at these positions, as (..., terms)."""
        u = (np.asarray(x, float) - self.origin[0]) / self.scale[0]
        v = (np.asarray(y, float) - self.origin[1]) / self.scale[1]
        return np.stack([u**i * v**j for i, j in self.powers], axis=-1)

    def at(self, x: ArrayLike, y: ArrayLike) -> Image:
        """Return the unit-sum stamp at one position, or a stack of stamps at several."""
        weights = self.weights(x, y).astype(np.float32)
        flat = weights @ self.basis.reshape(len(self.basis), -1)
        stamps = flat.reshape(*weights.shape[:-1], *self.basis.shape[1:])
        return stamps / stamps.sum(axis=(-2, -1), keepdims=True)
