"""Simulated 64×64 image pairs of one point source: the paper's eight cases, or any other."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from translient_gui.model.arrays import Array, Image
from translient_gui.model.cutout import IdealCutout
from translient_gui.model.errors import InputError
from translient_gui.stats.filters import Filters
from translient_gui.stats.fourier import inverse, stamp_spectrum, wavenumbers
from translient_gui.stats.profiles import FWHM_PER_SIGMA, gaussian_psf

SIZE = 64
SHAPE = (SIZE, SIZE)
CENTRE = SIZE // 2
HOST_PLACE = (CENTRE - 3.0, CENTRE + 2.0)
HOST_SCALE = 3.5
"""The scale length of the host's exponential disc, in pixels."""
NEIGHBOUR_PLACE = (CENTRE + 11.0, CENTRE - 11.0)


@dataclass(frozen=True)
class GaussianPsf:
    """A Gaussian PSF: FWHM in pixels along and across an axis ``angle`` degrees from +x."""

    along: float
    across: float
    angle: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """The parameters of a simulated pair of images.

    Fluxes are totals, in the units of the noise per pixel; lengths are pixels.
    """

    flux_ref: float
    flux_new: float
    dx: float
    dy: float
    seeing_ref: GaussianPsf
    seeing_new: GaussianPsf
    sigma_ref: float
    sigma_new: float
    x_ref: float = CENTRE
    y_ref: float = CENTRE
    host: float = 0.0
    neighbour: float = 0.0
    """Fluxes of a galaxy under the source and of a steady star beside it."""
    misregistration: float = 0.0
    """Pixels by which the whole new image is displaced along x."""

    @property
    def source(self) -> Array:
        """(x, y, Δx, Δy, αr, αn) as the images show it, the misregistration included."""
        dx, dy = self.dx + self.misregistration, self.dy
        x, y = self.x_ref + dx / 2, self.y_ref + dy / 2
        return np.array([x, y, dx, dy, self.flux_ref, self.flux_new])

    @property
    def filters(self) -> Filters:
        return filters_of(self.seeing_new, self.seeing_ref, self.sigma_new, self.sigma_ref)

    def centred(self) -> "Simulation":
        """Return a copy with the source's midpoint in the middle of the images."""
        return replace(self, x_ref=CENTRE - self.dx / 2, y_ref=CENTRE - self.dy / 2)

    def noiseless(self) -> Image:
        """Return the noiseless N and R of eq. 1 and 2, as (2, 64, 64).

        They are periodic, as in the paper.
        """
        kx, ky = wavenumbers(SHAPE)

        def point(x: float, y: float) -> Array:
            return np.exp(-1j * kx * x) * np.exp(-1j * ky * y)

        disc = (1 + HOST_SCALE**2 * ((kx + ky) ** 2 / 2 + (kx - ky) ** 2 / 5)) ** -1.5
        static = self.host * disc * point(*HOST_PLACE) + self.neighbour * point(*NEIGHBOUR_PLACE)
        ref = static + self.flux_ref * point(self.x_ref, self.y_ref)
        new = static + self.flux_new * point(self.x_ref + self.dx, self.y_ref + self.dy)
        new *= point(self.misregistration, 0)
        psfs = stamp_spectrum(np.stack([psf_of(self.seeing_new), psf_of(self.seeing_ref)]), SHAPE)
        return inverse(np.stack([new, ref]) * psfs, SIZE).astype(np.float32)

    def noise(self, rng: np.random.Generator, count: int) -> Image:
        """Return noise of shape (count, 2, 64, 64), to add to `noiseless`."""
        noise = rng.standard_normal((count, 2, *SHAPE), np.float32)
        noise *= np.array([self.sigma_new, self.sigma_ref], np.float32)[:, None, None]
        return noise

    def draw(self, seed: int) -> IdealCutout:
        """Return one noisy pair."""
        new, ref = self.noiseless() + self.noise(np.random.default_rng(seed), 1)[0]
        return IdealCutout(
            new=new,
            ref=ref,
            psf_new=psf_of(self.seeing_new),
            psf_ref=psf_of(self.seeing_ref),
            sigma_new=self.sigma_new,
            sigma_ref=self.sigma_ref,
            x0=0,
            y0=0,
        )


@lru_cache(maxsize=16)
def psf_of(seeing: GaussianPsf) -> Image:
    """Return the unit-sum stamp of a Gaussian PSF."""
    return gaussian_psf(seeing.along, seeing.across, seeing.angle, SIZE - 1)


@lru_cache(maxsize=16)
def filters_of(new: GaussianPsf, ref: GaussianPsf, sigma_new: float, sigma_ref: float) -> Filters:
    """Return the subtraction filters for two Gaussian PSFs and their noise levels."""
    psf_new, psf_ref = (psf_of(seeing).astype(float) for seeing in (new, ref))
    return Filters.build(psf_new, psf_ref, sigma_new, sigma_ref, SHAPE)


def _tabulated(
    fluxes: tuple[float, float], widths: tuple[float, float], sigma: float, dx: float, dy: float
) -> Simulation:
    # The tables' W and H reproduce the published curves when read as σ / √2.
    along, across = (math.sqrt(2) * FWHM_PER_SIGMA * width for width in widths)
    return Simulation(
        flux_ref=fluxes[0],
        flux_new=fluxes[1],
        dx=dx,
        dy=dy,
        seeing_ref=GaussianPsf(along, across, 90.0),
        seeing_new=GaussianPsf(along, across, 0.0),
        sigma_ref=sigma,
        sigma_new=sigma,
    ).centred()


SIMULATIONS = {
    1: _tabulated((2.5, 2.5), (5, 3), 0.002, 1.0, 1.0),
    2: _tabulated((2.5, 2.5), (5, 3), 0.003, 1.0, 1.0),
    3: _tabulated((2.5, 2.5), (5, 3), 0.004, 1.0, 1.0),
    4: _tabulated((2.5, 2.5), (5, 3), 0.003, 1.4, 1.4),
    5: _tabulated((2.5, 2.5), (5, 3), 0.003, 1.1, 1.1),
    6: _tabulated((2.5, 2.5), (5, 3), 0.003, 0.8, 0.8),
    7: _tabulated((2.0, 3.0), (4, 4), 0.0025, 12.0, 0.0),
    8: _tabulated((2.0, 3.0), (4, 4), 0.0025, 2.0, 0.0),
}
"""The paper's tables 1 to 3. It draws ROC curves for 1–6 and posteriors for 7 and 8."""


def paper_simulation(number: int) -> Simulation:
    """Return the paper's simulation with this number, or raise `InputError`."""
    if number not in SIMULATIONS:
        raise InputError(f"There is no simulation {number}: the paper has 1 to {len(SIMULATIONS)}.")
    return SIMULATIONS[number]


def checked_seed(seed: int) -> int:
    """Return the seed, or raise `InputError` if it is negative."""
    if seed < 0:
        raise InputError(f"seed is {seed}, but must not be negative.")
    return seed
