"""One frame against a survey: python -m benchmarks.survey [--data DATA] [--seeds 1-10]

A stand-in for hips2fits on loopback serves simulated fields, and with --data real ones.
"""

import argparse
import os
import statistics
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter, map_coordinates

from tests.desk_support import mock_services
from tests.survey_sky import SurveySky, fits_bytes, requested_wcs
from translient_gui import Settings, compare
from translient_gui.formats.images.frames import read_frame
from translient_gui.model.frame import Frame
from translient_gui.prepare.frame import prepare_frame
from translient_gui.simulate.render import Seeing, add_stars

PLANTED, SIGMAS = 20, 10
REAL = (
    "asteroid-lowell",
    "supernova-2007i",
    "supernova-m95",
    "microlens-saao",
    "pluto-lick",
    "variables-wwcra",
)


def score(name: str, frame: Frame, places: np.ndarray, answer: Callable) -> tuple[int, int]:
    """Return how many planted sources are listed, and how many other rows."""
    with (
        pytest.MonkeyPatch.context() as patch,
        mock_services(patch) as mock,
        tempfile.TemporaryDirectory() as cache,
    ):
        os.environ["TRANSLIENT_CACHE"], mock.answer = cache, answer
        rows = [row for row in compare(frame, survey="ps1").rows if row.listed]
    apart = (
        np.linalg.norm(np.reshape([(r.x, r.y) for r in rows], (-1, 1, 2)) - places, axis=2) < 2.5
    )
    found, false = int(apart.any(axis=0).sum()), int((~apart.any(axis=1)).sum())
    print(f"{name:<22}{found} of {len(places)} listed, {false} false", flush=True)
    return found, false


def simulated(seed: int) -> tuple[int, int]:
    rng = np.random.default_rng(seed)
    sky = SurveySky(
        seed, 400, rng.uniform(0.8, 3), rng.uniform(2.4, 4.5), 400, "gri" if seed % 2 else "g"
    )
    places = rng.uniform(12, 388, (PLANTED, 2))
    frame = sky.frame(np.c_[places, np.full(PLANTED, SIGMAS * sky.flux_at_1_sigma)])
    return score(f"seed {seed}", frame, places, sky.answer)


def real(path: Path) -> tuple[int, int]:
    """The real frame is the survey. The user's is a blurred, noisier copy in another band."""
    deep, rng = prepare_frame(read_frame(path), Settings()), np.random.default_rng(1)
    sky, (h, w) = SurveySky(size=max(deep.info.shape), scale=1.0), deep.info.shape
    y, x = np.indices((h, w))
    band = np.ones((h, w))
    for star in deep.sources.points[:300]:
        change = rng.normal(0, 0.08) + 0.6 * (rng.uniform() < 0.1)
        near = np.s_[
            max(int(star[1]) - 25, 0) : int(star[1]) + 25,
            max(int(star[0]) - 25, 0) : int(star[0]) + 25,
        ]
        band[near] *= 1 + change * np.exp(
            -((np.hypot(x[near] - star[0], y[near] - star[1]) / (2.5 * deep.fwhm)) ** 4)
        )
    image = gaussian_filter(deep.image * band, deep.fwhm / 2.355).astype("f4")
    noise, seeing = 4 * deep.noise.typical, Seeing(deep.fwhm * 2**0.5)
    flux = SIGMAS * noise / np.sqrt(np.sum(seeing.profile(*np.ogrid[-40:41, -40:41]) ** 2))
    places = rng.uniform(0.1, 0.9, (PLANTED, 2)) * (w, h)
    add_stars(image, *places.T, np.full(PLANTED, flux), seeing)
    image += 10 * noise + noise * rng.standard_normal((h, w), "f4")

    def answer(question: dict[str, str]) -> bytes:
        wcs, shape = requested_wcs(question)
        across, up = sky.wcs.world_to_pixel_values(
            *wcs.pixel_to_world_values(*np.indices(shape)[::-1])
        )
        return fits_bytes(
            np.arcsinh(map_coordinates(deep.image, [up, across]) / (5 * deep.noise.typical))
        )

    info = replace(sky.frame().info, shape=(h, w))
    return score(path.parent.name, Frame(image, info), places, answer)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path)
    parser.add_argument("--seeds", default="1-10")
    arguments = parser.parse_args()
    first, last = map(int, arguments.seeds.split("-"))
    groups = {"simulated": [simulated(seed) for seed in range(first, last + 1)]}
    if arguments.data:
        groups["real"] = [
            real(max(p for p in (arguments.data / name).iterdir() if ".f" in p.name.lower()))
            for name in REAL
        ]
    for name, scores in groups.items():
        found, false = zip(*scores, strict=True)
        print(
            f"{name}: {sum(found) / PLANTED / len(found):.0%} listed, "
            f"a median of {statistics.median(false):g} false rows"
        )


if __name__ == "__main__":
    main()
