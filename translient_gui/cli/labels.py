"""``translient labels``: what was labelled in the window, as a table."""

from collections.abc import Sequence
from pathlib import Path

import click

from translient_gui.cli.options import PATH, with_output
from translient_gui.cli.terminal import counted, tell


@click.command(short_help="Write the stored labels of a pair, a sequence or a review file.")
@click.argument(
    "paths", nargs=-1, required=True, type=PATH, metavar="NEW REF | FOLDER | FILE.review"
)
@with_output("FILE", "Write a .csv, .ecsv, .fits, .vot or .json table.")
def labels(paths: Sequence[Path], output: Path | None) -> None:
    """Give the labels and notes that were made in the window. No frame is searched.

    \b
    Examples:
      translient labels new.fits ref.fits -o labels.csv
      translient labels night -o labels.csv
      translient labels sent.review
    """
    from translient_gui.formats.atomic import check_output
    from translient_gui.formats.tables import TABLE_SUFFIXES, write_columns
    from translient_gui.model.settings import Settings
    from translient_gui.review.opening import files_read
    from translient_gui.review.stored_labels import stored_labels

    if output is not None:
        suffixes = [suffix for suffix in TABLE_SUFFIXES if suffix != ".reg"]
        check_output(output, suffixes, files_read(paths, Settings()))
    columns = stored_labels(paths)
    if output is not None:
        write_columns(columns, output, "labels")
        print(f"{output}: {counted(len(columns['x']), 'place')}.")
    else:
        for x, y, label, note, *_ in zip(*columns.values(), strict=True):
            print(f"{x:8.1f} {y:8.1f}  {label:<9}", "".join(filter(str.isprintable, note)))
    if not columns["x"]:
        tell("No labels are stored for these frames.")
