"""The data that a route may use when it proposes positions to measure."""

from dataclasses import dataclass
from typing import Protocol

from translient_gui.detect.leads import Leads
from translient_gui.detect.peaks import Peaks
from translient_gui.detect.places import Places
from translient_gui.model.arrays import Array
from translient_gui.model.features import Features
from translient_gui.model.notice import Notice
from translient_gui.model.progress import Progress
from translient_gui.subtract.difference import Epochs
from translient_gui.subtract.series import Series


@dataclass(frozen=True, kw_only=True)
class Changes:
    """The fixed positions after measurement and classification, in parallel arrays."""

    position: Array
    change: Array
    """The flux gained from the first epoch to the last."""
    features: Features
    on_bright_star: Array
    may_be_an_end: Array
    may_be_a_trail: Array
    """Masks of the rows that could be one end of a mover, and a piece of a mover's trail."""


@dataclass(frozen=True, kw_only=True)
class Tracks:
    """The tracks of earlier routes after measurement and classification, in parallel arrays."""

    places: Places
    significance: Array
    listed: Array
    moved: Array
    """A mask of the tracks that are listed, or are stars that moved too little to be listed."""
    centres: Array
    errors: Array
    """Measured centroids (n, frames, 2) and errors (n, frames); the error is NaN if unmeasured."""


class Clues(Protocol):
    """The inputs of the routes, each computed when a route first asks for it."""

    epochs: Epochs
    threshold: float
    limit: float
    """The significance that noise alone is unlikely to reach."""
    progress: Progress
    """Reports the progress of the route that is running."""
    notices: list[Notice]
    """A route adds a notice here if it reaches a limit."""

    @property
    def series(self) -> Series:
        """The epochs, where there are more than two."""

    @property
    def peaks(self) -> Peaks:
        """The peaks in the single difference image of two epochs."""

    @property
    def leads(self) -> Leads: ...

    @property
    def centres(self) -> tuple[Array, Array]:
        """The centroid of each non-moving candidate in each frame, and its error."""

    @property
    def changes(self) -> Changes: ...

    @property
    def tracks(self) -> Tracks: ...
