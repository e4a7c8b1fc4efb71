"""Each object in each frame against the chosen reference: S, Z_σ, the call, shift and magnitude."""

import math
from dataclasses import replace

import numpy as np

from translient_gui.detect.peaks import read
from translient_gui.model.arrays import Array
from translient_gui.model.progress import Progress
from translient_gui.model.sequence import Measurement, SkyObject
from translient_gui.prepare.stamps import whole
from translient_gui.search.sequence.curves import Curve
from translient_gui.stats.call import decide, default_radius, largest_within
from translient_gui.subtract.maps import PairMaps
from translient_gui.subtract.references import Comparisons

MAGNITUDES_PER_LOG = 2.5 / math.log(10)


def measure(
    comparisons: Comparisons, objects: list[SkyObject], curves: list[Curve], progress: Progress
) -> tuple[SkyObject, ...]:
    """The same objects, with a measurement for every frame."""
    if not objects:
        return ()
    series, rows = comparisons.series, [list[Measurement]() for _ in objects]
    magnitudes = [_magnitudes(comparisons, *each) for each in zip(objects, curves, strict=True)]
    places, centres = (np.array([getattr(c, n) for c in curves]) for n in ("place", "centre"))
    moving = np.array([thing.verdict == "mover" for thing in objects])
    for index, placed in enumerate(series.placed):
        progress("Measuring the objects", index / len(series))
        partner, maps = comparisons.partner(index), comparisons.maps(index)
        before = _finite_mean(centres) if partner is None else centres[:, partner]
        steps = centres[:, index] - before
        origins = np.where(moving[:, None], before, places[:, index])
        radius = series.settings.radius or default_radius(placed.fwhm)
        peaks = maps and _peaks(maps, places[:, index], origins, moving, placed.fwhm, radius)
        for i, curve in enumerate(curves):
            values = dict(zip("xy", places[i, index], strict=True))
            if math.isfinite(curve.flux[index]):
                shift, error = math.hypot(*steps[i]), curve.place_error[index]
                values |= {name: column[index] for name, column in magnitudes[i].items()}
                values |= {"dx": steps[i, 0], "dy": steps[i, 1], "x_err": error, "y_err": error}
                values |= {"shift": shift, "shift_fwhm": shift / comparisons.fwhm}
                values |= {name: column[i] for name, column in (peaks or {}).items()}
            numbers = {name: float(value) for name, value in values.items()}
            call = (
                decide(values["s"], values["z_sigma"], series.settings.rule)
                if "s" in values
                else ""
            )
            rows[i].append(Measurement(call=call, **numbers))
    return tuple(
        replace(thing, measurements=tuple(own)) for thing, own in zip(objects, rows, strict=True)
    )


def _finite_mean(centres: Array) -> Array:
    return np.ma.masked_invalid(centres).mean(axis=1).filled(np.nan)


def _peaks(
    maps: PairMaps, here: Array, there: Array, moving: Array, fwhm: float, radius: float
) -> dict[str, Array]:
    """The paper's matching: the |S| peak, and the largest Z_σ in the disc about it."""
    limits = np.array(maps.s.shape[::-1]) - 1
    now, then = (np.clip(whole(points), 0, limits) for points in (here, there))
    # A small shift puts its lobes 0.6 FWHM to either side; a change of flux peaks on the spot.
    spot, ahead, behind = (
        _largest(maps.s, pixels, reach * fwhm + 0.5)
        for pixels, reach in ((now, 0.25), (now, 0.7), (then, 0.7))
    )
    # While the disc reaches the other end's Z_σ, that end's |S| must compete as well.
    merged = np.linalg.norm(here - there, axis=1) < radius + fwhm
    trailing = merged & (np.abs(read(maps.s, behind)) > np.abs(read(maps.s, ahead)))
    peak = np.where(trailing[:, None], behind, ahead)
    shifted = moving | (read(maps.z_sigma, now) > np.abs(read(maps.s, spot)))
    peak = np.where(shifted[:, None], peak, spot)
    crest = _largest(maps.z_sigma, peak, radius)
    columns = read(maps.s, peak), read(maps.z_sigma, crest), *peak.T, *crest.T
    return dict(zip(("s", "z_sigma", "s_x", "s_y", "z_x", "z_y"), columns, strict=True))


def _largest(image: Array, pixels: Array, radius: float) -> Array:
    return np.column_stack(largest_within(image, pixels[:, 0], pixels[:, 1], radius))


def _magnitudes(comparisons: Comparisons, thing: SkyObject, curve: Curve) -> dict[str, Array]:
    """Errors are each frame's own, without that of the zero point, which moves all alike."""
    bands, columns = comparisons.series.bands, {"flux": curve.flux, "flux_err": curve.flux_error}
    # Most frames of a transient may hold only noise, which often reaches 2σ.
    shown = curve.flux > (3 if thing.verdict == "transient" else 2) * curve.flux_error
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
    """The reference, or else the first frame that shows it well; for a stack, all that show it."""
    seen, clear = (np.flatnonzero(allowed & (curve.flux > n * curve.flux_error)) for n in (3, 5))
    if reference is None:
        return seen
    return np.array([reference]) if reference in seen else np.r_[clear, seen][:1]
