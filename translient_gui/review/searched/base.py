"""The interface of any result: its rows, their images and descriptions, and the user's edits."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

from translient_gui.formats.alerts import Alert
from translient_gui.formats.headers.wcs import from_icrs, to_icrs
from translient_gui.formats.images.frames import header_lines
from translient_gui.formats.tables.columns import Columns
from translient_gui.measure.evidence import Evidence
from translient_gui.model.arrays import Array
from translient_gui.model.candidate import Candidate
from translient_gui.model.cutout import IdealCutout
from translient_gui.model.errors import InputError
from translient_gui.model.frame import FrameInfo
from translient_gui.model.marks import Place, ReviewInput, SubjectKind
from translient_gui.model.progress import Progress
from translient_gui.model.reports import EVERY_POSITION, PositionChoice
from translient_gui.model.reports import Track as ReportedTrack
from translient_gui.model.settings import Settings
from translient_gui.model.sky import Plate
from translient_gui.pipelines import names
from translient_gui.pipelines.pair_result import PairResult
from translient_gui.pipelines.solve import solved_as_before
from translient_gui.prepare.register.transform import Transform
from translient_gui.review.display import Display, Scale, cutout_scales
from translient_gui.review.panels import Layer, Panels
from translient_gui.review.saved.alignment import LEAST_REACH, Grid
from translient_gui.review.saved.edits import Edits, Track
from translient_gui.review.saved.frame_keys import address_of, searched_inputs
from translient_gui.review.saved.stored_plate import plate_in
from translient_gui.review.saved.tracks import Row, line_of
from translient_gui.review.sequence.reports import NAMED_PLACE
from translient_gui.sky.known import field_scale
from translient_gui.sky.projection import ARCSEC, directions

if TYPE_CHECKING:
    from astropy.wcs import WCS

    from translient_gui.pipelines.sequence.result import SequenceResult


class Cutouts(NamedTuple):
    """The panels of one row, with the centre and side of the square to show."""

    panels: Panels
    x: float
    y: float
    size: int
    match: Candidate | None = None
    """The paper's peaks and call in this frame, if it was compared there."""


