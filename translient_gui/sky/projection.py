"""Projections between the sky and a tangent plane, in complex radians: east + i·north."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from translient_gui.model.arrays import Array
from translient_gui.model.sky import StarCatalogue

ARCSEC = math.pi / 648_000
"""One arcsecond in radians."""


def directions(ra: ArrayLike, dec: ArrayLike) -> Array:
    """Return (…, 3) unit vectors, between which a small distance is the angle, also at a pole."""
    alpha, delta = np.radians(ra), np.radians(dec)
    return np.stack(
        [np.cos(delta) * np.cos(alpha), np.cos(delta) * np.sin(alpha), np.sin(delta)], axis=-1
    )


def angles(vectors: Array) -> tuple[Array, Array]:
    """Return the right ascensions and declinations of vectors, in degrees."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.degrees(np.arctan2(y, x)) % 360, np.degrees(np.arctan2(z, np.hypot(x, y)))


def _axes(centre: Array) -> tuple[Array, Array]:
    alpha = np.arctan2(centre[..., 1], centre[..., 0])
    east = np.stack([-np.sin(alpha), np.cos(alpha), np.zeros_like(alpha)], axis=-1)
    return east, np.cross(centre, east)


def to_plane(vectors: Array, centre: Array, conformal: bool = False) -> Array:
    """Project directions gnomonically, as a lens does, or stereographically if `conformal`.

    The stereographic projection also keeps shapes far from the centre.
    """
    east, north = _axes(centre)
    depth = (1 + vectors @ centre) / 2 if conformal else vectors @ centre
    plane: Array = (vectors @ east + 1j * (vectors @ north)) / np.maximum(depth, 1e-6)
    return plane


def from_plane(plane: ArrayLike, centre: Array, conformal: bool = False) -> Array:
    """Return the unit vectors of points on the plane; the inverse of `to_plane`."""
    east, north = _axes(centre)
    offset = np.asarray(plane)[..., None]
    depth = 1 - np.abs(offset) ** 2 / 4 if conformal else 1
    vectors: Array = offset.real * east + offset.imag * north + depth * centre
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def at_epoch(stars: StarCatalogue, year: float | None) -> StarCatalogue:
    """Return the stars moved by their proper motions, if those and both dates are known."""
    if year is None or stars.epoch is None or stars.motion is None:
        return stars
    moved = np.nan_to_num(stars.motion) @ [1, 1j] * (year - stars.epoch) * ARCSEC / 1000
    ra, dec = angles(from_plane(moved, directions(stars.ra, stars.dec)))
    return replace(stars, ra=ra, dec=dec, epoch=year)
