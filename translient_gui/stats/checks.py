"""The checks on ideal input that the public functions share."""

import numpy as np
from numpy.typing import ArrayLike

from translient_gui.model.arrays import Array
from translient_gui.model.errors import InputError


def checked_pair(
    new: ArrayLike,
    ref: ArrayLike,
    psf_new: ArrayLike,
    psf_ref: ArrayLike,
    sigma_new: float,
    sigma_ref: float,
) -> tuple[Array, Array, Array, Array]:
    """Check the input; return the images, with NaN where masked, and the PSFs with unit sum."""
    new, ref = _pixels(new, "new"), _pixels(ref, "ref")
    if new.ndim != 2 or new.shape != ref.shape or new.size == 0:
        raise InputError(
            f"The images must be 2-D and of one shape, but are {new.shape} and {ref.shape}."
        )
    if np.ndim(sigma_new) or np.ndim(sigma_ref):
        raise InputError("sigma_new and sigma_ref must be one number each, not arrays.")
    if not (min(sigma_new, sigma_ref) >= 0 and 0 < sigma_new + sigma_ref < np.inf):
        raise InputError(f"The noise levels must be positive, but are {sigma_new} and {sigma_ref}.")
    return new, ref, _unit_psf(psf_new, "psf_new"), _unit_psf(psf_ref, "psf_ref")


def _pixels(image: ArrayLike, name: str) -> Array:
    pixels = np.asarray(image)
    if pixels.dtype.kind not in "biuf":
        raise InputError(f"{name} must be an array of real numbers.")
    masked = isinstance(image, np.ma.MaskedArray) and image.mask
    return np.where(masked, np.nan, pixels) if np.any(masked) else pixels


def _unit_psf(psf: ArrayLike, name: str) -> Array:
    stamp = np.asarray(psf, float)
    if stamp.ndim != 2 or not 0 < stamp.sum() < np.inf:
        raise InputError(f"{name} must be a 2-D stamp with a finite, positive sum.")
    return stamp / stamp.sum()
