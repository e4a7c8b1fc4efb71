"""What goes into a report for the Minor Planet Center or the AAVSO."""

from dataclasses import dataclass
from math import nan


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
    """Arcseconds on the sky."""


@dataclass(frozen=True, kw_only=True)
class Track:
    name: str
    """A number, a provisional designation, or the observer's own temporary name."""
    points: tuple[Astrometry, ...]
    note: str = ""


@dataclass(frozen=True, kw_only=True)
class MpcHeader:
    """Who observed, from where and with what."""

    station: str
    """The MPC's observatory code."""
    submitter: str
    measurers: str = ""
    """Names separated by semicolons; the submitter if empty."""
    design: str = "reflector"
    aperture: float
    """Metres."""
    detector: str = "CCD"
    """``CCD`` or ``CMOS``."""
    catalogue: str = "UNK"
    """The MPC's code for the star catalogue behind the frames' sky solution."""


@dataclass(frozen=True, kw_only=True)
class DifferentialFlux:
    """A target and its comparison star in one frame, in the same counts."""

    time: float
    """Mid-exposure, as a UTC modified Julian date."""
    flux: float
    flux_err: float = nan
    comparison_flux: float
    comparison_flux_err: float = nan


@dataclass(frozen=True, kw_only=True)
class LightCurve:
    name: str
    points: tuple[DifferentialFlux, ...]
    band: str = ""
    """The filter as the frames' headers name it."""
    note: str = ""


@dataclass(frozen=True, kw_only=True)
class AavsoHeader:
    """Who observed, and what ties the fluxes to magnitudes."""

    observer: str
    """The AAVSO's observer code."""
    band: str
    """The AAVSO's code for the filter."""
    comparison: str
    comparison_mag: float
    chart: str = ""
    camera: str = "CCD"
    """``CCD``, which includes CMOS cameras, or ``DSLR``."""
