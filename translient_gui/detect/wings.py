"""How much a saturated star changed, from the light just outside its saturated core.

That light grows with the seeing too, so it is judged against the same rings about other stars.
"""

import math
from dataclasses import dataclass

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.quality import Defect
from translient_gui.numerics.robust import median_of, scatter, scatter_of
from translient_gui.numerics.stamps import circle, values_at
from translient_gui.prepare.clean.saturation import RINGING
from translient_gui.prepare.matched import MatchedPair
from translient_gui.subtract.maps import LOST

FULL = np.uint8(Defect.SATURATED | Defect.CLIPPED)
WIDEST_CORE = 12.0
"""The largest core radius, in FWHMs. A larger saturated patch is the Moon or a planet."""
RINGS, SPOKES = np.linspace(0.5, 2.0, 8), 48
"""The rings on which the wings are sampled, in FWHMs beyond the core and its ringing; and the
number of samples on each ring."""
SKY_RING = 3.0
"""The sky is sampled at about this many times the radius of the outermost ring."""
LEAST_SNR, UPPER_LIMIT = 10.0, 4.0
"""The wings must reach `LEAST_SNR` σ in one frame. In the other they are taken to have at least
`UPPER_LIMIT` σ, so that a very large change is underestimated rather than unknown."""
LEAST_FALL = 1.3
"""The least ratio of inner to outer rings' flux. A piece of a bleed trail has no such wings."""
PEERS, LEAST_PEERS = 12, 3
LEAST_ERROR = 0.12
"""The error floor in log flux: ghosts and spikes keep real stars' wings from repeating better."""
SEEING_ERROR = 0.3
"""A brighter star's wings may differ from the comparison stars' by this fraction of their
change."""
WINGS_BY_SEEING = 3.0
"""Without comparison stars, the wings' flux is allowed to vary as this power of the FWHM."""


@dataclass(frozen=True)
class Wings:
    """The change of each star's wings, in parallel arrays; NaN where they cannot be measured."""

    log_ratio: Array
    error: Array
    """The natural log of the new frame's light over the reference's, and its error."""


def is_saturated(mask: Array, points: Array) -> Array:
    """Return a mask of the points that lie on saturated pixels."""
    return values_at(mask, *points.T) & np.uint8(Defect.SATURATED) > 0


def compare_wings(pair: MatchedPair, points: Array) -> Wings:
    """Measure how the wings changed at these points, relative to those of bright field stars."""
    peers = pair.static.points[: 2 * PEERS]
    log_ratio, noise = _log_ratios(pair, np.vstack([points, peers]))
    usual, spread = np.zeros(len(points)), np.zeros(len(points))
    for i, point in enumerate(points):
        # No star calibrates itself.
        others = log_ratio[len(points) :][np.linalg.norm(peers - point, axis=1) > 2 * pair.fwhm]
        others = others[np.isfinite(others)][:PEERS]
        if len(others) >= LEAST_PEERS:
            usual[i] = np.median(others)
            spread[i] = math.hypot(float(scatter(others - usual[i])), SEEING_ERROR * usual[i])
        else:
            spread[i] = WINGS_BY_SEEING * _seeing_change(pair)
    error = np.sqrt(LEAST_ERROR**2 + spread**2 + noise[: len(points)] ** 2)
    return Wings(log_ratio[: len(points)] - usual, error)


def _seeing_change(pair: MatchedPair) -> float:
    """Return the absolute change in log FWHM, from the PSFs' noise-equivalent areas."""
    new, ref = (np.sum(frame.psf.at(*pair.middle) ** 2) for frame in (pair.new, pair.ref))
    return abs(math.log(new / ref)) / 2


