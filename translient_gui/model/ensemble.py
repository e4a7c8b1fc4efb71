"""The stars that a light curve is measured against."""

import math
from dataclasses import dataclass, replace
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
    """The user chose them, so every object is measured against exactly these."""

    def after_click(self, place: Place, reach: float, as_check: bool = False) -> "Ensemble":
        """With the star within ``reach`` of here taken out, or put in, or made the check star."""
        apart = {star: math.dist(star, place) for star in self.comparisons}
        hit = min(
            (star for star in apart if apart[star] < reach), key=apart.__getitem__, default=None
        )
        others = tuple(star for star in self.comparisons if star != hit)
        if as_check:
            return replace(self, comparisons=others, check=hit or place)
        if hit:
            return replace(self, comparisons=others)
        was_check = self.check is not None and math.dist(self.check, place) < reach
        return replace(self, comparisons=(*others, place), check=None if was_check else self.check)
