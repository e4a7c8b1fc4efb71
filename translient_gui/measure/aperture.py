"""Plain aperture photometry at several radii, beside the fluxes that come from the differences."""

from dataclasses import dataclass

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.progress import Progress
from translient_gui.prepare.flux_scale import WIDEST_RANGE
from translient_gui.prepare.matched import MatchedFrame
from translient_gui.prepare.stamps import cut_stamps, fitted_to, radii, whole
from translient_gui.subtract.difference import Epochs, each_difference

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
        centred = _weights(np.zeros((1, 2)), sizes)[0]
        weights = _weights(paths[:, 0], sizes)
        for index, difference in each_difference(epochs, progress, "Measuring through apertures"):
            moved = (paths[:, index] != paths[:, max(index - 1, 0)]).any(axis=1)
            weights[moved] = _weights(paths[moved, index], sizes)
            found[:, :, FIRST_APERTURE:, index] = _sums(
                difference.pair.new, paths[:, index], weights, centred, sizes[0] / APERTURES[0]
            )
    return Estimates(*(found + 0 * flux[:, None]))


def _weights(places: Array, sizes: Array) -> Array:
    """(n, apertures, side, side): the exact share of each pixel of a stamp that lies inside."""
    from photutils.geometry import circular_overlap_grid

    side = 2 * int(sizes[-1] + 1.5) + 1
    shares = [
        circular_overlap_grid(x, x + side, y, y + side, side, side, radius, 1, 1)
        for x, y in (whole(places) - places - side / 2).tolist()
        for radius in sizes.tolist()
    ]
    return np.array(shares, np.float32).reshape(len(places), len(sizes), side, side)


def _sums(
    frame: MatchedFrame, places: Array, weights: Array, centred: Array, fwhm: float
) -> tuple[Array, Array]:
    """Less the sky on a ring, and scaled up by the share of the PSF that each aperture holds."""
    side, size = weights.shape[-1], 2 * round(SKY_RING[1] * fwhm) + 1
    x, y = places.T
    stamps, noise = cut_stamps(frame.image, x, y, size), frame.noise.nearest(x, y)[:, None]
    ring = stamps[:, (radii(size) >= SKY_RING[0] * fwhm) & (radii(size) <= size / 2)]
    # Not the median, which the steps of the stored pixels would show through.
    clear = np.abs(ring - np.median(ring, axis=1, keepdims=True)) <= SKY_CLIP * noise
    count = np.maximum(clear.sum(axis=1, keepdims=True), 1)
    sky = np.sum(ring * clear, axis=1, keepdims=True) / count
    area = centred.sum(axis=(1, 2))
    flux = np.einsum("nkij,nij->nk", weights, fitted_to(stamps, side)) - sky * area
    variance = noise**2 * area * (1 + area / count) + np.maximum(flux, 0) * frame.photon_variance
    psf = frame.psf.at(*np.divide(frame.image.shape[::-1], 2))
    share = np.sum(centred * fitted_to(psf[None], side), axis=(1, 2))
    if frame.tilt:  # It was fitted to PSF fluxes, whose errors would spoil a precise aperture.
        share = share * np.exp(frame.tilt(x, y)).clip(1 / WIDEST_RANGE, WIDEST_RANGE)[:, None]
    return flux / share, np.sqrt(variance) / share
