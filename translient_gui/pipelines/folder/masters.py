"""Finds, matches and combines the calibration frames for a run's lights, and reports their use."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from translient_gui.formats.images.frames import is_frame_file, read_frame, read_info
from translient_gui.model.errors import InputError
from translient_gui.model.frame import Frame, FrameInfo
from translient_gui.model.notice import Notice
from translient_gui.model.progress import Progress, silent
from translient_gui.model.sequence import Shot
from translient_gui.model.settings import FilePath, Settings
from translient_gui.pipelines.folder import files
from translient_gui.pipelines.folder.stock import folder_of, is_path, take_stock
from translient_gui.prepare.calibrate.choice import KINDS, Choice, Chooser
from translient_gui.prepare.calibrate.masters import Calibration, in_row_order

LEVELS_UP = 3
"""Look for calibration folders this many levels up, as from night/lights/M31/R to night/flats."""
_PLURALS = {"bias": "bias frames", "dark": "darks", "flat": "flats"}


def found_calibration(
    given: Sequence[Any], among: Sequence[Shot] = (), progress: Progress = silent
) -> list[Shot]:
    """Return the calibration frames `among` the inputs, and nearby ones of any missing kind."""
    had = {shot.info.kind for shot in among if shot.info}
    beside = [] if had.issuperset(KINDS) else _beside(given, progress)
    return [*among, *(shot for shot in beside if shot.info and shot.info.kind not in had)]


def _beside(given: Sequence[Any], progress: Progress = silent) -> list[Shot]:
    """Return the calibration frames in the inputs' folders and the nearest calibration folders."""
    found: dict[Path, Shot] = {}
    for folder in dict.fromkeys(files.absolute(folder_of(g)) for g in given if is_path(g)):
        loose = list[Path]()
        with suppress(OSError):
            loose = sorted(filter(is_frame_file, folder.iterdir()))
        shots = list(take_stock([p for p in loose if p.is_file()], progress).calibration)
        for parent in (folder, *folder.parents[:LEVELS_UP]):
            had = {shot.info.kind for shot in shots if shot.info and parent != folder}
            for named in files.calibration_folders(parent):
                inside = _in_named_folder(named, progress)
                shots += [shot for shot in inside if shot.info and shot.info.kind not in had]
        found |= {files.absolute(shot.source): shot for shot in shots}
    return list(found.values())


def _in_named_folder(folder: Path, progress: Progress) -> Sequence[Shot]:
    try:
        return take_stock(folder, progress, root=folder.parent).calibration
    except InputError:
        return ()


def with_found(
    settings: Settings,
    given: Sequence[Any],
    among: Sequence[Shot] = (),
    progress: Progress = silent,
) -> Settings:
    """Return the settings with found files for each calibration kind that names none.

    This applies only with `calibrate`. The files come from `among`, or from nearby folders.
    """
    missing = [kind for kind in KINDS if not getattr(settings, kind)]
    if not settings.calibrate or not missing:
        return settings
    found = _by_kind(found_calibration(given, among, progress))
    chosen: dict[str, Any] = {kind: found[kind] for kind in missing}
    return replace(settings, **chosen)


def _by_kind(shots: Sequence[Shot]) -> dict[str, tuple[FilePath, ...]]:
    on_disk = [(s.source, s.info.kind) for s in shots if s.info and is_path(s.source)]
    return {kind: tuple(source for source, its in on_disk if its == kind) for kind in KINDS}


def counted_kinds(counts: Mapping[str, int]) -> str:
    """Return the counts in words, such as "1 bias, 2 darks and 2 flats"."""
    parts = [f"{n} {_PLURALS[k] if n > 1 else k}" for k in KINDS if (n := counts.get(k))]
    return " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))


