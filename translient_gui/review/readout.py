"""Formats numbers, positions and calls for the window."""

import math
from typing import TYPE_CHECKING

import numpy as np

from translient_gui.formats.headers.wcs import to_icrs
from translient_gui.model.candidate import Candidate
from translient_gui.model.settings import Rule
from translient_gui.model.sky import band_name
from translient_gui.review.panels import LAYERS, TITLES, Panels

if TYPE_CHECKING:
    from astropy.wcs import WCS

NOTHING = "nothing here"


def number(value: float, sign: str = "") -> str:
    """Format a number to three or four figures, with a true minus sign; empty if unknown."""
    if not math.isfinite(value):
        return ""
    size = abs(value)
    form = ".3g" if size >= 1e6 or 0 < size < 1 else ".0f" if size >= 100 else ".1f"
    return f"{value:{sign}{form}}".replace("-", "−")


def fixed(value: float, decimals: int, sign: str = "") -> str:
    """Format a number to a fixed count of decimals, with a true minus sign; empty if unknown."""
    return f"{value:{sign}z.{decimals}f}".replace("-", "−") if math.isfinite(value) else ""


def sigmas(value: float, sign: str = "") -> str:
    """Format a significance to one decimal, or to none from 100 up."""
    return fixed(value, 0 if abs(value) >= 100 else 1, sign)


def with_error(value: float, error: float, sign: str = "") -> str:
    """Format "value ± error" with as many decimals as the error supports."""
    if not (math.isfinite(error) and error > 0):
        return number(value, sign)
    decimals = min(max(0, -math.floor(math.log10(error / 2))), 6)
    return f"{fixed(value, decimals, sign)} ± {fixed(error, decimals)}"


def sky_position(ra: float, dec: float) -> str:
    """Format a position in sexagesimal hours and degrees; empty if unknown."""
    if not math.isfinite(ra + dec):
        return ""
    hours, rest = divmod(round(ra / 15 * 360_000) % (24 * 360_000), 360_000)
    degrees, arc = divmod(round(abs(dec) * 36_000), 36_000)
    return (
        f"{hours:02d}:{rest // 6000:02d}:{rest % 6000 / 100:05.2f} "
        f"{'−' if dec < 0 else '+'}{degrees:02d}:{arc // 600:02d}:{arc % 600 / 10:04.1f}"
    )


def describe_pixel(panels: Panels, x: float, y: float) -> str:
    """Describe the position under the cursor and its five values; empty outside the frame."""
    if not panels.contains(x, y):
        return ""
    parts = [f"x {x:.1f}  y {y:.1f}"]
    if panels.wcs is not None:
        parts.append(sky_position(*_ra_dec(panels.wcs, x, y)))
    for layer in LAYERS:
        value = float(panels.stamp(layer, x, y, 1)[0, 0])
        text = number(value) if layer in LAYERS[:3] else sigmas(value)
        parts.append(f"{'S' if layer == 's' else TITLES[layer]} {text}")
    return "     ".join(parts)


def describe_call(candidate: Candidate, rule: Rule = "sigma") -> str:
    """Describe the two significances that decided the call, and the distance of their peaks."""
    c = candidate
    return f"{_compared(c, rule)}, peaks {math.hypot(c.s_x - c.z_x, c.s_y - c.z_y):.1f} px apart"


def _compared(c: Candidate, rule: Rule) -> str:
    s, z = f"|S| {sigmas(abs(c.s))}", f"Zσ {sigmas(c.z_sigma)}"
    if rule == "chi2":
        return f"{z}, {s}: Z² {'≥' if c.call == 'motion' else '<'} S² + 1"
    return f"{z} > {s}" if c.call == "motion" else f"{s} > {z}"


def is_resolved(candidate: Candidate, fwhm: float) -> bool:
    """Return whether a mover's two images are so far apart that the paper calls variability."""
    return (
        candidate.verdict == "mover" and candidate.call == "variability" and candidate.shift > fwhm
    )


