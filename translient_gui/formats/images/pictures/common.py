"""What the readers of pictures share."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from translient_gui.formats.images.stored import Unreadable, physical_copy
from translient_gui.model.arrays import Array, Image
from translient_gui.model.notice import Notice


@contextmanager
def decoding(kind: str) -> Iterator[None]:
    """Turn any error that a library raises on a file of this kind into `Unreadable`."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (Unreadable, MemoryError):
        raise
    except Exception as error:  # Each codec has an exception of its own.
        raise Unreadable(f"is a damaged or truncated {kind} file") from error


def colours_first(pixels: Array) -> Array:
    """Return (h, w, samples) pixels as one plane or three, without any alpha channel."""
    planes = np.moveaxis(np.atleast_3d(pixels), -1, 0)
    return planes[: 3 if len(planes) >= 3 else 1]


def grey(planes: Array) -> Image:
    """Return the mean of the colour planes."""
    total = physical_copy(planes[0])
    for plane in planes[1:]:
        total += physical_copy(plane)
    total /= len(planes)
    return total


def not_linear(why: str) -> Notice:
    """Return the notice that a picture's values are probably not proportional to light."""
    return Notice(
        "not_linear",
        f"{why}, so its values are probably not proportional to light: magnitudes will be wrong, "
        "and changes may be missed or false",
    )
