"""Chooses the flux estimator for a light curve: the one that does best on similar stars."""

import math
from dataclasses import dataclass

import numpy as np

from translient_gui.measure.aperture import (
    AGAINST_ENSEMBLE,
    DIFFERENCE,
    FIRST_APERTURE,
    USER_APERTURE,
    USUAL_APERTURE,
    Estimates,
)
from translient_gui.measure.ensemble import FieldCurves, band_levels, mean_of
from translient_gui.model.arrays import Array, rows_of
from translient_gui.numerics.robust import excess_scatter

LEAST_FRAMES = 3
"""With fewer frames than this, keep the difference fluxes, as for a pair."""
PEERS, ALIKE = 12, 0.5
"""The number of similar stars compared; and the offset in log flux that quarters a star's
weight."""
OWN_WEIGHT = 2.0
"""The weight, in stars, of the object's frame-to-frame scatter, which alone shows its blending."""
PEERS_AS_STEPS = 8
"""The scatter of similar stars weighs as much as this many of a source's frame-to-frame steps."""
LEAST_IMPROVEMENT = 0.03
"""Another estimator must beat the difference, which no neighbour disturbs, by this fraction."""
FEW_FRAMES, WIDE_MARGIN = 5, 0.15
"""With fewer frames than this, require this wider margin, since chance alone gives as much."""
MOST_FOREIGN = 0.5
"""Reject an aperture whose flux differs from the PSF flux by more than this fraction."""
LEAST_STARS, USUAL_MISFIT = 5, 0.01
"""The fewest stars that measure the error of PSF fluxes, and that error's typical fraction."""
OWN_FRAMES, QUIET = 10, 2.0
"""From this many frames a source's own frame-to-frame scatter decides, if it is within this
multiple of that of similar stars. More is real variation, and says nothing of the estimator."""
MOST_FOREIGN_LIGHT = 0.05
"""For a source that varies more, reject an aperture contaminated by more than this fraction."""
FLAT_GROWTH = 0.03
"""If the three widest apertures agree to this fraction, all their light is the source's."""


@dataclass(frozen=True)
class Choice:
    """The chosen estimator, and the light curve that it gives."""

    estimator: int
    flux: Array
    error: Array
    plain: Array
    """The flux through the usual aperture, whichever estimator was chosen."""


def choose(
    stars: FieldCurves, raw: Estimates, own: Array, apertures: bool, blended: bool
) -> Choice:
    """Choose the estimator for one source, keeping the mean flux of the PSF fit.

    ``raw`` holds the source's fluxes, and ``own`` marks it among the stars. Without ``apertures``
    only the differences are considered. A ``blended`` source has a neighbour even inside the narrow
    apertures.
    """
    compared = stars.against(raw, own[None])
    flux, error, usual = compared.flux[0], compared.error[0], FIRST_APERTURE + USUAL_APERTURE
    plain = np.where(np.isfinite(flux[usual]), flux[usual], raw.flux[0, usual])
    # With no comparison star, the frames' own flux scale has to do.
    measured = compared if len(set(stars.members) - set(np.flatnonzero(own))) else raw
    if stars.photometry.radius is not None:
        return _forced(stars, measured, USER_APERTURE, plain)
    if (asked := stars.photometry.estimator) in ("psf", "difference"):
        return _forced(stars, measured, AGAINST_ENSEMBLE if asked == "psf" else DIFFERENCE, plain)
    levels = band_levels(flux, stars.bands)
    anchor = band_levels(flux[DIFFERENCE] + 0 * flux, stars.bands)
    light, known = mean_of(levels), np.isfinite(flux).sum(axis=1)
    allowed = known > known[DIFFERENCE] / 2
    foreign = np.abs(light - mean_of(anchor))[FIRST_APERTURE:]
    allowed[FIRST_APERTURE:] &= apertures & (foreign < MOST_FOREIGN * light[DIFFERENCE])
    widest = light[USER_APERTURE - 3 : USER_APERTURE]
    alone = np.ptp(widest) < FLAT_GROWTH * widest[-1] and bool((levels > 0).all())
    # A neighbour's steady light is taken off, so that it does not make a change look shallower.
    through = flux * anchor / levels if alone and not blended else flux - levels + anchor
    flux = np.vstack([flux[:FIRST_APERTURE], through[FIRST_APERTURE:]])

    fallback = AGAINST_ENSEMBLE if stars.edited and allowed[AGAINST_ENSEMBLE] else DIFFERENCE
    allowed[:fallback] = False
    peers, weights = _peers(stars, own, light[DIFFERENCE])
    if stars.photometry.forces_aperture:
        unsteady = mean_of(np.abs(np.diff(measured.flux[0, FIRST_APERTURE:])))
        best = FIRST_APERTURE + int(np.nan_to_num(unsteady, nan=np.inf).argmin())
        return _forced(stars, measured, best, plain)
    best = fallback
    if len(peers) and known[DIFFERENCE] >= LEAST_FRAMES:
        steps = np.sqrt(mean_of(np.diff(flux - anchor) ** 2) / 2)
        logs = np.log(np.maximum(np.vstack([stars.scatter[peers], steps]), 1e-30))
        quiet = np.fmin.reduce(steps) < QUIET * light[DIFFERENCE] * np.exp(
            np.average(logs[:-1], axis=0, weights=weights).min()
        )
        cost = np.average(logs, axis=0, weights=np.r_[weights, OWN_WEIGHT])
        if quiet and known[DIFFERENCE] >= OWN_FRAMES:
            cost = logs[-1]
        elif not quiet:
            allowed[FIRST_APERTURE:] &= alone | (foreign < MOST_FOREIGN_LIGHT * light[DIFFERENCE])
        cost[fallback] -= LEAST_IMPROVEMENT if known[DIFFERENCE] >= FEW_FRAMES else WIDE_MARGIN
        if (allowed := allowed & np.isfinite(cost)).any():
            best = int(np.where(allowed, cost, np.inf).argmin())
        if best >= FIRST_APERTURE:
            noise = math.sqrt(mean_of(error[best] ** 2))
            scatter = _expected(stars, peers, weights, best, light[DIFFERENCE], noise, steps[best])
            error[best] *= scatter / noise
    if best < FIRST_APERTURE:
        error[best] = error[DIFFERENCE]  # It holds the scatter of the field's stars already.
    lacking = ~np.isfinite(flux[best] + error[best])
    flux, error = (np.where(lacking, each[DIFFERENCE], each[best]) for each in (flux, error))
    return Choice(best, flux, error, plain)


