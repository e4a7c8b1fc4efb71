"""The part of a detector that a field stop, a filter's rim or a pick-off prism leaves unlit."""

import cv2
import numpy as np

from translient_gui.model.arrays import Image
from translient_gui.prepare.clean.dead_pixels import grow

BLOCK = 6
"""The side of a block, in pixels; enough to measure a level and a noise."""
QUIETEST_SKY = 0.45
"""A region with less than this fraction of the sky's noise is unlit. Vignetting would have to
remove 80% of the light to do that."""
STEP_BLOCKS = 3
"""The sky must recover to half within this many blocks. A galaxy's light changes more slowly."""
PENUMBRA = 2
"""The number of blocks beyond the unlit region in which the stars are still dimmed."""


def blank_unlit(data: Image) -> None:
    """Set to NaN, in place, the dark and quiet parts that end in a step to the sky."""
    h, w = (side // BLOCK for side in data.shape)
    if min(h, w) < 8 * STEP_BLOCKS:
        return
    blocks = data[: h * BLOCK, : w * BLOCK].reshape(h, BLOCK, w, BLOCK).swapaxes(1, 2)
    sky, sky_noise = np.median(_level_and_noise(blocks[:: h // 12, :: w // 12]).reshape(2, -1), 1)
    rim = np.concatenate([blocks[0], blocks[-1], blocks[:, 0], blocks[:, -1]])
    level, noise = _level_and_noise(rim)
    quiet = (noise > 0) & (noise < QUIETEST_SKY * sky_noise) & (level < sky - 5 * sky_noise)
    if np.count_nonzero(quiet) < 2 * STEP_BLOCKS:
        return
    floor, floor_noise = np.median(level[quiet]), np.median(noise[quiet])
    if np.median(np.abs(level[quiet] - floor)) > floor_noise:
        return  # Where no light falls the level is even; this is a dark part of the sky.
    levels = blocks.mean(axis=(2, 3))
    dark = (np.abs(levels - floor) <= 3 * floor_noise).view(np.uint8)
    beyond = grow(dark, STEP_BLOCKS) > grow(dark, STEP_BLOCKS - 1)
    if beyond.any() and np.nanmedian(levels[beyond]) > (floor + sky) / 2:
        unlit = cv2.resize(grow(dark, PENUMBRA), data.shape[::-1], interpolation=cv2.INTER_NEAREST)
        data[unlit > 0] = np.nan


def _level_and_noise(blocks: Image) -> Image:
    """Return the level and the noise of each (…, side, side) block; 0 for one with a blank."""
    # Differences along both axes, so that the slopes of a nebula do not pass for noise.
    steps = np.abs(np.diff(np.diff(blocks, axis=-1), axis=-2)).mean(axis=(-2, -1))
    return np.nan_to_num([blocks.mean(axis=(-2, -1)), steps * np.sqrt(np.pi / 8)])
