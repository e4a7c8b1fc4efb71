"""Checks each frame's time against the order of the files and the rest of the night."""

import os
import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from translient_gui.formats.headers.dates import DAY, is_clock_origin
from translient_gui.formats.headers.times import duration, iso_time
from translient_gui.model.arrays import Array
from translient_gui.model.notice import Notice, some
from translient_gui.model.sequence import Shot
from translient_gui.pipelines.sequence.copies import SAME_MOMENT

NIGHT = 0.6
"""Frames less than this many days apart belong to one night."""
PAUSE = 3 / 24
"""The longest gap over midnight, in days, that is taken for a pause within one night."""
USUAL_STEPS = 3
"""A gap of at most this many typical intervals between frames continues a run."""
FAR, FAR_SPANS = 30.0, 10
"""A frame is far from the rest if the gap exceeds both `FAR` days and `FAR_SPANS` times the time
that the rest span."""
FOLLOW_UP = 1.5
"""A lone frame within this many days of the rest may be a follow-up, and is not suspect."""
ON_THE_BEAT = 0.5
"""A time of day fits the run's cadence if it is within this many typical intervals of the
prediction. For a frame that is really of another night, the chance of that is about one in the
number of frames that would fill a night."""
ZONES = 14
"""The largest difference between a time zone and UTC, in hours."""
LEAST_NIGHT = 3
"""The fewest frames that define a night against which another frame can be checked."""


def checked_times(shots: list[Shot]) -> tuple[list[Shot], list[Notice]]:
    """Return the frames with certainly wrong times corrected or dropped, and the notices.

    ``shots`` must be in the order of their names. A time that may be right, such as that of an old
    frame, is kept.
    """
    dated = [number for number, shot in enumerate(shots) if np.isfinite(shot.time)]
    if len(dated) < 2:
        return shots, []
    names = np.array([shots[n].name for n in dated])
    given = np.array([shots[n].time for n in dated])
    runs = _runs([shots[n] for n in dated])
    stated, given, notices = given, _by_other_keywords([shots[n] for n in dated]), []
    if (moved := stated != given).any():
        text = (
            f"The time keywords of {some(names[moved].tolist())} disagree; the one that falls "
            "within the night of the other frames was used."
        )
        notices.append(Notice("time_mended", text))
    times = given.copy()
    longest = max((shot.info and shot.info.exposure) or 0 for shot in shots) / DAY
    for run in runs:
        times[run] = _rolled(given[run], longest)
    if (moved := times != given).any():
        text = (
            f"The date of {some(names[moved].tolist())} is a day out, as when it fails to change "
            "at midnight; it was mended by the order of the files."
        )
        notices.append(Notice("date_mended", text))
    for run in runs:
        if hours := _put_back(times[run]):
            later = run[int(np.diff(times[run]).argmin()) + 1 :]
            text = (
                f"The clock was put back by {duration(hours / 24)} at {names[later[0]]}, as the "
                "numbers of the files show. The later times were put forward by that much; if it "
                "was the earlier ones that were wrong, all times are now that much too late."
            )
            notices.append(Notice("clock_jumped", text))
            times[later] += hours / 24
    wrong = _unset(times)
    for run in runs:
        wrong[run] |= _strays(times[run])
        for end in _ends_apart([shots[dated[i]] for i in run], times[run]):
            frame, days = run[end], _days_out(times[run], end)
            if days:
                text = (
                    f"{names[frame]} is dated {duration(abs(days))} from the rest, but its number "
                    "and its time of day continue their run, so it was given their date. If it is "
                    "of another night, give it another kind of name."
                )
                notices.append(Notice("date_mended", text))
                times[frame], wrong[frame] = times[frame] - days, False
            else:
                wrong[frame] |= _cannot_be(times[run], end)
    if wrong.any() and not wrong.all():
        text = (
            f"The time of {some(names[wrong].tolist())} is {_gap(times, wrong)} from the rest, as "
            "from a clock that was not set, and was ignored."
        )
        notices.append(Notice("clock_wrong", text))
        times[wrong] = np.nan
    notices += _doubts(times, names, runs)
    shots = list(shots)
    for number, time in zip(dated, times.tolist(), strict=True):
        if (info := shots[number].info) and time != info.time:
            info = replace(info, time=None if np.isnan(time) else time)
            shots[number] = replace(shots[number], info=info)
    return shots, notices


