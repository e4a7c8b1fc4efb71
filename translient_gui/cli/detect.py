"""``translient detect``: one pair, or alerts, to a table."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from translient_gui.cli.alert_table import detect_in_alerts, result_columns
from translient_gui.cli.audit import EMPTY_LIST_HINT
from translient_gui.cli.names import Naming, with_catalogue, with_orbits
from translient_gui.cli.options import (
    PATH,
    with_calibrate,
    with_features,
    with_output,
    with_settings,
    with_stars,
    with_survey,
)
from translient_gui.cli.report import print_candidates, print_steps, tally
from translient_gui.cli.submissions import Reports, with_mpc_report
from translient_gui.cli.terminal import counted, progress_bar, tell
from translient_gui.model.candidate import LISTED
from translient_gui.model.errors import InputError
from translient_gui.model.settings import FilePath, Settings

if TYPE_CHECKING:
    from translient_gui.pipelines.pair_result import PairResult


@click.command(short_help="Find what changed between two frames, or in alerts.")
@click.argument("inputs", nargs=-1, required=True, metavar="NEW REF | ALERTS...")
@with_output("FILE", "Write every candidate to a .csv, .ecsv, .fits, .vot, .json or .reg file.")
@click.option(
    "--maps", type=PATH, metavar="FILE", help="Also write D, S and Z_σ to this FITS file."
)
@click.option(
    "--sheet",
    type=PATH,
    metavar="FILE",
    help="Write a PDF with a discovery sheet for each transient.",
)
@with_catalogue
@with_orbits
@click.option("--all", "everything", is_flag=True, help="Print the jitter and artifact rows too.")
@with_features
@with_calibrate
@with_stars
@with_survey
@with_settings
@with_mpc_report
def detect(
    inputs: Sequence[str],
    output: Path | None,
    maps: Path | None,
    sheet: Path | None,
    catalogue: Path | None,
    orbits: str | None,
    site: str | None,
    everything: bool,
    features: bool,
    settings: Settings,
    reports: Reports,
) -> None:
    """Find what moved and what varied between two frames, or in alerts.

    Give a new frame and its reference (FITS, XISF, TIFF and others), or alerts or folders of them.

    \b
    Examples:
      translient detect new.fits ref.fits
      translient detect new.fits ref.fits -o candidates.csv --maps maps.fits
      translient detect "new.fits[2]" "ref.fits[2]" --threshold 7
      translient detect galaxy.fits --survey auto --stars gaia --sheet discovery.pdf
      translient detect alert.avro -o candidates.csv
      translient detect night.tar.gz "rubin.parquet[12]" -o candidates.csv
    """
    from translient_gui.formats.images.frames import file_of, files_named_by
    from translient_gui.formats.tables.writing import write_columns

    if features and output is None:
        raise InputError("--features adds columns to a table, so it needs a file: give -o OUT.csv.")
    if settings.survey and len(inputs) != 1:
        raise InputError("--survey takes the place of the reference, so give only one frame.")
    alerts = [] if settings.survey else _alerts_among(inputs)
    if sheet is not None:
        from translient_gui.formats.atomic import check_output

        if len(alerts) > 1:
            raise InputError("--sheet is for one pair or one alert.")
        check_output(sheet, [".pdf"], map(file_of, inputs))
    if maps is not None and len(alerts) > 1:
        raise InputError(f"{maps} can hold the maps of one alert, not of {len(alerts):,}.")
    if reports.request and alerts:
        raise InputError("--ades needs two frames: an alert has a single position.")
    reports.check(inputs, settings)
    if settings.calibrate and not alerts:
        from translient_gui.pipelines.folder.masters import with_found

        settings = with_found(settings, inputs)
    files = {*map(file_of, [*inputs, *alerts])}
    _check_outputs(output, maps, [*files, *files_named_by(settings), catalogue])
    known = Naming.read(catalogue, orbits, site or ("XXX" if alerts else None))
    if len(alerts) > 1:
        detect_in_alerts(alerts, settings, known, features, output, everything)
        return
    result = _compare(alerts or inputs, settings)
    with progress_bar() as progress:
        matches, remarks = known.matches(result, progress)
    columns = result_columns(result, known, matches, features)
    if maps is not None:
        from translient_gui.formats.maps import write_maps

        write_maps(maps, result.d, result.s, result.z_sigma, result.wcs, result.mask)
    if output is None:
        print_steps(result)
    else:
        for sentence in result.quality.calibration:
            print(sentence)
        remarks = [*result.quality.notices, *result.quality.warnings, *remarks]
    if output is None:
        print_candidates(columns, everything)
    else:
        write_columns(columns, output)
        print(f"{output}: {tally([row.verdict for row in result.sources])}.")
    if not set(columns["verdict"]) & set(LISTED):
        remarks.append(EMPTY_LIST_HINT)
    for sentence in remarks:
        tell(sentence)
    if sheet is not None:
        _write_sheets(result, sheet)
    if not alerts:
        reports.write_pair(result, matches)


def _alerts_among(inputs: Sequence[str]) -> list[str]:
    """Return the addresses of the alerts in the arguments; empty if they are a pair of frames."""
    from translient_gui.formats.alerts import alert_addresses, alert_files, is_alert
    from translient_gui.formats.images.frames import read_info

    folders = {name: alert_files(name) for name in inputs if os.path.isdir(name)}  # noqa: PTH112
    if all(folders.get(name, is_alert(name)) for name in inputs):
        return list(alert_addresses(inputs))
    if len(inputs) == 2:
        return []
    several = "for a run of frames, use translient sequence"
    if len(inputs) > 2:
        raise InputError(f"detect compares two frames, not {len(inputs):,}; {several}.")
    if folders:
        raise InputError(f"{inputs[0]} holds no alerts (.avro); {several}.")
    raise InputError(f"{read_info(inputs[0]).name} needs a reference frame, or --survey auto.")


def _check_outputs(output: Path | None, maps: Path | None, inputs: list[Path | None]) -> None:
    from translient_gui.formats.atomic import check_output
    from translient_gui.formats.maps import MAP_SUFFIXES
    from translient_gui.formats.tables.writing import TABLE_SUFFIXES

    if output is not None:
        check_output(output, TABLE_SUFFIXES, inputs)
    if maps is not None:
        check_output(maps, MAP_SUFFIXES, inputs)
        if output is not None and os.path.realpath(maps) == os.path.realpath(output):
            raise InputError(f"{maps} cannot hold both the table and the maps.")


def _compare(files: Sequence[FilePath], settings: Settings) -> "PairResult":
    """Compare a pair of frames, a frame with a survey, or one alert."""
    with progress_bar() as progress:
        if len(files) == 1 and not settings.survey:
            from translient_gui.pipelines.alert import compare_alert

            return compare_alert(files[0], settings, progress).with_own_row()
        from translient_gui.pipelines.pair import compare

        return compare(files[0], None if settings.survey else files[1], settings, progress=progress)


def _write_sheets(result: "PairResult", path: Path) -> None:
    from translient_gui.figures.discovery import write_sheets
    from translient_gui.review.discovery import discovery_of
    from translient_gui.review.searched.pair import SearchedPair

    rows = [row for row in result.rows if row.verdict == "transient" and row.s > 0]
    if rows:
        write_sheets([discovery_of(SearchedPair(result), row) for row in rows], path)
    tell(
        f"{path}: {counted(len(rows), 'sheet')}."
        if rows
        else "No source appeared, so no sheet was written."
    )
