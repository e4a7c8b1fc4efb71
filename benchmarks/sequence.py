"""A sequence's time and memory against its length, and its accuracy on the real frames.

python -m benchmarks.sequence                200 simulated frames against 20
python -m benchmarks.sequence --data DATA    the real sequences against their truth tables
"""

import argparse
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np

import translient_gui as tg
from tests.real import SEQUENCES, is_real

FEW, MANY = 20, 200
MOST_TIME, MOST_MEMORY = 11, 1.3


def cost(paths):
    """Seconds, CPU seconds, peak megabytes and objects; imports are paid for beforehand."""
    tg.sequence(paths[:4])
    start, cpu = time.perf_counter(), time.process_time()
    result = tg.sequence(paths)
    _ = result.objects, result.measurements
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    return time.perf_counter() - start, time.process_time() - cpu, megabytes, len(result.rows)


def simulate(folder, count, side):
    from translient_gui.simulate.samples import write_sequence
    from translient_gui.simulate.sky import demo_sky

    return write_sequence(folder, count, sky=demo_sky(shape=(side, side)))


def afresh(work, *arguments):
    """In a process of its own, since a peak of memory cannot be reset."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def scaling(side):
    print("| frames | seconds | CPU seconds | peak MB | objects |\n|---|---|---|---|---|")
    costs = []
    for count in (FEW, MANY):
        with tempfile.TemporaryDirectory() as folder:
            costs.append(afresh(cost, afresh(simulate, Path(folder), count, side)))
        print("| {} | {:.1f} | {:.1f} | {:.0f} | {} |".format(count, *costs[-1]))
    seconds, cpu, memory, _ = np.divide(costs[1], costs[0])
    print(f"| ratio | {seconds:.1f} | {cpu:.1f} | {memory:.2f} | |")
    print(f"| limit | {MOST_TIME} | | {MOST_MEMORY} | |")
    return seconds <= MOST_TIME and memory <= MOST_MEMORY


def chance_movers(series, trials=5):
    """The movers found with the frames shuffled in time, which leaves no true track."""
    from translient_gui.model.progress import silent
    from translient_gui.pipelines.sequence.search import find_objects

    found = []
    for seed in range(trials):
        later = np.random.default_rng(seed).permutation(series.placed[1:])
        shuffled = replace(series, placed=(series.placed[0], *later))
        vars(shuffled)["clock"] = series.clock
        found.append(sum(o.verdict == "mover" for o in find_objects(shuffled, silent).listed))
    return found


def accuracy(data):
    from astropy.table import Table

    for folder in (data / name for name in SEQUENCES):
        result = tg.sequence(folder)
        verdicts = ", ".join(row.verdict for row in result.rows) or "nothing"
        print(f"{folder.name}, {len(result.frames)} frames: {verdicts}")
        others = sum(not is_real(row, folder.name) for row in result.rows)
        print(f"  {others} not known, {len(result.rejected_rows)} rejected")
        if not (result.rows and (folder / "truth.csv").exists()):
            continue
        truth, best = Table.read(folder / "truth.csv"), result.objects[0]
        rows = result.measurements[result.measurements["id"] == 1]
        s, z = np.abs(rows["s"].filled(0)), rows["z_sigma"].filled(0)
        if "x_first" in truth.colnames:
            misses = np.hypot(rows["x"] - truth["x_first"], rows["y"] - truth["y_first"])
            hours = 24 * (rows["mjd"] - rows["mjd"][0])
            speed = np.hypot(*(np.polyfit(hours, truth[n], 1)[0] for n in ("x_first", "y_first")))
            print(f"  {np.sqrt(np.mean(misses**2)):.3f} px rms")
            print(f"  {np.hypot(best['vx'], best['vy']):.3f} px/h against {speed:.3f}")
            print(f"  Z_σ leads up to {rows['shift'][z > s].max():.1f} px", end=", ")
            print(f"|S| from {rows['shift'][s > z].min():.1f} px")
            print(f"  movers with the frames shuffled: {chance_movers(result.series)}")
        elif "dmag" in truth.colnames:
            changed = np.abs(rows["dmag"]) > 3 * np.hypot(rows["dmag_err"], rows["dmag_err"][0])
            print(f"  {np.std(rows['dmag'] - truth['dmag']):.3f} mag rms, period {best['period']}")
            print(f"  |S| > Z_σ in {np.sum((s > z)[changed])} of {changed.sum()} changed frames")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path)
    parser.add_argument("--side", type=int, default=512, help="of the simulated frames, in pixels")
    given = parser.parse_args()
    if given.data:
        accuracy(given.data)
    elif not scaling(given.side):
        sys.exit("A ratio is past its limit.")


if __name__ == "__main__":
    main()
