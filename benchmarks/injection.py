"""Completeness on the real frames: change them with their own stars, and see what is listed.

python -m benchmarks.injection DATA [--rounds N] [--only NAME]... [--misses] [--plot OUT.png]

NAME is a pair or a telescope. A change's significance is the larger of |S| and Z_σ measured there.
"""

import argparse
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

import translient_gui as tg
from benchmarks.planting import KINDS, PLACES, Change, Field
from tests.real import HARD_PAIRS, frame_path
from tests.real import PAIRS as KNOWN_PAIRS
from translient_gui.formats.images.frames import read_frame

PAIRS = KNOWN_PAIRS | HARD_PAIRS

BINS = {"7.5–10σ": (7.5, 10), "10σ or more": (10, np.inf)}
EDGES = np.array([3, 5, 6, 7.5, 10, 14, 20, 40, 100])


@dataclass
class Trial:
    pair: str
    change: Change
    x: float
    y: float
    significance: float
    outcome: str
    """The verdict and flags of the nearest row, or "nothing"."""

    @property
    def found(self):
        return self.outcome.split()[0] == self.change.kind

    @property
    def erased(self):
        """Far weaker than planted, as after a repair, and so missing from the bins."""
        return self.change.aimed > 10 and self.significance < 5

    @property
    def labels(self):
        return telescope(self.pair), self.change.kind, self.change.place, "all"


def telescope(name):
    return name.split("-")[0]


def significance(result, change, fwhm):
    """Read no farther off than a small shift's lobes, since a neighbour may leave more."""
    y, x = np.ogrid[: result.s.shape[0], : result.s.shape[1]]
    reach = (0.6 if change.kind == "mover" else 0.25) * fwhm + 0.75
    near = np.zeros(result.s.shape, bool)
    for at_x, at_y in (change.start, change.end):
        box = tuple(slice(max(round(v - reach), 0), round(v + reach) + 1) for v in (at_y, at_x))
        near[box] |= np.hypot(x[:, box[1]] - at_x, y[box[0]] - at_y) < reach
    return float(max(np.abs(result.s[near]).max(), result.z_sigma[near].max()))


def score(name, result, changes, fwhm):
    """One trial for each change, from the result of the search on the changed frames."""
    if not changes:
        return []
    places, trials = np.array([(row.x, row.y) for row in result.sources]).reshape(-1, 2), []
    for change in changes:
        x, y = (change.start + change.end) / 2
        apart = np.hypot(*(places - (x, y)).T)
        reach = fwhm + 1 + np.hypot(*(change.end - change.start)) / 2
        near = [result.rows[i] for i in np.argsort(apart) if apart[i] < reach]
        row = min(near, key=lambda r: (r.verdict != change.kind, not r.listed), default=None)
        outcome = " ".join([row.verdict, *row.flags]) if row else "nothing"
        trials.append(Trial(name, change, x, y, significance(result, change, fwhm), outcome))
    return trials


def run(data, name, rounds, seed=0):
    """Yields (result, trial). A field of few stars takes few changes, so it gets more rounds."""
    new, ref = (read_frame(frame_path(data, pattern)) for pattern in PAIRS[name])
    field = Field(new, ref, tg.compare(new, ref), np.random.default_rng(seed))
    for _ in range(rounds * (2 if field.most_changed < 10 else 1)):
        *frames, changes = field.planted()
        if not changes:
            continue
        result = tg.compare(*frames)
        trials = score(name, result, changes, field.fwhm)
        for kind in KINDS:
            reached = [t.significance / t.change.aimed for t in trials if t.change.kind == kind]
            field.boost[kind] /= np.clip(np.median([*reached, 1]), 0.5, 2)
        for trial in trials:
            yield result, trial


def completeness(trials, low, high=np.inf):
    found = [t.found for t in trials if low <= t.significance < high]
    return (np.mean(found) if found else np.nan), len(found)


def table(trials, labels):
    print(f"| | {' | '.join(BINS)} | erased |" + "\n" + "|---" * (len(BINS) + 2) + "|")
    for label in labels:
        own = [t for t in trials if label in t.labels]
        cells = [completeness(own, *edges) for edges in BINS.values()]
        cells = [f"{share:.0%} of {count}" if count else "–" for share, count in cells]
        print(f"| {label} | {' | '.join(cells)} | {sum(t.erased for t in own)} |")


def list_misses(trials):
    missed = [t for t in trials if not t.found and (t.significance >= 7.5 or t.erased)]
    for t in missed:
        change = t.change
        print(
            f"{t.pair} {change.kind} ({'own' if change.own else 'pasted'}, {change.size:+.2f}), "
            f"{change.place}, ({t.x:.1f}, {t.y:.1f}), {t.significance:.1f}σ "
            f"(aimed {change.aimed:.0f}): {t.outcome}"
        )
    for (kind, outcome), count in Counter((t.change.kind, t.outcome) for t in missed).most_common():
        print(f"{count:4} {kind}: {outcome}")


def plot(trials, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 3.2), layout="constrained")
    axes = figure.subplots()
    for kind, marker in zip(KINDS, "^os", strict=True):
        own = [t for t in trials if t.change.kind == kind]
        shares = [completeness(own, *edges)[0] for edges in pairwise(EDGES)]
        axes.plot(np.sqrt(EDGES[1:] * EDGES[:-1]), shares, marker=marker, label=kind)
    axes.set(xscale="log", xlabel="significance (σ)", ylabel="listed with the right verdict")
    axes.legend()
    figure.savefig(path, dpi=110)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--rounds", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", action="append", choices=PAIRS, metavar="NAME")
    parser.add_argument("--misses", action="store_true", help="list each miss from 7.5σ")
    parser.add_argument("--plot", type=Path)
    options = parser.parse_args()
    names = [n for n in PAIRS if not options.only or {n, telescope(n)} & set(options.only)]
    trials = []
    for name in names:
        try:
            trials += [t for _, t in run(options.data, name, options.rounds, options.seed)]
        except tg.InputError as refusal:
            print(f"{name} is refused: {refusal}")
    if options.misses:
        list_misses(trials)
    table(trials, [*dict.fromkeys(map(telescope, names)), *KINDS, *PLACES, "all"])
    for low, high in pairwise(EDGES):
        share, count = completeness(trials, low, high)
        print(f"{low:g}–{high:g}σ: {share:.0%} of {count}")
    if options.plot:
        plot(trials, options.plot)


if __name__ == "__main__":
    main()
