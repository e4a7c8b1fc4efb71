"""``translient batch``: a list of pairs to one table."""

from pathlib import Path
from typing import Annotated

import typer

from translient_gui.cli.options import with_settings
from translient_gui.cli.terminal import counted, progress_bar, tell
from translient_gui.model.errors import InputError
from translient_gui.model.settings import Settings

INTERRUPTED = 130


@with_settings()
def batch(
    pairs: Annotated[
        Path,
        typer.Argument(
            metavar="PAIRS", help="A CSV file with the columns new and ref.", readable=False
        ),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="The folder for the results.")
    ],
    jobs: Annotated[
        int | None,
        typer.Option(
            min=1, max=60, metavar="N", help="Pairs at a time. By default, one for each core."
        ),
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS", help="Run on this Dask cluster, whose workers can read the frames."
        ),
    ] = None,
    *,
    settings: Settings,
) -> None:
    """Work through a list of pairs. Run it again to resume after an interruption.

    \b
    Examples:
      translient batch pairs.csv -o results
      translient batch pairs.csv -o results --scheduler tcp://127.0.0.1:8786
      translient-gui results
    """
    from translient_gui.search.batch.results import CANDIDATES, SUMMARY
    from translient_gui.search.batch.run import run_batch

    try:
        with progress_bar() as progress:
            queue = run_batch(
                pairs,
                output,
                settings,
                jobs=jobs,
                scheduler=scheduler,
                progress=progress,
                notify=tell,
            )
    except KeyboardInterrupt:
        tell("Interrupted. The finished pairs are kept; run the same command again to resume.")
        raise typer.Exit(INTERRUPTED) from None
    done = [pair for pair in queue if pair.error is None]
    if not done:
        raise InputError(f"None of the pairs in {pairs.name} could be compared.")
    listed = counted(sum(pair.listed for pair in done), "listed candidate")
    print(f"{output / CANDIDATES}: {listed} in {counted(len(done), 'pair')}.")
    if failed := len(queue) - len(done):
        print(f"{output / SUMMARY}: {counted(failed, 'pair')} failed.")
