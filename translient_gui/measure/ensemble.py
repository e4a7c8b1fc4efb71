"""The field's stars in every frame, and the artificial comparison star that the steady ones make.

Each is weighted by how steady it is against the others (Broeg et al. 2005, AN 326, 134).
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from translient_gui.measure.aperture import DIFFERENCE, FIRST_APERTURE, Estimates
from translient_gui.model.arrays import Array, rows_of
from translient_gui.model.ensemble import Ensemble
from translient_gui.model.photometry import AUTOMATIC, Photometry

MOST_COMPARISONS = 25
"""The most comparison stars; more add little, and are too many to inspect."""
LEAST_SOUND = 0.9
"""A comparison star needs usable data in this fraction of the frames."""
LEAST_SNR = 10.0
"""A comparison star needs this S/N in a single frame."""
FIRST_GUESS, STEADIEST = 0.01, 3e-4
"""A star's fractional scatter beyond its noise: the starting value, and the floor."""
TURNS = 6
UNSTEADY = 3.0
"""A star is variable if it scatters this many times more than stars of similar brightness."""
CHECK_RANK = 4
"""This many of the steadiest stars stay in the ensemble; the next becomes the check star."""
SAME_STAR = 1.5
"""Two positions within this many FWHMs are the same star."""


def mean_of(values: Array) -> Array:
    """Return the mean of the finite values along the last axis; NaN if there are none."""
    known = np.isfinite(values)
    count = known.sum(axis=-1)
    return np.where(known, values, 0).sum(axis=-1) / np.where(count, count, np.nan)


def band_levels(values: Array, bands: Array) -> Array:
    """Replace each frame's value with the mean over all frames in the same filter."""
    levels = np.empty_like(values)
    for band in np.unique(bands):
        levels[..., bands == band] = mean_of(values[..., bands == band])[..., None]
    return levels


