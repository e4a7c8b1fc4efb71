"""A small simulated pair with known changes, for the tests of files and commands."""

import functools

import numpy as np
from astropy.io import fits

from tests.sky import expose, scene

SHAPE = (160, 200)
MOVER, VARIABLE, TRANSIENT = (60.6, 50.0), (140.0, 110.0), (100.0, 30.0)
SKY_SOLUTION = {
    **{"CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN", "CRVAL1": 150.25, "CRVAL2": -2.5},
    **{"CRPIX1": 100.5, "CRPIX2": 80.5, "CD1_1": -3e-4, "CD1_2": 4e-5},
    **{"CD2_1": 4e-5, "CD2_2": 3e-4},
}
START = "2024-03-09T03:04:05.500"
MIDDLE = 60378 + (3 * 3600 + 4 * 60 + 35.5) / 86400
"""The reference's mid-exposure MJD."""


@functools.cache
def pair(seed=0):
    """The new frame and the reference, as unsigned 16-bit counts."""
    field = scene(SHAPE, stars=45, brightest=1.5e5, faintest=2000, seed=3)
    far = [np.hypot(*(field.stars[:, :2] - at).T) > 14 for at in (MOVER, VARIABLE, TRANSIENT)]
    field = type(field)(field.stars[np.all(far, axis=0)], field.galaxies, SHAPE)
    before = field.changed(add=[(60, 50, 4e4), (*VARIABLE, 3e4)])
    after = field.changed(add=[(61.2, 50, 4e4), (*VARIABLE, 1.5e4), (*TRANSIENT, 8e3)])
    frames = expose(after, 3.4, 2 * seed + 1, shift=(2.3, -1.6)), expose(before, 3.0, 2 * seed)
    return tuple(np.round(frame).astype(np.uint16) for frame in frames)


def header(**cards):
    """The reference's, with cards changed or, by ``None``, removed; "_" stands for "-" in DATE."""
    merged = SKY_SOLUTION | {"DATE-OBS": START, "EXPTIME": 60.0}
    merged |= {key.replace("DATE_", "DATE-"): value for key, value in cards.items()}
    return fits.Header({key: value for key, value in merged.items() if value is not None})


def write_pair(folder, seed=0, new="new.fits", ref="ref.fits"):
    later = header(DATE_OBS="2024-03-09T03:34:05.500", CRPIX1=102.8, CRPIX2=78.9)
    fits.writeto(folder / new, pair(seed)[0], later)
    fits.writeto(folder / ref, pair(seed)[1], header())
    return folder / new, folder / ref


def assert_the_three_changes(rows, within=0.3):
    """`rows` are candidates or the rows of a table."""
    cells = [
        [row[key] if hasattr(row, "keys") else getattr(row, key) for key in ("verdict", "x", "y")]
        for row in rows
    ]
    found = sorted(cell for cell in cells if cell[0] not in ("jitter", "artifact"))
    assert [cell[0] for cell in found] == ["mover", "transient", "variable"]
    places = np.array([cell[1:] for cell in found], float)
    np.testing.assert_allclose(places, [MOVER, TRANSIENT, VARIABLE], atol=within)
