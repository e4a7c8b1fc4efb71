"""Images with more than two axes: colour cubes, time cubes, and axes of length one."""

import math
from dataclasses import dataclass

import numpy as np

from translient_gui.formats.headers.times import plane_interval
from translient_gui.formats.images.stored import StoredImage, check_pixels
from translient_gui.model.arrays import Array

_TIME_AXES = ("TIME", "UTC", "MJD", "JD", "TAI", "TT", "FRAME")


@dataclass(frozen=True)
class Layout:
    """How an image's axes make frames."""

    shape: tuple[int, int]
    planes: int
    colour: bool
    """The planes are red, green and blue, and make one frame together."""
    interleaved: bool
    """The planes run along the fastest axis."""

    @classmethod
    def of(cls, image: StoredImage) -> "Layout":
        """Return an image's layout. Raises `Unreadable` for a frame beyond the size limit."""
        interleaved = len(image.shape) == 3 and image.shape[2] <= 4 < image.shape[0]
        interleaved = interleaved and image.plane_header is None
        if interleaved:
            height, width, planes = image.shape
            colour = planes >= 3
        else:
            *slower, height, width = image.shape
            planes = math.prod(slower)
            timed = image.header.text("CTYPE3").upper().startswith(_TIME_AXES)
            timed = timed or image.plane_header is not None
            colour = planes == 3 and not timed and plane_interval(image.header) is None
        check_pixels(height, width)
        return cls((height, width), planes, colour, interleaved)

    @property
    def frames(self) -> int:
        return 1 if self.colour else self.planes

    def read(self, image: StoredImage, plane: int | None) -> Array:
        """Read the 0-based `plane`; with ``None``, the only plane or the mean of the colours."""
        cube = image.read(None) if self.interleaved else None

        def read_one(index: int) -> Array:
            return image.read(index) if cube is None else np.ascontiguousarray(cube[..., index])

        pixels = read_one(plane or 0)
        if self.colour and plane is None:
            if pixels.dtype.kind != "f":
                return pixels | read_one(1) | read_one(2)
            pixels += read_one(1)
            pixels += read_one(2)
            pixels /= 3
        return pixels
