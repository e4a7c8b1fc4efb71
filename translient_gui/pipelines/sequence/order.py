"""The order in which frames were taken, and the clock of their sequence."""

from dataclasses import replace

import numpy as np

from translient_gui.model.notice import Notice, some
from translient_gui.model.sequence import Shot
from translient_gui.pipelines.sequence.clocks import checked_times
from translient_gui.pipelines.sequence.copies import without_copies


def in_order(shots: list[Shot], raw: bool) -> tuple[list[Shot], bool, list[str]]:
    """Sort frames by time; return them, whether their times are usable, and the notices.

    ``shots`` must be in the order of their names, which decides wherever the times do not. ``raw``
    says that they are about to be calibrated, so that of two copies the raw one is wanted.
    """
    shots, copies = without_copies(shots, raw)
    shots, doubts = checked_times(shots)
    times, numbers = np.array([shot.time for shot in shots]), np.arange(len(shots))
    known, notices = np.isfinite(times), list[str]([*copies, *doubts])
    if len(shots) < 2:
        return shots, False, notices
    distinct = len(np.unique(times[known]))
    timed = distinct > max(len(shots) / 2, 1)
    if not known.all():
        names = some([shot.name for shot, has in zip(shots, known, strict=True) if not has])
        text = f"No usable time was found in {names}, so the names set their order"
        guessed = ", and their times are guesses." if timed else "."
        notices.append(Notice("no_time", text + guessed))
        times = _filled(times, known) if timed else numbers
    elif distinct < len(shots):
        text = "Frames with the same time were put in the order of their names."
        notices.append(Notice("same_time", text))
    order = np.argsort(times, kind="stable")
    clock = 24 * (times[order] - times.min()) if timed else numbers
    if not timed:
        text = "The frames were taken to be evenly spaced, and speeds are unknown."
        notices.append(Notice("untimed", text))
    ordered = [replace(shots[i], clock=float(at)) for i, at in zip(order, clock, strict=True)]
    return ordered, timed, notices


def _filled(times: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Interpolate missing times in the order of the names, and extrapolate them at the ends."""
    numbers = np.arange(len(times))
    steps = np.diff(times[known]) / np.diff(numbers[known])
    # The nearest step, since a cadence drifts; unless that is a pause.
    nearest = np.where(numbers < numbers[known][0], steps[0], steps[-1])
    step = np.where((nearest > 0) & (nearest < np.median(steps)), nearest, np.median(steps))
    beyond = numbers - np.clip(numbers, numbers[known][0], numbers[known][-1])
    return np.interp(numbers, numbers[known], times[known]) + step * beyond
