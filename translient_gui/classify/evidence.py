"""What the features say when taken together: the quantities that the rules put to their cuts."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from translient_gui.model.arrays import Array, read_only
from translient_gui.model.features import BALANCED, LEAST_SEEN, Features

NUISANCE_TOLERANCE = 0.12
"""The share of a line or a patch that its model may miss. At the usual limit, a source is then
listed if it is at least 0.7 times as high as what it lies on."""
HOST_TOLERANCE = 0.06
"""The same for a galaxy that did not cancel, whose shape the frames themselves give."""
NOTABLE = 0.25
"""The share of a peak from which a nuisance counts as present."""
DETECTOR_SNR = 2.8
"""σ from which the detector's pattern does; noise gives one source in 400 as much."""
LINE_NOISE = 0.55
"""σ of a line's level, which is read at about three independent places."""

HOST_SNR, BRIGHT_HOST_SNR = 3.5, 8.0
"""From which something is there at all in the faintest frame, and its shape can be told."""
LEAST_HOST, BRIGHT_HOST = 0.01, 0.3
"""A host's flux over the change's: under the first it is within the PSF's own error."""
FAINT_REACH, STAR_REACH, OUTSHONE_REACH = 0.3, 0.55, 0.9
"""How far a change may lie from its star, in FWHM. Something faint lies near any place in a crowd,
so it must match closely; a star that outshines the change pulls the peak aside by its jitter."""
POINT_HOST = (0.55, 0.82)
"""Least sharpness of a star along its flattest and sharpest axes; a galaxy's core has less."""
SHARPEST_HOST = 1.3
"""Above this the host is a hot pixel itself."""
SHARPNESS_NOISE = 1.7
"""The error of a sharpness at an S/N of 1."""
HOST_BEND = 4.0
"""σ of curvature that shows a star in a blend, where it has no peak of its own."""
STAR_EVIDENCE = (-3.0, 7.0)
"""The χ² by which a star must improve the fit of a host: if the frames show one squarely there, and
if not. In a crowd or on a galaxy a star fits a little better anywhere."""
DIPOLE_TRAVEL = 2.5
"""FWHMs from which a mover's two ends no longer overlap."""

SURE_SIGHTINGS, SURE_TRACK = 5.5, 4.0
"""A track is sure if seen at more places than the first, and at the second times the limit."""
TRUE_POINT, TRUE_MISFIT = (0.73, 1.17), 0.2
"""The sharpness along both axes, and the most misfit, of a peak that has just the PSF's shape."""
POINT_SHARE = 0.85
"""The share of the scatter about a bright star that is in points; the rest is arcs and spikes."""
TRUE_POINT_PENALTY, DIPOLE_PENALTY = 1.2, 1.25
"""Times the limit from which noise cannot give that shape to an arc or a spike; and the same for
a dipole that only the difference shows."""
TRUE_DIPOLE, DIPOLE_MISFIT = 0.8, 0.1
"""The least sharpness and most misfit of a fitted dipole: stricter, as the fit lends a shape."""

BEST_PSF, UNKNOWN_PSF = 0.035, 0.1
"""The least error of a bright source's sharpness, and that where too few stars measure it."""
PSF_TOLERANCE, MOST_PSF_TOLERANCE = 0.14, 0.2
"""Where one pixel is far sharper than a star, this share of the gap is allowed too, up to a cap."""
BLEND_FACTOR = 1.5
"""How many times that it is on a star, whose own residual bends the peak."""
UNDERSAMPLED, WELL_SAMPLED = 1.5, 2.0
"""The sharpness of one pixel under which it looks much like a star, and from which no cosmic ray
passes for one. The second is a FWHM of 3 pixels."""
CLEAN_FRAME = 4.0
"""σ of `spike_evidence` that planted stars seldom pass."""
AMONG_SPIKES, MANY_SPIKES = ((6.0, 7.0, 8.0, 12.0, 20.0), (0.4, 1.5, 2.0, 3.0, 3.5)), 2.0
"""What is allowed where spikes abound, at these significances; and the number of like spikes that
takes it half way there. Of so many, about one is as starlike as that."""
USUAL_PIXEL = 1.5
"""σ by which noise alone lifts the highest of the few pixels in a star's core."""
STAR_COVERAGE = 0.15
"""The share of a rich field in which a spike would land on a star."""
UNSEEN_SPIKES = 1.5
"""Counted in addition where stars are undersampled, since the most starlike go unnoticed."""

