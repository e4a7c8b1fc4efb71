"""``translient batch``: a list of pairs, or of nights, to one set of tables."""

from pathlib import Path

import click

from translient_gui.cli.options import PATH, with_output, with_sequence_settings
from translient_gui.cli.terminal import INTERRUPTED, counted, progress_bar, tell
from translient_gui.model.errors import InputError
from translient_gui.model.settings import Settings


@click.command(short_help="Work through a list of pairs, or of nights.")
@click.argument("pairs", type=PATH, metavar="LIST")
@with_output("DIR", "The folder for the results.", required=True)
@click.option(
    "--jobs",
    type=click.IntRange(1, 60),
    metavar="N",
    help="Pairs or nights at a time. By default, one for each core.",
)
@click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Run on this Dask cluster, whose workers can read the frames.",
)
@with_sequence_settings
def batch(
    pairs: Path, output: Path, jobs: int | None, scheduler: str | None, settings: Settings
) -> None:
    """Work through a list of pairs or nights. Run it again to resume after an interruption.

    LIST is a CSV file with the columns new and ref, or with the column folder.

    \b
    Examples:
      translient batch pairs.csv -o results
      translient batch pairs.csv -o results --scheduler tcp://127.0.0.1:8786
      translient batch nights.csv -o results
      translient-gui results
    """
    from translient_gui.pipelines.batch.results import CANDIDATES, SUMMARY, QueuedNight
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
        tell("Interrupted. What is finished is kept; run the same command again to resume.")
        raise SystemExit(INTERRUPTED) from None
    done = [pair for pair in queue if pair.error is None]
    nights = isinstance(queue[0], QueuedNight)
    noun, row, table = (
        ("night", "object", "objects.csv") if nights else ("pair", "candidate", CANDIDATES)
    )
    if not done:
        raise InputError(f"None of the {noun}s in {pairs.name} could be compared.")
    listed = counted(sum(pair.listed for pair in done), f"listed {row}")
    print(f"{output / table}: {listed} in {counted(len(done), noun)}.")
    if failed := len(queue) - len(done):
        print(f"{output / SUMMARY}: {counted(failed, noun)} failed.")
