"""Plain aperture photometry at several radii, beside the fluxes that come from the differences."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.progress import Progress
from translient_gui.prepare.flux_scale import WIDEST_RANGE
from translient_gui.prepare.matched import MatchedFrame
from translient_gui.prepare.stamps import cut_stamps, radii, whole
from translient_gui.subtract.difference import Epochs, each_difference

if TYPE_CHECKING:
    from photutils.aperture import PixelAperture

APERTURES = np.array([0.6, 0.8, 1.0, 1.3, 1.65, 2.1, 2.7])
"""Radii in FWHMs: from the best for a faint star to one that seeing hardly touches."""
USUAL = 4
"""Which of them is the plain check on every light curve."""
SKY_RING = 3.2, 5.0
"""FWHMs."""
LEAST_FWHM = 1.8
"""Pixels; the pixels themselves spread a sharper star's light this far."""
SKY_CLIP = 3.0
"""σ beyond which a pixel of the ring is a star's."""

ESTIMATORS = "difference", "difference_ensemble", "aperture"
DIFFERENCE, AGAINST_ENSEMBLE, FIRST_APERTURE = 0, 1, 2
"""The estimators: the difference on the frames' own flux scale, the same against the comparison
stars, and then each aperture against them."""
NARROW, WIDE = FIRST_APERTURE + 2, FIRST_APERTURE + 5
"""Apertures of 1.0 and 2.1 FWHM. A star's own light is the same in both, and other light is not."""


@dataclass(frozen=True)
class Estimates:
    """Arrays of (sources, estimators, frames) before any comparison; NaN without sound data."""

    flux: Array
    error: Array


def aperture_radii(epochs: Epochs) -> Array:
    """Pixels, the same in every frame."""
    return APERTURES * max(epochs.fwhm, LEAST_FWHM)


def estimates(
    epochs: Epochs, paths: Array, flux: Array, error: Array, progress: Progress
) -> Estimates:
    """The given fluxes from the differences, and each aperture's at (n, frames, 2) places."""
    sizes = aperture_radii(epochs)
    found = np.empty((2, len(paths), FIRST_APERTURE + len(sizes), len(epochs)))
    found[:, :, :FIRST_APERTURE] = np.array([flux, error])[:, :, None]
    if len(paths):
        for index, difference in each_difference(epochs, progress, "Measuring through apertures"):
            found[:, :, FIRST_APERTURE:, index] = aperture_fluxes(
                difference.pair.new,
                paths[:, index],
                sizes,
                np.multiply(SKY_RING, sizes[0] / APERTURES[0]),
            )
    return Estimates(*(found + 0 * flux[:, None]))


def aperture_fluxes(
    frame: MatchedFrame, places: Array, sizes: Array, ring: Array
) -> tuple[Array, Array]:
    """Return the (n, sizes) fluxes and their errors, less the sky between the ``ring``'s radii.

    Each is scaled up by the share of the PSF that its aperture holds.
    """
    from photutils.aperture import CircularAnnulus, CircularAperture

    (x, y), side = places.T, 2 * math.ceil(max(ring[1], *sizes)) + 3
    stamps, noise = cut_stamps(frame.image, x, y, side), frame.noise.nearest(x, y)[:, None]
    in_ring = stamps[:, (radii(side) >= ring[0]) & (radii(side) <= ring[1])]
    # A clipped mean and not the median, which the steps of the stored pixels would show through.
    starlight = (
        np.abs(stamps - np.median(in_ring, axis=1)[:, None, None]) > SKY_CLIP * noise[..., None]
    )
    # The stamps stand in one column, so that the whole frame need not be unpacked.
    centres = places - whole(places) + side // 2 + np.outer(np.arange(len(x)), (0, side))

    def sums(aperture: "PixelAperture", pixels: Array, method: str = "exact") -> Array:
        column = pixels.reshape(-1, pixels.shape[-1]).astype(float)
        return np.asarray(aperture.do_photometry(column, method=method)[0])

    annulus = CircularAnnulus(centres, *ring)
    count = np.maximum(sums(annulus, ~starlight, "center"), 1)[:, None]
    sky, area = sums(annulus, stamps * ~starlight, "center")[:, None] / count, np.pi * sizes**2
    flux = np.column_stack([sums(CircularAperture(centres, r), stamps) for r in sizes]) - sky * area
    variance = noise**2 * area * (1 + area / count) + np.maximum(flux, 0) * frame.photon_variance
    psf = frame.psf.at(*np.divide(frame.image.shape[::-1], 2))
    middle = np.array(psf.shape[::-1]) // 2
    share = np.concatenate([sums(CircularAperture(middle, r), psf) for r in sizes])
    if frame.tilt:  # It was fitted to PSF fluxes, whose errors would spoil a precise aperture.
        share = share * np.exp(frame.tilt(x, y)).clip(1 / WIDEST_RANGE, WIDEST_RANGE)[:, None]
    return flux / share, np.sqrt(variance) / share
