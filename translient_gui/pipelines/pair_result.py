"""What a comparison returns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from translient_gui.formats.tables.columns import Columns, as_table, candidate_columns
from translient_gui.model.arrays import Array, Image, with_numbers
from translient_gui.model.candidate import Candidate
from translient_gui.model.cutout import IdealCutout
from translient_gui.model.errors import InputError
from translient_gui.model.frame import FrameInfo
from translient_gui.model.html import list_html
from translient_gui.model.notice import has_code
from translient_gui.model.progress import Progress, silent
from translient_gui.model.quality import Defect, FieldStars, PairQuality
from translient_gui.model.result import distinct
from translient_gui.model.settings import Settings
from translient_gui.model.sky import Plate, ZeroPoints
from translient_gui.numerics.stamps import values_at
from translient_gui.pipelines import magnitudes
from translient_gui.pipelines.cutout import ideal_cutout
from translient_gui.pipelines.pair_rows import RowMaker
from translient_gui.pipelines.search import Search
from translient_gui.sky.astrometry import sky_columns
from translient_gui.stats.blas import single_threaded_blas
from translient_gui.subtract.difference import Difference, PairEpochs

if TYPE_CHECKING:
    from astropy.table import Table
    from astropy.wcs import WCS
    from matplotlib.figure import Figure

SUMMARY_COLUMNS = ("id", "verdict", "x", "y", "s", "z_sigma", "call", "shift", "dmag", "reason")


@dataclass(frozen=True, eq=False, repr=False)
class PairResult:
    """The result of comparing two frames. Images are on the reference's grid and in its counts."""

    difference: Difference
    wcs: "WCS | None"
    settings: Settings
    quality: PairQuality
    rows: tuple[Candidate, ...]
    spikes: Array
    """The significances of the hot pixels and cosmic rays that were found."""
    plate: Plate | None = None
    zero_points: ZeroPoints | None = None
    """`plate` and `zero_points` come from a star catalogue, if one was given."""

    @staticmethod
    @single_threaded_blas()
    def of(
        difference: Difference,
        wcs: "WCS | None",
        quality: PairQuality,
        settings: Settings,
        progress: Progress = silent,
    ) -> "PairResult":
        """Search a subtracted pair."""
        epochs = PairEpochs(difference)
        found = Search(epochs, settings.threshold, progress).result()
        standing = (
            text
            for text in quality.warnings
            if not has_code(text, "too_many_peaks", "too_many_trails")
        )
        quality = replace(quality, warnings=(*standing, *found.notices))
        rows = RowMaker(epochs, wcs, settings).table(found)
        return PairResult(difference, wcs, settings, quality, rows, found.spikes)

    def __repr__(self) -> str:
        listed = sum(row.listed for row in self.rows)
        names = f"{self.new_info.name} against {self.ref_info.name}"
        return f"<{names}: {listed} listed, {len(self.sources) - listed} hidden>"

    def _repr_html_(self) -> str:
        columns = candidate_columns([row for row in self.rows if row.listed])
        shown = {name: columns[name] for name in SUMMARY_COLUMNS}
        return list_html(repr(self)[1:-1], shown, self.quality.warnings)

    def plot(self, row: Any = None) -> "Figure":
        """Draw a row's five cutouts, with the two peaks and the matching disc.

        ``row`` is one of `rows`, a row of a table, or an id; by default the best.
        """
        from translient_gui.figures.row import plot_row

        return plot_row(self, row)

    def columns(self) -> Columns:
        """Return the table of all rows as plain columns."""
        return candidate_columns(self.rows)

    @cached_property
    def sources(self) -> tuple[Candidate, ...]:
        """The `rows` that are not merged into another row."""
        return distinct(self.rows)

    @cached_property
    def candidates(self) -> "Table":
        """Every proposal: listed rows first, then the hidden, then the merged; best first."""
        return as_table(self.columns())

    @property
    def new(self) -> Image:
        return self.difference.pair.new.image

    @property
    def ref(self) -> Image:
        return self.difference.pair.ref.image

    @property
    def d(self) -> Image:
        return self.difference.maps.d

    @property
    def s(self) -> Image:
        return self.difference.maps.s

    @property
    def z_sigma(self) -> Image:
        return self.difference.maps.z_sigma

    @property
    def mask(self) -> Array:
        """`Defect` bits."""
        return self.difference.pair.mask

    @property
    def new_info(self) -> FrameInfo:
        return self.difference.pair.new.info

    @property
    def ref_info(self) -> FrameInfo:
        return self.difference.pair.ref.info

    @property
    def field(self) -> FieldStars:
        return self.difference.field.summary

    @property
    def radius(self) -> float:
        """The matching radius in use, in pixels."""
        return self._row_maker.radius

    @property
    def _row_maker(self) -> RowMaker:
        return RowMaker(PairEpochs(self.difference), self.wcs, self.settings)

    def recall(self, settings: Settings, progress: Progress = silent) -> "PairResult":
        """Search the same subtraction again with another threshold, radius and rule."""
        chosen = replace(
            self.settings, threshold=settings.threshold, radius=settings.radius, rule=settings.rule
        )
        again = PairResult.of(self.difference, self.wcs, self.quality, chosen, progress)
        return again.with_plate(self.plate) if self.plate else again

    def with_plate(self, plate: Plate, progress: Progress = silent) -> "PairResult":
        """Return the result with sky positions from this solution and magnitudes from its stars."""
        names = "x", "y", "dx", "dy", "shift"
        columns = {name: np.array([getattr(row, name) for row in self.rows]) for name in names}
        movers = np.array([row.verdict == "mover" for row in self.rows], bool)
        sky = sky_columns(self.difference.pair, plate.wcs, columns, movers) if self.rows else {}
        rows = tuple(
            with_numbers(row, {name: column[i] for name, column in sky.items()})
            for i, row in enumerate(self.rows)
        )
        zero, notices = magnitudes.pair_zero_points(self.difference, plate, rows)
        standing = [t for t in self.quality.warnings if not has_code(t, *magnitudes.CODES)]
        quality = replace(self.quality, warnings=(*standing, *notices))
        solved = replace(self, wcs=plate.wcs, quality=quality, plate=plate, zero_points=zero)
        return replace(solved, rows=tuple(map(solved._calibrated, rows)))

    def _calibrated(self, row: Candidate) -> Candidate:
        fwhm = self.difference.pair.fwhm
        return magnitudes.calibrated_candidate(row, self.zero_points, self.plate, fwhm)

    def covers(self, x: float, y: float) -> bool:
        """Return whether both frames have data at this position."""
        h, w = self.mask.shape
        inside = -0.5 <= x < w - 0.5 and -0.5 <= y < h - 0.5
        return inside and not values_at(self.mask, np.array(x), np.array(y)) & Defect.NO_DATA

    def measure(self, x: float, y: float) -> Candidate:
        """Measure the peak within one FWHM of (x, y), or that exact position if there is none."""
        if not self.covers(x, y):
            raise InputError(f"({x:.1f}, {y:.1f}) is outside the sky that both frames cover.")
        return self.measure_many([(x, y)])[0]

    def measure_many(
        self, places: Sequence[tuple[float, float]] | Array, snap: bool = True
    ) -> list[Candidate]:
        """Measure many covered positions at once; without ``snap``, never move to a nearby peak."""
        points = np.array(places, float).reshape(-1, 2)
        rows = self._row_maker.on_request(points, self.spikes, snap)
        return [*map(self._calibrated, rows)] if self.plate else rows

    def cutout(self, x: float, y: float, size: int) -> IdealCutout:
        """Return a square cutout around this position, for the joint fit."""
        return ideal_cutout(self.difference.pair, self.difference.maps, x, y, size)
