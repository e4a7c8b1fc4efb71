"""Raw and calibrated copies of one exposure, of which a sequence must use only one."""

import os
import re

import numpy as np

from translient_gui.formats.headers.dates import DAY
from translient_gui.formats.images.frames import read_frame
from translient_gui.model.errors import InputError
from translient_gui.model.notice import Notice, has_code, some
from translient_gui.model.sequence import Shot
from translient_gui.prepare.agreement import share_noise

MOST_COPIES = 6
"""The most copies of one exposure: raw, calibrated, cleaned, debayered, registered, stretched. More
frames with one time mean a stuck clock."""
SAME_MOMENT = 1.0
"""Times within this many seconds are equal: a program that rewrites a header may drop fractions."""
_PROCESSED = re.compile(r"c|cc|pp|r|bdf|cal|calib\w*|red|reduced|proc\w*")


def without_copies(shots: list[Shot], raw: bool) -> tuple[list[Shot], list[Notice]]:
    """Keep one copy of each exposure: the calibrated one, unless `raw` or one has none."""
    moments = _moments(shots)
    exposures = [group for moment in moments for group in _exposures(moment, len(moments) > 1)]
    if all(len(group) == 1 for group in exposures):
        return shots, []
    raw = raw or any(len(g) == 1 and not any(_processing(g[0])[:2]) for g in exposures)
    left_out: set[Shot] = set()
    for group in exposures:
        linear = [shot for shot in group if not _is_stretched(shot)] or group
        left_out |= set(group) - {(min if raw else max)(linear, key=_processing)}
    names = some([shot.name for shot in shots if shot in left_out])
    notice = Notice("copies_left_out", f"Left out as copies of other frames' exposures: {names}.")
    return [shot for shot in shots if shot not in left_out], [notice]


def _moments(shots: list[Shot]) -> list[list[Shot]]:
    moments: list[list[Shot]] = []
    for shot in sorted((s for s in shots if np.isfinite(s.time)), key=lambda s: s.time):
        # Short exposures can follow each other within the second.
        near = min(SAME_MOMENT, ((shot.info and shot.info.exposure) or 0) / 2) / DAY
        if moments and shot.time - moments[-1][0].time <= near:
            moments[-1].append(shot)
        else:
            moments.append([shot])
    return moments


def _exposures(moment: list[Shot], clock_runs: bool) -> list[list[Shot]]:
    """Group frames that have the same time into copies of one exposure.

    Equal times may also come from a coarse clock, or from several cameras.
    """
    if len(moment) > MOST_COPIES:
        return [[shot] for shot in moment]
    groups: list[list[Shot]] = []
    for shot in moment:
        same = next((group for group in groups if _are_copies(group[0], shot, clock_runs)), None)
        if same is None:
            groups.append([shot])
        else:
            same.append(shot)
    return groups


def _are_copies(first: Shot, second: Shot, clock_runs: bool) -> bool:
    if not (first.info and second.info) or first.info.band != second.info.band:
        return False
    if len({first.info.target, second.info.target} - {""}) > 1:
        return False
    # A copy that was trimmed or registered no longer has the same noise in the same pixels.
    if clock_runs and first.info.path != second.info.path:
        a, b = (_words(info.name.rpartition(".")[0]) for info in (first.info, second.info))
        renamed = (a <= b or b <= a) and not any(map(str.isdecimal, a ^ b))
        # A camera whose clock is coarse does not change its frames' size from one to the next.
        resized = first.info.shape != second.info.shape
        if renamed or resized or _is_calibrated(first) != _is_calibrated(second):
            return True
    try:
        one, other = read_frame(first.source).data, read_frame(second.source).data
    except InputError:
        return False
    return share_noise(one, other) or share_noise(one, other[::-1])


def _words(name: str) -> set[str]:
    return set(re.findall(r"\d+|[^\W\d_]+", name.casefold())) - {"fits", "fit", "fts", "raw"}


def _processing(shot: Shot) -> tuple[bool, bool, int]:
    """Return a key that is greater for the more processed copy; programs lengthen a file's name."""
    named = isinstance(shot.source, str | os.PathLike)
    place = "/".join(os.fspath(shot.source).split(os.sep)[-2:]) if named else ""  # noqa: PTH206
    marked = any(map(_PROCESSED.fullmatch, _words(place)))
    return _is_calibrated(shot), marked, len(place)


def _is_calibrated(shot: Shot) -> bool:
    return bool(shot.info and (shot.info.calibrated or shot.info.setup.applied))


def _is_stretched(shot: Shot) -> bool:
    return bool(shot.info and any(has_code(text, "not_linear") for text in shot.info.notices))
