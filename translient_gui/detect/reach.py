"""How fast a mover may go and still be found by stacking."""

import math
from dataclasses import dataclass

from translient_gui.model.notice import Notice
from translient_gui.subtract.series import Series

FEWEST_FRAMES = 5
"""Fewer add under a magnitude to one frame, and have too few orders to be shuffled."""
USUAL_TRAVEL, MOST_TRAVEL = 50.0, 250.0
"""FWHMs from the first frame to the last. The work grows as the square of this."""


@dataclass(frozen=True)
class Reach:
    travel: float
    """Pixels from the first frame to the last; 0 if nothing is stacked."""
    sentence: str
    notices: tuple[Notice, ...] = ()


def reach_of(series: Series) -> Reach:
    rate, hours = series.settings.max_rate, float(series.clock[-1])
    if rate == 0:
        return Reach(0, "The search for faint movers was turned off.")
    if len(series) < FEWEST_FRAMES or not series.timed:
        return Reach(0, f"The search for faint movers needs {FEWEST_FRAMES} frames with times.")
    asked = USUAL_TRAVEL * series.fwhm if rate is None else rate * hours
    travel = min(asked, MOST_TRAVEL * series.fwhm)
    # Rounded down, so that no more is claimed than was searched.
    places = 2 - math.floor(math.log10(travel / hours))
    reached = f"{math.floor(travel / hours * 10**places + 1e-6) / 10**places:g} pixels an hour"
    sentence = (
        f"Faint movers were stacked for in all directions, up to {reached} "
        f"({travel / series.fwhm:.0f} FWHM over the sequence)."
    )
    text = (
        f"Faint movers were searched for only up to {reached}, since the limit is "
        f"{MOST_TRAVEL:.0f} FWHM of travel. To go faster, give fewer frames at a time."
    )
    return Reach(travel, sentence, (Notice("rate_limited", text),) * (asked > travel))
