"""A simulated night whose every source has a true place on the sky and a true magnitude."""

from dataclasses import replace

import numpy as np
from astropy.wcs import WCS

from tests.pipelines.sequence.night import START, Body, Night
from translient_gui import sequence

SIZE, SCALE, ZERO_POINT = 160, 1.5, 24.0
HOURS = np.arange(8) / 2
PLACE_ERROR, MAG_ERROR = 0.1, 0.02
"""Of the catalogue, in arcseconds and magnitudes."""


class SolvedNight:
    """Three movers and four variables, from 10σ to 100σ, among stars on a shaken lattice."""

    def __init__(self, seed):
        rng = self.rng = np.random.default_rng([seed, 7])
        self.wcs = wcs = WCS(naxis=2)
        wcs.wcs.ctype, wcs.wcs.crval = ["RA---TAN", "DEC--TAN"], [150, 50]
        wcs.wcs.crpix, wcs.wcs.cdelt = [80, 80], [-SCALE / 3600, SCALE / 3600]
        lattice = [(x, y) for x in range(14, 150, 22) for y in (15, 60, 100, 145)]
        places = rng.permutation(lattice) + rng.uniform(-4, 4, (len(lattice), 2))
        self.stars = [Body(*place, 10 ** rng.uniform(3.6, 5)) for place in places[4:]]
        self.bodies = [
            Body(rng.uniform(20, 90), y, 10 ** rng.uniform(3.2, 4.3), rng.uniform(5, 10), 0.5)
            for y in (36, 79, 121)
        ] + [
            Body(
                *place,
                10 ** rng.uniform(3.7, 4.5),
                light=lambda h, at=at: 1 + np.sin(2 * h + at) / 3,
            )
            for at, place in enumerate(places[:4])
        ]
        self.night = Night([*self.bodies, *self.stars], seed=seed, size=SIZE, stars=0)

    def frames(self, band="V"):
        return [
            replace(frame, info=replace(frame.info, band=band, airmass=1.2 + number / 10))
            for number, frame in enumerate(self.night.frames(HOURS))
        ]

    def write_catalogue(self, path):
        x, y, flux = np.transpose([(star.x, star.y, star.flux) for star in self.stars])
        noise = self.rng.standard_normal((3, len(x)))
        ra, dec = self.wcs.pixel_to_world_values(*([x, y] + noise[:2] * PLACE_ERROR / SCALE))
        mag = ZERO_POINT - 2.5 * np.log10(flux) + MAG_ERROR * noise[2]
        np.savetxt(path, np.c_[ra, dec, mag], "%.8f", ",", header="ra,dec,Vmag", comments="")
        return path

    def solved(self, folder):
        """The frames have no sky solution of their own."""
        return sequence(self.frames(), max_rate=0, stars=self.write_catalogue(folder / "stars.csv"))

    def found(self, result):
        """Each body that is listed, with its row."""
        pairs = ((body, row) for body in self.bodies for row in result.rows)
        return [(b, row) for b, row in pairs if np.hypot(b.x - row.x, b.y - row.y) < 2]

    def sky(self, body, time):
        return self.wcs.pixel_to_world_values(*body.at(24 * (time - START)))

    def mag(self, body, time):
        return ZERO_POINT - 2.5 * np.log10(body.flux * body.light(24 * (time - START)))
