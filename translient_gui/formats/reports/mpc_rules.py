"""What the Minor Planet Center asks of a batch, beyond what the ADES schema can check."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from translient_gui.formats.reports import ades, designations
from translient_gui.formats.reports.mpc_location import mpc_location
from translient_gui.model.errors import InputError
from translient_gui.model.reports import Astrometry, MpcHeader, Objection, Track

NIGHT_GAP = 0.4
"""A gap of more than this many days starts a new night; daylight lasts longer at most sites."""
WANTED_POSITIONS = 3
"""The MPC asks for this many positions of each object on each night."""
MARGINAL_CHANCE = 0.01
"""A track is marginal if its chance of being noise exceeds this.

The MPC asks that marginal detections be looked at before they are reported.
"""
SITE_OBJECTS, SITE_MAGNITUDE, COARSEST_SCALE = 10, 16, 3.0
"""A new site must report SITE_OBJECTS asteroids fainter than SITE_MAGNITUDE.

COARSEST_SCALE is the largest pixel scale, in arcseconds, that the MPC accepts from any site.
"""
MOST_NAMED = 5
"""A message names at most this many tracks."""


def nights(track: Track) -> list[list[Astrometry]]:
    """Return a track's complete points in order of time, grouped by night."""
    found: list[list[Astrometry]] = []
    for point in sorted(filter(ades.complete, track.points), key=lambda point: point.time):
        if not found or point.time - found[-1][-1].time > NIGHT_GAP:
            found.append([])
        found[-1].append(point)
    return found


def without_single_positions(track: Track) -> Track:
    """Return the track without the nights that have only one position."""
    return replace(track, points=tuple(p for own in nights(track) if len(own) > 1 for p in own))


def objections(tracks: Sequence[Track], header: MpcHeader) -> list[Objection]:
    """Return the MPC's objections to a batch, with those that would get it returned first."""
    found = [*_to_tracks(tracks), *_to_site(tracks, header), *_to_numbers(tracks, header)]
    return sorted(found, key=lambda objection: not objection.returned)


def _to_tracks(tracks: Sequence[Track]) -> Iterator[Objection]:
    fewest = {track.name: min(map(len, nights(track)), default=0) for track in tracks}
    if names := [name for name, count in fewest.items() if count == 1]:
        yield Objection("single", f"a night has a single position of {_listed(names)}.", True)
    if names := [name for name, count in fewest.items() if 1 < count < WANTED_POSITIONS]:
        yield Objection("few", f"The MPC prefers three positions a night: {_listed(names)}.")
    if names := [track.name for track in tracks if track.noise_chance > MARGINAL_CHANCE]:
        yield Objection("marginal", f"Noise could have made {_listed(names)}: look at the stack.")
    if names := [track.name for track in tracks if _repeats_a_time(track)]:
        yield Objection("same_time", f"{_listed(names)} has two positions at one time.", True)


def _to_site(tracks: Sequence[Track], header: MpcHeader) -> Iterator[Objection]:
    if header.station.strip().upper() == ades.NEW_SITE:
        if not mpc_location(header.location):
            text = "a new site must give its coordinates, such as 10.5 E, 45.2 N, 300 m."
            yield Objection("no_location", text, True)
        if sum(map(_qualifies_a_site, tracks)) < SITE_OBJECTS:
            text = (
                f"For a code of its own, a new site needs {SITE_OBJECTS} numbered near-Earth "
                f"asteroids fainter than magnitude {SITE_MAGNITUDE}, each on two nights."
            )
            yield Objection("site_objects", text)
        if not all(any(ades.band_of(p, header) for p in track.points) for track in tracks):
            yield Objection("site_magnitudes", "a new site must report magnitudes.", True)
        if names := [track.name for track in tracks if not _is_designation(track.name)]:
            text = f"a new site must give the number or designation of {_listed(names)}."
            yield Objection("site_names", text, True)
    people = map(str.strip, f"{header.submitter};{header.observers};{header.measurers}".split(";"))
    if odd := [name for name in people if name and not re.match(r"(\w\.-?)+ \S", name)]:
        text = f"The MPC wants initials, a space and a surname, as A. B. Name: {_listed(odd)}."
        yield Objection("initials", text)


def _to_numbers(tracks: Sequence[Track], header: MpcHeader) -> Iterator[Objection]:
    points = [point for track in tracks for point in track.points]
    if header.catalogue in ades.DEPRECATED_CATALOGUES:
        text = f"The MPC has deprecated the star catalogue {header.catalogue}: solve against Gaia."
        yield Objection("deprecated_catalogue", text)
    if (coarsest := max((track.pixel_scale for track in tracks), default=0)) > COARSEST_SCALE:
        text = f"The MPC asks for pixels of {COARSEST_SCALE:g}″ at most; these are {coarsest:.1f}″."
        yield Objection("coarse_pixels", text)
    if not all(math.isfinite(point.ra_err) for point in points):
        text = (
            "The error of the headers' sky solution is unknown, so the positions are given "
            "without errors. Solving against a star catalogue measures it."
        )
        yield Objection("plate_error_unknown", text)
    if any(math.isfinite(p.mag) and not ades.band_of(p, header) for p in points):
        text = "The magnitudes are left out until you say which band the catalogue's are in."
        yield Objection("no_band", text)
    elif points and not any(math.isfinite(point.mag) for point in points):
        text = "There are no magnitudes: they need a star catalogue, and a mover seen in one frame."
        yield Objection("no_magnitudes", text)


def _qualifies_a_site(track: Track) -> bool:
    """Return whether a track is numbered, faint and seen on two nights, as a new site needs.

    Whether the object is a near-Earth asteroid is not known here.
    """
    faint = all(not point.mag < SITE_MAGNITUDE for point in track.points)
    return track.name.strip("() ").isdecimal() and faint and len(nights(track)) >= 2


def _repeats_a_time(track: Track) -> bool:
    milliseconds = [round(p.time * 86_400_000) for p in track.points if ades.complete(p)]
    return len(set(milliseconds)) < len(milliseconds)


def _is_designation(name: str) -> bool:
    try:
        return designations.column_of(name) != "trkSub"
    except InputError:
        return False


def _listed(names: Sequence[str]) -> str:
    more = len(names) - MOST_NAMED
    return ", ".join(names[:MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
