"""Times the search of a file of 1.5 million made-up orbits, against ten seconds once indexed.

python benchmarks/orbits.py [ORBITS]
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from translient_gui.formats.mpcorb import read_orbits
from translient_gui.sky.ephemerides import search_orbits
from translient_gui.sky.stations import station_of

TARGET_SECONDS = 10.0
EPOCH = 61000.0
# Days from the epoch, and a field of 1° radius on the ecliptic at opposition: the most crowded.
FIELDS = ((100, (162.0, 7.6, 1.0)), (365, (56.5, 19.9, 1.0)))


def write_belt(path: Path, count: int) -> None:
    """The main belt, with 2.5% of near-Earth asteroids and 1% of Trojans."""
    rng = np.random.default_rng(1)
    kind = rng.choice(3, count, p=(0.965, 0.025, 0.01))
    a = rng.uniform(np.array([2.1, 0.9, 5.1])[kind], np.array([3.25, 2.6, 5.3])[kind])
    e = np.minimum(rng.rayleigh(np.array([0.11, 0.35, 0.06])[kind]), 0.85)
    rows = np.column_stack([rng.uniform(0, 360, (count, 3)), rng.rayleigh(7, count), e, a])
    form = "%05d   17.00  0.15 K25BL %9.5f  %9.5f  %9.5f  %9.5f  %9.7f  0.00000000 %11.7f  0"
    with path.open("w") as file:
        for number, row in enumerate(rows):
            file.write(f"{form % (number % 100_000, *row.tolist()):166}{number:<36}\n")


def main(count: int) -> int:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        os.environ["TRANSLIENT_CACHE"] = folder
        write_belt(path := Path(folder, "MPCORB.DAT"), count)
        start = time.perf_counter()
        read_orbits(path)
        print(f"Indexing {count:,} orbits: {time.perf_counter() - start:.1f} s")
        slowest = 0.0
        for days, cone in FIELDS:
            start, used = time.perf_counter(), time.process_time()
            times = EPOCH + days + np.linspace(0.2, 0.45, 60)
            found = search_orbits(path, cone, times, station_of("688", []))
            slowest = max(slowest, seconds := time.perf_counter() - start)
            print(
                f"60 frames, {days} days from the epoch: {len(found.names):,} in the field, in "
                f"{seconds:.1f} s ({time.process_time() - used:.1f} s of processor time)"
            )
    return int(slowest > TARGET_SECONDS)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_500_000))
