"""A field as the user's telescope sees it, and as a stand-in for hips2fits serves it."""

import io
import json

import numpy as np
from astropy.io import fits
from astropy.wcs import WCS
from scipy.ndimage import gaussian_filter

from translient_gui.model.frame import Frame, FrameInfo
from translient_gui.simulate.render import Galaxy, Seeing, add_galaxy, add_stars

SKY, ZERO_POINT = 900.0, 25.0
COLOUR_TERMS = {"g": 0.5, "r": -0.15, "i": -0.6}
"""Magnitudes from the user's band for each magnitude of colour."""


def fits_bytes(image):
    fits.writeto(buffer := io.BytesIO(), np.asarray(image, "f4"))
    return buffer.getvalue()


def requested_wcs(question):
    header = fits.Header(json.loads(question["wcs"]))
    return WCS(header), (header["NAXIS2"], header["NAXIS1"])


class SurveySky:
    """One star in ten is very red, the brightest saturate the survey, and a few have moved."""

    def __init__(self, seed=0, size=300, scale=1.5, fwhm=3.2, stars=250, bands="gri"):
        self.seed, self.size, self.scale, self.fwhm, self.bands = seed, size, scale, fwhm, bands
        rng = np.random.default_rng(seed)
        self.wcs = wcs = WCS(naxis=2)
        wcs.wcs.ctype, wcs.wcs.crval = ["RA---TAN", "DEC--TAN"], [150.003, 20.002]
        turn, wcs.wcs.crpix = rng.uniform(0, 6), [size / 2] * 2
        wcs.wcs.cd = (
            np.array([[-np.cos(turn), np.sin(turn)], [np.sin(turn), np.cos(turn)]]) * scale / 3600
        )
        self.places = rng.uniform(-20, size + 20, (stars, 2))
        self.flux = np.minimum(250 * rng.uniform(size=stars) ** -2.0, 6e5)
        red = rng.uniform(size=stars) < 0.1
        self.colour = rng.normal(0, 0.25, stars) + red * rng.uniform(0.5, 1.5, stars)
        self.moved = rng.normal(0, 0.6, (stars, 2)) * (rng.uniform(size=(stars, 1)) < 0.03)
        self.galaxy = size * 0.45, size * 0.55
        self.noise = np.sqrt(SKY)
        psf = Seeing(fwhm).profile(*np.ogrid[-15:16, -15:16])
        self.flux_at_1_sigma = self.noise / np.sqrt(np.sum(psf**2))

    def frame(self, planted=(), minutes=0, header_error=1.5):
        """``planted`` are rows of x, y and flux."""
        rng, image = np.random.default_rng([self.seed, minutes]), np.zeros((self.size,) * 2, "f4")
        x, y, flux = np.vstack([np.c_[self.places, self.flux], np.reshape(planted, (-1, 3))]).T
        add_stars(image, x, y, flux, seeing := Seeing(self.fwhm, 1.05))
        add_galaxy(image, self._galaxy(*self.galaxy, 1, 1, 0.5), seeing)
        image += SKY + np.sqrt(image + SKY) * rng.standard_normal(image.shape, "f4")
        wcs = self.wcs.deepcopy()
        wcs.wcs.crpix += header_error
        time = 61000 + minutes / 1440
        return Frame(
            image,
            FrameInfo(
                name=f"{minutes}.fits",
                shape=image.shape,
                wcs=wcs,
                time=time,
                band="V",
                exposure=60.0,
            ),
        )

    def write_catalogue(self, path):
        table = np.c_[
            *self.wcs.pixel_to_world_values(*self.places.T), ZERO_POINT - 2.5 * np.log10(self.flux)
        ]
        np.savetxt(path, table, "%.8f", ",", header="ra,dec,Vmag", comments="")
        return path

    def answer(self, question):
        """Sharper and deeper, with correlated noise, clipped, and stored as asinh."""
        wcs, shape = requested_wcs(question)
        if (band := question["hips"][-1]) not in self.bands:
            return fits_bytes(np.full(shape, np.nan))
        pixel, image = abs(wcs.wcs.cdelt[1] * 3600), np.zeros(shape, "f4")

        def there(places):
            return wcs.world_to_pixel_values(*self.wcs.pixel_to_world_values(*np.transpose(places)))

        flux = self.flux * 10 ** (-0.4 * COLOUR_TERMS[band] * self.colour)
        add_stars(
            image,
            *there(self.places + self.moved / self.scale),
            7 * flux,
            seeing := Seeing(1.8 / pixel),
        )
        ends = np.array(there([self.galaxy, np.add(self.galaxy, (np.cos(0.5), np.sin(0.5)))]))
        angle = np.arctan2(*np.diff(ends).ravel()[::-1])
        light = 7 * 10 ** (-0.4 * COLOUR_TERMS[band] * 0.3)
        add_galaxy(image, self._galaxy(*ends[:, 0], self.scale / pixel, light, angle), seeing)
        rng = np.random.default_rng([self.seed, ord(band)])
        image += 60 * gaussian_filter(rng.standard_normal(shape), 0.7)
        return fits_bytes(1.0857 * np.arcsinh(np.minimum(image, 2e5) / 150))

    def _galaxy(self, x, y, zoom, light, angle):
        return Galaxy(
            x=float(x),
            y=float(y),
            flux=3e5 * light,
            size=6 * zoom,
            flattening=0.6,
            angle=angle,
            arms=0,
        )
