"""Plain aperture photometry, as a check on the fluxes that come from the differences."""

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.prepare.matched import MatchedFrame
from translient_gui.prepare.stamps import cut_stamps, rim_level

APERTURE = 1.5
"""The radius, in FWHMs of each frame."""


def aperture_flux(frame: MatchedFrame, places: Array, fwhm: float) -> Array:
    """Less the sky on a ring, and scaled up by the share of the PSF that the aperture holds."""
    from photutils.aperture import CircularAperture, aperture_photometry

    def total(image: Array, centres: Array) -> Array:
        return np.asarray(
            aperture_photometry(image, CircularAperture(centres, radius))["aperture_sum"]
        )

    radius, psf = APERTURE * fwhm + 0.5, frame.psf.at(*np.divide(frame.image.shape[::-1], 2))
    size = 2 * round(2.5 * radius) + 1
    stamps = cut_stamps(frame.image, places[:, 0], places[:, 1], size)
    stamps -= rim_level(stamps)[:, None, None]
    # One above the other, the stamps make one small image.
    centres = places - np.floor(places + 0.5) + size // 2 + np.outer(range(len(places)), (0, size))
    share = total(psf, np.array([psf.shape[::-1]]) // 2)
    return total(stamps.reshape(-1, size), centres) / share
