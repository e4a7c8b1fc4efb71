"""Bringing the new frame, its mask and its PSF onto the reference's pixels."""

import math
from collections.abc import Callable

import cv2
import numpy as np

from translient_gui.model.arrays import Array, Image
from translient_gui.model.progress import Progress
from translient_gui.model.psf import PsfModel
from translient_gui.model.quality import Defect
from translient_gui.numerics.polynomial import powers, terms, unit_coordinates
from translient_gui.prepare.clean.dead_pixels import grow
from translient_gui.prepare.register.registration import Transform
from translient_gui.stats.tiles import in_parallel

BLOCK = 512

Interpolation = Callable[[Image, Image, Image], Image]


def lanczos(image: Image, x: Image, y: Image) -> Image:
    """Return the image at these coordinates, by Lanczos interpolation."""
    return cv2.remap(image, x, y, cv2.INTER_LANCZOS4, borderMode=cv2.BORDER_REPLICATE)


def resample(
    image: Image,
    mask: Array,
    transform: Transform,
    progress: Progress,
    interpolate: Interpolation = lanczos,
) -> tuple[Image, Array]:
    """Resample an image and its mask onto the reference's grid.

    The default Lanczos interpolation keeps surface brightness and leaves the noise nearly white.
    """
    shape = transform.x.shape
    blur = _anti_alias(transform)
    pixels, flags = np.zeros(shape, np.float32), np.full(shape, Defect.NO_DATA, np.uint8)
    blocks = [
        (slice(top, min(top + BLOCK, shape[0])), slice(left, min(left + BLOCK, shape[1])))
        for top in range(0, shape[0], BLOCK)
        for left in range(0, shape[1], BLOCK)
    ]

    def warp(block: tuple[slice, slice]) -> None:
        progress("Registering", block[0].start / shape[0])
        down, across = (np.linspace(s.start, s.stop, 4) for s in block)
        outline = transform(*np.meshgrid(across, down)).reshape(-1, 2)
        rim = 8 + 4 * blur
        left, top = np.maximum(outline.min(axis=0) - rim, 0).astype(int)
        right, bottom = np.maximum(outline.max(axis=0) + rim, 0).astype(int)
        source: Image = image[top:bottom, left:right]
        marks: Array = mask[top:bottom, left:right]
        if source.size == 0:
            return
        if blur:
            source = cv2.GaussianBlur(source, (0, 0), blur)
            marks = grow(marks, round(blur))
        x, y = transform.x.render(*block, less=left), transform.y.render(*block, less=top)
        # Interpolation carries a lost pixel's error to its neighbours.
        lost = grow(marks & ~np.uint8(Defect.SPIKE | Defect.FILLED), 1)
        flags[block] = cv2.remap(
            np.bitwise_or(marks, lost), x, y, cv2.INTER_NEAREST, borderValue=(int(Defect.NO_DATA),)
        )
        pixels[block] = interpolate(source, x, y)
        pixels[block][grow(~flags[block] & np.uint8(Defect.NO_DATA), 2) == 0] = 0

    in_parallel(warp, blocks)
    return pixels, flags


def resample_psf(psf: PsfModel, transform: Transform) -> PsfModel:
    """Resample a PSF from the new frame's pixels onto the reference's."""
    shape, order = transform.x.shape, max(map(sum, psf.powers))
    x, y = (g.ravel() for g in np.meshgrid(*(np.linspace(0, n, order + 2) for n in shape[::-1])))
    size = 2 * math.ceil(max(psf.basis.shape[1:]) / math.sqrt(transform.area) / 2) + 1
    middle = np.array(psf.basis.shape[:0:-1]) // 2
    matrix = np.column_stack([transform.linear, middle - transform.linear @ ([size // 2] * 2)])
    flags, blur = cv2.INTER_LANCZOS4 | cv2.WARP_INVERSE_MAP, _anti_alias(transform)
    stamps = []
    for stamp in psf.at(*transform(x, y).T):
        smooth = cv2.GaussianBlur(stamp, (0, 0), blur) if blur else stamp
        stamps.append(cv2.warpAffine(smooth, matrix, (size, size), flags=flags).ravel())
    basis = np.linalg.lstsq(terms(x, y, order, shape), np.array(stamps), rcond=None)[0]
    basis = basis.reshape(-1, size, size).astype(np.float32)
    return PsfModel(basis, powers(order), *unit_coordinates(shape))


def _anti_alias(transform: Transform) -> float:
    """Return the σ of the blur that makes all the fine pixels count towards a coarse pixel."""
    return 0.4 * math.sqrt(transform.area - 1) if transform.area > 1.5 else 0.0
