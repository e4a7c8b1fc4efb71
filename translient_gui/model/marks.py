"""What a person decided about a place, and which frames they were looking at."""

from dataclasses import dataclass
from typing import Any, TypeAlias

LABELS = ("mover", "variable", "transient", "bogus", "unsure")


@dataclass(frozen=True, slots=True)
class Mark:
    """One line of a review's log. The latest line at a position is what holds there."""

    time: int
    """Microseconds since 1970, UTC."""
    x: float
    y: float
    """Pixels of the reference frame."""
    label: str = ""
    note: str = ""
    verdict: str = ""
    """What the program made of the source when it was first marked."""
    ra: float | None = None
    dec: float | None = None

    @property
    def position(self) -> tuple[float, float]:
        return self.x, self.y

    @property
    def blank(self) -> bool:
        return not (self.label or self.note)


@dataclass(frozen=True, slots=True)
class Edit:
    """One line of a review's log that changes a sequence's light curves."""

    time: int
    kind: str
    """A point is ``removed`` or ``restored``. The lines of one time name each ``comparison`` star
    and the ``check`` star, or go back to the ``automatic`` choice."""
    x: float = 0.0
    y: float = 0.0
    frame: str = ""
    moves: bool = False
    """Of a point: its frame's checksum and part, and whether it is a mover's."""


Line: TypeAlias = Mark | Edit


@dataclass(frozen=True)
class ReviewInput:
    """A file that a review is about."""

    path: str
    """Empty for simulated frames."""
    part: str
    """Which image of the file, as ``[2]``; empty for the default one."""
    size: int
    checksum: str


@dataclass(frozen=True)
class ReviewHeader:
    kind: str
    """``pair``, ``alert`` or ``sequence``."""
    inputs: tuple[ReviewInput, ...]
    """New then reference; the alert; or the frames, the one that gives the grid first."""
    settings: dict[str, Any]
