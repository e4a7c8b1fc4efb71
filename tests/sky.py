"""Simulated frames with known truth, drawn from formulas that share no code with the product."""

from dataclasses import dataclass, replace

import cv2
import numpy as np


@dataclass(frozen=True)
class Scene:
    """Rows of (x, y, flux in electrons); galaxies add a half-light size in pixels."""

    stars: np.ndarray
    galaxies: np.ndarray
    shape: tuple[int, int]

    def changed(self, add=(), **edits):
        """With ``add`` more stars, and with rows ``index`` given a new ``x``, ``y`` or ``flux``."""
        stars = self.stars.copy()
        for column, name in enumerate(("x", "y", "flux")):
            if name in edits:
                stars[edits["index"], column] = edits[name]
        return replace(self, stars=np.vstack([stars, np.reshape(add, (-1, 3))]))


def scene(shape=(400, 400), stars=120, galaxies=0, brightest=3e5, faintest=600, seed=0):
    rng = np.random.default_rng(seed)
    h, w = shape

    def places(count):
        return rng.uniform(-5, w + 5, count), rng.uniform(-5, h + 5, count)

    flux = faintest * (brightest / faintest) ** (rng.random(stars) ** 2)
    extended = [*places(galaxies), rng.uniform(5e3, 2e5, galaxies), rng.uniform(2, 7, galaxies)]
    return Scene(np.column_stack([*places(stars), flux]), np.column_stack(extended), shape)


def expose(
    scene, fwhm=3.0, seed=0, shift=(0, 0), angle=0.0, zoom=1.0, shape=None, barrel=0.0,
    throughput=1.0, sky=400.0, gain=2.0, spread=0.0, elongation=1.0, hot=0, full_well=None,
    smear=None,
):  # fmt: skip
    """Moffat stars and photon noise, in counts.

    ``spread`` widens the PSF from left to right, and ``smear`` is a kernel that blurs all light.
    """
    h, w = shape or scene.shape
    image = np.zeros((h, w), np.float32)
    middle = complex(scene.shape[1] - 1, scene.shape[0] - 1) / 2
    sources = np.vstack(
        [np.column_stack([scene.stars, np.zeros(len(scene.stars))]), scene.galaxies]
    )
    for x, y, flux, size in sources:
        offset = complex(x, y) - middle
        offset *= zoom * np.exp(1j * np.radians(angle)) * (1 + barrel * abs(offset / middle) ** 2)
        place = offset + complex(w - 1, h - 1) / 2 + complex(*shift)
        width = fwhm * (1 + spread * (place.real / w - 0.5))
        if size:
            _draw_galaxy(image, place, flux * throughput, width, elongation, size * zoom)
        else:
            _draw(image, place, flux * throughput, width, elongation)
    if smear is not None:
        image = cv2.filter2D(image, -1, smear / smear.sum())
    rng = np.random.default_rng(seed)
    image += sky
    image += np.sqrt(image + 25) * rng.standard_normal((h, w), np.float32)
    detector = np.random.default_rng(99)
    image[detector.integers(h, size=hot), detector.integers(w, size=hot)] += 10 ** detector.uniform(
        2, 4.3, hot
    )
    return np.minimum(image, full_well or np.inf) / gain + 100


def nebula(shape, fwhm, seed):
    """Log-normal light of median one, with knots of every size down to the seeing."""
    k = np.hypot(np.fft.fftfreq(shape[0])[:, None], np.fft.rfftfreq(shape[1]))
    k[0, 0] = 1
    noise = np.random.default_rng(seed).standard_normal(shape)
    field = np.fft.irfft2(np.fft.rfft2(noise) * k**-1.6, shape)
    return cv2.GaussianBlur(np.exp(field / field.std()), (0, 0), fwhm / 2.355)


def _draw_galaxy(image, place, flux, fwhm, elongation, size):
    point = np.zeros_like(image)
    _draw(point, place, flux, fwhm, elongation)
    radius = np.hypot(*np.mgrid[-60:61, -60:61] * np.array([1, 1.4])[:, None, None])
    disc = np.exp(-1.68 * radius / size)
    image += cv2.filter2D(point, -1, disc / disc.sum(), borderType=cv2.BORDER_CONSTANT)


def _draw(image, place, flux, fwhm, elongation, beta=3.5):
    alpha = fwhm / (2 * np.sqrt(2 ** (1 / beta) - 1))
    peak = abs(flux) * (beta - 1) / (np.pi * alpha**2)
    reach = int(alpha * elongation * max(peak / 0.3, 1e3) ** (0.5 / beta)) + 2
    x, y = (
        np.arange(max(round(at) - reach, 0), min(round(at) + reach + 1, length))
        for at, length in ((place.real, image.shape[1]), (place.imag, image.shape[0]))
    )
    if len(x) == 0 or len(y) == 0:
        return
    # Sharp stars are averaged over each pixel.
    steps = (-1 / 3, 0, 1 / 3) if fwhm < 3 else (0,)
    profile = sum(
        (
            1
            + (
                (x + i - place.real) ** 2 / elongation
                + (y[:, None] + j - place.imag) ** 2 * elongation
            )
            / alpha**2
        )
        ** -beta
        for i in steps
        for j in steps
    )
    image[y[0] : y[-1] + 1, x[0] : x[-1] + 1] += np.sign(flux) * peak * profile / len(steps) ** 2


def nearest(rows, x, y):
    """The row nearest to a place, and its distance."""
    return min(((row, np.hypot(row.x - x, row.y - y)) for row in rows), key=lambda found: found[1])


def listed(result):
    return [row for row in result.rows if row.listed]