def is_significant(candidate: Candidate, threshold: float) -> bool:
    """Return whether |S| or Z_σ reaches the threshold; below it, the call only compares noise."""
    return max(abs(candidate.s), candidate.z_sigma) >= threshold


def answer(candidate: Candidate, threshold: float) -> str:
    """Return the verdict; or, if nothing changed, words that say whether a source is there."""
    c = candidate
    if c.listed or c.flags or is_significant(c, threshold):
        return c.verdict
    shows = c.flux_ref > threshold * c.flux_ref_err or c.flux_new > threshold * c.flux_new_err
    return "no change" if shows else NOTHING


def call_sentence(candidate: Candidate, rule: Rule, threshold: float, fwhm: float) -> str:
    """Return the paper's call and its two numbers, worded so that it is not read as a verdict."""
    c = candidate
    if not is_significant(c, threshold):
        return f"Below {threshold:g}σ: |S| {sigmas(abs(c.s))}, Zσ {sigmas(c.z_sigma)}."
    if is_resolved(c, fwhm):
        return f"Resolved, so the paper's call is variability at each end: {_compared(c, rule)}."
    return f"The paper's call is {c.call}: {describe_call(c, rule)}."


def sky_line(ra: float, dec: float) -> str:
    """Format a sky position in sexagesimal, and in degrees for pasting; empty if unknown."""
    if not (position := sky_position(ra, dec)):
        return ""
    hours, degrees = position.split()
    return f"RA {hours}, Dec {degrees} (ICRS {ra:.6f} {dec:+.6f})"


def describe_measurements(candidate: Candidate) -> list[str]:
    """Return one phrase for each measurement of a candidate that `what_changed` leaves out."""
    c = candidate
    facts = []
    if math.isfinite(c.shift) and not c.listed:
        facts.append(f"shift {with_error(c.shift, c.shift_err)} px")
    if math.isfinite(c.rate):
        facts.append(f"{number(c.rate)}″/h")
    elif math.isfinite(c.rate_px):
        facts.append(f"{number(c.rate_px)} px/h")
    if math.isfinite(c.position_angle):
        facts.append(f"PA {c.position_angle:.0f}°")
    if math.isfinite(c.mag):
        facts.append(f"{band_name(c.band)} {with_error(c.mag, c.mag_err)}")
    elif math.isfinite(c.mag_limit):
        facts.append(f"{band_name(c.band)} > {c.mag_limit:.1f}")
    if math.isfinite(c.mag_ref + c.mag_limit):
        facts.append(f"was {with_error(c.mag_ref, c.mag_ref_err)}")
    elif math.isfinite(c.mag + c.mag_ref_limit):
        facts.append(f"was > {c.mag_ref_limit:.1f}")
    if math.isfinite(c.dmag) and c.verdict != "variable":
        facts.append(f"Δmag {with_error(c.dmag, c.dmag_err, '+')}")
    elif math.isfinite(c.dflux):
        facts.append(f"Δflux {with_error(c.dflux, c.dflux_err, '+')}")
    if c.flags:
        facts.append("flags: " + ", ".join(c.flags))
    return [*facts, f"x {c.x:.1f}, y {c.y:.1f}"]


def sky_axes(wcs: "WCS", x: float, y: float) -> tuple[complex, complex, float] | None:
    """Return north and east as unit vectors x + iy on the grid, and the arcseconds per pixel."""
    (ra, dec), *steps = (_ra_dec(wcs, x + dx, y + dy) for dx, dy in ((0, 0), (1, 0), (0, 1)))
    shrink = math.cos(math.radians(dec))
    jacobian = np.array([[((a - ra + 180) % 360 - 180) * shrink, d - dec] for a, d in steps]).T
    if not np.isfinite(jacobian).all() or not (area := abs(np.linalg.det(jacobian))):
        return None
    east, north = (complex(*column) for column in np.linalg.inv(jacobian).T)
    return north / abs(north), east / abs(east), 3600 * math.sqrt(area)


def _ra_dec(wcs: "WCS", x: float, y: float) -> tuple[float, float]:
    ra, dec = to_icrs(wcs, x, y)
    return float(ra), float(dec)
