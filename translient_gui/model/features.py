"""All that is known of a source before it gets a verdict. These are the columns of --features."""

from dataclasses import dataclass

from translient_gui.model.arrays import Array

MOST_MISSING = 0.1
"""A frame is sound at a place if no more than this share of a star's light would be lost there."""
FARTHEST_DEFECT = 2.5
"""FWHMs; a defect farther away than this is reported at this distance."""
LEAST_SEEN = 0.4
"""The share of a source that its own frame must show; a bright neighbour's shadow takes less."""
NEAREST_SATURATED = 1.3
"""FWHMs from a saturated star and its ringing; D is blank within one, and a peak needs room."""
BALANCED = 0.55
"""The balance of its lobes from which a dipole is one source's."""
BEYOND_DOUBT = 15.0
"""σ from which a linked mover needs no chance of being noise, and is kept out of the stack."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Features:
    """Parallel arrays of floats, one entry a source. Yes and no are 1 and 0; NaN does not apply.

    A share is one of the height of the source's peak. A sharpness is the curvature of that peak
    over a point source's.
    """

    moving: Array
    epochs: Array
    frames: Array
    """Whether it was measured as a mover; the frames there are, and those with sound data."""
    threshold: Array
    limit: Array
    """σ: the user's threshold, and the height that noise is unlikely to reach in this field."""

    significance: Array
    against_stars: Array
    against_neighbors: Array
    """σ: against photon noise; with what steady stars do; and with what its neighbours leave."""
    lookalikes: Array
    """The scatter, as a share, of the points that neighbours leave: echoes and speckles."""
    background: Array
    host_peak: Array
    line: Array
    on_detector: Array
    """The shares that smooth light, the host's own peak, a line and a fixed pattern account for."""
    shadow: Array
    """The share that a shadow of dust on the detector there could account for."""
    clutter: Array
    """The scatter beyond noise around it, as a share."""
    misfit: Array
    """The share of its light, beyond noise, that a point source leaves in its core."""
    seen_directly: Array
    """The share that the brighter frames show as a source of their own."""

    flattest: Array
    sharpest: Array
    sharpness_err: Array
    pixel_sharpness: Array
    """Its sharpness along two axes, the error of that, and the sharpness of one hot pixel."""
    star_sharpness: Array
    star_sharpness_err: Array
    """That of the bright stars around it, and their scatter."""
    sharpness_across: Array
    """A mover's, across its way."""
    highest_pixel: Array
    """σ of the one pixel in its core that stands highest above a point source."""
    spikes_alike: Array
    """How many spikes of about its significance are told from stars by sharpness alone."""

    host_snr: Array
    host_ratio: Array
    host_offset: Array
    host_flattest: Array
    host_sharpest: Array
    """What is there at its faintest: S/N, flux over the change, FWHMs away, and sharpness."""
    host_bend: Array
    """The S/N with which the image bends there both ways, as under a star on another's flank."""
    star_evidence: Array
    """The χ² by which a star there beats a fit of its host and its neighbours alone; it is fitted
    only for what is listed."""

    missing: Array
    at_edge: Array
    repaired: Array
    to_saturated: Array
    clipped: Array
    """Shares of its light on blank and on mended pixels; FWHMs to a saturated star; and whether
    it is saturated itself."""

    single_frame: Array
    """+1 if it rests on one frame that is brighter than the rest, −1 if fainter, else 0."""
    flanked: Array
    """Whether there are frames both before and after that one."""
    outliers: Array
    """The number of lone frames that it rests on, 1 or 2; 0 if the change lasts."""
    in_line: Array
    """How many other sources of that one frame lie on a straight line with it."""
    opposite_points: Array
    """In a pair whose stars are as sharp as one pixel: the points that only the other frame shows,
    over those that only its own does."""

    travel: Array
    trail: Array
    """FWHMs moved over the whole run, and within one exposure."""
    trail_seen: Array
    """FWHMs by which its image is trailed."""
    lobes: Array
    """How well the loss behind it matches the gain ahead of it."""
    confused: Array
    """Whether it is a small shift on other light, which was fitted in the difference alone."""
    in_difference: Array
    """The share of its light that the differences show as well."""
    presence: Array
    sightings: Array
    """The share of the frames that show it, and their number; those at one place count as one."""
    night_mismatch: Array
    """σ by which its velocity within a night differs from that between the nights."""
    ghost_field: Array
    """σ by which the tracks that share its velocity, if there are several, are unlike stars."""
    without_best: Array
    """σ: of its light without the one or two frames that show it best."""
    odds: Array
    """The natural log of the odds against its peaks lining up by chance."""
    stacked: Array
    noise_chance: Array
    stack_limit: Array
    """If shift-and-stack found it: its σ there, the chance that noise gives one as good, and the σ
    that Gaussian noise is unlikely to reach."""

    dip: Array
    """σ of a shallow change that lasts, through apertures and against the comparison stars."""
    colour_range: Array
    """Against a survey: the magnitudes by which a steady star's colour may change it."""
