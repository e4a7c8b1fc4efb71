"""What the automatic steps found, for the user to check."""

from dataclasses import dataclass
from enum import IntFlag

from translient_gui.model.arrays import Array, Image


class Defect(IntFlag):
    """Bits of the one mask that is carried from the files to the candidates."""

    NO_DATA = 1
    """Outside the overlap, overscan, blank, or rejected by the file's own mask."""
    SATURATED = 2
    SPIKE = 4
    """A hot pixel, cosmic ray or bad column, repaired from its neighbours."""
    CLIPPED = 8
    """Saturated in one frame where the other is far fainter: a real change, of uncertain size."""
    FILLED = 16
    """A lone dead pixel, or a few together, filled from the neighbours."""


@dataclass(frozen=True, kw_only=True)
class FrameQuality:
    """The measured quality of one frame of a pair."""

    psf: Image
    """The PSF at the middle of the field, on the reference's grid."""
    fwhm: float
    """The FWHM in pixels of the reference's grid."""
    psf_source: str
    """In words, such as "41 stars, varying across the field"."""
    stars: int
    sky: float
    noise: float
    gain: float
    saturation: float | None
    """The sky, noise, gain and saturation refer to the frame's own counts."""
    spikes: int
    """Hot pixels and cosmic-ray pixels repaired."""
    psf_assumed: bool = False
    """Whether the PSF could not be measured, so that `fwhm` is only a typical value."""


@dataclass(frozen=True, kw_only=True)
class PairQuality:
    """How well two frames were registered and matched."""

    new: FrameQuality
    ref: FrameQuality
    fwhm_difference: float
    """FWHM of P_D in pixels."""
    registration: str
    """In words, such as "shift (3.1, −0.4) px, rotation 0.02°"."""
    matched_stars: int
    registration_scatter: float
    """Pixels per axis among the bright stars; NaN if not measured."""
    flux_scale: float
    """The factor that brought the new frame's counts to the reference's."""
    warnings: tuple[str, ...]
    """Sentences on what limits the result, such as undersampling."""
    notices: tuple[str, ...]
    """Sentences on what was assumed or repaired."""
    calibration: tuple[str, ...] = ()
    """Sentences on the bias, darks and flats that were applied."""


@dataclass(frozen=True, kw_only=True)
class FieldStars:
    """How the field stars changed between the frames, which every candidate is judged against."""

    x: Array
    y: Array
    flux: Array
    dx: Array
    dy: Array
    dmag: Array
    jitter: float
    """Pixels per axis that bright stars shift by, beyond their noise."""
    flux_scatter: float
    """The fraction that bright stars change by, beyond their noise."""
    limit_shift: float
    limit_dmag: float
    """The least shift (pixels) and magnitude change of a bright star that reach 5σ."""
    limit_flux: float
    """The least flux of a new source on empty sky that reaches 5σ."""

    @property
    def measured(self) -> bool:
        """Whether there are five stars or more; with fewer, the scatters are mostly assumed."""
        return len(self.flux) >= 5
