"""The tests that a source must pass to be listed: each measurement, its cut, and the reason.

An effect rejects a source only if it explains the peak. Most rules therefore measure the
significance that remains after allowing for the effect.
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
    """One test: a measured value, its cut, and the sources that it applies to."""

    name: str
    question: str
    value: Quantity
    cut: Quantity | float
    unit: str = ""
    passes_above: bool = True
    applies: Quantity = lambda f: f.frames >= 0
    of_difference: bool = True
    """Whether the rule tests the differences, and so skips a dip found by aperture photometry."""
    flag: str = ""
    """The flag given to a source that fails. Without a flag, the source is jitter."""
    reason: str
    """The explanation shown for a source that fails."""
    origin: str
    """Why the cut has its value."""

    def cuts(self, features: Features) -> Array:
        return self.cut(features) if callable(self.cut) else np.full(len(features.frames), self.cut)

    def margin(self, features: Features) -> Array:
        """Return each source's margin in the rule's unit; NaN where the rule does not apply."""
        above = self.value(features) - self.cuts(features)
        applies = self.applies(features) & ~(has_dip(features) & self.of_difference)
        return np.where(applies, above if self.passes_above else -above, np.nan)


FLASH_PENALTY = 1.4
"""A flash must exceed the limit by this factor, since any frame may have a cosmic ray."""
FEW_FRAMES = 5
"""A track seen in fewer frames may be a chance alignment, so it must show the expected trail."""
MOST_NOISE_CHANCE = 0.1
"""The highest false-alarm probability, from shuffled stacks, at which a faint mover is listed."""
SOMETHING = 3.5
"""Skip the spike test below this significance, in σ: blank sky has no shape to test."""
SURE_STACK = 0.001
"""Below this false-alarm probability, a stacked mover need not show the expected trail."""
SURE_ODDS = 2.0
"""Above these log odds, a line of peaks is unlikely to be a chance alignment."""


TOO_WEAK = "noise", "field_stars", "neighbors"
"""The rules that only test whether a peak is significant enough."""
NOT_A_POINT = "background", "width"
"""The rules that reject a peak for being wider than a star."""


def _fixed(f: Features) -> Array:
    return f.moving == 0


def _unclipped(f: Features) -> Array:
    return f.clipped == 0


def _stands_out(f: Features) -> Array:
    return _unclipped(f) & (f.against_neighbors >= f.limit)


def _limit(f: Features) -> Array:
    return f.limit


_LIMIT = "Noise alone reaches this significance in one search of fifty."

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
        reason="It lies on or beside a saturated star, which cannot be subtracted.",
        origin="The difference is masked within one FWHM of the star, and a peak needs a margin.",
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
            origin="If more light is lost, both the flux and the position are wrong.",
        )
        for name, where, what in (
            ("edge", "beyond the edge", "the edge of the frames' overlap"),
            ("masked", "in masked pixels", "masked or missing pixels"),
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
        reason="It is sharper than a star, or lies on repaired pixels: a hot pixel or cosmic ray.",
        origin="Injected stars seldom exceed 4σ. The cut is lower if similar spikes are common.",
    ),
    Rule(
        name="detector",
        question="Significance after removing the detector's pattern",
        value=left_by_detector,
        cut=_limit,
        unit="σ",
        applies=lambda f: _stands_out(f) & is_on_detector(f) & ~is_followed(f),
        flag="spike",
        reason="It stays fixed on the detector while the stars shift: a warm pixel, or dust.",
        origin=_LIMIT,
    ),
    Rule(
        name="flash",
        question="Significance of a change in only one or two isolated frames",
        value=lambda f: f.against_neighbors * could_be_a_flash(f),
        cut=lambda f: FLASH_PENALTY * f.limit,
        unit="σ",
        applies=lambda f: (f.against_neighbors >= f.limit) & (f.frames > 2) & (f.outliers > 0),
        flag="spike",
        reason="Only one or two lone frames show it, as with a cosmic ray, a glint or a cloud.",
        origin="With five frames or more, such a change is listed only if it is large, and in "
        "the first or last frame.",
    ),
    Rule(
        name="cosmic_rays",
        question="Points like cosmic rays: count in the other frame ÷ count in this one",
        value=lambda f: f.opposite_points,
        cut=0.5,
        passes_above=False,
        applies=lambda f: f.opposite_points >= 0,
        flag="spike",
        reason=(
            "It is as sharp as a cosmic ray, and both frames have several similar points: "
            "only a third frame can tell."
        ),
        origin="Cosmic rays hit both frames equally often, but new sources appear in only one.",
    ),
    Rule(
        name="glints",
        question="Other sources in line with it in the same frame",
        value=lambda f: f.in_line,
        cut=2.5,
        passes_above=False,
        applies=lambda f: _stands_out(f) & (f.in_line > 0),
        flag="streak",
        reason="It is one of a row of points in one frame, like a tumbling satellite's glints.",
        origin="Points in a line count only if a chance alignment is unlikely.",
    ),
    Rule(
        name="shadow",
        question="Fraction of the change that a dust shadow could cause",
        value=lambda f: f.shadow,
        cut=0.35,
        passes_above=False,
        applies=lambda f: f.shadow > 0,
        of_difference=False,
        flag="spike",
        reason="A dust shadow on the detector here is deep enough to cause the change.",
        origin="A bias level looks like sky, so a shadow may be three times as deep as measured.",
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
        question="Significance against the scatter of steady stars",
        value=lambda f: f.against_stars,
        cut=_limit,
        unit="σ",
        applies=lambda f: f.significance >= f.limit,
        reason="It changed by no more than stars of this brightness do in this part of the field.",
        origin=_LIMIT,
    ),
    Rule(
        name="neighbors",
        question="Significance against the residuals of neighbours",
        value=lambda f: f.against_neighbors,
        cut=_limit,
        unit="σ",
        applies=lambda f: np.minimum(f.significance, f.against_stars) >= f.limit,
        flag="bright_neighbor",
        reason="It is no stronger than the residuals around a brighter neighbour.",
        origin=_LIMIT,
    ),
    Rule(
        name="line",
        question="Significance after fitting a line through it",
        value=lambda f: significance_left(f, with_clutter=False),
        cut=_limit,
        unit="σ",
        applies=lambda f: _stands_out(f) & (f.line > smooth_share(f)),
        flag="streak",
        reason="A line explains it: a trail, a diffraction spike, a bleed trail or a column.",
        origin=_LIMIT,
    ),
    Rule(
        name="background",
        question="Significance after fitting the background",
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
        origin="0.7 is 1.4 times a star's width. The cut is higher on a patch or at an edge.",
    ),
    Rule(
        name="misfit",
        question="Fraction of the light that a PSF fit leaves unexplained",
        value=lambda f: f.misfit,
        cut=0.38,
        passes_above=False,
        applies=lambda f: _stands_out(f) & _fixed(f),
        flag="bad_shape",
        reason="It does not have the shape of a point source.",
        origin="Injected stars fit better than this, except in a far brighter star's residuals.",
    ),
    Rule(
        name="seen_directly",
        question="Flux in the frame ÷ flux in the difference",
        value=lambda f: f.seen_directly,
        cut=LEAST_SEEN,
        applies=lambda f: _stands_out(f) & _fixed(f),
        flag="bad_shape",
        reason="It is a dark spot in one frame, not a source in the other.",
        origin="A real source gives 1, or somewhat less beside a bright neighbour.",
    ),
    Rule(
        name="in_difference",
        question="Agreement of the mover's flux in the frames and in the difference",
        value=lambda f: np.minimum(f.in_difference, 1 / np.maximum(f.in_difference, 1)),
        cut=0.5,
        applies=lambda f: _stands_out(f) & is_moving(f),
        flag="bad_shape",
        reason="The light on its track did not move: it is steady, or it changed in one place.",
        origin="A mover gives 1, a steady star gives 0, and a variable star gives a low value.",
    ),
    Rule(
        name="lobes",
        question="Balance of the positive and negative lobes",
        value=lambda f: f.lobes,
        cut=0.4,
        applies=lambda f: is_moving(f) & is_dipole(f),
        flag="bad_shape",
        reason="A change in brightness shifted its centroid: the difference has one lobe, not two.",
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
        origin="Warm pixels and noise give such dipoles up to this significance.",
    ),
    Rule(
        name="presence",
        question="Fraction of the frames that show it",
        value=lambda f: np.where(f.frames >= np.minimum(f.epochs, 3), f.presence, 0),
        cut=lambda f: np.where(is_beyond_chance(f), 0.5, 0.75),
        applies=is_moving,
        flag="chance",
        reason="Too many frames show nothing on its track.",
        origin="Stars or defects may hide a mover in one frame of four; two if the track is clear.",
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
        reason="Any two peaks lie on a line, and the other frames do not confirm this track.",
        origin="4.5σ if a chance alignment is unlikely; else 8σ or more, as many tracks are tried.",
    ),
    Rule(
        name="ghosts",
        question="Departure from the PSF of tracks with the same velocity",
        value=lambda f: f.ghost_field,
        cut=3.0,
        unit="σ",
        passes_above=False,
        applies=lambda f: f.ghost_field >= 0,
        flag="bad_shape",
        reason="Several non-stellar tracks share its velocity: a ghost image of another field.",
        origin="Asteroids look like stars, and their velocities agree only roughly.",
    ),
    Rule(
        name="nights",
        question="Mismatch of its velocity within and between nights",
        value=lambda f: f.night_mismatch,
        cut=MOST_MISMATCH,
        unit="σ",
        passes_above=False,
        applies=lambda f: f.night_mismatch >= 0,
        flag="chance",
        reason="Its motion within a night does not lead to its position on the other nights.",
        origin="The error allows for parallax and orbital motion from night to night.",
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
        origin="The chance comes from a fit to the noise peaks; artifacts make it conservative.",
    ),
    Rule(
        name="trials",
        question="Significance in the stack",
        value=lambda f: f.stacked,
        cut=lambda f: f.stack_limit,
        unit="σ",
        applies=lambda f: f.noise_chance <= MOST_NOISE_CHANCE,
        flag="chance",
        reason="Among all the tracks that were stacked, noise alone may give one as strong.",
        origin="Gaussian noise reaches this significance in one search of a hundred.",
    ),
    Rule(
        name="trail",
        question="Expected trail length of a mover that looks round",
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
        origin="A trail this long has a sharpness of 0.2 along its length; a star has 1.",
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
        reason="The survey used another filter, so the colour of this source may explain it.",
        origin="An M dwarf differs by this much from a typical star between neighbouring bands.",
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
