"""Matches candidates with objects that are already known."""

import math
from collections.abc import Sequence
from types import SimpleNamespace
from typing import TYPE_CHECKING, Protocol, cast

import numpy as np

from translient_gui.formats.headers.wcs import to_icrs
from translient_gui.formats.tables.columns import Columns, plain
from translient_gui.model.arrays import Array, Image
from translient_gui.model.candidate import Candidate
from translient_gui.model.errors import InputError
from translient_gui.model.frame import FrameInfo
from translient_gui.model.known import Catalogue, CatalogueMatch
from translient_gui.model.sky import pixel_scale
from translient_gui.services import catalogues
from translient_gui.sky.projection import directions

if TYPE_CHECKING:
    from astropy.wcs import WCS

DEFAULT_RADIUS = 5.0
"""The match radius in arcseconds, about the accuracy of a header's WCS; one FWHM if that is more.
"""
EPHEMERIS_RADIUS = 20.0
"""The match radius in arcseconds for an orbit that is not known to be good."""

_ARCSEC = math.radians(1 / 3600)


class _Seeing(Protocol):
    @property
    def fwhm_difference(self) -> float: ...


class _Row(Protocol):
    @property
    def id(self) -> int: ...


class Matchable(Protocol):
    """A row of a pair or of a sequence."""

    @property
    def id(self) -> int: ...
    @property
    def listed(self) -> bool: ...
    @property
    def merged_into(self) -> int | None: ...
    @property
    def ends(self) -> Array: ...


class SearchedField(Protocol):
    """What matching needs of the result of a pair, an alert or a sequence."""

    @property
    def rows(self) -> Sequence[Matchable]: ...
    @property
    def ref(self) -> Image: ...
    @property
    def wcs(self) -> "WCS | None": ...
    @property
    def new_info(self) -> FrameInfo: ...
    @property
    def ref_info(self) -> FrameInfo: ...
    @property
    def quality(self) -> _Seeing: ...


def match_result(
    result: SearchedField, catalogue: Catalogue, radius: float | None = None
) -> dict[int, CatalogueMatch]:
    """Return the nearest catalogue object within `radius` arcseconds, by candidate id.

    A mover matches at its midpoint or at either end of its path. A catalogue of pixel
    positions matches within one FWHM.
    """
    if radius is not None and not 0 < radius <= 3600:
        raise InputError(f"The match radius is {radius:g}″, but must lie between 0 and 3600.")
    places, fwhm = _places(result.rows), result.quality.fwhm_difference
    if catalogue.sky is not None and (result.wcs is not None or _alert_position(result)):
        if result.wcs is None:
            rows = cast("Sequence[Candidate]", result.rows)
            sky = np.repeat([(row.ra, row.dec) for row in rows], 3, axis=0).reshape(-1, 2).T
            radius = radius or DEFAULT_RADIUS
        else:
            sky = np.array(to_icrs(result.wcs, *places.T))
            radius = radius or match_radius(result)
        ours, theirs = directions(*sky) / _ARCSEC, directions(*catalogue.sky.T) / _ARCSEC
        unit = "arcsec"
    elif catalogue.pixels is not None:
        radius = max(2.0, fwhm)
        ours, theirs, unit = places, catalogue.pixels, "pix"
    else:
        raise InputError(
            f"{catalogue.source} gives sky positions, but {result.ref_info.name} has no sky "
            "solution (WCS): plate-solve it, or give a catalogue with columns x and y."
        )
    distances, nearest = (part.reshape(-1, 3) for part in _nearest(ours, theirs, radius))
    matches = {}
    standing = np.array([row.merged_into is None for row in result.rows], bool)
    for number in np.flatnonzero(np.isfinite(distances).any(axis=1) & standing):
        best = distances[number].argmin()
        index = nearest[number, best]
        matches[result.rows[int(number)].id] = CatalogueMatch(
            name=catalogue.names[index],
            kind=catalogue.kinds[index],
            source=catalogue.source,
            separation=float(distances[number, best]),
            unit=unit,
            designation=catalogue.designations[index] if catalogue.designations else "",
        )
    return matches


def match_radius(result: SearchedField) -> float:
    """Return the default match radius, in arcseconds."""
    return max(DEFAULT_RADIUS, field_scale(result) * result.quality.fwhm_difference)


