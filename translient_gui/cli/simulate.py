"""``translient simulate``: FITS frames whose truth is known."""

from pathlib import Path
from typing import Annotated

import typer

from translient_gui.cli.roc import Seed
from translient_gui.cli.terminal import counted, progress_bar
from translient_gui.model.errors import InputError

_SIZE = "1024x512"


def simulate(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="Where to write.")
    ] = Path("simulated"),
    frames: Annotated[int, typer.Option(help="Two make a pair, and more a sequence.")] = 2,
    size: Annotated[
        str, typer.Option(metavar="WIDTHxHEIGHT", help="Of the field, in pixels.")
    ] = _SIZE,
    simulation: Annotated[
        int | None, typer.Option(help="In place of a field, a pair of the paper's simulation 1–8.")
    ] = None,
    seed: Seed = 1,
) -> None:
    """Write simulated FITS frames, with what is really in them in truth.csv.

    The field has two asteroids, a variable, a supernova and a jittering star.

    \b
    Examples:
      translient simulate -o pair
      translient simulate -o night --frames 12
      translient simulate -o paper7 --simulation 7
    """
    from translient_gui.search.simulated.orders import write_field, write_paper_pair

    if simulation is not None and (frames != 2 or size != _SIZE):
        raise InputError("The paper's simulations are 64×64 pairs: leave out --frames and --size.")
    with progress_bar() as progress:
        if simulation is None:
            paths = write_field(output, frames, size, seed, progress)
        else:
            paths = write_paper_pair(output, simulation, seed)
    print(f"Wrote {counted(len(paths), 'FITS file')} and truth.csv to {output}")
