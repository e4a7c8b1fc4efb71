"""Time and memory on full-size frames, against bare FFTs and peers in the same run.

python -m benchmarks.speed [--large] [--keep DIR]

sfft is timed too where it is installed. Memory is read with `resource`, so not on Windows.
"""

import argparse
import compileall
import csv
import importlib.util
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import scipy.fft
from astropy.io import fits

import translient_gui as tg
from tests.plain import plain_statistics
from tests.sky import expose, scene
from translient_gui.stats.profiles import gaussian_psf

SIDE, STARS = 4096, 6000

# A fresh parent, since a child's peak memory starts from that of the process it was forked from.
MEASURED = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(time.perf_counter() - start, peak * (1 if sys.platform == "darwin" else 1024))"""

SFFT = """
import sys
from sfft.CustomizedPacket import Customized_Packet
Customized_Packet.CP(*sys.argv[1:] * 2, "REF", 7, KerPolyOrder=0, BGPolyOrder=0,
    BACKEND_4SUBTRACT="Numpy", NUM_CPU_THREADS_4SUBTRACT=2, VERBOSE_LEVEL=0)"""


def write_pair(folder, side):
    """16-bit frames with a small rotation, and one star that brightened."""
    paths = folder / f"new{side}.fits", folder / f"ref{side}.fits"
    if not all(path.exists() for path in paths):
        sky = scene((side, side), round(STARS * (side / SIDE) ** 2), brightest=1e6)
        new, ref = (sky.changed([(side / 3, side / 3, flux)]) for flux in (3e4, 2e4))
        exposures = (new, 3.6, 1, (6.3, -4.1), 0.2), (ref, 3.0, 2)
        for path, exposure in zip(paths, exposures, strict=True):
            fits.writeto(path, expose(*exposure, full_well=1.2e5).astype(np.uint16))
    return paths


def as_installed():
    """pip compiles what it installs; a checkout may have to do that anew in every process."""
    compileall.compile_dir(Path(tg.__file__).parent, quiet=1)


def timed(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def floor(image):
    """Six bare real FFTs."""
    for _ in range(3):
        scipy.fft.irfft2(scipy.fft.rfft2(image, workers=2), image.shape, workers=2)


def whole_process(*command):
    """Seconds and peak bytes."""
    output = subprocess.check_output([sys.executable, "-c", MEASURED, *map(str, command)])
    return tuple(map(float, output.split()))


def detect(paths):
    table = paths[0].with_suffix(".csv")
    figures = whole_process(
        Path(sys.executable).with_name("translient"), "detect", *paths, "-o", table
    )
    with table.open(encoding="utf-8-sig") as file:
        best = next(csv.DictReader(file))
    if best["verdict"] != "variable":
        sys.exit(f"The star that brightened does not head {table}.")
    return figures


def run(folder, large):
    paths = write_pair(folder, SIDE)
    new, ref = (fits.getdata(path).astype(np.float32) - 300 for path in paths)
    ideal = new, ref, gaussian_psf(3.6, size=25), gaussian_psf(3.0, size=25), 10, 10
    rounds = [
        (timed(lambda: floor(new)), timed(lambda: tg.statistics(*ideal)), *detect(paths))
        for _ in range(6)
    ]
    bare, maps, process, peak = map(statistics.median, zip(*rounds[1:], strict=True))

    def row(what, seconds, memory=""):
        print(f"| {what} | {seconds:.2f} s | {seconds / bare:.1f} | {memory} |", flush=True)

    print("| | time | × the floor | peak memory |\n|---|---|---|---|")
    row("the floor: six real FFTs", bare)
    row("`tg.statistics`", maps)
    row("`translient detect`", process, f"{peak / 1e6:.0f} MB")
    row("the same statistics in plain NumPy", timed(lambda: plain_statistics(*ideal)))
    if importlib.util.find_spec("sfft"):
        # The first run compiles its kernels.
        seconds, memory = [whole_process(sys.executable, "-c", SFFT, *paths) for _ in range(2)][1]
        row("sfft, the subtraction alone", seconds, f"{memory / 1e6:.0f} MB")
    if large:
        side = round(SIDE * 10**0.5)
        seconds, memory = min(detect(write_pair(folder, side)) for _ in range(2))
        print(
            f"\nTen times the pixels: {seconds:.1f} s, {seconds / process:.1f} × the time; "
            f"{memory / side**2:.1f} bytes a pixel."
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", action="store_true", help="also ten times the pixels")
    parser.add_argument("--keep", type=Path, help="a folder that keeps the frames between runs")
    options = parser.parse_args()
    as_installed()
    with tempfile.TemporaryDirectory() as scratch:
        run(options.keep or Path(scratch), options.large)


if __name__ == "__main__":
    main()
