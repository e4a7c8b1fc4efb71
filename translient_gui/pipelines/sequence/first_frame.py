"""Chooses the frame that defines a sequence's pixel grid."""

from collections import deque
from itertools import islice

import numpy as np

from translient_gui.model.errors import InputError
from translient_gui.pipelines.sequence.intake import Intake
from translient_gui.prepare.frame import PreparedFrame
from translient_gui.prepare.register.registration import register
from translient_gui.prepare.screening import Conditions, faults

LOOK_AHEAD = 3
"""The number of frames held at once to test whether the earliest is good enough to be the grid."""


def from_first_good(intake: Intake) -> deque[tuple[int, PreparedFrame]] | None:
    """Skip poor frames at the start; return the first good frame and the few that follow it."""
    prepared, registered = intake.prepared(), intake.settings.registered
    window = deque(islice(prepared, LOOK_AHEAD))
    while window and (reason := _fault_of_first([frame for _, frame in window], registered)):
        intake.skip(window.popleft()[0], reason)
        window.extend(islice(prepared, 1))
    return window or None


def _fault_of_first(frames: list[PreparedFrame], registered: bool) -> str:
    first, *later = frames
    seen, refusal = [Conditions.of(first, first, None)], ""
    for frame in later:
        try:
            registration = register(frame, first, registered)
        except InputError as error:
            refusal = refusal or str(error)
        else:
            seen.append(Conditions.of(frame, first, registration))
    if refusal and len(seen) == 1:
        # A frame that shows stars is dropped only if two later frames match each other and not it.
        starry = np.count_nonzero(first.sources.snr > 10) >= 3
        return "" if starry and not _agree(later) else refusal
    words = faults(seen)[0]
    return words and f"{first.info.name} {words}"


def _agree(frames: list[PreparedFrame]) -> bool:
    try:
        return len(frames) > 1 and bool(register(frames[1], frames[0]))
    except InputError:
        return False


class Rivals:
    """Counts recent frames that do not match the grid, but match each other."""

    def __init__(self) -> None:
        self.count = 0
        self._first: PreparedFrame | None = None

    def add(self, frame: PreparedFrame) -> None:
        if self._first is not None and _agree([self._first, frame]):
            self.count += 1
        elif self.count < 2:
            self._first, self.count = frame, 1
