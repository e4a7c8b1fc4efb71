"""Star lists with a known place on the sky, by astropy's own projection."""

from dataclasses import dataclass

import numpy as np
from astropy.wcs import WCS

from translient_gui.model.sky import Hint, StarCatalogue
from translient_gui.prepare.stars import Sources
from translient_gui.sky.solve import StarField

FWHM, SHAPE = 3.0, (1500, 2000)


@dataclass
class Scene:
    field: StarField
    stars: StarCatalogue
    hint: Hint
    wcs: WCS
    barrel: float

    def misses(self, plate):
        """Arcseconds east and north by which the plate is wrong, on a grid over the frame."""
        x, y = np.meshgrid(*((np.arange(9) + 0.5) / 9 * n for n in SHAPE[::-1]))
        ra, dec = self.wcs.all_pix2world(*straightened(x, y, self.barrel), 0)
        its_ra, its_dec = plate.wcs.all_pix2world(x, y, 0)
        east = ((its_ra - ra + 180) % 360 - 180) * np.cos(np.radians(dec))
        return 3600 * np.array([east, its_dec - dec])


def straightened(x, y, barrel):
    """`barrel` is the pixels by which the corners are displaced."""
    u, v = x - SHAPE[1] / 2, y - SHAPE[0] / 2
    stretch = barrel * (u**2 + v**2) / (np.hypot(*SHAPE) / 2) ** 3
    return x + u * stretch, y + v * stretch


def scene(count, seed, barrel=0.0, around=2.6):
    """So many stars in the frame, at any place, scale, turn and parity. The catalogue reaches
    `around` widths, in another band; the hint is off by a width and by 20%."""
    rng = np.random.default_rng(seed)
    height, width = SHAPE
    scale, turn = np.exp(rng.uniform(np.log(0.4), np.log(8))), rng.uniform(0, 2 * np.pi)
    wcs = WCS(naxis=2)
    wcs.wcs.ctype, wcs.wcs.crpix = ["RA---TAN", "DEC--TAN"], [width / 2, height / 2]
    wcs.wcs.crval = rng.uniform(0, 360), np.degrees(np.arcsin(rng.uniform(-1, 1)))
    rotation = np.array([[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]])
    wcs.wcs.cd = scale / 3600 * rotation * [rng.choice([-1, 1]), 1]
    own = rng.uniform(0, 1, (count, 2)) * [width, height]
    others = rng.uniform(-around, around, (int(count * 4 * around**2 * width / height), 2)) * width
    others = others[(np.abs(others) > [width / 2, height / 2]).any(axis=1)] + wcs.wcs.crpix
    places = np.vstack([np.transpose(straightened(*own.T, barrel)), others])
    ra, dec = wcs.all_pix2world(*places.T, 0)
    mag = 17 + np.log10(rng.uniform(size=len(ra))) / 0.35
    stars = StarCatalogue(
        source="the list", ra=ra, dec=dec, magnitudes={"V": mag}, variable=np.zeros(len(ra), bool)
    )
    # A tenth more sources are in no catalogue: asteroids, galaxies and cosmic rays.
    points = np.vstack([own, rng.uniform(0, 1, (count // 10, 2)) * [width, height]])
    seen = np.r_[mag[:count], rng.choice(mag, count // 10)] + rng.normal(0, 0.3, len(points))
    snr = 10 * 10 ** (0.4 * (17 - seen))
    points += rng.normal(size=points.shape) * np.hypot(0.6 * FWHM / snr, 0.04)[:, None]
    ones = np.ones(len(points))
    sources = Sources(*points.T, snr, snr, FWHM * ones, ones, 0 * ones.astype(int), 0 * ones)
    aside = width * np.exp(2j * np.pi * rng.uniform())
    centre = wcs.all_pix2world(width / 2 + aside.real, height / 2 + aside.imag, 0)
    hint = Hint(tuple(map(float, centre)), scale * rng.choice([0.8, 1.2]))
    return Scene(StarField(sources[np.argsort(-snr)], FWHM, SHAPE), stars, hint, wcs, barrel)


def simulated_stars(sky):
    """Columns for a `SimulatedSky`, whose zero point is thereby 25."""
    ra, dec = sky.expose(0.0).info.wcs.all_pix2world(*sky.stars[:, :2].T, 0)
    return {"ra": ra, "dec": dec, "Vmag": 25 - 2.5 * np.log10(sky.stars[:, 2])}
