"""Simulated nights with dithers, a flip, clouds and defects, and sources with a known story."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from translient_gui.model.frame import Frame, FrameInfo
from translient_gui.simulate.render import Seeing, add_stars

START = 61000.0
SKY = 400.0


@dataclass
class Body:
    x: float
    y: float
    flux: float
    vx: float = 0.0
    vy: float = 0.0
    light: Callable[[float], float] = lambda hours: 1.0

    def at(self, hours):
        return self.x + self.vx * hours, self.y + self.vy * hours


MOVER = Body(50, 40, 9000, 4, 3)
STEADY = Body(30, 105, 50_000)
PULSATOR = Body(100, 100, 20_000, light=lambda hours: 1 + 0.2 * np.sin(2.5 * hours))


@dataclass
class Night:
    bodies: list = field(default_factory=list)
    seed: int = 1
    size: int = 200
    fwhm: float = 3.0
    dither: float = 4.0
    drift: tuple = (0.0, 0.0)
    """Pixels an hour by which the sky crosses the detector."""
    flip_at: float = np.inf
    stars: int = 70

    def frames(self, hours):
        return [self.expose(at) for at in hours]

    def expose(self, hours, clarity=1.0, stretch=1.0):
        sky, n = np.random.default_rng(self.seed), self.size
        rng = np.random.default_rng([self.seed, round(hours * 3600)])
        x, y = sky.uniform(-10, n + 10, (2, self.stars))
        flux = np.minimum(1500 * sky.uniform(size=self.stars) ** -1.4, 3e5) * self.fwhm / 3
        for body in self.bodies:
            flux[np.hypot(x - body.x, y - body.y) < 4 * self.fwhm] = 0
        own = np.reshape([(*b.at(hours), b.flux * b.light(hours)) for b in self.bodies], (-1, 3))
        x, y, flux = np.hstack([[x, y, flux], own.T])
        offset = rng.uniform(-self.dither, self.dither, 2) * (hours > 0)
        offset += np.multiply(self.drift, hours)
        x, y = np.array([x, y]) + offset[:, None] + rng.normal(0, 0.02, (2, len(x)))
        if hours >= self.flip_at:
            x, y = n - 1 - x, n - 1 - y
        image = np.zeros((n, n), np.float32)
        width = self.fwhm * rng.uniform(0.9, 1.2) * stretch**0.5
        seeing = Seeing(width, stretch * rng.uniform(1, 1.1), rng.uniform(0, 3))
        add_stars(image, x, y, flux * clarity * rng.normal(1, 0.005, len(x)), seeing)
        # Hot pixels keep their place on the detector; cosmic rays do not.
        for chance in (sky, rng):
            image[tuple(chance.integers(n, size=(2, 6)))] += chance.uniform(300, 3000, 6)
        image += SKY + np.sqrt(image + SKY) * rng.standard_normal((n, n), np.float32)
        info = FrameInfo(
            name=f"at {hours:.2f} h", shape=(n, n), time=START + hours / 24, exposure=30.0
        )
        return Frame(image, info)
