"""What follows from an object's measurements: its rate on the sky, its range, and a sentence."""

import math

import numpy as np

from translient_gui.classify.reasons import colour_caveat, with_caveats
from translient_gui.formats.headers.wcs import to_icrs
from translient_gui.measure.period import Periodogram, find_period
from translient_gui.measure.timing import barycentric
from translient_gui.model.arrays import Array
from translient_gui.model.notice import has_code
from translient_gui.model.sequence import SkyObject
from translient_gui.model.site import airmass_at
from translient_gui.subtract.series import DAYTIME, Series

LEAST_CHANCE = 0.001
"""A smaller chance of being noise is given as an upper limit: a few shuffles cannot measure it."""
HOURS_A_YEAR, LEAST_YEARS = 8766.0, 0.5
"""Give a proper motion only over `LEAST_YEARS` or more: otherwise parallax could pass for it."""


def column(target: SkyObject, name: str) -> Array:
    """Return one field of the object's measurements, frame by frame."""
    return np.array([getattr(m, name) for m in target.measurements], float)


def kept(target: SkyObject, name: str) -> Array:
    """Return `column`, with NaN for the points that the user removed."""
    return np.where(column(target, "removed") > 0, np.nan, column(target, name))


def bjd_tdb(series: Series, target: SkyObject) -> Array:
    """Return each frame's BJD_TDB; NaN for a mover, or without a time or a sky solution."""
    times = np.array([shot.time for shot in series.frames])
    (ra,), (dec,) = sky_places(series, np.array([target.x]), np.array([target.y]))
    known = np.isfinite(times + ra) & (not target.moves)
    # A time that could not be brought back to the Earth must not be corrected once more.
    notices = (shot.info.notices if shot.info else () for shot in series.frames)
    known &= [not any(has_code(text, "barycentric_time") for text in each) for each in notices]
    dates = np.full(len(times), np.nan)
    if known.any():
        dates[known] = barycentric(times[known], ra, dec)
    return dates


def airmasses(series: Series, target: SkyObject) -> Array:
    """Return each frame's airmass at the object's own place; without a site, the header's."""
    found, sky = [], sky_places(series, column(target, "x"), column(target, "y"))
    for shot, ra, dec in zip(series.frames, *sky, strict=True):
        site = shot.info and shot.info.site
        height = site.altitude(ra, dec, shot.time) if site and math.isfinite(ra + shot.time) else 0
        found.append(airmass_at(height) if height > 0 else shot.info and shot.info.airmass)
    return np.array(found, float)


def sky_places(series: Series, x: Array, y: Array) -> tuple[Array, Array]:
    """Return ICRS right ascensions and declinations in degrees; NaN without a sky solution."""
    if series.wcs is None or not len(x):
        return np.full(len(x), np.nan), np.full(len(x), np.nan)
    return to_icrs(series.wcs, x, y)


def on_sky(series: Series, x: float, y: float, dx: float, dy: float) -> tuple[float, float]:
    """Convert a step from (x, y) to arcseconds and degrees east of north; NaN without a WCS."""
    length = math.hypot(dx, dy)
    if not length > 0:
        return math.nan, math.nan
    ra, dec = sky_places(series, x + np.r_[0, dx / length], y + np.r_[0, dy / length])
    east = ((ra[1] - ra[0] + 180) % 360 - 180) * math.cos(math.radians(dec[0]))
    north = dec[1] - dec[0]
    return 3600 * length * math.hypot(east, north), math.degrees(math.atan2(east, north)) % 360


def amplitude(target: SkyObject) -> float:
    """Return the object's range in magnitudes, over the frames that show it at 3σ."""
    shown = kept(target, "dmag")[column(target, "flux") >= 3 * column(target, "flux_err")]
    shown = shown[np.isfinite(shown)]
    return float(np.ptp(shown)) if len(shown) > 1 else math.nan


def period_of(series: Series, target: SkyObject) -> Periodogram:
    """Search the light curve for a period, in the units of `Shot.clock`.

    Raises `InputError` if the object has too few magnitudes.
    """
    night = DAYTIME if series.timed else math.inf
    return find_period(series.clock, levelled(series, target), column(target, "dmag_err"), night)


