"""New sources planted in every real pair, each with the PSF of the new frame's own stars.

python -m benchmarks.new_sources DATA [--rounds N] [--seed N] [--only NAME]...

A source's σ is the S that its flux gives against the sky's noise, before any cleaning.
"""

import argparse
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

import translient_gui as tg
from benchmarks.injection import PAIRS
from benchmarks.planting import APART, Field
from tests.real import frame_path, is_real
from translient_gui.formats.images.frames import read_frame

KINDS = {"7σ": ("sky", 7, 7), "from 10σ": ("sky", 10, 30), "beside": ("bright star", 10, 30)}
EACH = 10
"""Sources of each kind in a round, where there is room."""
STACKED = 8
"""Stars that make one PSF: those that lie in their pixel most nearly as a chosen one does."""


@dataclass
class Trial:
    pair: str
    kind: str
    sigma: float
    row: tg.Candidate | None

    @property
    def listed(self):
        return self.row is not None and self.row.listed


def own_psf(field, rng):
    """Return a stack of the new frame's stars, of unit flux, and its centre within its pixel.

    They are aligned by whole pixels, so that an undersampled star stays as sharp as it is.
    """
    stars = field.static[field.donors]
    stars = stars[stars.fwhm < 1.2 * np.quantile(stars.fwhm, 0.2)]
    stars = stars[stars.snr > 0.1 * np.median(stars.snr[:5])]
    places = field.transform(stars.x, stars.y)
    phases = places - np.round(places)
    apart = np.hypot(*(phases - rng.choice(phases)).T)
    chosen = np.argsort(apart)[:STACKED]
    chosen = chosen[apart[chosen] < 0.15 * field.fwhm]
    light = sum(field.light(0, places[i]) for i in chosen)
    return light / stars.flux[chosen].sum(), np.average(phases[chosen], 0, stars.flux[chosen])


def planted(field, rng, unit):
    """Return the new frame with sources added, and the kind, σ and place of each."""
    image, made, used = field.frames[0].data.copy(), [], [*field.listed, (-1e9, -1e9)]
    for kind, (where, low, high) in [*KINDS.items()] * EACH:
        for place in rng.permutation(field.sites[where])[:20]:
            sigma = low * (high / low) ** rng.random()
            if np.hypot(*(used - place).T).min() > APART * field.fwhm and field.residual(place) < 4:
                break
        else:
            continue
        (psf, phase), (x, y) = own_psf(field, rng), np.round(field.transform(*place)).astype(int)
        half = len(psf) // 2
        if min(x, y) < half or y + half >= len(image) or x + half >= image.shape[1]:
            continue
        light = psf * sigma * unit(place)
        light += rng.normal(0, np.sqrt(np.maximum(light, 0) / field.plain.quality.new.gain))
        image[y - half : y + half + 1, x - half : x + half + 1] += light
        used.append(field.transform.back(np.array([[x, y]]) + phase)[0])
        made.append((kind, sigma, used[-1]))
    return replace(field.frames[0], data=image), made


def flux_per_sigma(field, rng):
    """Return the flux of one σ at a place, from the S that a round of bright sources reaches."""
    maps, pair = field.plain.difference.maps, field.plain.difference.pair

    def noise(x, y):
        frames = pair.new.noise.nearest(x, y), pair.ref.noise.nearest(x, y)
        return np.hypot(*frames) * maps.s_scale.nearest(x, y)

    guess = 3 * field.plain.field.limit_flux / 5 / noise(*pair.middle)
    frame, made = planted(field, rng, lambda place: guess * noise(*place))
    made = [(sigma, place) for kind, sigma, place in made if kind == "7σ"]
    result = tg.compare(frame, field.frames[1])
    rows = result.measure_many([place for _, place in made], snap=False)
    gains = [
        row.dflux / (result.field.limit_flux / 5 * noise(*place) / noise(*pair.middle)) / sigma
        for row, (sigma, place) in zip(rows, made, strict=True)
    ]
    usual = noise(*pair.middle) / maps.s_scale.nearest(*pair.middle) * maps.s_scale.typical
    gain = np.median(gains) * usual / noise(*pair.middle)
    return lambda place: guess / gain * noise(*place)


def run(data, rounds, seed, name):
    """Return the trials of one pair, and the rows that it lists beside the known sources."""
    paths, rng = [frame_path(data, each) for each in PAIRS[name]], np.random.default_rng(seed)
    new, ref = map(read_frame, paths)
    field, trials = Field(new, ref, plain := tg.compare(new, ref), rng), []
    unit = flux_per_sigma(field, rng)
    for _ in range(rounds):
        frame, made = planted(field, rng, unit)
        rows = tg.compare(frame, ref).sources
        for kind, sigma, (x, y) in made:
            near = (row for row in rows if np.hypot(row.x - x, row.y - y) < field.fwhm + 1)
            trials.append(Trial(name, kind, sigma, next(near, None)))
    return trials, [r for r in plain.rows if r.listed and not is_real(r, paths[0].parent.name)]


def share_listed(trials, kind):
    own = [trial.listed for trial in trials if trial.kind == kind]
    return (np.mean(own) if own else np.nan), len(own)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--rounds", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", action="append", choices=PAIRS, metavar="NAME")
    options = parser.parse_args()
    names, everything, others = options.only or list(PAIRS), [], []

    def cells(trials):
        shares = (share_listed(trials, kind) for kind in KINDS)
        return " | ".join(f"{share:.0%} of {count}" if count else "–" for share, count in shares)

    print(f"| pair | {' | '.join(KINDS)} | other rows |\n" + "|---" * 5 + "|")
    with ProcessPoolExecutor(2) as pool:
        done = pool.map(partial(run, options.data, options.rounds, options.seed), names)
        for name, (trials, rows) in zip(names, done, strict=True):
            print(f"| {name} | {cells(trials)} | {len(rows)} |", flush=True)
            everything += trials
            others.append(len(rows))
    print(f"| all | {cells(everything)} | median {np.median(others):g} |")
    lost = [
        (t.kind, t.row.flags or t.row.verdict if t.row else "no row")
        for t in everything
        if not t.listed
    ]
    for cause, count in Counter(lost).most_common():
        print(count, *cause)


if __name__ == "__main__":
    main()
