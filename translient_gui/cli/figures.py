"""``translient figures``: the paper's simulated figures and its numbers, made anew."""

from pathlib import Path
from typing import Annotated

import typer

from translient_gui.cli.roc import Seed, Trials
from translient_gui.cli.terminal import counted, progress_bar


def figures(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="Where to write.")
    ] = Path("figures"),
    trials: Trials = 10_000,
    seed: Seed = 0,
    suffix: Annotated[
        str, typer.Option("--format", metavar="png|pdf|svg", help="File type.")
    ] = "png",
) -> None:
    """Reproduce the paper's nine simulated figures, with their numbers in numbers.csv.

    \b
    Example:
      translient figures -o figures
    """
    from translient_gui.review.lab.reproduce import reproduce_paper

    with progress_bar() as progress:
        paths = reproduce_paper(output, trials, seed, suffix, progress)
    print(f"Wrote {counted(len(paths), 'figure')} and numbers.csv to {output}")
