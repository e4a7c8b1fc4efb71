"""The one pass over the files: each frame is prepared, put on the grid and subtracted once."""

from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import closing
from copy import deepcopy
from dataclasses import dataclass, replace
from itertools import islice
from math import prod

import numpy as np

from translient_gui.formats.frames import read_frame
from translient_gui.model.errors import InputError
from translient_gui.model.frame import Frame
from translient_gui.model.notice import Notice, has_code
from translient_gui.model.progress import Progress
from translient_gui.model.sequence import Shot
from translient_gui.model.settings import Settings
from translient_gui.pipelines.folder.masters import Masters
from translient_gui.pipelines.pair import given_widths, subtract_prepared
from translient_gui.pipelines.sequence.kept import Grid, states_of, stored
from translient_gui.pipelines.sequence.listing import Listing
from translient_gui.pipelines.sequence.remarks import folded
from translient_gui.prepare.frame import PreparedFrame, prepare_frame
from translient_gui.prepare.registration import Transform, register
from translient_gui.prepare.resample import Interpolation, lanczos
from translient_gui.prepare.screening import Conditions, faults
from translient_gui.sky.consensus import Consensus
from translient_gui.stats.blas import single_threaded_blas
from translient_gui.stats.tiles import cores, release_memory, team
from translient_gui.subtract import cache
from translient_gui.subtract.archive import Archive
from translient_gui.subtract.planes import BYTES_A_PIXEL
from translient_gui.subtract.series import Placed, Series, Subtracted

LOOK_AHEAD = 3
"""Frames held at once to find out whether the earliest is fit to be the grid."""
MOST_AT_ONCE, PIXELS_AT_ONCE = 3, 20_000_000
"""Frames that are worked on together, to keep the cores busy through each one's serial steps; and
the most pixels that they may have between them, which bounds the memory."""
WORTH_COMPILING = 30_000_000
"""Pixels to resample, from which the compiled interpolation repays its loading."""
PATIENCE, PROBES = 10, 100
"""After so many first frames without a star, so many more are tried, spread over the rest, before
the whole is given up. A clear spell of one frame in a hundred is found."""
SURELY_A_STAR = 7.0
"""A signal-to-noise ratio that noise does not reach."""


@dataclass(frozen=True)
class _Refused:
    reason: str
    frame: PreparedFrame | None = None
    """If it could be prepared, but not matched to the grid."""


def _shows_a_star(frame: PreparedFrame) -> bool:
    return bool((frame.sources.snr > SURELY_A_STAR).any())


def ingest_frames(listing: Listing, settings: Settings, progress: Progress) -> Iterator[Series]:
    """The series as it stands after each frame, and last the whole of it."""
    while True:
        ingest = _Ingester(listing, settings, progress)
        try:
            yield from ingest.run()
        finally:
            cache.trim(cache.CAP)
        if not ingest.false_start:
            return
        shots = list(listing.shots)
        for number, reason in ingest.false_start.items():
            shots[number] = replace(shots[number], skipped=reason)
        listing = replace(listing, shots=tuple(shots))


