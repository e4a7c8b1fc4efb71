"""Subtracts the grid's frame from each later one, several at once, into the archive."""

from collections import deque
from collections.abc import Generator
from concurrent.futures import Future
from dataclasses import dataclass
from math import prod

from translient_gui.model.errors import InputError
from translient_gui.model.frame import Frame
from translient_gui.pipelines.pair import subtract_prepared
from translient_gui.pipelines.sequence.cache_keys import Grid, stored
from translient_gui.pipelines.sequence.intake import Intake
from translient_gui.prepare.frame import PreparedFrame
from translient_gui.prepare.register.resample import Interpolation, lanczos
from translient_gui.prepare.screening import Conditions
from translient_gui.stats.tiles import cores, release_memory, team
from translient_gui.subtract.archive import Archive
from translient_gui.subtract.planes import BYTES_A_PIXEL

MOST_AT_ONCE, PIXELS_AT_ONCE = 3, 20_000_000
"""The most frames processed together, to keep the cores busy through each one's serial steps; and
the most pixels that they may have in total, which bounds the memory."""
WORTH_COMPILING = 30_000_000
"""With more pixels than this to resample, the compiled interpolation is worth its loading time."""


@dataclass(frozen=True)
class Refused:
    """The reason why a frame could not be subtracted."""

    reason: str
    frame: PreparedFrame | None = None
    """The frame, if it could be prepared but not matched to the grid."""


class Subtraction:
    """Subtracts the earliest frame from each later one, and stores the differences."""

    def __init__(
        self, intake: Intake, archive: Archive, first: int, earliest: PreparedFrame
    ) -> None:
        self.intake, self.archive, self.earliest = intake, archive, earliest
        self.grid = Grid.of(
            intake.states[first], earliest.fwhm, intake.settings, intake.file_states
        )
        self.interpolate: Interpolation = lanczos

    def outcomes(
        self, window: deque[tuple[int, PreparedFrame]]
    ) -> Generator[tuple[int, Refused | None], None, None]:
        """Yield each later frame's number in turn, with None once archived or else its refusal."""
        intake = self.intake
        held = dict(window.popleft() for _ in range(len(window)))
        numbers, pixels = [*held, *intake.waiting], prod(self.earliest.info.shape)
        names = {number: self.grid.name_for(intake.states[number]) for number in numbers}
        missing = deque[int]()
        for number in numbers:
            intake.report("", 0.0)
            if self.archive.recall(number, names[number]):
                held.pop(number, None)
            else:
                missing.append(number)
        self.archive.reserve(BYTES_A_PIXEL * pixels * len(missing), intake.listing.name)
        if pixels * len(missing) > WORTH_COMPILING:
            from translient_gui.numerics.lanczos import interpolate

            self.interpolate = interpolate
        at_once = max(min(cores(), MOST_AT_ONCE, PIXELS_AT_ONCE // pixels), 1)
        pool = team(at_once)
        running: dict[int, Future[Refused | None]] = {}

        def start(number: int) -> Future[Refused | None]:
            # Files are read on this thread, since their readers change the warning filters.
            try:
                frames = [held.pop(number, None) or intake.read(number)]
            except InputError as error:
                return pool.submit(Refused, str(error))
            return pool.submit(self._subtract, number, frames, names[number])

        try:
            for number in numbers:
                intake.current = number
                intake.report("", 0.0)
                # One extra frame is queued, so that no core is idle while a file is read.
                while missing and len(running) < at_once + (at_once > 1):
                    later = missing.popleft()
                    running[later] = start(later)
                yield number, running.pop(number).result() if number in running else None
        finally:
            intake.stopped = True
            pool.shutdown(cancel_futures=True)
            release_memory()

    def _subtract(
        self, number: int, frames: list[PreparedFrame | Frame], name: str | None
    ) -> Refused | None:
        """Subtract one frame and archive the difference, or return why it was refused.

        The frame is taken out of its list, so that its pixels are freed as soon as possible.
        """
        frame, intake, earliest = frames.pop(), self.intake, self.earliest
        try:
            frame = intake.prepare(frame, intake.later_width) if isinstance(frame, Frame) else frame
            difference, quality = subtract_prepared(
                frame, earliest, intake.settings, intake.report, self.interpolate
            )
        except InputError as error:
            return Refused(str(error), None if isinstance(frame, Frame) else frame)
        conditions = Conditions.of(frame, earliest, difference.pair.registration)
        del frame
        self.archive.put(number, stored(difference, conditions, quality), name)
        return None
