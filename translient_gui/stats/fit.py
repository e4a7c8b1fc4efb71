"""The joint fit of one source's motion and change of flux.

Section 2.5 of Springer et al. 2024, doi:10.3847/1538-3881/ad408d.
"""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from translient_gui.model.arrays import Array
from translient_gui.model.cutout import IdealCutout
from translient_gui.model.errors import InputError
from translient_gui.stats.checks import checked_pair
from translient_gui.stats.joint.host import StaticLight, learn_host
from translient_gui.stats.joint.scene import Optics, Scene
from translient_gui.stats.joint.solve import FitSolution, Hypothesis, solve
from translient_gui.stats.joint.start import first_guesses, search_radius, tolerance
from translient_gui.stats.likelihood import ends

FluxOrigin: TypeAlias = Literal["images", "images on a host", "difference"]

_SIGNIFICANT_CHI2 = 16.0
"""The least fall in χ² that counts as significant: 4σ for one parameter."""
_MIN_SNR = 4.0
"""The signal-to-noise ratio of a flux below which its position and shift are not trusted."""


@dataclass(frozen=True, kw_only=True)
class SourceFit:
    """The best fit with its 1σ errors. Positions are 0-based pixels; fluxes are in counts."""

    x: float
    y: float
    """The midpoint."""
    dx: float
    dy: float
    """The shift from reference to new; 0, with an infinite error, if only one image shows it."""
    flux_ref: float
    flux_new: float
    x_err: float
    y_err: float
    dx_err: float
    dy_err: float
    flux_ref_err: float
    flux_new_err: float
    dflux: float
    dflux_err: float
    """The flux change, new minus reference, which neither a host nor the degeneracy affects."""
    flux_from: FluxOrigin
    """Where the fluxes were measured. The difference alone gives flux times a small shift."""
    degenerate: bool
    """True if only the product of shift and flux is measured.

    The separate errors of the shift and the flux are then rough or infinite.
    """


@dataclass(frozen=True)
class FitState:
    """The best fit with its data, from which the posterior and the model comparison start."""

    scene: Scene
    host: StaticLight | None
    solution: FitSolution
    anchor: FitSolution
    """The fit that uses the images too. It lies within the posterior, even a degenerate one."""
    fix_centre: bool
    degenerate: bool
    has_shift: bool

    @property
    def summary(self) -> SourceFit:
        names = ("x", "y", "dx", "dy", "flux_ref", "flux_new")
        errors, change = self.solution.errors, np.array([0, 0, 0, 0, -1, 1])
        if not self.has_shift:
            errors[2:4] = math.inf
        if self.degenerate and self.host is None:
            errors[2:] = math.inf
        elif self.degenerate:
            # The shift goes as 1 / flux, so a flux that may be lower widens it more than linearly.
            errors[2:4] /= max(1 - 2 / max(self.solution.flux_significance, 2), 0.1)
        origin: FluxOrigin = "difference"
        if self.host is not None:
            origin = "images on a host" if self.host.present else "images"
        return SourceFit(
            **dict(zip(names, self.solution.source.tolist(), strict=True)),
            **{f"{name}_err": error for name, error in zip(names, errors.tolist(), strict=True)},
            dflux=float(change @ self.solution.source),
            dflux_err=math.sqrt(abs(change @ self.solution.covariance @ change)),
            flux_from=origin,
            degenerate=self.degenerate,
        )


