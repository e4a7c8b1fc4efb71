"""Calibrates magnitudes with catalogue stars, measured in the same way as the result's sources."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from translient_gui.measure.ensemble import band_levels
from translient_gui.measure.points import measure_stars
from translient_gui.model.arrays import Array, with_numbers
from translient_gui.model.candidate import Candidate
from translient_gui.model.ensemble import Place
from translient_gui.model.notice import Notice
from translient_gui.model.progress import Progress
from translient_gui.model.sequence import SkyObject
from translient_gui.model.sky import MAGNITUDES_PER_LOG, Plate, ZeroPoints
from translient_gui.numerics.stamps import Neighbours
from translient_gui.sky.zero_point import DETECTED, fit_zero_points, magnitudes
from translient_gui.subtract.difference import Difference, PairEpochs

if TYPE_CHECKING:
    from translient_gui.subtract.series import Series

MOST_STARS = 100
"""Use at most this many of the brightest intact stars; beyond that, catalogue errors dominate."""
SAME_STAR, CHANGING = 0.5, 2.0
"""In FWHMs: a source within `SAME_STAR` of a catalogue star is that star, and a catalogue star
within `CHANGING` of a changing source is not used."""
CODES = ("no_zero_point", "other_band", "poor_zero_point")
"""The codes of the notices that photometric calibration can give."""


def pair_zero_points(
    difference: Difference, plate: Plate, rows: Sequence[Candidate]
) -> tuple[ZeroPoints | None, list[Notice]]:
    """Fit the zero points of the reference frame and of the new frame, in that order."""
    epochs, pair = PairEpochs(difference), difference.pair
    changed = [(row.x, row.y) for row in rows if row.listed]
    chosen = _steady_stars(difference, plate, changed)
    found = measure_stars(epochs, plate.points[chosen])
    flux = np.where(found.sound.all(axis=1, keepdims=True), found.flux, np.nan)
    return _fitted(
        plate,
        chosen,
        flux,
        found.flux_error,
        [pair.ref.info.band, pair.new.info.band],
        epochs.shape,
    )


def sequence_zero_points(
    series: "Series",
    plate: Plate,
    rows: Sequence[SkyObject],
    check: Place | None,
    progress: Progress,
) -> tuple[ZeroPoints | None, list[Notice]]:
    """Fit each frame's zero point, leaving out the ``check`` star so that it can test them."""
    changed = [(row.x, row.y) for row in rows if row.verdict in ("variable", "transient")]
    changed += [check] if check else []
    chosen = _steady_stars(series.difference(1), plate, changed)
    found = measure_stars(series, plate.points[chosen], progress)
    flux = np.where(found.sound, found.flux, np.nan)
    return _fitted(plate, chosen, flux, found.flux_error, series.bands.tolist(), series.shape)


def calibrated_candidate(
    row: Candidate, zero: ZeroPoints | None, plate: Plate | None, fwhm: float
) -> Candidate:
    """Return the candidate with its magnitudes in both frames; NaN without zero points."""
    if zero is None or plate is None:
        return with_numbers(row, dict.fromkeys(_CANDIDATE_FIELDS, math.nan), band="")
    colour = _colour(zero, plate, row.x, row.y, fwhm) if row.verdict == "variable" else math.nan
    flux, error = np.array([[row.flux_ref, row.flux_new], [row.flux_ref_err, row.flux_new_err]])
    if "saturated" in row.flags:
        # A clipped flux would give a magnitude that is too faint by an unknown amount.
        flux[flux >= DETECTED * error] = np.nan
    found = magnitudes(zero.at(row.ends), np.arange(2), flux, error, colour)
    values = [float(found[name][frame]) for frame in (1, 0) for name in found]
    return with_numbers(row, dict(zip(_CANDIDATE_FIELDS, values, strict=True)), band=zero.bands[1])


