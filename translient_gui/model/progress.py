"""How long work reports on itself."""

from collections.abc import Callable
from typing import TypeAlias

Progress: TypeAlias = Callable[[str, float], None]
"""Called with a stage's name and the fraction of the whole run done, from any thread.

It may raise `Cancelled`.
"""


def silent(stage: str, fraction: float) -> None:
    """The progress callback of a caller who does not watch."""


def span(progress: Progress, start: float, stop: float) -> Progress:
    """A callback that maps one step's 0…1 onto its share of the whole run."""
    return lambda stage, fraction: progress(stage, start + (stop - start) * fraction)