@dataclass(frozen=True, kw_only=True)
class Description:
    """The parts of a row's description, in reading order."""

    word: str
    """The verdict, or the word shown in its place."""
    change: str = ""
    call: str = ""
    reason: str = ""
    facts: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Searched(ABC):
    """The result of searching a pair, an alert or a sequence, with the user's edits.

    Positions are on the grid of epoch 0. Call methods that take a `Progress` on a worker.
    """

    result: Any
    bare: Any = None
    """The result before any edits; None until edits are applied."""
    edits: Edits = field(default_factory=Edits)
    hand_made: Mapping[Place, int] = field(default_factory=dict)
    """The id of the row that each request added."""
    problems: Mapping[object, str] = field(default_factory=dict)
    """A message for each edit that could not be applied."""

    kind: ClassVar[SubjectKind]
    tables: ClassVar[tuple[str, ...]]
    """The names that `columns` takes; the first holds the listed rows."""

    @property
    def pair(self) -> PairResult | None:
        return None

    @property
    def night(self) -> "SequenceResult | None":
        return None

    @property
    def alert(self) -> Alert | None:
        return None

    @property
    def plate(self) -> Plate | None:
        return self.result.plate

    @cached_property
    def infos(self) -> list[FrameInfo]:
        """The frame information for each epoch."""
        return names.infos_of(self.result)

    @cached_property
    def wcs(self) -> "WCS | None":
        return names.field_of(self.result).wcs

    @property
    @abstractmethod
    def settings(self) -> Settings: ...

    @property
    @abstractmethod
    def fwhm(self) -> float: ...

    @property
    @abstractmethod
    def radius(self) -> float:
        """The radius of the matching disc, in pixels."""

    @property
    @abstractmethod
    def clock(self) -> Sequence[float]: ...

    @property
    @abstractmethod
    def rows(self) -> Sequence[Row]:
        """One row for each source: listed, hidden or hand-made."""

    @property
    @abstractmethod
    def warnings(self) -> Sequence[str]:
        """Messages about what is wrong with the frames."""

    @property
    @abstractmethod
    def notices(self) -> Sequence[str]:
        """Messages about what was assumed, and about the limits of the search."""

    @property
    @abstractmethod
    def calibration(self) -> Sequence[str]: ...

    @property
    def own_row(self) -> Row | None:
        """The row of an alert's own source; None for a pair or a sequence."""
        return None

    @abstractmethod
    def transform(self, epoch: int) -> Transform: ...

    @abstractmethod
    def partner(self, epoch: int) -> int | None:
        """Return the epoch that this one is compared with; None if the reference is a stack."""

    @abstractmethod
    def field_panels(self, epoch: int) -> Panels: ...

    @abstractmethod
    def cutouts(self, row: Row, epoch: int, follow: bool, display: Display) -> Cutouts: ...

    @abstractmethod
    def describe(self, row: Row, epoch: int) -> Description: ...

    @abstractmethod
    def fit_cutout(self, epoch: int, x: float, y: float, size: int) -> IdealCutout: ...

    @abstractmethod
    def columns(self, table: str, rows: Sequence[Row], progress: Progress) -> Columns: ...

    @abstractmethod
    def track_to_report(
        self, row: Row, note: str, progress: Progress, choice: PositionChoice = EVERY_POSITION
    ) -> ReportedTrack: ...

    @abstractmethod
    def check_place(self, x: float, y: float) -> None:
        """Raise `InputError` unless this place can be measured."""

    @abstractmethod
    def _with_request(self, track: Track, progress: Progress) -> Any:
        """Return the result with a row for this track as its last."""

    @abstractmethod
    def _without_row(self, number: int) -> Any: ...

    def rows_of_table(self, table: str) -> Sequence[Row]:
        return self.result.rows

    def facts_of(self, row: Row) -> dict[str, Any]:
        """Return the values of the list's columns that the row does not hold itself."""
        return {}

    def clearest_epoch(self, row: Row) -> int:
        """Return the epoch that shows the row best."""
        return len(self.clock) - 1

    def is_measured(self, row: Row) -> bool:
        return True

    def with_measured(self, row: Row, progress: Progress) -> Self:
        """Return a version in which this row is measured, even if it is hidden."""
        return self

    def recalled(self, settings: Settings, progress: Progress) -> Self | None:
        """Apply another threshold, radius or rule; return None if that needs a new search."""
        return None

    def warm(self, progress: Progress) -> Self:
        """Compute now what the window would otherwise wait for."""
        _ = self.rows, self.wcs
        return self

    def inputs(self, progress: Progress) -> tuple[ReviewInput, ...]:
        """Return the frames as a review identifies them."""
        return searched_inputs(self.infos, progress)

    def grid(self, progress: Progress) -> Grid:
        """Return the grid on which a review's marks are placed."""
        return Grid(
            kind=self.kind,
            inputs=self.inputs(progress),
            clock=self.clock,
            reach=max(self.fwhm, LEAST_REACH),
            shape=self.infos[0].shape,
            transform=self.transform,
        )

    def place(self, row: Row, epoch: int) -> tuple[float, float]:
        """Return the row's pixel position on the field for this epoch."""
        return row.x, row.y

    def path(self, row: Row) -> Array | None:
        """Return the (n, 2) places of a track that is drawn on the field."""
        return None

    def sky_place(self, row: Row, epoch: int) -> tuple[float, float]:
        if self.wcs is None:
            return getattr(row, "ra", math.nan), getattr(row, "dec", math.nan)
        ra, dec = to_icrs(self.wcs, *self.place(row, epoch))
        return float(ra), float(dec)

    def pixel_at(self, ra: float, dec: float) -> tuple[float, float]:
        """Return the pixel of a place on the sky. Raises `InputError` if it cannot be measured."""
        if self.wcs is None:
            raise InputError("A place on the sky needs a sky solution, so solve the frames first.")
        x, y = map(float, from_icrs(self.wcs, ra, dec))
        # Far outside the frame, a distortion polynomial may map a position back into it.
        missed = math.dist(directions(*to_icrs(self.wcs, x, y)), directions(ra, dec)) / ARCSEC
        try:
            self.check_place(x if missed < 1 else -1.0, y)
        except InputError:
            raise InputError(f"RA {ra:.5f}, Dec {dec:+.5f} is outside the frames.") from None
        return x, y

    @property
    def own_info(self) -> FrameInfo:
        """The first frame that is the user's own, and not a survey image."""
        return next(info for info in self.infos if not info.survey)

    @property
    @abstractmethod
    def star_places(self) -> Array:
        """The (n, 2) places of the field's steady sources."""

    def is_header_place(self, ra: float, dec: float) -> bool:
        """Return whether a sky position is within an arcsecond of the header's pointing."""
        place = self.own_info.setup.pointing
        return place is not None and math.dist(directions(*place), directions(ra, dec)) < ARCSEC

    def star_near(self, x: float, y: float) -> tuple[float, float]:
        """Return the nearest star within a header's rounding error, or else (x, y) itself."""
        reach = NAMED_PLACE / field_scale(names.field_of(self.result))
        near = (star for star in self.star_places.tolist() if math.dist(star, (x, y)) < reach)
        star = min(near, key=lambda star: math.dist(star, (x, y)), default=(x, y))
        return star[0], star[1]

    def fixed_row_at(self, x: float, y: float) -> Row | None:
        """Return the stationary row within one FWHM of a click, so that none is added twice."""
        fixed = (
            row for row in self.rows if abs(row.x - x) < self.fwhm and not any(line_of(row)[2:])
        )
        near = [row for row in fixed if math.dist((row.x, row.y), (x, y)) < self.fwhm]
        return min(near, key=lambda r: (not r.listed, math.dist((r.x, r.y), (x, y))), default=None)

    def portrait(self, row: Row, display: Display, progress: Progress) -> tuple[Cutouts, str]:
        """Return the cutouts that best represent a row, and their caption."""
        return self.cutouts(row, self.clearest_epoch(row), True, display), ""

    def steady_scales(self, row: Row, follow: bool, display: Display) -> dict[Layer, Scale]:
        """Return one set of colour scales that suits the row in every frame."""
        panels, x, y, size, match = self.cutouts(row, self.clearest_epoch(row), follow, display)
        return cutout_scales(panels, x, y, size, display, match)

    def header(self, epoch: int) -> list[str]:
        """Return the lines of this frame's header, which is read anew."""
        if (info := self.infos[epoch]).path is None:
            raise InputError(f"{info.name} is simulated, and has no header.")
        return header_lines(address_of(info))

    def stacked_cutouts(self, row: Row, evidence: Evidence, display: Display) -> Cutouts:
        raise InputError("Only a sequence can be stacked.")

    def with_edits(self, wanted: Edits, progress: Progress) -> Self:
        """Return a copy with these edits, recomputing only what differs from the current ones."""
        now = self
        if (wanted.plate, wanted.plate_fits) != (self.edits.plate, self.edits.plate_fits):
            now = type(self)(self.bare or self.result)._with_plate(wanted, progress)
        for place in now.edits.requests.keys() - wanted.requests.keys():
            now = now._without_request(place)
        for place, track in wanted.requests.items():
            if place not in now.edits.requests:
                now = now._with_hand_made(place, track, progress)
        now = now._with_curve_edits(wanted, progress)
        return replace(now, bare=self.bare or self.result, edits=wanted)

    def _with_curve_edits(self, wanted: Edits, progress: Progress) -> Self:
        return self

    def _with_plate(self, wanted: Edits, progress: Progress) -> Self:
        if not wanted.plate or (self.plate and self.settings.stars is not None):
            return self  # A catalogue given to the search overrides the stored solution.
        try:
            plate, hint, doubts = plate_in(wanted.plate)
            other_grid = None if wanted.plate_fits else hint
            result = solved_as_before(self.result, plate, doubts, other_grid, progress)
        except InputError as error:
            return replace(self, problems={"plate": f"Your sky solution is not used. {error}"})
        return replace(self, result=result)

    def _with_hand_made(self, place: Place, track: Track | None, progress: Progress) -> Self:
        try:
            if track is None:
                raise InputError("Its frames are not among these.")
            if not any(track[2:]) and self.fixed_row_at(*track[:2]):
                return self
            result = self._with_request(track, progress)
        except InputError as error:
            sentence = f"Your row at x {place.x:.1f}, y {place.y:.1f} is not measured. {error}"
            return replace(self, problems={**self.problems, place: sentence})
        return replace(self, result=result, hand_made={**self.hand_made, place: result.rows[-1].id})

    def _without_request(self, place: Place) -> Self:
        kept, problems = dict(self.hand_made), dict(self.problems)
        problems.pop(place, None)
        result = self._without_row(kept.pop(place)) if place in kept else self.result
        return replace(self, result=result, hand_made=kept, problems=problems)