class _Ingester:
    def __init__(self, listing: Listing, settings: Settings, progress: Progress) -> None:
        self.listing, self.settings, self.progress = listing, settings, progress
        self.shots = list(listing.shots)
        self.placed: list[Placed] = []
        self.archive = Archive()
        self.states, self.file_states = states_of(listing.shots, settings)
        lights = [shot.info for shot in listing.shots if shot.info and not shot.skipped]
        self.masters = Masters(settings, lights, progress)
        self.later_width, self.first_width = given_widths(settings)
        self.waiting = deque(n for n, shot in enumerate(listing.shots) if not shot.skipped)
        self.stopped = False
        self.interpolate: Interpolation = lanczos
        self.solutions: Consensus | None = None
        self.remarks: dict[int, list[str]] = {}
        """What was said of each frame on the grid, by its number."""
        self.notices = list(listing.notices)
        self.current = 0
        self.false_start: dict[int, str] = {}
        """Why each of these frames must go, if the grid turned out to be on one of them."""
        self._rival: PreparedFrame | None = None
        self._rivals = 0
        """The first of the latest frames that show some other field, and how many they are."""

    def run(self) -> Iterator[Series]:
        window = self.from_first_good(self.prepared())
        if window is None:
            raise self._refusal("no usable frame")
        number, earliest = window.popleft()
        with closing(self.subtracted(number, earliest, window)) as outcomes:
            for later, refused in outcomes:
                self.place(later, refused, number, earliest)
                del refused
                series = self.series(earliest)
                if self._started_badly(series, number, margin=2):
                    return
                if len(series) > 1:
                    yield series
        series = self.series(earliest)
        if not self._started_badly(series, number, margin=1):
            if len(series) < 2:
                refusal = self._refusal("only one usable frame", series.shots)
                more = [n for n in earliest.info.notices if has_code(n, "several_images")]
                why = " Images in one file are frames only if each has a later time of its own."
                raise InputError(f"{refusal} {more[0]}{why}") if more else refusal
            yield series

    def _started_badly(self, series: Series, first: int, margin: int) -> bool:
        """A night that begins with many frames of cloud, or of another field, starts again."""
        if self._rivals > margin * max(len(self.placed), 1):
            numbers = {first, *(placed.number for placed in self.placed)}
            words = "shows another field than most of the frames."
            self.false_start = {n: f"{self.shots[n].name} {words}" for n in numbers}
        elif series.shots[first].skipped:
            reasons = {p.number: series.shots[p.number].skipped for p in self.placed}
            self.false_start = {number: reason for number, reason in reasons.items() if reason}
        return bool(self.false_start)

    def _refusal(self, found: str, shots: tuple[Shot, ...] = ()) -> InputError:
        reasons = [shot.skipped for shot in shots or self.shots if shot.skipped]
        if len(reasons) == len(self.shots) == 1:
            return InputError(reasons[0])
        reasons += self.listing.left_out
        cause = f": {reasons[0]}" if reasons else ", and a sequence needs at least two."
        return InputError(f"{self.listing.name} has {found}{cause}")

    def report(self, stage: str, fraction: float) -> None:
        if self.stopped:
            raise CancelledError
        count = sum(shot.info is not None for shot in self.listing.shots)
        self.progress(f"Frame {self.current + 1} of {count}", self.current / count)

    def skip(self, number: int, reason: str) -> None:
        self.shots[number] = replace(self.shots[number], skipped=reason)

    def prepared(self) -> Iterator[tuple[int, PreparedFrame]]:
        width, starless = self.first_width, 0
        while self.waiting:
            if starless == PATIENCE and not self.settings.registered:
                self._look_for_stars()
            starless += 1
            self.current = number = self.waiting.popleft()
            try:
                frames = [self._prepare(self._read(number), width)]
            except InputError as error:
                self.skip(number, str(error))
            else:
                width = self.later_width
                if _shows_a_star(frames[0]):
                    starless = PATIENCE + 1
                yield number, frames.pop()

    def _look_for_stars(self) -> None:
        """Refuse a long run that has none, rather than try each frame against its neighbours."""
        if len(self.waiting) <= PROBES:
            return
        rest, cause = list(self.waiting), ""
        for place in np.linspace(len(rest) - 1, 0, PROBES).round().astype(int):
            try:
                if _shows_a_star(self._prepare(self._read(rest[place]), self.later_width)):
                    return
            except InputError as error:
                cause = f" {error}"
        raise InputError(
            f"{self.listing.name} shows no stars in its first {PATIENCE} frames, nor in {PROBES} "
            f"spread evenly over the other {len(rest):,}.{cause}"
        )

    def _read(self, number: int) -> Frame:
        return read_frame(self.shots[number].source, self.shots[number].name)

    @single_threaded_blas()
    def _prepare(self, frame: Frame, width: float | None) -> PreparedFrame:
        return prepare_frame(frame, self.settings, self.masters.checked(frame), self.report, width)

    def subtracted(
        self, first: int, earliest: PreparedFrame, window: deque[tuple[int, PreparedFrame]]
    ) -> Generator[tuple[int, _Refused | None], None, None]:
        """Each later frame in turn, once it is in the archive or has been refused."""
        held = dict(window.popleft() for _ in range(len(window)))
        numbers, pixels = [*held, *self.waiting], prod(earliest.info.shape)
        grid = Grid.of(self.states[first], earliest.fwhm, self.settings, self.file_states)
        names = {number: grid.name_for(self.states[number]) for number in numbers}
        missing = deque[int]()
        for number in numbers:
            self.report("", 0.0)
            if self.archive.recall(number, names[number]):
                held.pop(number, None)
            else:
                missing.append(number)
        self.archive.reserve(BYTES_A_PIXEL * pixels * len(missing), self.listing.name)
        if pixels * len(missing) > WORTH_COMPILING:
            from translient_gui.prepare.lanczos import interpolate

            self.interpolate = interpolate
        at_once = max(min(cores(), MOST_AT_ONCE, PIXELS_AT_ONCE // pixels), 1)
        pool = team(at_once)
        running: dict[int, Future[_Refused | None]] = {}

        def start(number: int) -> Future[_Refused | None]:
            # Files are read on this thread, since their readers change the warning filters.
            try:
                frames = [held.pop(number, None) or self._read(number)]
            except InputError as error:
                return pool.submit(_Refused, str(error))
            return pool.submit(self._subtract, number, frames, earliest, names[number])

        try:
            for number in numbers:
                self.current = number
                self.report("", 0.0)
                # One more waits its turn, so that no core does while a file is read.
                while missing and len(running) < at_once + (at_once > 1):
                    later = missing.popleft()
                    running[later] = start(later)
                yield number, running.pop(number).result() if number in running else None
        finally:
            self.stopped = True
            pool.shutdown(cancel_futures=True)
            release_memory()

    def _subtract(
        self,
        number: int,
        frames: list[PreparedFrame | Frame],
        earliest: PreparedFrame,
        name: str | None,
    ) -> _Refused | None:
        """The frame is taken out of its list, so that its pixels can go as soon as possible."""
        frame = frames.pop()
        try:
            frame = self._prepare(frame, self.later_width) if isinstance(frame, Frame) else frame
            difference, quality = subtract_prepared(
                frame, earliest, self.settings, self.report, self.interpolate
            )
        except InputError as error:
            return _Refused(str(error), None if isinstance(frame, Frame) else frame)
        conditions = Conditions.of(frame, earliest, difference.pair.registration)
        del frame
        self.archive.put(number, stored(difference, conditions, quality), name)
        return None

    def from_first_good(
        self, prepared: Iterator[tuple[int, PreparedFrame]]
    ) -> deque[tuple[int, PreparedFrame]] | None:
        """The earliest frame that is as good as those after it, followed by those."""
        window = deque(islice(prepared, LOOK_AHEAD))
        while window and (reason := self._fault_of_first([frame for _, frame in window])):
            self.skip(window.popleft()[0], reason)
            window.extend(islice(prepared, 1))
        return window or None

    def _fault_of_first(self, frames: list[PreparedFrame]) -> str:
        first, *later = frames
        seen, refusal = [Conditions.of(first, first, None)], ""
        for frame in later:
            try:
                registration = register(frame, first, self.settings.registered)
            except InputError as error:
                refusal = refusal or str(error)
            else:
                seen.append(Conditions.of(frame, first, registration))
        if refusal and len(seen) == 1:
            # A frame that shows stars keeps its place until two others agree against it.
            starry = np.count_nonzero(first.sources.snr > 10) >= 3
            return "" if starry and not self._agree(later) else refusal
        words = faults(seen)[0]
        return words and f"{first.info.name} {words}"

    def _agree(self, frames: list[PreparedFrame]) -> bool:
        try:
            return len(frames) > 1 and bool(register(frames[1], frames[0]))
        except InputError:
            return False

    def _count_rival(self, frame: PreparedFrame) -> None:
        if self._rival is not None and self._agree([self._rival, frame]):
            self._rivals += 1
        elif self._rivals < 2:
            self._rival, self._rivals = frame, 1

    def place(
        self, number: int, refused: _Refused | None, first: int, earliest: PreparedFrame
    ) -> None:
        if refused:
            self.skip(number, refused.reason)
            if refused.frame:
                self._count_rival(refused.frame)
            return
        done: Subtracted = self.archive.get(number)
        pair, conditions = done.difference.pair, done.conditions
        if not self.placed:
            own = Conditions.of(earliest, earliest, None)
            if words := faults([conditions, own])[0]:
                self.skip(number, f"{pair.new.info.name} {words}")
                return
            same = Transform.affine(np.eye(2, 3), earliest.info.shape)
            self.placed.append(Placed(first, own, same, pair.fwhm))
            self.remarks[first] = list(earliest.info.notices)
            general = (text for text in done.warnings if not getattr(text, "frame", ""))
            self.notices += [text for text in general if not has_code(text, "solutions_disagree")]
        self.remarks[number] = list(pair.new.info.notices)
        for each, info in ((number, pair.new.info), (first, earliest.info)):
            about = (text for text in done.warnings if getattr(text, "frame", "") == info.name)
            self.remarks[each] += [text for text in about if text not in self.remarks[each]]
        self.solutions = self.solutions or Consensus(earliest.info)
        self.solutions.add(self.shots[number].info or pair.new.info, pair)
        # A copy, since an array that is read from the archive keeps its file open.
        transform = deepcopy(pair.registration.transform)
        self.placed.append(Placed(number, conditions, transform, pair.fwhm))

    def series(self, earliest: PreparedFrame) -> Series:
        """Frames are judged anew each time, since what is usual is known better with each."""
        shots, used, notices = list(self.shots), [], list(self.notices)
        found = faults([placed.conditions for placed in self.placed])
        for placed, words in zip(self.placed, found, strict=True):
            shot = shots[placed.number]
            if words:
                shots[placed.number] = replace(shot, skipped=f"{shot.name} {words}")
            else:
                used.append(placed)
        # Also those that were skipped: a stretch, say, is why a frame looks shallow.
        remarks = folded({shots[number].name: said for number, said in self.remarks.items()})
        if any(has_code(notice, "clock_wrong") for notice in notices):
            remarks = [remark for remark in remarks if not has_code(remark, "clock_unset")]
        notices += [*remarks, *(self.solutions.notices() if self.solutions else ())]
        bands = sorted({placed.conditions.band for placed in used} - {""})
        if len(bands) > 1:
            # A pair has its own words for this, which do not hold here.
            notices = [notice for notice in notices if not has_code(notice, "filters_differ")]
            text = (
                f"The filters differ ({', '.join(bands)}): each has its own zero of magnitude, but "
                "S against a frame of another filter also holds the star's colour."
            )
            notices.append(Notice("filters_differ", text))
        if used and used[0].number:
            notices.append(f"Positions are on {earliest.info.name}, the earliest usable frame.")
        return Series(
            tuple(shots),
            self.listing.timed,
            self.settings,
            tuple(used),
            self.archive,
            earliest,
            self.solutions.wcs if self.solutions else None,
            tuple(dict.fromkeys([*self.masters.warnings, *notices])),
            calibration=self.masters.sentences or self.listing.unused_calibration(self.settings),
        )
