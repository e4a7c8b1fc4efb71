"""The routes by which places are proposed, and the one list that says which of them run."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf

from translient_gui.detect.clues import Clues
from translient_gui.detect.places import Places
from translient_gui.detect.routes import (
    blends,
    curves,
    dipoles,
    drifts,
    lines,
    nights,
    partners,
    peaks,
    saturated,
    stack,
    trails,
    variation,
    wings,
)

FIXED, TRACKS, SECOND_LOOK = range(3)
"""The rounds of a search. The routes of each may use what the earlier rounds have measured."""

_PAIR, _SEQUENCE, _ANY = (2, 2), (3, inf), (2, inf)


@dataclass(frozen=True)
class Route:
    """One way of proposing positions to measure, and when it runs."""

    name: str
    round: int
    epochs: tuple[float, float]
    """The smallest and largest number of epochs for which the route runs."""
    propose: Callable[[Clues], Places]


ROUTES = (
    Route("peak", FIXED, _PAIR, peaks.propose),
    Route("variation", FIXED, _SEQUENCE, variation.propose),
    Route("wings", FIXED, _ANY, wings.propose),
    Route("trail", TRACKS, _PAIR, trails.propose),
    Route("partner", TRACKS, _PAIR, partners.propose),
    Route("dipole", TRACKS, _PAIR, dipoles.propose),
    Route("line", TRACKS, _SEQUENCE, lines.propose),
    Route("curve", TRACKS, _SEQUENCE, curves.propose),
    Route("drift", TRACKS, _SEQUENCE, drifts.propose),
    Route("saturated", TRACKS, _ANY, saturated.propose),
    Route("blend", SECOND_LOOK, _PAIR, blends.propose),
    Route("nights", SECOND_LOOK, _SEQUENCE, nights.propose),
    Route("stack", SECOND_LOOK, _SEQUENCE, stack.propose),
)
REQUEST = "request"
"""The route of a place that the user asked for."""
