"""Progress callbacks for long jobs."""

from collections.abc import Callable
from typing import TypeAlias

Progress: TypeAlias = Callable[[str, float], None]
"""Called with a stage's name and the fraction of the whole run done, from any thread.

It may raise `Cancelled`.
"""


def silent(stage: str, fraction: float) -> None:
    """Ignore a progress report; this is the default callback."""


def span(progress: Progress, start: float, stop: float) -> Progress:
    """Return a callback that maps one step's 0…1 onto ``start``…``stop`` of the whole run."""
    return lambda stage, fraction: progress(stage, start + (stop - start) * fraction)
