"""The completeness of a search, as measured with planted (injected) sources."""

import math
from dataclasses import dataclass
from enum import IntFlag
from typing import Any, Literal, TypeAlias

from translient_gui.model.arrays import Array
from translient_gui.model.html import list_html
from translient_gui.model.notice import Notice
from translient_gui.model.sky import band_name

PlantKind: TypeAlias = Literal["new_source", "change", "shift", "mover"]

AMPLITUDES: dict[PlantKind, tuple[str, str, str]] = {
    "new_source": ("new sources", "flux", "counts"),
    "change": ("changes", "dmag", "mag"),
    "shift": ("shifts", "shift", "px"),
    "mover": ("movers", "flux", "counts"),
}
"""For each kind: its plural, what its amplitude is called, and the unit."""


class Unsearched(IntFlag):
    """Why a pixel was not searched."""

    NO_DATA = 1
    SATURATED = 2
    MARGIN = 4
    """So close to missing or saturated pixels that bright planted sources were lost."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Completeness:
    """The chance that one kind of change is listed, within the searched area."""

    amplitudes: Array
    listed: Array
    """Each planted source's amplitude, in rising order, and whether it was listed."""
    curve: Array
    """The fitted chance at each of those amplitudes."""
    limit_50: float | None
    limit_90: float | None
    """The amplitudes of 50% and 90% completeness; None if the planted sources do not show them."""

    def bins(self) -> list[tuple[float, int, int]]:
        """Return (median amplitude, planted, listed) for about √n bins of equal count."""
        total = len(self.amplitudes)
        count = round(math.sqrt(total))
        runs = [slice(total * i // count, total * (i + 1) // count) for i in range(count)]
        return [
            (
                float(self.amplitudes[(run.start + run.stop) // 2]),
                run.stop - run.start,
                int(self.listed[run].sum()),
            )
            for run in runs
        ]


@dataclass(frozen=True, eq=False)
class RateBand:
    """The completeness for movers between two rates, in pixels per hour."""

    slowest: float
    fastest: float
    completeness: Completeness


@dataclass(frozen=True, kw_only=True, eq=False)
class SearchedArea:
    """The part of the field that was searched, on the reference's grid."""

    unsearched: Array
    """uint8 of `Unsearched` bits."""
    shares: dict[str, float]
    """The field's fraction lost to ``no_data``, ``saturated``, ``margins`` and ``elsewhere``."""
    tried: Array
    lost: Array
    """(n, 2) positions of the bright sources planted outside `unsearched`: all, and those lost."""

    @property
    def searched(self) -> float:
        return max(1 - sum(self.shares.values()), 0.0)


@dataclass(frozen=True, kw_only=True, eq=False)
class Audit:
    """A search's area and completeness, in the reference's counts and pixels."""

    area: SearchedArea
    completeness: dict[PlantKind, Completeness]
    movers_by_rate: tuple[RateBand, ...] = ()
    star_flux: float
    """The limits on changes and shifts hold for unsaturated stars from this flux up."""
    searches: int
    seed: int
    notices: tuple[Notice, ...] = ()
    zero_point: float | None = None
    band: str = ""
    """The reference's zero point and band, if the result was calibrated."""

    def magnitude(self, flux: float | None) -> float | None:
        """Convert a flux to a magnitude, rounded to a tenth towards brighter; None if unknown."""
        if self.zero_point is None or not flux:
            return None
        return math.floor(10 * (self.zero_point - 2.5 * math.log10(flux))) / 10

    def in_words(self, amplitude: float, unit: str) -> str:
        """Format a limit with its unit, and with its magnitude if it is a calibrated flux."""
        mag = self.magnitude(amplitude) if unit == "counts" else None
        text = f"{rounded_up(amplitude)} {unit}"
        return text if mag is None else f"{text} ({band_name(self.band)} {mag:.1f})"

    @property
    def sentence(self) -> str:
        known, unknown = [], []
        for kind, measured in self.completeness.items():
            plural, _, unit = AMPLITUDES[kind]
            if measured.limit_90:
                known.append(f"{plural} above {self.in_words(measured.limit_90, unit)}")
            elif measured.limit_50:
                unknown.append(f"{plural} (half at {self.in_words(measured.limit_50, unit)})")
            else:
                unknown.append(plural)
        parts = [f"Searched {math.floor(100 * self.area.searched + 1e-9)}% of the field."]
        if known:
            parts.append(f"Nine in ten {_in_words(known, 'and')} would be listed.")
        if unknown:
            parts.append(f"Nine in ten was not reached for {_in_words(unknown, 'or')}.")
        return " ".join(parts)

    @property
    def scope(self) -> str:
        """A sentence that says which stars the limits in `sentence` apply to."""
        flux = self.in_words(self.star_flux, "counts")
        return f"Changes and shifts are those of unsaturated stars above {flux}."

    def _repr_html_(self) -> str:
        kinds, limits = [AMPLITUDES[kind] for kind in self.completeness], self.completeness.values()
        columns: dict[str, list[Any]] = {
            "planted": [plural for plural, _, _ in kinds],
            "50% limit": [each.limit_50 and rounded_up(each.limit_50) for each in limits],
            "90% limit": [each.limit_90 and rounded_up(each.limit_90) for each in limits],
            "unit": [unit for _, _, unit in kinds],
        }
        return list_html(self.sentence, columns, (self.scope, *self.notices))


def rounded_up(value: float) -> str:
    """Format a limit to two digits, rounded up so that it is never better than was measured."""
    places = 1 - math.floor(math.log10(value))
    value = math.ceil(value * 10**places - 1e-9) / 10**places
    return f"{value:,.0f}" if 10 <= value < 1e9 else f"{value:.2g}"


def _in_words(items: list[str], conjunction: str) -> str:
    return f" {conjunction} ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
