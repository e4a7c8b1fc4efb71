"""Results as a person reads them in the terminal."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from translient_gui.cli.terminal import counted, printable
from translient_gui.model.candidate import HIDDEN, LISTED

if TYPE_CHECKING:
    from rich.table import Table

    from translient_gui.formats.tables.columns import Columns
    from translient_gui.model.quality import FrameQuality
    from translient_gui.pipelines.pair_result import PairResult

_COLOURS = {"mover": "bright_cyan", "variable": "yellow", "transient": "bright_magenta"}
# Column: its heading and its format. Those that are absent or empty throughout are left out.
_SHOWN = {
    "alert": ("alert", ""),
    "object": ("object", ""),
    "id": ("id", "d"),
    "verdict": ("verdict", ""),
    "call": ("call", ""),
    "x": ("x", ".1f"),
    "y": ("y", ".1f"),
    "ra": ("RA", ".5f"),
    "dec": ("Dec", "+.5f"),
    "s": ("S", "+.1f"),
    "z_sigma": ("Z_σ", ".1f"),
    "score": ("score", ".1f"),
    "change": ("change", ""),
    "known": ("known as", ""),
    "flags": ("flags", ""),
}
_FIRST_TO_GO = (("ra", "dec"), ("score",), ("flags",), ("change",))
_PIPE_WIDTH = 250


def tally(verdicts: Sequence[str]) -> str:
    """Return counts such as "3 listed (2 movers, 1 variable), 4 hidden (3 jitter, 1 artifact)"."""
    counts, parts = Counter(verdicts), []
    for word, group in (("listed", LISTED), ("hidden", HIDDEN)):
        kinds = [
            f"{counts[kind]:,} jitter" if kind == "jitter" else counted(counts[kind], kind)
            for kind in group
            if counts[kind]
        ]
        total = sum(counts[kind] for kind in group)
        parts.append(f"{total:,} {word}" + (f" ({', '.join(kinds)})" if kinds else ""))
    return ", ".join(parts)


def print_steps(result: "PairResult") -> None:
    """Print what each automatic step found."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    quality, field = result.quality, result.field
    stars = counted(quality.matched_stars, "star")
    steps = {
        "New": _describe(result.new_info.name, quality.new),
        "Reference": _describe(result.ref_info.name, quality.ref),
        "Calibration": "\n".join(quality.calibration),
        "Registration": _known(
            quality.registration, stars, f"scatter {quality.registration_scatter:.3f} px"
        ),
        "Flux scale": f"{quality.flux_scale:.4g}",
        "Field stars" if field.measured else "Assumed of stars": _known(
            f"jitter {field.jitter:.3f} px", f"flux scatter {field.flux_scatter:.1%}"
        ),
        "Limits at 5σ": _known(
            f"shift {field.limit_shift:.2f} px",
            f"change {field.limit_dmag:.2f} mag",
            f"new source {field.limit_flux:.4g} counts",
        ),
    }
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="bold", no_wrap=True)
    grid.add_column(overflow="fold")
    if alert := getattr(result, "alert", None):
        fields = "; ".join(f"{label}: {value}" for label, value in alert.fields.items())
        grid.add_row("Alert", Text(fields))
    for name, text in steps.items():
        if text:
            grid.add_row(name, Text(text))
    for notice in quality.notices:
        grid.add_row("Note", Text(notice))
    for warning in quality.warnings:
        grid.add_row("Warning", Text(warning), style="yellow")
    Console().print(grid, "", sep="\n", highlight=False)


def print_candidates(columns: "Columns", everything: bool) -> None:
    """Print the listed rows, or with `everything` the hidden ones too, and a count of both."""
    from rich.console import Console

    from translient_gui.formats.tables.columns import source_verdicts

    console = Console(highlight=False, markup=False, emoji=False)
    if not console.is_terminal:
        console.width = max(console.width, _PIPE_WIDTH)
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    rows = [row for row in rows if row["merged_into"] is None]
    rows = [{n: printable(v) if isinstance(v, str) else v for n, v in row.items()} for row in rows]
    rows = [r | {"change": _change(r)} for r in rows if everything or r["verdict"] in LISTED]
    names = [name for name in _SHOWN if any(row.get(name) not in (None, "") for row in rows)]
    unbounded = console.options.update_width(10_000)
    for dispensable in _FIRST_TO_GO:
        if console.measure(_table(rows[:200], names), options=unbounded).maximum > console.width:
            names = [name for name in names if name not in dispensable]
    if rows:
        console.print(_table(rows, names), "", sep="\n")
    verdicts = source_verdicts(columns)
    more = "; --all shows them" if len(rows) < len(verdicts) else ""
    console.print(f"{tally(verdicts)}{more}.")


def _table(rows: list[dict[str, Any]], names: list[str]) -> "Table":
    from rich import box
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name in names:
        heading, spec = _SHOWN[name]
        table.add_column(heading, justify="right" if spec else "left", overflow="fold")
    for row in rows:
        cells = {n: Text("" if row[n] is None else format(row[n], _SHOWN[n][1])) for n in names}
        cells["verdict"].stylize(_COLOURS.get(row["verdict"], "none"))
        cells["z_sigma" if row["call"] == "motion" else "s"].stylize("bold")
        table.add_row(*cells.values(), style="dim" if row["verdict"] in HIDDEN else None)
    return table


def _change(row: dict[str, Any]) -> str:
    if row["verdict"] == "mover" and row["shift"] is not None:
        return f"moved {row['shift']:.2f} px"
    if row["verdict"] == "transient":
        return "appeared" if row["s"] > 0 else "vanished"
    if row["verdict"] == "variable" and row["dmag"] is not None:
        return f"{abs(row['dmag']):.2f} mag {'fainter' if row['dmag'] > 0 else 'brighter'}"
    return ""


def _describe(name: str, frame: "FrameQuality") -> str:
    saturation = math.nan if frame.saturation is None else frame.saturation
    return f"{name}\n" + _known(
        f"FWHM {frame.fwhm:.2f} px from {frame.psf_source}",
        f"sky {frame.sky:.5g} ± {frame.noise:.3g}",
        f"gain {frame.gain:.2g}",
        f"saturation {saturation:.5g}",
        counted(frame.stars, "source"),
        f"{counted(frame.spikes, 'pixel')} repaired",
    )


def _known(*facts: str) -> str:
    """Join the facts, leaving out those that contain an unmeasured number."""
    return "; ".join(f for f in facts if not {"nan", "nan%", "inf"} & set(f.split()))
