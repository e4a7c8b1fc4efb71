"""Whether the transit fit's errors cover the truth: python -m benchmarks.transits [FIRST_SEED]"""

import sys

import numpy as np

from tests.transits import simulated_transit
from translient_gui.measure.transit import fit_transit


def main(first: int = 1000, count: int = 100) -> None:
    pulls = []
    for seed in range(first, first + count):
        given, mid, depth = simulated_transit(seed)
        fit = fit_transit(*given)
        pulls.append([(fit.mid - mid) / fit.mid_error, (fit.depth - depth) / fit.depth_error])
    for name, each in zip(("mid-time", "depth"), np.abs(pulls).T, strict=True):
        print(
            f"{name}: {np.mean(each < 1):.0%} within one error, {np.mean(each < 2):.0%} within two"
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
