"""Runs all of the paper's simulations, and writes their figures and numbers."""

from dataclasses import replace
from pathlib import Path

from translient_gui.figures import simulations
from translient_gui.formats.atomic import atomic_write, make_folder
from translient_gui.formats.tables.writing import write_columns
from translient_gui.model.errors import InputError
from translient_gui.model.progress import Progress, silent, span
from translient_gui.stats.joint.posterior import STEPS, sample_posterior
from translient_gui.stats.paper.posteriors import PAPER_FITS, paper_fit
from translient_gui.stats.paper.roc import PAPER_TRIALS, check_run, roc
from translient_gui.stats.paper.simulations import SIMULATIONS
from translient_gui.teach.experiment import run_experiment
from translient_gui.teach.setup import Setup

FORMATS = ("png", "pdf", "svg")
_COLUMNS = ("simulation", "method", "quantity", "value", "low", "high", "truth")
_LONGER = 4
"""A chain that has not converged is run again with this many times the paper's steps."""


def reproduce_paper(
    folder: Path,
    trials: int = PAPER_TRIALS,
    seed: int = 0,
    suffix: str = "png",
    progress: Progress = silent,
) -> list[Path]:
    """Run the paper's simulations, write the figures and numbers, and return the figures' paths.

    The figures are numbered as in the paper. In numbers.csv, low and high bound the 68% interval.
    """
    if suffix not in FORMATS:
        raise InputError(f"format is {suffix!r}, but must be one of {', '.join(FORMATS)}.")
    check_run(trials, seed)
    make_folder(folder)
    rows: list[tuple] = []
    curves = {}
    for n in range(1, 7):
        curves[n] = roc(SIMULATIONS[n], trials, seed, span(progress, (n - 1) / 8, n / 8))
        for quantity, values in curves[n].summary().items():
            rows += [(n, name, quantity, value, None, None, None) for name, value in values.items()]

    example = run_experiment(Setup.of_paper(1), seed)
    empty = run_experiment(replace(example.setup, flux_ref=0, flux_new=0), seed + 1)
    figures = {
        "pair": simulations.pair_figure(example),
        "statistics": simulations.statistics_figure(example),
        "statistics-of-noise": simulations.statistics_figure(empty),
        "roc-noise": simulations.roc_figure({n: curves[n] for n in (1, 2, 3)}),
        "roc-shift": simulations.roc_figure({n: curves[n] for n in (4, 5, 6)}),
    }
    for done, (n, form) in enumerate(PAPER_FITS):
        share = span(progress, 0.75 + done / 20, 0.8 + done / 20)
        fit = paper_fit(SIMULATIONS[n], seed)
        posterior = sample_posterior(fit, form, seed=seed, progress=share)
        if not posterior.converged:
            posterior = sample_posterior(
                fit, form, steps=_LONGER * STEPS, seed=seed, progress=share
            )
        truth = posterior.values_of(SIMULATIONS[n].source)
        figures[f"simulation{n}-{form}"] = simulations.corner_figure(
            posterior, truth, f"Simulation {n}"
        )
        for parameter, (low, median, high), true in zip(
            posterior.parameters, posterior.intervals.T.tolist(), truth.tolist(), strict=True
        ):
            rows.append((n, form, parameter.name, median, low, high, true))

    paths = []
    for number, (name, figure) in enumerate(figures.items(), 1):
        progress("Drawing", 0.95 + 0.05 * number / len(figures))
        paths.append(folder / f"figure{number}-{name}.{suffix}")
        with atomic_write(paths[-1]) as temporary:
            figure.savefig(temporary, dpi=130)
    columns = dict(zip(_COLUMNS, map(list, zip(*rows, strict=True)), strict=True))
    write_columns(columns, folder / "numbers.csv", "numbers")
    return paths
