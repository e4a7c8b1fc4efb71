"""A small piece of a matched pair that meets the paper's assumptions."""

from dataclasses import dataclass

from translient_gui.model.arrays import Image


@dataclass(frozen=True, kw_only=True)
class IdealCutout:
    """Sky-subtracted, registered, flux-matched pixels with their own PSFs and noise."""

    new: Image
    ref: Image
    psf_new: Image
    psf_ref: Image
    sigma_new: float
    sigma_ref: float
    """The noise per pixel, including the photon noise of the central source."""
    x0: int
    y0: int
    """Where pixel [0, 0] lies on the reference's grid."""