@dataclass(frozen=True, kw_only=True, eq=False)
class FieldCurves:
    """Light curves of the stars picked by brightness alone, and of any that the user added."""

    points: Array
    raw: Estimates
    bands: Array
    fwhm: float
    members: Array = field(default_factory=lambda: np.zeros(0, int))
    check: int | None = None
    """The comparison stars and the check star, as rows of `points`."""
    wanted: Ensemble | None = None
    """The user's choice, which holds the stars' numbers and magnitudes."""
    photometry: Photometry = AUTOMATIC

    @property
    def edited(self) -> bool:
        return self.wanted is not None

    @cached_property
    def ensemble(self) -> Ensemble:
        places = [(x, y) for x, y in self.points.tolist()]
        return replace(
            self.wanted or Ensemble(),
            comparisons=tuple(places[row] for row in self.members),
            check=None if self.check is None else places[self.check],
            edited=self.edited,
        ).numbered(SAME_STAR * self.fwhm)

    def near(self, places: Array) -> Array:
        """Return a mask of the stars that lie at one of these positions."""
        apart = np.linalg.norm(self.points[:, None] - np.reshape(places, (-1, 2)), axis=2)
        return (apart < SAME_STAR * self.fwhm).any(axis=1)

    @cached_property
    def levels(self) -> Array:
        """Mean fluxes by filter, as (stars, estimators, frames); NaN where not positive."""
        levels = band_levels(self.raw.flux, self.bands)
        return np.where(levels > 0, levels, np.nan)

    @cached_property
    def brightness(self) -> Array:
        return mean_of(self.levels[:, DIFFERENCE])

    @cached_property
    def _votes(self) -> tuple[Array, Array]:
        """Each member's flux ÷ its mean, and the weight of that ratio; both 0 without data."""
        raw, levels = rows_of(self.raw, self.members), self.levels[self.members]
        known = np.isfinite(raw.flux + raw.error + levels)
        ratio = np.where(known, raw.flux / levels, 0)
        noise = np.where(known, raw.error / levels, np.inf) ** 2
        weights = 1 / (noise + FIRST_GUESS**2)
        for _ in range(TURNS):
            others, variance = _without_each(ratio, weights)
            excess = mean_of(np.where(known, (ratio - others) ** 2 - noise - variance, np.nan))
            # Take half steps, or the weights of two stars would oscillate.
            anew = 1 / (noise + np.fmax(excess, STEADIEST**2)[..., None])
            weights = np.sqrt(weights * anew)
        return ratio, weights

    def against(self, raw: Estimates, own: Array) -> Estimates:
        """Divide fluxes by the ensemble, without the members that ``own`` marks.

        ``own`` is (sources, stars).
        """
        ratio, weights = self._votes
        used = ~own[:, self.members]
        total = np.tensordot(used, weights, 1)
        total = np.where(total > 0, total, np.nan)
        scale, variance = np.tensordot(used, weights * ratio, 1) / total, 1 / total
        scale = np.where(scale > 0, scale, np.nan) * self._shares
        scale[:, DIFFERENCE], variance[:, DIFFERENCE] = 1, 0
        flux = raw.flux / scale
        return Estimates(flux, np.sqrt((raw.error / scale) ** 2 + flux**2 * variance))

    @cached_property
    def _shares(self) -> Array:
        """Each estimator's flux ÷ the PSF flux, as (estimators, frames)."""
        levels = self.levels[self.members]
        ratios = np.ma.masked_invalid(levels / levels[:, :1])
        return np.ma.median(ratios, axis=0).filled(1) if len(levels) else np.ones(levels.shape[1:])

    @cached_property
    def compared(self) -> Estimates:
        """Every star's flux relative to the comparison stars other than itself."""
        return self.against(self.raw, np.eye(len(self.points), dtype=bool))

    @cached_property
    def scatter(self) -> Array:
        """Each star's fractional scatter, as (stars, estimators)."""
        offsets = self.compared.flux - band_levels(self.compared.flux, self.bands)
        count = np.isfinite(offsets).sum(axis=2)
        freedom = np.where(count > len(set(self.bands)), count - len(set(self.bands)), np.nan)
        return np.sqrt(mean_of(offsets**2) * count / freedom) / self.brightness[:, None]

    def chosen(self, variable: Array) -> "FieldCurves":
        """Choose the steadiest stars as the ensemble and check star, omitting the ``variable``."""
        snr = mean_of(self.raw.flux / self.raw.error)[:, FIRST_APERTURE]
        sound = np.isfinite(self.raw.flux[:, DIFFERENCE]).mean(axis=1) >= LEAST_SOUND
        rows = np.flatnonzero(sound & (snr > LEAST_SNR) & (self.brightness > 0) & ~variable)
        rows = rows[np.argsort(-self.brightness[rows])][: 3 * MOST_COMPARISONS]
        if len(rows) > 2:
            tried = replace(self, members=rows).scatter[rows, FIRST_APERTURE:]
            best = np.nan_to_num(np.fmin.reduce(tried, axis=1), nan=1.0)
            usual = [np.median(best[max(i - 3, 0) : i + 4]) for i in range(len(rows))]
            steady = best <= UNSTEADY * np.array(usual)
            rows = rows[steady][np.argsort(best[steady], kind="stable")]
        check = None
        if len(rows) > 1:
            check = int(rows[min(CHECK_RANK, len(rows) - 1)])
        rows = rows[rows != check][:MOST_COMPARISONS]
        members = rows[np.argsort(-self.brightness[rows])]
        return replace(self, members=members, check=check, wanted=None)


def _without_each(ratio: Array, weights: Array) -> tuple[Array, Array]:
    """Return the weighted mean of the other members, and its variance."""
    total = weights.sum(axis=0) - weights
    total = np.where(total > 1e-9 * weights, total, np.nan)
    return (np.sum(weights * ratio, axis=0) - weights * ratio) / total, 1 / total
