"""Bias, dark and flat frames."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from translient_gui.model.arrays import Image
from translient_gui.model.errors import InputError
from translient_gui.model.frame import Frame
from translient_gui.stats.tiles import strips

DIMMEST_FLAT = 0.05
"""Pixels that receive less of the light than this hold no usable sky."""


@dataclass(frozen=True)
class Calibration:
    """Master frames. With none, `apply` only copies."""

    offset: Image | None = None
    """The bias; or, without one, the dark as taken, which cannot then be scaled in time."""
    dark: Image | None = None
    """Less the bias."""
    dark_exposure: float | None = None
    flat: Image | None = None
    """With a median of one."""
    names: tuple[str, ...] = ()

    @classmethod
    def combine(
        cls, biases: Sequence[Frame], darks: Sequence[Frame], flats: Sequence[Frame]
    ) -> "Calibration":
        frames = [*biases, *darks, *flats]
        for frame in frames:
            _check_shape(frame, frames[0].data.shape, frames[0].info.name)
        offset = _median([frame.data for frame in biases or darks])
        dark, exposure = None, darks[0].info.exposure if darks else None
        if biases and darks:
            dark = _median([(f.data - offset) / _time_ratio(f, exposure) for f in darks])
        without_flat = cls(offset, dark, exposure)
        flat = _median([_unit_median(without_flat.apply(f), f.info.name) for f in flats])
        if flat is not None:
            flat[flat < DIMMEST_FLAT] = np.nan
        return cls(offset, dark, exposure, flat, tuple(frame.info.name for frame in frames))

    def apply(self, frame: Frame) -> Image:
        """A calibrated copy of the frame's pixels."""
        for master in (self.offset, self.flat):
            if master is not None and self.names:
                _check_shape(frame, master.shape, self.names[0])
        data = np.array(frame.data, np.float32, order="C")
        if self.offset is not None:
            data -= self.offset
        if self.dark is not None:
            data -= self.dark * _time_ratio(frame, self.dark_exposure)
        if self.flat is not None:
            data /= self.flat
        return data


def _time_ratio(frame: Frame, exposure: float | None) -> float:
    return frame.info.exposure / exposure if frame.info.exposure and exposure else 1.0


def _check_shape(frame: Frame, shape: tuple[int, ...], other: str) -> None:
    if frame.data.shape != shape:
        h, w = frame.data.shape
        raise InputError(
            f"{frame.info.name} is {w}×{h} pixels, but the calibration frame {other} is "
            f"{shape[1]}×{shape[0]}."
        )


def _unit_median(flat: Image, name: str) -> Image:
    level = np.nanmedian(flat[::3, ::3])
    if not level > 0:
        raise InputError(f"{name} cannot be a flat, since it holds no light above the bias.")
    return flat / level


def _median(images: list[Image]) -> Image | None:
    if not images:
        return None
    master = np.empty(images[0].shape, np.float32)
    for rows in strips(master.shape):
        master[rows] = np.median([image[rows] for image in images], axis=0)
    return master
