"""How the telescope and the camera were set for a frame."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Setup:
    """The instrument's setup according to the header; ``None`` means "not stated"."""

    binning: tuple[int, int] | None = None
    top_down: bool | None = None
    """Whether the first row stored is the top of the picture."""
    gain: float | None = None
    offset: float | None = None
    """The camera's gain and offset settings, in whatever units its driver uses."""
    temperature: float | None = None
    """The sensor's temperature, in °C."""
    pointing: tuple[float, float] | None = None
    """The mount's right ascension and declination, in degrees."""
    scale: float | None = None
    """Arcseconds a pixel, as stated or from the focal length."""
    aspect: float = 1.0
    """A pixel's height over its width."""
    typed: bool = False
    """Whether the header itself says that this is a light, a bias, a dark or a flat."""
    applied: tuple[str, ...] = ()
    """Which of "bias", "dark" and "flat" another program has already applied."""
