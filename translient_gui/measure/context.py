"""What nearby changes, and the detector's fixed pattern, add at a source's position."""

import numpy as np

from translient_gui.measure.readings import Readings
from translient_gui.measure.shadows import DEEPEST_SHADOW, shadow_depths
from translient_gui.measure.summary import shared_sum, sound
from translient_gui.measure.variation import about_median
from translient_gui.model.arrays import Array
from translient_gui.numerics.robust import median_of
from translient_gui.numerics.stamps import Neighbours, values_at
from translient_gui.stats.profiles import overlap, peak_width
from translient_gui.subtract.difference import Epochs

RIPPLE, RIPPLE_RADIUS = 0.05, 1.5
"""The PSF model is imperfect, so a change leaves this fraction of its flux at this distance, in
FWHMs. The residual falls as the cube of the distance."""
SAME_SOURCE = 1.0
"""Another peak within this many FWHMs belongs to the same source."""
LARGER = 1.3
"""Only a change this many times larger can explain a source: the pieces of one trail are alike."""
ECHO_TOLERANCE = 0.25
"""The fractional error of the second image that a jolt of the telescope gives every change."""
NEIGHBOURS = 10
MEDIAN_FRAMES = 9
"""The number of frames whose median shows what is fixed on the detector."""
MEDIAN_NOISE, DETECTOR_PATTERN_SIGMA = 1.25, 2.5
"""The noise of a median ÷ that of a mean; and the σ above which a detector pattern counts."""
LEVEL_SAMPLES = 2000
SHADOW_EDGE = 2.0
"""A star must move this many pixels on the detector for a dust shadow to change its flux."""
LEAST_DITHER = 0.7
"""A frame must be shifted by this many pixels to separate the detector's pattern from the sky."""


def ripples(epochs: Epochs, readings: Readings, others: list[Readings]) -> Array:
    """Return the (n, frames) flux errors caused by larger changes nearby."""
    found = np.zeros(readings.change.shape)
    own = np.abs(_amplitudes(epochs, readings)).max(axis=1, keepdims=True, initial=0)
    pair = epochs.difference(1).pair
    for other in others:
        amplitudes = _amplitudes(epochs, other)
        for index in range(len(epochs) if len(amplitudes) else 0):
            here, there = readings.place[:, index], other.place[:, index]
            near, apart = Neighbours(there).nearest(here, NEIGHBOURS)
            size = np.abs(amplitudes[near, index])
            # The lobes of a mover are its own, wherever the other frames have it.
            ends = readings.place[:, [index, 0, -1], None]
            foreign = np.linalg.norm(ends - there[near][:, None], axis=-1).min(axis=1)
            size *= (foreign > SAME_SOURCE * epochs.fwhm) & (size > LARGER * own)
            if not size.any():
                continue
            response = pair.response
            wings = RIPPLE * np.minimum(RIPPLE_RADIUS * epochs.fwhm / (apart + 1e-3), 1) ** 3
            offsets = here[:, None] - there[near] + len(response) // 2
            echo = ECHO_TOLERANCE * np.abs(values_at(response, offsets[..., 0], offsets[..., 1]))
            largest = (size * np.maximum(wings, echo)).max(axis=1, initial=0)
            found[:, index] = np.maximum(found[:, index], largest)
    return found


def _amplitudes(epochs: Epochs, readings: Readings) -> Array:
    """Return the (n, frames) flux of each source in the differences, beyond its usual level."""
    usable, travel = sound(readings), np.linalg.norm(np.ptp(readings.place, axis=1), axis=1)
    if travel.any():
        shown = np.sqrt(1 - overlap(travel, epochs.fwhm))
        return readings.change * usable * shown[:, None]
    change = about_median(readings.change, usable, epochs.bands)
    # Of two frames the fainter is the usual one, not a state halfway between.
    return np.maximum(2 * change, 0) if len(epochs) == 2 else change


