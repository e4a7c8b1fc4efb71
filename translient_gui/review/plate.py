"""The inputs of a plate solution, and the display of its residuals and zero points."""

from dataclasses import replace

import numpy as np

from translient_gui.formats.tables.angles import sky_place
from translient_gui.formats.tables.spreadsheet import Spreadsheet
from translient_gui.model.errors import InputError
from translient_gui.model.settings import Settings
from translient_gui.model.sky import Plate, ZeroPoints

ARROW_SHARE = 0.03
"""A residual of one rms is drawn at most this long, as a fraction of the frame's size."""


def typed_settings(settings: Settings, stars: str, near: str, scale: str) -> Settings:
    """Return the settings with the star catalogue, position and scale that the user typed."""
    try:
        size = Spreadsheet.number(scale.strip()) if scale.strip() else None
    except ValueError:
        raise InputError(f"The scale is “{scale}”, which is not a number.") from None
    return replace(
        settings, stars=stars, near=sky_place(near) if near.strip() else None, scale=size
    )


def zero_point_sentence(zero: ZeroPoints | None) -> str:
    """Return a sentence that gives the median zero point in each band."""
    known = np.zeros(0, bool) if zero is None else np.isfinite(zero.values + zero.errors)
    if zero is None or not known.any():
        return "There is no zero point, and so no magnitudes."
    parts = []
    for band in dict.fromkeys(np.array(zero.bands)[known].tolist()):
        own = known & (np.array(zero.bands) == band)
        value, error, term, stars = (
            np.median(each[own])
            for each in (zero.values, zero.errors, zero.colour_terms, zero.stars)
        )
        name = "the catalogue's band" if band == "cat" else band
        colour = f", colour term {term:+.3f}" if term else ""
        parts.append(f"{value:.3f} ± {error:.3f} in {name}, from {stars:,.0f} stars{colour}")
    frames = f" (median of {known.sum():,} frames)" if known.sum() > 1 else ""
    return f"Zero point{frames}: {'; '.join(parts)}."


def arrows(plate: Plate) -> tuple[np.ndarray, int]:
    """Return the (2n, 2) pixel ends of each star's enlarged residual, and the enlargement."""
    pixels = np.linalg.solve(plate.wcs.pixel_scale_matrix * 3600, plate.residuals.T).T
    factor = ARROW_SHARE * np.ptp(plate.points, axis=0).max() / max(plate.rms, 1e-3)
    factor = max(int(float(f"{factor:.1g}")), 1)
    return np.stack([plate.points, plate.points + factor * pixels], axis=1).reshape(-1, 2), factor
