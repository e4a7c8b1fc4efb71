"""The one pass over the files: each frame is prepared, put on the grid and subtracted once."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

import numpy as np

from translient_gui.formats.frames import read_frame
from translient_gui.model.errors import InputError
from translient_gui.model.notice import has_code
from translient_gui.model.progress import Progress
from translient_gui.model.sequence import Shot
from translient_gui.model.settings import Settings
from translient_gui.pipelines.pair import given_widths, read_calibration, subtract_prepared
from translient_gui.pipelines.sequence.listing import Listing
from translient_gui.prepare.frame import PreparedFrame, prepare_frame
from translient_gui.prepare.registration import Transform, register
from translient_gui.prepare.screening import Conditions, faults
from translient_gui.sky.astrometry import grid_wcs
from translient_gui.subtract.archive import Archive
from translient_gui.subtract.difference import Difference
from translient_gui.subtract.series import SHARED_PIXELS, Placed, Series

if TYPE_CHECKING:
    from astropy.wcs import WCS

LOOK_AHEAD = 3
"""Frames held at once to find out whether the earliest is fit to be the grid."""


def ingest_frames(listing: Listing, settings: Settings, progress: Progress) -> Iterator[Series]:
    """The series as it stands after each frame, and last the whole of it."""
    while True:
        ingest = _Ingester(listing, settings, progress)
        yield from ingest.run()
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
        self.wcs: WCS | None = None
        self.notices = list(listing.notices)
        self.current = 0
        self.false_start: dict[int, str] = {}
        """Why each of these frames must go, if the grid turned out to be on one of them."""
        self._rival: PreparedFrame | None = None
        self._rivals = 0
        """The first of the latest frames that show some other field, and how many they are."""

    def run(self) -> Iterator[Series]:
        prepared = self.prepared()
        window = self.from_first_good(prepared)
        if window is None:
            raise self._refusal("no usable frame")
        number, earliest = window.popleft()
        held = (window.popleft() for _ in range(len(window)))
        for later, frame in chain(held, prepared):
            self.place(later, frame, number, earliest)
            del frame
            series = self.series(earliest)
            if self._started_badly(series, number, margin=2):
                return
            if len(series) > 1:
                yield series
        series = self.series(earliest)
        if not self._started_badly(series, number, margin=1):
            if len(series) < 2:
                raise self._refusal("only one usable frame", series.shots)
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
        cause = f": {reasons[0]}" if reasons else ", and a sequence needs at least two."
        return InputError(f"{self.listing.name} has {found}{cause}")

    def report(self, stage: str, fraction: float) -> None:
        count = sum(shot.info is not None for shot in self.listing.shots)
        self.progress(f"Frame {self.current + 1} of {count}", self.current / count)

    def skip(self, number: int, reason: str) -> None:
        self.shots[number] = replace(self.shots[number], skipped=reason)

    def prepared(self) -> Iterator[tuple[int, PreparedFrame]]:
        calibration = read_calibration(self.settings)
        later_width, width = given_widths(self.settings)
        for number, shot in enumerate(self.listing.shots):
            if not shot.skipped:
                self.current = number
                try:
                    read = read_frame(shot.source, shot.name)
                    frames = [prepare_frame(read, self.settings, calibration, self.report, width)]
                except InputError as error:
                    self.skip(number, str(error))
                else:
                    del read
                    width = later_width
                    yield number, frames.pop()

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

    def place(self, number: int, frame: PreparedFrame, first: int, earliest: PreparedFrame) -> None:
        try:
            difference, quality = subtract_prepared(frame, earliest, self.settings, self.report)
        except InputError as error:
            self.skip(number, str(error))
            self._count_rival(frame)
            return
        pair = difference.pair
        conditions = Conditions.of(frame, earliest, pair.registration)
        self.archive.put(number, _slim(difference))
        own = Conditions.of(earliest, earliest, None)
        if not self.placed:
            if words := faults([conditions, own])[0]:
                self.skip(number, f"{frame.info.name} {words}")
                return
            same = Transform.affine(np.eye(2, 3), earliest.info.shape)
            self.placed.append(Placed(first, own, same, pair.fwhm))
            self.notices += [*earliest.info.notices, *quality.warnings]
        self.wcs = self.wcs or grid_wcs(pair)
        self.placed.append(Placed(number, conditions, pair.registration.transform, pair.fwhm))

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
        bands = sorted({placed.conditions.band for placed in used} - {""})
        if len(bands) > 1:
            # A pair has its own words for this, which do not hold here.
            notices = [notice for notice in notices if not has_code(notice, "filters_differ")]
            notices.append(
                f"The filters differ ({', '.join(bands)}): each has its own zero of magnitude, but "
                "S against a frame of another filter also holds the star's colour."
            )
        if used and used[0].number:
            notices.append(f"Positions are on {earliest.info.name}, the earliest usable frame.")
        return Series(
            tuple(shots),
            self.listing.timed,
            self.settings,
            tuple(used),
            self.archive,
            earliest,
            self.wcs,
            tuple(dict.fromkeys(notices)),
        )


def _slim(difference: Difference) -> Difference:
    """Without the pixels that all pairs share, and the sky solutions, which are slow to pickle."""
    pair = difference.pair
    new, ref = (
        replace(frame, info=replace(frame.info, wcs=None)) for frame in (pair.new, pair.ref)
    )
    absent: dict[str, Any] = dict.fromkeys(SHARED_PIXELS)
    return replace(difference, pair=pair.with_frames(new, replace(ref, **absent), pair.mask))