def match_columns(rows: Sequence[_Row], matches: dict[int, CatalogueMatch]) -> Columns:
    """Return the columns ``known`` and ``known_sep``: each row's name and separation."""
    found = [matches.get(row.id) for row in rows]
    return {
        "known": [match.name if match else "" for match in found],
        "known_sep": [match.separation if match else None for match in found],
    }


def residual_columns(rows: Sequence[_Row], matches: dict[int, CatalogueMatch]) -> Columns:
    """Return the columns of minor-planet designation, and O−C in arcseconds east and north."""
    found = [matches.get(row.id) for row in rows]
    return {
        "designation": [match.designation if match else "" for match in found],
        "oc_ra": [plain(match.oc_ra) if match else None for match in found],
        "oc_dec": [plain(match.oc_dec) if match else None for match in found],
    }


def with_names(
    tables: dict[str, Columns], matches: dict[int, CatalogueMatch]
) -> dict[str, Columns]:
    """Return a sequence's tables with the match columns added to objects and rejected objects."""
    named = dict(tables)
    for name in tables.keys() & {"objects", "rejected"}:
        rows = [SimpleNamespace(id=number) for number in tables[name]["id"]]
        named[name] = tables[name] | match_columns(rows, matches) | residual_columns(rows, matches)
    return named


def field_scale(result: SearchedField) -> float:
    """Return the `pixel_scale` of a result, which must have a sky solution."""
    return pixel_scale(_solution(result), result.ref.shape)


def field_cone(
    result: SearchedField, widest: float = catalogues.MAX_RADIUS
) -> tuple[float, float, float]:
    """Return the right ascension, declination and radius, in degrees, of the field's circle."""
    if result.wcs is None and (position := _alert_position(result)):
        return *position, 3 * EPHEMERIS_RADIUS / 3600
    h, w = result.ref.shape
    middle, *corners = _on_sky(result, [w / 2, 0, 0, w, w], [h / 2, 0, h, 0, h])
    chord = max(math.dist(middle, corner) for corner in corners)
    ra, dec = math.atan2(middle[1], middle[0]), math.asin(middle[2])
    radius = math.degrees(2 * math.asin(chord / 2)) + EPHEMERIS_RADIUS / 3600
    if not radius <= widest:
        raise InputError(
            f"The field reaches {radius:.0f}° from its middle, and the services search at most "
            f"{widest:g}°; match a catalogue file instead."
        )
    return math.degrees(ra) % 360, math.degrees(dec), radius


def _alert_position(result: SearchedField) -> tuple[float, float] | None:
    """Return the sky position of an alert's own source, if any; its stamps have no WCS."""
    alert = getattr(result, "alert", None)
    return (alert.ra, alert.dec) if alert and None not in (alert.ra, alert.dec) else None


def _solution(result: SearchedField) -> "WCS":
    if result.wcs is None:
        raise InputError(f"{result.ref_info.name} has no sky solution (WCS): plate-solve it first.")
    return result.wcs


def _on_sky(result: SearchedField, x: list[float], y: list[float]) -> Array:
    return directions(*to_icrs(_solution(result), np.array(x), np.array(y)))


def _places(rows: Sequence[Matchable]) -> Array:
    """Return three positions for each row: its midpoint, and the two ends of its path."""
    ends = np.reshape([row.ends for row in rows], (-1, 2, 2))
    return np.concatenate([ends.mean(axis=1, keepdims=True), ends], axis=1).reshape(-1, 2)


def _nearest(ours: Array, theirs: Array, radius: float) -> tuple[Array, Array]:
    """Return the distance and index of the nearest of `theirs`; infinite beyond `radius`."""
    from scipy.spatial import KDTree

    distances, nearest = np.full(len(ours), np.inf), np.zeros(len(ours), int)
    placed, usable = (np.flatnonzero(np.isfinite(p).all(axis=1)) for p in (ours, theirs))
    if len(placed) and len(usable):
        tree = KDTree(theirs[usable], balanced_tree=False)
        distances[placed], found = tree.query(ours[placed], distance_upper_bound=radius)
        nearest[placed] = usable[np.minimum(found, len(usable) - 1)]
    return distances, nearest
