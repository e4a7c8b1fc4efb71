"""The measurements of a source from which its verdict is decided: the columns of --features."""

from dataclasses import dataclass

from translient_gui.model.arrays import Array

MOST_MISSING = 0.1
"""A frame is usable at a position if at most this fraction of a star's light is missing there."""
FARTHEST_DEFECT = 2.5
"""A defect farther away than this many FWHMs is reported at this distance."""
LEAST_SEEN = 0.4
"""A source's own frame must show this fraction of its flux in the difference.

The shadow of a bright neighbour removes less than that.
"""
NEAREST_SATURATED = 1.3
"""A source must be at least this many FWHMs from a saturated star and its ringing.

D is blank within one FWHM, and a peak needs a margin.
"""
BALANCED = 0.55
"""A dipole counts as one source if its weaker lobe exceeds this fraction of the stronger."""
BEYOND_DOUBT = 15.0
"""A linked mover above this σ needs no false-alarm probability, and is kept out of the stack."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Features:
    """The features of all sources, as parallel arrays of floats with one entry for each source.

    Yes and no are 1 and 0; NaN means "does not apply". A share is a fraction of the height of the
    source's peak. A sharpness is the curvature of that peak divided by a point source's.
    """

    moving: Array
    epochs: Array
    frames: Array
    """Whether it was measured as a mover; the number of frames; the number with usable data."""
    threshold: Array
    limit: Array
    """In σ: the user's threshold, and the level that noise is unlikely to reach in this field."""

    significance: Array
    against_stars: Array
    against_neighbors: Array
    """In σ: against photon noise; with the steady stars' scatter; with the neighbours' residuals.
    """
    lookalikes: Array
    """The scatter, as a share, of the neighbours' point-like residuals: echoes and speckles."""
    background: Array
    host_peak: Array
    line: Array
    on_detector: Array
    """The fractions of the change that other models explain: a smooth background, the centre of
    the host, a line, and a pattern that is fixed on the detector."""
    shadow: Array
    """The share that a dust shadow on the detector could explain."""
    clutter: Array
    """The scatter around the source in excess of the noise, as a share."""
    misfit: Array
    """The fraction of the source's light, beyond noise, left in its core by a point-source fit."""
    seen_directly: Array
    """The share that the brighter frames show as a source without subtraction."""

    flattest: Array
    sharpest: Array
    sharpness_err: Array
    pixel_sharpness: Array
    """The sharpness along two axes, its error, and the sharpness of a single hot pixel."""
    star_sharpness: Array
    star_sharpness_err: Array
    """The sharpness of the bright stars nearby, and its scatter."""
    sharpness_across: Array
    """A mover's sharpness across its direction of motion."""
    highest_pixel: Array
    """The significance, in σ, of the core pixel that most exceeds a point source."""
    spikes_alike: Array
    """How many spikes of similar significance differ from stars only in their sharpness."""

    host_snr: Array
    host_ratio: Array
    host_offset: Array
    host_flattest: Array
    host_sharpest: Array
    """The host, at the source's faintest: S/N, flux ÷ change, offset in FWHMs, and sharpness."""
    host_bend: Array
    """The S/N of the image's curvature along both axes, as from a star on another's wing."""
    star_evidence: Array
    """The χ² gained by adding a star to a fit of the host and neighbours; for listed sources only.
    """

    missing: Array
    at_edge: Array
    repaired: Array
    to_saturated: Array
    clipped: Array
    """The effect of defects on the source.

    `missing` and `repaired` are the fractions of its light on blank and on repaired pixels.
    `to_saturated` is the distance to a saturated star in FWHMs. `clipped` says whether the source
    itself is saturated.
    """

    single_frame: Array
    """+1 if the detection depends on one frame brighter than the rest, −1 if fainter, else 0."""
    flanked: Array
    """Whether there are frames both before and after that single frame."""
    outliers: Array
    """The number of outlier frames that the detection depends on, 1 or 2; 0 if the change lasts."""
    in_line: Array
    """How many other sources in that single frame lie on a straight line with this one."""
    opposite_points: Array
    """The number of points seen only in the other frame ÷ the number seen only in the source's.

    It applies to a pair whose stars are as sharp as one pixel.
    """

    travel: Array
    trail: Array
    """The distance moved over the whole run, and within one exposure, in FWHMs."""
    trail_seen: Array
    """The trail length seen in the source's image, in FWHMs."""
    lobes: Array
    """How well the negative lobe behind a mover matches the positive lobe ahead of it."""
    confused: Array
    """Whether the source is a small shift on top of other light, fitted in the difference alone."""
    in_difference: Array
    """The fraction of the source's light that the difference images also show."""
    presence: Array
    sightings: Array
    """The fraction and the number of frames that show the source; those at one place count once."""
    night_mismatch: Array
    """The difference, in σ, between the velocity within a night and that between nights."""
    ghost_field: Array
    """If several tracks share this velocity: how far their sharpness is from a star's, in σ."""
    without_best: Array
    """The significance, in σ, without the one or two frames that show the source best."""
    odds: Array
    """The natural logarithm of the odds against the track's peaks lining up by chance."""
    stacked: Array
    noise_chance: Array
    stack_limit: Array
    """For a shift-and-stack detection only.

    The three are its σ in the stack, the chance that noise gives one as significant, and the σ that
    Gaussian noise is unlikely to reach.
    """

    dip: Array
    """The σ of a shallow, lasting change, from aperture photometry against the comparison stars."""
    colour_range: Array
    """Against a survey: the change in magnitudes that a steady star's colour alone could cause."""
