"""PSFs and flux scale for an alert's stamps, which are too small to hold field stars.

The survey matched its template to the science frame on thousands of stars. Science minus the
survey's difference is that matched template, so comparing it with the template as delivered
recovers the survey's flux scale and relative PSF, whatever the source in the middle did.
"""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from translient_gui.model.arrays import Array, Image
from translient_gui.model.quality import Defect
from translient_gui.numerics.robust import scatter
from translient_gui.prepare.frame import PreparedFrame

MOFFAT_BETA = 3.0
USUAL_FWHM = 2.2
"""The default FWHM in pixels. Surveys choose their pixels to suit the seeing, and stack their
templates from the best frames."""
LEAST_SIGNAL = 15.0
"""The smoothed template must peak at this many times its noise to be used for calibration."""
MOST_LIGHT_MISSING = 0.2
_WIDTHS = np.geomspace(1.3, 10, 40)
_HALF_WINDOW = 7

Pixel = tuple[int, int]


@dataclass(frozen=True)
class StampMatch:
    """The PSFs and the flux scale that were fitted to an alert's stamps."""

    psf_new: Image
    psf_ref: Image
    flux_scale: float | None
    """Converts science counts to template counts; None if the template shows nothing."""
    source_seen: bool = True
    """Whether the alert's own source was seen. If not, `psf_new` starts from a default width."""


def match_stamps(new: Image, ref: Image, difference: Image | None, centre: Pixel) -> StampMatch:
    """Estimate both PSFs and the flux scale from an alert's stamps."""
    seen = _science_fwhm(new, difference, centre)
    width = seen or USUAL_FWHM
    size = 2 * int(3 * width + 2) + 1
    psf_new = moffat_psf(width, size)
    assumed = StampMatch(psf_new, moffat_psf(min(width, USUAL_FWHM), size), None, bool(seen))
    matched = new if difference is None else new - _science_minus_template(new, difference)
    valid = kept = np.isfinite(matched) & np.isfinite(ref)
    if difference is None:  # Away from the alert's source, the science frame is such a match.
        distance = np.hypot(*_offsets(new.shape, centre))
        kept, valid = kept & (distance > 2.5 * width), kept & (distance > 4 * width)
    if np.count_nonzero(valid) < 200:
        return assumed
    matched, ref = (np.where(kept, i - np.median(i[valid]), 0) for i in (matched, ref))
    blurred = _convolved(ref, psf_new)
    if not blurred[valid].max() > LEAST_SIGNAL * _noise(ref, valid) * np.linalg.norm(psf_new) * 2:
        return assumed

    # Pr ⊗ matched = Pn ⊗ template / scale: first for Pr's width, then for Pn's shape.
    def misfit(psf: Image) -> float:
        target = _convolved(matched, psf)[valid]
        return float(np.var(target - _regress([blurred[valid]], target)[1]) / np.var(target))

    psf_ref = min((moffat_psf(w, size) for w in _WIDTHS), key=misfit)
    basis = np.array([psf_new, *_corrections(width, size)])
    columns = [_convolved(ref, term)[valid] for term in basis]
    weights = _regress(columns, _convolved(matched, psf_ref)[valid])[0]
    scaled = np.tensordot(weights, basis, axes=1)
    total = scaled.sum()
    if not (total > 0 and scaled.min() > -0.1 * scaled.max()):
        return assumed
    return StampMatch((scaled / total).astype(np.float32), psf_ref, float(1 / total), bool(seen))


def complete_source(frame: PreparedFrame, psf: Image, centre: Pixel, reach: float) -> PreparedFrame:
    """Continue the central source into the blanks within `reach` pixels, with the fitted PSF.

    Edge alerts cut the wings of their own source, and differently in two PSFs. The filled
    pixels are marked as repaired. Nothing is filled unless the source's core is there.
    """
    blank = frame.mask & np.uint8(Defect.NO_DATA) > 0
    y, x = _offsets(blank.shape, centre)
    near = np.hypot(x, y) <= reach
    spike = ((x == 0) & (y == 0)).astype(np.float32)
    star = _convolved(spike, psf)
    if not (blank & near).any() or star[blank].sum() > MOST_LIGHT_MISSING:
        return frame
    place = np.zeros(2)
    for _ in range(6):
        move = np.array([[1, 0, place[1]], [0, 1, place[0]]])
        model = cv2.warpAffine(star, move, star.shape[::-1], flags=cv2.INTER_LANCZOS4)
        terms = np.array([model, *np.gradient(model)])
        flux, *slopes = np.linalg.lstsq(terms[:, near & ~blank].T, frame.image[near & ~blank])[0]
        if flux > 0:
            place = np.clip(place - np.clip(np.array(slopes) / flux, -0.7, 0.7), -2, 2)
    image = np.where(blank & near, max(flux, 0) * model, frame.image).astype(np.float32)
    mask = np.where(blank & near, np.uint8(Defect.SPIKE), frame.mask)
    return replace(frame, image=image, mask=mask)


