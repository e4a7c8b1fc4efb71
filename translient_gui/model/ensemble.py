"""The stars that a light curve is measured against."""

from dataclasses import dataclass
from typing import TypeAlias

Place: TypeAlias = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Ensemble:
    """Places are on the earliest frame's grid. No object is measured against itself."""

    comparisons: tuple[Place, ...] = ()
    """Brightest first; none if the field has no steady star."""
    check: Place | None = None
    """A steady star that is measured like any object, and is not among the comparisons."""
    edited: bool = False
    """The user chose them, so every fixed object is measured against exactly these."""