def calibrated_object(
    row: SkyObject,
    zero: ZeroPoints | None,
    plate: Plate | None,
    fwhm: float,
    filters: Array | None = None,
) -> SkyObject:
    """Return the object with a magnitude or a limit for each of its measurements."""
    count = len(row.measurements)
    found = {name: np.full(count, np.nan) for name in ("mag", "mag_err", "mag_limit")}
    transformed = np.zeros(count, bool)
    if zero is not None and count:
        if row.estimator != "difference":
            filters = np.array(zero.bands if filters is None else filters)
            # The comparison stars have already put the frames on one scale, and more precisely.
            zero = replace(zero, values=band_levels(zero.values, filters) + 0 * zero.values)
        zero = zero.at(np.array([(m.x, m.y) for m in row.measurements]))
        zero = replace(zero, errors=np.hypot(zero.errors, MAGNITUDES_PER_LOG * row.scale_error))
        colour = _colour(zero, plate, row.x, row.y, fwhm) if plate and row.on_star else math.nan
        flux, error = np.transpose([(m.flux, m.flux_err) for m in row.measurements])
        flux[[m.saturated for m in row.measurements]] = np.nan
        found = magnitudes(zero, np.arange(count), flux, error, colour)
        transformed = np.isfinite(colour) & (zero.colour_terms != 0)
    measurements = (
        with_numbers(
            m,
            {name: values[i] for name, values in found.items()},
            band=zero.bands[i] if zero else "",
            transformed=bool(transformed[i]),
            zero_point=(float(zero.values[i]), float(zero.errors[i])) if zero else (math.nan,) * 2,
        )
        for i, m in enumerate(row.measurements)
    )
    return replace(row, measurements=tuple(measurements))


def mean_magnitude(row: SkyObject) -> tuple[float, float, str | None]:
    """Return an object's typical magnitude, error and band, in the earliest frame's filter.

    A mover's magnitude is that of its mean flux, because a faint mover is detected only in the
    frames where noise brightened it. Other objects get the median of their detections.
    """
    own = [m for m in row.measurements if m.band == row.measurements[0].band and not m.removed]
    own = [m for m in own if math.isfinite(m.mag) or math.isfinite(m.mag_limit)]
    seen = [m for m in own if math.isfinite(m.mag)]
    if not row.moves or not own:
        middle = sorted(seen, key=lambda m: m.mag)[len(seen) // 2] if seen else None
        return (middle.mag, middle.mag_err, middle.band) if middle else (math.nan, math.nan, None)
    flux, error, zero, floor = np.transpose([(m.flux, m.flux_err, *m.zero_point) for m in own])
    mean, noise = np.average(flux, weights=error**-2), np.sum(error**-2) ** -0.5
    if not mean >= DETECTED * noise:
        return math.nan, math.nan, None
    value = np.average(zero, weights=error**-2) - MAGNITUDES_PER_LOG * math.log(mean)
    return (
        float(value),
        math.hypot(MAGNITUDES_PER_LOG * noise / mean, np.median(floor)),
        own[0].band,
    )


_CANDIDATE_FIELDS = ("mag", "mag_err", "mag_limit", "mag_ref", "mag_ref_err", "mag_ref_limit")


def _steady_stars(
    difference: Difference, plate: Plate, changed: Sequence[tuple[float, float]]
) -> Array:
    """Return the indices of the plate's stars that are intact and were not found to change."""
    fwhm, static = difference.pair.fwhm, difference.pair.static
    good = ~plate.stars.variable
    good &= np.isfinite([*plate.stars.magnitudes.values(), plate.stars.ra * np.nan]).any(axis=0)
    apart = Neighbours(np.reshape(changed, (-1, 2))).nearest(plate.points)[1]
    good &= apart.min(axis=1, initial=np.inf) > CHANGING * fwhm
    if not len(static):
        return np.flatnonzero(good)[:MOST_STARS]
    near, apart = (each[:, 0] for each in Neighbours(static.points).nearest(plate.points))
    good &= (apart < fwhm) & static.intact[near]
    chosen = np.flatnonzero(good)
    return chosen[np.argsort(-static.flux[near[chosen]], kind="stable")][:MOST_STARS]


def _fitted(
    plate: Plate,
    chosen: Array,
    flux: Array,
    error: Array,
    filters: list[str],
    shape: tuple[int, int],
) -> tuple[ZeroPoints | None, list[Notice]]:
    """Fit zero points to the chosen stars; the others keep NaN rows, so that each has a colour."""
    everyone = np.full((2, len(plate.points), len(filters)), np.nan)
    everyone[:, chosen] = flux, error
    return fit_zero_points(plate.stars, everyone[0], everyone[1], filters, plate.points, shape)


def _colour(zero: ZeroPoints, plate: Plate, x: float, y: float, fwhm: float) -> float:
    apart = np.hypot(*(plate.points - (x, y)).T)
    return float(zero.colours[apart.argmin()]) if apart.min() < SAME_STAR * fwhm else math.nan