FRAMES_FOR_OUTLIERS = 5
"""From so many frames, one that differs from all the others is an outlier."""
LARGEST_HOST_OF_A_FLASH = 2.0
"""Times the change. Cloud, wind or a repair change a star in one frame by less than a third."""
COMET_SHARPNESS, COMET_PENALTY = (0.15, 0.9), 3.0
"""A comet's head is up to 3.5 times as wide as a star. Ghosts are wide and move too, but lie in
rough surroundings, so a comet must pass the limit by this factor."""
STARLIKE = (0.75, 1.15)
"""The sharpness between which neither dust, which is wider, nor warm pixels pass for a star."""
SHAPE_KNOWN = 2.0
"""Times the limit from which a sharpness is known well enough to say so."""


def is_moving(f: Features) -> Array:
    return f.moving > 0


def has_dip(f: Features) -> Array:
    """Apertures show the change, so it does not matter what the differences make of it."""
    return f.dip >= f.limit


@lru_cache(maxsize=2)  # Most rules ask.
def is_on_star(f: Features) -> Array:
    """Whether a point source is there even at its faintest, and not a galaxy or a neighbour."""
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
    """Return whether a listed change is a star's: by the fit of its host, where there is one."""
    squarely = is_on_star(f) & ((f.host_offset < FAINT_REACH) | (f.host_bend > 2 * HOST_BEND))
    fitted = f.star_evidence > np.where(squarely, *STAR_EVIDENCE)
    return np.where(np.isnan(f.star_evidence), is_on_star(f), fitted)


def is_on_bright_star(f: Features) -> Array:
    """A cosmic ray seldom lands squarely on a star that is a third as bright as itself."""
    is_a_star = (f.host_snr > BRIGHT_HOST_SNR) & _host_is_no_spike(f)
    return is_on_star(f) & is_variable_star(f) & (f.host_ratio > BRIGHT_HOST) & is_a_star


def _host_is_no_spike(f: Features) -> Array:
    return f.host_sharpest < SHARPEST_HOST + 2 / np.maximum(f.host_snr, 1)


def is_beyond_chance(f: Features) -> Array:
    """A track that so many frames show so clearly is real, whatever hid it in the others."""
    return (f.sightings > SURE_SIGHTINGS) & (f.without_best > SURE_TRACK * f.limit)


def is_dipole(f: Features) -> Array:
    """Whether a mover's two ends still overlap, so that the difference shows two lobes."""
    return f.travel < DIPOLE_TRAVEL


def sharpness(f: Features) -> Array:
    return (f.flattest + f.sharpest) / 2


def smooth_share(f: Features) -> Array:
    return np.where(is_on_star(f), f.background, np.maximum(f.background, f.host_peak))


def significance_left(f: Features, with_clutter: bool = True) -> Array:
    """σ, once a line and the background have their shares. It is the score of a listed row."""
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
    """What a star leaves around itself is mostly arcs, spikes and patches. A peak that is a true
    point, on quiet surroundings, is none of them, and need only stand above its `lookalikes`."""
    alone = 1 / np.hypot(1 / np.maximum(f.against_stars, 1e-9), POINT_SHARE * f.lookalikes)
    blur = 1 / np.maximum(f.against_stars, 1)
    cleared = (f.flattest > TRUE_POINT[0] - blur / 2) & (f.sharpest < TRUE_POINT[1] + blur)
    cleared &= f.misfit < TRUE_MISFIT
    cleared &= f.confused != 1  # That fit lends a shape.
    left = significance_left(replace(f, against_neighbors=alone))
    cleared &= (left > TRUE_POINT_PENALTY * f.limit) & (alone > f.against_neighbors)
    gain = np.where(cleared, alone / np.maximum(f.against_neighbors, 1e-9), 1)
    # The shape of a track is that of its sum, which says little of an end that lies apart.
    without_best = np.where(f.travel < 1, gain, 1) * f.without_best
    return replace(f, against_neighbors=gain * f.against_neighbors, without_best=without_best)


def significance_as_dipole(f: Features) -> Array:
    """Nothing, unless two point sources fit it well and the frames have room for them: a ghost's
    rim that shifts is a dipole too, and so is a piece of the rings about a bright star."""
    fits = (f.flattest > TRUE_DIPOLE) & (f.misfit < DIPOLE_MISFIT) & (f.seen_directly > LEAST_SEEN)
    return significance_left(f) * fits


