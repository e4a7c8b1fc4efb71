"""The accuracy of sequences on real frames, against their truth tables.

python -m benchmarks.sequence --data DATA
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

import translient_gui as tg
from tests.real import SEQUENCES, is_real


def chance_movers(series, trials=5):
    """The movers found with the frames shuffled in time, which leaves no true track."""
    from translient_gui.model.progress import silent
    from translient_gui.pipelines.sequence.found import search_series

    found = []
    for seed in range(trials):
        later = np.random.default_rng(seed).permutation(series.placed[1:])
        shuffled = replace(series, placed=(series.placed[0], *later))
        vars(shuffled)["clock"] = series.clock
        found.append(
            sum(o.verdict == "mover" for o in search_series(shuffled, silent).result.listed)
        )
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
    parser.add_argument("--data", type=Path, required=True)
    accuracy(parser.parse_args().data)


if __name__ == "__main__":
    main()