def whole_hours_out(step: float, usual: float) -> int:
    """Return the whole hours by which an interval differs from the usual one, or 0 if not whole.

    Summer time and a change of time zone move a clock by whole hours. Both arguments are in hours.
    """
    hours = round(step - usual)
    return hours if abs(step - usual - hours) <= ON_THE_BEAT * usual and abs(hours) <= ZONES else 0


def _put_back(times: Array) -> int:
    """Return the hours by which the clock was put back, once, in a run of numbered files."""
    steps = np.diff(times)
    if len(steps) < LEAST_NIGHT or np.count_nonzero(steps < 0) != 1:
        return 0
    return -whole_hours_out(24 * float(steps.min()), 24 * _usual_step(times))


def _night(times: Array) -> Array:
    """Return a mask of the frames taken in the same night as the median frame."""
    return np.abs(times - np.sort(times)[len(times) // 2]) < NIGHT


def _by_other_keywords(shots: list[Shot]) -> Array:
    """Return the times, using another time keyword where that moves a frame into the main night."""
    times = np.array([shot.time for shot in shots])
    night = times[_night(times)]
    if len(night) < max(LEAST_NIGHT, len(times) / 2):
        return times
    for index in np.flatnonzero(~_night(times)):
        info = shots[index].info
        for other in info.other_times if info else ():
            # A registered frame may carry the very time of the one that it was registered to.
            if SAME_MOMENT / DAY < np.abs(night - other).min() < PAUSE:
                times[index] = other
                break
    return times


def _ends_apart(shots: list[Shot], times: Array) -> list[int]:
    """Return the ends of a run (0, -1) that alone lie outside its night.

    An end counts only if the file numbers run straight on, and its size and exposure are unchanged.
    """
    night, ends = _night(times), []
    if night.sum() < LEAST_NIGHT or not night[1:-1].all() or (np.diff(times[night]) <= 0).any():
        return []
    names = (os.path.basename(shot.source) for shot in shots)  # noqa: PTH119
    steps = np.abs(np.diff([list(map(float, re.findall(r"\d+", n))) for n in names], axis=0))
    for end, neighbour in ((0, 1), (-1, -2)):
        one, other = shots[end].info, shots[neighbour].info
        if night[end] or one is None or other is None:
            continue
        # No number in its name, such as a date, jumps further than it does within the night.
        counted = (steps[end] <= steps[night[1:] & night[:-1]].max(axis=0)).all()
        if counted and (one.shape, one.exposure) == (other.shape, other.exposure):
            ends.append(end)
    return ends


def _days_out(times: Array, end: int) -> int:
    """Return the whole days by which this end's date is wrong, if the cadence shows it; else 0."""
    step = _usual_step(times[_night(times)])
    apart = times[end] - (times[1] - step if end == 0 else times[-2] + step)
    followed_up = abs(apart) < FOLLOW_UP and not _cannot_be(times, end)
    on_the_beat = abs(apart - round(apart)) < ON_THE_BEAT * step
    return round(apart) if on_the_beat and not followed_up else 0


def _cannot_be(times: Array, end: int) -> bool:
    """Return whether the time of this end of a run is impossible.

    It is if it contradicts the file numbers, or if the first frame is long before the second: a
    clock may be set during a night, but is not unset.
    """
    if end == 0:
        return bool(times[0] > times[1] or times[1] - times[0] > FAR)
    return bool(times[-1] < times[-2])


def _runs(shots: list[Shot]) -> list[list[int]]:
    """Group the files of one folder whose names differ by a rising counter, as a camera's do."""
    groups: dict[tuple[str, ...], dict[int, list[str]]] = {}
    for index, shot in enumerate(shots):
        if isinstance(shot.source, str | os.PathLike):
            folder, name = os.path.split(shot.source)
            parts = re.split(r"(\d+)", name)
            groups.setdefault((folder, *parts[::2]), {})[index] = parts[1::2]
    runs = []
    for group in groups.values():
        fields = zip(*group.values(), strict=True)
        counting = [field for field in fields if len(set(field)) > 1]
        # Other numbers, such as a temperature, may vary too if a counter rises through them all.
        if any(all(float(a) < float(b) for a, b in pairwise(field)) for field in counting):
            runs.append(list(group))
    return runs


def _usual_step(times: Array) -> float:
    steps = np.diff(times)
    steps = steps[(steps > 0) & (steps < NIGHT)]
    return float(np.median(steps)) if len(steps) else 0.0


def _rolled(given: Array, exposure: float) -> Array:
    """Return the times with a day added where the clock passed midnight but the date did not."""
    times, near = given.copy(), min(USUAL_STEPS * _usual_step(given), PAUSE)
    for i in range(1, len(times)):
        before = times[i - 1]
        if i + 1 < len(times) and before < times[i] - 1 < given[i + 1] < before + PAUSE:
            times[i] -= 1  # The date changed a frame too soon.
        elif 0 < (step := times[i] + 1 - before) < NIGHT:
            midnight = int(before - exposure) < int(times[i] + 1)
            if before > given[i - 1] or step <= (PAUSE if midnight else near):
                times[i] += 1
    return times


def _is_far(times: Array, odd: Array, least: float = FAR) -> bool:
    if not odd.any() or odd.all():
        return False
    nearest = np.abs(times[odd, None] - [times[~odd].min(), times[~odd].max()]).min()
    return bool(nearest > max(least, FAR_SPANS * np.ptp(times[~odd])))


def _gap(times: Array, odd: Array) -> str:
    return duration(abs(float(times[odd][0] - np.median(times[~odd]))))


def _unset(times: Array) -> Array:
    """Return a mask of the times that come from a clock that was never set.

    Such clocks start on the first of January, in a year that depends on the make.
    """
    origin = np.array([is_clock_origin(time) for time in times])
    if _is_far(times, origin):
        return origin
    new_year = np.array([iso_time(time)[5:10] == "01-01" for time in times])
    one_night = np.count_nonzero(~new_year) > 1 and np.ptp(times[~new_year]) < NIGHT
    return new_year & (one_night and _is_far(times, new_year))


def _strays(times: Array) -> Array:
    """Return a mask of the frames numbered between two of one night, but dated outside it."""
    night = _night(times)
    inside = np.flatnonzero(night)
    between = (np.arange(len(times)) > inside[0]) & (np.arange(len(times)) < inside[-1])
    in_order = (np.diff(times[night]) >= 0).all()
    return between & ~night & (in_order and len(inside) > len(times) / 2)


def _doubts(times: Array, names: Array, runs: list[list[int]]) -> list[Notice]:
    """Return notices about times that look wrong but may be right."""
    known = np.isfinite(times)
    back = [
        names[b]
        for run in runs
        for a, b in pairwise(i for i in run if known[i])
        if times[b] < times[a]
    ]
    times, names, notices = times[known], names[known], []
    if back:
        text = (
            f"The time goes backwards at {some(back)}, against the numbers of the files. The times "
            "set the order; if the clock was changed, speeds and periods are wrong."
        )
        notices.append(Notice("times_against_names", text))
    odd = ~_night(times)
    if np.count_nonzero(~odd) > max(2 * int(odd.sum()), 2) and _is_far(times, odd, FOLLOW_UP):
        text = (
            f"The time of {some(names[odd].tolist())} is {_gap(times, odd)} from the rest, which "
            "are of one night. It was kept, and movers' paths are drawn out to it: to search for "
            "them, leave it out."
        )
        notices.append(Notice("time_far_off", text))
    ordered = np.sort(times)
    over_midnight = ordered[0] + 1 - ordered[-1]
    split = int(ordered[0]) == int(ordered[-1]) and np.diff(ordered).max(initial=0) > NIGHT
    if split and over_midnight < USUAL_STEPS * _usual_step(ordered):
        text = (
            "The frames from just after midnight have the date of those from just before it. "
            "If they are of one night, the date failed to change, and their order is wrong."
        )
        notices.append(Notice("date_doubtful", text))
    return notices
