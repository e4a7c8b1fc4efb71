"""``translient sequence``: a run of frames to tracks and light curves."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from time import sleep

import click

from translient_gui.cli.audit import EMPTY_LIST_HINT
from translient_gui.cli.names import Naming, with_catalogue, with_orbits
from translient_gui.cli.options import (
    with_calibrate,
    with_features,
    with_output,
    with_sequence_settings,
    with_stars,
    with_survey,
    with_target,
    with_watch,
)
from translient_gui.cli.requests import Requests, with_requests
from translient_gui.cli.submissions import Reports, with_reports
from translient_gui.cli.terminal import counted, printable, progress_bar, tell
from translient_gui.model.errors import InputError
from translient_gui.model.settings import FilePath, Settings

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
@with_catalogue
@with_orbits
@with_requests
@with_features
@with_watch
@with_target
@with_calibrate
@with_stars
@with_survey
@with_sequence_settings
@with_reports
def sequence(
    frames: Sequence[str],
    output: Path | None,
    reference: str,
    catalogue: Path | None,
    orbits: str | None,
    site: str | None,
    requests: Requests,
    features: bool,
    watch: bool,
    settings: Settings,
    reports: Reports,
) -> None:
    """Find the movers, variables and transients in a run of frames of one field, in any order.

    \b
    Examples:
      translient sequence night -o results
      translient sequence night/*.fits -o results --reference stack
      translient sequence night -o results --dark dark.fits --flat flat.fits
      translient sequence night -o results --target M31 --calibrate
      translient sequence night -o results --watch
      translient sequence night -o results --stars gaia --transit 31.0428,46.6878
    """
    from translient_gui.formats.atomic import make_folder

    if output is not None:
        make_folder(output)
    elif features:
        raise InputError(
            "--features adds columns to the tables, so it needs a folder: give -o DIR."
        )
    reports.check(frames, settings, watch)
    known = Naming.read(catalogue, orbits, site)
    search = partial(_search, known, reports, reference, requests, features, settings)
    if not watch:
        search(output, frames)
    elif len(frames) == 1:
        _watch(Path(frames[0]), output, settings, search)
    else:
        raise InputError("--watch needs one folder, not a list of files.")


def _watch(
    folder: Path,
    output: Path | None,
    settings: Settings,
    search: Callable[[Path | None, Sequence[FilePath]], None],
) -> None:
    """Search the folder whenever it changes, until Ctrl+C, which is the normal way to end.

    Each target after the first is written to its own subfolder.
    """
    from translient_gui.formats.atomic import make_folder
    from translient_gui.pipelines.sequence.watch import POLL_SECONDS, FolderWatch

    watched = FolderWatch(folder)
    tell(f"Watching {folder}: frames are taken in once two are whole. Ctrl+C ends it.")
    with suppress(KeyboardInterrupt):
        while True:
            try:
                name, files = watched.poll_target(settings)
                if files:
                    search(output and make_folder(output / re.sub(r"[^\w+-]+", "_", name)), files)
            except InputError as error:
                tell(f"{error} The folder is still being watched.")
            sleep(POLL_SECONDS)


def _search(
    known: Naming,
    reports: Reports,
    reference: str,
    requests: Requests,
    features: bool,
    settings: Settings,
    output: Path | None,
    frames: Sequence[FilePath],
) -> None:
    from translient_gui.formats.atomic import replaced_together
    from translient_gui.formats.tables.writing import write_columns
    from translient_gui.pipelines.sequence import run, tables
    from translient_gui.pipelines.sequence.transits import transit_columns
    from translient_gui.review.unattended import with_window_edits

    with progress_bar() as progress:
        result = run.sequence(frames, settings, reference=reference, progress=progress)
        # A request that fails is reported last, so that the search is not lost.
        refusals: list[InputError] = []
        result = requests.with_places(result, refusals, progress)
        result, edits = with_window_edits(result, progress, requests.photometry)
        result, transits = requests.transits(result, refusals, progress)
        predictions = requests.predictions(result, refusals)
        matches, doubts = known.matches(result, progress)
    for sentence in (*result.notices, *doubts, *edits):
        tell(sentence)
    for shot in result.series.shots:
        if shot.skipped:
            tell(f"Skipped: {shot.skipped}")
    if output is not None:
        written = tables.all_columns(result.series, result.rows, result.rejected_rows, features)
        if known:
            from translient_gui.sky.known import with_names

            written = with_names(written, matches)
        written |= {"transits": transit_columns(transits)} if transits else {}
        written |= {"predictions": predictions} if predictions else {}
        with replaced_together([output / f"{name}.csv" for name in written]) as files:
            for file, (name, columns) in zip(files, written.items(), strict=True):
                write_columns(columns, file, name)
    for sentence in result.series.calibration:
        print(printable(sentence))
    rows = [row for row in result.rows if not row.rejected]
    shown = [
        r for rank, r in enumerate(rows) if output is None or rank < MOST_PRINTED or r.requested
    ]
    if shown:
        print(f"{'id':>3}  {'verdict':<9} {'x':>7} {'y':>7} {'score':>6}")
    for row in shown:
        print(
            f"{row.id:3}  {row.verdict:<9} {row.x:7.1f} {row.y:7.1f} {row.score:6.1f}  {row.reason}"
        )
        if row.id in matches:
            print(printable(f"{'':5}Known: {matches[row.id]}"))
    for transit in transits:
        print(printable(f"Object {transit.id}: {' '.join(transit.sentences)}"))
    for number, time, ra, dec, error in zip(*predictions.values(), strict=True):
        print(f"Object {number} at {time} UTC: RA {ra:.5f}, Dec {dec:+.5f}, ± {error:.1f} arcsec.")
    found = f"{counted(len(rows), 'object')} in {counted(len(result.frames), 'frame')}"
    if hidden := len(result.rejected_sources):
        found += f"; {hidden:,} rejected, " + (
            "which -o writes out" if output is None else "see rejected.csv"
        )
    if result.reach:
        print(result.reach)
    print(f"{found}." if output is None else f"{output}: {found}.", flush=True)
    if not result.rows:
        tell(EMPTY_LIST_HINT)
    if refusals:
        raise refusals[0]
    reports.write_sequence(result, matches, transits)
