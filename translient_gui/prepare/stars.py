"""Finding and measuring the sources of one frame."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields

import cv2
import numpy as np

from translient_gui.model.arrays import Array, Image, clamped
from translient_gui.model.quality import Defect
from translient_gui.numerics.mesh import Mesh
from translient_gui.numerics.robust import scatter
from translient_gui.numerics.stamps import Neighbours, cut_stamps, rim_level, whole
from translient_gui.stats.profiles import FWHM_PER_SIGMA
from translient_gui.stats.tiles import filtered_strips, strips

MOST_SOURCES = 12_000
"""Measure at most this many of the brightest peaks; no fit improves with more."""
PEAK_SIGMA = 5.0
"""A peak's least height in the filtered image, in σ. Noise gives about one in ten million
pixels."""
LEAST_GAIN, MOST_GAIN = 0.15, 8.0
"""Bounds on FWHM × filtered noise ÷ pixel noise, which is 0.8 for white noise. A far larger value
comes from stars that fill the frame."""
LEAST_SNR = 3.0
"""A peak whose S/N falls below this after centring was a bump on something else."""
CLEAR_SNR = 10.0
"""A source of this S/N would be found again in a frame half as deep."""
WIDTH_TOLERANCE = 0.3
"""The most that ln FWHM of a bright star departs from the frame's, as in a corner out of focus."""
NARROWEST_STAR = 0.65
"""Sources narrower than this fraction of the frame's FWHM are the remains of cosmic rays."""
CENTROID_ERROR = 0.6
"""The error of a centroid per axis, in units of FWHM / SNR, for a Gaussian on the sky's noise."""


@dataclass(frozen=True)
class Sources:
    """A frame's sources in parallel arrays, brightest first."""

    x: Array
    y: Array
    flux: Array
    """The flux of the best-fitting Gaussian with the width of the frame's stars."""
    snr: Array
    """The S/N against the sky's noise alone."""
    fwhm: Array
    elongation: Array
    defects: Array
    """The `Defect` bits within about one FWHM."""
    angle: Array
    """The direction of the long axis, in radians from +x towards +y."""

    @classmethod
    def joined(cls, parts: Sequence["Sources"]) -> "Sources":
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    @classmethod
    def none(cls) -> "Sources":
        return cls(*(np.zeros(0, np.uint8 if f.name == "defects" else float) for f in fields(cls)))

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, chosen: Array | np.bool_ | slice) -> "Sources":
        return Sources(*(getattr(self, field.name)[chosen] for field in fields(self)))

    @property
    def points(self) -> Array:
        return np.column_stack([self.x, self.y])

    @property
    def ellipticity(self) -> Array:
        """The complex ellipticity e₁ + i·e₂, whose differences count elongation and direction."""
        return np.log(self.elongation) / 2 * np.exp(2j * self.angle)

    @property
    def intact(self) -> Array:
        """A mask of the sources with no blank or saturated pixel nearby."""
        return self.defects & (Defect.NO_DATA | Defect.SATURATED) == 0

    def starlike(self, fwhm: float) -> Array:
        """Return a mask of the intact sources of stellar width, allowing for noise and optics."""
        off = np.abs(np.log(self.fwhm / fwhm))
        return self.intact & (off < np.hypot(WIDTH_TOLERANCE, 3 / self.snr))

    def distinct(self, fwhm: float | None = None) -> "Sources":
        """Return the sources, brightest first, without duplicates.

        Several peaks on one broad source all converge on its centre.
        """
        if len(self) < 2:
            return self
        ordered = self[np.argsort(-self.flux, kind="stable")]
        index, distance = Neighbours(ordered.points).nearest(ordered.points, 4)
        close = distance < 0.6 * (fwhm or ordered.fwhm[index])
        return ordered[~(close & (index < np.arange(len(ordered))[:, None])).any(axis=1)]


def find_sources(image: Image, mask: Array, noise: Mesh, fwhm: float) -> tuple[Sources, int]:
    """Return a frame's sources, and the number of fainter peaks that `MOST_SOURCES` left out."""
    x, y = find_peaks(image, noise, fwhm)
    if not len(x):
        return Sources.none(), 0
    sources, found = measure_at(image, mask, noise, x[:MOST_SOURCES], y[:MOST_SOURCES], fwhm)
    return sources[found].distinct(fwhm), max(len(x) - MOST_SOURCES, 0)


