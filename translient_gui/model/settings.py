"""The one set of choices that the window, the command line and the API share."""

import math
from dataclasses import dataclass
from os import PathLike
from typing import Literal, TypeAlias

from translient_gui.model.errors import InputError

FilePath: TypeAlias = str | PathLike[str]
Rule: TypeAlias = Literal["sigma", "chi2"]

GAIA = "gaia"
"""The value of `Settings.stars` that fetches Gaia stars from VizieR instead of reading a file."""

SURVEY_CHOICES = ("auto", "ps1", "legacy", "sdss", "dss")
SURVEY_FRAME = "the survey image"
"""The name of a reference made from any survey, which is resampled onto the frame's pixels."""

_RANGES = {
    "threshold": (3.0, 1e6),
    "radius": (1.0, 100.0),
    "fwhm_new": (0.8, 40.0),
    "fwhm_ref": (0.8, 40.0),
    "gain": (1e-9, 1e12),
    "saturation": (1e-12, 1e30),
    "flux_scale": (1e-12, 1e12),
    "max_rate": (0.0, 1e9),
    "scale": (1e-3, 1800.0),
}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Overrides of the automatic steps. ``None`` means "work it out from the frames"."""

    threshold: float = 5.0
    """Least |S| or Z_σ of a candidate."""
    radius: float | None = None
    """Matching radius in pixels; by default 5, or one FWHM where that is larger."""
    rule: Rule = "sigma"
    """``sigma`` compares Z_σ with |S|; ``chi2`` compares Z² with S² + 1."""
    psf_new: FilePath | None = None
    psf_ref: FilePath | None = None
    """A FITS stamp or PSFEx model, in the pixels of its own frame."""
    fwhm_new: float | None = None
    fwhm_ref: float | None = None
    """Assume a round Gaussian PSF of this FWHM, in the pixels of its own frame."""
    gain: float | None = None
    """Electrons per count, for both frames."""
    saturation: float | None = None
    """Counts, as stored, from which a pixel is saturated."""
    flux_scale: float | None = None
    """The factor that brings the new frame's counts to the reference's."""
    registered: bool = False
    """The frames already share one pixel grid."""
    bias: tuple[FilePath, ...] = ()
    dark: tuple[FilePath, ...] = ()
    flat: tuple[FilePath, ...] = ()
    """Calibration frames; several of a kind are combined."""
    max_rate: float | None = None
    """The fastest rate that shift-and-stack searches, in pixels per hour; 0 turns it off.

    By default, the rate that covers 50 FWHM from the first frame to the last.
    """
    calibrate: bool = False
    """Use the bias, darks and flats found with the frames, wherever they match."""
    target: str | None = None
    """The target to search in a folder of several: its name, its folder's name or its number."""
    stars: FilePath | None = None
    """Solve and calibrate against this star catalogue; ``"gaia"`` fetches one from VizieR."""
    near: tuple[float, float] | None = None
    scale: float | None = None
    """Hints for solving: the field's RA and Dec in degrees, and the arcseconds per pixel."""
    survey: str | None = None
    """Fetch this sky survey as the reference: one of `SURVEY_CHOICES`."""
    survey_offline: bool = False
    """Take the survey's image only from the cache."""

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            value = getattr(self, name)
            if value is not None and not (math.isfinite(value) and low <= value <= high):
                raise InputError(f"{name} is {value:g}, but must lie between {low:g} and {high:g}.")
        if self.rule not in ("sigma", "chi2"):
            raise InputError(f"rule is {self.rule!r}, but must be 'sigma' or 'chi2'.")
        if self.survey not in (None, *SURVEY_CHOICES):
            raise InputError(
                f"survey is {self.survey!r}, but must be one of {', '.join(SURVEY_CHOICES)}."
            )
        if self.near is not None:
            near = tuple(self.near)
            if len(near) != 2 or not (0 <= near[0] <= 360 and abs(near[1]) <= 90):
                raise InputError(f"near is {self.near}, but must be ra and dec in degrees.")
            object.__setattr__(self, "near", near)
        for name in ("bias", "dark", "flat"):
            files = getattr(self, name) or ()
            files = (files,) if isinstance(files, str | PathLike) else tuple(files)
            object.__setattr__(self, name, files)
