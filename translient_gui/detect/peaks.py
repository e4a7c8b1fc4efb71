"""The peaks of a pair's S and Z_σ, and the paper's matching of one to the other."""

from dataclasses import dataclass

import numpy as np

from translient_gui.model.arrays import Array, Image, rows_of
from translient_gui.numerics.stamps import Neighbours, cut_stamps, whole
from translient_gui.stats.call import largest_within, local_maxima
from translient_gui.subtract.maps import PairMaps

MOST_PEAKS = 20_000
"""Measure at most this many peaks, the strongest. With more, the subtraction has failed."""
SAME_PEAK = 0.7
"""Two maxima of one sign within this many FWHMs are the same broad, noisy peak."""
LOBE_REACH = 2.0
"""A peak of the opposite sign within this many FWHMs may be the same source's other lobe."""


@dataclass(frozen=True)
class Peaks:
    """Peaks in parallel arrays, strongest first. `pixel` and `lobe` are (n, 2) whole pixels."""

    pixel: Array
    s: Array
    place: Array
    """The pixel of the peak of |S|, the value of S there, and the peak's sub-pixel position."""
    z: Array
    """The largest Z_σ near enough to belong to the same source."""
    lobe: Array
    lobe_s: Array
    """The pixel and value of the strongest opposite S that could belong to the same source."""

    def __len__(self) -> int:
        return len(self.s)


def find_peaks(maps: PairMaps, threshold: float, fwhm: float) -> tuple[Peaks, int]:
    """Return the peaks of |S|, and those of Z_σ whose shift is too small to give a peak in |S|.

    Also returns the number of peaks left out beyond `MOST_PEAKS`.
    """
    tops = np.column_stack(local_maxima(maps.s, threshold))
    beside = largest(maps.s, np.column_stack(local_maxima(maps.z_sigma, threshold)), _z_reach(fwhm))
    beside = np.unique(beside[np.abs(read(maps.s, beside)) <= threshold], axis=0)
    pixels = np.concatenate([tops, beside])
    strongest = np.argsort(-np.abs(read(maps.s, pixels)), kind="stable")[:MOST_PEAKS]
    peaks = peaks_at(maps, pixels[strongest], fwhm)
    near, apart = Neighbours(peaks.pixel).nearest(peaks.pixel, 4)
    same_sign = np.sign(peaks.s[near]) == np.sign(peaks.s)[:, None]
    repeated = (apart < SAME_PEAK * fwhm) & same_sign & (near < np.arange(len(peaks))[:, None])
    return rows_of(peaks, ~repeated.any(axis=1)), len(pixels) - len(strongest)


def peaks_at(maps: PairMaps, pixels: Array, fwhm: float) -> Peaks:
    """Read S, Z_σ and the opposite lobe at each of these pixels."""
    s = read(maps.s, pixels)
    z = read(maps.z_sigma, largest(maps.z_sigma, pixels, _z_reach(fwhm)))
    lobe = largest(maps.s, pixels, LOBE_REACH * fwhm + 0.5, -np.sign(s))
    return Peaks(pixels, s, between_pixels(maps.s, pixels), z, lobe, read(maps.s, lobe))


def between_pixels(image: Image, pixels: Array) -> Array:
    """Return the (n, 2) sub-pixel positions of these extrema, by parabolic interpolation."""
    around = cut_stamps(image, pixels[:, 0], pixels[:, 1], 3).astype(float)
    around *= np.sign(around[:, 1:2, 1:2])
    steps = [
        (line[:, 2] - line[:, 0]) / np.maximum(2 * (2 * line[:, 1] - line[:, 0] - line[:, 2]), 1e-9)
        for line in (around[:, 1], around[:, :, 1])
    ]
    return pixels + np.clip(np.column_stack(steps), -0.5, 0.5)


def match(
    maps: PairMaps, here: Array, there: Array, moving: Array, fwhm: float, radius: float
) -> dict[str, Array]:
    """Apply the paper's matching: find each source's |S| peak and the largest Z_σ near it.

    The sources are ``here`` in the new frame and ``there`` in the reference. Z_σ is searched within
    ``radius`` of the |S| peak.
    """
    limits = np.array(maps.s.shape[::-1]) - 1
    now, then = (np.clip(whole(points), 0, limits) for points in (here, there))
    # A small shift puts its lobes 0.6 FWHM to either side; a change of flux peaks on the spot.
    spot = largest(maps.s, now, 0.25 * fwhm + 0.5)
    ahead, behind = (largest(maps.s, pixels, _z_reach(fwhm)) for pixels in (now, then))
    # While the disc reaches the other end's Z_σ, that end's |S| must compete as well.
    merged = np.linalg.norm(here - there, axis=1) < radius + fwhm
    trailing = merged & (np.abs(read(maps.s, behind)) > np.abs(read(maps.s, ahead)))
    shifted = moving | (read(maps.z_sigma, now) > np.abs(read(maps.s, spot)))
    peak = np.where(shifted[:, None], np.where(trailing[:, None], behind, ahead), spot)
    return match_at(maps, peak, radius)


def match_at(maps: PairMaps, peak: Array, radius: float) -> dict[str, Array]:
    """Return the result columns of the matching, for |S| peaks at these pixels."""
    z_peak = largest(maps.z_sigma, peak, radius)
    columns = read(maps.s, peak), read(maps.z_sigma, z_peak), *peak.T, *z_peak.T
    return dict(zip(("s", "z_sigma", "s_x", "s_y", "z_x", "z_y"), columns, strict=True))


def largest(image: Image, pixels: Array, radius: float, sign: Array | None = None) -> Array:
    """Return the pixel of largest absolute value within ``radius`` of each (n, 2) pixel.

    If ``sign`` is given, the value times ``sign`` is compared instead.
    """
    return np.column_stack(largest_within(image, pixels[:, 0], pixels[:, 1], radius, sign))


def read(image: Image, pixels: Array) -> Array:
    """Return the image's values at these (x, y) pixels."""
    return image[pixels[..., 1], pixels[..., 0]].astype(float)


def _z_reach(fwhm: float) -> float:
    """Return the radius in pixels within which a lobe's Z_σ peak is sought.

    The peak of Z_σ lies 0.6 FWHM from a lobe, and both are rounded to whole pixels.
    """
    return 0.8 * fwhm + 0.8
