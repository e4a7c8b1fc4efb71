"""The scatter of the light curves that `--at` gives, over that of the best plain aperture.

python -m benchmarks.light_curves --data DATA [SET ...]

For the 30 brightest unsaturated stars of each real sequence of ten or more frames. The plain
apertures are photutils' own, on the same registered frames, against the summed light of the other
bright stars. The best of nine radii is taken anew for each star. Scatter is from point to point.
Blends are left out, since a plain aperture divides their scatter by the neighbour's light too.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import translient_gui as tg
from tests.real import SEQUENCES
from translient_gui.detect.routes.variation import whole_stars
from translient_gui.pipelines.sequence.describe import column

RADII = np.array([0.5, 0.7, 0.9, 1.1, 1.4, 1.7, 2.0, 2.5, 3.0])
STARS, COMPARISONS, LEAST_FRAMES = 30, 20, 10
MEDIAN, WORST = 1.05, 1.25


def plain_fluxes(series, points):
    """Return the (radii, stars, frames) sums, less the sky."""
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


def scatter(flux):
    """Return the rms step between the points of each curve, as a share of its light."""
    return np.sqrt(np.nanmean(np.diff(flux) ** 2, axis=-1) / 2) / np.abs(np.nanmean(flux, axis=-1))


def ratios(folder):
    """Return each star's scatter over the best aperture's, and its row."""
    result = tg.sequence(folder, max_rate=0)
    if len(result.frames) < LEAST_FRAMES:
        return [], []
    points = whole_stars(result.series).points[: 2 * STARS]
    result = result.with_places(points)
    rows = [
        r for r, c in zip(result.rows, result.curves, strict=True) if r.requested and not c.blended
    ]
    # What only the earliest frame shows is a cosmic ray or a hot pixel, and no star.
    rows = [row for row in rows if row.n_frames > 0.8 * len(result.frames)][:STARS]
    ours = np.array([column(row, "flux") for row in rows])
    plain = plain_fluxes(result.series, [(row.x, row.y) for row in rows])
    used = (np.arange(len(rows)) < COMPARISONS) & np.isfinite(ours).all(axis=1)
    plain /= plain[:, used].sum(axis=1, keepdims=True) - plain * used[:, None]
    return scatter(ours) / scatter(plain + 0 * ours).min(axis=0), rows


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("sets", nargs="*", default=SEQUENCES)
    options, passed = parser.parse_args(), True
    print("| set | stars | median | worst |\n|---|---|---|---|")
    with ProcessPoolExecutor(2) as pool:
        done = pool.map(ratios, [options.data / name for name in options.sets])
        for name, (found, rows) in zip(options.sets, done, strict=True):
            if rows:
                print(f"| {name} | {len(rows)} | {np.median(found):.2f} | {found.max():.2f} |")
                passed &= np.median(found) <= MEDIAN and found.max() <= WORST
    raise SystemExit(not passed)


if __name__ == "__main__":
    main()