def moffat_psf(fwhm: float, size: int) -> Image:
    """Return a Moffat PSF of unit sum, ``size`` pixels on a side."""
    y, x = np.indices((size, size)) - size // 2
    stamp = _moffat(x**2 + y**2, fwhm)
    return (stamp / stamp.sum()).astype(np.float32)


def _moffat(radius_squared: Array, fwhm: float) -> Array:
    return (1 + 4 * (2 ** (1 / MOFFAT_BETA) - 1) * radius_squared / fwhm**2) ** -MOFFAT_BETA


def _science_minus_template(new: Image, difference: Image) -> Image:
    """Return the difference with the sign of science minus template.

    Surveys store a fading source's difference reversed. The science frame's noise shows the sign.
    """
    agreement = np.sign(np.diff(new, axis=1)) * np.sign(np.diff(difference, axis=1))
    return difference if np.nansum(agreement) >= 0 else -difference


def _science_fwhm(new: Image, difference: Image | None, centre: Pixel) -> float | None:
    """Return the science frame's FWHM from the central source, or None if that is not seen.

    The change is a point source. The science frame shows it better, unless there is a host galaxy.
    """
    own = _central_fwhm(new, centre)
    change = None if difference is None else _central_fwhm(difference, centre)
    if own and change:
        return own if 0.7 < own / change < 1.4 else change
    return own or change


def _central_fwhm(stamp: Image, centre: Pixel) -> float | None:
    """Return the FWHM of the round source that best fits the stamp's centre, or None if unseen."""
    y, x = _offsets(stamp.shape, centre)
    used = np.isfinite(stamp) & (np.hypot(x, y) <= _HALF_WINDOW)
    if np.count_nonzero(used) < 30:
        return None
    values = stamp[used] - stamp[used].mean()
    dy, dx = np.mgrid[-1.5:1.6:0.25, -1.5:1.6:0.25].reshape(2, -1, 1)
    squares = ((x[used] - dx) ** 2 + (y[used] - dy) ** 2).astype(np.float32)
    signals = []
    for width in _WIDTHS:
        models = _moffat(squares, float(width))
        models -= models.mean(axis=1, keepdims=True)
        signals.append(np.abs(models @ values / np.linalg.norm(models, axis=1)).max())
    best = int(np.argmax(signals))
    seen = signals[best] > 5 * _noise(stamp, np.isfinite(stamp))
    return float(_WIDTHS[best]) if seen and 0 < best < len(_WIDTHS) - 1 else None


def _offsets(shape: tuple[int, ...], centre: Pixel) -> Array:
    return np.indices(shape) - np.array(centre[::-1])[:, None, None]


def _corrections(fwhm: float, size: int) -> list[Array]:
    """Return basis images for a PSF's width, wings, elongation and centre, at three scales."""
    terms = []
    for sigma in np.array([0.3, 0.55, 1.0]) * fwhm:
        v, u = (np.indices((size, size)) - size // 2) / sigma
        bell = np.exp(-(u**2 + v**2) / 2) / (2 * np.pi * sigma**2)
        terms += [bell * term for term in (1, u, v, u * v, u**2 - v**2)]
    return terms


def _regress(columns: list[Array], target: Array) -> tuple[Array, Array]:
    """Fit the columns and a free sky level to the target; return the weights and the model.

    A ridge penalty keeps the weights after the first small unless they are needed.
    """
    design = np.array(columns, float).T
    design -= design.mean(axis=0)
    normal = design.T @ design
    ridge = 1e-4 * normal[0, 0] * (np.arange(len(normal)) > 0)
    weights = np.linalg.solve(normal + np.diag(ridge), design.T @ target)
    return weights, design @ weights


def _convolved(image: Array, kernel: Array) -> Array:
    flipped = np.ascontiguousarray(kernel[::-1, ::-1], np.float32)
    return cv2.filter2D(image.astype(np.float32), -1, flipped, borderType=cv2.BORDER_REFLECT)


def _noise(stamp: Array, valid: Array) -> float:
    steps = (stamp[2:] - stamp[:-2])[valid[2:] & valid[:-2]]
    return float(scatter(steps, 0.68)) / np.sqrt(2) if steps.size else np.inf