def _log_ratios(pair: MatchedPair, points: Array) -> tuple[Array, Array]:
    """Return the log ratio of the wings' flux in the two frames at each point, and its error.

    Each ring's median is used, which rejects spikes, neighbours and cosmic rays.
    """
    rings = _core_radii(pair, points)[:, None] + RINGING + RINGS * pair.fwhm
    x, y = _on_rings(points, np.hstack([rings, rings + (SKY_RING - 1) * rings[:, -1:]]))
    inside = (x > 0) & (x < pair.mask.shape[1]) & (y > 0) & (y < pair.mask.shape[0])
    whole = inside & (values_at(pair.mask, x, y) & (LOST | FULL) == 0)
    samples = len(RINGS) * SPOKES
    pixels = np.minimum(np.pi * (rings[:, -1] ** 2 - rings[:, 0] ** 2), samples)
    lights, noises, falls = [], [], []
    new, ref = (values_at(frame.image, x, y) for frame in (pair.new, pair.ref))
    for frame, values in ((pair.new, new), (pair.ref, ref)):
        levels, sky = np.hsplit(median_of(values, whole), 2)
        inner, outer = (part.mean(axis=1) - sky.mean(axis=1) for part in np.hsplit(levels, 2))
        noises.append(frame.noise.typical * np.sqrt(np.pi / 2 * (1 / pixels + 1 / samples)))
        lights.append(np.maximum((inner + outer) / 2, UPPER_LIMIT * noises[-1]))
        falls.append(inner > LEAST_FALL * outer)
    snr = np.divide(lights, noises)
    readable = np.any((snr > LEAST_SNR) & falls, axis=0) & (whole.mean(axis=2).min(axis=1) > 0.3)
    log_ratio = np.where(readable, np.log(lights[0]) - np.log(lights[1]), np.nan)
    # Dividing by this logarithmic mean turns a change of sky into a change of log flux.
    mean = np.where(log_ratio != 0, np.subtract(*lights) / (log_ratio + 1e-300), lights[0])
    uneven = _unevenness(pair, (new - ref)[:, len(RINGS) :], whole[:, len(RINGS) :])
    return log_ratio, np.sqrt(np.sum(snr**-2.0, axis=0) + (uneven / mean) ** 2)


def _unevenness(pair: MatchedPair, change: Array, whole: Array) -> Array:
    """Return the uncertainty, beyond noise, of the sky's change under the wings.

    The estimate is the variation round the sky rings, or the level of a band of stray light that
    crosses them on both sides.
    """
    spokes = np.sum(change * whole, axis=1) / np.maximum(whole.sum(axis=1), 1)
    used: Array = whole.sum(axis=1) > 0
    apart = (spokes - median_of(spokes, used)[:, None]) * used
    # Three spokes must agree, since the star's own spikes and bleed trail are narrow.
    ahead, behind = np.hsplit(np.median([np.roll(apart, n, axis=1) for n in (-1, 0, 1)], axis=0), 2)
    band = np.minimum(np.abs(ahead), np.abs(behind)) * (ahead * behind > 0)
    spread = np.maximum(scatter_of(apart, used), band.max(axis=1))
    pixels = max(np.ptp(RINGS) * pair.fwhm, 1)
    noise = math.hypot(pair.new.noise.typical, pair.ref.noise.typical)
    return np.sqrt(np.maximum(spread**2 - noise**2 / min(pixels, len(RINGS)), 0))


def _core_radii(pair: MatchedPair, points: Array) -> Array:
    """Return each core's radius: that of the first ring that is mostly unsaturated.

    No ring need be wholly clear, since a bleed trail crosses them all.
    """
    radii = np.arange(1.0, WIDEST_CORE * pair.fwhm, max(pair.fwhm / 4, 1))
    x, y = _on_rings(points, np.tile(radii, (len(points), 1)))
    clear = np.mean(values_at(pair.mask, x, y) & FULL > 0, axis=2) < 0.4
    return radii[np.where(clear.any(axis=1), clear.argmax(axis=1), -1)]


def _on_rings(points: Array, radii: Array) -> Array:
    """Return x and y of the samples on the rings, each with the shape (n, rings, spokes)."""
    return np.moveaxis(points[:, None, None] + radii[..., None, None] * circle(SPOKES), -1, 0)
