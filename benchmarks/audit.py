"""Do the audit's limits hold on real frames, for changes made out of the frames' own stars?

python -m benchmarks.audit DATA [--rounds N] [--only NAME]...

Each change is made exactly at a limit, so about half, or nine in ten, should be listed.
"""

import argparse
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

import translient_gui as tg
from benchmarks.injection import PAIRS, score
from benchmarks.planting import APART, Change, Field
from tests.real import frame_path
from translient_gui.formats.images.frames import read_frame
from translient_gui.model.candidate import LISTED
from translient_gui.pipelines.audit.run import audit

VERDICTS = {"new_source": "transient", "change": "variable", "shift": "mover"}
CASES = [("new_source", 50), ("new_source", 90), ("change", 90), ("shift", 90)]


def changes_at(field, audited, kind, limit):
    """Endless changes of one size, anywhere in the searched area or to any star bright enough."""
    rng, static = field.rng, field.static
    # The list's fluxes are a Gaussian's, which hold less than all of a star's light.
    total = np.median(
        [field.light(1, static.points[i]).sum() / static.flux[i] for i in field.donors]
    )
    hosts = field.stars[static.flux[field.stars] * total > audited.star_flux]
    while kind == "new_source" or len(hosts):
        if kind == "new_source":
            place = rng.random(2) * (np.array(field.plain.mask.shape[::-1]) - 3) + 1
            if not audited.area.unsearched[round(place[1]), round(place[0])]:
                yield Change("transient", "sky", place, place, limit, 1.0, False, 0)
            continue
        star, turn = rng.choice(hosts), np.exp(2j * np.pi * rng.random())
        place, step = static.points[star], limit * np.array([turn.real, turn.imag])
        size = 10 ** (0.4 * limit * rng.choice([-1, 1])) - 1
        if kind == "shift":
            size = limit / field.fwhm
        end = place + step * (kind == "shift")
        yield Change(VERDICTS[kind], "sky", place, end, static.flux[star], size, True, 0)


def listed_at_limit(field, audited, kind, limit):
    """Whether each change is listed, in one search with changes of this kind and size alone."""
    plain, images = field.plain, [frame.data.copy() for frame in field.frames]
    # A crowd of them would raise the noise, or the scatter, that is measured in a small field.
    room = int(np.clip(plain.mask.size / field.fwhm**2 / 250, 1, 40))
    room = room if kind == "new_source" else max(field.most_changed // 2, 1)
    used, made = [*field.listed, (-1e9, -1e9)], []
    for change in islice(changes_at(field, audited, kind, limit), 200):
        donor, apart = field.donor_for(change), np.hypot(*(used - change.start).T).min()
        if len(made) < room and donor is not None and apart > APART * field.fwhm:
            if kind == "new_source":
                light = field.light(0, field.transform(donor.x, donor.y)).sum()
                change = replace(change, flux=limit / light / plain.quality.flux_scale * donor.flux)
            made.append(field.make(images, change, donor))
            used.append(change.start)
    result = tg.compare(*(replace(f, data=i) for f, i in zip(field.frames, images, strict=True)))
    return [trial.outcome.split()[0] in LISTED for trial in score("", result, made, field.fwhm)]


def run(data, name, rounds):
    """The audit, and whether each change was listed, by (kind, percent)."""
    frames = [read_frame(frame_path(data, pattern)) for pattern in PAIRS[name]]
    plain = tg.compare(*frames)
    audited, field = audit(plain, frames), Field(*frames, plain, np.random.default_rng(1))
    found = {case: [] for case in CASES}
    for kind, percent in CASES * rounds * (3 if field.most_changed < 10 else 1):
        limit = getattr(audited.completeness[kind], f"limit_{percent}")
        if limit and len(field.donors):
            found[kind, percent] += listed_at_limit(field, audited, kind, limit)
    return audited, found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--rounds", type=int, default=1)
    parser.add_argument("--only", action="append", choices=PAIRS, metavar="NAME")
    options = parser.parse_args()
    titles = [f"{kind.replace('_', ' ')}, {percent}%" for kind, percent in CASES]
    print(f"| pair | searched | {' | '.join(titles)} |\n" + "|---" * (len(CASES) + 2) + "|")
    totals = {case: [] for case in CASES}
    for name in options.only or PAIRS:
        try:
            audited, found = run(options.data, name, options.rounds)
        except tg.InputError as refusal:
            print(f"| {name} | refused: {refusal} |")
            continue
        cells = []
        for (kind, percent), listed in found.items():
            totals[kind, percent] += listed
            limit = getattr(audited.completeness[kind], f"limit_{percent}")
            cells.append(f"{limit:.3g}: {sum(listed)} of {len(listed)}" if limit else "not reached")
        print(f"| {name} | {audited.area.searched:.0%} | {' | '.join(cells)} |", flush=True)
    cells = [
        f"{np.mean(listed):.0%} of {len(listed)}" if listed else "" for listed in totals.values()
    ]
    print(f"| all | | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
