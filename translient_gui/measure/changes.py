"""The features of a fixed position: how its flux changed, and what is there at its faintest."""

import numpy as np

from translient_gui.measure.profile import Stack
from translient_gui.measure.readings import Readings
from translient_gui.measure.summary import (
    SHARPNESS_NOISE,
    Summary,
    errors,
    normalised,
    or_all,
    sound,
)
from translient_gui.measure.variation import about_median, variation, weighted_mean
from translient_gui.model.arrays import Array
from translient_gui.numerics.robust import median_of
from translient_gui.subtract.difference import Epochs

FARTHEST_OFFSET = 0.5
"""The gradient locates a peak only within this many FWHMs."""
ON_STAR_DISTANCE = 0.15
"""A position within this many FWHMs of a star's centre belongs to that star."""
PSF_CURVATURE_ERROR = 0.015
"""The fraction of a steady star's curvature that an error in the PSF's width leaves behind."""
LEAST_FLUX_SHARE = 0.25
"""A frame shows a source if its flux exceeds 3σ and this fraction of the brightest frame's."""
BEND_NOISE = 1.6
"""The noise of a curvature in the frame ÷ the noise that the frame adds to a difference flux."""


CROSSED, MOST_CROSSED = (10.0, 0.5), 0.25
"""A trail crosses a frame if the curvatures of the two axes differ by more than this multiple of
the flux error and this fraction of the change. At most this fraction of frames may be crossed."""


def summarise_changes(
    epochs: Epochs, r: Readings, usable: Array, controls: Array, limit: float
) -> Summary:
    """Combine the readings of all frames into the features of each fixed position."""
    frames, usable = usable.sum(axis=1), or_all(usable, 2)
    change, rows = about_median(r.change, usable, epochs.bands), np.arange(len(frames))
    light = np.maximum(np.where(usable, r.flux, np.inf).min(axis=1), 0) / np.median(r.noise, axis=1)
    drifts = (light > 3) | (np.median(r.nearby / r.noise, axis=1) > 0.5)
    noise, steady, whole = (usable / error**2 for error in errors(r))
    raw = variation(change, noise, light, drifts, controls & False)
    among_stars, found = (variation(change, w, light, drifts, controls) for w in (steady, whole))
    # One frame may hold a cosmic ray, so it counts only where the others show nothing.
    alone = (found.lasting < limit) & (found.single > found.lasting)
    off_centre = np.median(np.linalg.norm(r.centre - r.place, axis=2), axis=1) / epochs.fwhm
    # A neighbour's glare may hide how long a star's own change lasts, but makes no outlier of it.
    on_star = (light > limit) & (off_centre < ON_STAR_DISTANCE)
    alone &= ~on_star | (among_stars.lasting < np.maximum(among_stars.single, limit))
    scores = [np.where(alone, v.single, v.lasting) for v in (among_stars, found)]

    weights = whole * (alone[:, None] | found.kept)
    # Its shape is read without the frames that a satellite crosses, if the rest show the change.
    clean = weights * ~_crossed(r, usable)
    shown_clean = np.sum(clean * (change - weighted_mean(change, clean)[:, None]) ** 2, axis=1)
    weights = np.where((shown_clean > frames + (2 * limit) ** 2)[:, None], clean, weights)
    change -= weighted_mean(change, weights)[:, None]
    shares = normalised(weights * change, change)
    emphasis = normalised(weights * np.maximum(change, 0) ** 2)
    swing = np.ptp(np.where(weights > 0, change, 0), axis=1)
    reach = FARTHEST_OFFSET * epochs.fwhm
    offset = np.einsum("nf,nfk->nk", shares, r.offset)
    position = r.place[:, 0] + np.clip(offset, -reach, reach)
    blur = np.sqrt(np.sum((shares * r.noise) ** 2, axis=1))
    # Beside a bright star the frame's filter dips, but a source there still makes a peak.
    shown, sharpest = (
        weighted_mean(r.flux, emphasis),
        np.linalg.eigvalsh(weighted_mean(r.flux_bend, emphasis))[:, 1],
    )
    # A cosmic ray in the first frame is in every difference, where it changes with the seeing.
    flux = np.where(usable, r.centre_flux, 0)
    showing = flux > np.maximum(3 * r.noise, LEAST_FLUX_SHARE * flux.max(axis=1, keepdims=True))
    flash = (showing.sum(axis=1) == 1) & (len(epochs) > 2) & (showing[:, 0] | alone)
    frame = np.where(flash, showing.argmax(axis=1), found.farthest)
    before, after = (part[rows, frame] for part in _either_side(usable))
    columns = _host(epochs, r, usable, change, swing, position) | {
        "frames": frames,
        "significance": np.maximum.reduce([raw.single, raw.lasting, *scores]),
        "against_stars": np.maximum(*scores),
        "against_neighbors": scores[1],
        "seen_directly": np.maximum(shown, sharpest) / np.maximum(swing, 1e-30),
        "sharpness_err": SHARPNESS_NOISE * np.sqrt(np.sum(shares**2 / (whole + 1e-300), axis=1)),
        "single_frame": np.where(flash, 1, alone * np.sign(change[rows, frame])),
        "flanked": before & after,
        "outliers": (flash | alone) * (1 + found.lone_pair),
    }
    bent = PSF_CURVATURE_ERROR * np.maximum(columns["host_ratio"], 0)
    columns["sharpness_err"] = np.hypot(columns["sharpness_err"], bent)
    stack = Stack(
        paths=np.repeat(position[:, None], len(epochs), axis=1),
        weights=shares * (np.arange(len(epochs)) > 0),
        amplitudes=r.change,
        noise=blur,
        host=columns["host_ratio"] * swing * np.abs(shares[:, 1:]).sum(axis=1),
        shared_noise=np.ones(len(blur)),
        moving=False,
        trail=0 * position,
        on_seeing_disc=np.zeros(len(blur), bool),
    )
    return Summary(
        columns=columns,
        position=position,
        usable=usable,
        shares=shares,
        emphasis=emphasis,
        stack=stack,
    )


