"""A sequence's objects with their labels and matches, frozen, and the files made from them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from translient_gui.formats.columns import Columns
from translient_gui.formats.regions import write_regions
from translient_gui.formats.report import ReportEntry, write_report
from translient_gui.model.known import CatalogueMatch
from translient_gui.model.marks import Mark
from translient_gui.model.progress import Progress, silent, span
from translient_gui.model.sequence import SkyObject
from translient_gui.pipelines.sequence import describe, tables
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.review.display import Display
from translient_gui.review.panels import TITLES
from translient_gui.review.readout import number, with_error
from translient_gui.review.sequence import scenes, stacks
from translient_gui.review.sequence.portrait import portrait
from translient_gui.review.vetted import NO_SKY, describe_frame, sky_line, tally
from translient_gui.sky.known import match_columns, residual_columns


@dataclass(frozen=True)
class VettedSequence:
    result: SequenceResult
    rows: Sequence[SkyObject]
    """The listed objects, and the rejected ones that have a label or a note."""
    marks: Sequence[Mark | None]
    """One for each row."""
    orphans: Sequence[Mark] = ()
    matches: dict[int, CatalogueMatch] | None = None
    complete: bool = True

    @property
    def name(self) -> str:
        first = self.result.series.earliest.info
        return first.target or first.name

    @property
    def on_the_sky(self) -> bool:
        return self.result.series.wcs is not None

    def columns(self) -> Columns:
        columns = tables.rejected_columns(self.result.series, self.rows)
        columns["label"] = [mark.label if mark else "" for mark in self.marks]
        columns["note"] = [mark.note if mark else "" for mark in self.marks]
        if self.matches is not None:
            columns |= match_columns(self.rows, self.matches)
            columns |= residual_columns(self.rows, self.matches)
        return columns

    def write_regions(self, path: Path, *, sky: bool) -> None:
        """A mover's circle is where it was in the first frame."""
        scale = describe.pixel_scale(self.result.series) if sky else 1.0
        write_regions(self.columns(), path, sky=sky, pixel_scale=scale)

    def write_report(self, path: Path, display: Display, progress: Progress = silent) -> None:
        title = f"{self.name}, {len(self.result.frames)} frames"
        write_report(path, title, self._facts(), self._entries(display, progress))

    def _facts(self) -> list[tuple[str, str]]:
        result, series = self.result, self.result.series
        ends = {"First frame": 0, "Last frame": -1}
        labels = Counter(mark.label for mark in (*self.marks, *self.orphans) if mark and mark.label)
        return [
            *([] if self.complete else [("Warning", "The search had not taken in every frame.")]),
            *(
                (title, describe_frame(info, series.placed[at].conditions.fwhm))
                for title, at in ends.items()
                if (info := result.frames[at].info)
            ),
            ("Positions", "At the time of the first frame, and on its grid"),
            *([] if self.on_the_sky else [("Sky", NO_SKY)]),
            ("Threshold", f"{series.settings.threshold:g}σ"),
            ("Found", scenes.summary(result)),
            ("Labels", tally(labels)),
            *(("Notice", sentence) for sentence in (*result.skipped.values(), *result.notices)),
        ]

    def _entries(self, display: Display, progress: Progress) -> Iterator[ReportEntry]:
        columns, count = self.columns(), len(self.rows)
        for done, (row, mark) in enumerate(zip(self.rows, self.marks, strict=True)):
            progress("Writing the report", done / count)
            share = span(progress, done / count, (done + 1) / count)
            colors, caption = portrait(self.result, row, display, share)
            cells = {name: values[done] for name, values in columns.items()}
            match = (self.matches or {}).get(row.id)
            yield ReportEntry(
                heading=f"{row.id}. {scenes.kind_of(row).capitalize()}",
                label=mark.label if mark else "",
                note=mark.note if mark else "",
                lines=(
                    caption,
                    row.reason,
                    stacks.noise_sentence(row),
                    " · ".join(_measurements(cells)),
                    sky_line(cells["ra"], cells["dec"]),
                    f"Known: {match}" if match else "",
                ),
                cutouts={TITLES[layer]: pixels for layer, pixels in colors.items()},
            )
        for orphan in self.orphans:
            place = np.array([[orphan.x], [orphan.y]])
            (ra,), (dec,) = describe.sky_places(self.result.series, *place)
            yield ReportEntry(
                heading="No object here",
                label=orphan.label,
                note=orphan.note,
                lines=(f"x {orphan.x:.1f}  y {orphan.y:.1f}", sky_line(ra, dec)),
                cutouts={},
            )


def _measurements(cells: dict) -> Iterator[str]:
    if cells.get("rate") is not None:
        yield f"{number(cells['rate'])}″/h"
    if cells.get("position_angle") is not None:
        yield f"PA {cells['position_angle']:.0f}°"
    if cells.get("mag") is not None:
        yield f"{cells['band'] or 'mag'} {with_error(cells['mag'], cells['mag_err'] or 0.0)}"
    if cells.get("period") is not None:
        yield f"period {with_error(cells['period'], cells['period_err'] or 0.0)} d"
    yield f"x {cells['x']:.1f}, y {cells['y']:.1f}"