class Plan:
    """Which calibration frames serve which lights, from the headers alone."""

    def __init__(
        self,
        settings: Settings,
        lights: Sequence[FrameInfo],
        infos: Mapping[str, Sequence[FrameInfo]] | None = None,
    ) -> None:
        """``infos`` are the headers of the files that the settings name, if they have been read."""
        self.settings = settings
        self.infos = infos or {k: [read_info(p) for p in getattr(settings, k)] for k in KINDS}
        self._chooser = Chooser(self.infos, lights, settings.calibrate)
        self._choices: dict[tuple[object, ...], Choice] = {}
        self.served = Counter(map(self.choice_for, lights))
        self.warnings = list(self._chooser.warnings)
        on_disk = any(light.path for light in lights)
        if settings.calibrate and on_disk and not any(self.infos.values()):
            text = "No bias, dark or flat lies with the frames, so none was applied."
            self.warnings.append(Notice("no_calibration_found", text))

    def choice_for(self, light: FrameInfo) -> Choice:
        """Return the calibration frames for a light; lights with one setup share one choice."""
        night, folder = self._chooser.nights.of(light), light.path and light.path.parent
        warmth = light.setup.temperature and round(light.setup.temperature)
        setup = replace(light.setup, pointing=None, scale=None, temperature=warmth)
        facts = light.shape, light.exposure, light.band, setup, night, folder
        if facts not in self._choices:
            self._choices[facts] = self._chooser.choose(light)
        return self._choices[facts]

    @property
    def used(self) -> str:
        """The frames used, such as "1 bias, 2 darks and 2 flats"; empty if there are none."""
        return counted_kinds(
            {kind: len({n for c in self.served for n in getattr(c, kind)}) for kind in KINDS}
        )

    @property
    def sentences(self) -> tuple[str, ...]:
        """What is applied, one sentence for each set of masters."""
        if not self.used:
            return ()
        told = Counter[str]()
        for choice, count in self.served.items():
            parts = [self._told(kind, choice) for kind in KINDS if getattr(choice, kind)]
            told[f"calibrated with {', '.join(parts)}" if parts else "not calibrated"] += count
        return tuple(f"{n:,} frame{'s' * (n > 1)} {words}." for words, n in told.items())

    def _told(self, kind: str, choice: Choice) -> str:
        infos = [self.infos[kind][number] for number in getattr(choice, kind)]
        first, words = infos[0], counted_kinds({kind: len(infos)})
        if kind == "dark" and first.exposure:
            words += f" of {first.exposure:.3g} s"
        if kind == "flat" and first.band:
            words += f" in {first.band}"
        flipped = any({info.setup.top_down, choice.top_down} == {True, False} for info in infos)
        folder = f"{files.absolute(first.path).parent.name}/" if first.path else ""
        more = "…" * (len(infos) > 1) + ", flipped for its ROWORDER" * flipped
        return f"{words} ({folder}{first.name}{more})"


class Masters(Plan):
    """The master frames of a `Plan`. All files are read at the start, so `of` is thread-safe."""

    def __init__(
        self, settings: Settings, lights: Sequence[FrameInfo], progress: Progress = silent
    ) -> None:
        super().__init__(settings, lights)
        self._progress = progress
        self._offsets: dict[Choice, Calibration] = {}
        self._masters = {choice: self._combine(choice) for choice in self.served}
        self._tried: set[Choice] = set()

    def of(self, light: FrameInfo) -> Calibration:
        """Return the master frames for this light."""
        choice = self.choice_for(light)
        if choice not in self._masters:
            self._masters[choice] = self._combine(choice)
        return self._masters[choice]

    def checked(self, light: Frame) -> Calibration:
        """Return the masters for this light, testing each set on the first light that uses it."""
        masters, choice = self.of(light.info), self.choice_for(light.info)
        if choice not in self._tried:
            self._tried.add(choice)
            self.warnings += [w for w in masters.doubts(light) if w not in self.warnings]
        return masters

    def _combine(self, choice: Choice) -> Calibration:
        own = self._offset(Choice(choice.bias, choice.dark, top_down=choice.top_down))
        if not choice.flat:
            return own
        theirs = self._offset(Choice(choice.flat_bias, choice.flat_dark, top_down=choice.top_down))
        return own.with_flats(self._read("flat", choice), theirs)

    def _offset(self, choice: Choice) -> Calibration:
        if choice not in self._offsets:
            frames = self._read("bias", choice), self._read("dark", choice)
            self._offsets[choice] = Calibration.combine(*frames, [])
        return self._offsets[choice]

    def _read(self, kind: str, choice: Choice) -> list[Frame]:
        frames = []
        for number in getattr(choice, kind):
            self._progress("Reading calibration frames", 0.0)
            frame = read_frame(getattr(self.settings, kind)[number])
            frames.append(in_row_order(frame, choice.top_down))
        return frames
