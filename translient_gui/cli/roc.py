"""``translient roc``: how well S and Z detect motion in one of the paper's simulations."""

import json

import click

from translient_gui.cli.options import with_seed, with_trials
from translient_gui.cli.terminal import progress_bar


@click.command(short_help="Measure the ROC curves of S and Z.")
@click.option(
    "--simulation",
    default=1,
    metavar="N",
    help="Which of the paper's simulations; 1–6 have curves.",
)
@with_trials
@with_seed(default=0)
@click.option("--json", "as_json", is_flag=True, help="Print JSON, not a table.")
def roc(simulation: int, trials: int, seed: int, as_json: bool) -> None:
    """Measure the ROC curves of S and Z on one of the paper's simulations.

    In the JSON, "z" is Z² with signed frequencies, as used everywhere else, and "z_published" is
    the form behind the paper's curves.

    \b
    Example:
      translient roc --simulation 2 --trials 10000 --seed 1 --json
    """
    from translient_gui.stats.paper import roc as curves
    from translient_gui.stats.paper.simulations import paper_simulation

    with progress_bar() as progress:
        summary = curves.roc(paper_simulation(simulation), trials, seed, progress).summary()
    if as_json:
        print(json.dumps({**summary, "simulation": simulation, "trials": trials, "seed": seed}))
        return
    print(f"Simulation {simulation}, {trials:,} + {trials:,} trials, seed {seed}")
    print(f"{'detector':24}{'area':>8}{'found at 1% false alarms':>28}")
    for name, title in curves.DETECTORS.items():
        print(f"{title:24}{summary['auc'][name]:8.3f}{summary['tpr_at_1pct'][name]:28.1%}")
