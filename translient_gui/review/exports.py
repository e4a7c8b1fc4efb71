"""The files that are made from what is open: tables, regions, maps and the report.

Each function takes what it needs from the workspace at once, and returns the job that writes.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from translient_gui.formats.headers.times import iso_time
from translient_gui.formats.headers.wcs import to_icrs
from translient_gui.formats.images.frames import files_named_by
from translient_gui.formats.maps import write_maps
from translient_gui.formats.reports.html import ReportEntry, write_report
from translient_gui.formats.tables.columns import Columns, plain
from translient_gui.formats.tables.regions import write_regions
from translient_gui.formats.tables.writing import write_columns
from translient_gui.model.candidate import LISTED
from translient_gui.model.errors import InputError
from translient_gui.model.known import CatalogueMatch
from translient_gui.model.marks import Line, Place
from translient_gui.model.progress import Progress, silent
from translient_gui.pipelines import names
from translient_gui.review.display import Display, cutout_colors
from translient_gui.review.panels import TITLES
from translient_gui.review.readout import sky_line
from translient_gui.review.saved.label_table import label_columns
from translient_gui.review.saved.review import Review
from translient_gui.review.saved.tracks import Row
from translient_gui.review.searched.base import Searched
from translient_gui.review.workspace.entries import Entry
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.sky.known import field_scale, match_columns, residual_columns

Writer: TypeAlias = Callable[[Path, Progress], None]

MAX_UNLABELLED = 1000
"""The most unlabelled rows in a report. Rows with a label or a note are always included."""
NO_SKY = "The frames have no sky solution, so there is no RA or Dec; see Solve and Calibrate."


@dataclass(frozen=True)
class Vetted:
    """A snapshot of the displayed result with its marks and matches, safe to pass to a worker."""

    searched: Searched
    marks: Mapping[int, tuple[str, str]]
    """The label and the note, by row id."""
    unplaced: Sequence[dict[str, object]]
    matches: Mapping[int, CatalogueMatch] | None
    targets: set[int]

    @classmethod
    def of(cls, workspace: Workspace) -> "Vetted":
        searched, review, item = workspace.searched, workspace.review, workspace.item
        assert searched and review and item
        marked = (row for row in searched.rows if review.is_marked(row))
        marks = {row.id: (review.label_of(row), review.value_of(row, "note")) for row in marked}
        return cls(
            searched, marks, list(_unplaced(searched, review)), item.matches, review.target_ids
        )

    def columns(self, table: str = "", progress: Progress = silent) -> Columns:
        """Return a table with labels, notes and names; by default, that of the listed rows.

        The default table also holds hidden rows that are labelled real, and labels without a row.
        """
        searched, table = self.searched, table or self.searched.tables[0]
        rows = list(searched.rows_of_table(table))
        if table != "rejected":
            real = {n for n, (label, _) in self.marks.items() if label in LISTED} | self.targets
            real -= {row.id for row in rows}
            rows += [row for row in searched.rows if row.id in real]
        columns = searched.columns(table, rows, progress)
        if table == "measurements":
            return columns
        for at, name in enumerate(("label", "note")):
            columns[name] = [self.marks.get(row.id, ("", ""))[at] for row in rows]
        if self.matches is not None:
            columns |= match_columns(rows, dict(self.matches))
            if any(match.designation for match in self.matches.values()):
                columns |= residual_columns(rows, dict(self.matches))
        for known in self.unplaced if table == searched.tables[0] else ():
            for name, values in columns.items():
                values.append(plain(known.get(name)))
        return columns


def _unplaced(searched: Searched, review: Review) -> Iterator[dict[str, object]]:
    """Yield the cells of each label or note that has no row, on the current grid if possible."""
    by_place: dict[Place, list[Line]] = {}
    for line in review.unplaced():
        if line.kind in ("label", "note"):
            by_place.setdefault(line.place, []).append(line)
    for place, lines in by_place.items():
        x, y = review.spot_of(place) or (math.nan, math.nan)
        ra, dec = (math.nan,) * 2 if searched.wcs is None else to_icrs(searched.wcs, x, y)
        cells: dict[str, object] = {"x": x, "y": y, "ra": float(ra), "dec": float(dec)}
        yield (
            cells
            | {"flags": "no_candidate", "label": "", "note": ""}
            | {n.kind: n.value for n in lines}
        )


def inputs_of(workspace: Workspace) -> list[Path]:
    """Return the files that no export may write over."""
    searched = workspace.searched
    if searched is None:
        return []
    infos = (
        [shot.info for shot in searched.night.series.shots] if searched.night else searched.infos
    )
    queued = (
        i.path for item in workspace.listing.items if item.review for i in item.review.grid.inputs
    )
    files = [info.path for info in infos if info and info.path]
    return [*files, *map(Path, set(queued) - {""}), *files_named_by(searched.settings)]


def table(workspace: Workspace, name: str = "") -> Writer:
    """Return the job that writes the named table; by default, that of the listed rows."""
    vetted = Vetted.of(workspace)
    name = name or vetted.searched.tables[0]
    return lambda path, progress: write_columns(vetted.columns(name, progress), path, name)


def regions(workspace: Workspace, sky: bool) -> Writer:
    """Return the job that writes a region file, in sky or pixel coordinates.

    A mover's circle is at the position that its table row gives.
    """
    vetted = Vetted.of(workspace)
    if sky and vetted.searched.wcs is None:
        raise InputError("These frames have no sky solution (WCS); save regions in pixels.")
    scale = field_scale(names.field_of(vetted.searched.result)) if sky else 1.0
    return lambda path, _: write_regions(vetted.columns(), path, sky=sky, pixel_scale=scale)


def maps(workspace: Workspace) -> Writer:
    """Return the job that writes the D, S and Z_σ maps of the displayed frame."""
    searched, epoch = workspace.searched, workspace.view.epoch
    assert searched is not None
    if searched.partner(epoch) == epoch:
        raise InputError("This frame is the reference, so it has no maps; go to another.")

    def write(path: Path, progress: Progress) -> None:
        p = searched.field_panels(epoch)
        assert p.mask is not None
        write_maps(path, p.d[:, :], p.s[:, :], p.z_sigma[:, :], p.wcs, p.mask[:, :])

    return write


def labels(workspace: Workspace) -> Writer:
    """Return the job that writes the labels of all open items."""
    gather = workspace.sharing.records()
    return lambda path, progress: write_columns(label_columns(gather(progress)), path, "labels")


def report(workspace: Workspace, display: Display) -> Writer:
    """Return the job that writes the report.

    The report holds the listed entries in order, then all others that have a label or a note.
    """
    listing, searcher, vetted = workspace.listing, workspace.searcher(), Vetted.of(workspace)
    marked = [e for e in listing.entries if e.label or e.marked("note")]
    plain_ones = [e for e in listing.shown if not (e.label or e.marked("note") or e.item.error)]
    left_out = set(plain_ones[MAX_UNLABELLED:])
    chosen = dict.fromkeys([*(e for e in listing.shown if e not in left_out), *marked])
    entries = [(e, e.row, e.label, e.marked("note")) for e in chosen if not e.item.error]
    facts = [*_facts(workspace), ("Labels", _tally(Counter(e.label for e in marked if e.label)))]
    facts += [("Left out", f"the last {len(left_out):,} without a label")] * bool(left_out)

    def each_entry(progress: Progress) -> Iterator[ReportEntry]:
        for done, (entry, row, label, note) in enumerate(entries):
            progress("Writing the report", done / len(entries))
            searched = searcher(entry.item, silent)
            if shown := row or searched.own_row:
                yield _report_entry(searched, shown, entry, (label, note), display)
        for cells in vetted.unplaced:
            yield _unplaced_entry(cells)

    title = f"A queue of {len(listing.items):,}" if len(listing.items) > 1 else workspace.title
    return lambda path, progress: write_report(path, title, facts, each_entry(progress))


def _unplaced_entry(cells: Mapping[str, Any]) -> ReportEntry:
    where = f"x {cells['x']:.1f}  y {cells['y']:.1f}", sky_line(cells["ra"], cells["dec"])
    return ReportEntry(
        heading="No row here", label=cells["label"], note=cells["note"], lines=where, cutouts={}
    )


def _report_entry(
    searched: Searched, row: Row, entry: Entry, marks: tuple[str, str], display: Display
) -> ReportEntry:
    searched = searched.with_measured(row, silent)
    cutouts, caption = searched.portrait(row, display, silent)
    words = searched.describe(row, searched.clearest_epoch(row))
    name = entry.facts.get("object", row.id)
    lines = words.change, words.call, caption, words.reason, " · ".join(words.facts), *words.remarks
    return ReportEntry(
        heading=f"{name}. {words.word.capitalize()}",
        label=marks[0],
        note=marks[1],
        lines=(
            *lines,
            sky_line(*searched.sky_place(row, 0)),
            f"Known: {entry.match}" if entry.match else "",
        ),
        cutouts={TITLES[n]: pixels for n, pixels in cutout_colors(*cutouts[:4], display).items()},
    )


def _facts(workspace: Workspace) -> Iterator[tuple[str, str]]:
    searched = workspace.searched
    assert searched is not None
    yield "Threshold", f"{searched.settings.threshold:g}σ, matched within {searched.radius:.3g} px"
    yield "Verdicts", _tally(workspace.listing.counts())
    if len(workspace.listing.items) > 1:
        return
    if not workspace.complete:
        yield "Warning", "The search had not yet covered every frame."
    yield from searched.alert.fields.items() if searched.alert else ()
    for title, info in (("Grid", searched.infos[0]), ("Last frame", searched.infos[-1])):
        yield title, info.name + ("" if info.time is None else f", {iso_time(info.time)} UTC")
    if searched.wcs is None and not searched.alert:
        yield "Sky", NO_SKY
    yield from (("Warning", sentence) for sentence in searched.warnings)
    yield from (("Notice", sentence) for sentence in searched.notices)


def _tally(counts: Counter[str]) -> str:
    return ", ".join(f"{count} {name}" for name, count in counts.most_common() if name) or "none"
