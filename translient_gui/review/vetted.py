"""A result with its labels and matches, frozen, and the files that are made from it."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from translient_gui.formats.alerts import Alert
from translient_gui.formats.columns import Columns, candidate_columns
from translient_gui.formats.regions import write_regions
from translient_gui.formats.report import ReportEntry, write_report
from translient_gui.formats.times import iso_time
from translient_gui.formats.wcs import to_icrs
from translient_gui.model.candidate import Candidate
from translient_gui.model.frame import FrameInfo
from translient_gui.model.known import CatalogueMatch
from translient_gui.model.marks import Mark
from translient_gui.model.progress import Progress, silent
from translient_gui.pipelines.pair_result import PairResult
from translient_gui.review.display import Display, cutout_colors, cutout_size
from translient_gui.review.panels import TITLES, Panels
from translient_gui.review.readout import call_heading, describe_measurements, sky_position
from translient_gui.sky.known import match_columns, pixel_scale, residual_columns

MAX_UNLABELLED = 1000
"""The most unlabelled rows in a report. Rows with a label or a note are always included."""
NO_SKY = "The frames have no sky solution, so there is no RA or Dec; see Solve and Calibrate."


@dataclass(frozen=True)
class Vetted:
    result: PairResult
    marks: Sequence[Mark | None]
    """One for each of the result's rows."""
    orphans: Sequence[Mark] = ()
    matches: dict[int, CatalogueMatch] | None = None
    """None until a catalogue has been consulted."""

    @property
    def _alert(self) -> Alert | None:
        return getattr(self.result, "alert", None)

    @property
    def rows(self) -> Sequence[Candidate]:
        return self.result.rows

    @property
    def name(self) -> str:
        return self.result.new_info.name

    @property
    def on_the_sky(self) -> bool:
        return self.result.wcs is not None

    def columns(self) -> Columns:
        """Every candidate, and then a row for each label that has none."""
        columns = candidate_columns(self.result.rows)
        columns["label"] = [mark.label if mark else "" for mark in self.marks]
        columns["note"] = [mark.note if mark else "" for mark in self.marks]
        if self.matches is not None:
            columns |= match_columns(self.result.rows, self.matches)
            if any(match.designation for match in self.matches.values()):
                columns |= residual_columns(self.result.rows, self.matches)
        for mark in self.orphans:
            ra, dec = self._sky(mark)
            known: dict[str, object] = {"x": mark.x, "y": mark.y, "ra": ra, "dec": dec}
            known |= {"label": mark.label, "note": mark.note, "flags": "no_candidate"}
            for name, values in columns.items():
                values.append(known.get(name))
        if self._alert:
            columns["object"] = [self._alert.name] * len(columns["label"])
        return columns

    def write_regions(self, path: Path, *, sky: bool) -> None:
        scale = pixel_scale(self.result) if sky else 1.0
        write_regions(self.columns(), path, sky=sky, pixel_scale=scale)

    def write_report(self, path: Path, display: Display, progress: Progress = silent) -> None:
        """The listed candidates, and all that has a label or a note."""
        result = self.result
        rows = list(zip(result.rows, self.marks, strict=True))
        plain = [row.id for row, mark in rows if row.listed and not mark]
        kept = set(plain[:MAX_UNLABELLED])
        shown = [(row, mark) for row, mark in rows if mark or row.id in kept]
        facts = self._facts()
        if len(plain) > len(kept):
            facts.append(("Left out", f"the {len(plain) - len(kept)} weakest without a label"))
        title = f"{result.new_info.name} against {result.ref_info.name}"
        if self._alert:
            title, facts = f"Alert {self._alert.name}", [*self._alert.fields.items(), *facts]
        write_report(path, title, facts, self._entries(shown, display, progress))

    def _sky(self, mark: Mark) -> tuple[float | None, float | None]:
        """From today's solution: the frame may have had none when the mark was made."""
        if self.result.wcs is None:
            return mark.ra, mark.dec
        ra, dec = to_icrs(self.result.wcs, mark.x, mark.y)
        return float(ra), float(dec)

    def _facts(self) -> list[tuple[str, str]]:
        result, quality = self.result, self.result.quality
        labels = Counter(mark.label for mark in (*self.marks, *self.orphans) if mark and mark.label)
        return [
            ("New", describe_frame(result.new_info, quality.new.fwhm, quality.new.psf_assumed)),
            (
                "Reference",
                describe_frame(result.ref_info, quality.ref.fwhm, quality.ref.psf_assumed),
            ),
            ("Registration", quality.registration),
            *(
                [("Sky", NO_SKY)]
                if all(math.isnan(row.ra) for row in result.rows) and result.wcs is None
                else []
            ),
            ("Threshold", f"{result.settings.threshold:g}σ, matched within {result.radius:.3g} px"),
            ("Verdicts", tally(Counter(row.verdict for row in result.sources))),
            ("Labels", tally(labels)),
            *(("Warning", sentence) for sentence in quality.warnings),
            *(("Notice", sentence) for sentence in quality.notices),
        ]

    def _entries(
        self, shown: list[tuple[Candidate, Mark | None]], display: Display, progress: Progress
    ) -> Iterator[ReportEntry]:
        panels = Panels.of(self.result)
        everything = [*shown, *((None, mark) for mark in self.orphans)]
        for done, (row, mark) in enumerate(everything):
            progress("Writing the report", done / len(everything))
            place = row or mark
            assert place is not None
            size = cutout_size(panels, row, display)
            colors = cutout_colors(panels, place.x, place.y, size, display)
            yield ReportEntry(
                heading=f"{row.id}. {row.verdict.capitalize()}" if row else "No candidate here",
                label=mark.label if mark else "",
                note=mark.note if mark else "",
                lines=self._lines(place),
                cutouts={TITLES[layer]: pixels for layer, pixels in colors.items()},
            )

    def _lines(self, place: Candidate | Mark) -> tuple[str, ...]:
        ra, dec = self._sky(place) if isinstance(place, Mark) else (place.ra, place.dec)
        if isinstance(place, Mark):
            return (f"x {place.x:.1f}  y {place.y:.1f}", sky_line(ra, dec))
        match = (self.matches or {}).get(place.id)
        settings, fwhm = self.result.settings, self.result.quality.fwhm_difference
        return (
            call_heading(place, settings.rule, settings.threshold, fwhm),
            place.reason,
            " · ".join(describe_measurements(place)),
            sky_line(ra, dec),
            f"Known: {match}" if match else "",
        )


def sky_line(ra: float | None, dec: float | None) -> str:
    """Sexagesimal, and degrees to paste; empty if unknown."""
    if ra is None or dec is None or not (position := sky_position(ra, dec)):
        return ""
    hours, degrees = position.split()
    return f"RA {hours}, Dec {degrees} (ICRS {ra:.6f} {dec:+.6f})"


def describe_frame(info: FrameInfo, fwhm: float, assumed: bool = False) -> str:
    time = "" if info.time is None else f", {iso_time(info.time)} UTC"
    return f"{info.name}{time}, FWHM {fwhm:.1f} px{' assumed' if assumed else ''}"


def tally(counts: Counter) -> str:
    return ", ".join(f"{count} {name}" for name, count in counts.most_common()) or "none"
