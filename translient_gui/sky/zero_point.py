"""Counts to magnitudes, by the stars of a catalogue."""

import math
from collections.abc import Sequence

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.notice import Notice
from translient_gui.model.sky import (
    MAGNITUDES_PER_LOG,
    UNNAMED_BAND,
    StarCatalogue,
    ZeroField,
    ZeroPoints,
    across_field,
)
from translient_gui.numerics.robust import excess_scatter, scatter
from translient_gui.sky.bands import band_of_filter, colour_bands, nearest_band
from translient_gui.sky.zero_field import fit_zero_field

FEWEST_STARS, LEAST_SNR = 3, 8.0
"""A zero point needs `FEWEST_STARS`, or a variable among them could not be recognised. Each must
exceed `LEAST_SNR`: a fainter star's magnitude is biased by 0.01."""
CATALOGUE_SCATTER = 0.03
"""The usual scatter, in magnitudes, between a good catalogue and a filter like its own."""
CLIP = 3.5
"""Reject a star beyond this many σ, as a blend, a variable or a wrong match."""
COLOUR_STARS, COLOUR_SIGMA = 8, 3.0
"""A colour term needs `COLOUR_STARS` stars, and must exceed `COLOUR_SIGMA` standard errors."""
WORST_SCATTER = 0.3
"""Warn about the zero point if the stars scatter by more than this many magnitudes."""
DETECTED = 3.0
"""A source gets a magnitude from this many σ; a fainter one gets an upper limit at this level."""


def fit_zero_points(
    stars: StarCatalogue,
    flux: Array,
    error: Array,
    filters: Sequence[str],
    places: Array,
    shape: tuple[int, int],
) -> tuple[ZeroPoints | None, list[Notice]]:
    """Fit each frame's zero point and colour term to the catalogue's stars.

    ``flux`` and ``error`` are (stars, frames), with NaN for a bad flux. ``places`` are the stars'
    pixel positions on a grid of this ``shape``.
    """
    usable = (flux > LEAST_SNR * error) & ~stars.variable[:, None]
    counts = {
        band: np.count_nonzero(np.isfinite(values) & usable.any(axis=1))
        for band, values in stars.magnitudes.items()
    }
    most = max(counts.values(), default=0)
    available = [band for band, n in counts.items() if n >= max(FEWEST_STARS, most / 4)]
    if not available:
        text = (
            f"No magnitudes are given: {stars.source} has one for fewer than {FEWEST_STARS} stars "
            "that are steady, unsaturated and well measured here."
        )
        return None, [Notice("no_zero_point", text)]
    pair = colour_bands(available)
    colours = stars.magnitudes[pair[0]] - stars.magnitudes[pair[1]] if pair else stars.ra * np.nan
    bands = [nearest_band(name, available) for name in filters]
    values, errors, terms, spreads, used = np.full((5, len(filters)), np.nan)
    offsets, notices = _about_median(colours), []
    fields: dict[str, ZeroField | None] = {}
    safe = np.where(usable, flux, np.nan)
    for name in dict.fromkeys(filters):
        frames = np.flatnonzero(np.array(filters) == name)
        band, own = bands[frames[0]], safe[:, frames]
        points = stars.magnitudes[band][:, None] + MAGNITUDES_PER_LOG * np.log(own)
        weights = np.nan_to_num((own / error[:, frames] / MAGNITUDES_PER_LOG) ** 2 + 0 * points)
        if np.count_nonzero(weights.any(axis=1)) < FEWEST_STARS:
            text = f"The frames in {name} have too few stars of {stars.source} for magnitudes."
            notices.append(Notice("no_zero_point", text))
            continue
        drifts, drift_errors, means, mean_errors = _frames_and_stars(np.nan_to_num(points), weights)
        level, level_error, term, excess, kept = _level(means, mean_errors, offsets)
        left = means - level - term * np.nan_to_num(offsets)
        fields[name] = fit_zero_field(
            across_field(places[kept], shape), left[kept], mean_errors[kept]
        )
        foreign = bool(band) and band != band_of_filter(name)
        # A filter that is not the catalogue's makes stars differ by their colours, known or not.
        spread = abs(term) * np.nanstd(offsets[kept]) if term else excess * foreign
        values[frames], terms[frames], spreads[frames] = level + drifts, term, spread
        errors[frames] = np.hypot(level_error, drift_errors)
        used[frames] = np.count_nonzero(weights[kept], axis=0)
        if foreign and band_of_filter(name):
            text = f"{stars.source} has no {name}, so the magnitudes are on its {band} scale."
            notices.append(Notice("other_band", text))
        if excess > WORST_SCATTER:
            text = (
                f"The stars differ from {stars.source} by {excess:.1f} mag each: the frames may "
                "not be linear, or their filter may be far from the catalogue's."
            )
            notices.append(Notice("poor_zero_point", text))
    found = ZeroPoints(
        source=stars.source,
        bands=tuple(band or UNNAMED_BAND for band in bands),
        values=values,
        errors=np.hypot(errors, spreads),
        colour_terms=terms,
        colour_errors=spreads,
        stars=np.nan_to_num(used).astype(int),
        colours=offsets,
        fields=tuple(map(fields.get, filters)),
        shape=shape,
    )
    return found, notices


