"""Quantities derived from the features, which the rules compare with their cuts."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from translient_gui.model.arrays import Array, read_only
from translient_gui.model.features import BALANCED, LEAST_SEEN, Features

NUISANCE_TOLERANCE = 0.12
"""The fractional error of the model of a line or a patch. At the usual limit, a source is then
listed if it is at least 0.7 times as high as the line or patch beneath it."""
HOST_TOLERANCE = 0.06
"""The same for a galaxy that did not cancel, whose shape the frames themselves give."""
NOTABLE = 0.25
"""A line, patch or detector pattern counts as present above this fraction of the peak."""
DETECTOR_SNR = 2.8
"""A change is blamed on a warm pixel or dust only if that pattern exceeds this many σ. Noise
does so for one source in 400."""
LINE_NOISE = 0.55
"""The error of a line's level, in σ. The level is read at about three independent positions."""

HOST_SNR, BRIGHT_HOST_SNR = 3.5, 8.0
"""The S/N in the faintest frame at which a host is detected, and at which its shape is known."""
LEAST_HOST, BRIGHT_HOST = 0.01, 0.3
"""Host flux ÷ change: the least that exceeds the PSF's error, and the least of a bright host."""
FAINT_REACH, STAR_REACH, OUTSHONE_REACH = 0.3, 0.55, 0.9
"""The largest offset of a change from its star, in FWHMs. A faint host must match closely, as a
crowded field has one near any position. The jitter of a bright host displaces the peak."""
POINT_HOST = (0.55, 0.82)
"""Least sharpness of a star along its flattest and sharpest axes; a galaxy's core has less."""
SHARPEST_HOST = 1.3
"""A host above this sharpness is itself a hot pixel."""
SHARPNESS_NOISE = 1.7
"""The error of a sharpness at an S/N of 1."""
HOST_BEND = 4.0
"""Curvature above this many σ reveals a blended star that has no peak of its own."""
STAR_EVIDENCE = (-3.0, 7.0)
"""The χ² by which a star must improve the fit of a host: with a star clearly seen at that position,
and without. In a crowded field or on a galaxy, adding a star always helps a little."""
DIPOLE_TRAVEL = 2.5
"""Beyond this shift, in FWHMs, a mover's first and last images no longer overlap."""

SURE_SIGHTINGS, SURE_TRACK = 5.5, 4.0
"""A track is certain above this number of distinct positions and this multiple of the limit."""
TRUE_POINT, TRUE_MISFIT = (0.73, 1.17), 0.2
"""The range of sharpness, and the largest misfit, of a peak that matches the PSF."""
POINT_SHARE = 0.85
"""The point-like fraction of the scatter around a bright star; the rest is arcs and spikes."""
TRUE_POINT_PENALTY, DIPOLE_PENALTY = 1.2, 1.25
"""Multiples of the limit above which noise cannot make an arc or spike look like a point source, or
imitate a dipole that only the difference shows."""
TRUE_DIPOLE, DIPOLE_MISFIT = 0.8, 0.1
"""The least sharpness and largest misfit of a dipole; strict, because its fit imposes a shape."""

BEST_PSF, UNKNOWN_PSF = 0.035, 0.1
"""The error of a bright source's sharpness: at best, and with too few stars to measure it."""
PSF_TOLERANCE, MOST_PSF_TOLERANCE = 0.14, 0.2
"""Where a single pixel is far sharper than a star, add this fraction of the difference to the
sharpness tolerance, up to the second value."""
BLEND_FACTOR = 1.5
"""Multiply the tolerance by this on a star, whose own residual distorts the peak."""
UNDERSAMPLED, WELL_SAMPLED = 1.5, 2.0
"""The sharpness of a single pixel below which a hot pixel resembles a star, and above which no
cosmic ray does. The second value corresponds to a FWHM of 3 pixels."""
CLEAN_FRAME = 4.0
"""The `spike_evidence`, in σ, that injected stars seldom exceed."""
AMONG_SPIKES, MANY_SPIKES = ((6.0, 7.0, 8.0, 12.0, 20.0), (0.4, 1.5, 2.0, 3.0, 3.5)), 2.0
"""Significances, with the spike evidence allowed at each where spikes are common; and the number of
similar spikes that lowers the cut half way to that. About one of them looks so starlike."""
USUAL_PIXEL = 1.5
"""Noise alone raises the highest pixel in a star's core by this many σ."""
STAR_COVERAGE = 0.15
"""The fraction of a rich field in which a spike would land on a star."""
UNSEEN_SPIKES = 1.5
"""Add this many spikes where stars are undersampled, since the most starlike go unnoticed."""

