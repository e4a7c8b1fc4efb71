"""One source that changed between two frames."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import nan
from typing import Literal, TypeAlias

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.html import record_html

Call: TypeAlias = Literal["motion", "variability"]
Verdict: TypeAlias = Literal["mover", "variable", "transient", "jitter", "artifact"]

LISTED: tuple[Verdict, ...] = ("mover", "variable", "transient")
HIDDEN: tuple[Verdict, ...] = ("jitter", "artifact")


@dataclass(frozen=True, kw_only=True, slots=True)
class Candidate:
    """A row of the candidate table; the fields are its columns, and NaN is "unknown".

    Positions are 0-based pixels of the reference frame, and fluxes are in its counts.
    """

    id: int
    """Counts from 1, best first; 0 for a position measured on request."""
    x: float
    y: float
    """The position; for a mover, the midpoint of its two positions."""
    ra: float = nan
    dec: float = nan
    """ICRS degrees."""
    s: float
    """S at its peak; positive where the new frame is brighter."""
    z_sigma: float
    call: Call
    """The result of the paper's rule alone."""
    verdict: Verdict
    score: float
    """The change, in units of the scatter of noise and field stars at that brightness and place."""
    flags: tuple[str, ...] = ()
    s_x: float
    s_y: float
    """The |S| peak, which is the centre of the matching disc."""
    z_x: float
    z_y: float
    """The Z_σ peak inside the disc."""
    dx: float = nan
    dy: float = nan
    """The shift in pixels, from the reference to the new frame."""
    flux_ref: float = nan
    flux_new: float = nan
    x_err: float = nan
    y_err: float = nan
    dx_err: float = nan
    dy_err: float = nan
    flux_ref_err: float = nan
    flux_new_err: float = nan
    dflux: float = nan
    dflux_err: float = nan
    """New minus reference, from the difference, so free of any host or neighbour."""
    dmag: float = nan
    dmag_err: float = nan
    """Positive when fainter in the new frame."""
    shift: float = nan
    shift_err: float = nan
    """Length of (dx, dy)."""
    rate: float = nan
    """A mover's rate in arcseconds per hour; needs both times and a sky solution."""
    rate_px: float = nan
    """A mover's rate in pixels per hour; needs both times."""
    position_angle: float = nan
    """A mover's direction, in degrees east of north."""
    reason: str = ""
    """One plain sentence that explains the verdict."""
    mag: float = nan
    mag_err: float = nan
    band: str = ""
    mag_limit: float = nan
    """The magnitude in the new frame, on a catalogue's scale; under 3σ, only an upper limit."""
    mag_ref: float = nan
    mag_ref_err: float = nan
    mag_ref_limit: float = nan
    """The same in the reference. These seven are columns only once there is a zero point."""
    route: str = ""
    """The name of the detection route that proposed the candidate."""
    merged_into: int | None = None
    """The id of the row that replaces this one, if another describes the same source better."""
    features: Mapping[str, float] = field(default_factory=dict, compare=False, repr=False)
    """The measurements behind the verdict, and each rule's margin: the ``--features`` columns."""

    @property
    def listed(self) -> bool:
        return self.verdict in LISTED

    @property
    def ends(self) -> Array:
        """The (2, 2) positions in the reference and the new frame; equal except for a mover."""
        half = np.nan_to_num([self.dx, self.dy]) * (self.verdict == "mover") / 2
        return np.array([self.x, self.y]) + np.array([-half, half])

    def _repr_html_(self) -> str:
        return record_html(f"{self.id}. {self.verdict.capitalize()}", self)
