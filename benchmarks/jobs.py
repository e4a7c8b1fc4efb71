"""Times each job that a user runs, as a whole process with an empty cache, against bare FFTs.

python -m benchmarks.jobs DATA [--only WORD]
"""

import argparse
import os
import statistics
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.speed import as_installed, floor, timed, whole_process
from tests.real import PAIRS, SEQUENCES, frame_path
from translient_gui.pipelines.sequence.listing import list_shots
from translient_gui.subtract import cache

COMMAND = Path(sys.executable).with_name("translient")
WINDOW = COMMAND.with_name("translient-gui")
FROM_PYTHON = "import sys, translient_gui as tg; tg.compare(*sys.argv[1:]).candidates"


def jobs(data, out):
    """Yield each job's name, its frames, and its command."""
    pair = [frame_path(data, pattern) for pattern in PAIRS["lowell"]]
    stars, night = ("--stars", data / "sky" / "tycho2-unsolved.csv"), data / "transit-spitzer"
    yield "A pair", pair, (COMMAND, "detect", *pair, "-o", out / "pair.csv")
    yield "The pair, from Python", pair, (sys.executable, "-c", FROM_PYTHON, *pair)
    yield "The pair, in the window", pair, (WINDOW, *pair, "--screenshot", out / "pair.png")
    orbits = "--orbits", data / "sky" / "5945.dat"
    yield "The pair, with names", pair, (COMMAND, "detect", *pair, *orbits)
    yield "The pair's audit", pair, (COMMAND, "audit", *pair)
    frame = data / "formats" / "unsolved.fits"
    yield "Solving one frame", None, (COMMAND, "solve", frame, *stars, "-o", out / "a.wcs")
    yield "Nine alerts", None, (COMMAND, "detect", data / "alerts", "-o", out / "alerts.csv")
    for name in SEQUENCES:
        yield name, data / name, (COMMAND, "sequence", data / name, "-o", out / name)
    fit = "--transit", "300.1821,22.7109"
    yield "transit-spitzer, fitted", night, (COMMAND, "sequence", night, "-o", out / "fit", *fit)
    yield "cepheid-ogle, audited", data / "cepheid-ogle", (COMMAND, "audit", data / "cepheid-ogle")


def frames_and_floor(frames):
    """Return how many frames these are, their size, and the seconds of six FFTs of one."""
    shapes = [shot.info.shape for shot in list_shots(frames).shots if shot.info]
    image = np.random.default_rng(0).standard_normal(shapes[0], np.float32)
    seconds = statistics.median(timed(lambda: floor(image)) for _ in range(7))
    return len(shapes), "{1}×{0}".format(*shapes[0]), seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", default="", help="the jobs whose name holds this")
    given = parser.parse_args()
    as_installed()
    print("| Job | Frames | Seconds | × the floor a frame | Memory |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["TRANSLIENT_CACHE"] = os.environ["TRANSLIENT_REVIEWS"] = scratch
        for name, frames, command in jobs(given.data, Path(scratch)):
            if given.only in name:
                cache.clear()
                (seconds, peak), size, ratio = whole_process(*command), "", ""
                if frames:
                    count, shape, bare = frames_and_floor(frames)
                    size, ratio = f"{count} of {shape}", f"{seconds / count / bare:.0f}"
                print(
                    f"| {name} | {size} | {seconds:.1f} | {ratio} | {peak / 1e6:.0f} MB |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
