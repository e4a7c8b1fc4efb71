"""The error, variance, weight and quality planes that a file holds beside an image."""

from collections.abc import Sequence

import numpy as np

from translient_gui.formats.stored import StoredImage
from translient_gui.model.arrays import Array, Image, Mask

SAMPLED_PIXELS = 1_000_000
MOST_OF_THE_FRAME = 0.5
MOST_OF_THE_STARS = 0.8


def companions_of(science: StoredImage, images: Sequence[StoredImage]) -> list[StoredImage]:
    """Those with its EXTVER if that tells the chips apart, or else those up to the next chip."""
    chips = [image for image in images if image.role == "science"]
    others = [
        image
        for image in images
        if image.role not in ("science", "other") and image.shape == science.shape
    ]
    if len(chips) == 1:
        return others
    if len({chip.header.integer("EXTVER", 1) for chip in chips}) == len(chips):
        version = science.header.integer("EXTVER", 1)
        return [image for image in others if image.header.integer("EXTVER", 1) == version]
    stop = min((chip.index for chip in chips if chip.index > science.index), default=np.inf)
    return [image for image in others if science.index < image.index < stop]


def variance_of(plane: Image, role: str) -> tuple[Image | None, Mask | None]:
    """The variance, and the pixels that the plane declares worthless; neither if it is unfilled."""
    known = plane > 0
    if not known.any():
        return None, None
    with np.errstate(all="ignore"):
        variance = plane**2 if role == "sigma" else 1 / plane if role == "weight" else plane
    variance[~known] = np.nan
    return variance, ~known if role == "weight" else None


def rejected_by(flags: Array, data: Image) -> Mask:
    """The pixels that a quality plane rejects.

    No convention holds across observatories. Some planes mark the good pixels, and some bits
    only inform: "a source was detected here". A bit that is set on most of the frame, or on
    nearly all the light of its stars, cannot mean that the pixel is bad.
    """
    if flags.dtype.kind == "f":
        flags = np.ceil(np.nan_to_num(flags, nan=1).clip(-(2**31), 2**31)).astype(np.int64)
    step = max(round(np.sqrt(data.size / SAMPLED_PIXELS)), 1)
    values, sample = data[::step, ::step], flags[::step, ::step]
    exposed = np.isfinite(values) & (values != 0)
    values, sample = values[exposed], sample[exposed]
    if not values.size:
        return flags != 0
    highest = sample.max()
    if np.mean(sample != 0) > MOST_OF_THE_FRAME and np.isin(sample, (0, highest)).all():
        return flags == 0
    lower, sky = np.percentile(values, (16, 50))
    on_stars = sample[values > sky + 10 * (sky - lower)]
    present, informative = np.bitwise_or.reduce(sample), np.int64(0)
    for bit in np.int64(1) << np.arange(64):
        if present & bit and (
            np.mean(sample & bit != 0) > MOST_OF_THE_FRAME
            or np.count_nonzero(on_stars & bit) > MOST_OF_THE_STARS * max(on_stars.size, 20)
        ):
            informative |= bit
    return flags & ~informative != 0