FRAMES_FOR_OUTLIERS = 5
"""With at least this many frames, one that differs from all the others is an outlier."""
LARGEST_HOST_OF_A_FLASH = 2.0
"""The largest host flux ÷ change of a flash. Cloud, wind or a pixel repair change a star in one
frame by less than a third."""
COMET_SHARPNESS, COMET_PENALTY = (0.15, 0.9), 3.0
"""A comet's head is up to 3.5 times as wide as a star. Ghosts are wide and move too, but lie in
rough surroundings, so a comet must pass the limit by this factor."""
STARLIKE = (0.75, 1.15)
"""The sharpness range of a star, which excludes dust (wider) and warm pixels (sharper)."""
SHAPE_KNOWN = 2.0
"""Above this multiple of the limit, a sharpness is precise enough to test the shape."""


def is_moving(f: Features) -> Array:
    return f.moving > 0


def has_dip(f: Features) -> Array:
    """Return which sources have a significant dip in aperture photometry."""
    return f.dip >= f.limit


@lru_cache(maxsize=2)  # Most rules call this.
def is_on_star(f: Features) -> Array:
    """Return which changes lie on a point source that is present even in the faintest frames."""
    blur, faint = 1 / np.maximum(f.host_snr, 1), f.host_ratio < BRIGHT_HOST
    reach = np.where(faint & (blur > 0.15), FAINT_REACH, STAR_REACH) + blur / 2
    outshone = (f.host_ratio > 1) & (f.host_flattest > 0.6)
    reach = np.where(outshone, np.maximum(reach, OUTSHONE_REACH), reach)
    alone = (f.host_snr > HOST_SNR) & (f.host_ratio > LEAST_HOST) & (f.host_offset < reach)
    flattest, sharpest = (least - SHARPNESS_NOISE * blur for least in POINT_HOST)
    alone &= (f.host_sharpest > sharpest) & (~faint | (f.host_flattest > flattest))
    return read_only(alone | (f.host_bend > HOST_BEND) | has_dip(f))


def is_on_a_peak(f: Features) -> Array:
    """Return which changes lie on a star, or on the centre of a galaxy."""
    return is_on_star(f) | ((f.host_snr > HOST_SNR) & (f.host_offset < STAR_REACH))


def is_variable_star(f: Features) -> Array:
    """Return which changes belong to a star, using the fit of the host where there is one."""
    squarely = is_on_star(f) & ((f.host_offset < FAINT_REACH) | (f.host_bend > 2 * HOST_BEND))
    fitted = f.star_evidence > np.where(squarely, *STAR_EVIDENCE)
    return np.where(np.isnan(f.star_evidence), is_on_star(f), fitted)


def is_on_bright_star(f: Features) -> Array:
    """Return which changes are centred on a bright star.

    A cosmic ray seldom lands squarely on a star that is a third as bright as itself.
    """
    is_a_star = (f.host_snr > BRIGHT_HOST_SNR) & _host_is_no_spike(f)
    return is_on_star(f) & is_variable_star(f) & (f.host_ratio > BRIGHT_HOST) & is_a_star


def _host_is_no_spike(f: Features) -> Array:
    return f.host_sharpest < SHARPEST_HOST + 2 / np.maximum(f.host_snr, 1)


def is_beyond_chance(f: Features) -> Array:
    """Return which tracks are clear in enough frames to be real, even if other frames miss them."""
    return (f.sightings > SURE_SIGHTINGS) & (f.without_best > SURE_TRACK * f.limit)


def is_dipole(f: Features) -> Array:
    """Return which movers overlap their own first image, leaving two lobes in the difference."""
    return f.travel < DIPOLE_TRAVEL


def sharpness(f: Features) -> Array:
    """Return the mean sharpness of the two axes."""
    return (f.flattest + f.sharpest) / 2


def smooth_share(f: Features) -> Array:
    """Return the fraction of each peak that the background or a host galaxy explains."""
    return np.where(is_on_star(f), f.background, np.maximum(f.background, f.host_peak))


