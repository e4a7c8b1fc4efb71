"""Chooses the calibration frames for each light frame, from the headers."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from translient_gui.model.errors import InputError
from translient_gui.model.frame import FrameInfo
from translient_gui.model.notice import Notice

KINDS = ("bias", "dark", "flat")
SAME_EXPOSURE = 0.05
"""A dark's exposure may differ by this fraction unscaled; shutters are timed to about that."""
MOST_SCALING = 10.0
"""The most that a dark is scaled up. Beyond this it adds more read noise than it removes dark
current."""
SAME_TEMPERATURE = 3.0
"""Temperatures within this many °C count as equal. Dark current doubles in about 6 °C."""
MOST_PIXELS = 250_000_000
"""The most pixels in the found frames of one kind that are combined; all are in memory at once."""

Numbers: TypeAlias = tuple[int, ...]


@dataclass(frozen=True)
class Choice:
    """The calibration frames for one light frame, as indices into the lists of each kind."""

    bias: Numbers = ()
    dark: Numbers = ()
    flat: Numbers = ()
    flat_bias: Numbers = ()
    flat_dark: Numbers = ()
    """The bias and dark frames that are subtracted from the flats."""
    top_down: bool | None = None
    """The light frame's row order, to which the calibration frames are flipped."""


class Nights:
    """Numbers the nights without knowing the site, since light frames cluster round midnight."""

    def __init__(self, lights: Iterable[FrameInfo]) -> None:
        times = np.array([light.time for light in lights if light.time is not None])
        self._midnight = float(np.angle(np.exp(2j * np.pi * times).sum())) / (2 * np.pi)

    def of(self, frame: FrameInfo) -> int | None:
        """Return the number of a frame's night, or None if the frame has no time."""
        return None if frame.time is None else round(frame.time - self._midnight)


