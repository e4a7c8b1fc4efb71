"""The targets and calibration frames in a folder, for the user to choose from."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Self

from translient_gui.model.frame import FrameInfo
from translient_gui.model.progress import Progress, silent
from translient_gui.model.sequence import Shot
from translient_gui.model.settings import Settings
from translient_gui.pipelines.folder.masters import Plan, counted_kinds, found_calibration
from translient_gui.pipelines.folder.stock import Stock, take_stock
from translient_gui.pipelines.folder.targets import Target, rivals, targets_in
from translient_gui.prepare.calibrate.choice import KINDS, Nights

_MJD_ZERO = datetime(1858, 11, 17)


@dataclass(frozen=True)
class Contents:
    """The frames found under some paths, sorted into targets and calibration frames."""

    paths: tuple[Path, ...]
    stock: Stock
    targets: tuple[Target, ...]
    calibration: tuple[Shot, ...]
    """The calibration frames found among the light frames or beside them."""

    @classmethod
    def of(cls, paths: Sequence[Path], progress: Progress = silent) -> Self:
        stock = take_stock(paths, progress)
        found = found_calibration([s.source for s in stock.lights], stock.calibration, progress)
        return cls(tuple(paths), stock, tuple(targets_in(stock)), tuple(found))

    @property
    def needs_choice(self) -> bool:
        return len(rivals(self.targets)) > 1

    def matching_calibration(self, settings: Settings) -> str:
        """Describe the calibration frames that suit the first target, if any do."""
        lights = self.targets[0].infos if self.targets else []
        return plan_for(lights, self.calibration, settings).used if lights else ""

    @property
    def title(self) -> str:
        return self.stock.root.name if self.stock.root else ""

    @property
    def summary(self) -> str:
        stock, count = self.stock, len(self.targets)
        kinds = counted_kinds(Counter(shot.info.kind for shot in self.calibration if shot.info))
        words = f"{count} target{'s' * (count != 1)}; {kinds or 'no calibration frames'}."
        left = {
            "unreadable": [shot for shot in stock.lights if shot.info is None],
            "previews": stock.previews,
            "not frames": stock.others,
        }
        said = [f"{len(shots):,} as {why}" for why, shots in left.items() if shots]
        return words + (f" Left out: {', '.join(said)}." if said else "")

    def groups(self, target: Target) -> dict[tuple[str, str, str], list[Shot]]:
        """Group a target's frames by the night's first date, filter and folder, in time order."""
        nights, dates = Nights(target.infos), dict[int | None, str]()
        groups: dict[tuple[str, str, str], list[Shot]] = {}
        for shot in sorted(target.shots, key=lambda s: (s.info and s.info.time) or 0):
            if shot.info:
                date = dates.setdefault(nights.of(shot.info), utc(shot.info)[:10])
                key = date, shot.info.band, "/".join(self.stock.folders_of(shot))
                groups.setdefault(key, []).append(shot)
        return groups


def utc(info: FrameInfo) -> str:
    """Format a frame's time as UTC; empty if unknown."""
    try:
        return "" if info.time is None else f"{_MJD_ZERO + timedelta(info.time):%Y-%m-%d %H:%M:%S}"
    except OverflowError:
        return ""


def plan_for(lights: Sequence[FrameInfo], found: Sequence[Shot], settings: Settings) -> Plan:
    """Plan how the found frames would calibrate these light frames, without reading a file."""
    shots = {kind: [s for s in found if s.info and s.info.kind == kind] for kind in KINDS}
    bias, dark, flat = (tuple(shot.source for shot in shots[kind]) for kind in KINDS)
    chosen = replace(settings, calibrate=True, bias=bias, dark=dark, flat=flat)
    return Plan(chosen, lights, {k: [s.info for s in shots[k] if s.info] for k in KINDS})


def calibrates(settings: Settings) -> bool:
    """Return whether the settings ask for any bias, dark or flat calibration."""
    return bool(settings.calibrate or settings.bias or settings.dark or settings.flat)


def uncalibrated(settings: Settings) -> Settings:
    """Return the settings without bias, dark and flat calibration."""
    return replace(settings, calibrate=False, bias=(), dark=(), flat=())
