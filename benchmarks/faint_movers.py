"""How faint a mover is listed, and how often noise is; and the stack's speed against NumPy's.

python -m benchmarks.faint_movers simulated --frames 20 --nights 5
python -m benchmarks.faint_movers planted DATA
python -m benchmarks.faint_movers speed
"""

import argparse
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

import translient_gui as tg
from tests.pipelines.sequence.faint import faint_night, found_among
from tests.plain import plain_shift_and_add
from tests.real import is_real
from translient_gui.detect.shift_and_stack import Plan, highest_sums
from translient_gui.formats.images.frames import read_frame

SETS = (
    "asteroid-lowell",
    "asteroid-lowell-night",
    "eclipse-arcsat",
    "drift-microobservatory",
    "microlens-saao",
)


def report(outcomes, false, nights):
    for level in sorted({level for level, _ in outcomes}):
        hits = [row is not None and not row.rejected for at, row in outcomes if at == level]
        print(f"{level:4.0f}σ: {np.mean(hits):4.0%} of {len(hits)}")
    why = Counter(
        row.reason if row else "not found" for _, row in outcomes if not row or row.rejected
    )
    print(*(f"{count:4} {reason}" for reason, count in why.most_common()), sep="\n")
    print(f"{false} false movers in {nights} nights")


def simulated(frames, nights, side, levels):
    outcomes, false = [], 0
    for seed in range(nights):
        count = side**2 // 16_000
        sigmas = np.resize(levels, count) if levels else []
        night, hours = faint_night(sigmas, frames, side, seed)
        result = tg.sequence(night.frames(hours))
        paths = [np.transpose(body.at(hours)) for body in night.bodies]
        rows = found_among(result, paths)
        outcomes += zip(sigmas, rows, strict=True)
        false += sum(row.verdict == "mover" and row not in rows for row in result.rows)
    report(outcomes, false, nights)


def planted(folder, level, seed):
    """Each frame's own PSF is pasted along the tracks, at 8 to 45 FWHM a night."""
    plain, rng = tg.sequence(folder, max_rate=0), np.random.default_rng(seed)
    series, times = plain.series, plain.series.clock / plain.series.clock[-1] - 0.5
    count = int(np.clip(np.prod(series.shape) / series.fwhm**2 / 2500, 8, 40))
    middles = rng.uniform(0.1, 0.9, (count, 1, 2)) * series.shape[::-1]
    travel = series.fwhm * rng.uniform(8, 45, count) * np.exp(2j * np.pi * rng.random(count))
    paths = middles + np.column_stack([travel.real, travel.imag])[:, None] * times[:, None]
    pairs = [series.difference(index).pair for index in range(len(series))]
    psfs = [pair.new.psf.at(*pair.middle) for pair in pairs]
    depth = sum(np.sum(psf**2) / p.new.noise.typical**2 for psf, p in zip(psfs, pairs, strict=True))
    frames = []
    for index, (shot, pair) in enumerate(zip(plain.frames, pairs, strict=True)):
        frame = read_frame(shot.source, shot.name)
        counts = level / np.sqrt(depth) / (pair.flux_scale if index else 1) / pair.new.unit
        light = pasted(frame.data.shape, series.transform(index), paths[:, index], psfs[index])
        frames.append(replace(frame, data=frame.data + np.float32(counts) * light))
    result = tg.sequence(frames)
    rows = found_among(result, paths)
    others = [row for row in result.rows if row.verdict == "mover" and row not in rows]
    return [(level, row) for row in rows], sum(not is_real(row, folder.name) for row in others)


def pasted(shape, transform, places, psf):
    import cv2

    side, middle = 2 * max(psf.shape), np.array(psf.shape[::-1]) // 2
    light = np.zeros(np.add(shape, 2 * side), np.float32)
    for place in transform(*places.T):
        x, y = corner = np.clip(place.astype(int) - side // 2, -side, shape[::-1])
        matrix = np.column_stack([transform.linear, place - corner - transform.linear @ middle])
        stamp = cv2.warpAffine(psf, matrix, (side, side), flags=cv2.INTER_LANCZOS4)
        light[y + side : y + 2 * side, x + side : x + 2 * side] += stamp
    return light[side:-side, side:-side]


def speed(planes=40, side=640, reach=100):
    times = np.linspace(-0.5, 0.5, planes)
    plan = Plan.of(times, reach)
    cube = np.random.default_rng(0).integers(-60, 60, (planes, side, side), np.int8)
    highest_sums(cube[:, :120, :120].copy(), plan, np.ones(len(plan.cells)))
    start = time.perf_counter()
    highest_sums(cube, plan, np.ones(len(plan.cells)))
    tuned, start = time.perf_counter() - start, time.perf_counter()
    plain_shift_and_add(cube, plan)
    plain = time.perf_counter() - start
    print(f"{tuned:.2f} s against {plain:.1f} s, {plain / tuned:.0f} ×")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["simulated", "planted", "speed"])
    parser.add_argument("data", type=Path, nargs="?")
    parser.add_argument("--sets", nargs="+", default=SETS)
    parser.add_argument("--frames", type=int, default=20)
    parser.add_argument("--nights", type=int, default=5)
    parser.add_argument("--side", type=int, default=640)
    parser.add_argument("--sigmas", type=float, nargs="*", default=[9, 13], help="none: static")
    given = parser.parse_args()
    if given.what == "simulated":
        simulated(given.frames, given.nights, given.side, given.sigmas)
    elif given.what == "planted":
        for name in given.sets:
            print(name)
            report(*planted(given.data / name, 14.0, 0), 1)
    else:
        speed()


if __name__ == "__main__":
    main()
