"""What a route may look at when it proposes places."""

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
    """The fixed places as they were measured and judged, in parallel arrays."""

    position: Array
    change: Array
    """The flux gained from the first epoch to the last."""
    features: Features
    on_bright_star: Array
    may_be_an_end: Array
    may_be_a_trail: Array
    """Which could be one end of a mover, and which a piece of a mover's trail."""


@dataclass(frozen=True, kw_only=True)
class Tracks:
    """The tracks of earlier routes as they were measured and judged, in parallel arrays."""

    places: Places
    significance: Array
    listed: Array
    moved: Array
    """Which are listed, or are stars that shifted by too little to be."""
    centres: Array
    errors: Array
    """(n, frames, 2) and (n, frames): the measured places; NaN errors where there is none."""


class Clues(Protocol):
    """Each is worked out when a route first asks for it."""

    epochs: Epochs
    threshold: float
    limit: float
    """The height that noise alone is unlikely to reach."""
    progress: Progress
    """Of the route that is running."""
    notices: list[Notice]
    """A route adds one if it reaches a limit."""

    @property
    def series(self) -> Series:
        """The epochs, where there are more than two."""

    @property
    def peaks(self) -> Peaks:
        """Of the one difference of two epochs."""

    @property
    def leads(self) -> Leads: ...

    @property
    def centres(self) -> tuple[Array, Array]:
        """Of the source at each fixed place, with its error, as in `Tracks`."""

    @property
    def changes(self) -> Changes: ...

    @property
    def tracks(self) -> Tracks: ...
