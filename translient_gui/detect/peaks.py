"""The peaks of a pair's S and Z_σ, and the paper's matching of one to the other."""

from dataclasses import dataclass

import numpy as np

from translient_gui.model.arrays import Array, Image, rows_of
from translient_gui.numerics.stamps import Neighbours, cut_stamps, whole
from translient_gui.stats.call import largest_within, local_maxima
from translient_gui.subtract.maps import PairMaps

MOST_PEAKS = 20_000
"""A pair with more peaks than this has not subtracted; only the strongest are measured."""
SAME_PEAK = 0.7
"""FWHMs within which two maxima of one sign are the same broad, noisy top."""
LOBE_REACH = 2.0
"""FWHMs within which a peak of the other sign may be the same source's other lobe."""


@dataclass(frozen=True)
class Peaks:
    """Parallel arrays, strongest first. Pixels are whole, as (n, 2)."""

    pixel: Array
    s: Array
    place: Array
    """The peak of |S|, S there, and its place between the pixels."""
    z: Array
    """The largest Z_σ near enough to be the same source's."""
    lobe: Array
    lobe_s: Array
    """The strongest S of the other sign that could be the same source's."""

    def __len__(self) -> int:
        return len(self.s)


def find_peaks(maps: PairMaps, threshold: float, fwhm: float) -> tuple[Peaks, int]:
    """Every peak of |S|, and every peak of Z_σ whose shift was too small to raise one; and how
    many more there were than `MOST_PEAKS`."""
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
    s = read(maps.s, pixels)
    z = read(maps.z_sigma, largest(maps.z_sigma, pixels, _z_reach(fwhm)))
    lobe = largest(maps.s, pixels, LOBE_REACH * fwhm + 0.5, -np.sign(s))
    return Peaks(pixels, s, between_pixels(maps.s, pixels), z, lobe, read(maps.s, lobe))


def between_pixels(image: Image, pixels: Array) -> Array:
    """(n, 2): the top of the parabolas through each of these extremes and its neighbours."""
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
    """The paper's matching for sources that are ``here`` in the new frame and ``there`` in the
    reference: the |S| peak, and the largest Z_σ in the disc of this radius about it."""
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
    """The columns of the matching about these pixels."""
    z_peak = largest(maps.z_sigma, peak, radius)
    columns = read(maps.s, peak), read(maps.z_sigma, z_peak), *peak.T, *z_peak.T
    return dict(zip(("s", "z_sigma", "s_x", "s_y", "z_x", "z_y"), columns, strict=True))


def largest(image: Image, pixels: Array, radius: float, sign: Array | None = None) -> Array:
    return np.column_stack(largest_within(image, pixels[:, 0], pixels[:, 1], radius, sign))


def read(image: Image, pixels: Array) -> Array:
    return image[pixels[..., 1], pixels[..., 0]].astype(float)


def _z_reach(fwhm: float) -> float:
    """Pixels; the peak of Z_σ lies 0.6 FWHM from a lobe, and both are rounded to whole pixels."""
    return 0.8 * fwhm + 0.8
