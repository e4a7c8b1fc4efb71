"""How short and how true the list is on the real frames, with default settings.

python -m benchmarks.pairs DATA
"""

import argparse
from pathlib import Path

import numpy as np

import translient_gui as tg
from tests.real import PAIRS, TARGETS, frame_path

# Other sources that change steadily over their sequences, on the reference's grid (model-labelled):
# where each starts, and its direction if it is an asteroid.
ALSO_REAL = {
    "asteroid-lowell": [
        (692.1, 728.3, -10.2, -20.2),
        (303.8, 762.8, -20.1, -4.2),
        (1160.7, 810.2, -16.6, -19.1),
        (848.2, 1000.9, -1.35, -1.57),
    ],
    "eclipse-arcsat": [(509.6, 500.9, 0, 0)],
    "cepheid-ogle": [(118.3, 81.6, 0, 0)],
    "microlens-saao": [(271.8, 224.5, 0, 0)],
    "transient-decam": [(128.6, 127.7, 0, 0), (57.5, 180.3, 0, 0)],
}


def is_real(row, folder):
    for x, y, dx, dy in ALSO_REAL.get(folder, []):
        offset, direction = complex(row.x - x, row.y - y), complex(dx, dy)
        along = np.clip((offset * direction.conjugate()).real / abs(direction), 0, 60) if dx else 0
        if abs(offset - along * direction / (abs(direction) or 1)) < 2 + 0.05 * along:
            return True
    return False


def every_pair(data):
    """Each frame of a set against the reference of that set's known pair."""
    references = {frame_path(data, ref) for _, ref in PAIRS.values()}
    for ref in sorted(references):
        for new in sorted(ref.parent.glob(f"*{ref.suffix}")):
            if new != ref:
                yield new, ref


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    print("| pair | rank | call | verdict | S | Z_σ | listed | hidden |" + "\n" + "|---" * 8 + "|")
    for name, (x, y, *_) in TARGETS.items():
        rows = tg.compare(*(frame_path(data, pattern) for pattern in PAIRS[name])).rows
        row = min(rows, key=lambda r: np.hypot(r.x - x, r.y - y))
        count = sum(r.listed for r in rows)
        cells = name, row.id, row.call, row.verdict, f"{row.s:.0f}", f"{row.z_sigma:.0f}"
        print("|", " | ".join(map(str, (*cells, count, len(rows) - count))), "|")
    others = {}
    for new, ref in every_pair(data):
        rows = [
            r for r in tg.compare(new, ref).rows if r.listed and not is_real(r, ref.parent.name)
        ]
        others.setdefault(ref.parent.name, []).append(len(rows))
    others["all"] = [count for counts in others.values() for count in counts]
    print("\n| set | pairs | other listed rows: median | most |\n|---|---|---|---|")
    for name, counts in others.items():
        print(f"| {name} | {len(counts)} | {np.median(counts):g} | {max(counts)} |")


if __name__ == "__main__":
    main()
