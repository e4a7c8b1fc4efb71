"""The fits of simulations 7 and 8 (paper, section 3.2)."""

from translient_gui.stats.fit import FitState, fit_pair
from translient_gui.stats.joint.forms import Form
from translient_gui.stats.paper.simulations import Simulation

PAPER_FITS: tuple[tuple[int, Form], ...] = (
    (7, "cartesian"),
    (8, "cartesian"),
    (8, "polar"),
    (8, "linearised"),
)
"""The simulation and form of each of the paper's corner plots."""


def paper_fit(simulation: Simulation, seed: int) -> FitState:
    """Fit a simulated pair as the paper does: the difference alone, at the true centre."""
    x, y, dx, dy = simulation.source[:4].tolist()
    pair = simulation.draw(seed)
    return fit_pair(pair, x, y, fix_centre=True, use_images=False, shift=(dx, dy))
