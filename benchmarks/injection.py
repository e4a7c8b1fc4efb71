"""Completeness on the real frames: change their own stars, and see what is listed.

python -m benchmarks.injection DATA [--rounds N] [--plot OUT.png]
"""

import argparse
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy import ndimage, spatial

import translient_gui as tg
from tests.real import PAIRS, frame_path
from translient_gui.formats.frames import read_frame

KINDS = ("mover", "variable", "transient")
EDGES = np.array([3, 5, 6, 7, 8, 10, 14, 20, 40, 100, 1000])


@dataclass
class Trial:
    pair: str
    kind: str
    x: float
    y: float
    significance: float
    outcome: str


def isolated_stars(plain):
    """Reference places of unsaturated stars with no rival within four FWHM."""
    pair, field = plain.search.pair, plain.field
    places = np.column_stack([field.x, field.y])
    own = pair.static[spatial.KDTree(pair.static.points).query(places)[1]]
    locus = np.median(own.fwhm[:50])
    starlike = (np.abs(np.log(own.fwhm / locus)) < 0.15 + 1 / own.snr) & (
        own.elongation < 1.3 * np.median(own.elongation)
    )
    others = spatial.KDTree(pair.static.points).query_ball_point(places, 4 * pair.fwhm)
    alone = np.array([pair.static.flux[near].sum() for near in others]) < 1.1 * own.flux
    return places[starlike & alone & has_room(plain, places)]


def has_room(plain, places):
    lost = np.pad(plain.mask & 3 > 0, 1, constant_values=True)
    room = ndimage.distance_transform_edt(~lost)[1:-1, 1:-1]
    x, y = places.round().astype(int).T
    return room[y, x] > 5 * plain.quality.fwhm_difference


def empty_sky(plain, rng):
    places = rng.random((500, 2)) * (np.array(plain.mask.shape[::-1]) - 1)
    apart = spatial.KDTree(plain.search.pair.static.points).query(places)[0]
    x, y = places.round().astype(int).T
    dark = (
        ndimage.maximum_filter(ndimage.uniform_filter(plain.ref, 3), 5)[y, x]
        < 2 * plain.quality.ref.noise
    )
    return places[dark & (apart > 3 * plain.quality.fwhm_difference) & has_room(plain, places)]


def inject(frame, plain, stars, count, rng):
    """The new frame with up to ``count`` changes, and their (kind, x, y) on the reference."""
    data, fwhm, transform = (
        frame.data.copy(),
        plain.quality.new.fwhm,
        plain.search.pair.registration.transform,
    )
    half = round(3 * fwhm) + 2
    radius = np.hypot(*np.mgrid[-half : half + 1, -half : half + 1])
    window = np.clip((half - radius) / fwhm, 0, 1)

    def box(place):
        x, y = transform(*place).round().astype(int)
        return np.s_[y - half : y + half + 1, x - half : x + half + 1]

    used, made = [(row.x, row.y) for row in plain.rows if row.listed] + [(-1e9, -1e9)], []
    holes = list(empty_sky(plain, rng))
    for star in rng.permutation(stars):
        kind = KINDS[rng.integers(3)]
        place = holes.pop() if kind == "transient" and holes else star
        if np.hypot(*(np.array(used) - place).T).min() < 8 * fwhm or (
            kind == "transient" and place is star
        ):
            continue
        stamp = frame.data[box(star)]
        light = (stamp - np.median(stamp[radius > half - 1])) * window
        if kind == "mover":
            step = 0.3 * fwhm * np.exp(2j * np.pi * rng.random())
            data[box(star)] += ndimage.shift(light, (step.imag, step.real), order=3) - light
        else:
            data[box(place)] += light * (0.4 if kind == "variable" else 1)
        used.append(tuple(place))
        made.append((kind, *place))
        if len(made) == count:
            break
    return replace(frame, data=data), made


def run(data, name, rounds, seed=0):
    new, ref = (read_frame(frame_path(data, pattern)) for pattern in PAIRS[name])
    plain, rng = tg.compare(new, ref), np.random.default_rng(seed)
    stars, reach = isolated_stars(plain), plain.quality.fwhm_difference + 1
    for _ in range(rounds):
        # Few enough that the changed stars do not become the field's own behaviour.
        frame, made = inject(new, plain, stars, int(np.clip(len(plain.field.x) // 12, 1, 30)), rng)
        result = tg.compare(frame, ref)
        for (kind, x, y), there in zip(
            made, result.measure_many([m[1:] for m in made]), strict=True
        ):
            near = [row for row in result.rows if np.hypot(row.x - x, row.y - y) < reach]
            outcome = " ".join([near[0].verdict, *near[0].flags]) if near else "nothing"
            yield result, Trial(name, kind, x, y, max(abs(there.s), there.z_sigma), outcome)


def completeness(trials, low, high=np.inf):
    found = [t.outcome.split()[0] == t.kind for t in trials if low <= t.significance < high]
    return (np.mean(found) if found else np.nan), len(found)


def plot(trials, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 3.2), layout="constrained")
    axes = figure.subplots()
    for kind, marker in zip(KINDS, "^os", strict=True):
        own = [t for t in trials if t.kind == kind]
        shares = [completeness(own, *edges)[0] for edges in pairwise(EDGES)]
        axes.plot(np.sqrt(EDGES[1:] * EDGES[:-1]), shares, marker=marker, label=kind)
    axes.set(xscale="log", xlabel="significance (σ)", ylabel="listed with the right verdict")
    axes.legend()
    figure.savefig(path, dpi=110)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--rounds", type=int, default=20)
    parser.add_argument("--plot", type=Path)
    options = parser.parse_args()
    trials = [trial for name in PAIRS for _, trial in run(options.data, name, options.rounds)]
    print("| | changes of 10σ or more | listed with the right verdict |\n|---|---|---|")
    for label in (*PAIRS, *KINDS, "all"):
        share, count = completeness([t for t in trials if label in (t.pair, t.kind, "all")], 10)
        print(f"| {label} | {count} | {share:.1%} |")
    for low, high in pairwise(EDGES):
        print(f"{low}–{high}σ: {completeness(trials, low, high)[0]:.0%}")
    if options.plot:
        plot(trials, options.plot)


if __name__ == "__main__":
    main()
