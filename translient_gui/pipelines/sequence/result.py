"""What the search of a sequence returns."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from translient_gui.detect.places import Places
from translient_gui.detect.reach import reach_of
from translient_gui.detect.routes import REQUEST
from translient_gui.formats.tables.columns import as_table
from translient_gui.measure.comparison import edited, no_stars, with_photometry
from translient_gui.measure.ensemble import FieldCurves
from translient_gui.measure.evidence import stack_along
from translient_gui.measure.points import measure_sources
from translient_gui.measure.refit import refitted
from translient_gui.model.arrays import rows_of
from translient_gui.model.candidate import LISTED
from translient_gui.model.ensemble import Ensemble, Place
from translient_gui.model.errors import InputError
from translient_gui.model.html import list_html
from translient_gui.model.notice import has_code
from translient_gui.model.photometry import Photometry
from translient_gui.model.progress import Progress, silent, span
from translient_gui.model.quality import Defect
from translient_gui.model.result import Points, distinct
from translient_gui.model.sequence import Shot, SkyObject
from translient_gui.model.sky import Plate, ZeroPoints
from translient_gui.numerics.stamps import Neighbours, values_at
from translient_gui.pipelines import magnitudes
from translient_gui.pipelines.findings import examine
from translient_gui.pipelines.sequence import tables
from translient_gui.pipelines.sequence.chart import chart_zero_points
from translient_gui.pipelines.sequence.curves import Curve, compared, remeasured, trace
from translient_gui.pipelines.sequence.describe import explain
from translient_gui.pipelines.sequence.found import Found
from translient_gui.pipelines.sequence.measurements import measure_against
from translient_gui.subtract.references import Comparisons, Reference
from translient_gui.subtract.series import Series

if TYPE_CHECKING:
    from astropy.table import Table
    from matplotlib.figure import Figure


SURVEY_ROUTE = "survey"


@dataclass(frozen=True, eq=False, repr=False)
class SequenceResult:
    """The result of searching a sequence.

    Positions are on the earliest usable frame's grid, and fluxes are in its counts.
    """

    comparisons: Comparisons
    rows: tuple[SkyObject, ...]
    """The objects, best first; those measured on request come last."""
    curves: tuple[Curve, ...]
    rejected_rows: tuple[SkyObject, ...] = ()
    """The candidates that were not listed, each with its reason; merged rows come last."""
    search_notices: tuple[str, ...] = ()
    plate: Plate | None = None
    catalogue_zero_points: ZeroPoints | None = None
    """`plate` and `catalogue_zero_points` come from a star catalogue, if one was given."""
    field: FieldCurves | None = None
    chart_band: str = ""
    """The band of the comparison stars' magnitudes that is used, if not the filter's nearest."""

    @classmethod
    def of(
        cls, comparisons: Comparisons, found: Found | None, progress: Progress = silent
    ) -> "SequenceResult":
        """Build the result of a search, measuring each listed object in every frame."""
        if found is None:
            return cls(comparisons, (), ())
        result, stars = found
        objects, count = [SkyObject(**vars(s)) for s in result.sources], len(result.listed)
        # While frames come in, the objects may have been found in fewer of them.
        whole = len(stars.bands) == len(comparisons.series)
        rejected = tuple(objects[count:])
        empty = cls(comparisons, (), (), rejected, result.notices, field=stars if whole else None)
        points = rows_of(result.points, slice(count)) if whole else None
        return empty._with_rows(objects[:count], progress, points)

    def _with_rows(
        self, objects: list[SkyObject], progress: Progress, points: Points | None = None
    ) -> "SequenceResult":
        if not objects:
            return self
        points = points or measure_sources(self.series, objects, span(progress, 0.0, 0.7))
        curves = trace(self.series, objects, points, self.stars, span(progress, 0.7, 0.9))
        rows = measure_against(self.comparisons, objects, curves, span(progress, 0.9, 1.0))
        rows = tuple(replace(row, reason=row.reason or explain(self.series, row)) for row in rows)
        return replace(self, rows=self.rows + self.calibrated(rows), curves=(*self.curves, *curves))

    def __repr__(self) -> str:
        return f"<{len(self.frames)} frames, {len(self.skipped)} skipped: {len(self.rows)} objects>"

    def _repr_html_(self) -> str:
        columns = tables.object_columns(self.series, self.rows)
        shown = {name: columns[name] for name in ("id", "verdict", "x", "y", "score", "reason")}
        return list_html(repr(self)[1:-1], shown, (*self.notices, *self.skipped.values()))

    def plot(self, row: Any = None) -> "Figure":
        """Draw an object's five cutouts in its clearest frame, its light curve, and any track.

        ``row`` is one of `rows`, a row of a table, or an id; by default the best.
        """
        from translient_gui.figures.row import plot_row

        return plot_row(self, row)

    @cached_property
    def objects(self) -> "Table":
        """A table with one row per object, best first."""
        return as_table(tables.object_columns(self.series, self.rows), "objects")

    @cached_property
    def rejected(self) -> "Table":
        """One row for each object that was not listed: the columns of `objects`, and its flags."""
        return as_table(tables.rejected_columns(self.series, self.rejected_rows), "rejected")

    @cached_property
    def rejected_sources(self) -> tuple[SkyObject, ...]:
        """The `rejected_rows` that are not merged into another row."""
        return distinct(self.rejected_rows)

    @cached_property
    def measurements(self) -> "Table":
        """One row for each object and each frame in use."""
        return as_table(tables.measurement_columns(self.series, self.rows), "measurements")

    @cached_property
    def chart_zero_points(self) -> ZeroPoints | None:
        """The zero points from the magnitudes that the user gave the comparison stars."""
        return (
            chart_zero_points(self.series, self.stars, self.chart_band)
            if self.stars.edited
            else None
        )

    @property
    def zero_points(self) -> ZeroPoints | None:
        """The zero points in use: the user's magnitudes take precedence over a catalogue's."""
        return self.chart_zero_points or self.catalogue_zero_points

    @property
    def ensemble(self) -> Ensemble:
        """The comparison stars and the check star."""
        return self.stars.ensemble

    @property
    def stars(self) -> FieldCurves:
        """The field's stars in every frame."""
        return self.field or no_stars(self.series)

    @property
    def series(self) -> Series:
        return self.comparisons.series

    @property
    def frames(self) -> tuple[Shot, ...]:
        """The frames in use, in order."""
        return self.series.frames

    @property
    def skipped(self) -> dict[str, str]:
        """The reason for each frame that was not used, by its name."""
        return {shot.name: shot.skipped for shot in self.series.shots if shot.skipped}

    @property
    def notices(self) -> tuple[str, ...]:
        """Sentences on what was assumed or left out."""
        return (*self.series.notices, *self.search_notices)

    @property
    def reach(self) -> str:
        """A sentence on how fast a faint mover could go and still be found."""
        return reach_of(self.series).sentence

    def with_plate(self, plate: Plate, progress: Progress = silent) -> "SequenceResult":
        """Return the result with sky positions from this solution and magnitudes from its stars."""
        series = replace(self.series, wcs=plate.wcs)
        vars(series).update(vars(self.series) | {"wcs": plate.wcs})  # Keeps the template.
        zero, notices = magnitudes.sequence_zero_points(
            series, plate, self.rows, self.ensemble.check, progress
        )
        standing = [t for t in self.search_notices if not has_code(t, *magnitudes.CODES)]
        solved = replace(
            self,
            comparisons=replace(self.comparisons, series=series),
            search_notices=(*standing, *notices),
            plate=plate,
            catalogue_zero_points=zero,
        )
        return replace(solved, rows=solved.calibrated(self.rows))

    def calibrated(self, rows: tuple[SkyObject, ...]) -> tuple[SkyObject, ...]:
        """Return the rows with magnitudes for their fluxes, if there are zero points."""
        if not (self.zero_points or any(m.band for row in rows for m in row.measurements[:1])):
            return rows
        plate = None if self.chart_zero_points else self.plate
        context = self.zero_points, plate, self.series.fwhm, self.series.bands
        return tuple(magnitudes.calibrated_object(row, *context) for row in rows)

    def against(self, reference: Reference, progress: Progress = silent) -> "SequenceResult":
        """Measure the same objects against another reference, without reading any frame again."""
        comparisons = Comparisons.of(self.series, reference, span(progress, 0.0, 0.9))
        rows = measure_against(
            comparisons, list(self.rows), list(self.curves), span(progress, 0.9, 1.0)
        )
        return replace(self, comparisons=comparisons, rows=self.calibrated(rows))

    def with_ensemble(
        self, wanted: Ensemble | None, progress: Progress = silent
    ) -> "SequenceResult":
        """Return the result measured against these comparison stars; None chooses automatically."""
        series, stars = self.series, self.stars
        if wanted is None:
            listed = [(row.x, row.y) for row in self.rows if row.verdict in LISTED]
            stars = stars.chosen(stars.near(np.array(listed)))
        else:
            stars = edited(series, stars, wanted, progress)
        return self._against(stars, self.curves, progress)

    def with_photometry(
        self, photometry: Photometry, progress: Progress = silent
    ) -> "SequenceResult":
        """Return the result with every light curve measured by this estimator and aperture."""
        if photometry == self.stars.photometry:
            return self
        stars = with_photometry(self.series, self.stars, photometry, span(progress, 0, 0.5))
        curves = remeasured(self.series, self.curves, photometry, span(progress, 0.5, 0.8))
        return self._against(stars, curves, span(progress, 0.8, 1))

    def _against(
        self, stars: FieldCurves, curves: Sequence[Curve], progress: Progress
    ) -> "SequenceResult":
        pairs = enumerate(zip(self.rows, curves, strict=True))
        changed = {index: compared(self.series, stars, *pair) for index, pair in pairs}
        return replace(self, field=stars)._with_curves(changed, progress)

    def with_moved(self, number: int, places: Mapping[int, tuple[float, ...]]) -> "SequenceResult":
        """Return the result with this object's x, y and error set by hand in these frames."""
        index = [row.id for row in self.rows].index(number)
        return self._with_curves({index: replace(self.curves[index], moved=places)}, silent)

    def with_removed(self, number: int, frame: int, removed: bool = True) -> "SequenceResult":
        """Return the result with a point removed or restored, by object id and 0-based frame."""
        index = [row.id for row in self.rows].index(number)
        out = self.curves[index].removed - {frame} | ({frame} if removed else set())
        return self._with_curves({index: replace(self.curves[index], removed=out)}, silent)

    def _with_curves(self, changed: dict[int, Curve], progress: Progress) -> "SequenceResult":
        rows, curves = list(self.rows), list(self.curves)
        before = [rows[index] for index in changed]
        after = measure_against(self.comparisons, before, list(changed.values()), progress)
        for index, old, new in zip(changed, before, self.calibrated(after), strict=True):
            own = old.rejected or (old.requested and old.moves) or old.route == SURVEY_ROUTE
            rows[index] = new if own else replace(new, reason=explain(self.series, new))
            curves[index] = changed[index]
        return replace(self, rows=tuple(rows), curves=tuple(curves))

    def with_place(self, x: float, y: float, progress: Progress = silent) -> "SequenceResult":
        """Add a row for the star within one FWHM of (x, y), or else for that exact position."""
        return self.with_places([(x, y)], progress)

    def with_places(self, places: Sequence[Place], progress: Progress = silent) -> "SequenceResult":
        """Add a row for each position, as `with_place` does; many take hardly longer than one."""
        series, points = self.series, np.array(places, float).reshape(-1, 2)
        for x, y in places:
            self.check_place(x, y)
        near, apart = Neighbours(series.sources.points).nearest(points)
        on_star = (apart < series.fwhm).any(axis=1)
        points[on_star] = series.sources.points[near[on_star]].reshape(-1, 2)
        given = [{"x": x, "y": y} for x, y in points.tolist()]
        return self._with_requests(Places.fixed(points, len(series)), given, progress)

    def check_place(self, x: float, y: float) -> None:
        """Raise `InputError` unless the earliest frame shows the sky here."""
        (h, w), mask = self.series.shape, self.series.earliest.mask
        inside = math.isfinite(x + y) and -0.5 <= x < w - 0.5 and -0.5 <= y < h - 0.5
        if not inside or values_at(mask, np.array(x), np.array(y)) & Defect.NO_DATA:
            raise InputError(f"({x:.1f}, {y:.1f}) is outside the sky of the earliest frame.")

    def with_track(
        self, x: float, y: float, vx: float, vy: float, progress: Progress = silent
    ) -> "SequenceResult":
        """Add a row that is measured along exactly this straight track.

        (x, y) is at the time of the earliest frame, and the velocity is in pixels an hour.
        """
        if not math.isfinite(x + y + vx + vy):
            raise InputError("A track needs a finite place and velocity.")
        if not (vx or vy):
            return self.with_place(x, y, progress)
        path = np.array([x, y]) + np.outer(self.series.clock, [vx, vy])
        stack = stack_along(self.comparisons, path, span(progress, 0, 0.3))
        reason = (
            f"A track that was asked for: its {np.count_nonzero(stack.used)} frames stack to "
            f"{stack.significance:.1f}σ."
        )
        given: dict[str, Any] = {"x": float(x), "y": float(y), "velocity": (float(vx), float(vy))}
        given |= {"stacked": stack.significance, "reason": reason}
        return self._with_requests(Places.tracks(path[None]), [given], span(progress, 0.3, 1))

    def with_track_near(
        self, x: float, y: float, vx: float, vy: float, progress: Progress = silent
    ) -> "SequenceResult":
        """Add a row along the track of a clear mover near this line, or else along the line."""
        if (vx or vy) and math.isfinite(x + y + vx + vy):
            x, y, vx, vy = np.ravel(refitted(self.series, np.r_[x, y], np.r_[vx, vy])).tolist()
        return self.with_track(x, y, vx, vy, progress)

    def with_survey_rows(
        self, given: Sequence[dict[str, Any]], progress: Progress
    ) -> "SequenceResult":
        """Return the result with rows for the sources that differ from a survey.

        A source that is brighter than in the survey must show in most frames, which a cosmic ray
        in the earliest does not.
        """
        places = Places.fixed(np.array([(own["x"], own["y"]) for own in given]), len(self.series))
        fields = {"route": SURVEY_ROUTE, "requested": False, "on_star": True, "own_share": 1.0}
        rows = [{n: v for n, v in own.items() if n != "brighter"} | fields for own in given]
        result = self._with_requests(places, rows, progress)
        for own, row in zip(given, result.rows[len(self.rows) :], strict=True):
            if own["brighter"] and 2 * row.n_frames <= len(self.series):
                result = result.without_row(row.id)
        return result

    def _with_requests(
        self, places: Places, given: Sequence[dict[str, Any]], progress: Progress
    ) -> "SequenceResult":
        if not given:
            return self
        series, last = (
            self.series,
            max((row.id for row in self.rows + self.rejected_rows), default=0),
        )
        found = examine(
            series, places, series.settings.threshold, np.zeros(0), [], span(progress, 0, 0.5)
        )
        unjudged: dict[str, Any] = {
            "verdict": "jitter",
            "route": REQUEST,
            "bend": (),
            "flags": (),
            "reason": "",
            "requested": True,
        }
        rows = [
            replace(SkyObject(**vars(source) | unjudged | own), id=last + n + 1)
            for n, (source, own) in enumerate(
                zip(found.result(series, np.zeros(0)).sources, given, strict=True)
            )
        ]
        return self._with_rows(rows, span(progress, 0.5, 1))

    def without_row(self, number: int) -> "SequenceResult":
        """Return the result without the requested row that has this id."""
        kept = [index for index, row in enumerate(self.rows) if row.id != number]
        rows, curves = [self.rows[n] for n in kept], [self.curves[n] for n in kept]
        return replace(self, rows=tuple(rows), curves=tuple(curves))

    def with_rejected(self, row: SkyObject, progress: Progress = silent) -> "SequenceResult":
        """Measure one of `rejected_rows` in every frame, and add it to the end of `rows`."""
        return self._with_rows([row], progress)
