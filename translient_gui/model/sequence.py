"""A run of frames of one field, and the objects that changed in it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import nan
from typing import Any

from translient_gui.model.candidate import LISTED, Verdict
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
    mag: float = nan
    mag_err: float = nan
    mag_limit: float = nan
    band: str = ""
    """On a catalogue's scale, with the zero point's error; under 3σ, only an upper limit."""
    zero_point: tuple[float, ...] = (nan, nan)
    """This frame's, and its error."""
    n_stacked: float = nan
    """The frames that the measured place rests on: more than 1 for a sub-stack about this one."""
    dx: float = nan
    dy: float = nan
    s_x: float = nan
    s_y: float = nan
    z_x: float = nan
    z_y: float = nan
    removed: bool = False
    """The user took this point out: it stays in the table, and out of fits and reports."""
    saturated: bool = False
    """Its flux is too low or comes from its wings, and so it has no `mag`."""

    def reaches(self, threshold: float) -> bool:
        """Whether |S| or Z_σ is high enough for the call to mean anything."""
        return max(abs(self.s), self.z_sigma) >= threshold


@dataclass(frozen=True, kw_only=True, eq=False)
class SkyObject:
    """A mover on its track, or a place whose light changed."""

    id: int = 0
    """From 1, best first; 0 for a place measured on request."""
    verdict: Verdict
    x: float
    y: float
    """At the time of the earliest frame."""
    score: float = 0.0
    """The change in units of what noise and the field stars do over the same frames."""
    velocity: tuple[float, float] = (0.0, 0.0)
    """Pixels per unit of `Shot.clock`; for a bent track, the mean from first frame to last."""
    reason: str = ""
    measurements: tuple[Measurement, ...] = ()
    """One for each frame in use; none for a rejected object until it is asked for."""
    bend: tuple[tuple[float, ...], ...] = ()
    """How the track departs from that line: (x, y) factors of the clock, its square, and so on."""
    flags: tuple[str, ...] = ()
    features: Mapping[str, float] = field(default_factory=dict, repr=False)
    """What the verdict rests on, and each rule's margin: the further columns of ``--features``."""
    on_star: bool = False
    own_share: float = 1.0
    """Whether a star is there even at its faintest, and the part of its change that is not its
    background's."""
    estimator: str = "difference"
    aperture: float = nan
    """What gave its fluxes: ``difference``; or, against the comparison stars,
    ``difference_ensemble`` or ``aperture``, with this radius in pixels."""
    requested: bool = False
    """It is a place that was measured on request, and not a find of the search."""

    stacked: float = nan
    noise_chance: float = nan
    """For a mover that shift-and-stack found: its σ in the stack, and the chance that noise gives
    one as good anywhere in this search."""

    def at(self, clock: float) -> tuple[float, float]:
        x, y = self.x + self.velocity[0] * clock, self.y + self.velocity[1] * clock
        for power, (a, b) in enumerate(self.bend, 1):
            x, y = x + a * clock**power, y + b * clock**power
        return x, y

    @property
    def moves(self) -> bool:
        """Whether it is measured along a track, as a rejected object may be too."""
        return any(self.velocity)

    @property
    def rejected(self) -> bool:
        return self.verdict not in LISTED and not self.requested

    @property
    def n_frames(self) -> int:
        """How many frames show the object at 3σ or more."""
        return sum(m.flux >= 3 * m.flux_err for m in self.measurements)
