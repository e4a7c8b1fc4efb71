"""``translient detect``: one pair, or alerts, to a table."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from translient_gui.cli.options import with_settings
from translient_gui.cli.report import print_candidates, print_steps, tally
from translient_gui.cli.terminal import progress_bar, tell
from translient_gui.model.errors import InputError
from translient_gui.model.settings import Settings

if TYPE_CHECKING:
    from translient_gui.formats.columns import Columns
    from translient_gui.search.result import PairResult


@with_settings()
def detect(
    new: Annotated[
        str,
        typer.Argument(
            metavar="NEW", help="The new frame (FITS or XISF), an alert, or a folder of alerts."
        ),
    ],
    ref: Annotated[
        str | None, typer.Argument(metavar="REF", help="The reference frame, whose grid is used.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write every candidate to a .csv, .ecsv, .fits, .vot, .json or .reg file.",
        ),
    ] = None,
    maps: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write D, S and Z_σ to this FITS file."),
    ] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="Print the jitter and artifact rows too.")
    ] = False,
    *,
    settings: Settings,
) -> None:
    """Find what moved and what varied between two frames, or in alerts.

    \b
    Examples:
      translient detect new.fits ref.fits
      translient detect new.fits ref.fits -o candidates.csv --maps maps.fits
      translient detect "new.fits[2]" "ref.fits[2]" --threshold 7
      translient detect alert.avro -o candidates.csv
    """
    from translient_gui.formats.columns import candidate_columns
    from translient_gui.search.compare import compare

    _check_outputs(output, maps, [new, ref, *settings_files(settings)])
    if ref is None:
        raise InputError(f"{new} needs a reference frame to be compared with.")
    with progress_bar() as progress:
        result = compare(new, ref, settings, progress=progress)
    if maps is not None:
        from translient_gui.formats.maps import write_maps

        write_maps(maps, result.d, result.s, result.z_sigma, result.wcs, result.mask)
    _deliver(candidate_columns(result.rows), result, output, everything)


def settings_files(settings: Settings) -> list:
    return [settings.psf_new, settings.psf_ref, *settings.bias, *settings.dark, *settings.flat]


def _check_outputs(output: Path | None, maps: Path | None, inputs: list) -> None:
    from translient_gui.formats.atomic import check_output
    from translient_gui.formats.frames import file_of
    from translient_gui.formats.maps import MAP_SUFFIXES
    from translient_gui.formats.tables import TABLE_SUFFIXES

    files = [file_of(source) for source in inputs if source is not None]
    if output is not None:
        check_output(output, TABLE_SUFFIXES, files)
    if maps is not None:
        check_output(maps, MAP_SUFFIXES, files)
        if output is not None and maps.resolve() == output.resolve():
            raise InputError(f"{maps} cannot hold both the table and the maps.")


def _deliver(
    columns: "Columns", result: "PairResult | None", output: Path | None, everything: bool
) -> None:
    if output is None:
        if result is not None:
            print_steps(result)
        print_candidates(columns, everything)
        return
    from translient_gui.formats.tables import write_columns

    write_columns(columns, output)
    if result is not None:
        for sentence in (*result.quality.notices, *result.quality.warnings):
            tell(sentence)
    print(f"{output}: {tally(columns['verdict'])}.")
