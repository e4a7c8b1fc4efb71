"""``translient roc``: how well S and Z detect motion in one of the paper's simulations."""

import json
from typing import Annotated

import typer

from translient_gui.cli.terminal import progress_bar

Trials = Annotated[int, typer.Option(help="Pairs with the source, and as many of noise alone.")]
Seed = Annotated[int, typer.Option(help="The same seed gives the same result.")]


def roc(
    simulation: Annotated[int, typer.Option(help="The paper's number; its curves are 1–6.")] = 1,
    trials: Trials = 10_000,
    seed: Seed = 0,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, not a table.")] = False,
) -> None:
    """Measure the ROC curves of S and Z on one of the paper's simulations.

    In the JSON, "z" is Z² with signed frequencies, as used everywhere else, and "z_published" is the form behind the paper's curves.

    \b
    Example:
      translient roc --simulation 2 --trials 10000 --seed 1 --json
    """  # noqa: E501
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
