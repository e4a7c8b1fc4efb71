"""The histograms and credible regions of a corner plot, for any toolkit to draw."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from translient_gui.model.arrays import Array

LEVELS = (0.997, 0.95, 0.68)
_BINS = 64
_SMOOTHING = 1.3
"""The width of the smoothing of the 2-D densities, in bins."""


@dataclass(frozen=True)
class Corner:
    """The data of a corner plot: histograms, 2-D densities and contour levels."""

    edges: Array
    """The bin edges, with shape (parameters, bins + 1)."""
    histograms: Array
    """The 1-D histograms, with shape (parameters, bins), each with a peak of one."""
    densities: dict[tuple[int, int], Array]
    """The 2-D densities by (x parameter, y parameter), each indexed [y bin, x bin]."""
    levels: dict[tuple[int, int], Array]
    """The densities whose contours enclose `LEVELS` of the samples."""

    @property
    def middles(self) -> Array:
        return (self.edges[:, 1:] + self.edges[:, :-1]) / 2

    @cached_property
    def outlines(self) -> dict[tuple[int, int], list[list[Array]]]:
        """For each pair and level, closed curves as (points, 2), in fractions of the two axes."""
        from contourpy import contour_generator

        places = (np.arange(-1, _BINS + 1) + 0.5) / _BINS
        outlines = {}
        for pair, density in self.densities.items():
            contours = contour_generator(places, places, np.pad(density, 1), line_type="Separate")
            outlines[pair] = [list(map(np.asarray, contours.lines(z))) for z in self.levels[pair]]
        return outlines


def corner_of(samples: Array, truth: Array | None = None) -> Corner:
    """Return the corner plot of an array of shape (samples, parameters).

    The axes are widened to include `truth`, unless it is far off.
    """
    low, high = np.percentile(samples, [0.02, 99.98], axis=0)
    if truth is not None:
        near = np.clip(truth, 2 * low - high, 2 * high - low)
        low, high = np.minimum(low, near), np.maximum(high, near)
    pad = 0.07 * (high - low)
    edges = np.linspace(low - pad, high + pad, _BINS + 1, axis=1)
    bins = np.floor((samples - edges[:, 0]) / (edges[:, 1] - edges[:, 0])).astype(int)
    bins = bins[((bins >= 0) & (bins < _BINS)).all(axis=1)].T
    blur = np.exp(-0.5 * (np.subtract.outer(*[np.arange(_BINS)] * 2) / _SMOOTHING) ** 2)

    densities, levels = {}, {}
    for i, j in combinations(range(len(edges)), 2):
        counts = np.bincount(bins[j] * _BINS + bins[i], minlength=_BINS**2).reshape(_BINS, _BINS)
        density = densities[i, j] = blur @ counts @ blur
        # Counted from the samples themselves, so that the smoothing does not widen the regions.
        levels[i, j] = np.quantile(density[bins[j], bins[i]], 1 - np.array(LEVELS))
    histograms = np.array([np.bincount(column, minlength=_BINS) for column in bins])
    return Corner(edges, histograms / histograms.max(axis=1, keepdims=True), densities, levels)
