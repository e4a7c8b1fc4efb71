"""``translient labels``: what was labelled in the window, as a table or a training set."""

from collections.abc import Sequence
from pathlib import Path

import click

from translient_gui.cli.options import PATH, with_output
from translient_gui.cli.terminal import counted, printable, progress_bar, tell


@click.command(short_help="Write the stored labels of frames, of a queue or of review files.")
@click.argument(
    "paths", nargs=-1, required=True, type=PATH, metavar="NEW REF | FOLDER | FILE.review..."
)
@with_output("FILE", "Write a .csv, .ecsv, .fits, .vot or .json table.")
@click.option(
    "--stamps",
    type=PATH,
    metavar="FILE.fits",
    help="Search the frames again, and write each labelled row with its features and five cutouts.",
)
def labels(paths: Sequence[Path], output: Path | None, stamps: Path | None) -> None:
    """Export the labels and notes made in the window, one row for each label and author.

    \b
    Examples:
      translient labels new.fits ref.fits -o labels.csv
      translient labels night -o labels.csv
      translient labels sent.review
    """
    from translient_gui.formats.atomic import check_output
    from translient_gui.formats.tables.writing import TABLE_SUFFIXES, write_columns
    from translient_gui.model.settings import Settings
    from translient_gui.review.opening import files_read
    from translient_gui.review.saved.label_table import label_columns
    from translient_gui.review.stored_labels import stored_records, write_stamps

    records = stored_records(paths)
    inputs = [
        *files_read(paths, Settings()),
        *(Path(i.path) for r in records for i in r.inputs if i.path),
    ]
    if output is not None:
        check_output(output, [suffix for suffix in TABLE_SUFFIXES if suffix != ".reg"], inputs)
    if stamps is not None:
        check_output(stamps, [".fits"], inputs)
    columns = label_columns(records)
    if output is not None:
        write_columns(columns, output, "labels")
        print(f"{output}: {counted(len(columns['x']), 'label')}.")
    elif stamps is None:
        for x, y, label, note, *_ in zip(*columns.values(), strict=True):
            print(printable(f"{x:8.1f} {y:8.1f}  {label:<9} {note}"))
    if stamps is not None:
        with progress_bar() as progress:
            count, left_out = write_stamps(records, [p.parent for p in paths], stamps, progress)
        for sentence in left_out:
            tell(sentence)
        print(f"{stamps}: {counted(count, 'labelled row')}.")
    if not columns["x"]:
        tell("No labels are stored for these frames.")
