"""D, S and Z_σ of a real pair: tile by tile, each with its own PSFs and noise."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from translient_gui.model.arrays import Array, Image, Mask
from translient_gui.model.progress import Progress
from translient_gui.model.quality import Defect
from translient_gui.numerics.mesh import Mesh
from translient_gui.numerics.robust import scatter
from translient_gui.prepare.clean.dead_pixels import grow
from translient_gui.prepare.matched import PSF_FLOOR, MatchedPair
from translient_gui.prepare.sky import remove_broad_residuals
from translient_gui.stats.filters import Filters
from translient_gui.stats.fourier import (
    centred_stamp,
    fast_size,
    forward,
    inverse,
    inverse_rows,
    stamp_spectrum,
)
from translient_gui.stats.significance import z_significance
from translient_gui.stats.tiles import TAPER, Tile, in_parallel, plan_tiles, taper

LOST = np.uint8(Defect.NO_DATA | Defect.SATURATED)

LEAST_VARIANCE = 0.8
"""The floor on the variance, as a fraction of the sky's. Negative light, from noise or a defect,
cannot lower it further."""
NOISE_STEP, SHARED_KERNELS = 0.04, 2
"""With a constant PSF, tiles whose noise ratios agree within the fraction `NOISE_STEP` share
kernels, which costs under 0.01% of S. `SHARED_KERNELS` sets of kernels are cached."""


@dataclass(frozen=True)
class PairMaps:
    """The D, S and Z_σ maps of a subtracted pair."""

    d: Image
    """The proper difference D, in the reference's counts."""
    s: Image
    z_sigma: Image
    s_scale: Mesh
    z_scale: Mesh
    """The scatter that S and z showed in each tile, in units of the propagated noise."""


@dataclass(frozen=True)
class _Kernels:
    filters: Filters
    light: Array
    """(frame, map, …): the spectra that turn a frame's light into the variance of S and of z."""
    sky: Array
    """(frame, map): the factors that turn a frame's sky variance into the variance of S and z."""


