"""Checks a user's catalogue against the field: does it cover it, in degrees, and for J2000?"""

import math
from dataclasses import replace

import numpy as np

from translient_gui.formats.headers.wcs import to_icrs
from translient_gui.formats.tables.angles import from_equinox
from translient_gui.model.arrays import Array
from translient_gui.model.known import Catalogue
from translient_gui.model.notice import Notice
from translient_gui.sky.known import SearchedField, match_radius, match_result
from translient_gui.sky.projection import directions

MOST_PRECESSION = 1.0
"""The most degrees that precession moves a position between 1950 and 2000, with a margin."""
BY_CHANCE = 0.01
"""Matches identify a catalogue's equinox only if fewer than this many are expected by chance."""
ALL_ROUND = 100
"""With this many rows, right ascensions that fill the range 0 to 24 can only be in hours."""


def fitted_to_field(result: SearchedField, catalogue: Catalogue) -> Catalogue:
    """Return the catalogue converted from hours or another equinox, if the field shows the need.

    A notice is added for a conversion, and for a catalogue that can match nothing.
    """
    if catalogue.sky is None or result.wcs is None:
        return catalogue if catalogue.pixels is None else _in_pixels(result, catalogue)
    name, sky = catalogue.source, catalogue.sky
    beyond = _beyond_field(result, sky)
    inside = (beyond <= 0).any()
    ra = sky[np.isfinite(beyond), 0]
    if len(ra) and ra.max() <= 24:
        hours = sky * (15, 1)
        all_round = len(ra) >= ALL_ROUND and np.ptp(ra) > 23
        if (all_round or not inside) and (_beyond_field(result, hours) <= 0).any():
            text = f"The right ascensions of {name} were taken as hours, which fits the field."
            return _noted(replace(catalogue, sky=hours), "catalogue_in_hours", text)
    near, hint = np.flatnonzero(beyond <= MOST_PRECESSION), ""
    if len(near) and not _matched(result, sky[near]):
        for year, equinox in _other_equinoxes(result).items():
            moved = from_equinox(sky[near], year)
            if not (count := np.count_nonzero(_beyond_field(result, moved) <= 0)):
                continue
            if _by_chance(result, int(count)) < BY_CHANCE and _matched(result, moved):
                placed = np.isfinite(beyond)
                sky = sky.copy()
                sky[placed] = from_equinox(sky[placed], year)
                text = f"{name} was taken to be for {equinox}: only so does it match a candidate."
                return _noted(replace(catalogue, sky=sky), "catalogue_precessed", text)
            hint = hint or f" Some would, if its positions are for {equinox} and not J2000."
    if inside or not len(ra):
        return catalogue
    text = f"No object of {name} lies in the field; the nearest is {beyond.min():.2f}° outside it."
    return _noted(catalogue, "catalogue_elsewhere", text + hint)


def _noted(catalogue: Catalogue, code: str, text: str) -> Catalogue:
    return replace(catalogue, notices=(*catalogue.notices, Notice(code, text)))


def _in_pixels(result: SearchedField, catalogue: Catalogue) -> Catalogue:
    size, pixels = np.array(result.ref.shape[::-1]), np.asarray(catalogue.pixels)
    if ((pixels > -1) & (pixels < size)).all(axis=1).any():
        return catalogue
    text = f"No object of {catalogue.source} lies within the pixels of {result.ref_info.name}."
    return _noted(catalogue, "catalogue_elsewhere", text)


def _circle(result: SearchedField) -> tuple[Array, float]:
    """Return the direction of the field's centre, and the degrees to its farthest corner."""
    h, w = result.ref.shape
    x, y = np.array([w / 2, 0, 0, w, w]), np.array([h / 2, 0, h, 0, h])
    middle, *corners = directions(*to_icrs(result.wcs, x, y))
    return middle, math.degrees(2 * math.asin(max(math.dist(middle, c) for c in corners) / 2))


def _beyond_field(result: SearchedField, sky: Array) -> Array:
    """Return the degrees outside the field's circle; infinite for a row without a position."""
    middle, radius = _circle(result)
    away = np.degrees(np.arccos(np.clip(directions(*sky.T) @ middle, -1, 1)))
    return np.nan_to_num(away - radius, nan=np.inf)


def _other_equinoxes(result: SearchedField) -> dict[float, str]:
    """Return the equinoxes to try: 1950 for old lists; of date for mounts and planetariums."""
    time = result.new_info.time
    tonight = {} if time is None else {2000 + (time - 51544.5) / 365.25: "the equinox of date"}
    return {1950.0: "B1950", **tonight}


def _matched(result: SearchedField, sky: Array) -> bool:
    """Return whether a listed candidate is at one of these sky positions."""
    blank = ("",) * len(sky)
    matches = match_result(result, Catalogue(source="", names=blank, kinds=blank, sky=sky))
    return any(row.listed and row.id in matches for row in result.rows)


def _by_chance(result: SearchedField, objects: int) -> float:
    listed = sum(row.listed for row in result.rows)
    return objects * listed * (match_radius(result) / 3600 / _circle(result)[1]) ** 2
