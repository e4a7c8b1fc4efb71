"""Every test that a source must pass to be listed: what is asked, the cut, and where it came from.

A nuisance hides a source only if it explains the peak. Most rules therefore ask how much
significance is left to the source once the nuisance has been given its share.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.features import FARTHEST_DEFECT, MOST_MISSING, NEAREST_SATURATED, Features

Quantity: TypeAlias = Callable[[Features], Array]


@dataclass(frozen=True, kw_only=True)
class Rule:
    name: str
    question: str
    value: Quantity
    cut: Quantity | float
    unit: str = ""
    passes_above: bool = True
    applies: Quantity = lambda f: f.frames >= 0
    flag: str = ""
    """What a failure is flagged as. With none, the source is jitter."""
    reason: str
    """The sentence on a source that fails."""
    origin: str
    """Why the cut has its value."""

    def cuts(self, features: Features) -> Array:
        return self.cut(features) if callable(self.cut) else np.full(len(features.frames), self.cut)

    def margin(self, features: Features) -> Array:
        """By how much each source passes, in the rule's unit; NaN where it does not apply."""
        above = self.value(features) - self.cuts(features)
        return np.where(self.applies(features), above if self.passes_above else -above, np.nan)


NUISANCE_TOLERANCE = 0.12
"""The share of a line or a patch that its model may miss. At the usual limit, a source is then
listed if it is at least 0.7 times as high as what it lies on."""
LINE_NOISE = 0.55
"""σ of a line's level, which is read at about three independent places."""
HOST_TOLERANCE = 0.06
"""The same for a galaxy that did not cancel, whose shape the frames themselves give."""
BEST_PSF, UNKNOWN_PSF = 0.035, 0.1
"""The least error of a bright source's sharpness, and that where too few stars measure it."""
PSF_TOLERANCE = 0.14
"""Where one pixel is far sharper than a star, this share of the gap is allowed as well."""
BLEND_FACTOR = 1.5
"""How many times that it is on a star, whose own residual bends the peak."""
CLEAN_FRAME = 4.0
"""σ of `spike_evidence` that 99 of 100 planted stars stay under."""
AMONG_SPIKES = ((6.0, 12.0, 20.0), (0.4, 2.7, 3.5))
"""What is allowed where spikes abound, at these significances: 4 of 5 stars pass at 9σ."""
STAR_COVERAGE = 0.15
"""The share of a rich field in which a spike would land on a star."""
UNSEEN_SPIKES = 1.5
"""Counted in addition where stars are undersampled, since the most starlike go unnoticed."""
FLASH_PENALTY = 1.4
"""Every frame is one more try for a cosmic ray, so a flash must pass the limit by this factor."""
WELL_SAMPLED = 2.0
"""The sharpness of one pixel from which no cosmic ray passes for a star: a FWHM of 3 pixels."""
COMET_SHARPNESS, COMET_PENALTY = (0.15, 0.9), 3.0
"""A comet's head is up to 3.5 times as wide as a star. Ghosts are wide and move too, but lie in
rough surroundings, so a comet must pass the limit by this factor."""
STARLIKE = (0.75, 1.15)
"""The sharpness between which neither dust, which is wider, nor warm pixels pass for a star."""
NOTABLE = 0.25
"""The share of a peak from which a nuisance counts as present."""
FEW_FRAMES = 5
"""So few peaks can line up by chance, so a track in fewer frames must look the part."""
SURE_ODDS = 2.0
"""Log odds from which a line of peaks is hardly chance."""


def is_on_star(f: Features) -> Array:
    """Whether a point source is there even at its faintest, and not a galaxy or a neighbour."""
    blur, faint = 1 / np.maximum(f.host_snr, 1), f.host_ratio < 0.3
    # Something faint lies near any place in a crowd or on a galaxy, so it must match closely.
    reach = np.where(faint & (blur > 0.15), 0.3, 0.55) + 0.5 * blur
    # On a star that outshines the change, its own jitter pulls the change's peak aside.
    reach = np.where((f.host_ratio > 1) & (f.host_flattest > 0.6), np.maximum(reach, 0.9), reach)
    alone = (f.host_snr > 3.5) & (f.host_ratio > 0.01) & (f.host_offset < reach)
    alone &= (f.host_sharpest > 0.82 - 1.7 * blur) & (
        ~faint | (f.host_flattest > 0.55 - 1.7 * blur)
    )
    return alone | (f.host_bend > 4)


