"""What a person did to a result, as the lines of a review's log."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

LABELS = ("mover", "variable", "transient", "bogus", "unsure")

SubjectKind: TypeAlias = Literal["pair", "alert", "sequence"]
LineKind: TypeAlias = Literal[
    "label", "note", "name", "report", "target", "row", "removed", "moved",
    "ensemble", "photometry", "reference", "plate", "settings", "undo", "redo",
]  # fmt: skip
"""The first eight kinds are about one source; the others are about the whole result."""


class Author(NamedTuple):
    """The person who wrote a line of a review."""

    name: str
    machine: str
    """A random token of the reviews folder, which tells apart two people of one name."""


class Place(NamedTuple):
    """Where a source is, in the pixels of one frame."""

    grid: str = ""
    """The key of the frame that defines the pixels."""
    x: float = 0.0
    y: float = 0.0
    """The position as the table of sources gives it."""
    path: tuple[tuple[float, float, float], ...] = ()
    """A mover's clock, x and y at some times. The clock is 0 in the grid's own frame."""
    frame: str = ""
    """If only one exposure is meant, its key; x and y are then the source's place in it."""


@dataclass(frozen=True, slots=True)
class Line:
    """One action in a review's log. Of an author's lines of one kind and place, the last counts."""

    time: int
    """Microseconds since 1970, UTC."""
    author: Author
    kind: LineKind
    value: str
    place: Place = Place()  # noqa: RUF009 (it is a tuple)
    facts: str = ""
    """JSON: the program's verdict and measurements of the source at the time."""

    @property
    def key(self) -> str:
        """An identifier that is the same for this line in every copy of the review."""
        return f"{self.time} {self.kind} {self.place.x!r} {self.place.y!r}"


class Link(NamedTuple):
    """The mapping of a grid onto one frame, so that marks survive without the grid's own frame."""

    grid: str
    frame: str
    clock: float
    transform: str
    """JSON: the grid's shape, and the polynomials from its pixels to the frame's."""


class ReviewInput(NamedTuple):
    """A frame or an alert that a review is about."""

    path: str
    """Empty for simulated frames."""
    part: str
    """Which image of the file, as ``[2]``; empty for the default one."""
    key: str

    @property
    def address(self) -> str:
        return self.path + self.part


@dataclass(frozen=True)
class Record:
    """The review of one pair, alert or sequence."""

    kind: SubjectKind
    inputs: tuple[ReviewInput, ...]
    """The inputs of the latest search; the frame that defines the grid comes first."""
    lines: dict[str, Line] = field(default_factory=dict)
    links: dict[tuple[str, str], Link] = field(default_factory=dict)
    """Lines are keyed by `Line.key`, and links by (grid, frame)."""

    def __len__(self) -> int:
        return len(self.lines) + len(self.links)

    def joined(self, other: "Record") -> "Record":
        """Return this record plus the lines and links that only the other has."""
        return Record(self.kind, self.inputs, other.lines | self.lines, other.links | self.links)

    def less(self, other: "Record") -> "Record":
        """Return this record without the lines and links that the other has."""
        lines = {key: self.lines[key] for key in self.lines.keys() - other.lines.keys()}
        links = {key: self.links[key] for key in self.links.keys() - other.links.keys()}
        return Record(self.kind, self.inputs, lines, links)