def changing_light(epochs: Epochs, r: Readings, error: Array) -> tuple[Array, Array]:
    """Return the (n, 2) offset of the changing light from each position, and its significance."""
    weights = sound(r) / error**2
    change = r.change - weighted_mean(r.change, weights)[:, None]
    offset = np.einsum("nf,nfk->nk", normalised(weights * change, change), r.offset)
    reach = FARTHEST_OFFSET * epochs.fwhm
    return np.clip(offset, -reach, reach), np.sqrt(np.sum(weights * change**2, axis=1))


def _crossed(r: Readings, usable: Array) -> Array:
    """Return the frames whose change is far more elongated than that of the others."""
    squash = r.bend[..., 0, 0] - r.bend[..., 1, 1] + 2j * r.bend[..., 0, 1]
    usual = (median_of(squash.real, usable) + 1j * median_of(squash.imag, usable))[:, None]
    swing = np.abs(r.change - median_of(r.change, usable)[:, None])
    allowed = np.hypot(CROSSED[0] * errors(r)[2], CROSSED[1] * swing)
    crossed = usable & (np.abs(squash - usual) > allowed)
    return crossed & (crossed.sum(axis=1) <= MOST_CROSSED * usable.sum(axis=1))[:, None]


def _either_side(usable: Array) -> tuple[Array, Array]:
    """Return whether a usable frame comes before each frame, and whether one comes after it."""
    earlier = np.cumsum(usable, axis=1) - usable
    return earlier > 0, usable.sum(axis=1, keepdims=True) - earlier - usable > 0


def _host(
    epochs: Epochs, r: Readings, usable: Array, change: Array, swing: Array, position: Array
) -> dict[str, Array]:
    """Return the host's features, measured in the frames where the position is faintest."""
    faintest = np.where(usable, change + 2 * r.noise, np.inf).min(axis=1, keepdims=True)
    weights = (usable & (change <= faintest + r.noise)) / r.noise**2
    error = (weights.sum(axis=1) + 1e-300) ** -0.5
    # A star that only the sum of many frames shows cannot be told from a knot of a galaxy.
    error = np.maximum(error, np.median(r.noise, axis=1) / 3)
    flux = weighted_mean(r.centre_flux, weights)
    bends = (np.linalg.eigvalsh(weighted_mean(b, weights)).T for b in (r.centre_bend, r.flux_bend))
    shape, (lesser, greater) = next(bends) / np.maximum(flux, error), next(bends)
    offset = np.linalg.norm(weighted_mean(r.centre, weights) - position, axis=1)
    peaked = (greater > 0.9 * weighted_mean(r.flux, weights)) & (lesser > 0.25 * greater)
    return {
        "host_snr": flux / error,
        "host_ratio": flux / np.maximum(swing, 1e-30),
        "host_offset": offset / epochs.fwhm,
        "host_flattest": shape[0],
        "host_sharpest": shape[1],
        "host_bend": peaked * lesser / (BEND_NOISE * np.maximum(error, 0.003 * swing)),
    }
