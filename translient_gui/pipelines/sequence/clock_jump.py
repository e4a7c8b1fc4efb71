"""Detects a clock that was put forward during the run; only movers can tell that from a pause."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from translient_gui.classify.rules import SURE_ODDS
from translient_gui.formats.headers.times import duration
from translient_gui.measure.ensemble import mean_of
from translient_gui.model.features import BEYOND_DOUBT
from translient_gui.model.notice import Notice
from translient_gui.model.sequence import Shot
from translient_gui.pipelines.sequence.clocks import whole_hours_out
from translient_gui.pipelines.sequence.found import Found
from translient_gui.subtract.series import DAYTIME, Series

LEAST_FRAMES = 4
"""The fewest frames for the test; fewer give no typical cadence, and no speed beside the jump."""
LEAST_PAUSE = 0.5
"""The shortest pause to test, as a fraction of the cadence; the readout time varies by less."""
ONE_SIDED = 0.6
"""A track is broken if the fractions of frames that show it before and after the pause differ by
more than this."""
LEAST_IMPROVEMENT, MORE_PLACES = 1.25, 2
"""A corrected clock is accepted if it raises the number of positions that lie on their tracks by
both this factor and this count."""
ON_TRACK, TRACK_DOUBT = 2.5, 0.015
"""A position `ON_TRACK` σ off its track counts half. `TRACK_DOUBT` is an error floor for every
position, in FWHMs."""


def on_true_clock(series: Series, search: Callable[[Series], Found]) -> tuple[Series, Found]:
    """Search the series, and again without its longest pause if that may be a clock jump."""
    found = search(series)
    if not series.timed or len(series) < LEAST_FRAMES:
        return series, found
    steps = np.diff(series.clock)
    after = int(steps.argmax())
    step, usual = float(steps[after]), float(np.median(steps))
    hours: float = whole_hours_out(step, usual)
    if hours <= 0:
        hours = step - usual
        if not (
            LEAST_PAUSE * usual < hours < DAYTIME and _breaks_a_track(series, found, after + 1)
        ):
            return series, found
    text = (
        f"The clock jumped forward by {duration(hours / 24)} after {series.frames[after].name}: "
        "the movers go on as if no time was lost. The later times were put back by that much; "
        "if it was the earlier ones that were wrong, all times are now that much too early."
    )
    jumped = series.frames[after].clock
    shots = tuple(_earlier(s, hours) if s.clock > jumped else s for s in series.shots)
    mended = replace(series, shots=shots, notices=(*series.notices, Notice("clock_jumped", text)))
    again = search(mended)
    before, now = _places_on_tracks(series, found)[0], _places_on_tracks(mended, again)[0]
    better = now >= max(LEAST_IMPROVEMENT * before, before + MORE_PLACES)
    return (mended, again) if better else (series, found)


def _breaks_a_track(series: Series, found: Found, pause: int) -> bool:
    """Return whether a clear track is seen on one side of this frame only, or misses its places."""
    sources, points = found.result.sources, found.result.points
    if min(pause, points.flux.shape[1] - pause) < LEAST_FRAMES // 2:
        return False
    on_track, measured = _places_on_tracks(series, found)
    if LEAST_IMPROVEMENT * on_track + MORE_PLACES <= measured:
        return True
    for row, source in enumerate(sources):
        if source.moves and source.features["odds"] > SURE_ODDS:
            seen = np.where(points.sound[row], points.flux[row] > 3 * points.noise[row], np.nan)
            lesser, greater = np.sort([mean_of(seen[:pause]), mean_of(seen[pause:])])
            if greater - lesser > ONE_SIDED:
                return True
    return False


def _earlier(shot: Shot, hours: float) -> Shot:
    info = shot.info and replace(shot.info, time=shot.time - hours / 24)
    return replace(shot, info=info, clock=shot.clock - hours)


def _places_on_tracks(series: Series, found: Found) -> tuple[float, int]:
    """Return how many positions of the clear movers lie on their tracks, and how many there are."""
    points, on_track, measured = found.result.points, 0.0, 0
    for row, mover in enumerate(found.result.listed):
        if mover.moves and mover.features["significance"] > BEYOND_DOUBT:
            misses = np.linalg.norm(points.place[row] - mover.path(series.clock), axis=1)
            errors = np.hypot(points.place_error[row], TRACK_DOUBT * series.fwhm)
            on_track += float(np.nansum(1 / (1 + (misses / (ON_TRACK * errors)) ** 2)))
            measured += int(np.isfinite(errors).sum())
    return on_track, measured
