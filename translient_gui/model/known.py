"""Known objects: catalogues, ephemerides and matches."""

from dataclasses import dataclass
from math import isfinite, nan

from translient_gui.model.arrays import Array


@dataclass(frozen=True, kw_only=True)
class Catalogue:
    """Named positions, on the sky or in the reference frame, or both."""

    source: str
    """The file's or the service's name."""
    names: tuple[str, ...]
    kinds: tuple[str, ...]
    """What each object is, in the catalogue's own words; may be empty strings."""
    sky: Array | None = None
    """(n, 2) ICRS degrees."""
    pixels: Array | None = None
    """(n, 2) 0-based x and y."""
    notices: tuple[str, ...] = ()
    """Sentences on what the reader had to assume or leave out."""
    designations: tuple[str, ...] = ()
    """For minor planets, each one's number or else its provisional designation."""


@dataclass(frozen=True, kw_only=True)
class Ephemerides:
    """Where the minor planets in and near a field were when its frames were taken."""

    source: str
    names: tuple[str, ...]
    kinds: tuple[str, ...]
    designations: tuple[str, ...]
    times: Array
    """UTC modified Julian dates, ascending; each is a frame's."""
    sky: Array
    """(objects, times, 2) astrometric ICRS degrees; NaN where a service gave none."""
    leeway: Array
    """Each object's position uncertainty in arcseconds, beyond the frames' astrometric error."""
    seen_from: str = ""
    notices: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class CatalogueMatch:
    """The catalogued object nearest to a candidate."""

    name: str
    kind: str
    source: str
    separation: float
    unit: str
    """The unit of the separation: ``arcsec`` or ``pix``."""
    designation: str = ""
    """A minor planet's designation as the MPC wants it; empty for any other object.

    That is the number (``5945``), or if there is none the provisional designation (``2019 FA1``).
    """
    oc_ra: float = nan
    oc_dec: float = nan
    """Observed minus computed, in arcseconds on the sky, east and north; the mean over frames."""

    def __str__(self) -> str:
        kind = f" ({self.kind})" if self.kind else ""
        unit = "″" if self.unit == "arcsec" else " px"
        away = f"{self.separation:.1f}{unit} away"
        if isfinite(self.oc_ra):
            away = f"O−C {self.oc_ra:+.2f}″ in RA, {self.oc_dec:+.2f}″ in Dec".replace("-", "−")
        return f"{self.name}{kind}, {away}, in {self.source}"