def levelled(series: Series, target: SkyObject) -> Array:
    """Return the magnitudes, with each filter shifted to the mean of the first frame's filter."""
    dmag = np.ma.masked_invalid(kept(target, "dmag"))
    means = {band: np.ma.filled(dmag[series.bands == band].mean(), 0) for band in set(series.bands)}
    return dmag.filled(np.nan) + [means[series.bands[0]] - means[band] for band in series.bands]


def track_residuals(series: Series, mover: SkyObject) -> Array:
    """Return a mover's (frames, 2) residuals along and across its track, in pixels.

    They are NaN where no centroid was measured.
    """
    line = np.array([mover.at(clock) for clock in series.clock])
    offsets = (column(mover, "x") - line[:, 0]) + 1j * (column(mover, "y") - line[:, 1])
    turned = offsets * np.exp(-1j * math.atan2(*mover.velocity[::-1]))
    return np.column_stack([turned.real, turned.imag]) + 0 * column(mover, "x_err")[:, None]


def explain(series: Series, target: SkyObject) -> str:
    """Return a sentence on why the object is listed, and what its flags mean for its numbers."""
    colour = colour_caveat([series.earliest.info], series.fwhm)
    return with_caveats(_what_it_did(series, target), target, colour)


def _what_it_did(series: Series, target: SkyObject) -> str:
    seen = f"{target.n_frames} of {len(series)} frames"
    if target.verdict == "mover":
        path = math.hypot(*target.velocity) * float(series.clock[-1])
        misses = track_residuals(series, target)
        misses = misses[np.isfinite(misses[:, 0])]
        way = "a bent path" if target.bend else "a straight line"
        if math.isfinite(target.stacked):
            chance = target.noise_chance
            odds = f"{chance:.1g}" if chance >= LEAST_CHANCE else f"under {LEAST_CHANCE:g}"
            return (
                f"Moved {path:.1f} px, and reaches {target.stacked:.1f}σ in the stack of "
                f"{len(series)} frames; its chance of being noise is {odds}."
            )
        line = f"Moved {path:.{2 if path < 3 else 1}f} px on {way}, seen in {seen}"
        rms = f", {np.sqrt(2 * np.mean(misses**2)):.2f} px rms off it" if len(misses) > 2 else ""
        return f"{line}{rms}{_proper_motion(series, target)}."
    if target.verdict == "transient":
        return f"A point source that came or went: it shows in {seen}."
    if not np.isfinite(column(target, "flux")).any():
        return "No frame has sound data here: it is saturated, or too near an edge."
    if not math.isfinite(swing := amplitude(target)):
        return f"A source shows here in {seen}."
    dmag, error = kept(target, "dmag"), column(target, "dmag_err")
    scatter = np.nanstd((dmag - np.nanmedian(dmag)) / error, ddof=1)
    if target.features.get("margin_dip", math.nan) >= 0:
        return (
            f"Has a shallow change that lasts, at {target.features['dip']:.0f}σ against the "
            f"comparison stars, and spans {swing:.3f} mag in {seen}."
        )
    return f"Spans {swing:.2f} mag in {seen}, with {scatter:.1f} times a steady star's scatter."


def _proper_motion(series: Series, mover: SkyObject) -> str:
    """Return the words for the rate of a mover that took years, or none."""
    errors, years = column(mover, "x_err"), series.clock / HOURS_A_YEAR
    known = np.isfinite(errors)
    if not (
        series.timed and years[-1] > LEAST_YEARS and series.wcs is not None and known.sum() > 2
    ):
        return ""
    places = np.column_stack([column(mover, axis)[known] for axis in "xy"])
    fit, covariance = np.polyfit(years[known], places, 1, w=1 / errors[known], cov="unscaled")
    rate = 1000 * on_sky(series, mover.x, mover.y, *fit[0])[0]
    error = rate / math.hypot(*fit[0]) * math.sqrt(covariance[0, 0].mean())
    return f": {rate:.0f} ± {max(error, 1):.0f} mas a year"
