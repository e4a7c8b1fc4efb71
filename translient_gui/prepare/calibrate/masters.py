"""Bias, dark and flat frames."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from translient_gui.model.arrays import Array, Image
from translient_gui.model.errors import InputError
from translient_gui.model.frame import Frame
from translient_gui.model.notice import Notice
from translient_gui.prepare.calibrate.alignment import better_turn_of_flat, misfit_of_dark
from translient_gui.stats.tiles import strips

DIMMEST_FLAT = 0.05
"""Pixels where the normalised flat is below this hold no usable sky."""
FULL_SCALE = 65535.0
"""The counts that 1 stands for in the masters of stacking programs."""
MOST_ADDED_NOISE = 2.0
"""A dark that raises a light frame's noise by this factor does not fit; one that fits gives √2."""


@dataclass(frozen=True)
class Calibration:
    """Master frames. With none, `apply` only copies."""

    offset: Image | None = None
    """The bias; or, without one, the dark as taken, which cannot then be scaled in time."""
    dark: Image | None = None
    """The dark, with the bias subtracted."""
    dark_exposure: float | None = None
    flat: Image | None = None
    """The flat, normalised to a median of one."""
    names: tuple[str, ...] = ()
    raw_flat: bool = False
    """The flat is in whole counts, as from a camera, and nothing was subtracted from it."""

    @classmethod
    def combine(
        cls, biases: Sequence[Frame], darks: Sequence[Frame], flats: Sequence[Frame]
    ) -> "Calibration":
        """Median-combine bias, dark and flat frames into masters."""
        frames = [*biases, *darks, *flats]
        for frame in frames:
            _check_shape(frame, frames[0].data.shape, frames[0].info.name)
        offset = _median([frame.data for frame in biases or darks])
        dark, exposure = None, darks[0].info.exposure if darks else None
        if biases and offset is not None:
            dark = _median([_less_bias(f.data, offset) / _time_ratio(f, exposure) for f in darks])
        without_flat = cls(offset, dark, exposure, None, tuple(f.info.name for f in frames))
        return without_flat.with_flats(flats, without_flat)

    def with_flats(self, flats: Sequence[Frame], theirs: "Calibration") -> "Calibration":
        """Return a copy with a master flat made from these flats.

        ``theirs`` holds the bias and dark of the flats, which may differ from the light frames'.
        """
        flat = _median([theirs._response(frame) for frame in flats])
        if flat is None:
            return self
        flat[flat < DIMMEST_FLAT] = np.nan
        raw = theirs.offset is None and not np.any(_sample(flats[0].data) % 1)
        return replace(self, flat=flat, names=(*self.names, flats[0].info.name), raw_flat=raw)

    def doubts(self, light: Frame) -> list[Notice]:
        """Return warnings if the pixels show that these masters do not fit the light frame."""
        doubts = []
        if self.raw_flat:
            text = (
                f"The flat {self.names[-1]} has no bias or dark to go with it, so it corrects too "
                "little, and stars may seem to vary as they drift."
            )
            doubts.append(Notice("flat_without_bias", text))
        if self.offset is None and self.flat is None:
            return doubts
        rest, name = replace(self, flat=None).apply(light), light.info.name
        if self.offset is not None and (cause := self._misfit(light, rest)):
            text = f"{name} {cause}: check that {self.names[0]} belongs to it."
            doubts.append(Notice("dark_does_not_fit", text))
        if self.flat is not None and (turn := better_turn_of_flat(rest, self.flat)):
            text = (
                f"The flat {self.names[-1]} matches the sky of {name} only {turn}. It was applied "
                "as it is, so stars may seem to vary as they drift."
            )
            doubts.append(Notice("flat_does_not_fit", text))
        return doubts

    def _misfit(self, light: Frame, rest: Image) -> str:
        """Return why the bias and dark do not fit, or ""; ``rest`` is the light without them."""
        noise = _noise(light.data)
        if _level(rest) < -3 * noise < 0:
            return "is darker than its bias and dark, as if it were calibrated already"
        if _noise(rest) > MOST_ADDED_NOISE * noise > 0:
            return f"is {_noise(rest) / noise:.1f} times as noisy with its bias and dark"
        taken = light.data - rest
        words = misfit_of_dark(light.data, taken, _noise(taken))
        return words and f"has a dark whose hot pixels {words}"

    def apply(self, frame: Frame) -> Image:
        """Return a calibrated copy of the frame's pixels."""
        for master in (self.offset, self.flat):
            if master is not None and self.names:
                _check_shape(frame, master.shape, self.names[0])
        data = np.array(frame.data, np.float32, order="C")
        if self.offset is not None:
            scale = _scale_to(data, self.offset)
            data -= self.offset if scale == 1 else self.offset * scale
            if self.dark is not None:
                data -= self.dark * (scale * _time_ratio(frame, self.dark_exposure))
        if self.flat is not None:
            data /= self.flat
        return data

    def _response(self, flat: Frame) -> Image:
        """Return the calibrated flat, normalised to a median of one."""
        raw = self.offset is None or not _lacks_bias(flat.data, self.offset)
        pixels = self.apply(flat) if raw else flat.data
        level = _level(pixels)
        if not level > 3 * _noise(pixels):
            raise InputError(
                f"{flat.info.name} cannot be a flat: it holds no light above the bias."
            )
        return pixels / level


