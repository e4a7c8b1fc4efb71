"""Each object in each frame against the chosen reference: S, Z_σ, the call, shift and magnitude."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from translient_gui.detect.peaks import match
from translient_gui.measure.aperture import ESTIMATORS, FIRST_APERTURE
from translient_gui.model.arrays import Array
from translient_gui.model.progress import Progress
from translient_gui.model.sequence import Measurement, SkyObject
from translient_gui.model.sky import MAGNITUDES_PER_LOG
from translient_gui.pipelines.sequence.curves import Curve
from translient_gui.stats.call import decide, default_radius
from translient_gui.subtract.references import Comparisons


def measure_against(
    comparisons: Comparisons, objects: list[SkyObject], curves: list[Curve], progress: Progress
) -> tuple[SkyObject, ...]:
    """Return the objects with a measurement in every frame, against the chosen reference."""
    if not objects:
        return ()
    series, rows = comparisons.series, [list[Measurement]() for _ in objects]
    magnitudes = [_magnitudes(comparisons, *each) for each in zip(objects, curves, strict=True)]
    places, centres = (np.array([getattr(c, n) for c in curves]) for n in ("place", "centre"))
    moving = np.array([target.moves for target in objects])
    for index, placed in enumerate(series.placed):
        progress("Measuring the objects", index / len(series))
        partner, maps = comparisons.partner(index), comparisons.maps(index)
        before = _finite_mean(centres) if partner is None else centres[:, partner]
        steps = centres[:, index] - before
        origins = np.where(moving[:, None], before, places[:, index])
        radius = series.settings.radius or default_radius(placed.fwhm)
        peaks = maps and match(maps, places[:, index], origins, moving, placed.fwhm, radius)
        for i, curve in enumerate(curves):
            values = dict(zip("xy", places[i, index], strict=True))
            if math.isfinite(curve.flux[index]):
                shift, error = math.hypot(*steps[i]), curve.place_error[index]
                values |= {name: column[index] for name, column in magnitudes[i].items()}
                values |= {"dx": steps[i, 0], "dy": steps[i, 1], "x_err": error, "y_err": error}
                values["n_stacked"] = curve.n_stacked[index]
                values |= {"shift": shift, "shift_fwhm": shift / comparisons.fwhm}
                values |= {name: column[i] for name, column in (peaks or {}).items()}
            if by_hand := curve.moved.get(index):
                values |= dict(zip(("x", "y", "x_err"), by_hand, strict=True))
                values |= {"y_err": by_hand[2], "n_stacked": 1}
            numbers: dict[str, Any] = {name: float(value) for name, value in values.items()}
            call = (
                decide(values["s"], values["z_sigma"], series.settings.rule)
                if "s" in values
                else ""
            )
            numbers |= {
                "removed": index in curve.removed,
                "saturated": bool(curve.saturated[index]),
                "flags": tuple(flag for flag, frames in curve.flags.items() if frames[index])
                + ("by_hand",) * bool(by_hand),
            }
            rows[i].append(Measurement(call=call, **numbers))
    return tuple(
        replace(
            target,
            measurements=tuple(own),
            estimator=ESTIMATORS[min(curve.estimator, FIRST_APERTURE)],
            aperture=curve.radius,
            scale_error=curve.scale_error,
        )
        for target, own, curve in zip(objects, rows, curves, strict=True)
    )


def _finite_mean(centres: Array) -> Array:
    return np.ma.masked_invalid(centres).mean(axis=1).filled(np.nan)


def _magnitudes(comparisons: Comparisons, target: SkyObject, curve: Curve) -> dict[str, Array]:
    """Return the flux and relative magnitude columns of one object.

    Errors are each frame's own, without that of the zero point, which shifts all frames alike.
    """
    bands, columns = comparisons.series.bands, {"flux": curve.flux, "flux_err": curve.flux_error}
    # Most frames of a transient may hold only noise, which often reaches 2σ.
    shown = curve.flux > (3 if target.verdict == "transient" else 2) * curve.flux_error
    for name, flux in (("dmag", curve.flux), ("dmag_aperture", curve.aperture)):
        level = np.zeros(len(flux))
        for band in np.unique(bands):
            zero = _zero_frames(comparisons.partner(0), curve, bands == band)
            level[bands == band] = np.median(flux[zero]) if len(zero) else 0.0
        usable = shown & (flux > 0) & (level > 0)
        columns[name] = MAGNITUDES_PER_LOG * np.log(level / np.where(usable, flux, np.nan))
    columns["dmag_err"] = MAGNITUDES_PER_LOG * curve.flux_error / (curve.flux + 0 * columns["dmag"])
    return columns


def _zero_frames(reference: int | None, curve: Curve, allowed: Array) -> Array:
    """Return the frames that define an object's zero of magnitude.

    That is the reference frame if it shows the object, or else the first frame that shows it well.
    Against a stack, it is all the frames that show the object.
    """
    allowed = allowed & ~np.isin(np.arange(len(allowed)), list(curve.removed))
    seen, clear = (np.flatnonzero(allowed & (curve.flux > n * curve.flux_error)) for n in (3, 5))
    if reference is None:
        return seen
    return np.array([reference]) if reference in seen else np.r_[clear, seen][:1]
