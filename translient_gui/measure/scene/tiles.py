"""Cuts the stamps that a scene is fitted to: one square of sky, in many frames."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from translient_gui.detect.places import Places
from translient_gui.measure.shapes import Shapes
from translient_gui.model.arrays import Array, concatenated, rows_of
from translient_gui.numerics.stamps import cut_stamps, rim_level, whole
from translient_gui.prepare.matched import MatchedFrame
from translient_gui.stats.fourier import fast_size, power
from translient_gui.stats.tiles import taper
from translient_gui.subtract.difference import Epochs
from translient_gui.subtract.maps import LOST

SIDE, SEGMENT = 8.0, 3.0
"""In FWHMs: the side of a fixed source's tile, and the length of track in one tile."""
MOST_FRAMES = 24
"""The most frames of a mover in one tile, since the work grows as their number squared."""
SKY_FRAMES = 10
"""The number of other frames that measure the sky under a mover; this many add 5% to its noise."""
KNOWN_SPECTRUM = 0.02
"""Below this level of a PSF's spectrum, two measurements of it cannot be compared."""
PIXELS_AT_ONCE = 3_000_000
"""Bounds the memory: the stamps that are held together take 20 bytes a pixel."""


@dataclass(frozen=True)
class Tile:
    """One square of sky around a source, and the frames to fit in it."""

    row: int
    """The source's row in `Places`."""
    corner: Array
    size: int
    frames: Array
    own: Array
    """Which of `frames` the source is measured in; the others only show the sky."""


@dataclass(frozen=True, kw_only=True)
class TileStamps:
    """A tile's pixels, PSFs and noise, as parallel arrays with one entry a frame."""

    pixels: Array
    """The sky-subtracted pixels, tapered at the rim."""
    lost: Array
    psf: Array
    source: Array
    """The spectra of a star, and of the source with its trail, both of unit flux."""
    noise: Array
    photon_variance: Array


def plan_tiles(epochs: Epochs, places: Places, usable: Array) -> list[Tile]:
    """Return one tile for each fixed place, and a chain of them along each track."""
    fwhm, tiles = epochs.fwhm, []
    least = max(epochs.difference(index).pair.psf_size for index in range(1, len(epochs)))
    for row in np.flatnonzero(usable.sum(axis=1) >= 2).tolist():
        path, frames = places.paths[row], np.flatnonzero(usable[row])
        room = (SEGMENT * fwhm + np.abs(places.trail[row]).max()) * places.moving[row]
        size = fast_size(max(least, round(SIDE * fwhm + room)))
        for own in _segments(path, frames, SEGMENT * fwhm) if places.moving[row] else [frames]:
            middle = (path[own].min(axis=0) + path[own].max(axis=0)) / 2
            others = _sky_frames(places, row, np.setdiff1d(frames, own), middle, size)
            chosen = np.r_[own, others]
            tiles.append(Tile(row, whole(middle) - size // 2, size, chosen, np.isin(chosen, own)))
    return tiles


def _segments(path: Array, frames: Array, longest: float) -> list[Array]:
    starts = [0]
    for i, frame in enumerate(frames):
        gone = np.abs(path[frame] - path[frames[starts[-1]]]).max()
        if gone > longest or i - starts[-1] == MOST_FRAMES:
            starts.append(i)
    return np.split(frames, starts[1:])


def _sky_frames(places: Places, row: int, frames: Array, middle: Array, size: int) -> Array:
    """Return the nearest frames in which a mover has left the tile, or else the farthest."""
    frames = np.r_[frames, np.flatnonzero(~places.present[row])]
    apart = np.abs(places.paths[row, frames] - middle).max(axis=1)
    return frames[np.argsort(np.abs(apart - 0.7 * size) + size * (apart < size / 2))[:SKY_FRAMES]]


def cut_tiles(
    epochs: Epochs, places: Places, tiles: list[Tile]
) -> Iterator[list[tuple[Tile, TileStamps]]]:
    """Yield the tiles with their stamps, in batches that are each cut in one pass of the frames."""
    batch: list[Tile] = []
    first = _usual_first_frame(epochs)
    for tile in sorted(tiles, key=lambda tile: tile.size):
        held = sum(len(each.frames) for each in batch) * tile.size**2
        if batch and (tile.size != batch[0].size or held > PIXELS_AT_ONCE):
            yield _cut(epochs, first, places, batch)
            batch = []
        batch.append(tile)
    if batch:
        yield _cut(epochs, first, places, batch)


def _usual_first_frame(epochs: Epochs) -> MatchedFrame:
    """Return the first frame with the median of the PSFs that its pairs have measured for it."""
    pairs = [epochs.difference(index).pair for index in range(1, len(epochs))]
    peaks = [pair.ref.psf.at(*pair.middle).max() for pair in pairs]
    return pairs[np.argsort(peaks)[len(pairs) // 2]].ref


def _cut(
    epochs: Epochs, first: MatchedFrame, places: Places, tiles: list[Tile]
) -> list[tuple[Tile, TileStamps]]:
    size, frames = tiles[0].size, np.concatenate([tile.frames for tile in tiles])
    which = np.repeat(np.arange(len(tiles)), [len(tile.frames) for tile in tiles])
    middles = np.array([tile.corner for tile in tiles]) + size // 2
    rows = np.array([tile.row for tile in tiles])
    shapes, parts = Shapes(places.trail[rows], places.on_seeing_disc[rows]), []
    for index in np.unique(frames).tolist():
        asked = which[frames == index]
        parts.append(_in_frame(epochs, index, first, middles[asked], rows_of(shapes, asked), size))
    stamps, order = concatenated(parts), np.argsort(np.argsort(frames, kind="stable"))
    return [(tile, rows_of(stamps, order[which == number])) for number, tile in enumerate(tiles)]


def _in_frame(
    epochs: Epochs, index: int, first: MatchedFrame, middles: Array, shapes: Shapes, size: int
) -> TileStamps:
    difference, (x, y), grid = epochs.difference(index), middles.T, (size, size)
    frame = difference.pair.new
    pixels = cut_stamps(frame.image, x, y, size)
    pixels -= rim_level(pixels)[:, None, None]
    # A frame's PSF shares its errors with the first frame's from the same pair, so they divide out.
    twin = difference.pair.ref if index else frame
    psf, own, usual = (each.psf_spectrum(x, y, grid) for each in (frame, twin, first))
    psf = psf * (usual * own.conj() + KNOWN_SPECTRUM**2) / (power(own) + KNOWN_SPECTRUM**2)
    psf = np.broadcast_to(psf, (len(x), size, size // 2 + 1))
    return TileStamps(
        pixels=taper(pixels, size // 10),
        lost=cut_stamps(frame.mask, x, y, size, int(LOST)) & LOST > 0,
        psf=psf,
        source=shapes.spectra(psf, frame, middles, grid),
        noise=(frame.noise.nearest(x, y) * difference.maps.s_scale.nearest(x, y)),
        photon_variance=np.full(len(x), frame.photon_variance),
    )
