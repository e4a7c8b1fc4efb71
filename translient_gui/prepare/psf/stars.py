"""The stars that the PSFs, the flux scale and the gain are measured on."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.quality import Defect
from translient_gui.numerics.stamps import Neighbours, cut_stamps
from translient_gui.prepare.frame import PreparedFrame
from translient_gui.prepare.psf.stack import stamp_size
from translient_gui.prepare.register.registration import Registration
from translient_gui.prepare.star_width import SHAPE_SCATTER, unevenness
from translient_gui.prepare.stars import CENTROID_ERROR, CLEAR_SNR
from translient_gui.prepare.target import OUTVOTING_STARS, without_target

LEAST_SNR = 5.0
"""The least S/N in both frames together. Noise selects fainter sources, which biases their flux."""
BRIGHT_SNR = 25.0
"""Above this S/N, a star's shape is measured to a few per cent."""
MOST_SPILL = 0.03
"""The largest fraction of a PSF star's light that may come from its neighbours."""
MOST_UNEVEN = 0.1
"""The background around a PSF star may vary by this fraction of the star's height. The limit is
relaxed if hardly any star meets it."""
MOST_OFFSET = 4.0
"""A star that is more than this many σ from its registered position has moved."""
MOST_PSF_STARS = 300
MOST_GAIN_STARS = 400
"""The most PSF stars, spread over the field, and the most gain stars, spread over brightness. More
would not improve either fit measurably."""


@dataclass(frozen=True)
class Calibrators:
    """Selects the calibration stars, each set as indices into the registration's lists."""

    new: PreparedFrame
    ref: PreparedFrame
    registration: Registration
    mask: Array
    fwhm: float
    """The larger of the two frames' FWHMs, in the reference's pixels."""

    @cached_property
    def snr(self) -> Array:
        return 1 / np.hypot(1 / self.registration.new.snr, 1 / self.registration.ref.snr)

    @cached_property
    def places(self) -> Array:
        """Each source's mean position in the two frames, as (n, 2) on the reference's grid."""
        share_new = (self.snr / self.registration.ref.snr) ** 2
        return self.registration.ref.points + self.registration.offsets * share_new[:, None]

    @cached_property
    def psf_stars(self) -> Array:
        """Steady, isolated stars, spread over the field."""
        usable = without_target(self._starlike, self.places, self.ref)
        if not usable.any():
            return np.zeros(0, int)
        usable = usable & self._on_even_sky(usable)
        ref, everything, fwhm = self.registration.ref, self.ref.sources, self.fwhm
        near, apart = Neighbours(everything.points).nearest(ref.points, 6)
        spill = everything.flux[near] * (apart > 0.1) / (1 + (apart / fwhm) ** 2) ** 2
        jitter = np.hypot(
            np.nan_to_num(self.registration.scatter), CENTROID_ERROR * fwhm / self.snr
        )
        # Each condition is applied only if it leaves at least the given number of stars.
        for wanted, least in (
            (np.hypot(*self.registration.offsets.T) < MOST_OFFSET * jitter + 0.01 * fwhm, 2),
            (~self._compact_galaxies(usable), 3),
            (spill.sum(axis=1) < MOST_SPILL * ref.flux, 8),
            (self.snr > CLEAR_SNR, 3),
            (self.snr > BRIGHT_SNR, 40),
        ):
            if np.count_nonzero(usable & wanted) >= least:
                usable = usable & wanted
        chosen = np.flatnonzero(without_target(usable, self.places, self.ref))
        # The brightest of every part of the field come before the second brightest of any.
        cells = (ref.points[chosen] // (np.ptp(ref.points, axis=0) / 6 + 1)) @ [1, 8]
        rank = np.zeros(len(chosen), int)
        for cell in np.unique(cells):
            rank[cells == cell] = np.arange(np.count_nonzero(cells == cell))
        most = int(np.clip(1.5e6 / stamp_size(fwhm) ** 2, 60, MOST_PSF_STARS))
        return self._clear_of_defects(chosen[np.argsort(rank, kind="stable")[:most]])

    @cached_property
    def flux_stars(self) -> Array:
        """The PSF's stars; where those are few, galaxies, blends and faint stars as well."""
        if len(self.psf_stars) >= OUTVOTING_STARS:
            return self.psf_stars
        whole = self.registration.new.intact & self.registration.ref.intact & (self.snr > LEAST_SNR)
        chosen = np.flatnonzero(without_target(whole, self.places, self.ref))
        return self._clear_of_defects(chosen[:MOST_PSF_STARS])

    @cached_property
    def gain_stars(self) -> Array:
        """Stars of every brightness, with the bright ones well represented."""
        chosen = np.flatnonzero(self._starlike)
        most = min(MOST_GAIN_STARS, round(15_000 / self.fwhm**2) + 40)
        if len(chosen) > most:
            chosen = chosen[
                np.unique((np.linspace(0, 1, most) ** 2 * (len(chosen) - 1)).astype(int))
            ]
        return self._clear_of_defects(chosen)

    @cached_property
    def lone_target(self) -> Array:
        """The central source that was left out, if no other star shows the PSF well."""
        if (self.snr[self.psf_stars] > CLEAR_SNR).any():
            return np.zeros(0, int)
        return np.flatnonzero(
            self._starlike & ~without_target(self._starlike, self.places, self.ref)
        )[:1]

    @cached_property
    def _starlike(self) -> Array:
        new, ref = self.registration.new, self.registration.ref
        return new.starlike(self.new.fwhm) & ref.starlike(self.ref.fwhm) & (self.snr > LEAST_SNR)

    def _on_even_sky(self, usable: Array) -> Array:
        """Return a mask of the sources well above their surroundings, unlike a nebula's knots."""
        rough = np.full(len(usable), np.inf)
        rough[usable] = unevenness(self.ref.image, self.ref.noise, self.registration.ref[usable])
        return rough <= max(MOST_UNEVEN, 2 * np.sort(rough[usable])[:3].max())

    def _compact_galaxies(self, usable: Array) -> Array:
        """Return a mask of the sources that are probably compact galaxies rather than stars.

        Where most sources are galaxies, some look like stars; the real stars are the narrowest.
        """
        new, ref = self.registration.new, self.registration.ref
        bright = new.intact & ref.intact & (self.snr > BRIGHT_SNR)
        stars = bright & usable
        if not 0 < np.count_nonzero(stars) < np.count_nonzero(bright) / 2:
            return np.zeros(len(ref), bool)
        size = np.log(new.fwhm * ref.fwhm) / 2
        return size > np.quantile(size[stars], 0.1) + np.hypot(SHAPE_SCATTER, 1 / self.snr)

    def _clear_of_defects(self, chosen: Array) -> Array:
        """Return the stars with no lost pixel in the stamp; if too few, with none in the core."""
        clear = chosen
        for size, harmless in (
            (2 * math.ceil(self.fwhm) + 1, Defect.SPIKE),
            (stamp_size(self.fwhm) * 3 // 4, Defect.SPIKE | Defect.FILLED),
        ):
            x, y = self.places[clear].T
            lost = cut_stamps(self.mask, x, y, size, Defect.NO_DATA) & ~np.uint8(harmless)
            whole = lost.max(axis=(1, 2), initial=0) == 0
            if np.count_nonzero(whole) >= min(3, len(chosen)):
                clear = clear[whole]
        return clear
