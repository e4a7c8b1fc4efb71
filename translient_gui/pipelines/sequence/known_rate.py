"""The whole field stacked at one velocity, to find a target whose motion is known."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from translient_gui.measure.evidence import LEAST_SKY, sky_scatter
from translient_gui.model.arrays import Array, Image
from translient_gui.model.errors import InputError
from translient_gui.model.progress import Progress, silent
from translient_gui.numerics.stamps import values_at, whole
from translient_gui.pipelines.sequence.describe import on_sky
from translient_gui.stats.tiles import strips
from translient_gui.subtract.maps import LOST
from translient_gui.subtract.series import Series

CLIP = 5.0
"""Each frame's contribution is clipped at this many σ, so that one cosmic ray makes no peak."""
LEAST_PEAK, MOST_PEAKS = 4.0, 20
NOISE_SAMPLES = 100
"""The number of pixels sampled along each side of a frame to measure its noise."""


@dataclass(frozen=True)
class Peak:
    """A peak in a stack of the field, with its significance in σ."""

    id: int
    x: float
    y: float
    significance: float


@dataclass(frozen=True)
class FieldStack:
    """The field stacked at one velocity. A source at that velocity appears as at time `clock`."""

    velocity: tuple[float, float]
    clock: float
    image: Image
    s: Image
    peaks: tuple[Peak, ...]

    def track(self, x: float, y: float) -> tuple[float, float, float, float]:
        """Return the arguments of `SequenceResult.with_track` for a position in the stack."""
        vx, vy = self.velocity
        return x - vx * self.clock, y - vy * self.clock, vx, vy


def on_the_sky(series: Series) -> bool:
    """Return whether rates are in arcseconds an hour, and angles east of north."""
    return series.timed and math.isfinite(series.pixel_scale)


def velocity_of(series: Series, rate: float, angle: float) -> tuple[float, float]:
    """Convert a rate and an angle to a velocity in pixels per unit of the clock.

    Unless `on_the_sky` holds, the angle runs from +x towards +y.
    """
    turn = math.radians(angle)
    if not on_the_sky(series):
        return rate * math.cos(turn), rate * math.sin(turn)
    y, x = np.array(series.shape) / 2
    lengths, angles = np.transpose([on_sky(series, x, y, *step) for step in ((1, 0), (0, 1))])
    to_sky = lengths * np.array([np.sin(np.radians(angles)), np.cos(np.radians(angles))])
    vx, vy = np.linalg.solve(to_sky, [rate * math.sin(turn), rate * math.cos(turn)])
    return float(vx), float(vy)


def rate_and_angle(series: Series, vx: float, vy: float) -> tuple[float, float]:
    """Convert a velocity in pixels to a rate and an angle; the inverse of `velocity_of`."""
    if on_the_sky(series):
        return on_sky(series, series.shape[1] / 2, series.shape[0] / 2, vx, vy)
    return math.hypot(vx, vy), math.degrees(math.atan2(vy, vx)) % 360


def stack_field(
    series: Series, velocity: tuple[float, float], progress: Progress = silent
) -> FieldStack:
    """Stack the frames at one velocity, with whole-pixel shifts and inverse-variance weights."""
    if not 0 < math.hypot(*velocity) < math.inf:
        raise InputError("Give a rate above 0: what stays in place is part of the usual sky.")
    (h, w), clock = series.shape, float(np.median(series.clock))
    image, s, depth = (np.zeros((h, w), np.float32) for _ in range(3))
    for index, (dx, dy) in enumerate(whole(np.outer(series.clock - clock, velocity)).tolist()):
        level, noise = _sky(series, index)
        if not (noise > 0 and abs(dx) < w):
            continue
        columns = slice(max(dx, 0), w + min(dx, 0))
        for strip in strips((h, w), 1 << 20):
            progress("Stacking the field", (index + strip.start / h) / len(series))
            rows = slice(max(strip.start, dy), min(strip.stop, h, h + dy))
            if rows.start >= rows.stop:
                continue
            excess = (series.gain_map(index, rows) - series.template[rows])[:, columns] - level
            weight = np.isfinite(excess) * np.float32(noise**-2)
            to = np.s_[rows.start - dy : rows.stop - dy, columns.start - dx : columns.stop - dx]
            s[to] += weight * np.nan_to_num(excess).clip(-CLIP * noise, CLIP * noise)
            image[to] += weight * series.difference(index).pair.new.image[rows][:, columns]
            depth[to] += weight
    depth[depth == 0] = np.inf
    image /= depth
    s /= np.sqrt(depth, out=depth)
    del depth
    return FieldStack(velocity, clock, image, s, _peaks(s, series.fwhm))


def _sky(series: Series, index: int) -> tuple[float, float]:
    """Return the median and the scatter of a frame's excess over the template."""
    x, y = np.meshgrid(*(np.linspace(0, n - 1, min(n, NOISE_SAMPLES)) for n in series.shape[::-1]))
    sound = values_at(series.difference(index).pair.mask, x, y) & LOST == 0
    if np.count_nonzero(sound) < LEAST_SKY:
        return math.nan, math.nan
    excess = series.excess(index, np.stack([x[sound], y[sound]], axis=-1))
    return float(np.median(excess)), sky_scatter(excess)


def _peaks(s: Image, fwhm: float) -> tuple[Peak, ...]:
    reach = math.ceil(2 * fwhm)
    highest = cv2.dilate(s, np.ones((2 * reach + 1,) * 2, np.uint8))
    y, x = np.nonzero((s == highest) & (s >= LEAST_PEAK))
    peaks: list[Peak] = []
    for i in np.argsort(-s[y, x], kind="stable").tolist():
        if all(math.dist((p.x, p.y), (x[i], y[i])) > reach for p in peaks):
            peaks.append(Peak(len(peaks) + 1, *_centre(s, x[i], y[i], reach), float(s[y[i], x[i]])))
        if len(peaks) == MOST_PEAKS:
            break
    return tuple(peaks)


def _centre(s: Image, x: int, y: int, reach: int) -> tuple[float, float]:
    """Return the centroid of the pixels above half the peak; clipping flattens a bright source."""
    from photutils.centroids import centroid_com

    left, bottom = max(x - reach, 0), max(y - reach, 0)
    above: Array = (s[bottom : y + reach + 1, left : x + reach + 1] - s[y, x] / 2).clip(0)
    across, down = centroid_com(above)
    return float(left + across), float(bottom + down)
