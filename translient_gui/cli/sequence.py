"""``translient sequence``: a run of frames to tracks and light curves."""

from collections.abc import Sequence
from pathlib import Path

import click

from translient_gui.cli.audit import EMPTY_LIST_HINT
from translient_gui.cli.options import with_features, with_output, with_settings
from translient_gui.cli.terminal import counted, progress_bar, tell
from translient_gui.model.errors import InputError
from translient_gui.model.settings import Settings

MOST_PRINTED = 20


@click.command(short_help="Find the movers, variables and transients in a run of frames.")
@click.argument("frames", nargs=-1, required=True, metavar="FILES... | FOLDER")
@with_output(
    "DIR", "Write objects.csv, measurements.csv, rejected.csv and frames.csv into this folder."
)
@click.option(
    "--reference",
    default="first",
    metavar="CHOICE",
    help="What each frame is compared with: first, previous, stack, or one frame by "
    "its name or its number from 1. Positions stay on the earliest frame's grid.",
)
@with_features
@with_settings
def sequence(
    frames: Sequence[str], output: Path | None, reference: str, features: bool, settings: Settings
) -> None:
    """Find the movers, variables and transients in a run of frames of one field, in any order.

    \b
    Examples:
      translient sequence night -o results
      translient sequence night/*.fits -o results --reference stack
      translient sequence night -o results --dark dark.fits --flat flat.fits
    """
    from translient_gui.formats.atomic import make_folder
    from translient_gui.formats.tables import write_columns
    from translient_gui.pipelines.sequence import run, tables

    if output is not None:
        make_folder(output)
    elif features:
        raise InputError(
            "--features adds columns to the tables, so it needs a folder: give -o DIR."
        )
    with progress_bar() as progress:
        result = run.sequence(frames, settings, reference=reference, progress=progress)
    for sentence in result.notices:
        tell(sentence)
    for shot in result.series.shots:
        if shot.skipped:
            tell(f"Skipped: {shot.skipped}")
    if output is not None:
        written = tables.all_columns(result.series, result.rows, result.rejected_rows, features)
        for name, columns in written.items():
            write_columns(columns, output / f"{name}.csv", name)
    shown = result.rows if output is None else result.rows[:MOST_PRINTED]
    if shown:
        print(f"{'id':>3}  {'verdict':<9} {'x':>7} {'y':>7} {'score':>6}")
    for row in shown:
        print(
            f"{row.id:3}  {row.verdict:<9} {row.x:7.1f} {row.y:7.1f} {row.score:6.1f}  {row.reason}"
        )
    found = f"{counted(len(result.rows), 'object')} in {counted(len(result.frames), 'frame')}"
    if hidden := len(result.rejected_rows):
        found += f"; {hidden:,} rejected, " + (
            "which -o writes out" if output is None else "see rejected.csv"
        )
    print(f"{found}." if output is None else f"{output}: {found}.")
    if not result.rows:
        tell(EMPTY_LIST_HINT)
