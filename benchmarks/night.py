"""A night's time, scratch and memory: the whole process, against bare FFTs in the same run.

python -m benchmarks.night [speed] [length] [large]    those parts; without any, all three

Memory is read with `resource`, so not on Windows. The full run writes 6 GB of frames.
"""

import argparse
import os
import shutil
import statistics
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.speed import as_installed, floor, timed, whole_process
from translient_gui.numerics.lanczos import interpolate
from translient_gui.simulate.samples import write_sequence
from translient_gui.simulate.sky import demo_sky
from translient_gui.subtract import cache

SIDE, STARS, FRAMES = 2048, 1500, 40
LARGE = 4176, 6248
"""The 26 megapixels of a common APS-C camera."""


def night(folder, shape, count):
    """Stars as dense at any size, over the same four hours: so the search has the same reach."""
    folder = folder / f"{count} of {shape[1]}x{shape[0]}"
    if not (folder / "truth.csv").exists():
        sky, stars = demo_sky(3, shape), round(STARS * shape[0] * shape[1] / SIDE**2)
        write_sequence(folder, count, sky=replace(sky, sources=(), stars=sky.stars[:stars]))
    return folder


def process(frames, *options, again=False):
    """Seconds, peak bytes and CPU seconds; with nothing kept from before, unless ``again``."""
    if not again:
        cache.clear()
    command = Path(sys.executable).with_name("translient"), "sequence", frames
    with tempfile.TemporaryDirectory() as tables:
        start = sum(os.times()[2:4])
        return *whole_process(*command, "-o", tables, *options), sum(os.times()[2:4]) - start


def row(what, value, unit, target=None):
    print(f"| {what} | {value:.3g}{unit} | {f'{target:g}{unit}' if target else ''} |", flush=True)
    return target is None or value <= target


def speed(folder, given):
    frames = night(folder, (given.side,) * 2, given.frames)
    image = np.random.default_rng(0).standard_normal((given.side,) * 2, np.float32)

    def floors():
        return [timed(lambda: floor(image)) for _ in range(7)]

    for name, options, target in (("`--max-rate 0`", ("--max-rate", 0), 6), ("the search", (), 10)):
        before, (seconds, peak, cpu), after = floors(), process(frames, *options), floors()
        bare = statistics.median(before + after)
        what = f"A frame with {name}: {seconds / given.frames:.2f} s"
        what += f" ({cpu / given.frames:.2f} s of CPU), {peak / 1e6:.0f} MB"
        yield row(f"{what}; floor {bare:.3f} s", seconds / given.frames / bare, " ×", target)
    yield row("Scratch a pixel", cache.kept_bytes() / image.size / (given.frames - 1), " bytes", 4)
    yield row("The same night again", process(frames, again=True)[0], " s")


def length(folder, given):
    counts = given.frames, 10 * given.frames
    few, many = (process(night(folder, (given.side,) * 2, count)) for count in counts)
    what = f"{counts[1]} frames of {given.side}² against {counts[0]}"
    yield row(f"{what}: {many[0]:.1f} s and {few[0]:.1f} s", many[0] / few[0], " ×", 11)
    yield row(f"{what}: {many[2]:.1f} s and {few[2]:.1f} s of CPU", many[2] / few[2], " ×")
    memory = f"{many[1] / 1e6:.0f} MB and {few[1] / 1e6:.0f} MB"
    yield row(f"{what}: {memory}", many[1] / few[1], " ×", 1.3)


def large(folder, given):
    seconds, peak, _ = process(night(folder, LARGE, given.large_frames))
    what = f"{given.large_frames} frames of 26 megapixels, in {seconds:.0f} s"
    yield row(what, peak / 1e9, " GB", 2)


def main():
    parts = {part.__name__: part for part in (speed, length, large)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--side", type=int, default=SIDE, help="for speed and length, in pixels")
    parser.add_argument("--frames", type=int, default=FRAMES, help="for speed and length")
    parser.add_argument("--large-frames", type=int, default=30)
    parser.add_argument("--keep", type=Path, help="a folder that keeps the frames between runs")
    given = parser.parse_args()
    if unknown := set(given.parts) - set(parts):
        parser.error(f"There is no part called {unknown.pop()}.")
    as_installed()
    scratch = Path(tempfile.mkdtemp())
    os.environ["TRANSLIENT_CACHE"] = str(scratch)
    try:
        # The first run on a machine compiles the kernels.
        process(night(given.keep or scratch, (256, 256), 6))
        interpolate(*np.zeros((3, 8, 8), np.float32))
        print("| | measured | target |\n|---|---|---|")
        met = [
            m for name in given.parts or parts for m in parts[name](given.keep or scratch, given)
        ]
    finally:
        shutil.rmtree(scratch)
    if not all(met):
        sys.exit("A figure is past its target.")


if __name__ == "__main__":
    main()