def is_on_bright_star(f: Features) -> Array:
    """A cosmic ray seldom lands squarely on a star that is a third as bright as itself."""
    is_a_star = (f.host_snr > 8) & (f.host_sharpest < 1.3 + 2 / np.maximum(f.host_snr, 1))
    return is_on_star(f) & (f.host_ratio > 0.3) & is_a_star


def is_dipole(f: Features) -> Array:
    """Whether a mover's two ends still overlap, so that the difference shows two lobes."""
    return f.travel < 2.5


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


def spike_evidence(f: Features) -> Array:
    """σ for a hot pixel or cosmic ray: the peak's sharpness, its highest pixel, and repairs.

    The weights are those of a logistic fit that tells planted stars from real frames' spikes.
    """
    tolerance = np.maximum(np.nan_to_num(f.star_sharpness_err, nan=UNKNOWN_PSF), BEST_PSF)
    tolerance = np.hypot(
        tolerance, np.minimum(PSF_TOLERANCE * np.maximum(f.pixel_sharpness - 1.5, 0), 0.2)
    )
    # A source that blank pixels cut looks the sharper for it.
    tolerance = np.hypot(tolerance, 3 * f.missing)
    tolerance = tolerance * np.where(is_on_bright_star(f) | is_dipole(f), BLEND_FACTOR, 1)
    sharp = (_above(f.sharpest, f.background * (f.line == 0)) - f.star_sharpness) / np.hypot(
        f.sharpness_err, tolerance
    )
    # A bright source's highest pixel, and a repair within it, say more of the PSF than of a spike.
    brightness = np.hypot(f.significance, np.where(is_on_bright_star(f), f.host_snr / 2, 0))
    pixel = np.maximum(f.highest_pixel / np.hypot(1, brightness / 20) - 2, 0)
    repaired = np.minimum(f.repaired / 0.1, 1.25) * 10 / np.maximum(f.significance, 10)
    return np.maximum(sharp, -0.5) + 0.5 * pixel + 4 * repaired


def spike_evidence_allowed(f: Features) -> Array:
    """The more spikes there are like it, and the fainter it is, the likelier it is one more."""
    on_star = (is_on_bright_star(f) & (f.frames == 2)) | is_dipole(f)
    suspects = f.spikes_alike + UNSEEN_SPIKES * (f.pixel_sharpness < 1.5)
    suspects = suspects * np.where(on_star, STAR_COVERAGE, 1)
    crowded = np.interp(f.significance, *AMONG_SPIKES)
    return CLEAN_FRAME - (CLEAN_FRAME - crowded) * suspects / (suspects + 2)


def _could_be_a_flash(f: Features) -> Array:
    """Few cosmic rays land squarely on a star, none takes light away, and no frame gainsays
    what only the last one shows."""
    squarely = is_on_star(f) & (f.host_offset < 0.15 + 1.2 / np.maximum(f.significance, 1))
    return squarely | (f.single_frame < 0) | ((f.flanked == 0) & (f.pixel_sharpness > WELL_SAMPLED))


def is_comet(f: Features) -> Array:
    """A mover that is wider than a star all round, yet has a head and is far above the limit."""
    wide = (f.sharpest > COMET_SHARPNESS[0]) & (
        f.sharpest + 3 * f.sharpness_err < COMET_SHARPNESS[1]
    )
    return _moving(f) & wide & (significance_left(f) > COMET_PENALTY * f.limit)


def _sharpness_of_a_point(f: Features) -> Array:
    """At most, along the axis in which nothing real is wider than a star.

    A trail is long, as any mover may be if the exposure is unknown; and a source that has hardly
    moved is seen in the frames themselves, together with its host.
    """
    may_trail = _moving(f) & ~(f.trail < 1)
    axis = _above(np.where(may_trail, f.sharpness_across, f.flattest), smooth_share(f))
    return np.where(
        f.travel < 1,
        np.sqrt(np.maximum(f.flattest, 0) * np.abs(f.sharpest)),
        axis + 2 * f.sharpness_err,
    )


