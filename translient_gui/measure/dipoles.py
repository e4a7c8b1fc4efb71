"""A small shift, fitted in the difference alone.

On a galaxy or in a crowd the frames cannot show where a mover is, or how bright. In the difference
that steady light is gone, and what is left is a loss and an equal gain beside it.
"""

from dataclasses import dataclass

import numpy as np

from translient_gui.measure.stamps import View
from translient_gui.model.arrays import Array, clamped
from translient_gui.stats.fourier import wavenumbers

FLUX_DOUBT = 0.5
"""The prior's width in log flux. A dipole measures flux × shift; only a long one separates them."""
STEPS, LONGEST_STEP = 8, 0.25
"""The number of Gauss–Newton steps, and the most that one step may move an end, in FWHMs."""


@dataclass(frozen=True)
class Dipoles:
    """The fitted ends and flux of each dipole."""

    gain: Array
    loss: Array
    """(n, 2): where the source is in this frame, and in the other."""
    flux: Array


def fit_dipoles(changed: View, gain: Array, loss: Array, flux: Array, noise: Array) -> Dipoles:
    """Fit dipoles from these first guesses. ``noise`` is the flux error in the difference."""
    stamps, stride = changed.stamps, LONGEST_STEP * changed.stamps.pair.fwhm
    slopes = -1j * np.reshape(np.broadcast_arrays(*wavenumbers(stamps.shape, True)), (2, -1))
    seen, response = stamps.weighted(changed.spectrum), stamps.weighted(changed.response)
    ends, expected = np.stack([gain, loss], axis=1), np.log(flux)
    level = expected.copy()
    for _ in range(STEPS):
        light = stamps.waves_at(ends - stamps.corners[:, None]) * [[1], [-1]]
        light *= np.exp(level)[:, None, None]
        model = light.sum(axis=1)
        terms = np.hstack([model[:, None], light[:, :1] * slopes, light[:, 1:] * slopes])
        terms /= noise[:, None, None]
        normal = ((terms.conj() * response[:, None]) @ terms.swapaxes(1, 2)).real
        pull = np.einsum("nkp,np->nk", terms.conj(), seen - response * model).real / noise[:, None]
        normal += np.diag([FLUX_DOUBT**-2, *[stride**-2 / 10] * 4])
        pull[:, 0] += (expected - level) / FLUX_DOUBT**2
        step = np.linalg.solve(normal, pull[..., None])[..., 0]
        level += clamped(step[:, 0], -FLUX_DOUBT, FLUX_DOUBT)
        ends += clamped(step[:, 1:], -stride, stride).reshape(-1, 2, 2)
    return Dipoles(ends[:, 0], ends[:, 1], np.exp(level))
