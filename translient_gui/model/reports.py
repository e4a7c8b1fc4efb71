"""What goes into a report for the Minor Planet Center or the AAVSO."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from math import nan

from translient_gui.model.arrays import Array
from translient_gui.model.errors import InputError

STAMP_FWHMS = 6
"""The side of the preview's cutout of each position, in FWHMs."""


@dataclass(frozen=True)
class Objection:
    """A problem that the recipient would object to, though the report can still be written."""

    code: str
    text: str
    returned: bool = False
    """Whether the MPC or the AAVSO would reject the whole report for this fault."""

    def __str__(self) -> str:
        return f"Would be returned: {self.text}" if self.returned else self.text


@dataclass(frozen=True, kw_only=True)
class Astrometry:
    """Where a mover was in one frame."""

    time: float
    """Mid-exposure, as a UTC modified Julian date."""
    ra: float
    dec: float
    """ICRS degrees."""
    ra_err: float = nan
    dec_err: float = nan
    """The errors in arcseconds on the sky, including the plate's; NaN if that is unknown."""
    mag: float = nan
    mag_err: float = nan
    band: str = ""
    """The band of the catalogue's magnitudes, as `StarCatalogue` names it."""
    stacked: bool = False
    """Whether the position was measured in a stack of several frames around this one."""
    exposure: float = nan
    """The total exposure of those frames, in seconds."""
    snr: float = nan
    residual: float = nan
    """Arcseconds from the fitted track."""
    stamp: Array | None = field(default=None, compare=False, repr=False)
    """The pixels around the position, for the preview."""


@dataclass(frozen=True)
class PositionChoice:
    """Which of a mover's positions are reported: ``all``, the ``best`` or those of ``stacks``."""

    kind: str = "all"
    count: int = 3
    """The number of positions for each night; the MPC asks for three."""

    @classmethod
    def parse(cls, text: str) -> "PositionChoice":
        """Parse ``all``, ``best:N`` or ``stacks:N``."""
        if not (found := re.fullmatch(r"(all|best|stacks)(?::([2-9]|[1-9]\d))?", text.strip())):
            raise InputError(
                f"The positions must be all, best:N or stacks:N with N from 2 to 99, not “{text}”."
            )
        return cls(found[1], int(found[2] or cls.count))


EVERY_POSITION = PositionChoice()


@dataclass(frozen=True, kw_only=True)
class Track:
    """The positions of one mover, for a report to the MPC."""

    name: str
    """A number, a provisional designation, or the observer's own temporary name."""
    points: tuple[Astrometry, ...]
    note: str = ""
    noise_chance: float = nan
    """For a shift-and-stack detection: the chance that noise gives one as significant."""
    pixel_scale: float = nan
    """Arcseconds a pixel."""
    id: int = 0
    """The id of the row that the track was made from."""


@dataclass(frozen=True, kw_only=True)
class MpcHeader:
    """Who observed, from where and with what."""

    station: str
    """The MPC's observatory code."""
    submitter: str
    observers: str = ""
    measurers: str = ""
    """Both are names separated by semicolons; the submitter if empty."""
    design: str = "reflector"
    aperture: float
    """Metres."""
    detector: str = "CCD"
    """``CCD`` or ``CMOS``."""
    catalogue: str = "UNK"
    """The MPC's code for the star catalogue behind the sky solution and the magnitudes."""
    band: str = ""
    """The MPC's code for the band of a catalogue that names none."""
    location: str = ""
    """For a site that has no code yet: its longitude, latitude and height, in words."""


@dataclass(frozen=True, kw_only=True)
class Brightness:
    """A star in one frame.

    Against an ensemble, the magnitudes are on the catalogue's scale. Against one comparison star
    they are instrumental.
    """

    time: float
    """Mid-exposure, as a UTC modified Julian date."""
    mag: float
    mag_err: float = nan
    fainter_than: bool = False
    """Whether the star was not detected, so that `mag` is an upper limit."""
    comparison: float = nan
    check: float = nan
    airmass: float = nan
    transformed: bool = False
    """A colour term was applied to `mag`."""


@dataclass(frozen=True, kw_only=True)
class LightCurve:
    """One star through one filter."""

    name: str
    points: tuple[Brightness, ...]
    filter: str = ""
    """The filter as the frames' headers name it."""
    band: str = ""
    """The AAVSO's code for the filter; empty unless it is certain."""
    catalogue: str = ""
    catalogue_band: str = ""
    """What an ensemble's magnitudes come from; empty against one comparison star."""
    check: str = ""
    check_mag: float = nan
    """The check star's name, and its magnitude in the catalogue."""
    note: str = ""
    id: int = 0
    """The id of the row that the light curve was made from."""


@dataclass(frozen=True, kw_only=True)
class AavsoHeader:
    """Who observed, and the comparison star of light curves that have no ensemble."""

    observer: str
    """The AAVSO's observer code."""
    comparison: str = ""
    comparison_mag: float = nan
    chart: str = ""
    camera: str = "CCD"
    """``CCD``, which includes CMOS cameras, or ``DSLR``."""


@dataclass(frozen=True, eq=False)
class Session:
    """One night of an asteroid's light curve, in one filter."""

    points: tuple[Brightness, ...]
    filter: str = ""
    band: str = ""
    """ALCDEF's names. There is no band if the magnitudes are only relative."""
    metadata: Mapping[str, str] = field(default_factory=dict)
    """The ALCDEF keywords of a session that was read from a file."""


@dataclass(frozen=True, kw_only=True)
class AlcdefHeader:
    """The asteroid and the contact details for an ALCDEF file."""

    name: str
    """The asteroid's number, its name or both."""
    contact: str
    address: str
    observers: str = ""
