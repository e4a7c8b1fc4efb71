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
    """Whatever a library raises over a file of this kind becomes a sentence."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (Unreadable, MemoryError):
        raise
    except Exception as error:  # Each codec has an exception of its own.
        raise Unreadable(f"is a damaged or truncated {kind} file") from error


def colours_first(pixels: Array) -> Array:
    """One plane or three, from rows of pixels whose samples may end with an alpha channel."""
    planes = np.moveaxis(np.atleast_3d(pixels), -1, 0)
    return planes[: 3 if len(planes) >= 3 else 1]


def grey(planes: Array) -> Image:
    """The mean of the colours."""
    total = physical_copy(planes[0])
    for plane in planes[1:]:
        total += physical_copy(plane)
    total /= len(planes)
    return total


def not_linear(why: str) -> Notice:
    return Notice(
        "not_linear",
        f"{why}, so its values are probably not proportional to light: magnitudes will be wrong, "
        "and changes may be missed or false",
    )
