"""The comparison stars that a light curve is measured against."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TypeAlias

Place: TypeAlias = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class StarRecord:
    """What is known of a star that is, or once was, in the ensemble."""

    place: Place
    number: int
    name: str = ""
    magnitudes: Mapping[str, float] = field(default_factory=dict)
    """Magnitudes by band, typed or from a chart. A filter with no standard band has the key ""."""


@dataclass(frozen=True, kw_only=True)
class Ensemble:
    """The comparison stars and the check star, on the earliest frame's grid.

    No object is measured against itself.
    """

    comparisons: tuple[Place, ...] = ()
    """Brightest first; none if the field has no steady star."""
    check: Place | None = None
    """A steady star that is measured like any object, and is not among the comparisons."""
    edited: bool = False
    """Whether the user chose the stars, so that every object is measured against exactly these."""
    records: tuple[StarRecord, ...] = ()
    """A star that is taken out keeps its record, and so gets its number back."""
    chart: str = ""
    """The AAVSO chart that the records' magnitudes come from."""

    @property
    def places(self) -> tuple[Place, ...]:
        """The comparison stars, and then the check star."""
        return (*self.comparisons, *filter(None, [self.check]))

    def record_at(self, place: Place) -> StarRecord:
        """Return the record of the star nearest to a position."""
        return min(self.records, key=lambda record: math.dist(record.place, place))

    def numbered(self, reach: float) -> "Ensemble":
        """Return a copy with a new record for each star that has none within ``reach`` pixels."""
        records = list(self.records)
        for place in self.places:
            if all(math.dist(record.place, place) > reach for record in records):
                records.append(StarRecord(place=place, number=len(records) + 1))
        return replace(self, records=tuple(records))

    def with_record(self, new: StarRecord) -> "Ensemble":
        """Return a copy in which ``new`` replaces the record with the same number."""
        records = (new if record.number == new.number else record for record in self.records)
        return replace(self, records=tuple(records))

    def after_click(self, place: Place, reach: float, as_check: bool = False) -> "Ensemble":
        """Remove the star within ``reach`` of a place, or add it, or make it the check star."""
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
