"""The places worth a closer look, and the peaks of S and Z_σ that belong to each."""

from dataclasses import dataclass

import numpy as np

from translient_gui.model.arrays import Array, Image
from translient_gui.prepare.stamps import Neighbours
from translient_gui.stats.call import largest_within, local_maxima
from translient_gui.subtract.maps import PairMaps

MOST_SEEDS = 20_000
"""A pair with more peaks than this has not subtracted; only the strongest are measured."""


@dataclass(frozen=True)
class Seeds:
    """Whole-pixel (n, 2) places, strongest first, and the maps' values there."""

    peak: Array
    s: Array
    """The peak of |S|, and S there."""
    crest: Array
    z: Array
    """The largest Z_σ near enough to be the same source's."""
    lobe: Array
    lobe_s: Array
    """The strongest S of the other sign that could be the same source's."""

    def __len__(self) -> int:
        return len(self.s)

    def __getitem__(self, chosen: Array | slice) -> "Seeds":
        return Seeds(*(column[chosen] for column in vars(self).values()))


def find_seeds(maps: PairMaps, threshold: float, fwhm: float) -> Seeds:
    """Every peak of |S|; and every peak of Z_σ whose shift was too small to raise one."""
    peaks = np.column_stack(local_maxima(maps.s, threshold))
    x, y = local_maxima(maps.z_sigma, threshold)
    beside = np.column_stack(largest_within(maps.s, x, y, 0.8 * fwhm + 0.8))
    beside = np.unique(beside[np.abs(read(maps.s, beside)) <= threshold], axis=0)
    seeds = seeds_at(maps, np.concatenate([peaks, beside]), fwhm)
    seeds = seeds[np.argsort(-np.abs(seeds.s), kind="stable")[:MOST_SEEDS]]
    # A broad, noisy top has several maxima.
    near, apart = Neighbours(seeds.peak).nearest(seeds.peak, 4)
    same_sign = np.sign(seeds.s[near]) == np.sign(seeds.s)[:, None]
    repeated = (apart < 0.7 * fwhm) & same_sign & (near < np.arange(len(seeds))[:, None])
    return seeds[~repeated.any(axis=1)]


def seeds_at(maps: PairMaps, peak: Array, fwhm: float) -> Seeds:
    s = read(maps.s, peak)
    crest = np.column_stack(largest_within(maps.z_sigma, peak[:, 0], peak[:, 1], 0.8 * fwhm + 0.8))
    lobe = np.column_stack(
        largest_within(maps.s, peak[:, 0], peak[:, 1], 2 * fwhm + 0.5, -np.sign(s))
    )
    return Seeds(peak, s, crest, read(maps.z_sigma, crest), lobe, read(maps.s, lobe))


def read(image: Image, pixels: Array) -> Array:
    return image[pixels[..., 1], pixels[..., 0]].astype(float)