def find_peaks(image: Image, noise: Mesh, fwhm: float) -> tuple[Array, Array]:
    """Return x and y of the maxima under a zero-sum filter of this width, strongest first."""
    # Binning costs a wide star nothing and makes everything after it cheaper.
    binning = max(int(fwhm / 2.2), 1)
    h, w = (n // binning for n in image.shape)
    if binning > 1:
        image = cv2.resize(
            image[: h * binning, : w * binning], (w, h), interpolation=cv2.INTER_AREA
        )
    width, reach = fwhm / binning, round(2 * fwhm / binning)

    def sharpen(strip: Image) -> Image:
        smooth: Image = cv2.GaussianBlur(strip, (0, 0), 0.85 * width / FWHM_PER_SIGMA)
        smooth -= cv2.blur(strip, (2 * reach + 1,) * 2)
        return smooth

    # The filter's gain for this frame's noise, from a few bands of rows.
    bands = np.unique(np.linspace(0, max(h - 32, 0), 12).astype(int))
    sample = np.concatenate([sharpen(image[y : y + 32 + reach])[reach:32] for y in bands]).ravel()
    sample = sample[:: max(sample.size // 40_000, 1) | 1]
    sample = sample[sample != 0]
    gain = float(scatter(sample)) / noise.typical if sample.size else 0
    gain = min(max(gain, LEAST_GAIN / fwhm), MOST_GAIN / fwhm)

    def summits(strip: Image) -> Image:
        filtered = sharpen(strip)
        filtered *= filtered == cv2.dilate(filtered, np.ones((3, 3), np.uint8))
        return filtered

    indices, heights = [], []
    for top, strip in filtered_strips(image, summits, reach + 2, 128):
        found = np.flatnonzero(strip > (PEAK_SIGMA - 1) * gain * noise.typical)
        indices.append(found + top * w)
        heights.append(strip.ravel()[found])
    height = np.concatenate(heights)
    y, x = (p * binning + (binning - 1) / 2 for p in np.divmod(np.concatenate(indices), w))
    order = np.argsort(-height, kind="stable")
    order = order[(height > PEAK_SIGMA * gain * noise.nearest(x, y))[order]]
    return x[order], y[order]


def measure_at(
    image: Image, mask: Array, noise: Mesh, x: Array, y: Array, fwhm: float
) -> tuple[Sources, Array]:
    """Measure each position under a window of this FWHM; also return a mask of the real sources."""
    size = 2 * math.ceil(1.6 * fwhm + 1) + 1
    window = max(fwhm / FWHM_PER_SIGMA, 0.9)
    parts = [
        _moments(cut_stamps(image, x[part], y[part], size), window)
        for part in strips((max(len(x), 1), size**2))
    ]
    dx, dy, weighted, xx, yy, xy = np.concatenate(parts, axis=1)
    x, y = whole(x) + dx, whole(y) + dy
    # Under a Gaussian window, a Gaussian's inverse variances add.
    half_difference = np.hypot((xx - yy) / 2, xy)
    major, minor = (
        np.sqrt(1 / np.maximum(1 / np.maximum(moment, 0.01) - 1 / window**2, 0.1 / window**2))
        for moment in ((xx + yy) / 2 + half_difference, (xx + yy) / 2 - half_difference)
    )
    around = cut_stamps(mask, x, y, 2 * math.ceil(fwhm) + 1, Defect.NO_DATA)
    sources = Sources(
        x,
        y,
        weighted * (1 + (fwhm / FWHM_PER_SIGMA / window) ** 2),
        weighted / (noise.nearest(x, y) * window * math.sqrt(math.pi)),
        FWHM_PER_SIGMA * np.sqrt(major * minor),
        major / minor,
        np.bitwise_or.reduce(around, axis=(1, 2)),
        np.arctan2(2 * xy, xx - yy) / 2,
    )
    return sources, (sources.snr > LEAST_SNR) & (np.hypot(dx, dy) < 0.6 * fwhm + 1.5)


def _moments(stamps: Array, window: float) -> Array:
    """Return rows dx, dy, sum, xx, yy, xy under a Gaussian window iterated onto each centroid."""
    stamps -= rim_level(stamps)[:, None, None]
    offsets = np.arange(stamps.shape[-1], dtype=np.float32) - stamps.shape[-1] // 2
    centre = np.zeros((2, len(stamps)), np.float32)
    for _ in range(6):
        distance = offsets - centre[..., None]
        weight = np.exp(distance**2 * np.float32(-0.5 / window**2))
        across, down = np.array([weight, weight * distance, weight * distance**2]).transpose(
            1, 2, 0, 3
        )
        sums = down @ stamps @ across.transpose(0, 2, 1)
        total = sums[:, 0, 0]
        means = sums / np.where(total > 0, total, np.inf)[:, None, None]
        first, second = means[:, (0, 1), (1, 0)].T, means[:, (0, 2), (2, 0)].T
        # Newton's step for a Gaussian source, tamed for noise and blends.
        speed = 1 / clamped(1 - (second - first**2) / window**2, 0.3, 1)
        centre += clamped(first * speed, -window, window)
    return np.array([*centre, total, *second, means[:, 1, 1]], float)