def fit_source(
    new: ArrayLike,
    ref: ArrayLike,
    psf_new: ArrayLike,
    psf_ref: ArrayLike,
    sigma_new: float,
    sigma_ref: float,
    x: float,
    y: float,
    *,
    fix_centre: bool = False,
    use_images: bool = True,
) -> SourceFit:
    """Fit the shift and both fluxes of the point source near (x, y).

    The difference alone cannot tell a small shift from the flux that made it, so the flux is
    also measured in the images, with errors that allow for any host.

    Parameters
    ----------
    new, ref : 2-D array_like
        Sky-subtracted, registered and flux-matched images of one shape, in counts.
    psf_new, psf_ref : 2-D array_like
        The PSF of each, centred on its pixel ``[h // 2, w // 2]``. Scaled here to unit sum.
    sigma_new, sigma_ref : float
        The standard deviation of each image's white noise, in counts per pixel.
    x, y : float
        0-based pixels: the midpoint or either position, to within 5 pixels or 1.5 FWHM.
    fix_centre : bool, optional
        Take (x, y) as the exact midpoint, and do not fit it.
    use_images : bool, optional
        If false, use only the paper's likelihood of the difference (eq. 25).

    Returns
    -------
    SourceFit
        The midpoint and the shift in pixels and both fluxes in counts, with 1σ errors.

    Raises
    ------
    InputError
        For input that `statistics` refuses, or a place outside the images or without data.
    """
    new, ref, psf_new, psf_ref = checked_pair(new, ref, psf_new, psf_ref, sigma_new, sigma_ref)
    try:
        x, y = float(x), float(y)
    except (TypeError, ValueError):
        raise InputError(f"x and y must be one number each, but are {x!r} and {y!r}.") from None
    pair = IdealCutout(
        new=new,
        ref=ref,
        psf_new=psf_new,
        psf_ref=psf_ref,
        sigma_new=float(sigma_new),
        sigma_ref=float(sigma_ref),
        x0=0,
        y0=0,
    )
    return fit_pair(pair, x, y, fix_centre=fix_centre, use_images=use_images).summary


def fit_pair(
    pair: IdealCutout,
    x: float,
    y: float,
    *,
    fix_centre: bool = False,
    use_images: bool = True,
    shift: tuple[float, float] | None = None,
) -> FitState:
    """Run `fit_source` on a cutout. Giving an approximate ``shift`` skips the search for it."""
    h, w = pair.new.shape
    if not (-0.5 <= x - pair.x0 <= w - 0.5 and -0.5 <= y - pair.y0 <= h - 0.5):
        raise InputError(f"The position ({x:g}, {y:g}) lies outside the {w}×{h} images.")
    optics = Optics(pair)
    if shift is None:
        starts = first_guesses(Scene(pair, optics, x, y, search_radius(optics.fwhm)), x, y)
    else:
        starts = [np.array([x, y, *shift, 0, 0], float)]
    if fix_centre:
        starts = [np.append([x, y], start[2:]) for start in starts]
    widest = max(starts, key=lambda start: np.abs(start[2:4]).max())
    half = np.abs(widest[2:4]).max() / 2 + tolerance(optics.fwhm) + optics.fwhm
    scene = Scene(pair, optics, widest[0], widest[1], half)
    if not scene.weight[scene.window(widest, 1.0)].any():
        raise InputError(f"The images have no finite pixels near ({x:g}, {y:g}).")

    host, best = _best_of(scene, starts, fix_centre)
    unmoved = _without_shift(scene, host, best, fix_centre)
    host, best = unmoved or (host, best)
    alone = solve(scene, None, best.source, fix_centre=fix_centre)
    if not use_images or _contradicts(scene, alone, best):
        degenerate = not _resolves(scene, alone, fix_centre)
        return FitState(scene, None, alone, best, fix_centre, degenerate, has_shift=True)
    degenerate = not unmoved and best.flux_significance < _MIN_SNR
    return FitState(scene, host, best, best, fix_centre, degenerate, has_shift=not unmoved)


def brighter_end(source: Array, fix_centre: bool) -> Array:
    """Return starting values for a fit without a shift, at the brighter of the two positions."""
    side = 0 if fix_centre else np.sign(abs(source[5]) - abs(source[4])) / 2
    return np.concatenate([source[:2] + side * source[2:4], [0, 0], source[4:]])


def residual_near(scene: Scene, solution: FitSolution) -> Array:
    """Return the residuals of the difference, in σ, around the source's two positions."""
    near = np.zeros(scene.shape, bool)
    for end in ends(solution.source):
        near[scene.window(np.append(end, np.zeros(4)), 1.5)] = True
    return (scene.difference - solution.model[0])[near]


