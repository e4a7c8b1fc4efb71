"""Do the cuts carry over to a telescope that they were not set on?

python -m benchmarks.leave_out DATA [--rounds N]

The injection test is run once. Then, for each telescope in turn, the three cuts that trade
completeness against false rows are chosen anew on the other telescopes, and tried on that one.
A row's margins say what it would become. The form of the rules is not chosen anew.
"""

import argparse
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks import injection
from tests.real import frame_path, is_real
from translient_gui.classify.rules import RULES

NAMES = [rule.name for rule in RULES]
FREE = {
    ("noise", "field_stars", "neighbors", "line", "background", "detector"): (-1, -0.5, 0, 0.5),
    ("spike",): (-1, -0.5, 0, 0.5, 1),
    ("width",): (-0.1, 0, 0.1),
}
"""The rules that share a cut, and what may be added to their margins."""
FALSE_ROW_COST = 0.1
"""One more false row a pair is as bad as losing this share of the changes."""


@dataclass
class Run:
    telescope: str
    trials: list
    planted: np.ndarray
    """The margins of each trial's row; −∞ where no cut would give it the right verdict."""
    others: np.ndarray
    """Those of the rows that are neither planted nor known."""


def margins(rows):
    values = [[row.features[f"margin_{name}"] for name in NAMES] for row in rows]
    return np.nan_to_num(np.reshape(values, (-1, len(NAMES))), nan=np.inf)


def verdict_if_listed(row):
    # Only a source on a star has a shift or a magnitude.
    on_star = np.isfinite(row.dx) or np.isfinite(row.dmag)
    return "mover" if row.features["moving"] else "variable" if on_star else "transient"


def summarise(name, folder, result, trials):
    places = np.array([(row.x, row.y) for row in result.rows]).reshape(-1, 2)
    planted, free = np.full((len(trials), len(NAMES)), -np.inf), np.ones(len(places), bool)
    for i, trial in enumerate(trials):
        reach = result.quality.fwhm_difference + 1
        reach += np.hypot(*(trial.change.end - trial.change.start)) / 2
        near = np.hypot(*(places - (trial.x, trial.y)).T) < reach
        free &= ~near
        rows = [result.rows[k] for k in np.flatnonzero(near)]
        rows = [
            r for r in rows if trial.change.kind in (r.verdict, r.listed or verdict_if_listed(r))
        ]
        planted[i] = margins(rows[:1])[0] if rows else -np.inf
    others = [
        r for r, kept in zip(result.rows, free, strict=True) if kept and not is_real(r, folder)
    ]
    return Run(injection.telescope(name), trials, planted, margins(others))


def outcome(runs, offsets):
    """The significance of each trial and whether it is found; and each run's false rows."""
    found = np.concatenate([(run.planted + offsets >= 0).all(axis=1) for run in runs])
    significance = np.array([trial.significance for run in runs for trial in run.trials])
    return significance, found, [np.sum((run.others + offsets >= 0).all(axis=1)) for run in runs]


def best_offsets(runs):
    def merit(offsets):
        significance, found, false = outcome(runs, offsets)
        return found[significance >= 7.5].mean() - FALSE_ROW_COST * np.mean(false)

    choices = [
        np.array(
            [sum(x for rules, x in zip(FREE, chosen, strict=True) if n in rules) for n in NAMES]
        )
        for chosen in product(*FREE.values())
    ]
    return max(choices, key=merit)


def cells(significance, found, false):
    bins = [(low <= significance) & (significance < high) for low, high in injection.BINS.values()]
    shares = [f"{found[b].mean():.0%} of {b.sum()}" if b.any() else "–" for b in bins]
    return [*shares, f"{np.median(false):g}"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--rounds", type=int, default=2)
    parser.add_argument("--seed", type=int, default=1)
    options, runs = parser.parse_args(), []
    for name, patterns in injection.PAIRS.items():
        results, folder = {}, frame_path(options.data, patterns[0]).parent.name
        for result, trial in injection.run(options.data, name, options.rounds, options.seed):
            results.setdefault(result, []).append(trial)
        runs += [summarise(name, folder, *each) for each in results.items()]
    heads = [*injection.BINS, "other rows"]
    print("| |", " | ".join([*heads, *(f"left out: {h}" for h in heads)]), "|\n" + "|---" * 7 + "|")
    held_out = []
    for telescope in dict.fromkeys(run.telescope for run in runs):
        own = [run for run in runs if run.telescope == telescope]
        held_out.append(outcome(own, best_offsets([r for r in runs if r.telescope != telescope])))
        print("|", " | ".join([telescope, *cells(*outcome(own, 0)), *cells(*held_out[-1])]), "|")
    together = map(np.concatenate, zip(*held_out, strict=True))
    print("|", " | ".join(["all", *cells(*outcome(runs, 0)), *cells(*together)]), "|\n")
    injection.table([t for run in runs for t in run.trials], [*injection.KINDS, *injection.PLACES])


if __name__ == "__main__":
    main()
