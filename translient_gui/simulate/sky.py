"""A field of stars and galaxies in which a few things change, and a camera that exposes it."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from translient_gui.model.arrays import Array, Image
from translient_gui.model.candidate import Verdict
from translient_gui.model.frame import Frame, FrameInfo
from translient_gui.simulate.render import Galaxy, Seeing, add_galaxy, add_stars

if TYPE_CHECKING:
    from astropy.wcs import WCS

SHAPE = (512, 1024)
START_MJD = 61000.125
EXPOSURE_SECONDS = 120.0
ARCSECONDS_PER_PIXEL = 0.8
SKY_COUNTS, BIAS_COUNTS, READ_NOISE_COUNTS = 400.0, 1000.0, 5.0
GAIN, SATURATION = 1.5, 65535.0
JITTER = 0.02
"""Pixels per axis by which the air displaces each star in each frame."""
SCINTILLATION = 0.004


@dataclass(frozen=True)
class Source:
    """A point source with known motion and light curve; the position is at hour 0."""

    name: str
    verdict: Verdict
    x: float
    y: float
    flux: float
    vx: float = 0.0
    vy: float = 0.0
    """The velocity, in pixels per hour."""
    brightness: Callable[[float], float] = lambda hours: 1.0


@dataclass(frozen=True)
class Truth:
    """A source at one time, on the grid and in the counts of the frame at hour 0."""

    name: str
    verdict: Verdict
    x: float
    y: float
    flux: float


@dataclass(frozen=True)
class SimulatedSky:
    """A field of stars, galaxies and changing sources that can be exposed at any time."""

    shape: tuple[int, int]
    seed: int
    stars: Array
    """Rows of x, y and flux."""
    galaxies: tuple[Galaxy, ...]
    sources: tuple[Source, ...]

    def truth(self, hours: float) -> tuple[Truth, ...]:
        """Return the true position and flux of each changing source at this time."""
        return tuple(
            Truth(
                s.name, s.verdict, s.x + s.vx * hours, s.y + s.vy * hours,
                s.flux * s.brightness(hours),
            )
            for s in self.sources
        )  # fmt: skip

    def expose(self, hours: float, name: str = "") -> Frame:
        """Return a raw frame with its own seeing, pointing, transparency, noise and cosmic rays."""
        rng = np.random.default_rng([self.seed, round(abs(hours) * 3600)])
        drift = math.tanh(hours)
        turn = cmath.exp(1j * math.radians(0.08 * drift))
        offset = drift * complex(5.3 + rng.normal(0, 0.6), -3.1 + rng.normal(0, 0.6))
        seeing = Seeing(
            3.2 + 0.35 * math.sin(1.3 * hours) ** 2, rng.uniform(1.0, 1.12), rng.uniform(0, math.pi)
        )
        clarity = 1 - 0.12 * math.sin(0.9 * hours) ** 2
        light = self._light(hours, rng, seeing, turn, offset) * np.float32(clarity)
        info = FrameInfo(
            name=name or f"simulated {hours:g} h",
            shape=self.shape,
            wcs=self._wcs(turn, offset),
            time=START_MJD + hours / 24,
            exposure=EXPOSURE_SECONDS,
            gain=GAIN,
            saturation=SATURATION,
            target="Simulated field",
            band="V",
        )
        return Frame(self._read_out(light, rng), info)

    @property
    def _centre(self) -> complex:
        return complex(self.shape[1] - 1, self.shape[0] - 1) / 2

    def _light(
        self, hours: float, rng: np.random.Generator, seeing: Seeing, turn: complex, offset: complex
    ) -> Image:
        def seen(place: Array | complex) -> Array:
            return np.asarray((place - self._centre) * turn + self._centre + offset)

        image = np.zeros(self.shape, np.float32)
        changing = np.reshape([(t.x, t.y, t.flux) for t in self.truth(hours)], (-1, 3))
        x, y, flux = np.concatenate([self.stars, changing]).T
        jitter = rng.normal(0, JITTER, (2, len(x)))
        places = seen(x + jitter[0] + 1j * (y + jitter[1]))
        flux = flux * rng.normal(1, SCINTILLATION, len(x))
        add_stars(image, places.real, places.imag, flux, seeing)
        for galaxy in self.galaxies:
            place = complex(seen(complex(galaxy.x, galaxy.y)))
            angle = galaxy.angle + cmath.phase(turn)
            add_galaxy(image, replace(galaxy, x=place.real, y=place.imag, angle=angle), seeing)
        return image

    def _read_out(self, light: Image, rng: np.random.Generator) -> Image:
        h, w = self.shape
        glow = np.linspace(-1, 1, w, dtype=np.float32) * np.float32(rng.normal(0, 0.02))
        light += SKY_COUNTS * (1 + glow)
        # Hot pixels stay where they are on the detector; cosmic rays do not.
        for chance, count in ((np.random.default_rng(self.seed), h * w // 20_000), (rng, 4)):
            rows, columns = chance.integers(h, size=count), chance.integers(w, size=count)
            light[rows, columns] += chance.uniform(400, 4000, count)
        # With hundreds of electrons in each pixel, Poisson noise is Gaussian.
        noise = np.sqrt(light / GAIN + READ_NOISE_COUNTS**2)
        light += BIAS_COUNTS + noise * rng.standard_normal(self.shape, np.float32)
        return np.minimum(light.round(), SATURATION)

    def _wcs(self, turn: complex, offset: complex) -> "WCS":
        from astropy.wcs import WCS

        wcs = WCS(naxis=2)
        wcs.wcs.ctype = "RA---TAN", "DEC--TAN"
        wcs.wcs.radesys = "ICRS"
        wcs.wcs.crval = 47.25, 16.5
        wcs.wcs.crpix = (self._centre + offset).real + 1, (self._centre + offset).imag + 1
        wcs.wcs.cdelt = -ARCSECONDS_PER_PIXEL / 3600, ARCSECONDS_PER_PIXEL / 3600
        wcs.wcs.pc = [[turn.real, turn.imag], [-turn.imag, turn.real]]
        wcs.wcs.set()
        return wcs


def demo_sky(seed: int = 1, shape: tuple[int, int] = SHAPE) -> SimulatedSky:
    """Return a sky with two asteroids, a variable, a supernova on a galaxy and a jittering star."""
    h, w = shape
    host = Galaxy(0.66 * w, 0.58 * h, 1.1e6, 13.0, 0.62, 0.5, arms=0.75)
    sources = (
        Source("slow asteroid", "mover", 0.37 * w, 0.63 * h, 50_000, vx=1.3, vy=0.8),
        Source("fast asteroid", "mover", 0.2 * w, 0.3 * h, 4_500, vx=13.0, vy=-5.0),
        Source("variable star", "variable", 0.85 * w, 0.27 * h, 20_000, brightness=_pulsation),
        Source("supernova", "transient", host.x + 19, host.y - 7, 8_000, brightness=_outburst),
        Source("bright star", "jitter", 0.5 * w, 0.24 * h, 700_000),
    )
    return _populated(seed, shape, sources, host)


def variable_sky(seed: int = 2, shape: tuple[int, int] = (384, 640)) -> SimulatedSky:
    """Return a sky with a pulsating star and an eclipsing binary."""
    h, w = shape
    sources = (
        Source("pulsating star", "variable", 0.35 * w, 0.55 * h, 40_000, brightness=_pulsation),
        Source("eclipsing binary", "variable", 0.7 * w, 0.35 * h, 25_000, brightness=_eclipse),
    )
    return _populated(seed, shape, sources, Galaxy(0.8 * w, 0.75 * h, 2e5, 7.0, 0.3, 2.2))


def _pulsation(hours: float) -> float:
    phase = 2 * math.pi * hours / 2.9 - 0.9
    return 10 ** (-0.4 * (0.2 * math.sin(phase) + 0.05 * math.sin(2 * phase)))


def _eclipse(hours: float) -> float:
    return 1 - 0.45 * math.exp(-(((hours % 7.0 - 3.5) / 0.6) ** 2))


def _outburst(hours: float) -> float:
    return max(0.0, 1 - math.exp(-1.5 * hours))


def _populated(
    seed: int, shape: tuple[int, int], sources: tuple[Source, ...], host: Galaxy
) -> SimulatedSky:
    """Add field stars, with the counts of a real field, and faint galaxies."""
    rng = np.random.default_rng(seed)
    h, w = shape
    count = h * w // 600
    x, y = rng.uniform(-10, w + 10, count), rng.uniform(-10, h + 10, count)
    flux = 350 * rng.uniform(size=count) ** (-1 / 0.55)
    flux = np.where(flux > 5e5, rng.uniform(1e5, 5e5, count), flux)
    clear = np.ones(count, bool)
    for source in sources:
        clear &= np.hypot(x - source.x - source.vx / 2, y - source.y - source.vy / 2) > 22
    galaxies = [
        Galaxy(*rng.uniform((0, 0, 4e3, 1.5, 0.3, 0), (w, h, 4e4, 4.0, 0.9, math.pi)).tolist())
        for _ in range(min(h * w // 40_000, 60))
    ]
    stars = np.stack([x, y, flux], axis=1)[clear]
    return SimulatedSky(shape, seed, stars, (host, *galaxies), sources)
