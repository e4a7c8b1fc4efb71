"""The features of a track: how surely a source moved along it."""

import numpy as np

from translient_gui.detect.paths import votes
from translient_gui.detect.places import Places
from translient_gui.detect.velocities import night_mismatch
from translient_gui.measure.light import RESOLVED
from translient_gui.measure.profile import Stack
from translient_gui.measure.readings import Readings
from translient_gui.measure.summary import (
    SHARPNESS_NOISE,
    Summary,
    centre_blur,
    errors,
    normalised,
    or_all,
    shared_sum,
)
from translient_gui.measure.variation import weighted_mean
from translient_gui.model.arrays import Array
from translient_gui.model.features import LEAST_SEEN
from translient_gui.numerics.robust import median_of
from translient_gui.stats.profiles import overlap, peak_width
from translient_gui.subtract.difference import Epochs

MOST_FLUX_RATIO = 2.0
"""Cap each frame's flux at this multiple of the median, in case it holds a cosmic ray."""
FAR_BEYOND_JITTER = 25.0
"""On a path this many times longer than the jitter, the mover's flux alone sets its score."""
STACK_GAIN = 1.5
"""The search's stack may be up to this many times more significant than the frames' readings,
because it subtracts the static sky without adding noise."""
PATCH = 2.0
"""The width, in FWHMs, of the smallest patch that can be told from a point source."""
LEAST_FLUX_SHARE = 0.35
"""A frame shows a mover above this fraction of the median flux: 1.1 mag, a large rotation."""


def summarise_motion(epochs: Epochs, places: Places, r: Readings, usable: Array) -> Summary:
    """Combine the readings of all frames into the features of each track."""
    paths, fwhm = places.paths, epochs.fwhm
    frames, usable = usable.sum(axis=1), or_all(usable, min(3, len(epochs))) & places.present
    noise, steady, whole = errors(r)
    level = np.maximum(median_of(r.change, usable), 0)[:, None]
    flux = np.minimum(r.change, MOST_FLUX_RATIO * level + whole)
    centred = usable & np.isfinite(r.centre_error[..., 0])
    # The width at which a Gaussian peak is centred as well as this one, which may be sharper.
    width = median_of(np.nan_to_num(r.centre_error.mean(axis=2)) * r.change / noise, centred)
    novelty, travel = _novelty(paths, usable, np.where(width > 0, width, peak_width(fwhm)))
    misses = np.linalg.norm(r.place - paths, axis=2)
    blur = np.nan_to_num(r.centre_error.mean(axis=2))
    # What scatters about the path counts as jitter, so that one jump is not taken for a drift.
    wander = np.sqrt(median_of(np.maximum(misses**2 - 2 * blur**2, 0), centred))
    jitter = np.hypot(median_of(r.jitter, usable), wander) / np.maximum(travel, 1e-9)
    jitter *= np.exp(-0.5 / np.maximum(FAR_BEYOND_JITTER * jitter, 1e-9) ** 2)
    light = [_significance(flux, usable * novelty / error**2) for error in (noise, steady, whole)]
    gain = np.clip(np.nan_to_num(places.stacked / np.maximum(light[0], 1e-9)), 1, STACK_GAIN)
    light = list(gain * np.minimum.accumulate(light))
    scores = [1 / np.hypot(1 / np.maximum(value, 1e-9), jitter) for value in light[1:]]

    # Any two cosmic rays lie on a line, so the other frames must show it by themselves.
    rank = np.argsort(np.argsort(np.where(usable, -flux / whole, np.inf), axis=1), axis=1)
    rest = usable & (rank >= min(2, len(epochs) - 1))
    weights = usable / whole**2
    # A frame that is far too bright holds something else, whose shape says nothing of the mover.
    shares = normalised(weights * (r.change <= flux), r.change)
    step = np.linalg.norm(paths - paths[:, :1], axis=2)
    across = (paths[:, -1] - paths[:, 0])[:, ::-1] * (1, -1) + 1e-9
    across /= np.linalg.norm(across, axis=1, keepdims=True)
    # A dark spot in the other frame is a gain in the difference too, so its own frame must agree.
    own = np.maximum(r.flux, np.linalg.eigvalsh(r.flux_bend)[..., 1])
    shown = (r.change > LEAST_FLUX_SHARE * level - whole) & (
        own > LEAST_SEEN * r.change - 2 * whole
    )
    # While its ends overlap, only its centre tells that a source has moved.
    shown &= centred | (travel[:, None] > RESOLVED * fwhm) | (len(epochs) > 2)
    visits = votes(paths, usable, fwhm)
    columns = {
        "frames": frames,
        "significance": light[0],
        "against_stars": scores[0],
        "against_neighbors": scores[1],
        "seen_directly": np.sum(shares * r.flux, axis=1),
        "sharpness_err": SHARPNESS_NOISE * np.sqrt(np.sum((shares * whole) ** 2, axis=1)),
        "travel": travel / fwhm,
        "trail": _rate(epochs, paths) * epochs.exposure / fwhm,
        "trail_seen": np.hypot(*places.trail.T) / fwhm,
        "sharpness_across": np.einsum("nf,ni,nfij,nj->n", shares, across, r.bend, across),
        "lobes": weighted_mean(r.lobes, usable * step**2),
        "presence": weighted_mean(1.0 * shown, visits),
        "sightings": np.sum(shown * visits, axis=1),
        "night_mismatch": _night_mismatch(epochs, r, centred),
        "without_best": gain * _significance(flux, rest / whole**2),
        "confused": places.confused,
        "odds": places.odds,
        "stacked": places.stacked,
        "noise_chance": places.noise_chance,
        "stack_limit": places.stack_limit,
    }
    return Summary(
        columns=columns,
        position=paths[:, 0],
        usable=usable,
        shares=shares,
        emphasis=normalised(np.abs(shares)),
        stack=_stack(places, weights * (r.change <= flux), level, r, fwhm),
    )


