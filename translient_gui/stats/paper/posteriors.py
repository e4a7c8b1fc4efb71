"""The fits of simulations 7 and 8 (paper, section 3.2), and how often their errors hold."""

import numpy as np

from translient_gui.model.progress import Progress, silent
from translient_gui.stats.fit import FitState, fit_pair
from translient_gui.stats.joint.estimates import estimates
from translient_gui.stats.joint.forms import Form, from_source
from translient_gui.stats.paper.simulations import Simulation

PAPER_FITS: tuple[tuple[int, Form], ...] = (
    (7, "cartesian"),
    (8, "cartesian"),
    (8, "polar"),
    (8, "linearised"),
)
"""The simulation and form of each of the paper's corner plots."""


def paper_fit(simulation: Simulation, seed: int) -> FitState:
    """As the paper fits: the difference alone, with the centre held at the truth."""
    x, y, dx, dy = simulation.source[:4].tolist()
    pair = simulation.draw(seed)
    return fit_pair(pair, x, y, fix_centre=True, use_images=False, shift=(dx, dy))


def coverage(
    simulation: Simulation, form: Form, trials: int, seed: int = 0, progress: Progress = silent
) -> dict[str, float]:
    """By parameter, the share of trials whose 68% interval holds the truth."""
    truth = from_source(form, simulation.source, fix_centre=True)
    hits = np.zeros(len(truth))
    for trial in range(trials):
        progress("Fitting", trial / trials)
        found = estimates(paper_fit(simulation, seed * trials + trial), form)
        hits += [abs(e.value - true) <= e.error for e, true in zip(found, truth, strict=True)]
    return {e.parameter.name: hit / trials for e, hit in zip(found, hits.tolist(), strict=True)}
