"""Objects that somebody has seen before."""

from dataclasses import dataclass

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


@dataclass(frozen=True, kw_only=True)
class CatalogueMatch:
    """The catalogued object nearest to a candidate."""

    name: str
    kind: str
    source: str
    separation: float
    unit: str
    """Of the separation: ``arcsec`` or ``pix``."""

    def __str__(self) -> str:
        kind = f" ({self.kind})" if self.kind else ""
        unit = "″" if self.unit == "arcsec" else " px"
        return f"{self.name}{kind}, {self.separation:.1f}{unit} away, in {self.source}"
