"""Finds a file's minor planets in a field: selects on two-body orbits, then integrates."""

import math
from collections.abc import Iterator
from pathlib import Path

import erfa
import numpy as np

from translient_gui.formats.mpcorb import names_of, read_orbits
from translient_gui.model.arrays import Array
from translient_gui.model.errors import InputError
from translient_gui.model.known import Ephemerides
from translient_gui.model.notice import Notice
from translient_gui.model.progress import Progress, silent, span
from translient_gui.sky import orbits as motion
from translient_gui.sky.known import EPHEMERIS_RADIUS
from translient_gui.sky.stations import Station

TRUSTED_YEARS = 3.0
"""Warn beyond this many years from the epoch: the neglected pull of large asteroids then matters.
"""
MOST_YEARS = 30.0
"""Beyond this many years from the epoch, a two-body orbit no longer says where to look."""
DRIFT = 0.03
"""The rate, in au a year, at which the planets may pull a body off its two-body orbit; half that in
the first year. With the factors in `drift`, it exceeds the most that 7,000 orbits showed in three
years."""
NEAR_EARTH, OUTER_BELT, NEAR_JUPITER = 1.3, 3.5, (4.2, 6.5)
"""The distances from the Sun, in au, that mark orbits with stronger planetary perturbations."""
WELL_KNOWN = (b"0", b"1", b" ", b"")
"""The MPC's uncertainty parameters U that count as good: a runoff of under 4.4″ in ten years."""

_EARTH_RADIUS = 6378137 / erfa.DAU
_EARTH_SPEED = 0.018
_YEAR = 365.25
_BATCH = 50_000


def search_orbits(
    path: Path,
    cone: tuple[float, float, float],
    times: Array,
    station: Station,
    progress: Progress = silent,
) -> Ephemerides:
    """Return the bodies in a cone (RA, Dec, radius in degrees) at any of the ascending UTC MJDs."""
    orbits, unread = read_orbits(path, span(progress, 0, 0.4))
    times, doubts = _within_reach(path.name, orbits, times)
    notices = [*station.notices, *doubts]
    if unread:
        text = f"{unread:,} of the lines of {path.name} could not be read as orbits."
        notices.append(Notice("orbits_unread", text))
    centre, radius = erfa.s2c(*np.radians(cone[:2])), math.radians(cone[2])
    near = _sifted(orbits, centre, radius, times, 10.0, span(progress, 0.4, 0.7))
    near = _sifted(near, centre, radius, times, 0.2, span(progress, 0.7, 0.75))
    clock, observer = motion.terrestrial_time(times), motion.observer_at(times, station.place)
    at_start = motion.carried_to(near, clock[0], span(progress, 0.75, 0.95))
    inside, sights = np.zeros(len(near), bool), [np.zeros((0, len(times), 3))]
    for part in _batches(len(near), max(1, 10 * _BATCH // len(times))):
        states = motion.integrate(at_start[part], clock[0], clock, span(progress, 0.95, 1))
        sight = motion.seen_from(states, observer)
        inside[part] = (erfa.sepp(sight, centre) <= radius).any(axis=1)
        sights.append(sight[inside[part]])
    found, sight = near[inside], np.concatenate(sights)
    bright = motion.magnitude(found["h"], found["g"], at_start[inside, :3], sight[:, 0])
    leeway = np.where(np.isin(found["uncertainty"], WELL_KNOWN), 0.0, EPHEMERIS_RADIUS)
    if not station.place.any():
        leeway += erfa.DR2AS * _EARTH_RADIUS / np.linalg.norm(sight, axis=-1).min(axis=1)
    ra, dec = np.degrees(erfa.c2s(sight))
    names = [names_of(orbit) for orbit in found]
    return Ephemerides(
        source=path.name,
        names=tuple(name for name, _ in names),
        kinds=tuple(f"V {v:.1f}" if math.isfinite(v) else "" for v in bright),
        designations=tuple(short for _, short in names),
        times=times,
        sky=np.stack([ra % 360, dec], axis=-1),
        leeway=leeway,
        seen_from=station.name,
        notices=tuple(notices),
    )


def drift(orbits: Array, time: float) -> Array:
    """Return the most that each body may have drifted from its two-body position, in au."""
    years = np.abs(time - orbits["epoch"]) / _YEAR
    least, most = orbits["a"] * (1 - orbits["e"]), orbits["a"] * (1 + orbits["e"])
    by_jupiter = (most > NEAR_JUPITER[0]) & (least < NEAR_JUPITER[1])
    factor = np.select([by_jupiter, least < NEAR_EARTH, most > OUTER_BELT], [20, 4, 3], 1)
    return DRIFT * factor * years * np.minimum(years / 2, 1)


def _within_reach(name: str, orbits: Array, times: Array) -> tuple[Array, list[Notice]]:
    """Return the times to which the elements can be propagated, and notices about their age."""
    years = np.abs(times - np.median(orbits["epoch"])) / _YEAR
    reached, notices = years <= MOST_YEARS, []
    words = "The elements in {} are for a date {:.1f} years from that of a frame"
    if not reached.all():
        far = f"{words.format(name, years.max())}, which is too far to follow them"
        if not reached.any():
            raise InputError(f"{far}: check the frames' date, or use other orbits.")
        notices.append(Notice("orbits_too_old", f"{far}: no asteroid in it is named."))
    if (oldest := years[reached].max()) > TRUSTED_YEARS:
        risk = "places may be off by arcseconds, and an asteroid without a name may yet be known"
        notices.append(Notice("orbits_old", f"{words.format(name, oldest)}: {risk}."))
    return times[reached], notices


def _sifted(
    orbits: Array, centre: Array, radius: float, times: Array, days: float, progress: Progress
) -> Array:
    """Return the orbits that could be in the cone, tested once for each interval of `days`."""
    stretch = (times - times[0]) // days
    stretches = [times[stretch == number] for number in np.unique(stretch)]
    keep = np.zeros(len(orbits), bool)
    for done, within in enumerate(stretches):
        middle, half = (within[0] + within[-1]) / 2, (within[-1] - within[0]) / 2
        earth = motion.observer_at(np.array(middle), np.zeros(3))
        for part in _batches(len(orbits), _BATCH):
            progress("Sifting the orbits", (done + part.start / len(orbits)) / len(stretches))
            some = np.asarray(orbits[part])
            states = motion.two_body(some, middle)
            sight = states[:, :3] - earth
            distance, speed = np.linalg.norm(sight, axis=1), np.linalg.norm(states[:, 3:], axis=1)
            # The 0.001 au covers the site, TT against UTC, and the planets' pull over weeks.
            reach = 0.001 + drift(some, middle) + speed * distance / erfa.DC
            reach += (1.5 * speed + _EARTH_SPEED) * half
            margin = np.where(reach < distance, np.arcsin(np.minimum(reach / distance, 1)), np.pi)
            keep[part] |= np.arccos(np.clip(sight @ centre / distance, -1, 1)) <= radius + margin
    return np.asarray(orbits[keep])


def _batches(count: int, size: int) -> Iterator[slice]:
    return (slice(start, start + size) for start in range(0, count, size))
