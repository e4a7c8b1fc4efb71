"""``translient batch``: a list of pairs to one table."""

from pathlib import Path

import click

from translient_gui.cli.options import PATH, with_output, with_settings
from translient_gui.cli.terminal import counted, progress_bar, tell
from translient_gui.model.errors import InputError
from translient_gui.model.settings import Settings

INTERRUPTED = 130


@click.command(short_help="Work through a list of pairs.")
@click.argument("pairs", type=PATH)
@with_output("DIR", "The folder for the results.", required=True)
@click.option(
    "--jobs",
    type=click.IntRange(1, 60),
    metavar="N",
    help="Pairs at a time. By default, one for each core.",
)
@click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Run on this Dask cluster, whose workers can read the frames.",
)
@with_settings
def batch(
    pairs: Path, output: Path, jobs: int | None, scheduler: str | None, settings: Settings
) -> None:
    """Work through a list of pairs. Run it again to resume after an interruption.

    PAIRS is a CSV file with the columns new and ref.

    \b
    Examples:
      translient batch pairs.csv -o results
      translient batch pairs.csv -o results --scheduler tcp://127.0.0.1:8786
      translient-gui results
    """
    from translient_gui.pipelines.batch.results import CANDIDATES, SUMMARY
    from translient_gui.pipelines.batch.run import run_batch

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
        raise SystemExit(INTERRUPTED) from None
    done = [pair for pair in queue if pair.error is None]
    if not done:
        raise InputError(f"None of the pairs in {pairs.name} could be compared.")
    listed = counted(sum(pair.listed for pair in done), "listed candidate")
    print(f"{output / CANDIDATES}: {listed} in {counted(len(done), 'pair')}.")
    if failed := len(queue) - len(done):
        print(f"{output / SUMMARY}: {counted(failed, 'pair')} failed.")
