"""How fast a mover may go and still be found by stacking."""

import math
from dataclasses import dataclass

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.notice import Notice
from translient_gui.subtract.series import Series

FEWEST_FRAMES = 5
"""The fewest frames to stack. Fewer gain under a magnitude, and allow too few shuffled orders."""
USUAL_TRAVEL, MOST_TRAVEL = 50.0, 250.0
"""The default and the greatest travel from first to last frame, in FWHMs. The work grows as the
square of the travel."""


@dataclass(frozen=True)
class Reach:
    """The stacks that shift-and-stack will search, and a sentence that tells the user."""

    stacks: list[tuple[Array, float]]
    """The frames of each stack, and a mover's greatest travel over those frames, in pixels."""
    sentence: str
    notices: tuple[Notice, ...] = ()


def reach_of(series: Series) -> Reach:
    """Choose the frames and the greatest travel of each stack, from the settings and the times."""
    rate, fwhm = series.settings.max_rate, series.fwhm
    if rate == 0:
        return Reach([], "The search for faint movers was turned off.")
    hours = [(run, float(np.ptp(series.clock[run]))) for run in series.searched_runs]
    hours = [(run, span) for run, span in hours if len(run) >= FEWEST_FRAMES and span > 0]
    if not (hours and series.timed):
        return Reach([], f"The search for faint movers needs {FEWEST_FRAMES} frames with times.")
    # Where the nights are stacked by themselves, the stack of all frames is for slower movers.
    nights = hours[:-1] or hours
    asked = [USUAL_TRAVEL * fwhm if rate is None else rate * span for _, span in nights]
    asked += [min(USUAL_TRAVEL * fwhm, (rate or math.inf) * hours[-1][1])] * (len(hours) > 1)
    travels = [min(each, MOST_TRAVEL * fwhm) for each in asked]
    slowest, travel = min((t / span, t) for t, (_, span) in zip(travels, nights, strict=False))
    # Rounded down, so that no more is claimed than was searched.
    places = 2 - math.floor(math.log10(slowest))
    reached = f"{math.floor(slowest * 10**places + 1e-6) / 10**places:g} pixels an hour"
    over = "the sequence" if len(hours) == 1 else f"each night of {FEWEST_FRAMES} frames or more"
    sentence = (
        f"Shift-and-stack searched all directions, up to {reached} "
        f"({travel / fwhm:.0f} FWHM over {over})."
    )
    text = (
        f"Faint movers were searched for only up to {reached}, since the limit is "
        f"{MOST_TRAVEL:.0f} FWHM of travel. To go faster, give fewer frames at a time."
    )
    stacks = [(run, each) for (run, _), each in zip(hours, travels, strict=True)]
    return Reach(stacks, sentence, (Notice("rate_limited", text),) * (asked != travels))
