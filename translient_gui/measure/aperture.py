"""Aperture photometry at several radii, beside the fluxes that come from the differences."""

import math
from dataclasses import dataclass

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.photometry import AUTOMATIC, Photometry
from translient_gui.model.progress import Progress
from translient_gui.numerics.robust import middle_of
from translient_gui.numerics.stamps import cut_stamps, radii, squared_distances, whole
from translient_gui.prepare.matched import MatchedFrame
from translient_gui.prepare.psf.flux_scale import WIDEST_RANGE
from translient_gui.subtract.difference import Epochs, each_difference

APERTURES = np.array([0.6, 0.8, 1.0, 1.3, 1.65, 2.1, 2.7])
"""Radii in FWHMs: from the best for a faint star to one that seeing hardly affects."""
USUAL_APERTURE = 4
"""The index of the aperture that gives `dmag_aperture`."""
SKY_ANNULUS = 3.2, 5.0
"""The inner and outer radius of the sky annulus, in FWHMs."""
LEAST_FWHM = 1.8
"""The smallest FWHM used to size apertures, in pixels: the pixels spread any star this far."""
SKY_CLIP = 3.0
"""A pixel of the annulus that deviates by more σ than this is not counted as sky."""

ESTIMATORS = "difference", "difference_ensemble", "aperture"
DIFFERENCE, AGAINST_ENSEMBLE, FIRST_APERTURE = 0, 1, 2
"""Indices of the flux estimators: the difference on the frames' own flux scale, the difference
relative to the comparison stars, and then each aperture relative to those stars."""
USER_APERTURE = FIRST_APERTURE + len(APERTURES)
"""The estimator of the radius that the user set, if there is one."""
NARROW, WIDE = FIRST_APERTURE + 2, FIRST_APERTURE + 5
"""Apertures of 1.0 and 2.1 FWHM. They give the same flux unless other light contaminates one."""


@dataclass(frozen=True)
class Estimates:
    """Fluxes and errors as (sources, estimators, frames) arrays; NaN without usable data."""

    flux: Array
    error: Array


def aperture_radii(epochs: Epochs, photometry: Photometry = AUTOMATIC) -> Array:
    """Return the radii in pixels, which are the same in every frame."""
    usual = APERTURES * max(epochs.fwhm, LEAST_FWHM)
    return usual if photometry.radius is None else np.r_[usual, photometry.radius]


def annulus_radii(epochs: Epochs, photometry: Photometry = AUTOMATIC) -> Array:
    """Return the user's annulus, or else one that clears the widest aperture."""
    widest = aperture_radii(epochs, photometry).max()
    return np.array(photometry.annulus or np.multiply(SKY_ANNULUS, widest / APERTURES[-1]))


def estimates(
    epochs: Epochs,
    paths: Array,
    flux: Array,
    error: Array,
    progress: Progress,
    photometry: Photometry = AUTOMATIC,
) -> Estimates:
    """Return the given PSF fluxes together with each aperture's, at (n, frames, 2) positions."""
    sizes, annulus = aperture_radii(epochs, photometry), annulus_radii(epochs, photometry)
    found = np.empty((2, len(paths), FIRST_APERTURE + len(sizes), len(epochs)))
    found[:, :, :FIRST_APERTURE] = np.array([flux, error])[:, :, None]
    if len(paths):
        for index, difference in each_difference(epochs, progress, "Measuring through apertures"):
            found[:, :, FIRST_APERTURE:, index] = aperture_fluxes(
                difference.pair.new, paths[:, index], sizes, annulus
            )
    return Estimates(*(found + 0 * flux[:, None]))


def aperture_fluxes(
    frame: MatchedFrame, places: Array, sizes: Array, annulus: Array
) -> tuple[Array, Array]:
    """Return the `aperture_sums` divided by the fraction of the PSF inside each aperture."""
    flux, error = aperture_sums(frame, places, sizes, annulus)
    psf = frame.psf.at(*np.divide(frame.image.shape[::-1], 2))
    share = sums_in_circles(psf[None], np.array([psf.shape[::-1]]) // 2, sizes)
    if frame.tilt:  # It was fitted to PSF fluxes, whose errors would spoil a precise aperture.
        tilt = np.exp(frame.tilt(*places.T)).clip(1 / WIDEST_RANGE, WIDEST_RANGE)
        share = share * tilt[:, None]
    return flux / share, error / share


def aperture_sums(
    frame: MatchedFrame, places: Array, sizes: Array, annulus: Array
) -> tuple[Array, Array]:
    """Return the (n, sizes) counts in circles, less the sky in the annulus, and their errors."""
    (x, y), side = places.T, 2 * math.ceil(max(annulus[1], *sizes)) + 3
    stamps, noise = cut_stamps(frame.image, x, y, side), frame.noise.nearest(x, y)[:, None]
    ring = stamps[:, (radii(side) >= annulus[0]) & (radii(side) <= annulus[1])]
    # Use a clipped mean, because the median would show the quantisation of the stored pixels.
    is_sky = np.abs(stamps - middle_of(ring)[:, None, None]) <= SKY_CLIP * noise[..., None]
    centres, area = places - whole(places) + side // 2, np.pi * sizes**2
    squares = squared_distances(side, centres)
    is_sky &= (squares >= annulus[0] ** 2) & (squares < annulus[1] ** 2)
    count = np.maximum(is_sky.sum(axis=(1, 2)), 1)[:, None]
    sky = np.sum(stamps * is_sky, axis=(1, 2), dtype=float)[:, None] / count
    flux = sums_in_circles(stamps, centres, sizes) - sky * area
    variance = noise**2 * area * (1 + area / count) + np.maximum(flux, 0) * frame.photon_variance
    return flux, np.sqrt(variance)


def sums_in_circles(stamps: Array, centres: Array, sizes: Array) -> Array:
    """Return the (n, sizes) sums of square stamps in circles about points of their middle pixels.

    Each pixel is weighted by its exact overlap with the circle. photutils' aperture classes give
    the same weights, at several times the cost.
    """
    from photutils.geometry import circular_overlap_grid

    sums, side = np.empty((len(stamps), len(sizes))), stamps.shape[-1]
    for number, radius in enumerate(sizes.tolist()):
        rim = max(side // 2 - math.ceil(radius), 0)
        width, inner = side - 2 * rim, stamps[:, rim : side - rim, rim : side - rim]
        shares = [
            circular_overlap_grid(x, x + width, y, y + width, width, width, radius, 1, 1)
            for x, y in (rim - 0.5 - centres).tolist()
        ]
        sums[:, number] = np.einsum("nyx,nyx->n", np.reshape(shares, inner.shape), inner)
    return sums