def detector_share(epochs: Epochs, readings: Readings, shares: Array) -> Array:
    """Return the fraction of each source that other frames show on the same detector pixels.

    The median of the unregistered frames holds the warm pixels, dust and charge tails.
    """
    places = readings.place
    count, frames = places.shape[:2]
    places = np.clip(places, 0, epochs.shape[::-1])
    pixels = np.stack([epochs.transform(i)(*places[:, i].T) for i in range(frames)], axis=1)
    if (np.abs(pixels - places) < 1e-6).all():  # Nothing moved, as between an alert's stamps.
        return np.zeros(count)
    witnesses = np.unique(np.linspace(0, frames - 1, MEDIAN_FRAMES).round().astype(int))
    seen, counts = (np.zeros((count, frames, len(witnesses)), kind) for kind in (float, bool))
    for row, index in enumerate(witnesses.tolist()):
        sky = epochs.transform(index).back(pixels.reshape(-1, 2)).reshape(count, frames, 2)
        dithered = np.linalg.norm(sky - places, axis=2) > LEAST_DITHER
        inside = ((sky > -0.5) & (sky < np.array(epochs.shape[::-1]) - 0.5)).all(axis=2)
        counts[..., row] = dithered & inside
        if counts[..., row].any():
            seen[..., row] = epochs.excess(index, sky) - _level(epochs, index)
    share = np.sum(shares * median_of(seen, counts), axis=1)
    if frames <= len(witnesses):
        return share
    # A source that only many frames show together is as faint as the noise of this short median.
    noise = MEDIAN_NOISE * np.median(readings.noise, axis=1) / np.sqrt(len(witnesses))
    variance = noise**2 * shared_sum(pixels, shares, epochs.fwhm)
    return np.sign(share) * np.sqrt(np.maximum(share**2 - DETECTOR_PATTERN_SIGMA**2 * variance, 0))


def _level(epochs: Epochs, index: int) -> float:
    """Return a frame's median excess over the static sky, which lies low from being clipped."""
    if len(epochs) == 2:
        return 0.0
    anywhere = np.random.default_rng(0).random((LEVEL_SAMPLES, 2)) * epochs.shape[::-1]
    return float(np.median(epochs.excess(index, anywhere)))


def shadow_share(epochs: Epochs, readings: Readings, shares: Array) -> Array:
    """Return the fraction of each change that a dust shadow could explain.

    A star that crosses a shadow is dimmed by its depth. A mover that is fixed on the detector may
    be the bright centre of a dust ring.
    """
    places, found = readings.place, np.zeros(len(shares))
    if not len(shares):
        return found
    places = np.clip(places, 0, epochs.shape[::-1])
    pixels = np.stack([epochs.transform(i)(*places[:, i].T) for i in range(len(epochs))], axis=1)
    used, rows = shares != 0, np.arange(len(shares))
    faintest = np.where(used, readings.change, np.inf).argmin(axis=1)
    apart = np.linalg.norm(pixels - pixels[rows, faintest, None], axis=2)
    moving = np.ptp(places, axis=1).any(axis=1)
    swing = np.ptp(np.where(used, readings.change, readings.change[rows, faintest, None]), axis=1)
    size = np.maximum(np.where(moving, median_of(readings.change, used), swing), 1e-30)
    light = np.where(used, readings.flux, 0).max(axis=1)
    crosses = (
        ~moving & ((apart * used).max(axis=1) > SHADOW_EDGE) & (DEEPEST_SHADOW * light > size / 2)
    )
    stays = moving & (median_of(apart, used) < epochs.fwhm) & (len(epochs) > 2)
    asked = np.flatnonzero(crosses | stays)
    share, counts = shadow_depths(epochs, places[asked, faintest[asked]], faintest[asked])
    area = 2 * np.pi * peak_width(epochs.fwhm) ** 2
    found[asked] = np.where(moving[asked], counts * area, share * light[asked]) / size[asked]
    return found
