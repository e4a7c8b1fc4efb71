"""Every test that a source must pass to be listed: what is asked, the cut, and where it came from.

A nuisance hides a source only if it explains the peak. Most rules therefore ask how much
significance is left to the source once the nuisance has been given its share.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from translient_gui.classify.evidence import (
    DIPOLE_PENALTY,
    DIPOLE_TRAVEL,
    could_be_a_flash,
    has_dip,
    is_beyond_chance,
    is_comet,
    is_dipole,
    is_followed,
    is_moving,
    is_on_a_peak,
    is_on_detector,
    is_weak_drift_of_a_blend,
    left_by_detector,
    sharpness_of_a_point,
    significance_as_dipole,
    significance_left,
    smooth_share,
    spike_evidence,
    spike_evidence_allowed,
)
from translient_gui.detect.velocities import MOST_MISMATCH
from translient_gui.model.arrays import Array
from translient_gui.model.features import (
    FARTHEST_DEFECT,
    LEAST_SEEN,
    MOST_MISSING,
    NEAREST_SATURATED,
    Features,
)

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
    of_difference: bool = True
    """It judges the peak in the differences, and so is not asked of a dip that apertures show."""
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
        applies = self.applies(features) & ~(has_dip(features) & self.of_difference)
        return np.where(applies, above if self.passes_above else -above, np.nan)


FLASH_PENALTY = 1.4
"""Every frame is one more try for a cosmic ray, so a flash must pass the limit by this factor."""
FEW_FRAMES = 5
"""So few peaks can line up by chance, so a track in fewer frames must look the part."""
MOST_NOISE_CHANCE = 0.1
"""The chance of being noise, by the shuffled stacks, up to which a faint mover may be listed."""
SOMETHING = 3.5
"""σ under which a peak has no shape to judge: blank sky is no hot pixel."""
SURE_STACK = 0.001
"""The chance of being noise under which a stack need not look the part either."""
SURE_ODDS = 2.0
"""Log odds from which a line of peaks is hardly chance."""


TOO_WEAK = "noise", "field_stars", "neighbors"
"""The rules that find a peak too low, and nothing else wrong with it."""
NOT_A_POINT = "background", "width"
"""Those that find it wider than a star."""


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
        of_difference=False,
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
            of_difference=False,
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
        # Cosmic rays do not line up in many frames, unless they are the detector's own pixels.
        applies=lambda f: (
            _unclipped(f)
            & (f.significance >= SOMETHING)
            & ~(is_beyond_chance(f) & ~is_on_detector(f))
        ),
        flag="spike",
        reason="It is sharper than a star, or what a repair left: a hot pixel or cosmic ray.",
        origin="Planted stars seldom pass 4σ; less is allowed where like spikes abound.",
    ),
    Rule(
        name="detector",
        question="Left once the detector's own pattern is taken off",
        value=left_by_detector,
        cut=_limit,
        unit="σ",
        applies=lambda f: _stands_out(f) & is_on_detector(f) & ~is_followed(f),
        flag="spike",
        reason="It keeps its place on the detector as the sky goes by: a warm pixel, or dust.",
        origin=_LIMIT,
    ),
    Rule(
        name="flash",
        question="Significance of a change that only one or two lone frames show",
        value=lambda f: f.against_neighbors * could_be_a_flash(f),
        cut=lambda f: FLASH_PENALTY * f.limit,
        unit="σ",
        applies=lambda f: (f.against_neighbors >= f.limit) & (f.frames > 2) & (f.outliers > 0),
        flag="spike",
        reason="Only one or two lone frames show it, as with a cosmic ray, a glint or a cloud.",
        origin="It counts among fewer than five frames, or if large in the first or last frame.",
    ),
    Rule(
        name="cosmic_rays",
        question="Points like cosmic rays that only the other frame shows, for each of its own",
        value=lambda f: f.opposite_points,
        cut=0.5,
        passes_above=False,
        applies=lambda f: f.opposite_points >= 0,
        flag="spike",
        reason=(
            "It is as sharp as a cosmic ray, and both frames hold several points like it: "
            "only a third frame can tell."
        ),
        origin="Cosmic rays fall on both frames alike, and new sources do not.",
    ),
    Rule(
        name="glints",
        question="Other sources of its one frame on a straight line with it",
        value=lambda f: f.in_line,
        cut=2.5,
        passes_above=False,
        applies=lambda f: _stands_out(f) & (f.in_line > 0),
        flag="streak",
        reason="It is one of a row of points in one frame, as a tumbling satellite leaves.",
        origin="Rows are counted only where chance would hardly give them.",
    ),
    Rule(
        name="shadow",
        question="Share that a shadow of dust there could account for",
        value=lambda f: f.shadow,
        cut=0.35,
        passes_above=False,
        applies=lambda f: f.shadow > 0,
        of_difference=False,
        flag="spike",
        reason="A shadow of dust lies there on the detector, and is deep enough to cause it.",
        origin="A bias passes for sky, and so a shadow may be up to three times as deep.",
    ),
    Rule(
        name="noise",
        question="Significance against photon noise",
        value=lambda f: f.significance,
        cut=lambda f: np.maximum(f.limit, f.threshold),
        unit="σ",
        reason="Noise alone makes a peak this high somewhere in a field of this size.",
        origin="The cut is your threshold, raised if needed so that noise alone passes it in "
        "only one search of fifty. A larger field needs a higher cut.",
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
        value=sharpness_of_a_point,
        cut=lambda f: np.select([f.missing > 0.005, smooth_share(f) > 0.1], [0.9, 0.8], 0.7),
        applies=lambda f: _stands_out(f) & ~is_comet(f) & ~(f.missing > MOST_MISSING),
        flag="bad_shape",
        reason="It is too wide for a point source.",
        origin="A source 1.4 times as wide as a star has 0.7; on a patch or a border, more.",
    ),
    Rule(
        name="misfit",
        question="Share of its light that a point source leaves unexplained",
        value=lambda f: f.misfit,
        cut=0.38,
        passes_above=False,
        applies=lambda f: _stands_out(f) & _fixed(f),
        flag="bad_shape",
        reason="It does not have the shape of a point source.",
        origin="Planted stars leave less, unless they lie in a far brighter star's residual.",
    ),
    Rule(
        name="seen_directly",
        question="Share that its own frame shows",
        value=lambda f: f.seen_directly,
        cut=LEAST_SEEN,
        applies=lambda f: _stands_out(f) & _fixed(f),
        flag="bad_shape",
        reason="It is a dark spot in one frame, not light in the other.",
        origin="A source shows whole in its own frame, less the shadow of a bright neighbour.",
    ),
    Rule(
        name="in_difference",
        question="Agreement of its light with what the difference shows to have moved",
        value=lambda f: np.minimum(f.in_difference, 1 / np.maximum(f.in_difference, 1)),
        cut=0.5,
        applies=lambda f: _stands_out(f) & is_moving(f),
        flag="bad_shape",
        reason="The light on its track did not move: it is steady, or it changed in one place.",
        origin="A mover gives 1; a steady star that was centred on gives 0, and a variable little.",
    ),
    Rule(
        name="lobes",
        question="Balance of the gain ahead and the loss behind",
        value=lambda f: f.lobes,
        cut=0.4,
        applies=lambda f: is_moving(f) & is_dipole(f),
        flag="bad_shape",
        reason="Its centre is pulled aside by a change of light, which leaves one lobe, not two.",
        origin="A shift gives 1, and a neighbour that varies gives 0.",
    ),
    Rule(
        name="dipole",
        question="Significance of a shift that only the difference shows",
        value=significance_as_dipole,
        cut=lambda f: DIPOLE_PENALTY * f.limit,
        unit="σ",
        applies=lambda f: (f.confused > 0) | is_weak_drift_of_a_blend(f),
        flag="bad_shape",
        reason="The frames show no mover here, and the difference no clear one.",
        origin="Warm pixels and noise give such dipoles up to this height.",
    ),
    Rule(
        name="presence",
        question="Share of the frames that show it",
        value=lambda f: np.where(f.frames >= np.minimum(f.epochs, 3), f.presence, 0),
        cut=lambda f: np.where(is_beyond_chance(f), 0.5, 0.75),
        applies=is_moving,
        flag="chance",
        reason="Too many frames show nothing on its track.",
        origin="A star or a defect may hide a mover in one frame of four; a sure one, in two.",
    ),
    Rule(
        name="chance",
        question="Significance without its best frames",
        # Three frames hold nothing but the peaks that were linked, so there the odds decide.
        value=lambda f: np.where(
            (f.frames <= 3) & (f.epochs > 3) & (f.odds < 0), 0, f.without_best
        ),
        cut=lambda f: np.where(f.odds < SURE_ODDS, 8 - np.minimum(f.odds, 0) / 2, 4.5),
        unit="σ",
        applies=is_moving,
        flag="chance",
        reason="Any two peaks lie on a line, and the other frames do not bear this one out.",
        origin="4.5σ where the peaks are unlikely to line up; else 8σ or more, for the trials.",
    ),
    Rule(
        name="ghosts",
        question="How unlike stars the tracks are that share its velocity",
        value=lambda f: f.ghost_field,
        cut=3.0,
        unit="σ",
        passes_above=False,
        applies=lambda f: f.ghost_field >= 0,
        flag="bad_shape",
        reason="Several tracks share its velocity and are unlike stars: a ghost of another field.",
        origin="Asteroids have the stars' shape, and share a velocity only roughly.",
    ),
    Rule(
        name="nights",
        question="Difference of its velocity within a night from that between the nights",
        value=lambda f: f.night_mismatch,
        cut=MOST_MISMATCH,
        unit="σ",
        passes_above=False,
        applies=lambda f: f.night_mismatch >= 0,
        flag="chance",
        reason="Its motion within a night does not lead to its place on the other nights.",
        origin="The error includes what parallax and the orbit change from night to night.",
    ),
    Rule(
        name="shuffled",
        question="Chance that noise gives as good a stack",
        value=lambda f: f.noise_chance,
        cut=MOST_NOISE_CHANCE,
        passes_above=False,
        applies=lambda f: f.noise_chance >= 0,
        flag="chance",
        reason="With the times shuffled, the same search finds tracks that are nearly as good.",
        origin="The fitted tail errs on the safe side where a night has artifacts.",
    ),
    Rule(
        name="trials",
        question="Significance in the stack",
        value=lambda f: f.stacked,
        cut=lambda f: f.stack_limit,
        unit="σ",
        applies=lambda f: f.noise_chance <= MOST_NOISE_CHANCE,
        flag="chance",
        reason="Among all the tracks that were stacked, noise alone may give one as high.",
        origin="Gaussian noise reaches this height in one search of a hundred.",
    ),
    Rule(
        name="trail",
        question="Trail expected at its speed, though it is round",
        value=lambda f: f.trail,
        cut=2.5,
        unit="FWHM",
        passes_above=False,
        applies=lambda f: (
            (f.trail > 0)
            & (f.trail_seen == 0)
            & ((f.sightings < np.minimum(FEW_FRAMES, f.epochs)) | (f.noise_chance > SURE_STACK))
            & (f.flattest > 0.5)
        ),
        flag="chance",
        reason="At that speed it would be a trail, but the frames show a point.",
        origin="A trail this long has a sharpness of 0.2 along itself.",
    ),
    Rule(
        name="dip",
        question="Significance of a shallow, lasting change against the comparison stars",
        value=lambda f: f.dip,
        cut=_limit,
        unit="σ",
        applies=has_dip,
        of_difference=False,
        reason="It changes by no more than the comparison stars do.",
        origin=_LIMIT,
    ),
    Rule(
        name="colour",
        question="Change of a source that the survey shows too",
        value=lambda f: 2.5 * np.log10(1 + 1 / np.maximum(f.host_ratio, 1e-9)),
        cut=lambda f: f.colour_range,
        unit="mag",
        applies=lambda f: np.isfinite(f.colour_range) & _fixed(f) & is_on_a_peak(f),
        reason="The survey has another band, so the colour of this source may explain it.",
        origin="An M dwarf differs by this much from a usual star between neighbouring bands.",
    ),
    Rule(
        name="proper_motion",
        question="Shift since the survey was taken",
        value=lambda f: f.travel,
        cut=DIPOLE_TRAVEL,
        unit="FWHM",
        applies=lambda f: np.isfinite(f.colour_range) & is_moving(f),
        reason="The survey is years old, and many stars have moved this far since.",
        origin="Beyond this distance the two images of a star no longer overlap.",
    ),
)
