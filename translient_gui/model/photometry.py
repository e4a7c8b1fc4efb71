"""The user's choice of how light curves are measured."""

import math
from dataclasses import dataclass

from translient_gui.model.errors import InputError

ESTIMATOR_CHOICES = ("auto", "aperture", "psf", "difference")
LEAST_RADIUS, MOST_RADIUS = 0.5, 200.0
"""The limits on a radius in pixels. The upper fits a defocused star, yet keeps stamps small."""
LEAST_ANNULUS_WIDTH = 1.0
"""The least width of the annulus in pixels; a narrower one may contain no pixel centre."""


@dataclass(frozen=True, kw_only=True)
class Photometry:
    """The estimator, aperture and sky annulus for light curves.

    Radii are in pixels of the earliest frame. ``None`` means the automatic choice.
    """

    estimator: str = "auto"
    radius: float | None = None
    annulus: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        if self.estimator not in ESTIMATOR_CHOICES:
            raise InputError(f"The estimator must be one of {', '.join(ESTIMATOR_CHOICES)}.")
        for radius in (self.radius, *(self.annulus or ())):
            if radius is not None and not LEAST_RADIUS <= radius <= MOST_RADIUS:
                raise InputError(
                    f"A radius must lie between {LEAST_RADIUS:g} and {MOST_RADIUS:g} pixels, "
                    f"not {radius:g}."
                )
        if self.radius and self.estimator in ("psf", "difference"):
            raise InputError(f"The {self.estimator} estimator has no aperture radius.")
        inner, outer = self.annulus or (math.inf, math.inf)
        if outer < inner + LEAST_ANNULUS_WIDTH:
            raise InputError("The annulus's outer radius must exceed its inner radius by a pixel.")
        if inner < (self.radius or 0):
            raise InputError("The annulus must lie outside the aperture.")
        if self.annulus:
            object.__setattr__(self, "annulus", tuple(self.annulus))

    @property
    def forces_aperture(self) -> bool:
        return self.estimator == "aperture" or self.radius is not None


AUTOMATIC = Photometry()