def in_row_order(frame: Frame, top_down: bool | None) -> Frame:
    """Return the frame, flipped vertically if its header gives the opposite row order."""
    differs = {frame.info.setup.top_down, top_down} == {True, False}
    return Frame(frame.data[::-1], frame.info) if differs else frame


def _less_bias(dark: Image, bias: Image) -> Image:
    """Return the dark minus the bias, in the bias's units."""
    dark = dark / _scale_to(dark, bias)
    return dark if _lacks_bias(dark, bias) else dark - bias


def _lacks_bias(image: Image, bias: Image) -> bool:
    """Return whether an image is already bias-subtracted: no raw frame lies far below the bias."""
    return _level(bias) > 10 * _noise(bias) and _level(image) < 0.5 * _level(bias)


def _scale_to(image: Image, master: Image) -> float:
    """Return the factor from a master's units to the image's, if one of them runs from 0 to 1."""
    image_top, master_top = (np.fmax.reduce(pixels, axis=None) for pixels in (image, master))
    if master_top <= 1 < image_top:
        scale = FULL_SCALE
    elif image_top <= 1 < master_top:
        scale = 1 / FULL_SCALE
    else:
        return 1.0
    # No frame is darker than its bias, so the better reading is the nearest that fits below.
    fitting = [s for s in (1.0, scale) if s * _level(master) <= 1.2 * _level(image)]
    return max(fitting, default=min(scale, 1.0))


def _sample(image: Image) -> Array:
    step = max(min(image.shape) // 200, 1) | 1  # Odd, to meet every colour of a mosaic.
    sample = image[::step, ::step]
    return sample[np.isfinite(sample)]


def _level(image: Image) -> float:
    sample = _sample(image)
    return float(np.median(sample)) if sample.size else np.nan


def _noise(image: Image) -> float:
    """Estimate the noise from pixels two rows apart, which have the same colour in a mosaic."""
    rows = slice(None, None, max(len(image) // 100, 1))
    return 1.05 * _level(np.abs(image[2:][rows] - image[:-2][rows]))


def _time_ratio(frame: Frame, exposure: float | None) -> float:
    return frame.info.exposure / exposure if frame.info.exposure and exposure else 1.0


def _check_shape(frame: Frame, shape: tuple[int, ...], other: str) -> None:
    if frame.data.shape != shape:
        h, w = frame.data.shape
        raise InputError(
            f"{frame.info.name} is {w}×{h} pixels, but the calibration frame {other} is "
            f"{shape[1]}×{shape[0]}."
        )


def _median(images: list[Image]) -> Image | None:
    if not images:
        return None
    master = np.empty(images[0].shape, np.float32)
    for rows in strips(master.shape):
        master[rows] = np.median([image[rows] for image in images], axis=0)
    return master
