"""Steady stars' scatter on real sequences, over that of the best plain aperture.

python -m benchmarks.light_curves --data DATA [SET ...]

The plain apertures are photutils' own, on the same registered frames, against the summed light of
the other bright stars. The best of nine radii is taken anew for each bin of brightness.
"""

import argparse
from pathlib import Path

import numpy as np

import translient_gui as tg
from tests.real import SEQUENCES
from translient_gui.measure.points import measure_sources, steady_stars
from translient_gui.model.progress import silent
from translient_gui.pipelines.sequence.curves import trace

RADII = np.array([0.5, 0.7, 0.9, 1.1, 1.4, 1.7, 2.0, 2.5, 3.0])
ALLOWED = 1.1
LEAST_IN_BIN, MOST_BINS, COMPARISONS = 5, 5, 20


def plain_fluxes(series, points):
    """(radii, stars, frames)."""
    from astropy.stats import SigmaClip
    from photutils.aperture import (
        ApertureStats,
        CircularAnnulus,
        CircularAperture,
        aperture_photometry,
    )

    apertures = [CircularAperture(points, radius * series.fwhm) for radius in RADII]
    ring, found = CircularAnnulus(points, 3.5 * series.fwhm, 6 * series.fwhm), []
    for index in range(len(series)):
        image = np.asarray(series.difference(index).pair.new.image, float)
        sky = ApertureStats(image, ring, sigma_clip=SigmaClip(3)).mean
        sums = aperture_photometry(image, apertures)
        found.append([sums[f"aperture_sum_{k}"] - sky * a.area for k, a in enumerate(apertures)])
    return np.moveaxis(found, 0, -1)


def scatter(flux, bands):
    """About each filter's mean."""
    offsets = [
        flux[..., bands == b] - flux[..., bands == b].mean(-1)[..., None] for b in set(bands)
    ]
    return np.concatenate(offsets, axis=-1).std(axis=-1)


def ratios(result):
    """For each bin, brightest first: its stars, our median scatter, and the best aperture's."""
    series, stars = result.series, result.stars
    listed = np.array([(row.x, row.y) for row in result.rows])
    steady = np.isfinite(stars.raw.flux).all(axis=(1, 2)) & ~stars.near(listed)
    # What only the earliest frame shows is a cosmic ray or a hot pixel, and no star.
    steady &= np.median(stars.raw.flux / stars.raw.error, axis=2)[:, 0] > 3
    points = stars.points[steady][np.argsort(-stars.brightness[steady])]
    if len(points) < LEAST_IN_BIN:
        return []
    targets = steady_stars(points)
    curves = trace(series, targets, measure_sources(series, targets), stars, silent)
    ours = np.array([curve.flux for curve in curves])
    plain = plain_fluxes(series, points)
    others = plain[:, :COMPARISONS].sum(axis=1, keepdims=True)
    others = others - plain * (np.arange(len(points)) < COMPARISONS)[:, None]
    plain = plain / others
    own, theirs = (scatter(f, series.bands) / np.abs(f.mean(axis=-1)) for f in (ours, plain))
    # Bins double in size, since the few bright stars span as many magnitudes as the many faint.
    edges = [LEAST_IN_BIN * (2**n - 1) for n in range(1, MOST_BINS)]
    bins = np.split(np.arange(len(points)), [e for e in edges if e <= len(points) - LEAST_IN_BIN])
    return [(len(b), np.median(own[b]), np.median(theirs[:, b], axis=1).min()) for b in bins]


def report(name, result):
    """Whether every bin is within what is allowed."""
    bins = ratios(result)
    print(f"{name}, {len(result.frames)} frames")
    for count, own, best in bins:
        print(
            f"  {count:4} stars: {1.086 * own:.4f} mag, best {1.086 * best:.4f}: {own / best:.2f}"
        )
    return all(own <= ALLOWED * best for _, own, best in bins)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("sets", nargs="*", default=SEQUENCES)
    options = parser.parse_args()
    passed = [report(name, tg.sequence(options.data / name, max_rate=0)) for name in options.sets]
    raise SystemExit(not all(passed))


if __name__ == "__main__":
    main()