def _above(sharpness: Array, background: Array) -> Array:
    """A background raises a peak without bending it."""
    return sharpness / (1 - np.minimum(background, 0.5))


def _left_by_detector(f: Features) -> Array:
    error = np.hypot(1 / np.maximum(f.against_neighbors, 1e-9), NUISANCE_TOLERANCE * f.on_detector)
    return (1 - f.on_detector) / error


def _is_followed(f: Features) -> Array:
    """A mover that the telescope follows keeps its pixel too, but looks like light from the sky."""
    starlike = (f.flattest > STARLIKE[0]) & (sharpness(f) < STARLIKE[1])
    return _moving(f) & (starlike | is_comet(f))


def _moving(f: Features) -> Array:
    return f.moving > 0


def _fixed(f: Features) -> Array:
    return f.moving == 0


def _unclipped(f: Features) -> Array:
    return f.clipped == 0


def _stands_out(f: Features) -> Array:
    return _unclipped(f) & (f.against_neighbors >= f.limit)


def _limit(f: Features) -> Array:
    return f.limit


_LIMIT = "Noise alone reaches this height somewhere in one search of fifty."

RULES = (
    Rule(
        name="saturated",
        question="Distance from a saturated star",
        value=lambda f: f.to_saturated,
        cut=NEAREST_SATURATED,
        unit="FWHM",
        applies=lambda f: f.to_saturated < FARTHEST_DEFECT,
        flag="saturated",
        reason="It lies on or beside a saturated star, whose light cannot be subtracted.",
        origin="The difference is blank within one FWHM, and a peak needs room beyond that.",
    ),
    *(
        Rule(
            name=name,
            question=f"Light lost {where}",
            value=lambda f: f.missing,
            cut=MOST_MISSING,
            passes_above=False,
            applies=lambda f, edge=name == "edge": (f.at_edge > 0) == edge,  # type: ignore[misc]
            flag=name,
            reason=f"It is cut by {what}.",
            origin="Beyond this share a source's flux and centre are both wrong.",
        )
        for name, where, what in (
            ("edge", "beyond the edge", "the edge of the sky that the frames share"),
            ("masked", "in masked pixels", "pixels that a frame lacks"),
        )
    ),
    Rule(
        name="spike",
        question="Evidence for a hot pixel or cosmic ray",
        value=spike_evidence,
        cut=spike_evidence_allowed,
        unit="σ",
        passes_above=False,
        applies=_unclipped,
        flag="spike",
        reason="It is sharper than a star, or what a repair left: a hot pixel or cosmic ray.",
        origin="99 of 100 planted stars stay under 4σ; less is allowed where like spikes abound.",
    ),
    Rule(
        name="detector",
        question="Left once the detector's own pattern is taken off",
        value=_left_by_detector,
        cut=_limit,
        unit="σ",
        applies=lambda f: _stands_out(f) & (f.on_detector > NOTABLE) & ~_is_followed(f),
        flag="spike",
        reason="It keeps its place on the detector as the sky goes by: a warm pixel, or dust.",
        origin=_LIMIT,
    ),
    Rule(
        name="flash",
        question="Significance of a change that one frame alone shows",
        value=lambda f: f.against_neighbors * _could_be_a_flash(f),
        cut=lambda f: FLASH_PENALTY * f.limit,
        unit="σ",
        applies=lambda f: _stands_out(f) & (f.frames > 2) & (np.abs(f.single_frame) > 0),
        flag="spike",
        reason="One frame alone shows it, as a cosmic ray or a fault in that frame would.",
        origin="It counts on a star, as a dip, or in a well-sampled first or last frame.",
    ),
    Rule(
        name="noise",
        question="Significance against photon noise",
        value=lambda f: f.significance,
        cut=_limit,
        unit="σ",
        reason="Noise alone makes a peak this high somewhere in a field of this size.",
        origin=_LIMIT,
    ),
    Rule(
        name="field_stars",
        question="Significance against what steady stars do",
        value=lambda f: f.against_stars,
        cut=_limit,
        unit="σ",
        applies=lambda f: f.significance >= f.limit,
        reason="It changed by no more than stars of this brightness do in this part of the field.",
        origin=_LIMIT,
    ),
    Rule(
        name="neighbors",
        question="Significance against what its neighbours leave",
        value=lambda f: f.against_neighbors,
        cut=_limit,
        unit="σ",
        applies=lambda f: np.minimum(f.significance, f.against_stars) >= f.limit,
        flag="bright_neighbor",
        reason="It is no more than a brighter neighbour leaves around itself.",
        origin=_LIMIT,
    ),
    Rule(
        name="line",
        question="Left once a line through it is fitted too",
        value=lambda f: significance_left(f, with_clutter=False),
        cut=_limit,
        unit="σ",
        applies=lambda f: _stands_out(f) & (f.line > smooth_share(f)),
        flag="streak",
        reason="A line accounts for it: a trail, a diffraction spike, a bleed trail or a column.",
        origin=_LIMIT,
    ),
    Rule(
        name="background",
        question="Left once the light around it is fitted too",
        value=significance_left,
        cut=_limit,
        unit="σ",
        applies=lambda f: (
            _stands_out(f)
            & ((f.line <= smooth_share(f)) | (significance_left(f, False) >= f.limit))
        ),
        flag="bad_shape",
        reason="It is part of a wider patch that changed: a ghost, a galaxy or a nebula.",
        origin=_LIMIT,
    ),
    Rule(
        name="width",
        question="Sharpness along its widest axis, or across a mover's trail",
        value=_sharpness_of_a_point,
        cut=lambda f: np.select([f.missing > 0.005, smooth_share(f) > 0.1], [0.9, 0.8], 0.7),
        applies=lambda f: _stands_out(f) & ~is_comet(f),
        flag="bad_shape",
        reason="It is too wide for a point source.",
        origin="A source 1.4 times as wide as a star has 0.7; on a patch or a border, more.",
    ),
    Rule(
        name="seen_directly",
        question="Share that its own frame shows",
        value=lambda f: f.seen_directly,
        cut=0.4,
        applies=lambda f: _stands_out(f) & _fixed(f),
        flag="bad_shape",
        reason="It is a dark spot in one frame, not light in the other.",
        origin="A source shows whole in its own frame, less the shadow of a bright neighbour.",
    ),
    Rule(
        name="in_difference",
        question="Share of its light that the difference shows to have moved",
        value=lambda f: f.in_difference,
        cut=0.5,
        applies=lambda f: _stands_out(f) & _moving(f),
        flag="bad_shape",
        reason="Most of the light on its track is steady, and cancels in the difference.",
        origin="A mover gives 1, and a steady star or knot that was centred on gives 0.",
    ),
    Rule(
        name="lobes",
        question="Balance of the gain ahead and the loss behind",
        value=lambda f: f.lobes,
        cut=0.4,
        applies=lambda f: _moving(f) & is_dipole(f),
        flag="bad_shape",
        reason="Its centre is pulled aside by a change of light, which leaves one lobe, not two.",
        origin="A shift gives 1, and a neighbour that varies gives 0.",
    ),
    Rule(
        name="presence",
        question="Share of the frames that show it",
        value=lambda f: np.where(f.frames >= np.minimum(f.epochs, 3), f.presence, 0),
        cut=0.75,
        applies=_moving,
        flag="chance",
        reason="Too many frames show nothing on its track.",
        origin="A mover may be lost on a star or a defect in one frame of four.",
    ),
    Rule(
        name="chance",
        question="Significance without its best frames",
        value=lambda f: f.without_best,
        cut=lambda f: np.where(f.odds < SURE_ODDS, 8 - np.minimum(f.odds, 0) / 2, 4.5),
        unit="σ",
        applies=_moving,
        flag="chance",
        reason="Any two peaks lie on a line, and the other frames do not bear this one out.",
        origin="4.5σ where the peaks are unlikely to line up; else 8σ or more, for the trials.",
    ),
    Rule(
        name="trail",
        question="Trail expected at its speed, though it is round",
        value=lambda f: f.trail,
        cut=2.5,
        unit="FWHM",
        passes_above=False,
        applies=lambda f: (
            (f.trail > 0) & (f.frames < np.minimum(FEW_FRAMES, f.epochs)) & (f.flattest > 0.5)
        ),
        flag="chance",
        reason="At that speed it would be a trail, but the few frames that show it show points.",
        origin="A trail this long has a sharpness of 0.2 along itself.",
    ),
)
