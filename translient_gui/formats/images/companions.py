"""The error, variance, weight and quality planes that a file holds beside an image."""

import re
from collections.abc import Sequence

import numpy as np

from translient_gui.formats.headers.header import Header
from translient_gui.formats.images.stored import StoredImage
from translient_gui.model.arrays import Array, Image, Mask
from translient_gui.model.notice import Notice

SAMPLED_PIXELS = 1_000_000
MOST_OF_THE_FRAME = 0.5
MOST_OF_THE_STARS = 0.8
MUCH_HIDDEN = 0.05
"""Warn if a mask hides more than this fraction of the exposed pixels.

A detector's own defects come to a few per cent at most.
"""

_BAD_PLANES = "BAD SAT SATURATED NO_DATA EDGE CR COSMIC_RAY INTRP INTERPOLATED UNMASKEDNAN"
"""The mask bits of Rubin and HSC whose pixels hold no measurement."""
_ONLY_INFORMS = re.compile(r"detect(ed|ion)|\b(source|object)s?\b|inexact|deblend|jump", re.I)
_NEVER_ONLY_INFORMS = re.compile(
    r"cosmic|\bCR\b|satur|bad|\bun|\bnot\b|halo|ghost|spike|bleed", re.I
)
"""These two patterns sort the mask bits that other surveys describe in their headers."""
_BIT_CARD = re.compile(r"(?:M|MASK|DQ)?BIT[-_]?(\d\d?)")
_JWST_INSTRUMENTS = ("NIRCAM", "NIRISS", "NIRSPEC", "MIRI")
_JWST_BAD = 1 | 512
"""DO_NOT_USE and NON_SCIENCE, the two that the pipelines of JWST and Roman leave out of a stack."""
_HST_USABLE = {
    "ACS": 16 | 64,  # Stable hot and warm pixels, which the dark removes.
    "WFC3": 16 | 64,
    # Also blobs, signal in the zeroth read, and a cosmic ray that the ramp's fit left out.
    "WFC3 IR": 16 | 512 | 2048 | 8192,
    "NICMOS": 1024 | 2048,  # A source, and signal in the zeroth read.
    "WFPC2": 1024,  # A repaired warm pixel.
}


def companions_of(science: StoredImage, images: Sequence[StoredImage]) -> list[StoredImage]:
    """Return the error, variance, weight and mask planes that belong to a science image.

    They are matched by EXTVER if that tells the chips apart, or else are those before the next
    chip.
    """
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
    """Return the variance and a mask of pixels with no weight; neither if the plane is unfilled."""
    known = plane > 0
    if not known.any():
        return None, None
    with np.errstate(all="ignore"):
        variance = plane**2 if role == "sigma" else 1 / plane if role == "weight" else plane
    variance[~known] = np.nan
    return variance, ~known if role == "weight" else None


def rejected_by(flags: Array, data: Image, header: Header) -> Mask:
    """Return a mask of the pixels that a quality plane rejects.

    `header` is the plane's own header, merged over those of its file.
    """
    if flags.dtype.kind == "f":
        flags = np.ceil(np.nan_to_num(flags, nan=1).clip(-(2**31), 2**31)).astype(np.int64)
    telescope, instrument = header.text("TELESCOP").upper(), header.text("INSTRUME").upper()
    webb = re.search("JWST|WEBB|ROMAN|WFIRST", telescope) or instrument in _JWST_INSTRUMENTS
    if webb and header.text("EXTNAME").upper().endswith("DQ"):
        return flags & _JWST_BAD != 0
    named = {key[3:]: header.integer(key, -1) for key in header.values if key.startswith("MP_")}
    if named := {name: 1 << bit for name, bit in named.items() if 0 <= bit < 63}:
        bad = sum({bit for name, bit in named.items() if name in _BAD_PLANES.split()})
        unnamed = flags & ~sum(set(named.values()))
        return (flags & bad != 0) | _by_their_look(unnamed, data, may_mark_good=False)
    hubble = telescope in ("HST", "HUBBLE") or (not telescope and instrument in _HST_USABLE)
    if hubble:
        detector = f"{instrument} {header.text('DETECTOR').upper()}"
        flags = flags & ~_HST_USABLE.get(detector, _HST_USABLE.get(instrument, 0))
    informing = _said_to_inform(header)
    return _by_their_look(flags & ~informing, data, may_mark_good=not (hubble or informing))


def _said_to_inform(header: Header) -> int:
    """Return the mask bits that the header describes as information rather than defects.

    Examples are ``BIT01 = 'DETECTED'`` and ``BIT01 = 1 / contains a source``.
    """
    bits = 0
    for key, value in header.values.items():
        if (card := _BIT_CARD.fullmatch(key)) and int(card[1]) < 63:
            words = f"{value} {header.comments[key]}".replace("_", " ")
            if _ONLY_INFORMS.search(words) and not _NEVER_ONLY_INFORMS.search(words):
                bits |= 1 << int(card[1])
    return bits


def hidden_by(bad: Mask | None, data: Image, name: str) -> list[Notice]:
    """Return a notice if the file's mask removes much of the exposed sky from the search."""
    if bad is None:
        return []
    exposed = np.isfinite(data) & (data != 0)
    share = np.count_nonzero(bad & exposed) / max(int(exposed.sum()), 1)
    text = f"The mask in {name} hides {share:.0%} of its pixels, where nothing can be found."
    return [Notice("mask_hides_much", text, name)] if share > MUCH_HIDDEN else []


def _by_their_look(flags: Array, data: Image, may_mark_good: bool) -> Mask:
    """Return a mask of the bad pixels, judging bits of unknown meaning by where they are set.

    Some planes mark the good pixels, and some bits only inform: "a source was detected here". A bit
    that is set on most of the frame, or on nearly all the light of its stars, cannot mean that the
    pixel is bad.
    """
    step = max(round(np.sqrt(data.size / SAMPLED_PIXELS)), 1)
    values, sample = data[::step, ::step], flags[::step, ::step]
    exposed = np.isfinite(values) & (values != 0)
    values, sample = values[exposed], sample[exposed]
    if not values.size:
        return flags != 0
    mostly_set = np.mean(sample != 0) > MOST_OF_THE_FRAME
    if may_mark_good and mostly_set and np.isin(sample, (0, sample.max())).all():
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
