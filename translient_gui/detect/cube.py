"""A sequence's differences as small integers, two pixels to a FWHM, ready to be stacked."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from translient_gui.detect.places import Places
from translient_gui.model.arrays import Array, Image
from translient_gui.stats.tiles import in_parallel, strips
from translient_gui.subtract.series import Series

PIXELS_A_FWHM = 2.0
SMEAR, MOST_PLANES = 0.7, 250
"""Frames share a plane while the fastest mover travels `SMEAR` FWHMs, which costs that mover 5%.
More than `MOST_PLANES` planes could overflow a 16-bit sum."""
FEWEST_PLANES = 30
STEPS_PER_SIGMA = 20.0
"""The number of integer steps per σ in the deepest plane."""
FAINT_MOVER_SIGMA, CAP_ABOVE, LEAST_CAP = 9.0, 1.2, 3.0
"""Clip each frame at `CAP_ABOVE` σ above the signal from a mover of 9σ in the whole stack, so that
a cosmic ray counts for little."""
LATECOMERS = 0.25
"""A track's midpoint may lie outside the frame by this fraction of the longest travel."""
EXCESS_SCATTER_SIGMAS = 2.5
"""Down-weight a pixel whose scatter over time exceeds its noise by this many standard errors."""
MOVER_MASK_RADIUS, WINGS_FROM = 1.8, 20.0
"""The radius masked around a known mover, in FWHMs. Above a significance of `WINGS_FROM` σ, the
radius grows as the cube root of the significance."""


@dataclass(frozen=True)
class Cube:
    """The binned differences of a sequence, as planes for shift-and-stack."""

    values: Array
    """(planes, rows, columns) of int8: ψ, the difference over its variance; 0 if masked."""
    times: Array
    """The time of each plane, from −½ to ½."""
    variances: Array
    """φ, the variance of each plane's values."""
    width: float
    """The Gaussian σ of a peak, and of the noise's correlation, in the cube's pixels."""
    pitch: float
    """The size of a cube pixel, in pixels of the reference grid."""
    rim: int
    reach: float
    """The padding and the longest travel, both in cube pixels."""

    def paths(self, tracks: Array, times: Array) -> Array:
        """Return the tracks' (n, times, 2) positions on the reference grid.

        Each row of ``tracks`` holds x and y at mid-time, then the travel in x and y.
        """
        places = tracks[:, None, :2] + tracks[:, None, 2:] * times[:, None]
        return (places - self.rim + 0.5) * self.pitch - 0.5


