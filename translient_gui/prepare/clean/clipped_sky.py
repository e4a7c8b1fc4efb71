"""A sky whose darker pixels were cut off at a black level, as some cameras leave it."""

import zlib

import cv2
import numpy as np

from translient_gui.model.arrays import Array, Image
from translient_gui.model.errors import InputError
from translient_gui.model.notice import Notice
from translient_gui.prepare.sky import BOX

LEAST_CLIPPED, MOST_CLIPPED = 0.1, 0.95
"""With more than `LEAST_CLIPPED` of the pixels at the black level, the sky's noise is misjudged.
With more than `MOST_CLIPPED`, too little of that noise is left to measure."""
LEAST_LONE = 0.02
"""Noise lifts isolated pixels above the black level, and stars do not. If less than this fraction
of the lifted pixels is isolated, the frame was simulated without noise."""
FEWEST_LEVELS = 255
"""Integer data with fewer levels than this have lost the stars' wings and the noise to rounding."""


def restore_clipped_sky(image: Image, name: str) -> tuple[Notice, ...]:
    """Replace the pixels at the black level, in place, with draws from the sky's noise.

    The sky is then Gaussian again, so that significances hold. NaN marks pixels with no data.
    """
    sample = image.ravel()[:: image.size // 20_000 | 1]
    floor = np.fmin.reduce(sample)
    if not np.sum(sample == floor) > LEAST_CLIPPED * np.isfinite(sample).sum():
        return ()
    black, lifted = image == floor, image > floor
    lone = black[:, :-2] & lifted[:, 1:-1] & black[:, 2:]
    excess = image[lifted] - floor
    whole = np.array_equal(excess, excess.round())
    coarse = whole and 0 < excess.max(initial=0) < FEWEST_LEVELS
    drawn = lone.sum() <= LEAST_LONE * lifted.sum() and not coarse
    if drawn or np.fmin.reduce(image, axis=None) < floor:
        return ()
    share = black.sum() / (black.sum() + lifted.sum())
    if share > MOST_CLIPPED or _sky_share(black, lifted) > MOST_CLIPPED:
        raise InputError(
            f"{name} has its sky clipped: {share:.0%} of its pixels are at the black level of "
            f"{floor:g}, so its noise cannot be measured."
        )
    from scipy.special import ndtri

    # Whole counts at the floor stand for all that was less than half a step above it.
    cut = excess.min() / 2
    rng = np.random.default_rng(zlib.crc32(sample.tobytes()))
    excess = excess - cut + whole * rng.uniform(-0.5, 0.5, len(excess))
    sigma = np.median(excess) / (ndtri((1 + share) / 2) - ndtri(share))
    local = cv2.blur(black.astype(np.float32), (BOX, BOX))[black].clip(0.01, 0.99)
    depth = ndtri(local * rng.uniform(1e-9, 1, len(local))) - ndtri(local)
    image[black] = floor + cut + sigma * depth
    text = (
        f"{name} has {share:.0%} of its pixels clipped at {floor:g}. They were filled with noise, "
        "and faint stars are measured too faint."
    )
    return (Notice("sky_clipped", text, name),)


def _sky_share(black: Array, lifted: Array) -> float:
    """Return the share of black pixels among those with black on both sides, away from stars."""
    between = black[:, :-2] & black[:, 2:]
    dark, light = (int(np.count_nonzero(between & each[:, 1:-1])) for each in (black, lifted))
    return dark / max(dark + light, 1)
