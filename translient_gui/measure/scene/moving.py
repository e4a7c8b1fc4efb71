"""Fits a mover's flux and place in each frame of one tile, together with the sky beneath it.

Two skies are tried: the known stars alone, and one of any form. The first adds no noise, which
matters for a slow mover. The second is taken in the frames where the two disagree.
"""

from dataclasses import dataclass

import numpy as np

from translient_gui.measure.light import CENTRED_FROM
from translient_gui.measure.scene.sky import SteadySky
from translient_gui.model.arrays import Array
from translient_gui.stats.fourier import wavenumbers

TURNS = 4
"""The number of Gauss–Newton steps; each leaves a tenth or less of a small offset."""
PATH_DOUBT = 0.5
"""A position may lie this many FWHMs off the path, and one step may move it as far."""
IN_TILE = 0.47
"""A mover farther from the middle than this fraction of the tile's side leaves no light in it."""
DISAGREEING = 8.0
"""The two fits of a frame disagree above this χ², which noise exceeds once in twenty times."""


@dataclass(frozen=True)
class MoverFit:
    """A mover's fitted fluxes and positions, as parallel arrays with one entry a frame."""

    flux: Array
    flux_error: Array
    offset: Array
    offset_error: Array
    """(frames, 2): from the tile's corner. The error is NaN where it was too faint to centre."""


def fit_mover(
    sky: SteadySky, path: Array, present: Array, stars: Array, fwhm: float, misfit: float
) -> MoverFit:
    """Fit a mover's flux and position in each frame of a tile.

    ``path`` and ``stars`` are (n, 2) offsets in the tile.

    ``misfit`` is the fraction by which the mover's image may differ from its model.
    """
    present = present & (np.abs(path - sky.size / 2).max(axis=1) < IN_TILE * sky.size)
    kx, ky = (
        np.broadcast_to(k, (sky.size, sky.size // 2 + 1)).ravel()
        for k in wavenumbers((sky.size, sky.size), rolled_off=True)
    )
    slopes, offset, reach = np.array([kx**0, -1j * kx, -1j * ky]), path.copy(), PATH_DOUBT * fwhm
    steady = sky.psf[:, None] * sky.phase(stars) if len(stars) else sky.psf[:, None][:, :0]
    for _ in range(TURNS):
        unit = sky.source * sky.phase(offset) * present[:, None]
        terms = unit[:, None] * slopes
        values, variances = _solve(sky, terms, steady, reach, misfit)
        model = sky.mend(np.einsum("fp,fpm->fm", values.astype(np.float32), terms))
        flux = values[:, 0]
        centred = flux > CENTRED_FROM * np.sqrt(variances[:, 0])
        step = values[:, 1:] / np.where(centred, flux, np.inf)[:, None]
        offset = np.where(centred[:, None], offset + step.clip(-reach, reach), path)
    errors = np.sqrt(variances * _noise_factor(sky, terms, model))
    centred &= (flux > CENTRED_FROM * errors[:, 0]) & (np.hypot(*step.T) < reach / 2)
    return MoverFit(
        flux, errors[:, 0], offset, errors[:, 1:] / np.where(centred, flux, np.nan)[:, None]
    )


def _solve(
    sky: SteadySky, terms: Array, stars: Array, reach: float, misfit: float
) -> tuple[Array, Array]:
    """Return each frame's flux, that times its step in x and in y, and their variances."""
    count, size = len(terms), 3 * len(terms)
    weighted = terms.conj() * sky.weights
    blocks = (weighted @ terms.swapaxes(1, 2)).real.astype(float)
    seen = (weighted @ sky.data[..., None]).real.ravel()
    shown = blocks[:, 0, 0] > 0
    noise = float(np.median(blocks[shown, 0, 0])) ** -0.5
    brightness = max(float(np.median(seen[::3][shown] / blocks[shown, 0, 0])), noise)
    blocks += np.diag([1e-6 / noise**2, *[(brightness * reach) ** -2] * 2])
    normal = np.einsum("fg,fpq->fpgq", np.eye(count), blocks).reshape(size, size)

    cross = (weighted @ stars.swapaxes(1, 2)).real.reshape(size, -1)
    among = ((stars.conj() * sky.weights) @ stars.swapaxes(1, 2)).real.sum(axis=0).astype(float)
    shared = cross @ np.linalg.pinv(among, rcond=1e-4, hermitian=True) if cross.size else cross
    on_stars = sky.overlap(stars, sky.data[:, None]).sum(axis=0)
    sparse, least = _least_squares(normal - shared @ cross.T, seen - shared @ on_stars)

    along = (terms * sky.shares.conj()[:, None]).reshape(size, -1).astype(complex)
    left = (weighted @ sky.without_sky(sky.data)[..., None]).real.ravel()
    free, most = _least_squares(normal - ((along.conj() * sky.weights) @ along.T).real, left)

    # What the model misses of a slow mover passes for steady sky, the more the slower it is.
    excess = np.maximum(most / least - 1, 0.01)
    allowed = least * (excess + (misfit * brightness / noise * excess) ** 2)
    differ = np.sum((free - sparse) ** 2 / allowed, axis=1, keepdims=True) > DISAGREEING
    return np.where(differ, free, sparse), np.where(differ, most, least)


def _least_squares(normal: Array, right: Array) -> tuple[Array, Array]:
    covariance = np.linalg.inv(normal)
    return (covariance @ right).reshape(-1, 3), np.abs(np.diag(covariance)).reshape(-1, 3)


def _noise_factor(sky: SteadySky, terms: Array, model: Array) -> Array:
    """Return the factors on the variances for the filter, and for the photons of all the light."""
    squares = sky.images(terms * sky.filter) ** 2
    variance = 1 + np.maximum(model, 0) * sky.photons / sky.noise[..., None] ** 2
    total = np.einsum("fpij,fij->fp", squares, variance)
    return total / np.maximum(sky.overlap(terms, terms), 1e-30) + 1e-30
