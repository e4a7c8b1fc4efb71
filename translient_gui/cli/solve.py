"""``translient solve``: one frame to a plate solution."""

from pathlib import Path

import click

from translient_gui.cli.options import check_stars, with_output, with_stars
from translient_gui.cli.terminal import progress_bar, tell
from translient_gui.model.errors import InputError
from translient_gui.model.settings import Settings


@click.command(short_help="Fit a frame's stars to a catalogue.")
@click.argument("frame")
@with_output("OUT.wcs", "Write the solution as a FITS header.")
@with_stars
def solve(
    frame: str,
    output: Path | None,
    stars: str | None,
    near: tuple[float, float] | None,
    scale: float | None,
) -> None:
    """Find where a frame lies on the sky. The frame itself is not changed.

    A solution that is named like its frame and lies beside it is used whenever the frame is read.

    \b
    Examples:
      translient solve m81.fits --stars gaia -o m81.wcs
      translient solve m81.fits --stars tycho.csv --near 148.9,69.1 --scale 4
    """
    from translient_gui.formats.atomic import check_output
    from translient_gui.formats.images.frames import file_of, files_named_by
    from translient_gui.formats.plate_file import write_plate
    from translient_gui.pipelines.solve import Unsolved, find_plate

    if stars is None:
        raise InputError("solve needs a catalogue: give --stars FILE, or --stars gaia.")
    settings = Settings(stars=stars, near=near, scale=scale)
    check_stars(settings)
    if output is not None:
        check_output(output, (".wcs",), [file_of(frame), *files_named_by(settings)])
    with progress_bar() as progress:
        progress("Finding the stars", 0.0)
        plate, notices = find_plate(Unsolved.read(frame, settings), settings, progress)
    if output is not None:
        write_plate(output, plate)
    ra, dec = plate.wcs.wcs.crval
    print(plate.sentence)
    print(f"Centre {ra:.6f}, {dec:+.6f}; {plate.scale:.4f}″ a pixel.")
    for notice in notices:
        tell(notice)
