"""The posterior density that the sampler explores: the paper's likelihood and the priors."""

import math

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.stats.fit import FitState
from translient_gui.stats.joint.estimates import centre_prior, linearised_fit
from translient_gui.stats.joint.forms import (
    Form,
    from_source,
    linear_terms,
    parameters,
    to_source,
)
from translient_gui.stats.likelihood import ends

_SHIFT_RANGE, _CENTRE_RANGE = 3.0, 1.0
"""The priors on the shift and the centre are flat within this many FWHM of the best fit."""
_FLUX_RANGE = 3.0
"""The prior limits the flux sum to this many times the flux that the brightest pixels imply."""


class LogPosterior:
    """The log posterior density of a fit, as a function for the sampler.

    Priors are flat in Δx, Δy, αr ≥ 0 and αn ≥ 0, so the first two forms share one posterior.
    """

    def __init__(self, fit: FitState, form: Form) -> None:
        self.fit, self.form = fit, form
        scene = fit.scene
        self._best = fit.anchor if fit.degenerate else fit.solution
        source = self._best.source
        self._origin = np.append(scene.origin, np.zeros(4))
        self.theta = math.atan2(source[3], source[2])
        names = [parameter.name for parameter in parameters(form, fit.fix_centre)]
        self._theta_column = names.index("theta") if "theta" in names else None

        near = scene.window(source, 1.0)
        peaks = zip(scene.images, scene.optics.psfs, scene.optics.sigmas, strict=True)
        brightest = sum(max(image[near].max(), sigma) / psf.max() for image, psf, sigma in peaks)
        self._most_flux = _FLUX_RANGE * max(brightest, source[4:].sum())

        if fit.host is not None:
            # Near the best fit the sum is linear in the source's six moments.
            shapes = fit.host.whiten(self._best.responses[:, 1])
            self._overlaps, self._matches = shapes @ shapes.T, shapes @ fit.host.whiten(scene.sum)

    def __call__(self, values: Array) -> Array:
        """Return the log posterior, up to a constant, of a (walkers, parameters) array."""
        best, fwhm = self._best.source, self.fit.scene.optics.fwhm
        source, jacobian = to_source(self.form, values, best[:2])
        allowed = (jacobian > 0) & (np.abs(source[:, :2] - best[:2]) < _CENTRE_RANGE * fwhm).all(1)
        if self._theta_column is not None:
            # θ is periodic: one whole turn about the best fit holds all of it, once.
            allowed &= np.abs(values[:, self._theta_column] - self.theta) <= math.pi
        if self.form == "linearised":
            log_p = self._linearised(source)
        else:
            allowed &= (np.abs(source[:, 2:4] - best[2:4]) < _SHIFT_RANGE * fwhm).all(1)
            allowed &= (source[:, 4:] >= 0).all(1) & (source[:, 4:].sum(1) < self._most_flux)
            log_p = self.fit.scene.likelihood.exact(source - self._origin) + self._images(source)
        return np.where(allowed, log_p + np.log(np.where(allowed, jacobian, 1)), -np.inf)

    def first_walkers(self, count: int, rng: np.random.Generator) -> Array:
        """Return starting walkers, drawn around the best fit and along any degeneracy."""
        fwhm, linear = self.fit.scene.optics.fwhm, self.form == "linearised"
        mean, covariance = self._best.source, self._best.covariance
        if linear:
            mean, covariance = linearised_fit(self.fit)
        errors = np.sqrt(np.abs(np.diag(covariance)))
        scale = np.where(errors > 0, errors, 1)
        values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
        steps = rng.standard_normal((count, 6)) * np.sqrt(np.abs(values)) @ vectors.T * errors
        sources = mean + steps
        offsets = sources[:, :2] - self._best.source[:2]
        sources[:, :2] += fwhm / 2 * np.tanh(2 * offsets / fwhm) - offsets
        if not linear:
            sources[:, 4:] = np.abs(sources[:, 4:])
            if self.fit.degenerate and self.fit.host is None:
                total, fainter = sources[:, 4:].sum(1), sources[:, 4:].min(1)
                extra = fainter * (np.exp(rng.uniform(-1, 1, count)) - 1)
                sources[:, 2:4] *= (total / (total + 2 * extra))[:, None]
                sources[:, 4:] += extra[:, None]
            sources[:, 4:] /= np.maximum(1.01 * sources[:, 4:].sum(1) / self._most_flux, 1)[:, None]
            sources[:, 2:4] = np.clip(sources[:, 2:4], mean[2:4] - fwhm, mean[2:4] + fwhm)
            if not self._best.errors[2:4].any():
                # The end that is seen stays where it is.
                sources[:, 2:4] = rng.normal(0, fwhm / 10, (count, 2))
                side = 0 if self.fit.fix_centre else np.sign(mean[5] - mean[4]) / 2
                sources[:, :2] -= side * sources[:, 2:4]
        return from_source(self.form, sources, self.fit.fix_centre, self.theta)

    def _linearised(self, source: Array) -> Array:
        centres, terms = source[:, :2], linear_terms(source)
        log_p = self.fit.scene.likelihood.linearised(centres - self._origin[:2], terms)
        return log_p + centre_prior(self.fit, centres)

    def _images(self, source: Array) -> Array | float:
        if self.fit.host is None:
            return 0.0
        moments = np.ones((len(source), 2, 3))
        moments[..., 1:] = np.stack(ends(source), axis=1) - np.stack(ends(self._best.source))
        amounts = (moments * source[:, 4:, None]).reshape(-1, 6)
        return np.sum(amounts * (self._matches - amounts @ self._overlaps / 2), axis=1)