def subtract(pair: MatchedPair, progress: Progress) -> PairMaps:
    """Subtract a matched pair tile by tile, and return its maps."""
    shape = pair.ref.info.shape
    reach = round(0.6 * pair.psf_size)
    varies = pair.new.psf.varies or pair.ref.psf.varies
    fine = max(max(shape) // 8, 4 * reach, 64)
    tiles = plan_tiles(shape, reach, fine if varies and fine < 400 else None)
    d, s, z_sigma = (np.zeros(shape, np.float32) for _ in range(3))

    def sigmas_of(tile: Tile) -> tuple[float, float]:
        new, ref = (float(frame.noise.nearest(*tile.centre)) for frame in (pair.new, pair.ref))
        return new, ref

    @lru_cache(maxsize=SHARED_KERNELS)
    def shared_kernels(step: int) -> _Kernels:
        return _kernels(pair, pair.middle, (float(np.exp(step * NOISE_STEP)), 1.0), tiles[0].shape)

    steps = [round(np.log(new / ref) / NOISE_STEP) for new, ref in map(sigmas_of, tiles)]
    # Tiles that share kernels follow each other, so that those stay in the processor's cache.
    order = np.argsort(steps, kind="stable").tolist()
    scales = np.ones((2, len(tiles)), np.float32)

    def compute(done: int) -> None:
        progress("Subtracting", done / len(tiles))
        tile = tiles[number := order[done]]
        flags = tile.cut(pair.mask, Defect.NO_DATA) & LOST
        if flags[tile.inner].all():
            return
        if varies:
            kernels = _kernels(pair, tile.centre, sigmas_of(tile), tile.shape)
        else:
            kernels = shared_kernels(steps[number])
        d[tile.core], s[tile.core], z_sigma[tile.core], scales[:, number] = _tile_maps(
            pair, tile, flags, kernels
        )

    in_parallel(compute, range(len(tiles)))
    grids = scales.reshape(2, len({tile.origin[0] for tile in tiles}), -1)
    # One ghost or dust ring can fill a small tile, so take the median with its neighbours.
    small = tiles[0].core[0].stop < 200
    s_scale, z_scale = (Mesh(_median_3x3(v) if small else v, shape) for v in grids)

    def normalise(tile: Tile) -> None:
        s[tile.core] /= s_scale.nearest(*tile.centre)
        z_sigma[tile.core] = z_significance(z_sigma[tile.core] / z_scale.nearest(*tile.centre) ** 2)

    in_parallel(normalise, tiles)
    return PairMaps(d, s, z_sigma, s_scale, z_scale)


def _median_3x3(scales: Image) -> Image:
    return cv2.medianBlur(np.pad(scales, 1, "reflect"), 3)[1:-1, 1:-1]


def _kernels(
    pair: MatchedPair,
    place: tuple[float, float],
    sigmas: tuple[float, float],
    shape: tuple[int, int],
) -> _Kernels:
    size, frames = fast_size(pair.psf_size + 8), (pair.new, pair.ref)

    def filters_on(grid: tuple[int, int]) -> Filters:
        new, ref = (frame.psf_spectrum(*place, grid) for frame in frames)
        return Filters.of_spectra(new, ref, *sigmas, grid, PSF_FLOOR)

    filters, small = filters_on(shape), filters_on((size, size))
    outputs = np.array([small.matched * factor for factor in (1, *small.whitened_gradient)])
    squared = (
        centred_stamp(
            inverse(np.stack([outputs * small.new, outputs * small.ref]), size), pair.psf_size // 2
        )
        ** 2
    )
    per_count = [f.photon_variance if f.extra_variance is None else 1 for f in frames]
    light = squared * np.array(per_count, np.float32)[:, None, None, None]
    return _Kernels(filters, stamp_spectrum(light, shape), squared.sum(axis=(2, 3)))


def _tile_maps(
    pair: MatchedPair, tile: Tile, flags: Array, kernels: _Kernels
) -> tuple[Image, Image, Image, Array]:
    """Return D, S and Z² in the tile's core, and the scatter that S and z show there."""
    filters, width, inner = kernels.filters, tile.shape[1], tile.inner
    new, ref = tile.cut(pair.new.image), tile.cut(pair.ref.image)
    lost = flags > 0
    if lost.any():
        # Where only one frame has data, the other borrows it, and so adds nothing to D.
        for image, other, frame in ((new, ref, pair.new), (ref, new, pair.ref)):
            blank = tile.cut(frame.mask) & np.uint8(Defect.NO_DATA) > 0
            np.copyto(image, other, where=blank)
        lost |= grow(flags & np.uint8(Defect.SATURATED), round(pair.fwhm)) > 0
    spectra = forward(taper(new, TAPER)), forward(taper(ref, TAPER))
    d_hat = spectra[0] * filters.new
    d_hat -= spectra[1] * filters.ref
    d = inverse(d_hat, width)
    d[lost] = 0
    remove_broad_residuals(d, pair.fwhm)
    d[lost] = 0

    s_hat = forward(d)
    s_hat *= filters.matched
    z_hats = [s_hat * factor for factor in filters.whitened_gradient]
    variances = _variances(pair, tile, kernels, spectra, (new, ref))
    s, zx, zy = (
        np.divide(_core_of(spectrum, tile), np.sqrt(variance, out=variance), out=variance)
        for spectrum, variance in zip((s_hat, *z_hats), variances, strict=True)
    )
    valid = ~lost[inner]
    scales = np.array([_scatter_of(valid, pair.fwhm, s), _scatter_of(valid, pair.fwhm, zx, zy)])
    if pair.noise_given:
        scales[:] = 1
    zx *= zx
    zx += np.square(zy, out=zy)
    return d[inner], s, zx, scales


def _variances(
    pair: MatchedPair,
    tile: Tile,
    kernels: _Kernels,
    spectra: tuple[Array, Array],
    images: tuple[Image, Image],
) -> Iterator[Array]:
    """Yield the variance of S and of each component of z in the tile's core.

    Each frame's photon noise goes through the square of the kernel that the frame went through.
    """
    lights, skies = [], []
    for frame, spectrum, image in zip((pair.new, pair.ref), spectra, images, strict=True):
        if frame.extra_variance is not None:
            spectrum = forward(frame.source_variance(image, tile.cut(frame.extra_variance)))
        lights.append(spectrum)
        core = tile.core[0].start, tile.core[1].start, image[tile.inner].shape
        sigma = frame.noise.render(*core)
        skies.append(np.square(sigma, out=sigma))
    # Arrays are used again, since fresh ones would push the tile out of the processor's cache.
    both, other = np.empty_like(lights[0]), np.empty_like(lights[0])
    floors = (LEAST_VARIANCE * kernels.sky).T.tolist()
    for light, sums in zip(kernels.light.swapaxes(0, 1), floors, strict=True):
        np.multiply(light[0], lights[0], out=both)
        both += np.multiply(light[1], lights[1], out=other)
        least: Array = cv2.addWeighted(skies[0], sums[0], skies[1], sums[1], 0)
        variance = cv2.scaleAdd(least, 1 / LEAST_VARIANCE, _core_of(both, tile))
        yield np.maximum(variance, least, out=variance)


def _core_of(spectrum: Array, tile: Tile) -> Image:
    rows, columns = tile.inner
    return inverse_rows(spectrum, tile.shape[1], rows)[:, columns]


def _scatter_of(valid: Mask, fwhm: float, *maps: Image) -> float:
    """Return the robust scatter of the unmasked pixels."""
    step = max(int(fwhm), int(np.sqrt(valid.size) / 100), 1)
    sample = np.concatenate([image[::step, ::step][valid[::step, ::step]] for image in maps])
    scale = float(scatter(sample)) if sample.size >= 50 else 1.0
    # Frames that share their noise (one made from the other) show none in the difference.
    if scale < 0.4:
        return 1.0
    # A few independent samples give a noisy scale: move from 1 only as far as they justify.
    error = 1.2 * 1.5 * fwhm / np.sqrt(np.count_nonzero(valid) + 1)
    offset = np.log(scale)
    return float(np.exp(offset * offset**2 / (offset**2 + error**2)))