def _night_mismatch(epochs: Epochs, r: Readings, centred: Array) -> Array:
    errors = np.where(centred, centre_blur(r), np.nan)
    rows = zip(r.centre, errors, strict=True) if len(epochs.nights) > 1 else ()
    found = [night_mismatch(epochs.clock, epochs.nights, *row) for row in rows]
    return np.array(found or [np.nan] * len(errors))


def _significance(flux: Array, weights: Array) -> Array:
    return np.maximum(np.sum(flux * weights, axis=1), 0) / np.sqrt(weights.sum(axis=1) + 1e-300)


def _novelty(paths: Array, usable: Array, width: Array) -> tuple[Array, Array]:
    """Return the fraction of a mover's light that no steady sky explains, and its path length.

    The fractions are (n, frames) and the lengths (n,), in pixels. For a small shift the sum over
    two frames gives Z².
    """
    novelty, travel = np.zeros(usable.shape), np.zeros(len(paths))
    for index in range(paths.shape[1]):
        apart = np.linalg.norm(paths - paths[:, index, None], axis=2)
        novelty[:, index] = 1 - weighted_mean(
            np.exp(-0.5 * (apart / width[:, None]) ** 2), 1.0 * usable
        )
        travel = np.maximum(travel, (apart * usable).max(axis=1) * usable[:, index])
    return novelty, travel


def _rate(epochs: Epochs, paths: Array) -> Array:
    """Return the speed in pixels per clock unit, on the sky or the detector, whichever is less."""
    last, span = len(epochs) - 1, np.ptp(epochs.clock) or 1
    on_detector = epochs.transform(last)(*paths[:, -1].T) - paths[:, 0]
    return np.linalg.norm([paths[:, -1] - paths[:, 0], on_detector], axis=2).min(axis=0) / span


def _stack(places: Places, weights: Array, level: Array, r: Readings, fwhm: float) -> Stack:
    """Return the stacking weights, which favour differences in which the mover has moved far."""
    paths = places.paths
    others = paths[:, (np.arange(paths.shape[1]) == 0).astype(int)]
    apart = np.linalg.norm(paths - others, axis=2)
    shown = np.sqrt(1 - overlap(apart, fwhm) ** 2)
    shown[:, 0] *= apart[:, 0] > RESOLVED * fwhm
    flux = np.broadcast_to(level, weights.shape)
    weights = normalised(weights * shown, flux)
    own = np.sum((weights * r.noise) ** 2, axis=1)
    # The reference's noise averages down only as far as the mover leaves it behind.
    point, patch = (
        own + shared_sum(paths, weights, width) * r.noise[:, 0] ** 2
        for width in (fwhm, PATCH * fwhm)
    )
    independent = own + np.sum(weights**2, axis=1) * r.noise[:, 0] ** 2 + 1e-300
    noise = np.sqrt(np.abs(point))
    return Stack(
        paths=paths,
        weights=weights,
        amplitudes=flux,
        noise=noise,
        host=0 * noise,
        shared_noise=np.sqrt(np.maximum(patch / independent, 1)) ** (paths.shape[1] > 2),
        moving=True,
        trail=places.trail,
        on_seeing_disc=places.on_seeing_disc,
    )
