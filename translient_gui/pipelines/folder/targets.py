"""Which lights show one field, by their names and by where the telescope pointed."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.errors import InputError
from translient_gui.model.frame import FrameInfo
from translient_gui.model.sequence import Shot
from translient_gui.model.sky import pixel_scale
from translient_gui.pipelines.folder.stock import Stock, is_path
from translient_gui.prepare.calibrate.choice import Nights

EVERY_TARGET = "all"
SAME_FIELD = 2 / 60
"""Targets within this many degrees are one field with two names; nearly every frame is wider."""
OTHER_FIELD = 1.0
"""Frames of one name are different fields if they are more than this many degrees apart, or than
the frame's width if that is more. Pointings and sky solutions are often tenths of a degree off."""
MOST_LISTED = 8


@dataclass(frozen=True)
class Target:
    """The light frames of one field, and its name."""

    name: str
    shots: tuple[Shot, ...]

    @property
    def infos(self) -> list[FrameInfo]:
        return [shot.info for shot in self.shots if shot.info]

    @property
    def summary(self) -> str:
        """A description such as "24 frames in B and V on 2 nights"."""
        infos, count = self.infos, len(self.shots)
        bands = sorted({info.band for info in infos} - {""})
        nights = len(set(map(Nights(infos).of, infos)) - {None})
        words = f"{count:,} frame{'s' * (count != 1)}"
        words += f" in {' and '.join(bands)}" if bands else ""
        return words + (f" on {nights} nights" if nights > 1 else "")


@dataclass
class _Group:
    name: str
    shots: list[Shot]
    places: list[Array]

    def distance(self, places: Sequence[Array]) -> float:
        """Return the degrees between the nearest pointings; NaN if either side has none."""
        if not (self.places and places):
            return math.nan
        nearest = (np.array(self.places[-200:]) @ np.array(places[:200]).T).max()
        return math.degrees(math.acos(min(nearest, 1.0)))


def targets_in(stock: Stock) -> list[Target]:
    """Group the lights into targets, the one with the most frames first.

    Frames in memory and unreadable frames belong to no target.
    """
    lights = {shot: shot.info for shot in stock.lights if shot.info and is_path(shot.source)}
    # Where no name comes twice, the names are those of exposures and not of fields.
    named = max(Counter(_key(info.target) for info in lights.values()).values(), default=0) > 1
    by_name: dict[str, list[_Group]] = {}
    for shot, info in lights.items():
        name = info.target if named else ""
        _add(by_name.setdefault(_key(name), []), name, shot, info)
    groups: list[_Group] = []
    for key in sorted(by_name, key=lambda key: not key):
        for group in _without_strays(by_name[key]):
            if same := _same_field(group, groups):
                same.shots += group.shots
                same.places += group.places
            else:
                groups.append(group)
    groups.sort(key=lambda group: -len(group.shots))
    names = Counter(group.name for group in groups)
    return [Target(_title(g, names[g.name] > 1), tuple(g.shots)) for g in groups]


def rivals(targets: Sequence[Target]) -> list[Target]:
    """Return the targets that have enough frames for a search."""
    return [target for target in targets if len(target.shots) > 1]


def chosen_shots(stock: Stock, targets: Sequence[Target], choice: str | None) -> set[Shot]:
    """Return the frames of the target chosen by name, by folder or by number in the list."""
    found = "; ".join(
        f"{number}. {target.name} ({target.summary})"
        for number, target in enumerate(targets[:MOST_LISTED], 1)
    ) + (f"; and {len(targets) - MOST_LISTED} more" if len(targets) > MOST_LISTED else "")
    every = {shot for target in targets for shot in target.shots}
    if choice is None:
        if len(rivals(targets)) > 1:
            raise InputError(
                f"{stock.name} holds {len(targets)} targets: {found}; choose one with --target "
                "and its name or number."
            )
        return set(targets[0].shots) if rivals(targets) else every
    key = _key(choice)
    for shots in (
        {s for t in targets if _key(t.name) == key for s in t.shots},
        {s for t in targets if key in {_key(i.target) for i in t.infos} for s in t.shots},
        {s for n, t in enumerate(targets, 1) if str(n) == key for s in t.shots},
        {s for s in every if key in map(_key, stock.folders_of(s))},
        every if key == EVERY_TARGET else set(),
    ):
        if shots:
            return shots
    if not targets:
        return every
    raise InputError(f"{stock.name} holds no target {choice!r}, only: {found}.")


def _key(name: str) -> str:
    """Return a key that is the same for "M 31" and "m31"."""
    return re.sub(r"[\s_]", "", name.casefold())


def _add(groups: list[_Group], name: str, shot: Shot, info: FrameInfo) -> None:
    places, width = _field(info)
    reach = max(OTHER_FIELD, width)
    group = next((g for g in groups if not g.distance(places) > reach), None)
    if group is None:
        groups.append(_Group(name, [shot], places))
    else:
        group.shots.append(shot)
        group.places += places


def _field(info: FrameInfo) -> tuple[list[Array], float]:
    """Return the unit vector to the frame's centre, if known, and its width in degrees."""
    place, width = info.setup.pointing, 0.0
    if info.wcs is not None:
        from translient_gui.formats.headers.wcs import to_icrs

        h, w = info.shape
        ra, dec = to_icrs(info.wcs, [w / 2], [h / 2])
        place = float(ra[0]), float(dec[0])
        width = max(h, w) * pixel_scale(info.wcs) / 3600
    if place is None or not np.isfinite(place).all():
        return [], width
    a, d = np.radians(place)
    return [np.array([np.cos(d) * np.cos(a), np.cos(d) * np.sin(a), np.sin(d)])], width


def _without_strays(groups: list[_Group]) -> list[_Group]:
    """Move single frames that point elsewhere into the largest group.

    Such a frame more likely has a wrong header; its stars will show whether it belongs.
    """
    largest, *rest = sorted(groups, key=lambda group: -len(group.shots))
    largest.shots += [group.shots[0] for group in rest if len(group.shots) == 1]
    return [largest, *(group for group in rest if len(group.shots) > 1)]


def _same_field(group: _Group, others: list[_Group]) -> _Group | None:
    """Return the group of the same field, if any; unnamed frames join the only possible target."""
    if close := [other for other in others if other.distance(group.places) < SAME_FIELD]:
        return close[0]
    named = [other for other in others if other.name and not group.name]
    possible = [other for other in named if not other.distance(group.places) > OTHER_FIELD]
    return possible[0] if len(possible) == 1 else None


def _title(group: _Group, ambiguous: bool) -> str:
    name = group.name or "unnamed"
    if not (ambiguous and group.places):
        return name
    x, y, z = group.places[0]
    return f"{name} at {math.degrees(math.atan2(y, x)) % 360:.1f}{math.degrees(math.asin(z)):+.1f}"
