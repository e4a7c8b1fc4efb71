"""How often, how truly and how fast plates are solved. Run: python -m benchmarks.solve [TRIES]"""

import sys
import time
from pathlib import Path

import numpy as np

from tests.star_fields import scene
from translient_gui.formats.tables.stars import read_stars
from translient_gui.model.settings import Settings
from translient_gui.pipelines.solve import Unsolved
from translient_gui.sky.solve import solve

DATA = Path(__file__).parents[2] / "shared" / "data"
REAL = {
    "unsolved": "formats/unsolved.fits",
    "m81": "formats/Light_M 81*",
    "microobs": "static-microobservatory/*030312.FITS",
}


def real_frames() -> None:
    for name, pattern in REAL.items():
        for path in DATA.glob(pattern):
            start = time.process_time()
            frame = Unsolved.read(path, Settings())
            found = time.process_time()
            plate = solve(frame.field, read_stars(DATA / f"sky/tycho2-{name}.csv"), frame.hint)
            times = f"stars {found - start:.2f} s, solution {time.process_time() - found:.2f} s"
            print(f"{path.name}: {times}. {plate.sentence if plate else 'Not solved.'}")


def simulated(tries: int) -> None:
    for count, barrel in ((12, 0), (30, 0), (200, 0), (200, 8), (1000, 25), (5000, 0)):
        covered, slowest = [], 0.0
        for seed in range(tries):
            each, start = scene(count, seed, barrel), time.process_time()
            plate = solve(each.field, each.stars, each.hint)
            slowest = max(slowest, time.process_time() - start)
            if plate:
                covered.append(np.mean(np.abs(each.misses(plate)) < plate.error))
        print(
            f"{count} stars, corners bent by {barrel} px: {len(covered)} of {tries} solved, in "
            f"{slowest:.2f} s at most; the error covers the truth {np.mean(covered):.0%}"
        )


def wrong_sky(tries: int) -> None:
    accepted = 0
    for seed in range(tries):
        count = (12, 30, 100, 400, 2000)[seed % 5]
        sky, other = scene(count, seed, around=1.5), scene(count, 10_000 + seed, around=0)
        accepted += solve(other.field, sky.stars, sky.hint) is not None
    print(f"The wrong sky: {accepted} of {tries} accepted")


if __name__ == "__main__":
    tries = int(sys.argv[1]) if len(sys.argv) > 1 else 20
    real_frames()
    simulated(tries)
    wrong_sky(10 * tries)
