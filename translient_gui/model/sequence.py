"""A run of frames of one field, and the objects that changed in it."""

import math
from dataclasses import dataclass
from math import nan
from typing import Any

from translient_gui.model.frame import FrameInfo
from translient_gui.model.html import record_html
from translient_gui.model.result import Source

FRAMES_FOR_DIPS = 12
"""The fewest frames in which a shallow change can be distinguished from the night's trends."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Shot:
    """One frame of a sequence, without its pixels."""

    source: Any
    """The frame in a form that `read_frame` accepts."""
    name: str
    info: FrameInfo | None = None
    """None if the header could not be read."""
    clock: float = nan
    """Hours from the earliest frame; or, if the times are unusable, the frame's number."""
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
    """The shift from the position in the reference, in pixels and in FWHMs of the reference."""
    dmag: float = nan
    dmag_err: float = nan
    flux: float = nan
    flux_err: float = nan
    dmag_aperture: float = nan
    """The same change through a plain aperture, as a check on `dmag`."""
    x_err: float = nan
    y_err: float = nan
    """NaN if the object was too faint to centroid; (x, y) is then its predicted position."""
    mag: float = nan
    mag_err: float = nan
    mag_limit: float = nan
    band: str = ""
    """On a catalogue's scale, with the zero point's error; under 3σ, only an upper limit."""
    zero_point: tuple[float, ...] = (nan, nan)
    """This frame's zero point, and its error."""
    n_stacked: float = nan
    """The number of frames behind the position: more than 1 for a sub-stack around this frame."""
    dx: float = nan
    dy: float = nan
    s_x: float = nan
    s_y: float = nan
    z_x: float = nan
    z_y: float = nan
    removed: bool = False
    """Whether the user removed the point: it stays in the table, but not in fits and reports."""
    saturated: bool = False
    """Whether it is saturated: the flux is then too low or from the wings, and `mag` is NaN."""
    flags: tuple[str, ...] = ()
    """Why some of its numbers are missing or rough: ``gap``, ``saturated``, ``other_light``,
    ``off_track`` or ``by_hand``."""
    transformed: bool = False
    """Whether `mag` includes the catalogue's colour term."""

    def reaches(self, threshold: float) -> bool:
        """Return whether |S| or Z_σ is high enough for the call to mean anything."""
        return max(abs(self.s), self.z_sigma) >= threshold

    def _repr_html_(self) -> str:
        return record_html("Measurement", self)


@dataclass(frozen=True, kw_only=True, eq=False)
class SkyObject(Source):
    """A source of a sequence, with its measurement in each frame. Its clock is `Shot.clock`."""

    measurements: tuple[Measurement, ...] = ()
    """One for each frame in use; none for a rejected object until it is asked for."""
    estimator: str = "difference"
    aperture: float = nan
    """The photometry method, and the aperture radius in pixels.

    The method is ``difference``; or, against the comparison stars, ``difference_ensemble`` or
    ``aperture``.
    """
    scale_error: float = 0.0
    """The fractional error common to all the fluxes, in addition to each one's own error."""
    survey_title: str = ""
    survey_limit: float = nan
    """The sky survey that the object differs from, and the survey's 3σ upper limit in counts."""
    requested: bool = False
    """Whether the user asked for this measurement, instead of the search finding the object."""

    @property
    def rejected(self) -> bool:
        return not (self.listed or self.requested)

    @property
    def survey_mag_limit(self) -> float:
        """The survey's upper limit at this position, as a magnitude."""
        zero = next((m.zero_point[0] for m in self.measurements if m.zero_point[0] > 0), nan)
        return zero - 2.5 * math.log10(self.survey_limit)

    @property
    def n_frames(self) -> int:
        """How many frames show the object at 3σ or more."""
        return sum(m.flux >= 3 * m.flux_err for m in self.measurements)

    def _repr_html_(self) -> str:
        names = "x", "y", "velocity", "score", "stacked", "noise_chance", "flags", "route", "reason"
        return record_html(f"{self.id}. {self.verdict.capitalize()}", self, names)
