"""A run of frames of one field, and the objects that changed in it."""

from dataclasses import dataclass
from math import nan
from typing import Any

from translient_gui.model.candidate import Verdict
from translient_gui.model.frame import FrameInfo


@dataclass(frozen=True, kw_only=True, eq=False)
class Shot:
    """One frame of a sequence, without its pixels."""

    source: Any
    """What `read_frame` takes."""
    name: str
    info: FrameInfo | None = None
    """Nothing if the header could not be read."""
    clock: float = nan
    """Hours from the earliest frame; or, where the times are of no use, the frame's number."""
    skipped: str = ""
    """The sentence that says why the frame was not used."""

    @property
    def time(self) -> float:
        """Mid-exposure, as a UTC modified Julian date; NaN if unknown."""
        return nan if self.info is None or self.info.time is None else self.info.time


@dataclass(frozen=True, kw_only=True, slots=True)
class Measurement:
    """One object in one frame, on the earliest frame's grid and in its counts; NaN is unknown."""

    x: float
    y: float
    s: float = nan
    z_sigma: float = nan
    call: str = ""
    """These three compare the frame with its reference, so the reference's own row has none."""
    shift: float = nan
    shift_fwhm: float = nan
    """From the object's place in the reference, in pixels and in FWHMs of the reference."""
    dmag: float = nan
    dmag_err: float = nan
    flux: float = nan
    flux_err: float = nan
    dmag_aperture: float = nan
    """The same change through a plain aperture, as a check on `dmag`."""
    x_err: float = nan
    y_err: float = nan
    """Unknown where the object was too faint to centre on, and (x, y) is where it should be."""
    dx: float = nan
    dy: float = nan
    s_x: float = nan
    s_y: float = nan
    z_x: float = nan
    z_y: float = nan

    def reaches(self, threshold: float) -> bool:
        """Whether |S| or Z_σ is high enough for the call to mean anything."""
        return max(abs(self.s), self.z_sigma) >= threshold


@dataclass(frozen=True, kw_only=True, eq=False)
class SkyObject:
    """A mover on a straight track, or a place whose light changed."""

    id: int = 0
    """From 1, best first; 0 for a place measured on request."""
    verdict: Verdict
    x: float
    y: float
    """At the time of the earliest frame."""
    score: float = 0.0
    """The change in units of what noise and the field stars do over the same frames."""
    velocity: tuple[float, float] = (0.0, 0.0)
    """Pixels per unit of `Shot.clock`."""
    reason: str = ""
    measurements: tuple[Measurement, ...] = ()
    """One for each frame in use."""

    def at(self, clock: float) -> tuple[float, float]:
        return self.x + self.velocity[0] * clock, self.y + self.velocity[1] * clock

    @property
    def n_frames(self) -> int:
        """How many frames show the object at 3σ or more."""
        return sum(m.flux >= 3 * m.flux_err for m in self.measurements)
