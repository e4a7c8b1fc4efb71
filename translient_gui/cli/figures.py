"""``translient figures``: reproduces the paper's simulated figures and its numbers."""

from pathlib import Path

import click

from translient_gui.cli.options import with_output, with_seed, with_trials
from translient_gui.cli.terminal import counted, progress_bar


@click.command(short_help="Reproduce the paper's simulated figures.")
@with_output("DIR", "Where to write.", default="figures")
@with_trials
@with_seed(default=0)
@click.option("--format", "suffix", default="png", metavar="png|pdf|svg", help="File type.")
def figures(output: Path, trials: int, seed: int, suffix: str) -> None:
    """Reproduce the paper's nine simulated figures, with their numbers in numbers.csv.

    \b
    Example:
      translient figures -o figures
    """
    from translient_gui.figures.reproduce import reproduce_paper

    with progress_bar() as progress:
        paths = reproduce_paper(output, trials, seed, suffix, progress)
    print(f"Wrote {counted(len(paths), 'figure')} and numbers.csv to {output}")