def _best_of(
    scene: Scene, starts: list[Array], fix_centre: bool
) -> tuple[StaticLight, FitSolution]:
    """Fit from each start; return the most significant of the fits that suit the difference.

    The fits' total χ² cannot be compared, since each has its own model of the host.
    """
    fits = []
    for start in starts:
        fits.append(_with_images(scene, start, fix_centre))
        if not fits[-1][0].present:
            break
    least = min(solution.chi2_difference for _, solution in fits)
    good = [fit for fit in fits if fit[1].chi2_difference <= least + _SIGNIFICANT_CHI2]
    return max(good, key=lambda fit: fit[1].flux_significance)


def _without_shift(
    scene: Scene, host: StaticLight, best: FitSolution, fix_centre: bool
) -> tuple[StaticLight, FitSolution] | None:
    """Return the fit without a shift, if one of the two positions fitted only noise or the host."""
    faint = (best.source[4:] < _MIN_SNR * best.errors[4:]).any()
    if not (faint or host.present):
        return None
    still = _with_images(scene, brighter_end(best.source, fix_centre), fix_centre, "varied")
    loss = still[1].chi2_difference - best.chi2_difference
    if not (host.present or still[0].present):
        loss = max(loss, still[1].chi2 - best.chi2)
    return still if loss < (_SIGNIFICANT_CHI2 if faint else -_SIGNIFICANT_CHI2 / 4) else None


def _with_images(
    scene: Scene, start: Array, fix_centre: bool, hypothesis: Hypothesis = "moved and varied"
) -> tuple[StaticLight, FitSolution]:
    """Fit the source and its host in turn, since a misplaced source looks like a host."""
    host = learn_host(scene, start, scene.responses(start))
    best = solve(scene, host, start, hypothesis, fix_centre)
    for _ in range(4):
        source, responses = best.source, best.responses
        if source[4:].sum() < 0 and source[2:4].any():
            # The difference looks the same if a negative source moves the other way.
            source = source[[0, 1, 2, 3, 5, 4]] * [1, 1, -1, -1, -1, -1]
            responses = scene.responses(source)
        previous, host = host, learn_host(scene, source, responses)
        if source is best.source and not (host.present or previous.present):
            break
        before, best = best, solve(scene, host, source, hypothesis, fix_centre)
        if (np.abs(best.source - before.source) <= 0.2 * best.errors).all():
            break
    return host, best


def _contradicts(scene: Scene, alone: FitSolution, joint: FitSolution) -> bool:
    """Return whether the fluxes from the difference alone contradict the joint fit.

    That happens when a static star lies under the source.
    """
    measured = (alone.source[4:] > 5 * alone.errors[4:]).all()
    apart = math.hypot(*alone.source[2:4]) > scene.optics.fwhm / 2
    # A PSF that is slightly wrong also makes them disagree, but then neither fits the difference.
    misfit = max(float(np.sum(residual_near(scene, alone) ** 2 - 1)), 0)
    loss = joint.chi2_difference - alone.chi2_difference
    return bool(measured and apart and loss > 2 * _SIGNIFICANT_CHI2 + 2 * misfit)


def _resolves(scene: Scene, alone: FitSolution, fix_centre: bool) -> bool:
    """Return whether the exact likelihood (eq. 25) beats the linearised one (eq. 30).

    Only then does the difference alone separate the shift from the flux.
    """
    likelihood, source = scene.likelihood, alone.source - np.append(scene.origin, np.zeros(4))
    along = np.zeros(1) if fix_centre else np.linspace(-1, 1, 41)
    centres = source[:2] + along[:, None] * source[2:4]
    limit = likelihood.linearised(centres, likelihood.best_linearised(centres)[0]).max()
    return bool(
        alone.flux_significance > _MIN_SNR
        and 2 * (likelihood.exact(source) - limit) > _SIGNIFICANT_CHI2
    )