class Chooser:
    """Chooses bias, dark and flat frames for each light frame, and collects warnings.

    Frames that were `found` automatically are used only where they match, and only the nearest.
    Frames that the user named are all used, with a warning, unless that is sure to do harm.
    """

    def __init__(
        self, frames: Mapping[str, Sequence[FrameInfo]], lights: Sequence[FrameInfo], found: bool
    ) -> None:
        self.frames, self.found, self.nights = frames, found, Nights(lights)
        self._bands = {_band(light) for light in lights}
        self._flat_frames = [_with_band(flat, self._bands) for flat in frames["flat"]]
        self.warnings: dict[Notice, None] = {}

    def choose(self, light: FrameInfo) -> Choice:
        bias = self._nearest("bias", self._usable("bias", light, self._warn), light)
        dark = self._darks(light, bool(bias), self._warn)
        flat = self._nearest("flat", self._flats(light), light)
        if not flat:
            return Choice(bias, dark, top_down=light.setup.top_down)
        first = self.frames["flat"][flat[0]]
        flat_bias = self._nearest("bias", self._usable("bias", first, _unsaid), light)
        flat_dark = self._darks(first, bool(flat_bias), _unsaid, any_exposure=True)
        return Choice(bias, dark, flat, flat_bias, flat_dark, light.setup.top_down)

    def _warn(self, code: str, text: str) -> None:
        self.warnings[Notice(code, text)] = None

    def _usable(self, kind: str, light: FrameInfo, warn: Callable[[str, str], None]) -> Numbers:
        """Return the frames with the light's size and binning, and if possible gain and offset."""
        frames, done = self.frames[kind], light.setup.applied
        if not frames:
            return ()
        if kind in done or (kind == "bias" and "dark" in done):
            fate = "none was applied again" if self.found else "it is now applied twice"
            warn("calibrated_before", f"By their headers, frames have had their {kind}: {fate}.")
            if self.found:
                return ()
        fitting = [n for n, frame in enumerate(frames) if not _misfit(frame, light)]
        if not fitting:
            if not self.found:
                raise InputError(f"{light.name} {_misfit(frames[0], light)}.")
            text = f"No {kind} was applied where a frame {_misfit(frames[0], light)}."
            warn("calibration_size_differs", text)
            return ()
        if kind == "flat":
            return tuple(fitting)
        if alike := [n for n in fitting if not _other_dials(frames[n], light)]:
            return tuple(alike)
        frame = frames[fitting[0]]
        fate = "it was not applied" if self.found else "its level and pattern may not fit"
        text = f"The {kind} {frame.name} has {_other_dials(frame, light)}, so {fate}."
        warn("calibration_gain_differs", text)
        return () if self.found else tuple(fitting)

    def _darks(
        self,
        light: FrameInfo,
        scalable: bool,
        warn: Callable[[str, str], None],
        any_exposure: bool = False,
    ) -> Numbers:
        frames, numbers = self.frames["dark"], self._usable("dark", light, warn)
        if not numbers:
            return ()
        numbers = _least(numbers, lambda n: _warmer(frames[n], light) // SAME_TEMPERATURE)
        # Scaling down adds no noise, and a shorter dark unscaled takes nothing real away.
        best = min(numbers, key=lambda n: _exposure_rank(frames[n], light, scalable))
        dark = frames[best]
        numbers = tuple(n for n in numbers if _same_exposure(frames[n], dark))
        if dark.exposure and light.exposure and not _same_exposure(dark, light):
            times = f"The dark {dark.name} is of {dark.exposure:.3g} s"
            frames_of = f"frames of {light.exposure:.3g} s"
            if scalable and light.exposure > MOST_SCALING * dark.exposure:
                text = f"{times}, too short to be scaled to {frames_of}, and was not applied."
                warn("dark_exposure_differs", text)
                return ()
            if not scalable:
                longer = dark.exposure > light.exposure
                fate = "it was not applied" if longer else "some of their dark current stays"
                text = f"{times} and cannot be scaled to {frames_of} without a bias, so {fate}."
                warn("dark_exposure_differs", text)
                if longer and not any_exposure:
                    return ()
        if _warmer(dark, light) >= SAME_TEMPERATURE:
            text = (
                f"The dark {dark.name} was taken at {dark.setup.temperature:.0f} °C and frames at "
                f"{light.setup.temperature:.0f} °C, so hot pixels will not cancel."
            )
            warn("dark_temperature_differs", text)
        return self._nearest("dark", numbers, light)

    def _flats(self, light: FrameInfo) -> Numbers:
        frames, numbers = self._flat_frames, self._usable("flat", light, self._warn)
        bands = {_band(frames[n]) for n in numbers}
        if len(bands) == 1 and not light.band:
            return numbers
        # Sloan r is not Cousins R, but if only one is present, a difference of case is a typing
        # slip.
        for same in (
            lambda flat: flat.band == light.band,
            lambda flat: _band(flat) == _band(light),
            lambda flat: not flat.band,
        ):
            if own := tuple(n for n in numbers if same(frames[n])):
                if not frames[own[0]].band and len(self._bands - {""}) > 1:
                    text = "The flats state no filter, so one flat serves frames of several."
                    self._warn("flat_filter_differs", text)
                return own
        if not numbers:
            return ()
        theirs = ", ".join(sorted({frames[n].band for n in numbers}))
        insisted = not self.found and len(bands) == 1 and not bands & self._bands
        fate = "dust and vignetting may not cancel" if insisted else "those frames got no flat"
        mine = f"filter {light.band}" if light.band else "no stated filter"
        text = f"The flats are of filter {theirs} and frames have {mine}, so {fate}."
        self._warn("flat_filter_differs", text)
        return numbers if insisted else ()

    def _nearest(self, kind: str, numbers: Numbers, light: FrameInfo) -> Numbers:
        """Narrow found frames to the nearest night and folder, and to their master if any."""
        if not (self.found and numbers):
            return numbers
        frames, night = self.frames[kind], self.nights.of(light)
        nights = {n: self.nights.of(frames[n]) for n in numbers}
        if night is not None and None not in nights.values():
            numbers = _least(numbers, lambda n: abs((nights[n] or 0) - night))
        numbers = _least(numbers, lambda n: -_shared_folders(frames[n], light))
        numbers = _least(numbers, lambda n: "master" not in frames[n].name.lower())
        return numbers[: max(MOST_PIXELS // math.prod(light.shape), 3)]


def _unsaid(code: str, text: str) -> None:
    """Ignore a warning about a flat's bias or dark: flats are too bright for it to matter."""


def _least(numbers: Numbers, cost: Callable[[int], float]) -> Numbers:
    lowest = min(map(cost, numbers))
    return tuple(n for n in numbers if cost(n) == lowest)


def _band(frame: FrameInfo) -> str:
    return frame.band.casefold().replace(" ", "")


def _with_band(flat: FrameInfo, bands: set[str]) -> FrameInfo:
    """Return the flat, taking a missing filter from its file or folder name if possible."""
    if flat.band or flat.path is None:
        return flat
    words = re.split(r"[ _.-]+", f"{flat.path.parent.name} {flat.path.stem}")
    named = {word.casefold(): word for word in words if word and word.casefold() in bands}
    return replace(flat, band=named.popitem()[1]) if len(named) == 1 else flat


def _misfit(frame: FrameInfo, light: FrameInfo) -> str:
    other = f"the calibration frame {frame.name}"
    bins = light.setup.binning, frame.setup.binning
    if bins[0] and bins[1] and bins[0] != bins[1]:
        mine, its = ("{}×{}".format(*each) for each in (bins[0], bins[1]))
        return f"is binned {mine}, but {other} is binned {its}"
    if frame.shape != light.shape:
        mine, its = ("{1}×{0}".format(*each.shape) for each in (light, frame))
        return f"is {mine} pixels, but {other} is {its}"
    return ""


def _other_dials(frame: FrameInfo, light: FrameInfo) -> str:
    for dial in ("gain", "offset"):
        its, mine = getattr(frame.setup, dial), getattr(light.setup, dial)
        if its is not None and mine is not None and not math.isclose(its, mine, rel_tol=0.02):
            return f"{dial} {its:g} where frames have {mine:g}"
    return ""


def _warmer(dark: FrameInfo, light: FrameInfo) -> float:
    """Return the absolute difference in temperature, or 0 if either is unknown."""
    its, mine = dark.setup.temperature, light.setup.temperature
    return 0.0 if its is None or mine is None else abs(its - mine)


def _same_exposure(one: FrameInfo, other: FrameInfo) -> bool:
    return math.isclose(one.exposure or 0, other.exposure or 0, rel_tol=SAME_EXPOSURE)


def _exposure_rank(dark: FrameInfo, light: FrameInfo, scalable: bool) -> tuple[int, float]:
    if not (dark.exposure and light.exposure):
        return 1, 0.0
    apart = abs(math.log(abs(dark.exposure / light.exposure)))
    if _same_exposure(dark, light):
        return 0, apart
    return 2 if (dark.exposure > light.exposure) == scalable else 3, apart


def _shared_folders(frame: FrameInfo, light: FrameInfo) -> int:
    if frame.path is None or light.path is None:
        return 0
    return len(set(frame.path.absolute().parents) & set(light.path.absolute().parents))
