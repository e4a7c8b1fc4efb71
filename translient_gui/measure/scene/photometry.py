"""Replaces the search's readings of a source by the fluxes and places that its scene gives."""

from dataclasses import replace
from functools import partial

import numpy as np

from translient_gui.detect.places import Places
from translient_gui.measure.blends import NEAREST
from translient_gui.measure.readings import Readings
from translient_gui.measure.scene.fixed import fit_changes
from translient_gui.measure.scene.moving import IN_TILE, MoverFit, fit_mover
from translient_gui.measure.scene.sky import SteadySky
from translient_gui.measure.scene.tiles import Tile, TileStamps, cut_tiles, plan_tiles
from translient_gui.measure.substacks import CENTRED_SHARE
from translient_gui.measure.summary import sound
from translient_gui.model.arrays import Array, rows_of
from translient_gui.model.progress import Progress
from translient_gui.stats.tiles import in_parallel
from translient_gui.subtract.difference import Epochs

PSF_MISFIT = 0.02
"""The fraction by which even a star's image differs from the PSF model."""
MOST_STARS = 12
"""Fit at most this many of the nearest known stars in a tile individually."""
MOST_LOST = 0.25
"""Do not use a frame for the sky if it lacks more than this fraction of the tile."""


def fit_scenes(epochs: Epochs, places: Places, r: Readings, progress: Progress) -> Readings:
    """Return the readings with the scene's fluxes and places; those of saturated sources stay.

    The places are either all fixed or all moving.
    """
    usable = sound(r) & places.present & ~(places.saturated | r.clipped.any(axis=1))[:, None]
    tiles, done = plan_tiles(epochs, places, usable), 0
    flux, noise = r.change.copy(), r.noise.copy()
    place, error = r.place.copy(), r.centre_error.copy()
    for batch in cut_tiles(epochs, places, tiles):
        progress("Fitting the scenes", done / len(tiles))
        done += len(batch)
        if not places.moving.any():
            for (tile, _), change in zip(
                batch, in_parallel(partial(_fixed, epochs, places), batch), strict=True
            ):
                at = tile.row, tile.frames
                flux[at] = change + np.median(r.change[at] - change)
            continue
        fits = in_parallel(partial(_moving, epochs, places, r), batch)
        for (tile, _), fit in zip(batch, fits, strict=True):
            at, own = (tile.row, tile.frames[tile.own]), slice(np.count_nonzero(tile.own))
            flux[at], noise[at] = fit.flux[own], fit.flux_error[own]
            place[at], error[at] = fit.offset[own] + tile.corner, fit.offset_error[own]
    if not places.moving.any():
        return replace(r, change=flux)
    # A faint mover's places come from sub-stacks, which start from the readings' own.
    centred = np.sum(usable & np.isfinite(error[..., 0]), axis=1)
    faint = (centred < CENTRED_SHARE * usable.sum(axis=1))[:, None, None] | ~usable[..., None]
    return replace(
        r,
        change=flux,
        noise=noise,
        place=np.where(faint, r.place, place),
        centre=np.where(faint, r.centre, place),
        centre_error=np.where(faint, r.centre_error, error),
    )


def _fixed(epochs: Epochs, places: Places, cut: tuple[Tile, TileStamps]) -> Array:
    tile, stamps = cut
    return fit_changes(SteadySky(stamps, epochs.fwhm), places.paths[tile.row, 0] - tile.corner)


def _moving(epochs: Epochs, places: Places, r: Readings, cut: tuple[Tile, TileStamps]) -> MoverFit:
    tile, stamps = cut
    kept = tile.own | (stamps.lost.mean(axis=(1, 2)) < MOST_LOST)
    frames, path, own = tile.frames[kept], places.paths[tile.row], (tile.row, tile.frames[tile.own])
    sharpness = np.trace(r.bend[own].sum(axis=0)) / 2 / max(r.change[own].sum(), 1e-30)
    return fit_mover(
        SteadySky(rows_of(stamps, kept), epochs.fwhm),
        path[frames] - tile.corner,
        places.present[tile.row, frames],
        _known_stars(epochs, tile, path[0]) - tile.corner,
        epochs.fwhm,
        float(np.hypot(PSF_MISFIT, min(abs(sharpness - 1), 1))),
    )


def _known_stars(epochs: Epochs, tile: Tile, start: Array) -> Array:
    """Return the stars in a tile, but for one at the mover's ``start``, which may be the mover."""
    stars = epochs.difference(1).pair.static.points
    apart = np.abs(stars - tile.corner - tile.size / 2).max(axis=1)
    inside = (apart < IN_TILE * tile.size) & (np.hypot(*(stars - start).T) > NEAREST * epochs.fwhm)
    return stars[inside][np.argsort(apart[inside])[:MOST_STARS]]