def is_weak_drift_of_a_blend(f: Features) -> Array:
    """The centre of a blend or a ghost wanders with the seeing, and chance links its peaks."""
    weak = (
        (f.epochs > 2)
        & ((f.travel < 1) | (f.odds < 0))
        & (f.against_neighbors < SHAPE_KNOWN * f.limit)
    )
    return weak & (f.flattest < TRUE_POINT[0])


def spike_evidence(f: Features) -> Array:
    """σ for a hot pixel or cosmic ray: the peak's sharpness, its highest pixel, and repairs.

    The weights are those that best tell planted stars from real frames' spikes.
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
    """The more spikes there are like it, and the fainter it is, the likelier it is one more."""
    on_star = (is_on_bright_star(f) & (f.frames == 2)) | is_dipole(f)
    suspects = f.spikes_alike + UNSEEN_SPIKES * (f.pixel_sharpness < UNDERSAMPLED)
    suspects = suspects * np.where(on_star, STAR_COVERAGE, 1)
    # Two cosmic rays, one in each frame, hardly ever fall so close as to balance.
    suspects = suspects * ~((f.travel < 1) & (f.lobes > BALANCED))
    crowded = np.interp(f.significance, *AMONG_SPIKES)
    return CLEAN_FRAME - (CLEAN_FRAME - crowded) * suspects / (suspects + MANY_SPIKES)


def could_be_a_flash(f: Features) -> Array:
    """Return whether a change that rests on one or two lone frames may be the sky's all the same.

    Among a few frames none is an outlier, if it is squarely on a star or takes light away. Among
    more, only a large change in the first or the last frame is, since no other frame gainsays it.
    """
    squarely = is_on_star(f) & (f.host_offset < 0.15 + 1.2 / np.maximum(f.against_stars, 1))
    no_spike = (squarely & _host_is_no_spike(f)) | (f.single_frame < 0)
    at_an_end = (f.flanked == 0) & (f.outliers == 1) & (f.host_ratio < LARGEST_HOST_OF_A_FLASH)
    few = f.frames < FRAMES_FOR_OUTLIERS
    return (no_spike & few) | (at_an_end & (no_spike | (f.pixel_sharpness > WELL_SAMPLED)))


def is_comet(f: Features) -> Array:
    """A mover that is wider than a star all round, yet has a head and is far above the limit."""
    wide = (f.sharpest > COMET_SHARPNESS[0]) & (
        f.sharpest + 3 * f.sharpness_err < COMET_SHARPNESS[1]
    )
    return is_moving(f) & wide & ~(f.odds < 0) & (significance_left(f) > COMET_PENALTY * f.limit)


def sharpness_of_a_point(f: Features) -> Array:
    """Return the most sharpness that it may have along the axis in which a source is no wider
    than a star.

    A trail is long, as any mover may be if the exposure is unknown. A mover is also seen together
    with the light that it crosses, which widens it along one axis only.
    """
    may_trail = is_moving(f) & ~(f.trail < 1)
    axis = _above(np.where(may_trail, f.sharpness_across, f.flattest), smooth_share(f))
    axis, mean = axis + 2 * f.sharpness_err, np.sqrt(np.maximum(f.flattest, 0) * np.abs(f.sharpest))
    # A piece of a ring or of a diffraction spike is as sharp across as it is flat along.
    axis = np.where(is_moving(f), axis, axis / np.maximum(f.sharpest - 2 * f.sharpness_err, 1))
    crosses = (f.sightings > SURE_SIGHTINGS) & (f.trail < 1)
    return np.select([f.travel < 1, crosses], [mean, np.maximum(mean, axis)], axis)


def _above(sharpness: Array, background: Array) -> Array:
    """A background raises a peak without bending it."""
    return sharpness / (1 - np.minimum(background, 0.5))


def left_by_detector(f: Features) -> Array:
    error = np.hypot(1 / np.maximum(f.against_neighbors, 1e-9), NUISANCE_TOLERANCE * f.on_detector)
    return (1 - f.on_detector) / error


def is_on_detector(f: Features) -> Array:
    """Return whether the other frames show light on its detector pixels, beyond their noise."""
    return f.on_detector > np.maximum(NOTABLE, DETECTOR_SNR / np.maximum(f.significance, 1))


def is_followed(f: Features) -> Array:
    """A mover that the telescope follows keeps its pixel too, but looks like light from the sky."""
    starlike = (f.flattest > STARLIKE[0]) & (sharpness(f) < STARLIKE[1])
    starlike &= f.against_neighbors > SHAPE_KNOWN * f.limit
    return is_moving(f) & (starlike | is_comet(f))
