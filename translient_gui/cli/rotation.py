"""``translient rotation``: an asteroid's period from the light curves of several nights."""

from collections.abc import Sequence
from pathlib import Path

import click

from translient_gui.cli.options import PATH
from translient_gui.cli.terminal import printable, progress_bar


@click.command(short_help="Fit an asteroid's rotation period to ALCDEF light curves.")
@click.argument("files", nargs=-1, required=True, type=PATH, metavar="FILES...")
def rotation(files: Sequence[Path]) -> None:
    """Fit one asteroid's rotation period to ALCDEF files, with an offset for each night.

    \b
    Examples:
      translient sequence night1 --alcdef 1.txt --name 1=5945 --contact a@example.org
      translient rotation 1.txt 2.txt 3.txt
    """
    from translient_gui.formats.reports.alcdef import read_alcdef
    from translient_gui.measure.rotation import fit_rotation
    from translient_gui.review.rotation import joined, period_sentence, session_cells

    sessions = joined([], [session for file in files for session in read_alcdef(file)])
    with progress_bar() as progress:
        fit = fit_rotation(sessions, progress=progress)
    for start, band, points, offset in session_cells(sessions, fit):
        print(printable(f"{start} UTC  {band:<3} {points:>4} points  offset {offset} mag"))
    print(printable(period_sentence(fit)))