def magnitudes(
    zero: ZeroPoints, frames: Array | int, flux: Array, error: Array, colour: Array | float
) -> dict[str, Array]:
    """Convert fluxes to ``mag``, ``mag_err`` and ``mag_limit``.

    ``colour`` is one of `ZeroPoints.colours`, or NaN.
    """
    known = np.isfinite(colour) & (zero.colour_terms[frames] != 0)
    level = zero.values[frames] + np.where(known, zero.colour_terms[frames] * colour, 0)
    floor = np.sqrt(np.abs(zero.errors[frames] ** 2 - known * zero.colour_errors[frames] ** 2))
    seen = np.where(flux >= DETECTED * error, flux, np.nan)
    unseen = np.where(flux < DETECTED * error, np.maximum(flux, 0) + DETECTED * error, np.nan)
    return {
        "mag": level - MAGNITUDES_PER_LOG * np.log(seen),
        "mag_err": np.hypot(MAGNITUDES_PER_LOG * error / seen, floor),
        "mag_limit": level - MAGNITUDES_PER_LOG * np.log(unseen),
    }


def _about_median(values: Array) -> Array:
    known = values[np.isfinite(values)]
    return values - np.median(known) if len(known) else values


def _frames_and_stars(points: Array, weights: Array) -> tuple[Array, Array, Array, Array]:
    """Return each frame's offset and its error, and each star's mean and its error.

    Fluxes are already on one scale, so a frame is offset only as far as its stars require.
    """
    count, total = np.count_nonzero(weights, axis=1), weights.sum(axis=1) + 1e-300
    means = np.sum(weights * points, axis=1) / total
    departures = (points - means[:, None]) * (weights > 0)
    # Down-weight a star that varies, or is hit by a cosmic ray.
    pulls = departures - np.ma.median(np.ma.array(departures, mask=weights == 0), axis=0).filled(0)
    unrest = np.sum(weights * pulls**2, axis=1) / np.maximum(count - 1, 1)
    weights = weights / np.maximum(unrest, 1)[:, None] / np.maximum(weights * pulls**2 / 9, 1)
    variance = 1 / (weights.sum(axis=0) + 1e-300)
    drifts, measured = np.sum(weights * departures, axis=0) * variance, weights.any(axis=0)
    real = max(float(np.mean((drifts**2 - variance)[measured])), 0.0)
    share = real / (real + variance)
    errors = np.where(count > 0, (weights.sum(axis=1) + 1e-300) ** -0.5, np.nan)
    return share * drifts, np.sqrt(real * (1 - share)), means, errors


def _level(means: Array, errors: Array, colours: Array) -> tuple[float, float, float, float, Array]:
    """Return the zero point, its error, the colour term, the excess scatter and the stars kept."""
    known = np.isfinite(errors)
    term, residuals = 0.0, means - np.median(means[known])
    for _ in range(3):
        usual = max(CATALOGUE_SCATTER, float(scatter(residuals[known])))
        excess = excess_scatter(residuals[known], errors[known], usual)
        kept = known & (np.abs(residuals) <= CLIP * np.hypot(errors, excess))
        kept = kept if kept.sum() >= FEWEST_STARS else known
        weights = 1 / (errors**2 + excess**2)
        term = _colour_term(means, weights, colours, kept & np.isfinite(colours))
        kept &= np.isfinite(colours) | (term == 0)
        levelled = means - term * np.nan_to_num(colours)
        level = float(np.average(levelled[kept], weights=weights[kept]))
        residuals = levelled - level
    return level, float(weights[kept].sum() ** -0.5), term, excess, kept


def _colour_term(means: Array, weights: Array, colours: Array, used: Array) -> float:
    if used.sum() < COLOUR_STARS or not np.ptp(colours[used]):
        return 0.0
    fit, covariance = np.polyfit(colours[used], means[used], 1, w=weights[used] ** 0.5, cov=True)
    return float(fit[0]) if abs(fit[0]) > COLOUR_SIGMA * math.sqrt(covariance[0, 0]) else 0.0
