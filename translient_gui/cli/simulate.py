"""``translient simulate``: FITS frames whose truth is known."""

from pathlib import Path

import click

from translient_gui.cli.options import with_output, with_seed
from translient_gui.cli.terminal import counted, progress_bar
from translient_gui.model.errors import InputError

_SIZE = "1024x512"


@click.command(short_help="Write simulated FITS frames, with their truth.")
@with_output("DIR", "Where to write.", default="simulated")
@click.option("--frames", default=2, metavar="N", help="Two make a pair, and more a sequence.")
@click.option("--size", default=_SIZE, metavar="WIDTHxHEIGHT", help="The field's size in pixels.")
@click.option(
    "--simulation",
    type=int,
    metavar="N",
    help="In place of a field, a pair of the paper's simulation 1–8.",
)
@with_seed(default=1)
def simulate(output: Path, frames: int, size: str, simulation: int | None, seed: int) -> None:
    """Write simulated FITS frames, with what is really in them in truth.csv.

    The field has two asteroids, a variable, a supernova and a jittering star.

    \b
    Examples:
      translient simulate -o pair
      translient simulate -o night --frames 12
      translient simulate -o paper7 --simulation 7
    """
    from translient_gui.simulate.orders import write_field, write_paper_pair

    if simulation is not None and (frames != 2 or size != _SIZE):
        raise InputError("The paper's simulations are 64×64 pairs: leave out --frames and --size.")
    with progress_bar() as progress:
        if simulation is None:
            paths = write_field(output, frames, size, seed, progress)
        else:
            paths = write_paper_pair(output, simulation, seed)
    print(f"Wrote {counted(len(paths), 'FITS file')} and truth.csv to {output}")
