"""Reads and prepares a sequence's frames in turn, and notes why any is skipped."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import CancelledError
from dataclasses import replace

import numpy as np

from translient_gui.formats.images.frames import read_frame
from translient_gui.model.errors import InputError
from translient_gui.model.frame import Frame
from translient_gui.model.progress import Progress
from translient_gui.model.settings import Settings
from translient_gui.pipelines.folder.masters import Masters
from translient_gui.pipelines.pair import given_widths
from translient_gui.pipelines.sequence.cache_keys import states_of
from translient_gui.pipelines.sequence.listing import Listing
from translient_gui.prepare.frame import PreparedFrame, prepare_frame
from translient_gui.stats.blas import single_threaded_blas

PATIENCE, PROBES = 10, 100
"""If the first `PATIENCE` frames show no star, `PROBES` more, spread over the rest, are tried
before the sequence is refused. A clear spell of one frame in a hundred is found."""
SURELY_A_STAR = 7.0
"""A signal-to-noise ratio that noise does not reach."""


class Intake:
    """The queue of a sequence's frames, with what is needed to read and prepare them."""

    def __init__(self, listing: Listing, settings: Settings, progress: Progress) -> None:
        self.listing, self.settings, self.progress = listing, settings, progress
        self.shots = list(listing.shots)
        self.states, self.file_states = states_of(listing.shots, settings)
        lights = [shot.info for shot in listing.shots if shot.info and not shot.skipped]
        self.masters = Masters(settings, lights, progress)
        self.later_width, self.first_width = given_widths(settings)
        self.waiting = deque(n for n, shot in enumerate(listing.shots) if not shot.skipped)
        self.current = 0
        self.stopped = False
        """Once this is set, work on other threads ends at its next progress report."""

    def report(self, stage: str, fraction: float) -> None:
        """Report progress by frame number, or raise `CancelledError` once stopped."""
        if self.stopped:
            raise CancelledError
        count = sum(shot.info is not None for shot in self.listing.shots)
        self.progress(f"Frame {self.current + 1} of {count}", self.current / count)

    def skip(self, number: int, reason: str) -> None:
        self.shots[number] = replace(self.shots[number], skipped=reason)

    def prepared(self) -> Iterator[tuple[int, PreparedFrame]]:
        """Yield the number and the prepared frame of each waiting frame that can be used."""
        width, starless = self.first_width, 0
        while self.waiting:
            if starless == PATIENCE and not self.settings.registered:
                self._look_for_stars()
            starless += 1
            self.current = number = self.waiting.popleft()
            try:
                frames = [self.prepare(self.read(number), width)]
            except InputError as error:
                self.skip(number, str(error))
            else:
                width = self.later_width
                if _shows_a_star(frames[0]):
                    starless = PATIENCE + 1
                yield number, frames.pop()

    def _look_for_stars(self) -> None:
        """Refuse a long run without stars, rather than try each frame against its neighbours."""
        if len(self.waiting) <= PROBES:
            return
        rest, cause = list(self.waiting), ""
        for place in np.linspace(len(rest) - 1, 0, PROBES).round().astype(int):
            try:
                if _shows_a_star(self.prepare(self.read(rest[place]), self.later_width)):
                    return
            except InputError as error:
                cause = f" {error}"
        raise InputError(
            f"{self.listing.name} shows no stars in its first {PATIENCE} frames, nor in {PROBES} "
            f"spread evenly over the other {len(rest):,}.{cause}"
        )

    def read(self, number: int) -> Frame:
        return read_frame(self.shots[number].source, self.shots[number].name)

    @single_threaded_blas()
    def prepare(self, frame: Frame, width: float | None) -> PreparedFrame:
        return prepare_frame(frame, self.settings, self.masters.checked(frame), self.report, width)


def _shows_a_star(frame: PreparedFrame) -> bool:
    return bool((frame.sources.snr > SURELY_A_STAR).any())