def _forced(stars: FieldCurves, measured: Estimates, estimator: int, plain: Array) -> Choice:
    """Return one estimator's fluxes unchanged, filling any gaps from the PSF fit."""
    flux, error, psf = (
        measured.flux[0, estimator],
        measured.error[0, estimator],
        measured.flux[0, DIFFERENCE],
    )
    if estimator < FIRST_APERTURE:
        error = measured.error[0, DIFFERENCE]  # It holds the scatter of the field's stars already.
    elif len(stars.members) >= LEAST_STARS:
        # Scintillation and the flat field add to the photon noise, as the comparison stars show.
        noise = np.sqrt(mean_of(stars.compared.error[:, estimator] ** 2)) / stars.brightness
        excess = np.ma.masked_invalid((stars.scatter[:, estimator] ** 2 - noise**2)[stars.members])
        error = np.sqrt(error**2 + max(np.ma.filled(np.ma.median(excess), 0), 0) * flux**2)
    lacking, offset = ~np.isfinite(flux + error), np.nan_to_num(mean_of(flux - psf))
    return Choice(
        estimator,
        np.where(lacking, psf + offset, flux),
        np.where(lacking, measured.error[0, DIFFERENCE], error),
        plain,
    )


def psf_fit_error(stars: FieldCurves) -> float:
    """Return the fractional error of a star's mean PSF flux, judged against an aperture."""
    if len(stars.members) < LEAST_STARS:
        return 0.0
    raw, usual = rows_of(stars.raw, stars.members), FIRST_APERTURE + USUAL_APERTURE - 1
    light = stars.brightness[stars.members]
    ratio = mean_of(raw.flux[:, usual]) / light
    noise = np.sqrt(mean_of(raw.error[:, usual] ** 2) / len(stars.bands)) / light
    known = np.isfinite(ratio + noise)
    offsets = ratio[known] - np.median(ratio[known])
    # The apertures have errors of their own, from faint neighbours and the sky.
    return excess_scatter(offsets, noise[known], USUAL_MISFIT) / 2


def _peers(stars: FieldCurves, own: Array, light: float) -> tuple[Array, Array]:
    """Return the stars nearest in brightness, and weights that sum to at least `OWN_WEIGHT`."""
    rows = np.flatnonzero(~own & (stars.scatter > 0).all(axis=1))
    if not (len(rows) and light > 0):
        return rows[:0], np.zeros(0)
    apart = np.abs(np.log(stars.brightness[rows] / light))
    nearest = np.argsort(apart)[:PEERS]
    weights = (1 + (apart[nearest] / ALIKE) ** 2) ** -2
    return rows[nearest], weights * max(OWN_WEIGHT / weights.sum(), 1)


def _expected(
    stars: FieldCurves,
    peers: Array,
    weights: Array,
    estimator: int,
    light: float,
    noise: float,
    steps: float,
) -> float:
    """Return the expected scatter of a steady source of this flux.

    The excess scatter of similar stars may scale with the noise or with the flux. Between those two
    values, the source's own frame-to-frame scatter decides.
    """

    def usual(values: Array) -> float:
        order = np.argsort(values)
        ranks = np.cumsum(weights[order]) - weights[order] / 2
        return float(np.interp(weights.sum() / 2, ranks, values[order]))

    scatter = stars.scatter[peers, estimator]
    noises = np.sqrt(mean_of(stars.compared.error[peers, estimator] ** 2)) / stars.brightness[peers]
    as_noise = noise * usual(scatter / noises)
    as_flux = np.sqrt(noise**2 + max(usual(scatter**2 - noises**2), 0) * light**2)
    expected = float(np.median([as_noise, np.nan_to_num(steps), as_flux]))
    # A source cannot be steadier than its errors, so small steps show that its peers are disturbed.
    own = (len(stars.bands) - 1) / (len(stars.bands) - 1 + PEERS_AS_STEPS)
    return expected * (steps / expected) ** own if 0 < steps < expected else expected