def significance_left(f: Features, with_clutter: bool = True) -> Array:
    """Return the σ left after allowing for a line and the background: a listed row's score."""
    smooth = smooth_share(f)
    errors = (
        1 / np.maximum(f.against_neighbors, 1e-9),
        NUISANCE_TOLERANCE * f.line,
        LINE_NOISE * (f.line > 0) / np.maximum(f.significance, 1e-9),
        HOST_TOLERANCE * smooth,
        f.clutter * with_clutter,
    )
    left = np.maximum(1 - f.line - smooth, 0) / np.sqrt(np.sum(np.square(errors), axis=0))
    return np.where(f.clipped > 0, f.against_neighbors, left)


def with_point_sources_favoured(f: Features) -> Features:
    """Return the features with a higher significance for clean point sources near bright stars.

    A star's residuals are mostly arcs, spikes and patches. A peak that matches the PSF, in quiet
    surroundings, need only exceed the point-like residuals (`lookalikes`).
    """
    alone = 1 / np.hypot(1 / np.maximum(f.against_stars, 1e-9), POINT_SHARE * f.lookalikes)
    blur = 1 / np.maximum(f.against_stars, 1)
    cleared = (f.flattest > TRUE_POINT[0] - blur / 2) & (f.sharpest < TRUE_POINT[1] + blur)
    cleared &= f.misfit < TRUE_MISFIT
    cleared &= f.confused != 1  # The dipole fit imposes a shape.
    left = significance_left(replace(f, against_neighbors=alone))
    cleared &= (left > TRUE_POINT_PENALTY * f.limit) & (alone > f.against_neighbors)
    gain = np.where(cleared, alone / np.maximum(f.against_neighbors, 1e-9), 1)
    # The shape of a track is that of its sum, which says little of an end that lies apart.
    without_best = np.where(f.travel < 1, gain, 1) * f.without_best
    return replace(f, against_neighbors=gain * f.against_neighbors, without_best=without_best)


def significance_as_dipole(f: Features) -> Array:
    """Return the significance of a dipole; 0 unless two point sources fit it well.

    The frames must also show enough flux, because the shifting rim of a ghost makes a dipole too,
    and so does a part of the rings around a bright star.
    """
    fits = (f.flattest > TRUE_DIPOLE) & (f.misfit < DIPOLE_MISFIT) & (f.seen_directly > LEAST_SEEN)
    return significance_left(f) * fits


def is_weak_drift_of_a_blend(f: Features) -> Array:
    """Return which weak, short or doubtful tracks are wider than a star.

    The centroid of a blend or a ghost wanders with the seeing, and its peaks link by chance.
    """
    weak = (
        (f.epochs > 2)
        & ((f.travel < 1) | (f.odds < 0))
        & (f.against_neighbors < SHAPE_KNOWN * f.limit)
    )
    return weak & (f.flattest < TRUE_POINT[0])


def spike_evidence(f: Features) -> Array:
    """Return the evidence, in σ, for a hot pixel or cosmic ray.

    It combines the peak's sharpness, its highest pixel and any repaired pixels, with the weights
    that best separate injected stars from the spikes of real frames.
    """
    tolerance = np.maximum(np.nan_to_num(f.star_sharpness_err, nan=UNKNOWN_PSF), BEST_PSF)
    tolerance = np.hypot(
        tolerance,
        np.minimum(
            PSF_TOLERANCE * np.maximum(f.pixel_sharpness - UNDERSAMPLED, 0), MOST_PSF_TOLERANCE
        ),
    )
    # A source that blank pixels cut looks the sharper for it.
    tolerance = np.hypot(tolerance, 3 * f.missing)
    tolerance = tolerance * np.where(is_on_bright_star(f) | is_dipole(f), BLEND_FACTOR, 1)
    sharp = (_above(f.sharpest, f.background * (f.line == 0)) - f.star_sharpness) / np.hypot(
        f.sharpness_err, tolerance
    )
    # A bright source's highest pixel, and a repair within it, say more of the PSF than of a spike.
    brightness = np.hypot(f.significance, np.where(is_on_bright_star(f), f.host_snr / 2, 0))
    pixel = np.maximum(f.highest_pixel / np.hypot(1, brightness / 20) - USUAL_PIXEL, 0)
    repaired = np.minimum(f.repaired / 0.1, 1.25) * 10 / np.maximum(f.significance, 10)
    return np.maximum(sharp, -0.5) + 0.7 * pixel + 4 * repaired


