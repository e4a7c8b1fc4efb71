"""How short and how true the list is on the real frames, with default settings.

python -m benchmarks.pairs DATA [--most N]
"""

import argparse
from pathlib import Path

import numpy as np

import translient_gui as tg
from tests.real import PAIRS, SEQUENCES, TARGETS, frame_path, is_real


def pairs_of(folder, most):
    """Up to ``most`` frames, spread over a set, each with that set's earliest frame."""
    ref, *later = sorted(p for p in folder.iterdir() if p.is_file() and p.suffix != ".csv")
    return [(later[i], ref) for i in np.unique(np.linspace(0, len(later) - 1, most).astype(int))]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--most", type=int, default=5, help="pairs from each set")
    options = parser.parse_args()
    print("| pair | rank | call | verdict | S | Z_σ | listed | hidden |" + "\n" + "|---" * 8 + "|")
    for name, (x, y, *_) in TARGETS.items():
        rows = tg.compare(*(frame_path(options.data, pattern) for pattern in PAIRS[name])).rows
        row = min(rows, key=lambda r: np.hypot(r.x - x, r.y - y))
        count = sum(r.listed for r in rows)
        cells = name, row.id, row.call, row.verdict, f"{row.s:.0f}", f"{row.z_sigma:.0f}"
        print("|", " | ".join(map(str, (*cells, count, len(rows) - count))), "|")
    others = {
        name: [
            sum(row.listed and not is_real(row, name) for row in tg.compare(*pair).rows)
            for pair in pairs_of(options.data / name, options.most)
        ]
        for name in SEQUENCES
    }
    others["all"] = [count for counts in others.values() for count in counts]
    print("\n| set | pairs | other listed rows: median | most |\n|---|---|---|---|")
    for name, counts in others.items():
        print(f"| {name} | {len(counts)} | {np.median(counts):g} | {max(counts)} |")


if __name__ == "__main__":
    main()