class CubeBuilder:
    """Builds the cube from the given frames, one frame at a time.

    `times` covers all frames of the series, scaled so that the given frames span −½ to ½.
    """

    def __init__(self, series: Series, frames: Array, travel: float) -> None:
        self.frames = frames
        self.fwhm, self.pitch = series.fwhm, max(series.fwhm / PIXELS_A_FWHM, 1.0)
        self.reach = travel / self.pitch
        self.rim = math.ceil((0.5 + LATECOMERS) * self.reach) + 8
        own = series.clock[frames]
        self.times = (series.clock - own[0]) / np.ptp(own) - 0.5
        longest = max(SMEAR * series.fwhm / travel, 1 / (MOST_PLANES - 1))
        self.plane = _planes(self.times[frames], longest)
        weights = np.array([1 / series.placed[index].conditions.limit for index in frames])
        self.caps = np.maximum(
            CAP_ABOVE + FAINT_MOVER_SIGMA * weights / np.linalg.norm(weights), LEAST_CAP
        )
        self.weights = (
            weights * STEPS_PER_SIGMA / np.sqrt(np.bincount(self.plane, weights**2).max())
        )
        self.shape = tuple(round(length / self.pitch) for length in series.shape)
        padded = (length + 2 * self.rim for length in self.shape)
        self.values = np.zeros((self.plane[-1] + 1, *padded), np.int8)
        self._sum: Image | float = 0.0

    def add(self, index: int, residual: Image) -> None:
        """Add a frame's S minus the template, with 0 where masked. Frames must come in order."""
        if index not in self.frames:
            return
        index -= int(self.frames[0])
        small = cv2.resize(residual, (0, 0), fx=1 / self.pitch, fy=1 / self.pitch)
        cap, plane = float(self.caps[index]), self.plane[index]
        self._sum += np.clip(small, -cap, cap, out=small) * np.float32(self.weights[index])
        if index + 1 == len(self.plane) or self.plane[index + 1] != plane:
            self._inside[plane], self._sum = _whole(self._sum, self._sum != 0), 0.0

    def leave_out(self, tracks: Places, sigmas: Array) -> None:
        """Mask the movers whose ``sigmas`` exceed 0, since they would raise any crossing track."""
        half = tracks.trail[:, None, None] * np.array([[-0.5], [0.5]])
        ends = (tracks.paths[:, self.frames, None] + half + 0.5) / self.pitch - 0.5 + self.rim
        ends = np.clip(ends, -1e6, 1e6).round().astype(int)
        radii = (
            MOVER_MASK_RADIUS * self.fwhm / self.pitch * np.cbrt(np.maximum(sigmas / WINGS_FROM, 1))
        )
        for row, frame in np.argwhere(tracks.present[:, self.frames] & (sigmas > 0)[:, None]):
            start, end = ends[row, frame].tolist()
            cv2.line(self.values[self.plane[frame]], start, end, (0,), 2 * round(radii[row]))

    def finish(self) -> Cube:
        """Subtract each pixel's mean over time, and return the cube.

        The mean holds the template's noise and all stationary sources.
        """
        nominal = np.bincount(self.plane, self.weights**2).astype(np.float32)
        allowed = np.float32(1 + EXCESS_SCATTER_SIGMAS / math.sqrt(2 * len(nominal)))
        phi, inside = nominal[:, None, None], self._inside

        def level(rows: slice) -> None:
            psi = inside[:, rows].astype(np.float32)
            seen = psi != 0
            weights = seen * phi
            total = np.maximum(weights.sum(axis=0), 1)
            psi -= weights * (psi.sum(axis=0) / total)
            psi /= np.maximum(np.sqrt(np.einsum("pij,pij->ij", psi, psi) / total) / allowed, 1)
            inside[:, rows] = _whole(psi, seen)

        in_parallel(level, strips(self.shape, 1 << 14))
        sample = inside[:, :: max(self.shape[0] * self.shape[1] // 30_000, 1)].astype(np.float32)
        squares = np.einsum("pij,pij->p", sample, sample) + 1
        variances = squares / np.maximum(np.count_nonzero(sample, axis=(1, 2)), 1)
        correlation = np.einsum("pij,pij->", sample[..., 1:], sample[..., :-1]) / squares.sum()
        return Cube(
            values=self.values,
            times=np.bincount(self.plane, self.weights**2 * self.times[self.frames]) / nominal,
            variances=(variances / (1 - nominal / nominal.sum() + 1e-6)).astype(float),
            width=math.sqrt(-0.5 / math.log(np.clip(correlation, 0.2, 0.95))),
            pitch=self.pitch,
            rim=self.rim,
            reach=self.reach,
        )

    @property
    def _inside(self) -> Array:
        return self.values[:, self.rim : -self.rim, self.rim : -self.rim]


def _planes(times: Array, longest: float) -> Array:
    """Return the plane of each frame, keeping enough planes to shuffle even for a short travel."""
    longest = min(longest, 1 / FEWEST_PLANES)
    planes, start = [0], times[0]
    for time in times[1:]:
        begins = time - start > longest
        planes.append(planes[-1] + begins)
        start = time if begins else start
    return np.array(planes)


def _whole(values: Array, seen: Array) -> Array:
    """Round to int8, reserving zero for the pixels that have no data."""
    whole = np.rint(np.clip(values, -127, 127)).astype(np.int8)
    whole += (whole == 0) & seen
    return whole
