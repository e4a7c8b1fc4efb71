"""Finding and measuring the sources of one frame."""

import math
from dataclasses import dataclass, fields

import cv2
import numpy as np

from translient_gui.model.arrays import Array, Image
from translient_gui.model.quality import Defect
from translient_gui.prepare.mesh import Mesh
from translient_gui.prepare.robust import scatter
from translient_gui.prepare.stamps import Neighbours, cut_stamps, rim_level, values_at, whole
from translient_gui.stats.profiles import FWHM_PER_SIGMA
from translient_gui.stats.tiles import filtered_strips, strips

MOST_SOURCES = 12_000


@dataclass(frozen=True)
class Sources:
    """Parallel arrays, brightest first."""

    x: Array
    y: Array
    flux: Array
    """Of the best Gaussian as wide as the frame's stars."""
    snr: Array
    """Against the sky's noise alone."""
    fwhm: Array
    elongation: Array
    defects: Array
    """The `Defect` bits within about one FWHM."""

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, chosen: Array | np.bool_ | slice) -> "Sources":
        return Sources(*(getattr(self, field.name)[chosen] for field in fields(self)))

    @property
    def points(self) -> Array:
        return np.column_stack([self.x, self.y])

    @property
    def intact(self) -> Array:
        return self.defects & (Defect.NO_DATA | Defect.SATURATED) == 0

    def starlike(self, fwhm: float) -> Array:
        """Which are intact and as wide as a star, allowing for noise and for the field's optics."""
        off = np.abs(np.log(self.fwhm / fwhm))
        return self.intact & (off < np.hypot(0.3, 3 / self.snr))


def typical_fwhm(image: Image, mask: Array, noise: Mesh) -> tuple[float | None, Sources]:
    """The stars' width without a first guess, and the stars that it was taken from."""
    fwhm, found = 3.0, None
    x, y = _unclipped_peaks(image, noise, 4.5)
    for _ in range(5):
        sources = _measure(image, mask, noise, x, y, fwhm)
        sources = sources[sources.intact & (sources.snr > 8) & (sources.fwhm > 1)][:150]
        if len(sources) == 0:
            break
        # Stars share one width; galaxies, blends and cosmic rays each have their own.
        logs = np.log(sources.fwhm)
        weights = np.log(sources.snr / 5) ** 2 / sources.elongation**2
        weights /= 1 + (10 * _unevenness(image, noise, sources)) ** 2
        crowding = np.exp(-0.5 * ((logs[:, None] - logs) / 0.08) ** 2) @ weights
        sources = sources[np.abs(logs - logs[crowding.argmax()]) < 0.15]
        previous, found = fwhm, float(np.median(sources.fwhm))
        fwhm = min(found, 30.0)
        if abs(fwhm / previous - 1) < 0.15:
            break
        if fwhm > 7:
            x, y = _unclipped_peaks(image, noise, fwhm)
    return found, sources


def find_sources(image: Image, mask: Array, noise: Mesh, fwhm: float) -> Sources:
    return _measure(image, mask, noise, *_peaks(image, noise, fwhm), fwhm)


def _unclipped_peaks(image: Image, noise: Mesh, fwhm: float) -> tuple[Array, Array]:
    """The strongest peaks, less a crowd at the very top: saturated stars, which look too wide."""
    x, y = _peaks(image, noise, fwhm)
    height = cut_stamps(image, x, y, 5).max(axis=(1, 2))
    high = height > 0.6 * height.max(initial=0)
    if 8 <= np.count_nonzero(high) <= len(x) / 2:
        x, y = x[~high], y[~high]
    return x[:400], y[:400]


def _unevenness(image: Image, noise: Mesh, sources: Sources) -> Array:
    """The sky's roughness around each source, over its height: large for a nebula's knots."""
    ring = (2 * sources.fwhm[:, None] + 1) * np.exp(2j * np.pi * np.arange(20) / 20)
    around = values_at(image, sources.x[:, None] + ring.real, sources.y[:, None] + ring.imag)
    low, middle, high = np.percentile(around, [20, 50, 80], axis=1)
    rough = np.maximum(high - low - 2.5 * noise.nearest(sources.x, sources.y), 0)
    height = cut_stamps(image, sources.x, sources.y, 3).max(axis=(1, 2)) - middle
    return rough / np.maximum(height, 0.1 * rough + 1e-30)


def _peaks(image: Image, noise: Mesh, fwhm: float) -> tuple[Array, Array]:
    """The strongest 5σ maxima of the image under a zero-sum filter of this width."""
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
    gain = max(float(scatter(sample)) / noise.typical if sample.size else 0, 0.15 / fwhm)

    def summits(strip: Image) -> Image:
        filtered = sharpen(strip)
        filtered *= filtered == cv2.dilate(filtered, np.ones((3, 3), np.uint8))
        return filtered

    indices, heights = [], []
    for top, strip in filtered_strips(image, summits, reach + 2, 128):
        found = np.flatnonzero(strip > 4 * gain * noise.typical)
        indices.append(found + top * w)
        heights.append(strip.ravel()[found])
    height = np.concatenate(heights)
    y, x = (p * binning + (binning - 1) / 2 for p in np.divmod(np.concatenate(indices), w))
    order = np.argsort(-height, kind="stable")
    order = order[(height > 5 * gain * noise.nearest(x, y))[order]][:MOST_SOURCES]
    return x[order], y[order]


def _measure(image: Image, mask: Array, noise: Mesh, x: Array, y: Array, fwhm: float) -> Sources:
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
    )
    sources = sources[(sources.snr > 3) & (np.hypot(dx, dy) < 0.6 * fwhm + 1.5)]
    sources = sources[np.argsort(-sources.flux, kind="stable")]
    # Several peaks on one broad top all settle on its centre.
    index, distance = Neighbours(sources.points).nearest(sources.points, 4)
    repeated = (distance < 0.6 * fwhm) & (index < np.arange(len(sources))[:, None])
    return sources[~repeated.any(axis=1)]


def _moments(stamps: Array, window: float) -> Array:
    """Rows dx, dy, sum, xx, yy, xy under a Gaussian window that settles on each centroid."""
    stamps -= rim_level(stamps)[:, None, None]
    offsets = np.arange(stamps.shape[-1], dtype=np.float32) - stamps.shape[-1] // 2
    centre = np.zeros((2, len(stamps)), np.float32)
    for _ in range(6):
        distance = offsets - centre[..., None]
        weight = np.exp(distance**2 * np.float32(-0.5 / window**2))
        across, down = np.stack([weight, weight * distance, weight * distance**2], axis=2)
        sums = down @ stamps @ across.transpose(0, 2, 1)
        total = sums[:, 0, 0]
        means = sums / np.where(total > 0, total, np.inf)[:, None, None]
        first, second = means[:, (0, 1), (1, 0)].T, means[:, (0, 2), (2, 0)].T
        # Newton's step for a Gaussian source, tamed for noise and blends.
        speed = 1 / np.clip(1 - (second - first**2) / window**2, 0.3, 1)
        centre += np.clip(first * speed, -window, window)
    return np.array([*centre, total, *second, means[:, 1, 1]], float)
