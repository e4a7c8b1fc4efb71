"""Raw frames of a small camera with dust and hot pixels, saved as an observatory would."""

from pathlib import Path

import numpy as np
from astropy.io import fits

SIDE = 128
VARIABLE = (64.0, 60.0)
BIAS = 1000.0
_Y, _X = np.indices((SIDE, SIDE))
_RNG = np.random.default_rng(3)
CURRENT = np.where(_RNG.random((SIDE, SIDE)) < 0.2, _RNG.exponential(1.5, (SIDE, SIDE)), 0.05)
"""Counts a second."""


def stars(field: int) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(field)
    grid = np.array([(x, y) for x in range(16, 113, 24) for y in range(12, 109, 24)], float)
    places, flux = grid + rng.uniform(-7, 7, grid.shape), 10 ** rng.uniform(4, 4.9, len(grid))
    places[12], flux[12] = VARIABLE, 40000
    return places, flux


def response(band: str) -> np.ndarray:
    """Each filter has a speck of dust of its own, on one of the first field's stars."""
    x, y = stars(1)[0][{"R": 6, "V": 18}[band]]
    return 1 - 0.3 * np.exp(-((_X - x) ** 2 + (_Y - y) ** 2) / 40)


def save(path: Path, light, seconds: float, seed: int = 0, flip: bool = False, **cards) -> Path:
    rng = np.random.default_rng([seed, *path.name.encode()])
    counts = rng.poisson(light + CURRENT * seconds) + rng.normal(BIAS, 3, (SIDE, SIDE))
    header = fits.Header({"EXPTIME": seconds} | {k.replace("_", "-"): v for k, v in cards.items()})
    path.parent.mkdir(parents=True, exist_ok=True)
    fits.writeto(path, counts[:: -1 if flip else 1].round().astype("u2"), header)
    return path


def light(path: Path, number=0, field=1, band="R", dimmed=1.0, day=1, **cards) -> Path:
    """Frames of odd number are dithered, which takes their stars out from under the dust."""
    places, flux = stars(field)
    flux[12] *= dimmed
    sky = np.full((SIDE, SIDE), 200.0)
    for (x, y), f in zip(places + np.array([9, 6]) * (number % 2), flux, strict=True):
        sky += f / (2 * np.pi * 1.4**2) * np.exp(-((_X - x) ** 2 + (_Y - y) ** 2) / (2 * 1.4**2))
    cards = {"DATE_OBS": f"2025-03-{day:02}T22:{5 * number:02}:00", "FILTER": band} | cards
    return save(path, sky * response(band), 30.0, number, **cards)


def flat(path: Path, band="R", **cards) -> Path:
    return save(path, 30000 * response(band), 2.0, **{"FILTER": band} | cards)


def night(root: Path) -> Path:
    """Two targets, one of them in two filters; calibration named by its folders alone."""
    for n in range(4):
        band = "RV"[n // 2]
        light(root / f"lights/M 31/{band}/img_{n % 2}.fits", n, band=band, OBJECT="M 31")
    for n in range(3):
        dimmed = 0.6 if n == 1 else 1.0
        light(root / f"lights/RR Lyr/img_{n}.fits", n, field=2, dimmed=dimmed, OBJECT="RR Lyr")
    save(root / "Bias/001.fits", 0, 0.0)
    for seconds in (30, 300):
        save(root / f"darks/{seconds}s/001.fits", 0, float(seconds))
    for band in "RV":
        flat(root / f"flats/{band}/001.fits", band)
    return root