def spike_evidence_allowed(f: Features) -> Array:
    """Return the cut on `spike_evidence`, which is lower for a faint peak among similar spikes."""
    on_star = (is_on_bright_star(f) & (f.frames == 2)) | is_dipole(f)
    suspects = f.spikes_alike + UNSEEN_SPIKES * (f.pixel_sharpness < UNDERSAMPLED)
    suspects = suspects * np.where(on_star, STAR_COVERAGE, 1)
    # Two cosmic rays, one in each frame, hardly ever fall so close as to balance.
    suspects = suspects * ~((f.travel < 1) & (f.lobes > BALANCED))
    crowded = np.interp(f.significance, *AMONG_SPIKES)
    return CLEAN_FRAME - (CLEAN_FRAME - crowded) * suspects / (suspects + MANY_SPIKES)


def could_be_a_flash(f: Features) -> Array:
    """Return which changes in only one or two isolated frames may still be real.

    With few frames, a change may be real if it is centred on a star or is a fading. With more, only
    a large change in the first or last frame may be, since no other frame contradicts it.
    """
    squarely = is_on_star(f) & (f.host_offset < 0.15 + 1.2 / np.maximum(f.against_stars, 1))
    no_spike = (squarely & _host_is_no_spike(f)) | (f.single_frame < 0)
    at_an_end = (f.flanked == 0) & (f.outliers == 1) & (f.host_ratio < LARGEST_HOST_OF_A_FLASH)
    few = f.frames < FRAMES_FOR_OUTLIERS
    return (no_spike & few) | (at_an_end & (no_spike | (f.pixel_sharpness > WELL_SAMPLED)))


def is_comet(f: Features) -> Array:
    """Return which movers are extended on both axes, have a head, and far exceed the limit."""
    wide = (f.sharpest > COMET_SHARPNESS[0]) & (
        f.sharpest + 3 * f.sharpness_err < COMET_SHARPNESS[1]
    )
    return is_moving(f) & wide & ~(f.odds < 0) & (significance_left(f) > COMET_PENALTY * f.limit)


def sharpness_of_a_point(f: Features) -> Array:
    """Return an upper bound on the sharpness along the axis that should match a star's.

    A trail is long, as any mover may be if the exposure is unknown. A mover also blends with the
    light that it crosses, which widens it along one axis only.
    """
    may_trail = is_moving(f) & ~(f.trail < 1)
    axis = _above(np.where(may_trail, f.sharpness_across, f.flattest), smooth_share(f))
    axis, mean = axis + 2 * f.sharpness_err, np.sqrt(np.maximum(f.flattest, 0) * np.abs(f.sharpest))
    # A piece of a ring or of a diffraction spike is as sharp across as it is flat along.
    axis = np.where(is_moving(f), axis, axis / np.maximum(f.sharpest - 2 * f.sharpness_err, 1))
    crosses = (f.sightings > SURE_SIGHTINGS) & (f.trail < 1)
    return np.select([f.travel < 1, crosses], [mean, np.maximum(mean, axis)], axis)


def _above(sharpness: Array, background: Array) -> Array:
    """Correct a sharpness for a background, which raises a peak without adding curvature."""
    return sharpness / (1 - np.minimum(background, 0.5))


def left_by_detector(f: Features) -> Array:
    """Return the significance left after removing the detector's fixed pattern."""
    error = np.hypot(1 / np.maximum(f.against_neighbors, 1e-9), NUISANCE_TOLERANCE * f.on_detector)
    return (1 - f.on_detector) / error


def is_on_detector(f: Features) -> Array:
    """Return whether the other frames show light on its detector pixels, beyond their noise."""
    return f.on_detector > np.maximum(NOTABLE, DETECTOR_SNR / np.maximum(f.significance, 1))


def is_followed(f: Features) -> Array:
    """Return which movers look real enough to be fixed on the detector by telescope tracking."""
    starlike = (f.flattest > STARLIKE[0]) & (sharpness(f) < STARLIKE[1])
    starlike &= f.against_neighbors > SHAPE_KNOWN * f.limit
    return is_moving(f) & (starlike | is_comet(f))
